// Sets a propagation up with what the distance matrix says of the whole project.
#pragma once
#include "../../kernels/search/pairs.cuh"
#include "propagation.h"

struct Root : RootRecord {
  int at(int i, int j) const { return distance[i64(i) * instance->n + j]; }
};

// More than this many disjunctions to an activity cost more to propagate than they prune.
constexpr int DISJUNCTIONS_EACH = 30;

// Pairs that clash and whose order is open; if there are too many, those with the least room to move.
inline void add_disjunctions(Propagation& rules, const Root& root) {
  const Instance& instance = *root.instance;
  const Usage usage{root.usage, root.usage + instance.n, instance.capacity, int(instance.renewables)};
  struct Pair {
    int room, i, j;
  };
  std::vector<Pair> pairs;
  for (int i = 0; i < instance.n; i++)
    for (int j = 0; j < i; j++)
      if (root.at(i, j) < usage.duration[i] && root.at(j, i) < usage.duration[j] && usage.clash(i, j))
        pairs.push_back({-root.at(i, j) - root.at(j, i), i, j});
  if (const std::size_t most = DISJUNCTIONS_EACH * instance.n; pairs.size() > most) {
    std::stable_sort(pairs.begin(), pairs.end(), [](Pair a, Pair b) { return a.room < b.room; });
    pairs.resize(most);
  }
  for (Pair pair : pairs) {
    rules.disjunctions.add(pair.i, pair.j);
    rules.audit.rivals(pair.i, pair.j);
  }
}

// For each activity, the least time from its finish to the makespan. It is negative if the activity may end
// later.
inline std::vector<int> least_tails(const Root& root) {
  const Instance& instance = *root.instance;
  std::vector<int> tails(instance.n);
  for (int i = 0; i < instance.n; i++)
    tails[i] = root.at(i, instance.n - 1) - *std::max_element(instance.duration + instance.first[i],
                                                              instance.duration + instance.first[i + 1]);
  for (int arc = 0; arc < instance.arcs; arc++) {
    const int i = instance.tail[arc];
    const int j = instance.head[arc];
    int least = instance.horizon;
    for (int k = 0; k < instance.modes(i) * instance.modes(j); k++)
      least = smaller(least, instance.lag[instance.lag_first[arc] + k] -
                                 instance.duration[instance.first[i] + k / instance.modes(j)]);
    tails[i] = larger(tails[i], least + root.at(j, instance.n - 1));
  }
  return tails;
}

// Returns false if that already rules out every schedule.
inline bool set_up(Propagation& rules, const Root& root) {
  const Instance& instance = *root.instance;
  Variables& variables = rules.variables;
  bool open = true;
  for (int cell = 0; cell < instance.cells; cell++)
    open &= instance.usable[cell] || rules.trail.raise(variables.dropped(cell), {});
  if (root.distance) {
    rules.audit.given_distances(root.distance);
    for (int i = 0; i < instance.n; i++)
      open &= rules.trail.raise(variables.start(i), root.at(0, i), {}) &&
              rules.trail.raise(variables.start(i, 1), root.at(i, 0), {});
    for (int k = 0; k < root.ordering_count; k++)
      rules.lags.add_edge(variables.finish(root.orderings[2 * k]),
                          {variables.start(root.orderings[2 * k + 1]), 0}, 0);
    rules.audit.given_orderings(root.orderings, root.ordering_count);
    if (root.rules & DISJUNCTIONS) add_disjunctions(rules, root);
    if (root.rules & WORKLOAD) {
      const std::vector<int> tails = least_tails(root);
      for (int k = 0; k < instance.renewables; k++)
        rules.budgets.add_workload(own_renewable(instance, k), tails);
    }
  }
  return open && rules.wake_all();
}
