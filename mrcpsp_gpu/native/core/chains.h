// The order that a schedule puts on its activities, reduced to what hands each unit of a resource from one
// to the next (Policella et al., 2007). Any timing that keeps these chains keeps the capacities.
#pragma once
#include <algorithm>
#include <numeric>
#include <vector>

#include "calendars.h"

struct Solution {
  std::vector<int> mode, start;
  const Calendars* calendars = nullptr;
  bool exists() const { return !mode.empty(); }
  int makespan() const { return start.back(); }
  int cell(const Instance& instance, int i) const { return instance.first[i] + mode[i]; }
  int finish(const Instance& instance, int i) const {
    return finish_of(instance, cell(instance, i), start[i]);
  }

  int finish_of(const Instance& instance, int cell, int time) const {
    return calendars ? as_time(calendars->finish_of(cell, 0, time)) : time + instance.duration[cell];
  }

  std::vector<int> by_start() const {
    std::vector<int> order(start.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return start[i] < start[j]; });
    return order;
  }
};

typedef std::vector<std::pair<int, int>> Chains;

// Each activity of `order` takes its units from those that finished before it: the latest first if
// `tight`, and otherwise the earliest.
inline Chains chain_resources(const Instance& instance, const Solution& s, const std::vector<int>& order,
                              bool tight) {
  struct Holder {
    int activity, amount, until;
  };
  const auto after = [](int time, const Holder& holder) { return time < holder.until; };
  Chains chains;
  std::vector<Holder> holders;  // sorted by `until`
  for (int k = 0; k < instance.renewables; k++) {
    holders.assign(1, {-1, instance.capacity[k], 0});
    for (int j : order) {
      const int demand = instance.demand[s.cell(instance, j) * instance.renewables + k];
      const int finish = s.finish(instance, j);
      for (int need = demand; need;) {
        const auto giver =
            tight ? std::upper_bound(holders.begin(), holders.end(), s.start[j], after) - 1 : holders.begin();
        const int amount = smaller(need, giver->amount);
        if (giver->activity >= 0) chains.push_back({giver->activity, j});
        need -= amount;
        if (!(giver->amount -= amount)) holders.erase(giver);
      }
      if (demand)
        holders.insert(std::upper_bound(holders.begin(), holders.end(), finish, after), {j, demand, finish});
    }
  }
  std::sort(chains.begin(), chains.end());
  chains.erase(std::unique(chains.begin(), chains.end()), chains.end());
  return chains;
}

// Under calendars a slack is no fixed amount, so starts rise from 0 until they rest. If that takes too many
// passes, the schedule stays as it is.
inline void shift_left_by_calendars(const Instance& instance, Solution& schedule) {
  constexpr int MOST_PASSES = 40;
  const Calendars& calendars = *schedule.calendars;
  const std::vector<int> order = schedule.by_start();
  std::vector<std::vector<int>> ties_from(instance.n), successors(instance.n);
  for (int index = 0; index < calendars.tie_count; index++)
    ties_from[calendars.ties[index].tail].push_back(index);
  for (auto [i, j] : chain_resources(instance, schedule, order, false)) successors[i].push_back(j);
  Solution early = schedule;
  std::fill(early.start.begin(), early.start.end(), 0);
  std::vector<char> moved(instance.n, true);
  const auto delay = [&](int i, i64 time) {
    if (time <= early.start[i]) return;
    early.start[i] = int(time);
    moved[i] = true;
  };
  for (int pass = 0; std::count(moved.begin(), moved.end(), true); pass++) {
    if (pass == MOST_PASSES) return;
    for (int i : order) {
      if (!moved[i]) continue;
      const int cell = early.cell(instance, i);
      delay(i, calendars.opening(cell, 0, early.start[i]));
      moved[i] = false;
      for (int j : successors[i]) delay(j, early.finish(instance, i));
      for (int index : ties_from[i]) {
        const Tie& tie = calendars.ties[index];
        const int lag = calendars.lag(instance, tie, early.mode[i], early.mode[tie.head]);
        delay(tie.head, calendars.across(tie, 0, lag, cell, early.cell(instance, tie.head), early.start[i]));
      }
    }
  }
  schedule = early;
}

// Starts everything as early as the lags and the chains allow. Since `s` keeps them all, each arc has a
// slack of at least 0, and how far an activity can move is a shortest path over the slacks.
inline void shift_left(const Instance& instance, Solution& s) {
  if (s.calendars) return shift_left_by_calendars(instance, s);
  std::vector<std::vector<std::pair<int, int>>> slacks(instance.n);
  for (int arc = 0; arc < instance.arcs; arc++) {
    const int i = instance.tail[arc];
    const int j = instance.head[arc];
    slacks[i].push_back(
        {j, s.start[j] - s.start[i] -
                instance.lag[instance.lag_first[arc] + s.mode[i] * instance.modes(j) + s.mode[j]]});
  }
  for (auto [i, j] : chain_resources(instance, s, s.by_start(), false))
    slacks[i].push_back({j, s.start[j] - s.finish(instance, i)});
  std::vector<int> shift = s.start;
  std::vector<std::pair<int, int>> heap;
  for (int i = 0; i < instance.n; i++) heap.push_back({-shift[i], i});
  std::make_heap(heap.begin(), heap.end());
  while (!heap.empty()) {
    std::pop_heap(heap.begin(), heap.end());
    const auto [key, i] = heap.back();
    heap.pop_back();
    if (-key > shift[i]) continue;
    for (auto [j, slack] : slacks[i])
      if (shift[i] + slack < shift[j]) {
        heap.push_back({-(shift[j] = shift[i] + slack), j});
        std::push_heap(heap.begin(), heap.end());
      }
  }
  for (int i = 0; i < instance.n; i++) s.start[i] -= shift[i];
}
