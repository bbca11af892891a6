// Serial generation for a plain project, whose arcs all say "after it has finished": each activity of a list
// starts as early as its predecessors and the renewables allow. Mirrored, time runs from the end.
//
// POINTS holds the finishes in the pass's own time, and 0 for the filler of `quads`.
#pragma once
#include "modes.cuh"

FN int last_of_four(const int* quad, const int* times) {
  int last = times[quad[0]];
  UNROLLED
  for (int at = 1; at < 4; at++) {
    keep_scalar(last);
    last = larger(last, times[quad[at]]);
  }
  return last;
}

// An activity's predecessors or, mirrored, its successors.
struct Forerunners {
  const int* quads;
  const int* first_quads;
  const int* more_first;

  FN Forerunners(const Encoding& project, int mirrored)
      : quads(project.quads),
        first_quads(quads + 4 * !mirrored * project.size),
        more_first(project.quads_first + !mirrored * project.size) {}

  FN int last(i64 activity, const int* times) const {
    const Warp team;
    int time = last_of_four(first_quads + 4 * activity, times);
    const int from = more_first[activity];
    const int to = more_first[activity + 1];
    if (from == to) return time;
    EACH(at, to - from) {
      time = larger(time, last_of_four(quads + 4 * (from + at), times));
    }
    return team_max(team, time);
  }
};

// Takes the mode that best weighs its finish against what it uses, but never overspends more. Returns its
// start.
template <class Profile>
FN int reconsider_plainly(Breeder<Profile>& breeder, const Profile& profile, int activity, int earliest) {
  const Encoding& project = breeder.project;
  const ModeWeights& weights = breeder.state.weights;
  const int old_cell = breeder.row(CELLS)[activity];
  int steps = 2;
  int start = profile.first_fit(old_cell, project.duration[old_cell], earliest, steps);
  // After a turn, the last pass says how late it can finish without holding anything up.
  const int due = project.duration[old_cell] +
                  (breeder.passes ? breeder.makespan - breeder.row(POINTS)[activity] : start);
  const auto weight = [&](int option, int begin) {
    const int finish = begin + project.duration[option];
    return weights.haste * (finish - earliest) + weights.late * larger(0, finish - due) +
           weights.work * project.work[option] + weights.price * project.price[option];
  };
  const float overspend = breeder.overspend;
  int cell = old_cell;
  float least = weight(cell, start);
  for_other_modes(breeder, activity, old_cell, [&](int option) {
    const float at_best = weight(option, earliest);
    if (at_best >= least && overspend == 0) return;
    const float worse = REPAIR * (overspend_with(breeder, old_cell, option) - overspend);
    if (worse > 0 || at_best + worse >= least) return;
    steps += 2;
    const int fit = profile.first_fit(option, project.duration[option], earliest, steps);
    if (weight(option, fit) + worse >= least) return;
    least = weight(option, fit) + worse;
    cell = option;
    start = fit;
  });
  breeder.effort += steps;
  if (cell == old_cell) return start;
  respend(breeder, old_cell, cell);
  put(breeder.team, breeder.row(CELLS) + activity, cell);
  return start;
}

// Whether the next activity's modes are weighed.
template <class Profile>
FN bool is_drawn(const Breeder<Profile>& breeder, u64& draws) {
  draws = draws * 6364136223846793005ull + 1;
  return draws >> 48 < breeder.state.weights.share || breeder.overspend > 0;
}

// RENEWABLES is their number, in a project whose durations are all BRIEF, or else 0. Returns its steps.
template <bool CHOOSING, int RENEWABLES, class Profile>
HOST_OUTLINED int place_all(Breeder<Profile>& breeder, const int* list, Forerunners forerunners) {
  const Warp team;
  const int size = breeder.size;
  const int* durations = breeder.project.duration;
  const int* cells = breeder.row(CELLS);
  int* finishes = breeder.row(POINTS);
  Profile profile = breeder.profile;  // a copy can stay in registers
  if constexpr (RENEWABLES) profile.assume(RENEWABLES);
  u64 draws = CHOOSING ? breeder.random.next() : 0;
  int steps = 0;
  for (const int* next = list; next < list + size; next++) {
    const int activity = *next;
    int start = forerunners.last(activity, finishes);
    if (CHOOSING && is_drawn(breeder, draws)) start = reconsider_plainly(breeder, profile, activity, start);
    const int cell = cells[activity];
    const int duration = durations[cell];
    put(team, finishes + activity, profile.place(cell, duration, start, steps) + duration);
  }
  return steps;
}

#if ON_DEVICE
// The same for at most four renewables and BRIEF durations. Each thread loads what one of the next activities
// needs, so that a placement waits only for its predecessors' finishes and for the profile.
template <bool CHOOSING>
FN int place_from_registers(Breeder<DenseProfile>& breeder, const int* list, Forerunners forerunners) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int size = breeder.size;
  const int* cells = breeder.row(CELLS);
  int* finishes = breeder.row(POINTS);
  DenseProfile profile = breeder.profile;
  profile.assume(4);
  unsigned* const left = profile.memory() + team.rank();
  const int* const quads = forerunners.first_quads + team.rank() % 4;
  u64 draws = CHOOSING ? breeder.random.next() : 0;
  int steps = 0;
  LOOP for (int first = 0; first < size; first += team.SIZE) {
    const int own = list[smaller(first + team.rank(), size - 1)];
    const int own_duration = project.duration[cells[own]];
    const int own_demand = project.demand[cells[own]];
    const unsigned crowded = vote(team, forerunners.more_first[own] != forerunners.more_first[own + 1]);
    const int count = smaller(size - first, int(team.SIZE));
    LOOP for (int member = 0; member < count; member++) {
      const int activity = value_of(team, own, member);
      int duration = value_of(team, own_duration, member);
      unsigned demand = value_of(team, own_demand, member);
      int start = team_max(team, finishes[quads[4 * activity]]);
      if (crowded >> member & 1) start = forerunners.last(activity, finishes);
      if (CHOOSING && is_drawn(breeder, draws)) {
        start = reconsider_plainly(breeder, profile, activity, start);
        duration = project.duration[cells[activity]];
        demand = project.demand[cells[activity]];
      }
      const unsigned span = (1u << duration) - 1;
      for (;; steps++) {
        const unsigned rest = left[start];
        const unsigned free = vote(team, !TimeWindow::borrows(rest, demand));
        const unsigned fits = vote(team, !(~(free >> team.rank()) & span));
        if (!fits) {
          start += team.SIZE + 1 - duration;
          continue;
        }
        const int offset = lowest_bit(fits);
        if (span << offset >> team.rank() & 1) left[start] = rest - demand;
        if (team.rank() == 0) finishes[activity] = start + offset + duration;
        team.sync();
        break;
      }
    }
  }
  return steps;
}
#endif

template <bool CHOOSING, class Profile>
FN int place_by_shape(Breeder<Profile>& breeder, const int* list, Forerunners forerunners) {
  if constexpr (Profile::IS_DENSE) {
    const int count = breeder.project.longest_duration <= BRIEF ? breeder.project.renewables : 0;
#if ON_DEVICE
    if (count && count <= 4) return place_from_registers<CHOOSING>(breeder, list, forerunners);
#else
    if (count == 2) return place_all<CHOOSING, 2>(breeder, list, forerunners);
    if (count == 3) return place_all<CHOOSING, 3>(breeder, list, forerunners);
    if (count == 4) return place_all<CHOOSING, 4>(breeder, list, forerunners);
#endif
  }
  return place_all<CHOOSING, 0>(breeder, list, forerunners);
}

template <class Profile>
FN void plain_pass(Breeder<Profile>& breeder, const int* list) {
  const int size = breeder.size;
  const Forerunners forerunners(breeder.project, breeder.mirrored);
  const int steps = breeder.state.weights.share ? place_by_shape<true>(breeder, list, forerunners)
                                               : place_by_shape<false>(breeder, list, forerunners);
  breeder.makespan = breeder.row(POINTS)[breeder.mirrored ? 0 : size - 1];
  breeder.profile.clear(breeder.makespan);
  breeder.effort += 2 * size + (forerunners.more_first[size] - forerunners.more_first[0]) / 3 + 2 * steps;
  breeder.count_listed(size);
  breeder.passes++;
}

// Lists the activities by falling finish. A pass the other way along that list is no longer than the last.
template <class Profile>
HOST_OUTLINED void turn_list(Breeder<Profile>& breeder, const int* list, int* turned) {
  const int last = breeder.size - 1;
  const int makespan = breeder.makespan;
  const int* finishes = breeder.row(POINTS);
  const auto from_the_back = [=](int at) { return list[last - at]; };
  const auto to_the_end = [=](int activity) { return makespan - finishes[activity]; };
  breeder.sort(turned, breeder.size, from_the_back, to_the_end, makespan);
}

// Fills STARTS, in time as it runs, and counts the critical activities.
template <class Profile>
FN void note_starts(Breeder<Profile>& breeder) {
  const Warp team;
  const int* __restrict__ finishes = breeder.row(POINTS);
  const int* __restrict__ cells = breeder.row(CELLS);
  const int* __restrict__ durations = breeder.project.duration;
  int* __restrict__ starts = breeder.row(STARTS);
  const int makespan = breeder.makespan;
  const int size = breeder.size;
  int unmoved = 0;
  if (breeder.mirrored) {
    EACH(activity, size) {
      const int start = makespan - finishes[activity];
      unmoved += start <= starts[activity];
      starts[activity] = start;
    }
  } else {
    EACH(activity, size) {
      const int start = finishes[activity] - durations[cells[activity]];
      unmoved += start >= starts[activity];
      starts[activity] = start;
    }
  }
  unmoved = team_sum(team, unmoved);
  breeder.critical = breeder.passes > 1 ? unmoved : size;
}
