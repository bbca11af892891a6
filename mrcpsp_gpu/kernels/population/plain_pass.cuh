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

  FN Forerunners(const Blueprint& project, int mirrored)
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
  const Blueprint& project = breeder.project;
  const Taste& taste = breeder.taste;
  const int old_cell = breeder.row(CELLS)[activity];
  int steps = 2;
  int start = profile.first_fit(old_cell, project.duration[old_cell], earliest, steps);
  // After a turn, the last pass says how late it can finish without holding anything up.
  const int due = project.duration[old_cell] +
                  (breeder.passes ? breeder.makespan - breeder.row(POINTS)[activity] : start);
  const auto weight = [&](int option, int begin) {
    const int finish = begin + project.duration[option];
    return taste.haste * (finish - earliest) + taste.late * larger(0, finish - due) +
           taste.work * project.work[option] + taste.price * project.price[option];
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

// RENEWABLES is their number, in a project whose durations are all BRIEF, or else 0. Returns false if
// it had to stop.
template <bool CHOOSING, int RENEWABLES, class Profile>
HOST_OUTLINED bool place_all(Breeder<Profile>& breeder, const int* list) {
  const Warp team;
  const int size = breeder.size;
  const int* durations = breeder.project.duration;
  const int* cells = breeder.row(CELLS);
  int* finishes = breeder.row(POINTS);
  Forerunners forerunners(breeder.project, breeder.mirrored);
  Profile profile = breeder.profile;  // a copy can stay in registers
  if constexpr (RENEWABLES) profile.assume(RENEWABLES);
  u64 draws = CHOOSING ? breeder.random.next() : 0;
  int steps = 0;
  for (const int* next = list; next < list + size; next++) {
    const int activity = *next;
    int start = forerunners.last(activity, finishes);
    draws = draws * 6364136223846793005ull + 1;
    if (CHOOSING && (draws >> 48 < breeder.taste.share || breeder.overspend > 0)) {
      start = reconsider_plainly(breeder, profile, activity, start);
    }
    const int cell = cells[activity];
    const int duration = durations[cell];
    put(team, finishes + activity, profile.place(cell, duration, start, steps) + duration);
  }
  breeder.makespan = finishes[breeder.mirrored ? 0 : size - 1];
  profile.clear(breeder.makespan);
  breeder.effort += 2 * size + (forerunners.more_first[size] - forerunners.more_first[0]) / 3 + 2 * steps;
  breeder.listed += size;
  breeder.passes++;
  return true;
}

template <bool CHOOSING, class Profile>
FN bool plain_pass(Breeder<Profile>& breeder, const int* list) {
  if constexpr (Profile::UNROLLS) {
    const int count = breeder.project.longest_duration <= BRIEF ? breeder.project.renewables : 0;
    if (count == 2) return place_all<CHOOSING, 2>(breeder, list);
    if (count == 3) return place_all<CHOOSING, 3>(breeder, list);
    if (count == 4) return place_all<CHOOSING, 4>(breeder, list);
  }
  return place_all<CHOOSING, 0>(breeder, list);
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
