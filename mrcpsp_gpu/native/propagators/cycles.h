// Rule: bounds that only hold each other up are on a positive cycle. Left alone they would creep up to the
// horizon, a lap at a time.
//
// Take a set of variables whose newest bounds all came, by fixed distances, from others of the set. In any
// schedule, pick the one that is nearest its bound, and of those the one raised first. What raised it would
// be nearer still, or as near and raised earlier. So no schedule keeps the conditions of those distances.
#pragma once
#include <utility>

#include "../core/variables.h"

// Follows the reasons back from the start or finish that rose last. If they close, fills `conflict` with
// their conditions: orderings that hold, and modes that are gone.
template <class Explain>
bool find_cycle(const Variables& variables, Literals& conflict, Explain explain) {
  Trail& trail = variables.trail;
  int last = trail.size() - 1;
  while (last >= 0 && variables.meaning[trail.events[last].variable].role > FINISH) last--;
  if (last < 0) return false;
  std::vector<char> seen(trail.bound.size());
  Literals open{{trail.events[last].variable, 0}}, conditions;
  for (; !open.empty(); trail.ticks += 4) {
    const Literal literal{open.back().variable, trail.bound[open.back().variable]};
    open.pop_back();
    if (std::exchange(seen[literal.variable], true)) continue;
    const Meaning meant = variables.meaning[literal.variable];
    if (meant.role == ORDER || (meant.role == WINDOW && literal.value == variables.gone(meant.side))) {
      conditions.push_back(literal);
      continue;
    }
    const int at = trail.origin(literal);
    if (at < 0 || meant.role == CHOICE) return false;
    const Reason reason = trail.events[at].reason;
    if (reason.cause != BY_SHIFT && reason.cause != BY_ORDER && reason.cause != BY_ARC &&
        reason.cause != BY_MODES)
      return false;
    explain(literal, reason, at, open);
  }
  conflict = conditions;
  return true;
}
