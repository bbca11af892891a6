// Sets a propagator up with what the distance matrix says of the whole project.
#pragma once
#include "../../kernels/search/pairs.cuh"
#include "propagator.h"

// search/learning/learners.py writes this struct.
struct Root {
  const Network* network;
  const int* distance;  // [n][n], or null for a project too large to close
  const int* usage;     // as in order.cu
  const int* orderings; // [ordering_count][2], found by the pair rule
  i64 ordering_count, rules;
  i64 patience;  // ticks of plain search before the dearer reasoning begins
  const Calendars* calendars;

  int at(int i, int j) const { return distance[i64(i) * network->n + j]; }
};

// More than this many disjunctions to an activity cost more to propagate than they prune.
constexpr int DISJUNCTIONS_EACH = 30;

// Pairs that clash and whose order is open; if there are too many, those with the least room to move.
inline void add_disjunctions(Propagator& rules, const Root& root) {
  const Network& p = *root.network;
  const Usage usage{root.usage, root.usage + p.n, p.capacity, int(p.renewables)};
  struct Pair {
    int room, i, j;
  };
  std::vector<Pair> pairs;
  for (int i = 0; i < p.n; i++)
    for (int j = 0; j < i; j++)
      if (root.at(i, j) < usage.duration[i] && root.at(j, i) < usage.duration[j] && usage.clash(i, j))
        pairs.push_back({-root.at(i, j) - root.at(j, i), i, j});
  if (const std::size_t most = DISJUNCTIONS_EACH * p.n; pairs.size() > most) {
    std::stable_sort(pairs.begin(), pairs.end(), [](Pair a, Pair b) { return a.room < b.room; });
    pairs.resize(most);
  }
  for (Pair pair : pairs) rules.disjunctions.add(pair.i, pair.j), rules.audit.rivals(pair.i, pair.j);
}

// For each activity, the least time from its finish to the makespan. It is negative if the activity may end later.
inline std::vector<int> least_tails(const Root& root) {
  const Network& p = *root.network;
  std::vector<int> tails(p.n);
  for (int i = 0; i < p.n; i++)
    tails[i] = root.at(i, p.n - 1) - *std::max_element(p.duration + p.first[i], p.duration + p.first[i + 1]);
  for (int arc = 0; arc < p.arcs; arc++) {
    const int i = p.tail[arc], j = p.head[arc];
    int least = p.horizon;
    for (int k = 0; k < p.modes(i) * p.modes(j); k++)
      least = smaller(least, p.lag[p.lag_first[arc] + k] - p.duration[p.first[i] + k / p.modes(j)]);
    tails[i] = larger(tails[i], least + root.at(j, p.n - 1));
  }
  return tails;
}

// Returns false if that already rules out every schedule.
inline bool set_up(Propagator& rules, const Root& root) {
  const Network& p = *root.network;
  Variables& v = rules.v;
  bool open = true;
  for (int cell = 0; cell < p.cells; cell++) open &= p.usable[cell] || rules.trail.raise(v.dropped(cell), {});
  if (root.distance) {
    rules.audit.given_distances(root.distance);
    for (int i = 0; i < p.n; i++)
      open &= rules.trail.raise(v.start(i), root.at(0, i), {}) && rules.trail.raise(v.start(i, 1), root.at(i, 0), {});
    for (int k = 0; k < root.ordering_count; k++)
      rules.lags.add_edge(v.finish(root.orderings[2 * k]), {v.start(root.orderings[2 * k + 1]), 0}, 0);
    rules.audit.given_orderings(root.orderings, root.ordering_count);
    if (root.rules & DISJUNCTIONS) add_disjunctions(rules, root);
    if (root.rules & WORKLOAD) {
      const std::vector<int> tails = least_tails(root);
      for (int k = 0; k < p.renewables; k++) rules.budgets.add_workload(own_renewable(p, k), tails);
    }
  }
  return open && rules.wake_all();
}
