// A guide is the child's CELLS and STARTS while they keep the lags, but may overload the renewables.
// Fixed activities never move in it, so arcs at them may be broken.
#pragma once
#include "modes.cuh"

// Some of the activities: those whose label is `wanted`, or all if there are no labels.
struct Scope {
  const int* members;
  int count;
  const int* labels;
  int wanted;

  FN bool holds(int activity) const { return !labels || labels[activity] == wanted; }
};

FN Scope whole_project(const Encoding& project) { return {project.order, int(project.size), nullptr, 0}; }

FN Scope one_part(const Encoding& project, int part) {
  const int first = project.part_first[part];
  return {project.order + first, project.part_first[part + 1] - first, project.part, part};
}

// Mends the lags at the first `waiting` activities of QUEUE, by pushing their successors later or, mirrored,
// their predecessors earlier. Only arcs within the scope count. Returns -1, or the activity at which it gave
// up: a push that comes back to `origin` shows a positive cycle, and so, probably, do more than `most` steps.
template <class Decoder>
HOST_OUTLINED int settle(Breeder<Decoder>& breeder, int waiting, int mirrored, Scope scope, int origin,
                         i64 most) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int size = breeder.size;
  const int sign = mirrored ? -1 : 1;
  const int* cells = breeder.row(CELLS);
  int* starts = breeder.row(STARTS);
  int* queue = breeder.row(QUEUE);  // a ring
  int* queued = breeder.row(FLAGS);
  team.sync();
  if constexpr (Decoder::IS_MAPPED) keep_in_memory(&scope);
  EACH(at, waiting) queued[queue[at]] = 1;
  int culprit = -1;
  if constexpr (Decoder::IS_MAPPED) {
    keep_in_memory(&most);
    keep_in_memory(&culprit);
  }
  for (int front = 0; waiting; front = front + 1 < size ? front + 1 : 0) {
    team.sync();
    const int activity = queue[front];
    put(team, queued + activity, 0);
    const int start = sign * starts[activity];
    most--;
    const bool too_long = most < 0 || breeder.must_stop(most);
    if (culprit < 0 && (too_long || start > project.time_limit)) culprit = activity;
    const ArcEnd* arcs = project.arcs + project.arcs_begin(activity, mirrored);
    const int degree =
        culprit < 0 ? project.arcs_end(activity, mirrored) - project.arcs_begin(activity, mirrored) : 0;
    int back = front + waiting;
    waiting--;
    CHUNKS(at, degree) {
      const ArcEnd& arc = arcs[smaller(at, degree - 1)];
      const int other = arc.other;
      const int needed = breeder.decoder.time.onward(arc, mirrored, cells[activity], cells, start);
      const bool pushed =
          at < degree && needed > sign * starts[other] && !project.is_fixed(other) && scope.holds(other);
      if (!team.any(pushed)) continue;
      if (team.any(pushed && other == origin)) culprit = activity;
      const bool joins = pushed && !queued[other];
      const unsigned joiners = ballot(team, joins);
      if (pushed) starts[other] = sign * needed;
      if (joins) {
        const int place = back + count_before(team, joiners);
        queue[place < size ? place : place - size] = other;
        queued[other] = 1;
      }
      back += count_members(joiners);
      waiting += count_members(joiners);
    }
    breeder.effort += 2 + (Decoder::IS_MAPPED ? degree : degree / 8);
  }
  team.sync();
  return culprit;
}

// Gives an activity a mode and moves it by at least `step`: later or, mirrored, earlier. Whatever the lags
// tie to it follows. If that closes a positive cycle, nothing changes.
template <class Decoder>
HOST_OUTLINED bool change(Breeder<Decoder>& breeder, int activity, int cell, int mirrored, int step,
                          Scope scope) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int sign = mirrored ? -1 : 1;
  int* cells = breeder.row(CELLS);
  int* starts = breeder.row(STARTS);
  if constexpr (Decoder::IS_MAPPED) keep_in_memory(&scope);
  const int old_cell = cells[activity];
  put(team, cells + activity, cell);
  if (project.is_fixed(activity)) return true;
  const ArcEnd* arcs = project.arcs + project.arcs_begin(activity, !mirrored);
  int start = sign * starts[activity] + step;
  EACH(at, project.arcs_end(activity, !mirrored) - project.arcs_begin(activity, !mirrored)) {
    const int other = arcs[at].other;
    if (!scope.holds(other)) continue;
    start = larger(start, breeder.decoder.time.inward(arcs[at], mirrored, cell, cells, sign * starts[other]));
  }
  start = team_max(team, start);
  const int* members = scope.members;
  const int count = scope.count;
  int* saved = breeder.row(SAVED);
  EACH(at, count) saved[at] = starts[members[at]];
  put(team, starts + activity, sign * start);
  put(team, breeder.row(QUEUE), activity);
  breeder.effort += 4 + count / 16;
  if (settle(breeder, 1, mirrored, scope, activity, i64(count) * count) < 0) return true;
  EACH(at, count) starts[members[at]] = saved[at];
  put(team, cells + activity, old_cell);
  return false;
}

// Where an activity of the guide comes in a pass: by its start or, mirrored, by its finish from the end.
template <class Decoder>
FN int key_in_guide(const Breeder<Decoder>& breeder, int activity) {
  const int start = breeder.row(STARTS)[activity];
  return breeder.mirrored ? -breeder.decoder.time.finish(breeder.row(CELLS)[activity], start) : start;
}

// Sorts activities by their keys. Ties keep their order or, if `reversed`, the opposite. Returns the least
// key.
template <class Decoder>
FN int sort_by_guide(Breeder<Decoder>& breeder, int* sorted, const int* activities, int count,
                     bool reversed) {
  const Warp team;
  int* keys = breeder.row(KEYS);
  int least = 0x7fffffff;
  int most = -least;
  team.sync();
  EACH(at, count) {
    const int key = key_in_guide(breeder, activities[at]);
    keys[activities[at]] = key;
    least = smaller(least, key);
    most = larger(most, key);
  }
  least = team_min(team, least);
  most = team_max(team, most);
  const int* first = activities + (reversed ? count - 1 : 0);
  const int step = reversed ? -1 : 1;
  const auto in_order = [=](int at) { return first[step * at]; };
  const auto key = [=](int activity) { return keys[activity] - least; };
  if (Decoder::IS_MAPPED && breeder.mirrored) breeder.effort += count / 2;
  if (count) breeder.sort(sorted, count, in_order, key, most - least);
  return least;
}

// Fills LIST for the next pass: the fixed activities, and then the others by the guide. Sets the origin.
template <class Decoder>
HOST_OUTLINED void list_guide(Breeder<Decoder>& breeder, Scope scope) {
  const Warp team;
  const int fixed_count = scope.labels ? 0 : breeder.project.fixed_count;
  int* list = breeder.row(LIST);
  copy_list(team, list, scope.members, fixed_count);
  int least = sort_by_guide(breeder, list + fixed_count, scope.members + fixed_count,
                            scope.count - fixed_count, breeder.mirrored);
  EACH(at, fixed_count) least = smaller(least, key_in_guide(breeder, list[at]));
  least = team_min(team, least);
  breeder.origin = breeder.mirrored ? -least : fixed_count ? 0 : least;
}
