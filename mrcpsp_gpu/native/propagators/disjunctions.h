// Rule: of two activities that cannot overlap, one comes first. A variable for that choice lets clauses
// speak of order, which holds however the pair shifts in time.
#pragma once
#include "../core/propagator.h"

class DisjunctionRule : public Propagator {
 public:
  explicit DisjunctionRule(Variables& variables)
      : variables(variables), trail(variables.trail), from(trail.bound.size()) {
    first_variable = trail.bound.size();
  }

  // The new variable is 1 if i comes first.
  void add(int i, int j) {
    const int variable = variables.add(0, 1, {ORDER, 0, i, j}, {ORDER, 1, i, j});
    add_ordering({variable, 1}, i, j);
    add_ordering(~Literal{variable, 1}, j, i);
  }

  bool time_rose(const Event& event, Meaning) {
    const int variable = event.variable;
    trail.ticks += from[variable].size() / 3;
    const int value = trail.bound[variable];
    for (const Ordering& ordering : from[variable])
      if (value + ordering.weight > trail.bound[ordering.target] && !push(ordering, value)) return false;
    return true;
  }

  bool order_fixed(const Event& event) {
    const Ordering* both = &orderings[2 * (event.variable - first_variable)];
    return push(both[0], trail.bound[both[0].source]) && push(both[1], trail.bound[both[1].source]);
  }

  static constexpr bool gives(Cause cause) { return cause == BY_ORDER || cause == ORDER_BARRED; }

  void explain(Literal literal, Reason reason, int, Literals& out) const {
    const Ordering& ordering = orderings[reason.a];
    if (reason.cause == BY_ORDER)
      out.insert(out.end(), {ordering.condition, {ordering.source, literal.value - ordering.weight}});
    else
      out.insert(out.end(),
                 {{ordering.source, reason.b}, ~Literal{ordering.target, reason.b + ordering.weight}});
  }

 private:
  // condition => target >= source + weight
  struct Ordering {
    Literal condition;
    int source, target, weight, index;
  };

  Variables& variables;
  Trail& trail;
  int first_variable;
  std::vector<Ordering> orderings;
  std::vector<std::vector<Ordering>> from;  // by source

  void add_ordering(Literal condition, int i, int j) {
    const View finish = variables.finish(i);
    for (Ordering ordering :
         {Ordering{condition, finish.variable, variables.start(j), finish.offset, 0},
          Ordering{condition, variables.start(j, 1), finish.variable ^ 1, finish.offset, 0}}) {
      ordering.index = orderings.size();
      orderings.push_back(ordering);
      from[ordering.source].push_back(ordering);
    }
  }

  FN bool push(const Ordering& ordering, int value) {
    if (trail.holds(ordering.condition))
      return trail.raise(ordering.target, value + ordering.weight, {BY_ORDER, ordering.index, 0});
    const int upper = trail.upper(ordering.target);
    if (value + ordering.weight <= upper) return true;
    // Both bounds share the room by which the ordering fails.
    return trail.raise(~ordering.condition,
                       {ORDER_BARRED, ordering.index, value - (value + ordering.weight - upper - 1) / 2});
  }
};
