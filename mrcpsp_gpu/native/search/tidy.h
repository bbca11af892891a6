// The `tidy` operation, which cpu_fallback/tidy.py describes. It is a chain of dependent steps, so only the
// host has it.
#pragma once
#include "../core/chains.h"

class Tidier {
 public:
  // spending: [cells, budgets], of every budget and not only those that bind.
  Tidier(const Instance& instance, const Table& spending, Solution& schedule)
      : instance(instance),
        calendars(schedule.calendars),
        spending(spending),
        schedule(schedule),
        arcs_at(instance.n) {
    for (int arc = 0; arc < (calendars ? calendars->tie_count : instance.arcs); arc++) {
      arcs_at[calendars ? calendars->ties[arc].tail : instance.tail[arc]].push_back(arc);
      arcs_at[calendars ? calendars->ties[arc].head : instance.head[arc]].push_back(arc);
    }
  }

  // Returns false if the time ran out first.
  bool run() {
    for (int pass = 0;; pass++) {
      if (pass % 2) shift_left(instance, schedule);
      build_profile();
      bool moved = false;
      int count = 0;
      for (int i : schedule.by_start()) {
        if (++count % GLANCE == 0 && expired()) return false;
        moved |= improve(i);
      }
      if (!moved) return true;
      if (expired()) return false;
    }
  }

 private:
  static constexpr int GLANCE = 64;  // activities between looks at the clock
  static constexpr int FOREVER = 0x7fffffff;

  const Instance& instance;
  const TimeMaps* calendars;
  const Table& spending;
  Solution& schedule;
  std::vector<std::vector<int>> arcs_at;  // under calendars, the ties

  // Segment s is [times[s], times[s + 1]).
  struct Profile {
    std::vector<int> times;
    std::vector<int> room;

    int segment_at(int time) const {
      return int(std::upper_bound(times.begin(), times.end(), time) - times.begin()) - 1;
    }

    int split_at(int time) {
      const int segment = segment_at(time);
      if (times[segment] == time) return segment;
      times.insert(times.begin() + segment + 1, time);
      room.insert(room.begin() + segment, int(room[segment]));
      return segment + 1;
    }
  };
  std::vector<Profile> profiles;  // by renewable

  template <class Visit>
  void each_demand(int cell, Visit visit) {
    const Table& demands = *instance.demands;
    for (int entry = demands.first[cell]; entry < demands.first[cell + 1]; entry++) {
      visit(profiles[demands.column[entry]], int(demands.amount[entry]));
    }
  }

  void build_profile() {
    profiles.clear();
    for (int resource = 0; resource < instance.renewables; resource++) {
      profiles.push_back({{0, FOREVER}, {instance.capacity[resource], instance.capacity[resource]}});
    }
    for (int i : schedule.by_start()) hold(i, 1);
  }

  // With a sign of 1 the activity takes its units, and with -1 it gives them back.
  void hold(int i, int sign) {
    each_demand(schedule.cell(instance, i), [&](Profile& profile, int amount) {
      const int first = profile.split_at(schedule.start[i]);
      const int end = profile.split_at(schedule.finish(instance, i));
      for (int segment = first; segment < end; segment++) profile.room[segment] -= sign * amount;
    });
  }

  // Whether it uses less of some budget, and no more of any.
  bool is_cheaper(int cell, int other) const {
    int theirs = spending.first[other];
    const int end = spending.first[other + 1];
    bool saves = end - theirs > spending.first[cell + 1] - spending.first[cell];
    for (int own = spending.first[cell]; own < spending.first[cell + 1]; own++) {
      while (theirs < end && spending.column[theirs] < spending.column[own]) theirs++;
      if (theirs == end || spending.column[theirs] != spending.column[own] ||
          spending.amount[theirs] < spending.amount[own])
        return false;
      saves |= spending.amount[theirs] > spending.amount[own];
    }
    return saves;
  }

  // The starts that the lags leave to a mode.
  std::pair<int, int> window(int i, int mode) const {
    int earliest = 0;
    int latest = i == 0 || i == instance.n - 1 ? schedule.start[i] : 2 * instance.horizon;
    for (int arc : arcs_at[i]) {
      const int tail = instance.tail[arc];
      const int head = instance.head[arc];
      const int* lags = instance.lag + instance.lag_first[arc];
      if (head == i) {
        earliest =
            larger(earliest, schedule.start[tail] + lags[schedule.mode[tail] * instance.modes(i) + mode]);
      } else {
        latest =
            smaller(latest, schedule.start[head] - lags[mode * instance.modes(head) + schedule.mode[head]]);
      }
    }
    return {earliest, latest};
  }

  std::pair<int, int> window_by_calendars(int i, int mode) const {
    const int cell = instance.first[i] + mode;
    i64 earliest = 0;
    i64 latest =
        i == 0 || i == instance.n - 1 ? schedule.start[i] : -calendars->start_for(cell, 1, -instance.horizon);
    for (int index : arcs_at[i]) {
      const Tie& tie = calendars->ties[index];
      if (tie.tail == tie.head) continue;
      if (tie.head == i) {
        const int lag = calendars->lag(instance, tie, schedule.mode[tie.tail], mode);
        earliest = larger(earliest, calendars->across(tie, 0, lag, schedule.cell(instance, tie.tail), cell,
                                                      schedule.start[tie.tail]));
      } else {
        const int lag = calendars->lag(instance, tie, mode, schedule.mode[tie.head]);
        latest = smaller(latest, -calendars->across(tie, 1, lag, schedule.cell(instance, tie.head), cell,
                                                    -schedule.start[tie.head]));
      }
    }
    return {as_time(earliest), as_time(latest)};
  }

  // The first start from there on in working time that keeps the activity's ties to itself.
  int first_opening(int i, int mode, int start, int latest) const {
    const int cell = instance.first[i] + mode;
    for (int before = -1; start != before && start <= latest;) {
      before = start;
      start = as_time(calendars->opening(cell, 0, start));
      for (int index : arcs_at[i]) {
        const Tie& tie = calendars->ties[index];
        if (tie.tail != tie.head) continue;
        start = larger(start, as_time(calendars->across(tie, 0, calendars->lag(instance, tie, mode, mode),
                                                        cell, cell, start)));
      }
    }
    return start;
  }

  // The first start from `start` on that has room; one after `latest` if there is none.
  int first_fit(int cell, int start, int latest) {
    for (int before = -1; start != before && start <= latest;) {
      before = start;
      each_demand(cell, [&](const Profile& profile, int amount) {
        if (start > latest) return;
        int finish = schedule.finish_of(instance, cell, start);
        for (int segment = profile.segment_at(start); start <= latest && profile.times[segment] < finish;
             segment++) {
          if (profile.room[segment] >= amount) continue;
          while (profile.room[segment + 1] < amount) segment++;
          start = profile.times[segment + 1];
          finish = schedule.finish_of(instance, cell, smaller(start, latest));
        }
      });
    }
    return start;
  }

  bool improve(int i) {
    const std::pair before(schedule.mode[i], schedule.start[i]);
    hold(i, -1);
    for (int mode = 0; mode < instance.modes(i); mode++) {
      const int cell = instance.first[i] + mode;
      if (mode != schedule.mode[i] &&
          !(instance.usable[cell] && is_cheaper(cell, schedule.cell(instance, i))))
        continue;
      const auto [earliest, latest] = calendars ? window_by_calendars(i, mode) : window(i, mode);
      int start = first_fit(cell, earliest, latest);
      for (int before = -1; calendars && start != before && start <= latest;) {
        before = start;
        start = first_fit(cell, first_opening(i, mode, start, latest), latest);
      }
      if (start > latest) continue;
      schedule.mode[i] = mode;
      schedule.start[i] = start;
    }
    hold(i, 1);
    return before != std::pair(schedule.mode[i], schedule.start[i]);
  }
};

// schedule: modes [n], starts [n], and a word that becomes 1 once no move is left.
inline void tidy(const Instance* instance, const Table* spending, int* schedule) {
  const int n = int(instance->n);
  Solution solution{{schedule, schedule + n}, {schedule + n, schedule + 2 * n}, instance->calendars};
  schedule[2 * n] = Tidier(*instance, *spending, solution).run();
  std::copy_n(solution.mode.begin(), n, schedule);
  std::copy_n(solution.start.begin(), n, schedule + n);
}
