// The constraints that an explanation may rest on: the project's own, and each that a rule adds once it has
// been checked. The distance matrix and its orderings are taken as given; the tests of the operations cover
// them.
#pragma once
#include <numeric>
#include <set>
#include <stdexcept>

#include "refutations.h"

class Premises {
 public:
  explicit Premises(const Variables& variables) : v(variables), trail(v.trail), p(v.p), almanac(v) {
    for (int k = 0; k < p.renewables; k++) {
      limits.push_back({Numbers(p.cells), p.capacity[k]});
      for (int cell = 0; cell < p.cells; cell++) limits[k].demand[cell] = p.demand[cell * p.renewables + k];
    }
    for (int k = 0; k < p.budgets; k++)
      add_plain_row({p.cost + k * p.cells, p.cost + (k + 1) * p.cells}, p.budget[k], 0);
  }

  void given_distances(const int* matrix) { distances = matrix; }

  void given_orderings(const int* pairs, i64 count) {
    for (i64 k = 0; k < count; k++) precedences.push_back({pairs[2 * k], pairs[2 * k + 1], 0, true});
  }

  void rivals(int one, int other) const {
    for (int cell : usable_cells(one)) {
      for (int rival : usable_cells(other)) {
        require(p.duration[cell] && p.duration[rival] && !fit_together({cell, rival}), "a disjunction");
      }
    }
  }

  template <class Resource>
  void renewable(const Resource& resource) {
    const Limit limit = limit_of(resource);
    if (std::count(limits.begin(), limits.end(), limit)) return;
    std::vector<int> running;
    require(heaviest(domains_at_root(), limit, running, 0) <= limit.capacity, "an implied resource");
    limits.push_back(limit);
  }

  template <class Resource>
  void workload(const Resource& resource, const Numbers& work, i64 idle) {
    renewable(resource);
    const Domains domains = Domains(v, almanac, trail.bound);
    bool holds = idle <= domains.earliest(p.n - 1);
    for (int cell = 0; cell < p.cells; cell++) {
      if (!work[cell]) continue;
      const i64 tail = time_to_the_makespan(v.owner[cell], cell) - p.duration[cell];
      holds &= tail >= 0 && work[cell] <= i64(p.duration[cell]) * resource.demand[cell];
      for (int other = 0; other < p.cells; other++)
        holds &= !work[other] || idle <= domains.earliest(v.owner[other]) + tail;
    }
    require(holds || domains.empty(), "a row of work");
    add_plain_row(work, -idle * resource.capacity, resource.capacity);
  }

  // The row is no stronger than the plain rows, each times total * share / size.
  template <class Row>
  void blend(const Row& row, const std::vector<double>& shares, const std::vector<double>& sizes,
             double total) {
    const auto mixed = [&](auto part) {
      long double sum = 0;
      for (std::size_t k = 0; k < shares.size(); k++)
        sum += (long double)total * shares[k] / sizes[k] * part(plain_rows[k]);
      return sum;
    };
    bool weaker = *std::min_element(shares.begin(), shares.end()) >= 0;
    weaker &= row.limit >= mixed([](const Linear& plain) { return plain.limit; });
    weaker &= row.rate >= mixed([](const Linear& plain) { return -plain.factor.back(); });
    for (int cell = 0; cell < p.cells; cell++) {
      weaker &= row.weight[cell] <= mixed([&](const Linear& plain) { return plain.weight[cell]; });
    }
    require(weaker, "a blend");
    linears.insert(linear_of(row.weight, row.limit, row.rate));
  }

  template <class Sum, class Rows, class Multipliers>
  void sum_of_rows(const Sum& sum, const Rows& rows, const Multipliers& multipliers) {
    std::vector<__int128> rest{sum.limit};
    rest.insert(rest.end(), sum.factor.begin(), sum.factor.end());
    rest.insert(rest.end(), sum.weight.begin(), sum.weight.end());
    for (auto [index, multiplier] : multipliers) {
      Linear row{Numbers(p.n), Numbers(p.cells), rows[index].limit};
      for (auto [activity, factor] : rows[index].starts) row.factor[activity] += factor;
      for (auto [cell, weight] : rows[index].modes) row.weight[cell] += weight;
      require(multiplier >= 0 && (linears.count(row) || follows_from_a_lag(row)), "a row of the relaxation");
      linears.insert(row);
      rest[0] -= __int128(multiplier) * row.limit;
      for (int activity = 0; activity < p.n; activity++)
        rest[1 + activity] -= __int128(multiplier) * row.factor[activity];
      for (int cell = 0; cell < p.cells; cell++)
        rest[1 + p.n + cell] -= __int128(multiplier) * row.weight[cell];
    }
    require(std::count(rest.begin(), rest.end(), 0) == i64(rest.size()), "a sum of rows");
    linears.insert({sum.factor, sum.weight, sum.limit});
  }

  // The project is the same after the swap, so the first activity that it moves may be held before its image.
  void symmetry(const std::vector<int>& image) {
    std::vector<int> same(p.n);
    std::iota(same.begin(), same.end(), 0);
    require(image.front() == 0 && image.back() == p.n - 1 && described(image) == described(same),
            "a symmetry");
    const int first = int(std::mismatch(same.begin(), same.end(), image.begin()).first - same.begin());
    twins.insert({first, image[first]});
  }

  // With a lag, all the twins from the one to the other cannot run at once, and none is shorter than that.
  void ordered_starts(int one, int other, int lag) {
    const int row = longest_row_of_twins(one, other);
    bool crowded = false;
    for (int k = 0; k < p.renewables; k++) {
      const std::vector<int> cells = usable_cells(one);
      crowded |= std::all_of(cells.begin(), cells.end(), [&](int cell) {
        return limits[k].demand[cell] * row > limits[k].capacity && p.duration[cell] >= lag;
      });
    }
    require(row > 0 && (!lag || crowded), "an order of twins");
    precedences.push_back({one, other, lag, false});
  }

 protected:
  const Variables& v;
  const Trail& trail;
  const Network& p;
  const Almanac almanac;
  std::vector<Limit> limits;  // the project's own first
  std::set<Linear> linears;
  std::vector<Precedence> precedences;

  static void require(bool holds, const std::string& claim) {
    if (!holds) throw std::logic_error(claim + " does not hold");
  }

  std::vector<int> bounds_before(int position) const {
    std::vector<int> bounds(trail.bound.size());
    for (int variable = 0; variable < int(bounds.size()); variable++)
      bounds[variable] = trail.bound_before(variable, position);
    return bounds;
  }

  std::vector<int> bounds_at_root() const { return bounds_before(trail.level() ? trail.level_start[0] : 0); }
  Domains domains_at_root() const { return Domains(v, almanac, bounds_at_root()); }

  template <class Resource>
  static Limit limit_of(const Resource& resource) {
    return {{resource.demand.begin(), resource.demand.end()}, resource.capacity};
  }

  Linear linear_of(const Numbers& weight, i64 limit, i64 rate) const {
    Linear row{Numbers(p.n), weight, limit};
    row.factor.back() = -rate;
    return row;
  }

 private:
  const int* distances = nullptr;
  std::vector<Linear> plain_rows;
  std::set<std::pair<int, int>> twins;

  i64 distance(int from, int to) const { return distances ? distances[from * p.n + to] : -(1ll << 40); }

  void add_plain_row(const Numbers& weight, i64 limit, i64 rate) {
    plain_rows.push_back(linear_of(weight, limit, rate));
    linears.insert(plain_rows.back());
  }

  std::vector<int> usable_cells(int activity) const {
    std::vector<int> cells;
    for (int cell = p.first[activity]; cell < p.first[activity + 1]; cell++) {
      if (p.usable[cell]) cells.push_back(cell);
    }
    return cells;
  }

  bool fit_together(const std::vector<int>& cells) const {
    for (int k = 0; k < p.renewables; k++) {
      i64 load = 0;
      for (int cell : cells) load += limits[k].demand[cell];
      if (load > limits[k].capacity) return false;
    }
    return true;
  }

  bool ends_before(const Domains& domains, int cell, int other) const {
    return distance(v.owner[cell], v.owner[other]) >= p.duration[cell] ||
           domains.starts[cell].latest + p.duration[cell] <= domains.starts[other].earliest;
  }

  // The most that modes of this activity and later ones demand, of those that can run beside `running`.
  i64 heaviest(const Domains& domains, const Limit& limit, std::vector<int>& running, int activity) const {
    if (activity == p.n) return 0;
    i64 most = heaviest(domains, limit, running, activity + 1);
    for (int cell : domains.live_cells(activity)) {
      const auto apart = [&](int other) {
        return ends_before(domains, cell, other) || ends_before(domains, other, cell);
      };
      if (!limit.demand[cell] || std::any_of(running.begin(), running.end(), apart)) continue;
      running.push_back(cell);
      if (fit_together(running))
        most = std::max(most, limit.demand[cell] + heaviest(domains, limit, running, activity + 1));
      running.pop_back();
    }
    return most;
  }

  i64 time_to_the_makespan(int activity, int cell) const {
    i64 tail = distance(activity, p.n - 1);
    for (int arc = 0; arc < p.arcs; arc++) {
      if (p.tail[arc] != activity) continue;
      i64 lag = 1ll << 40;
      for (int to = p.first[p.head[arc]]; to < p.first[p.head[arc] + 1]; to++)
        lag = std::min(lag, lag_of(p, arc, cell, to));
      tail = std::max(tail, lag + distance(p.head[arc], p.n - 1));
    }
    return tail;
  }

  bool follows_from_a_lag(const Linear& row) const {
    const Domains domains = domains_at_root();
    for (int arc = 0; arc < p.arcs; arc++) {
      Linear rest = row;
      rest.factor[p.tail[arc]]--;
      rest.factor[p.head[arc]]++;
      bool follows = rest.factor == Numbers(p.n);
      for (int cell = 0; cell < p.cells; cell++) rest.weight[cell] *= !domains.starts[cell].empty();
      for (int from : domains.live_cells(p.tail[arc])) {
        for (int to : domains.live_cells(p.head[arc])) {
          follows &= row.weight[from] + row.weight[to] <= row.limit + lag_of(p, arc, from, to);
          rest.weight[from] = rest.weight[to] = 0;
        }
      }
      if (follows && rest.weight == Numbers(p.cells)) return true;
    }
    return false;
  }

  // Every fact of the project, with each activity under the name of its image.
  std::multiset<Numbers> described(const std::vector<int>& image) const {
    std::multiset<Numbers> facts;
    for (int cell = 0; cell < p.cells; cell++) {
      Numbers fact{0, image[v.owner[cell]], cell - p.first[v.owner[cell]], p.duration[cell], p.usable[cell]};
      for (int k = 0; k < p.renewables; k++) fact.push_back(limits[k].demand[cell]);
      for (int k = 0; k < p.budgets; k++) fact.push_back(p.cost[k * p.cells + cell]);
      facts.insert(fact);
    }
    for (int arc = 0; arc < p.arcs; arc++) {
      Numbers fact{1, image[p.tail[arc]], image[p.head[arc]]};
      fact.insert(fact.end(), p.lag + p.lag_first[arc], p.lag + p.lag_first[arc + 1]);
      facts.insert(fact);
    }
    return facts;
  }

  // The most activities on a way from the one to the other, twin by twin; 0 if there is none.
  int longest_row_of_twins(int one, int other) const {
    int longest = one == other;
    for (auto [first, second] : twins) {
      const int rest = first == one && second <= other ? longest_row_of_twins(second, other) : 0;
      if (rest) longest = std::max(longest, 1 + rest);
    }
    return longest;
  }
};
