// Renewable resources as the energy rule takes them: the project's own, and others that those imply.
#pragma once
#include "variables.h"

// The modes that run at any one time demand no more than the capacity.
struct Renewable {
  std::vector<int> demand;  // by cell
  int capacity;
};

// The least time for which a run of that length, starting from `earliest` to `latest`, lies in [from, to).
FN int least_overlap(int earliest, int latest, int length, int from, int to) {
  const i64 at_the_ends = smaller(i64(earliest) + length - from, i64(to) - latest);
  return int(larger<i64>(0, smaller<i64>(at_the_ends, smaller(length, to - from))));
}

// The same for a mode's window as it stands.
FN int least_overlap(const Variables& v, int cell, int from, int to) {
  const int earliest = v.trail.bound[v.window(cell, 0)];
  const int latest = -v.trail.bound[v.window(cell, 1)];
  return least_overlap(earliest, latest, v.p.duration[cell], from, to);
}

// The time that the resource needs for the work that must be done by the deadline.
inline double busy_time(const Variables& v, const Renewable& resource) {
  const int deadline = v.latest(v.n - 1);
  double work = 0;
  for (int i = 0; i < v.n; i++) {
    double least = 1e30;
    BITS(mode, v.alive[i]) {
      const int cell = v.p.first[i] + mode;
      least = smaller(least, double(resource.demand[cell]) * least_overlap(v, cell, 0, deadline));
    }
    work += least;
  }
  v.trail.ticks += v.p.cells / 4;
  return work / resource.capacity;
}

inline Renewable own_renewable(const Network& p, int k) {
  Renewable resource{std::vector<int>(p.cells), p.capacity[k]};
  for (int cell = 0; cell < p.cells; cell++) resource.demand[cell] = p.demand[cell * p.renewables + k];
  return resource;
}

// A demand counts the whole parts, of `lanes` + 1 to the capacity, that it exceeds. Demands that fit together
// exceed at most `lanes` of them: no two are over a half, no three over a third (Fekete and Schepers, 2001).
inline Renewable rounded(Renewable resource, int lanes) {
  for (int& demand : resource.demand) {
    if (demand) demand = int((i64(demand) * (lanes + 1) - 1) / resource.capacity);
  }
  resource.capacity = lanes;
  return resource;
}

// Whether the first resource says all that the second does.
inline bool implies(const Renewable& strong, const Renewable& weak) {
  for (std::size_t cell = 0; cell < strong.demand.size(); cell++) {
    if (i64(strong.demand[cell]) * weak.capacity < i64(weak.demand[cell]) * strong.capacity) return false;
  }
  return true;
}

// The project's renewables, and the roundings of them that are worth having; the busiest first.
inline std::vector<Renewable> plain_renewables(const Variables& v) {
  constexpr int MOST_LANES = 8;
  constexpr double UNARY_SHARE = 0.6;  // of its resource's work, from which a set of rivals matters by itself
  std::vector<std::pair<double, Renewable>> found;
  for (int k = 0; k < v.p.renewables; k++) {
    const Renewable own = own_renewable(v.p, k);
    if (!own.capacity) continue;
    const double own_time = busy_time(v, own);
    Renewable best = own;
    double best_time = own_time;
    for (int lanes = 1; lanes <= smaller(MOST_LANES, own.capacity - 1); lanes++) {
      Renewable coarse = rounded(own, lanes);
      const double time = busy_time(v, coarse);
      if (time > best_time) {
        best = std::move(coarse);
        best_time = time;
      }
    }
    Renewable unary = rounded(own, 1);
    const double unary_time = busy_time(v, unary);
    if (unary_time > UNARY_SHARE * own_time && !implies(best, unary)) found.push_back({unary_time, unary});
    if (!implies(best, own)) found.push_back({own_time, own});
    found.push_back({best_time, best});
  }
  std::stable_sort(found.begin(), found.end(),
                   [](auto& one, auto& other) { return one.first > other.first; });
  std::vector<Renewable> resources;
  for (auto& [time, resource] : found) resources.push_back(std::move(resource));
  return resources;
}
