// A small dense dual simplex method, for programs whose rows are found as they are broken:
//
//     maximise  gain . x   with  lower <= x <= upper  and  row . x <= limit.
//
// As many constraints as variables are active, and x is where they meet. Nothing that it returns is trusted:
// callers turn its answer into whole numbers, and check those.
#pragma once
#include <cmath>

#include "trail.h"

struct Term {
  int variable;
  double factor;
};

struct Inequality {
  std::vector<Term> terms;
  double limit;
};

class Simplex {
 public:
  std::vector<double> x;
  std::vector<Inequality> rows;  // row 2j is the upper bound of variable j, and 2j + 1 its lower bound
  std::vector<int> active;       // rows
  std::vector<double> price;     // of each active row

  Simplex(std::vector<double> gains, i64& ticks) : gain(std::move(gains)), n(int(gain.size())), ticks(ticks) {
    for (int j = 0; j < n; j++) {
      rows.push_back({{{j, 1}}, 1});
      rows.push_back({{{j, -1}}, 0});
    }
    reset();
  }

  int size() const { return n; }

  double value() const {
    double sum = 0;
    for (int j = 0; j < n; j++) sum += gain[j] * x[j];
    return sum;
  }

  // Back to the best corner of the bounds, which also clears the rounding errors.
  void reset() {
    x.resize(n);
    active.resize(n);
    price.resize(n);
    inverse.assign(std::size_t(n) * n, 0);
    for (int j = 0; j < n; j++) {
      const double sign = gain[j] > 0 ? 1 : -1;
      active[j] = 2 * j + (sign < 0);
      price[j] = sign * gain[j];
      inverse[std::size_t(j) * n + j] = sign;
      x[j] = sign * rows[active[j]].limit;
    }
    ticks += n * n / 64;
  }

  void set_bounds(int j, double lower, double upper) {
    set_limit(2 * j, upper);
    set_limit(2 * j + 1, -lower);
  }

  void set_limit(int row, double limit) {
    const double change = limit - rows[row].limit;
    if (!change) return;
    rows[row].limit = limit;
    const int place = int(std::find(active.begin(), active.end(), row) - active.begin());
    for (int j = 0; j < n && place < n; j++) x[j] += change * inverse[std::size_t(j) * n + place];
    ticks += n / 8;
  }

  // The row that x breaks most, or -1.
  int most_broken() const {
    int worst = -1;
    double most = TOLERANCE;
    i64 terms = 0;
    for (int row = 0; row < int(rows.size()); row++) {
      double excess = -rows[row].limit;
      for (Term term : rows[row].terms) excess += term.factor * x[term.variable];
      terms += 2 + rows[row].terms.size();
      if (excess <= most) continue;
      most = excess;
      worst = row;
    }
    ticks += terms / 32;
    return worst;
  }

  // Makes a broken row active. Returns false if no x keeps it: `ray` then weighs the active rows that say so.
  bool enforce(int row) {
    ray.assign(n, 0);
    double excess = -rows[row].limit;
    for (Term term : rows[row].terms) {
      excess += term.factor * x[term.variable];
      add_multiple(ray.data(), &inverse[std::size_t(term.variable) * n], term.factor);
    }
    const int place = leaving_place();
    if (place < 0) return false;
    const double pivot = ray[place];
    const double step = price[place] / pivot;
    for (int k = 0; k < n; k++) price[k] = larger(0.0, price[k] - step * ray[k]);
    price[place] = step;
    active[place] = row;
    for (int j = 0; j < n; j++) {
      double* line = &inverse[std::size_t(j) * n];
      const double direction = line[place] / pivot;
      if (std::abs(direction) > NOISE) {
        x[j] -= excess * direction;
        add_multiple(line, ray.data(), -direction);
      }
      line[place] = std::abs(direction) > NOISE ? direction : 0;
    }
    ticks += 2 + n / 4;
    return true;
  }

  std::vector<double> ray;  // the last row given to `enforce`, as a sum of the active ones

  // Forgets the rows from `first` on that are not active, except the newest `kept`.
  void forget_rows(int first, int kept) {
    std::vector<int> place_of(rows.size(), -1);
    for (int place = 0; place < n; place++) place_of[active[place]] = place;
    int count = first;
    for (int row = first; row < int(rows.size()); row++) {
      if (place_of[row] < 0 && row < int(rows.size()) - kept) continue;
      if (place_of[row] >= 0) active[place_of[row]] = count;
      std::swap(rows[count++], rows[row]);
    }
    rows.resize(count);
  }

 private:
  static constexpr double TOLERANCE = 1e-8, LEAST_PIVOT = 1e-7, NOISE = 1e-12;

  const std::vector<double> gain;
  const int n;
  i64& ticks;
  std::vector<double> inverse;  // of the active rows: [variable][place]

  void add_multiple(double* __restrict to, const double* __restrict from, double factor) {
    for (int k = 0; k < n; k++) to[k] += factor * from[k];
    ticks += 1 + n / 96;
  }

  // Of the rows whose price runs out about first, the one with the largest pivot (Harris, 1973).
  int leaving_place() const {
    double reach = HUGE_VAL;
    for (int k = 0; k < n; k++) {
      if (ray[k] > LEAST_PIVOT) reach = smaller(reach, (price[k] + 1e-11) / ray[k]);
    }
    int place = -1;
    for (int k = 0; k < n; k++) {
      if (ray[k] > LEAST_PIVOT && price[k] <= reach * ray[k] && (place < 0 || ray[k] > ray[place])) place = k;
    }
    return place;
  }
};
