// Rule: the work that must fall into a stretch of time fits into it (energetic reasoning: Erschler and Lopez,
// 1990). That is the sum of head, work and tail; outages count as work, and on a resource for one activity at
// a time it finds edges. A mode that would bring more work than there is room for moves out of the stretch.
//
// Stretches run from an earliest start to a latest finish. With the start held, an activity's work is a ramp
// in the end, so one pass over the activities and one over the ends weigh all stretches from that start.
//
// Under calendars, time is counted only while some user of the resource works.
#pragma once
#include "../core/audit.h"
#include "../core/effort_budget.h"
#include "../core/propagator.h"
#include "renewables.h"

class EnergyRule : public Propagator {
 public:
  EnergyRule(Variables& variables, Audit& audit)
      : variables(variables),
        trail(variables.trail),
        instance(variables.instance),
        audit(audit),
        rows_of(instance.n) {}

  int count() const { return int(rows.size()); }
  const Renewable& resource(int row) const { return rows[row].resource; }

  // Only at the root. Resources beyond MOST_ROWS are left out.
  void add(Renewable resource, double share) {
    if (count() == MOST_ROWS) return;
    while (double(resource.capacity) * instance.n * (2.0 * variables.horizon + 1) > MOST_WORK) {
      resource.capacity /= 2;
      for (int& demand : resource.demand) demand /= 2;
    }
    audit.renewable(resource);
    std::vector<int> users;
    for (int i = 0; i < instance.n; i++) {
      const auto begin = resource.demand.begin() + instance.first[i];
      if (std::all_of(begin, begin + instance.modes(i), [](int demand) { return !demand; })) continue;
      users.push_back(i);
      rows_of[i] |= 1ull << count();
    }
    changed |= 1ull << count();
    Axis axis{{}, instance.duration};
    if (variables.calendars && resource.own >= 0 && variables.calendars->axis_line[resource.own] >= 0) {
      axis = {variables.calendars->line(variables.calendars->axis_line[resource.own]),
              variables.calendars->axis_work};
    }
    rows.push_back({std::move(resource), axis, std::move(users), EffortBudget(trail, share)});
  }

  // Lets each resource be swept that many times, whether it pays or not.
  void grant(int sweeps) {
    for (Row& row : rows) row.granted = sweeps;
  }

  FN void touch(int i) { changed |= rows_of[i]; }
  FN void wake(const Event&, Meaning meant) { touch(meant.activity); }
  bool pending() const { return changed; }

  // Fills `conflict` and returns false if a stretch is overfull; leaves it empty if a raise failed.
  bool propagate(Literals& conflict) {
    const int index = lowest_bit(changed);
    changed &= changed - 1;
    Row& row = rows[index];
    const bool granted = row.granted > 0;
    if (!granted && !row.effort.affords()) return true;
    while (!pushes.empty() && (!trail.level() || pushes.back().position >= trail.size())) pushes.pop_back();
    const i64 began = trail.ticks;
    const bool consistent = sweep(index, conflict);
    if (granted) {
      row.granted--;
      return consistent;
    }
    row.effort.pay(trail.ticks - began);
    if (!consistent) row.effort.earn(CONFLICT_WORTH);
    return consistent;
  }

  static constexpr bool gives(Cause cause) { return cause == BY_ENERGY; }

  void explain(Literal literal, Reason reason, int position, Literals& out) {
    const Stretch stretch = pushes[reason.a].stretch;
    const int cell = reason.b;
    const int side = variables.meaning[literal.variable].side;
    Row& row = rows[stretch.row];
    const int length = row.axis.length[cell];
    const int shift = side * length;
    const auto [from, to] = on_side(stretch, side);
    const int earliest = row.axis.place(side, trail.bound_before(literal.variable, position)) - shift;
    const int overlap =
        least_overlap(earliest, row.axis.place(side, literal.value - 1) - shift, length, from, to);
    out.push_back(window_from(stretch, cell, side, from + overlap - length + shift));
    explain_work(stretch, variables.owner[cell], i64(row.resource.demand[cell]) * overlap, position, out);
    row.effort.earn(REASON_WORTH);
  }

 private:
  static constexpr int MOST_ROWS = 64;
  static constexpr double MOST_WORK = 2e18;
  static constexpr int MOST_TIMES = 48;  // starts, and ends, of stretches: a sweep costs in proportion
  // What the rule earns, in conflicts: for one that it finds, and for a reason that one needs.
  static constexpr double CONFLICT_WORTH = 1.5;
  static constexpr double REASON_WORTH = 0.3;

  struct Stretch {
    int row, from, to;
  };
  struct Axis {
    Timeline line;
    const int* length;  // by cell
    // Where a bound on that side lies, and the least bound that lies so far.
    FN int place(int side, int bound) const {
      return !line.header ? bound : as_time(side ? -line.worked(-bound) : line.worked(bound));
    }
    FN int bound(int side, int place) const {
      return !line.header ? place : as_time(side ? 1 - line.reach(1 - place) : line.reach(place));
    }
  };
  struct Row {
    Renewable resource;
    Axis axis;
    std::vector<int> users;
    EffortBudget effort;
    int granted = 0;
  };
  // An activity at the least of its live modes.
  struct Task {
    int activity, earliest_start, latest_start, earliest_finish, latest_finish, length, demand;
    i64 work, movable;  // the second is the most that it could add to a stretch
    int begins, ends;   // the first ends of stretches that reach its latest start, and its latest finish
  };
  struct Push {
    Stretch stretch;
    int position;
  };
  struct Witness {
    int activity;
    i64 work, given;  // the second holds at the root
  };

  Variables& variables;
  Trail& trail;
  const Instance& instance;
  Audit& audit;
  std::vector<Row> rows;
  std::vector<u64> rows_of;  // by activity
  u64 changed = 0;
  std::vector<Push> pushes;
  std::vector<Task> tasks;
  std::vector<int> starts, ends, movers;
  std::vector<i64> slopes, steps, room;  // by end
  std::vector<Witness> witnesses;

  static std::pair<int, int> on_side(Stretch stretch, int side) {
    return side ? std::pair(-stretch.to, -stretch.from) : std::pair(stretch.from, stretch.to);
  }

  Literal window_from(Stretch stretch, int cell, int side, int place) const {
    return variables.window_from(cell, side, rows[stretch.row].axis.bound(side, place));
  }

  // A finish that calendars have delayed says more than the explanations, which go by lengths, could.
  Task placed_task(int i, Axis axis) const {
    Task task{i, axis.place(0, variables.earliest(i)), axis.place(0, variables.latest(i)), 0x7fffffff, 0};
    BITS(mode, variables.alive[i]) {
      const int cell = instance.first[i] + mode;
      const int earliest = axis.place(0, trail.bound[variables.window(cell, 0)]);
      const int latest = -axis.place(1, trail.bound[variables.window(cell, 1)]);
      task.earliest_finish = smaller(task.earliest_finish, earliest + axis.length[cell]);
      task.latest_finish = larger(task.latest_finish, latest + axis.length[cell]);
    }
    return task;
  }

  void gather(const Row& row) {
    tasks.clear();
    starts.clear();
    ends.clear();
    movers.clear();
    for (int i : row.users) {
      Task task{i, variables.earliest(i), variables.latest(i), variables.lower(variables.finish(i)),
                -variables.lower(variables.finish(i, 1))};
      if (variables.calendars) task = placed_task(i, row.axis);
      task.length = task.demand = 0x7fffffff;
      task.work = i64(MOST_WORK);
      BITS(mode, variables.alive[i]) {
        const int cell = instance.first[i] + mode;
        const i64 demand = row.resource.demand[cell];
        const int length = row.axis.length[cell];
        task.length = smaller(task.length, length);
        task.demand = smaller<int>(task.demand, demand);
        task.work = smaller(task.work, demand * length);
        task.movable = larger(task.movable, demand * length);
      }
      if (variables.decided(i)) {
        task.movable = smaller(task.movable, i64(task.demand) * (task.latest_start - task.earliest_start));
      }
      if (task.movable) {
        starts.push_back(task.earliest_start);
        ends.push_back(task.latest_finish);
        movers.push_back(int(tasks.size()));
      }
      tasks.push_back(task);
    }
    thin_out(starts);
    thin_out(ends);
    for (Task& task : tasks) {
      task.begins = first_end(task.latest_start);
      task.ends = first_end(task.latest_finish);
    }
    std::sort(movers.begin(), movers.end(), [&](int one, int other) {
      return tasks[one].movable != tasks[other].movable ? tasks[one].movable > tasks[other].movable
                                                        : one < other;
    });
    trail.ticks += 5 * tasks.size();
  }

  // Keeps the first and the last. Which others stay varies from sweep to sweep.
  void thin_out(std::vector<int>& times) const {
    std::sort(times.begin(), times.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
    const i64 all = times.size();
    if (all <= MOST_TIMES) return;
    const i64 phase = trail.clock() % (all - 1);
    for (int k = 1; k < MOST_TIMES - 1; k++) times[k] = times[(k * (all - 1) + phase) / (MOST_TIMES - 1)];
    times[MOST_TIMES - 1] = times.back();
    times.resize(MOST_TIMES);
  }

  FN int first_end(int time) const {
    return int(std::lower_bound(ends.begin(), ends.end(), time) - ends.begin());
  }

  bool sweep(int index, Literals& conflict) {
    const Row& row = rows[index];
    gather(row);
    if (movers.empty()) return true;
    const int last = int(ends.size()) - 1;
    // Late starts go first, since a short stretch has a short reason.
    for (int at = int(starts.size()) - 1; at >= 0; at--) {
      const int from = starts[at];
      const int first = first_end(from + 1);
      if (first > last) continue;
      measure_room(row, from, first);
      int tightest = first;
      for (int end = first; end <= last && room[tightest] >= 0; end++) {
        if (room[end] <= room[tightest]) tightest = end;
      }
      if (room[tightest] < 0) {
        explain_work({index, from, ends[tightest]}, -1, 0, trail.size(), conflict);
        return false;
      }
      if (room[tightest] < tasks[movers[0]].movable && !push({index, from, ends[tightest]}, room[tightest])) {
        return false;
      }
    }
    return true;
  }

  // Sets `room` to what is left of each stretch from that start.
  void measure_room(const Row& row, int from, int first) {
    slopes.assign(ends.size() + 1, 0);
    steps.assign(ends.size() + 1, 0);
    room.resize(ends.size());
    for (const Task& task : tasks) {
      if (task.earliest_finish <= from) continue;
      const bool inside = task.earliest_start >= from;
      const int length = smaller(task.length, task.earliest_finish - from);
      const int begin = larger(from, task.latest_start);
      const int begins = task.latest_start > from ? task.begins : first;
      const int finishes = begin + length == task.latest_finish ? task.ends : first_end(begin + length);
      slopes[begins] += task.demand;
      steps[begins] -= i64(task.demand) * begin;
      slopes[finishes] -= task.demand;
      steps[finishes] += i64(task.demand) * (begin + length);
      if (inside) steps[larger(first, task.ends)] += task.work - i64(task.demand) * length;
    }
    i64 slope = 0;
    i64 step = 0;
    for (int end = first; end < int(ends.size()); end++) {
      slope += slopes[end];
      step += steps[end];
      room[end] = i64(row.resource.capacity) * (ends[end] - from) - slope * ends[end] - step;
    }
    trail.ticks += 2 + tasks.size() / 5 + ends.size() / 10;
  }

  // What `measure_room` counted for a task.
  static i64 counted_work(const Task& task, int from, int to) {
    if (task.earliest_start >= from && task.latest_finish <= to) return task.work;
    const int length = smaller(task.length, task.earliest_finish - from);
    return i64(task.demand) * larger(0, smaller(length, to - larger(from, task.latest_start)));
  }

  bool push(Stretch stretch, i64 left) {
    const int position = trail.size();
    const int index = int(pushes.size());
    const Axis axis = rows[stretch.row].axis;
    pushes.push_back({stretch, position});
    for (int mover : movers) {
      const Task& task = tasks[mover];
      if (task.movable <= left) break;
      if (task.latest_finish <= stretch.from || task.earliest_start >= stretch.to) continue;
      const i64 allowed = left + counted_work(task, stretch.from, stretch.to);
      trail.ticks++;
      BITS(mode, variables.alive[task.activity]) {
        const int cell = instance.first[task.activity] + mode;
        const i64 demand = rows[stretch.row].resource.demand[cell];
        const int length = axis.length[cell];
        if (demand * length <= allowed) continue;
        for (int side : {0, 1}) {
          const auto [from, to] = on_side(stretch, side);
          const int start = axis.place(side, trail.bound[variables.window(cell, side)]) - side * length;
          if (demand * least_overlap(start, start, length, from, to) <= allowed) continue;
          const Literal moved = window_from(stretch, cell, side, to - int(allowed / demand) + side * length);
          if (!trail.raise(moved, {BY_ENERGY, index, cell})) return false;
        }
      }
    }
    if (trail.size() == position) pushes.pop_back();
    return true;
  }

  // The least work of an activity in the stretch, by the bounds before that position.
  i64 work_before(Stretch stretch, int i, int position) const {
    i64 least = i64(MOST_WORK) / instance.n;  // with no mode left, any amount is true
    for (int cell = instance.first[i]; cell < instance.first[i + 1] && least; cell++) {
      const int earliest = trail.bound_before(variables.window(cell, 0), position);
      if (earliest == variables.gone(0)) continue;
      const int latest = -trail.bound_before(variables.window(cell, 1), position);
      const Axis& axis = rows[stretch.row].axis;
      const int overlap = least_overlap(axis.place(0, earliest), axis.place(0, latest), axis.length[cell],
                                        stretch.from, stretch.to);
      least = smaller(least, i64(rows[stretch.row].resource.demand[cell]) * overlap);
    }
    return least;
  }

  // Why the activities other than `except` leave less room than `extra`.
  void explain_work(Stretch stretch, int except, i64 extra, int position, Literals& out) {
    const Row& row = rows[stretch.row];
    audit.rests_on_work(row.resource, stretch.from, stretch.to);
    const int root = trail.level() ? trail.level_start[0] : 0;
    i64 spare = extra - i64(row.resource.capacity) * (stretch.to - stretch.from) - 1;
    witnesses.clear();
    for (int i : row.users) {
      const i64 work = i == except ? 0 : work_before(stretch, i, position);
      if (!work) continue;
      spare += work;
      const i64 given = work_before(stretch, i, root);
      if (work > given) witnesses.push_back({i, work, given});
    }
    trail.ticks += row.users.size() + 4 * witnesses.size();
    // What is spare lets the least witnesses go, and the next one say less.
    std::sort(witnesses.begin(), witnesses.end(), [](const Witness& one, const Witness& other) {
      return std::pair(one.work - one.given, one.activity) <
             std::pair(other.work - other.given, other.activity);
    });
    for (const Witness& witness : witnesses) {
      const i64 needed = larger(witness.given, witness.work - spare);
      spare -= witness.work - needed;
      if (needed > witness.given) explain_witness(stretch, witness.activity, needed, position, out);
    }
  }

  void explain_witness(Stretch stretch, int i, i64 work, int position, Literals& out) const {
    for (int cell = instance.first[i]; cell < instance.first[i + 1]; cell++) {
      const i64 demand = rows[stretch.row].resource.demand[cell];
      const int length = rows[stretch.row].axis.length[cell];
      if (demand * smaller(length, stretch.to - stretch.from) < work) {
        out.push_back(variables.dropped(cell));
        continue;
      }
      const int overlap = int((work + demand - 1) / demand);
      const Literal late = window_from(stretch, cell, 0, stretch.from + overlap - length);
      const Literal early = window_from(stretch, cell, 1, overlap - stretch.to);
      if (trail.held_before(late, position) && trail.held_before(early, position)) {
        out.insert(out.end(), {late, early});
      } else {
        out.push_back(variables.dropped(cell));
      }
    }
  }
};
