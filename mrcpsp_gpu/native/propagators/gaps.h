// Activities that cannot be split must pack into the gaps that outages leave, and into the lanes of a
// resource that serves a few at a time. That is bin packing, and what stays empty in a bin is lost to it.
//
// Give each length a price. If the activities cost more than the dearest filling of every bin, they do not
// pack. The prices solve the dual of the linear program of Gilmore and Gomory (1961).
#pragma once
#include <map>

#include "../core/heaviest.h"
#include "../core/simplex.h"
#include "renewables.h"

struct BinPacking {
  std::map<int, int> items, bins;  // length -> how many
};

// The packing of the activities that are still free, need the resource, and finish by `until`.
inline BinPacking packing_of(const Variables& variables, const Renewable& resource, int until) {
  const Instance& instance = variables.instance;
  std::vector<std::pair<int, int>> runs;  // least length and demand
  std::map<int, i64> change;              // in the room that the fixed activities leave
  int from = until;
  int lane = resource.capacity;
  for (int i = 0; i < variables.n; i++) {
    int length = 0x7fffffff;
    int demand = 0x7fffffff;
    BITS(mode, variables.alive[i]) {
      length = smaller(length, instance.duration[instance.first[i] + mode]);
      demand = smaller(demand, resource.demand[instance.first[i] + mode]);
    }
    if (!demand || !length) continue;
    if (variables.earliest(i) == variables.latest(i)) {
      change[variables.earliest(i)] -= demand;
      change[variables.earliest(i) + length] += demand;
    } else if (-variables.lower(variables.finish(i, 1)) <= until) {
      runs.push_back({length, demand});
      from = smaller(from, variables.earliest(i));
      lane = smaller(lane, demand);
    }
  }
  variables.trail.ticks += instance.cells + 4 * change.size();
  BinPacking packing;
  constexpr int MOST_LANES = 16;
  if (runs.empty() || resource.capacity / lane > MOST_LANES) return packing;
  for (auto [length, demand] : runs) packing.items[length] += demand / lane;
  change.insert({{from, 0}, {until, 0}});
  i64 room = resource.capacity;
  int lanes = 0;  // the most that the gap has had so far
  int opened = from;
  for (auto [time, amount] : change) {
    room += amount;
    if (time < from || time > until) continue;
    if (time < until && room >= lane) {
      if (!lanes) opened = time;
      lanes = larger(lanes, int(room / lane));
    } else if (lanes) {
      packing.bins[time - opened] += std::exchange(lanes, 0);
    }
  }
  return packing;
}

class PackingPrices {
 public:
  std::vector<int> prices;  // by length, rising

  PackingPrices(const BinPacking& given, i64& ticks) : packing(given), ticks(ticks) {}

  // Whether it finds prices that rule the packing out, by that tick.
  bool refute(i64 until) {
    if (!is_worth_it()) return false;
    Items items{int(packing.items.size()), WIDTH, {}, std::vector<int>(WIDTH), {}, {},
                std::vector<double>(WIDTH)};
    items.scarcity[0] = 1;
    std::vector<double> gains;
    for (auto [length, count] : packing.items) {
      items.size.resize(items.size.size() + WIDTH);
      items.size[items.size.size() - WIDTH] = length;
      items.copies.push_back(count);
      gains.push_back(count);
    }
    for (auto [length, count] : packing.bins) gains.push_back(-count);
    HeaviestSet sets(items, ticks);
    Simplex program(gains, ticks);
    for (int j = items.count; j < program.size(); j++) program.set_bounds(j, 0, 1e4);
    while (ticks < until && program.value() > LEAST_EXCESS) {
      if (const int row = program.most_broken(); row >= 0) {
        if (!program.enforce(row)) return false;
        continue;
      }
      const std::size_t known = program.rows.size();
      if (price_bins(sets, program, until)) return true;
      if (program.rows.size() == known) return false;
    }
    return false;
  }

 private:
  static constexpr int WIDTH = 8;
  static constexpr int ONE = 720720 * 16;
  static constexpr std::size_t MOST_LENGTHS = 120;
  static constexpr int MOST_TO_A_BIN = 14;  // on average; so many fill it nearly to the brim
  static constexpr double LEAST_EXCESS = 1e-5;
  static constexpr int ROUNDING = 64;  // what rounding the prices may add to a filling

  const BinPacking& packing;
  i64& ticks;

  bool is_worth_it() const {
    i64 items = 0;
    i64 bins = 0;
    for (auto [length, count] : packing.items) items += count;
    for (auto [length, count] : packing.bins) bins += count;
    return bins > 1 && items <= MOST_TO_A_BIN * bins &&
           packing.items.size() + packing.bins.size() <= MOST_LENGTHS;
  }

  // Adds a row for each bin that a filling overprices. Returns true if the prices refute the packing.
  bool price_bins(HeaviestSet& sets, Simplex& program, i64 until) {
    prices.clear();
    i64 excess = 0;
    for (auto [length, count] : packing.items) {
      prices.push_back(int(std::lround(std::clamp(program.x[prices.size()], 0.0, 1.0) * ONE)));
      excess += i64(count) * prices.back();
    }
    int variable = sets.items.count;
    for (auto [length, count] : packing.bins) {
      sets.items.capacity[0] = length;
      sets.weigh(prices);
      const i64 floor = i64(std::clamp(program.x[variable], 0.0, 1e4) * ONE) + ROUNDING;
      sets.begin_proof(floor);
      if (!sets.prove(1ll << 62, until)) return false;
      excess -= count * sets.heaviest;
      if (sets.heaviest > floor) {
        sets.fill(sets.found);
        program.rows.push_back({{{variable, -1}}, 0});
        for (int item : sets.found) program.rows.back().terms.push_back({item, 1});
      }
      variable++;
    }
    return excess > 0;
  }
};
