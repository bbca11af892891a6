// Lets a dear rule run only while it pays. The rule has an account in ticks: all work feeds it a little, each
// conflict that it finds feeds it what a conflict costs the search as a whole, and its own work drains it.
#pragma once
#include "trail.h"

class EffortBudget {
 public:
  // `share` of all work goes to the rule even if it never finds anything.
  EffortBudget(const Trail& bounds, double share) : trail(&bounds), share(share), fed_at(bounds.clock()) {}

  bool affords() {
    credit += share * double(trail->clock() - fed_at);
    credit = smaller(credit, MOST_CREDIT);
    fed_at = trail->clock();
    return credit >= 0;
  }

  void pay(i64 ticks) { credit -= double(ticks); }
  void earn(double conflicts) { credit += conflicts * trail->conflict_ticks; }

 private:
  static constexpr double MOST_CREDIT =
      50000;  // more rides out a dry spell, less notices sooner that it lasts

  const Trail* trail;
  double share;
  i64 fed_at;
  double credit = 0;
};
