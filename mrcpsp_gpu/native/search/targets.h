// Picks the makespan that a prover tries to refute next. A deadline near the bound prunes far more than the
// incumbent's, and each refutation raises the bound. The step doubles while refutations are cheap and halves
// when one is not, so that a bound of many units does not creep.
#pragma once
#include "engine.h"

class Targets {
 public:
  // `ticks` is what the runs under a target have cost so far.
  int next(int bound, int deadline, i64 ticks) {
    const double effort = double(ticks - set_at);
    if (bound > target) {
      if (effort < CHEAP * double(ticks) + CHEAP_TICKS) step *= 2;
      if (effort > DEAR * double(ticks) + CHEAP_TICKS) step /= 2;
    } else if (target > deadline || (target > bound && effort > HOPELESS * double(ticks) + CHEAP_TICKS)) {
      step /= 2;
    } else {
      return target;
    }
    step = std::clamp(step, 1, 1 + (deadline - bound) / 2);
    set_at = ticks;
    return target = bound + step - 1;
  }

 private:
  // Shares of all effort so far, that one target took.
  static constexpr double CHEAP = 0.1;
  static constexpr double DEAR = 0.3;
  static constexpr double HOPELESS = 0.5;
  static constexpr double CHEAP_TICKS = 30000;

  int target = -1;
  int step = 1;
  i64 set_at = 0;
};
