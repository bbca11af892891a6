// Rule: an activity runs in exactly one mode, and its start and finish are that mode's.
#pragma once
#include "../core/propagator.h"

struct ModeRule : Propagator {
  Variables& variables;
  Trail& trail;
  const Instance& instance;

  explicit ModeRule(Variables& variables)
      : variables(variables), trail(variables.trail), instance(variables.instance) {}

  // What lies between a window on one side and the activity's start or finish.
  int offset(int cell, int side, bool finish) const {
    return !finish ? 0 : side ? -instance.duration[cell] : instance.duration[cell];
  }

  // A start or a finish rose: so do all windows.
  bool time_rose(const Event& event, Meaning meant) {
    if (variables.calendars || !variables.flexible(meant.activity)) return true;
    BITS(a, variables.alive[meant.activity]) {
      const int cell = instance.first[meant.activity] + a;
      const int shift = -offset(cell, meant.side, meant.role == FINISH);
      if (!trail.raise(variables.window_from(cell, meant.side, event.value + shift),
                       {BY_SHIFT, event.variable, shift}))
        return false;
    }
    return true;
  }

  // A window rose: the mode is gone if nothing is left of it.
  bool window_rose(const Event& event, Meaning meant) {
    const int other = variables.window(meant.cell, !meant.side);
    if (event.value < variables.gone(meant.side))
      return event.value + trail.bound[other] <= 0 || trail.bound[other] == variables.gone(!meant.side) ||
             trail.raise(event.variable, variables.gone(meant.side), {EMPTY_WINDOW, other, event.value});
    if (!trail.raise(other, variables.gone(!meant.side), {BY_LITERAL, event.variable, event.value}))
      return false;
    if (meant.side) return true;
    u64& alive = variables.alive[meant.activity];
    alive &= ~(1ull << (meant.cell - instance.first[meant.activity]));
    if (!alive || !variables.decided(meant.activity)) return true;
    const int last = instance.first[meant.activity] + lowest_bit(alive);
    return trail.raise(~variables.dropped(last), {LAST_MODE, last, 0});
  }

  // A window has an upper bound, so its mode is the chosen one, and the bound is the start's.
  bool mode_chosen(const Event& event, Meaning meant) {
    if (event.old_value == -variables.gone(meant.side))
      for (int cell = instance.first[meant.activity]; cell < instance.first[meant.activity + 1]; cell++)
        if (cell != meant.cell &&
            !trail.raise(variables.dropped(cell), {BY_LITERAL, event.variable, event.old_value + 1}))
          return false;
    return trail.raise(variables.start(meant.activity, !meant.side), event.value,
                       {BY_SHIFT, event.variable, 0});
  }

  // The start and the finish are no earlier than in the earliest mode.
  bool settle(int i, int side) {
    if (variables.calendars || !variables.flexible(i)) return true;
    int start = variables.gone(side);
    int finish = 0x7fffffff;
    BITS(a, variables.alive[i]) {
      const int cell = instance.first[i] + a;
      const int time = trail.bound[variables.window(cell, side)];
      if (time < variables.gone(side)) {
        start = smaller(start, time);
        finish = smaller(finish, time + offset(cell, side, true));
      }
    }
    return trail.raise(variables.start(i, side), start, {BY_MODES, i, false}) &&
           trail.raise(variables.finish(i, side).variable, finish, {BY_MODES, i, true});
  }

  void undo(const Event& event) {
    const Meaning meant = variables.meaning[event.variable];
    if (meant.role == WINDOW && event.value == variables.gone(0) && !meant.side)
      variables.alive[meant.activity] |= 1ull << (meant.cell - instance.first[meant.activity]);
  }

  static constexpr bool gives(Cause cause) {
    return cause == BY_MODES || cause == EMPTY_WINDOW || cause == LAST_MODE;
  }

  void explain(Literal literal, Reason reason, int, Literals& out) const {
    if (reason.cause == EMPTY_WINDOW) {
      out.insert(out.end(), {{literal.variable, reason.b}, {reason.a, 1 - reason.b}});
    } else if (reason.cause == LAST_MODE) {
      const int i = variables.owner[reason.a];
      for (int cell = instance.first[i]; cell < instance.first[i + 1]; cell++)
        if (cell != reason.a) out.push_back(variables.dropped(cell));
    } else {
      const int side = variables.meaning[literal.variable].side;
      for (int cell = instance.first[reason.a]; cell < instance.first[reason.a + 1]; cell++)
        out.push_back(variables.window_from(cell, side, literal.value - offset(cell, side, reason.b)));
    }
  }
};
