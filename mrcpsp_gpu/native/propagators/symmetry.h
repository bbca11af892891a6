// Of activities or batches that are alike, the first starts first.
//
// A symmetry swaps activities and leaves the project as it was, so it maps schedules to schedules of the same
// makespan. Of the optimal ones, take that whose starts come first in dictionary order: no symmetry improves
// it, so the first activity that a symmetry moves starts no later than its image (Crawford et al., 1996).
#pragma once
#include <numeric>

#include "propagation.h"

class Symmetries {
 public:
  explicit Symmetries(Propagation& propagation)
      : rules(propagation),
        variables(rules.variables),
        instance(variables.instance),
        ticks(rules.trail.ticks),
        ends(2 * instance.n),
        image(instance.n),
        follower(instance.n, -1) {
    std::iota(image.begin(), image.end(), 0);
    for (int arc = 0; arc < instance.arcs; arc++) {
      ends[2 * instance.tail[arc]].push_back({instance.head[arc], arc});
      ends[2 * instance.head[arc] + 1].push_back({instance.tail[arc], arc});
    }
    for (auto& list : ends) std::sort(list.begin(), list.end());
    paint();
  }

  // Only at the root. Returns false if the edges that it adds refute it.
  bool order_starts() {
    std::vector<int> by_colour = image;
    std::stable_sort(by_colour.begin(), by_colour.end(), [&](int i, int j) { return colour[i] < colour[j]; });
    std::vector<int> partner(instance.n, -1);
    const i64 until = ticks + EFFORT * (instance.n + instance.arcs + instance.cells);
    for (int at = 1; at < instance.n && ticks < until; at++) {
      const int one = by_colour[at - 1];
      const int other = by_colour[at];
      if (colour[one] != colour[other] || partner[one] == other) continue;
      if (grow(one, other) && is_symmetry()) {
        const int first = *std::min_element(moved.begin(), moved.end());
        rules.audit.symmetry(image);
        follower[first] = image[first];
        add_edge(first, image[first], 0);
        for (int i : moved) partner[i] = image[i];
      }
      for (int i : moved) image[i] = i;
    }
    for (int i = 0; i < instance.n; i++) {
      if (follower[i] >= 0) add_turn(i);
    }
    return !added || rules.wake_all();
  }

 private:
  static constexpr int ROUNDS = 4;   // of painting; a match that they get wrong only fails its check
  static constexpr i64 EFFORT = 20;  // ticks to each part of the project

  typedef std::pair<int, int> End;  // the activity at the other end, and the arc

  Propagation& rules;
  Variables& variables;
  const Instance& instance;
  i64& ticks;
  std::vector<std::vector<End>> ends;  // by activity * 2 + whether the arcs lead into it
  std::vector<u64> colour;             // equal for activities that a symmetry could swap
  std::vector<int> image, moved, follower;
  bool added = false;

  u64 colour_of(End end) const {
    const u64 lags = scramble(instance.lag[instance.lag_first[end.second]]) +
                     instance.lag[instance.lag_first[end.second + 1] - 1];
    return scramble(scramble(lags) + colour[end.first]);
  }

  void paint() {
    for (int i = 0; i < instance.n; i++) {
      u64 hash = i == 0 ? 1 : i == instance.n - 1 ? 2 : 3;
      for (int cell = instance.first[i]; cell < instance.first[i + 1]; cell++) {
        hash = scramble(hash + instance.duration[cell]);
        for (int k = 0; k < instance.renewables; k++)
          hash = scramble(hash + instance.demand[cell * instance.renewables + k]);
        for (int k = 0; k < instance.budgets; k++)
          hash = scramble(hash + instance.cost[k * instance.cells + cell]);
      }
      colour.push_back(hash);
    }
    for (int round = 0; round < ROUNDS; round++) {
      std::vector<u64> next = colour;
      for (int list = 0; list < 2 * instance.n; list++) {
        for (End end : ends[list]) next[list / 2] += colour_of(end) * (1 + 2 * (list % 2));
      }
      colour = std::move(next);
    }
    ticks += instance.cells + 2 * instance.arcs;
  }

  // The arc of that list to that activity, or -1.
  int arc_to(int list, int activity) const {
    const auto found = std::lower_bound(ends[list].begin(), ends[list].end(), End{activity, 0});
    return found != ends[list].end() && found->first == activity ? found->second : -1;
  }

  void swap(int one, int other) {
    std::swap(image[one], image[other]);
    moved.insert(moved.end(), {one, other});
  }

  // Swaps the two, and then each neighbour that they do not share with its like.
  bool grow(int one, int other) {
    moved.clear();
    swap(one, other);
    for (std::size_t at = 0; at < moved.size(); at += 2) {
      for (int inwards : {0, 1}) {
        const int own = 2 * moved[at] + inwards;
        const int theirs = 2 * moved[at + 1] + inwards;
        for (End end : ends[own]) {
          ticks++;
          if (image[end.first] != end.first || arc_to(theirs, end.first) >= 0) continue;
          const auto like = std::find_if(ends[theirs].begin(), ends[theirs].end(), [&](End rival) {
            return image[rival.first] == rival.first && colour_of(rival) == colour_of(end) &&
                   arc_to(own, rival.first) < 0;
          });
          ticks += ends[theirs].size() / 8;
          if (like == ends[theirs].end()) return false;
          swap(end.first, like->first);
        }
      }
    }
    return true;
  }

  template <class T>
  static bool same(const T* values, i64 one, i64 other, i64 count) {
    return std::equal(values + one, values + one + count, values + other);
  }

  bool same_modes(int i, int j) const {
    const int count = instance.modes(i);
    const i64 one = instance.first[i];
    const i64 other = instance.first[j];
    if (count != instance.modes(j) || !same(instance.duration, one, other, count) ||
        !same(instance.usable, one, other, count))
      return false;
    for (int k = 0; k < instance.budgets; k++) {
      if (!same(instance.cost + k * instance.cells, one, other, count)) return false;
    }
    return same(instance.demand, one * instance.renewables, other * instance.renewables,
                count * instance.renewables);
  }

  bool is_symmetry() const {
    if (image[0] != 0 || image[instance.n - 1] != instance.n - 1) return false;
    if (!std::all_of(moved.begin(), moved.end(), [&](int i) { return same_modes(i, image[i]); }))
      return false;
    for (int i : moved) {
      for (int inwards : {0, 1}) {
        for (auto [j, arc] : ends[2 * i + inwards]) {
          const int twin = arc_to(2 * image[i] + inwards, image[j]);
          const int lags = instance.modes(i) * instance.modes(j);
          ticks += 1 + lags / 64;
          if (twin < 0 || !same(instance.lag, instance.lag_first[arc], instance.lag_first[twin], lags))
            return false;
        }
      }
    }
    return true;
  }

  void add_edge(int i, int j, int lag) {
    rules.audit.ordered_starts(i, j, lag);
    rules.lags.add_edge({variables.start(i), 0}, {variables.start(j), 0}, lag);
    added = true;
  }

  // If only so many of them fit at once, the next one waits until one of those is done.
  void add_turn(int i) {
    int lanes = instance.n;
    for (int k = 0; k < instance.renewables; k++) {
      int least = instance.capacity[k];
      for (int cell = instance.first[i]; cell < instance.first[i + 1]; cell++) {
        if (instance.usable[cell]) least = smaller(least, instance.demand[cell * instance.renewables + k]);
      }
      if (least) lanes = smaller(lanes, instance.capacity[k] / least);
    }
    int next = lanes < instance.n ? i : -1;
    for (int step = 0; step < lanes && next >= 0; step++) next = follower[next];
    if (next >= 0)
      add_edge(i, next,
               *std::min_element(instance.duration + instance.first[i],
                                 instance.duration + instance.first[i + 1]));
  }
};
