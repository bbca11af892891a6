// Builds a schedule as serial generation does: the most urgent activity gets a mode and its earliest
// start. When a maximum lag then breaks, the learned clause and its backjump do the unscheduling.
#pragma once
#include "chains.h"
#include "propagator.h"

class SerialGeneration {
 public:
  explicit SerialGeneration(Propagator& propagator) : rules(propagator), v(rules.v), p(v.p), noise(p.n), mode_noise(p.cells) {
    for (int cell = 0; cell < p.cells; cell++) mean_duration += float(p.duration[cell]) / p.cells;
  }

  // Draws new priorities. `disorder` is their noise, in mean durations.
  void shuffle(Random& random, float disorder) {
    urgency = disorder ? 3 * random.unit() * random.unit() * random.unit() : 1;
    thrift = disorder ? 4 * random.unit() * random.unit() : 2;
    for (float& x : noise) x = random.unit() * disorder * mean_duration;
    for (float& x : mode_noise) x = random.unit() * disorder * mean_duration / 2;
  }

  // The next decision. Its variable is -1 once the schedule is complete.
  Literal next(const Solution* guide) {
    int pick = -1;
    double least = 0;
    for (int i = 0; i < v.n; i++) {
      if (v.earliest(i) == v.latest(i) && v.decided(i)) continue;
      const double key = v.earliest(i) + urgency * double(v.latest(i)) + noise[i] + (i == v.n - 1) * 4e9;
      if (pick < 0 || key < least) least = key, pick = i;
    }
    rules.trail.ticks += v.n / 3;
    if (pick < 0) return {-1, 0};
    if (v.decided(pick)) return {v.start(pick, 1), -v.earliest(pick)};
    if (guide && v.alive[pick] >> guide->mode[pick] & 1) return ~v.dropped(p.first[pick] + guide->mode[pick]);
    return ~v.dropped(best_mode(pick));
  }

 private:
  Propagator& rules;
  Variables& v;
  const Network& p;
  std::vector<float> noise, mode_noise;
  float mean_duration = 0, urgency = 0, thrift = 0;

  // Trades the width of a mode's window against its share of the scarce resources.
  int best_mode(int i) const {
    int pick = -1;
    double least = 0;
    BITS(a, v.alive[i]) {
      const int cell = p.first[i] + a;
      const double narrowness = double(rules.trail.bound[v.window(cell, 0)]) + rules.trail.bound[v.window(cell, 1)];
      const double cost = narrowness + thrift * rules.budgets.burden(cell) * v.n * mean_duration + mode_noise[cell];
      if (pick < 0 || cost < least) least = cost, pick = cell;
    }
    return pick;
  }
};
