// The complete search of a learner: restarts, with the clauses kept from one to the next.
#pragma once
#include "engine.h"

class Prover {
 public:
  explicit Prover(Engine& search) : e(search) {}

  // Takes in clauses that another prover of this project learned.
  void import(const int* words, int count) {
    if (!count || !end_run()) return;
    Literals clause;
    for (const int* end = words + count; words < end && e.open; words += 1 + 2 * *words) {
      clause.assign((const Literal*)(words + 1), (const Literal*)(words + 1) + *words);
      if (!e.rules.clauses.simplify(clause)) continue;
      if (clause.size() > 1) e.rules.clauses.add(clause, smaller<int>(clause.size(), 3));
      else e.open = !clause.empty() && e.trail.raise(clause[0], {}), e.open && e.settle_root();
    }
  }

  // Improves `best` until the slice is spent or the root is refuted.
  void run(Solution& best, int deadline) {
    e.require_makespan(deadline);
    while (e.open && !e.spent()) {
      if ((!running || !e.trail.level()) && !begin_run(best)) continue;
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

  Engine& e;
  bool running = false;
  i64 run_until = 0, runs = 0;
  int clause_limit = FIRST_CLAUSES, blended_for = -1;

  static i64 luby(i64 k) {
    while (k & (k + 1)) k -= (1ll << highest_bit(k)) - 1;
    return (k + 1) / 2;
  }

  bool end_run() { return running = false, e.settle_root(); }

  bool begin_run(const Solution& best) {
    if (!end_run()) return false;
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
