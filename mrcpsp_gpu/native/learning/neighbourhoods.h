// Large neighbourhood search. Some activities are freed. The others keep their modes, and of their order
// only the chains (chains.h), so they can still shift in time.
// A move may keep the makespan, which lets the search drift across plateaus.
#pragma once
#include <utility>

#include "engine.h"

class Improver {
 public:
  explicit Improver(Engine& search) : e(search), v(e.v), p(v.p), freed(p.n) {
    for (float& size : sizes) size = smaller(0.25f * p.n + 2, 25.f);
  }

  void run(Solution& best) {
    if (!current.exists() || best.makespan() < record) current = best, record = best.makespan(), stalled = 0;
    e.rules.clauses.most_bins = 1;  // clauses last for one move
    while (!e.spent()) {
      e.require_makespan(kicked());
      if (!e.settle_root()) return;
      if (record != blended_for) e.rules.budgets.blend(blended_for = record);
      if (!e.settle_root()) return;
      const i64 slice = std::exchange(e.trail.tick_limit, e.trail.ticks + MOVE_TICKS * p.n);  // a move is never split
      move();
      e.trail.tick_limit = expired() ? 0 : slice;
      if (current.makespan() < record) best = current, record = best.makespan(), stalled = 0;
    }
  }

 private:
  enum Shape { SLICE, PATCH, SCATTER, MODES_ONLY, ORDER_ONLY, SHAPES };
  static constexpr int MOVE_CONFLICTS = 60;  // more searches a neighbourhood through, fewer tries more of them
  static constexpr float TIGHT_SHARE = 0.8f;  // of moves; tight chains leave the rest of the order freer
  static constexpr i64 MOVE_TICKS = 20000;  // to an activity
  static constexpr int PATIENCE = 80;  // moves without a gain before a worse schedule is accepted

  Engine& e;
  Variables& v;
  const Network& p;
  Solution current;
  int record = 0, blended_for = -1, stalled = 0;
  float sizes[2 * SHAPES];  // each grows when its neighbourhoods get searched through, and shrinks if not
  std::vector<char> freed;
  std::vector<int> by_start;
  Chains chains;

  int kicked() const { return record + 1 + record / 50; }

  void move() {
    const Shape shape = Shape(e.random.below(p.cells > p.n ? SHAPES : MODES_ONLY));
    const bool kick = ++stalled % PATIENCE == 0, drift = kick || e.random.unit() < 0.5f;
    float& size = sizes[2 * shape + drift];
    by_start = current.by_start();
    free_activities(shape >= MODES_ONLY ? Shape(e.random.below(MODES_ONLY)) : shape, smaller<int>(size, p.n));
    add_chains(shape == MODES_ONLY);
    const int deadline = kick ? kicked() : current.makespan() - !drift;

    e.floor = 1, e.by_conflicts = true, e.guide = drift ? nullptr : &current;
    e.serial.shuffle(e.random, e.random.unit());
    Ending ending = impose(deadline, shape == ORDER_ONLY) ? e.search(e.conflicts + MOVE_CONFLICTS) : REFUTED;
    size = std::clamp<float>(size * (ending >= RESTART ? 0.96f : drift ? 1.01f : 1.03f), 2, p.n);
    for (const i64 until = e.conflicts + MOVE_CONFLICTS / 2; ending == FOUND;) {
      current = e.solution();
      e.undo_to(1);
      e.guide = &current;
      ending = e.trail.raise(v.makespan() ^ 1, 1 - current.makespan(), {}) ? e.search(until) : REFUTED;
    }

    e.undo_to(0);
    e.rules.clauses.clear(), e.scores.prune(true);
    for (; !chains.empty(); chains.pop_back()) e.rules.lags.remove_edge(v.finish(chains.back().first), {v.start(chains.back().second), 0});
    e.rules.audit.given_chains(chains);
    e.trail.ticks += 4 * p.n, e.nodes++;
  }

  void free_activities(Shape shape, int count) {
    std::fill(freed.begin(), freed.end(), false);
    if (shape == SLICE) {
      const int from = std::clamp<int>(e.random.below(p.n) - count / 2, 0, p.n - count);
      for (int k = 0; k < count; k++) freed[by_start[from + k]] = true;
      return;
    }
    // A patch grows along arcs, and along hand-overs, where one activity starts as another finishes.
    std::vector<int> rim;
    while (count) {
      if (rim.empty()) rim.push_back(e.random.below(p.n));
      std::swap(rim[e.random.below(rim.size())], rim.back());
      const int i = rim.back();
      rim.pop_back();
      if (freed[i]) continue;
      freed[i] = true, count--;
      if (shape == SCATTER || i == 0 || i == p.n - 1) continue;
      for (int j : neighbours(i)) rim.push_back(j);
      for (int j = 0; j < p.n && p.renewables; j++)
        if ((current.finish(p, j) == current.start[i] || current.finish(p, i) == current.start[j]) && e.random.below(2)) rim.push_back(j);
    }
  }

  std::vector<std::vector<int>> adjacent;
  const std::vector<int>& neighbours(int i) {
    if (adjacent.empty()) {
      adjacent.resize(p.n);
      for (int arc = 0; arc < p.arcs; arc++) adjacent[p.tail[arc]].push_back(p.head[arc]), adjacent[p.head[arc]].push_back(p.tail[arc]);
    }
    return adjacent[i];
  }

  void add_chains(bool everyone) {
    std::vector<int> kept;
    std::copy_if(by_start.begin(), by_start.end(), std::back_inserter(kept), [&](int i) { return everyone || !freed[i]; });
    chains = chain_resources(p, current, kept, e.random.unit() < TIGHT_SHARE);
    for (auto [i, j] : chains) e.rules.lags.add_edge(v.finish(i), {v.start(j), 0}, 0);
    e.rules.audit.given_chains(chains);
    e.trail.ticks += 3 * p.n * p.renewables;
  }

  // Opens level 1 with the neighbourhood's restrictions. Returns false if they clash at once.
  bool impose(int deadline, bool all_modes) {
    e.open_level();
    bool open = e.trail.raise(v.makespan() ^ 1, -deadline, {});
    for (int i = 0; i < p.n; i++)
      if (v.flexible(i) && (all_modes || !freed[i])) open = open && e.trail.raise(~v.dropped(p.first[i] + current.mode[i]), {});
    // Following the order of starts settles the chains in one pass each way.
    for (int k = 0; k < p.n; k++) open = open && e.rules.lags.push_edges(v.finish(by_start[k]).variable);
    for (int k = p.n; k--;) open = open && e.rules.lags.push_edges(v.start(by_start[k], 1));
    return open;
  }
};
