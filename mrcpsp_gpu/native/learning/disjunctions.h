// Rule: of two activities that cannot overlap, one comes first. A variable for that choice lets clauses
// speak of order, which holds however the pair shifts in time.
#pragma once
#include "variables.h"

class DisjunctionRule {
 public:
  explicit DisjunctionRule(Variables& variables) : v(variables), trail(v.trail), from(trail.bound.size()) {
    first_variable = trail.bound.size();
  }

  // The new variable is 1 if i comes first.
  void add(int i, int j) {
    const int variable = v.add(0, 1, {ORDER, 0, i, j}, {ORDER, 1, i, j});
    add_ordering({variable, 1}, i, j);
    add_ordering(~Literal{variable, 1}, j, i);
  }

  bool push_time(int variable) {
    trail.ticks += from[variable].size() / 3;
    const int value = trail.bound[variable];
    for (const Ordering& o : from[variable])
      if (value + o.weight > trail.bound[o.target] && !push(o, value)) return false;
    return true;
  }

  bool push_order(int variable) {
    const Ordering* both = &orderings[2 * (variable - first_variable)];
    return push(both[0], trail.bound[both[0].source]) && push(both[1], trail.bound[both[1].source]);
  }

  void explain(Literal x, Reason reason, Literals& out) const {
    const Ordering& o = orderings[reason.a];
    if (reason.cause == BY_ORDER) out.insert(out.end(), {o.condition, {o.source, x.value - o.weight}});
    else out.insert(out.end(), {{o.source, reason.b}, ~Literal{o.target, reason.b + o.weight}});
  }

 private:
  // condition => target >= source + weight
  struct Ordering {
    Literal condition;
    int source, target, weight, index;
  };

  Variables& v;
  Trail& trail;
  int first_variable;
  std::vector<Ordering> orderings;
  std::vector<std::vector<Ordering>> from;  // by source

  void add_ordering(Literal condition, int i, int j) {
    const View finish = v.finish(i);
    for (Ordering o : {Ordering{condition, finish.variable, v.start(j), finish.offset, 0},
                       Ordering{condition, v.start(j, 1), finish.variable ^ 1, finish.offset, 0}}) {
      o.index = orderings.size();
      orderings.push_back(o), from[o.source].push_back(o);
    }
  }

  FN bool push(const Ordering& o, int value) {
    if (trail.holds(o.condition)) return trail.raise(o.target, value + o.weight, {BY_ORDER, o.index, 0});
    const int upper = trail.upper(o.target);
    if (value + o.weight <= upper) return true;
    // Both bounds share the room by which the ordering fails.
    return trail.raise(~o.condition, {ORDER_BARRED, o.index, value - (value + o.weight - upper - 1) / 2});
  }
};
