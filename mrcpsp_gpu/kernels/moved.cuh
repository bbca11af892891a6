// Whether a partial schedule overloads a renewable, once a candidate has pushed scheduled activities later.
#pragma once
#include "instance.cuh"

// `modes` is followed by the starts, and `row` holds the longest paths from the candidate. `scratch` has room
// for three numbers an activity: its start, its finish, and its demand on one renewable after another.
template <class T>
FN bool overloads_once_moved(Warp team, const Instance& project, const int* modes, int candidate, int cell,
                             int start, const T* row, int* scratch) {
  const int size = project.n;
  const int* old_starts = modes + size;
  int* starts = scratch;
  int* finishes = starts + size;
  int* demands = finishes + size;
  const auto cell_of = [&](int activity) {
    return activity == candidate ? cell : project.first[activity] + larger(modes[activity], 0);
  };
  int from = 0x7fffffff;  // all that is new lies between these times
  int to = 0;
  EACH(activity, size) {
    const bool scheduled = modes[activity] >= 0 || activity == candidate;
    const int own = larger(old_starts[activity], start + row[activity]);
    starts[activity] = scheduled ? own : 0;
    finishes[activity] = scheduled ? own + project.duration[cell_of(activity)] : 0;
    if (!scheduled || own == old_starts[activity]) continue;
    from = smaller(from, own);
    to = larger(to, finishes[activity]);
  }
  from = team_min(team, from);
  to = team_max(team, to);
  for (int resource = 0; resource < project.renewables; resource++) {
    i64 total = 0;
    EACH(activity, size) {
      const bool near = starts[activity] < to && finishes[activity] > from;
      demands[activity] = near ? project.demand[cell_of(activity) * project.renewables + resource] : 0;
      total += demands[activity];
    }
    if (team_sum(team, total) <= project.capacity[resource]) continue;
    // The load can rise only where something starts. A thread tests one such time.
    bool overloads = false;
    EACH(opener, size) {
      if (!demands[opener] || starts[opener] < from) continue;
      const int time = starts[opener];
      i64 load = 0;
      for (int other = 0; other < size; other++)
        load += demands[other] & -((starts[other] <= time) & (time < finishes[other]));
      overloads |= load > project.capacity[resource];
    }
    if (team.any(overloads)) return true;
  }
  return false;
}
