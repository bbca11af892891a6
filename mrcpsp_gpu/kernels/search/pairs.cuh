// Rule: two activities that together exceed a capacity cannot overlap. If the distance matrix shows
// that i cannot finish before j starts, then i starts after j has finished. All such arcs out of one
// activity are one rank update.
#pragma once
#include "../rank.cuh"

// What each activity surely takes, whichever of its live modes it runs in.
struct Usage {
  const int* duration;  // [n]
  const int* demand;    // [n][renewables]
  const int* capacity;
  int renewables;

  FN bool clash(int i, int j) const {
    for (int k = 0; k < renewables; k++)
      if (demand[i * renewables + k] + demand[j * renewables + k] > capacity[k]) return true;
    return false;
  }
};

template <class T> struct DenseArcs {
  const T* weights;
  int n;
  FN int size() const { return n; }
  FN int node(int k) const { return k; }
  FN T weight(int k) const { return weights[k]; }
};

// Runs to a fixpoint, or until the time is up or, on a device, the `last_tick`.
// Returns -1, or an activity on a positive cycle.
// `vectors` is scratch for three rows. forced(j, weights) sees each set of arcs that is added.
template <class Team, class T, class Forced>
FN int order_pairs(Team team, Matrix<T> d, Usage usage, T* vectors, i64& ticks, Forced forced, i64 last_tick = 1ll << 62) {
  T *row = vectors, *column = row + d.stride, *weights = column + d.stride;
  const int n = d.n;
  for (int j = 0, quiet = 0; quiet < n; j = j + 1 < n ? j + 1 : 0, quiet++) {
    const int length = usage.duration[j];
    if (!length) continue;
    const T* from_j = d[j];
    bool found = false;
    team.sync();
    EACH(i, n) {
      const bool follows = from_j[i] < length && from_j[i] + usage.duration[i] > 0 && i != j && usage.clash(i, j);
      weights[i] = follows ? T(length) : no_path<T>();
      found |= follows;
    }
    ticks += 1 + n / 8;
    if (!team.any(found)) continue;
    if (!raise_node(team, d, j, no_arcs<T>(), DenseArcs<T>{weights, n}, row, column)) return j;
    forced(j, weights);
    ticks += n + d.entries() / 512;
    quiet = -1;
    if (ON_DEVICE ? ticks > last_tick : n > 256 && expired()) break;
  }
  return -1;
}
