// The complete search of a learner: restarts, with the clauses kept from one to the next.
#pragma once
#include "engine.h"

class Prover {
 public:
  explicit Prover(Engine& search) : e(search) {}

  // Clauses that another prover of this project learned. They wait for the next restart, since a large
  // project's first schedule takes many slices to build.
  void import(const int* words, int count) {
    if (inbox.size() < MOST_WAITING) inbox.insert(inbox.end(), words, words + count);
  }

  // Improves `best` until the slice is spent or the root is refuted.
  void run(Solution& best, int deadline) {
    e.require_makespan(deadline);
    while (e.open && !e.spent()) {
      if ((!running || (best.exists() && !e.trail.level())) && !begin_run(best)) continue;
      const Ending ending = e.search(run_until);
      if (ending == PAUSED) return;
      running = false;
      if (ending == REFUTED) e.open = false;
      if (ending != FOUND) continue;
      best = e.solution();
      e.require_makespan(best.makespan() - 1);
    }
  }

 private:
  static constexpr int RUN_CONFLICTS = 20, SERIAL_CONFLICTS = 50;  // times the Luby sequence
  static constexpr float UNGUIDED_SHARE = 0.3f;  // of runs, which look away from the incumbent
  static constexpr int FIRST_CLAUSES = 4000, MORE_CLAUSES = 400, MOST_CLAUSES = 40000;
  static constexpr std::size_t MOST_WAITING = 1 << 16;

  Engine& e;
  std::vector<int> inbox;  // length, then literals
  bool running = false;
  i64 run_until = 0, runs = 0;
  int clause_limit = FIRST_CLAUSES, blended_for = -1;

  static i64 luby(i64 k) {
    while (k & (k + 1)) k -= (1ll << highest_bit(k)) - 1;
    return (k + 1) / 2;
  }

  // At the root. Returns false if it is refuted or not yet settled.
  bool read_inbox() {
    const std::vector<int> words = std::exchange(inbox, {});
    Literals clause;
    for (const int *at = words.data(), *end = at + words.size(); at < end; at += 1 + 2 * *at) {
      clause.assign((const Literal*)(at + 1), (const Literal*)(at + 1) + *at);
      if (!e.rules.clauses.simplify(clause)) continue;
      if (clause.size() > 1) e.rules.clauses.add(clause, smaller<int>(clause.size(), 3));
      else if (e.open = !clause.empty() && e.trail.raise(clause[0], {}); !e.settle_root()) return false;
    }
    return true;
  }

  bool begin_run(const Solution& best) {
    running = false;
    if (!e.settle_root() || !read_inbox()) return false;
    if (const int deadline = e.v.latest(e.v.n - 1); deadline != blended_for) {
      e.rules.budgets.blend(blended_for = deadline);
      if (!e.settle_root()) return false;
      e.open = e.trail.raise(e.v.makespan(), e.rules.budgets.makespan_bound(), {});
      if (!e.settle_root()) return false;
    }
    if (e.rules.clauses.crowded(clause_limit)) {
      e.rules.clauses.halve(), e.scores.prune(false);
      clause_limit = smaller(clause_limit + MORE_CLAUSES, MOST_CLAUSES);
    }
    runs++;
    // Until there is a schedule, every other run is plain serial generation.
    e.by_conflicts = best.exists() || runs % 2 == 0;
    e.guide = best.exists() && e.random.unit() >= UNGUIDED_SHARE ? &best : nullptr;
    e.serial.shuffle(e.random, runs == 1 ? 0 : e.random.unit());
    run_until = e.conflicts + (e.by_conflicts ? RUN_CONFLICTS : SERIAL_CONFLICTS + e.v.n) * luby(best.exists() ? runs : (runs + 1) / 2);
    return running = true;
  }
};
