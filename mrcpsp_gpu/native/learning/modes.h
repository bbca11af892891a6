// Rule: an activity runs in exactly one mode, and its start and finish are that mode's.
#pragma once
#include "variables.h"

struct ModeRule {
  Variables& v;
  Trail& trail;
  const Network& p;

  explicit ModeRule(Variables& variables) : v(variables), trail(v.trail), p(v.p) {}

  // What lies between a window on one side and the activity's start or finish.
  int offset(int cell, int side, bool finish) const { return !finish ? 0 : side ? -p.duration[cell] : p.duration[cell]; }

  // A start or a finish rose: so do all windows.
  bool spread(const Event& event, Meaning m) {
    BITS(a, v.alive[m.activity]) {
      const int cell = p.first[m.activity] + a, shift = -offset(cell, m.side, m.role == FINISH);
      if (!trail.raise(v.window_from(cell, m.side, event.value + shift), {BY_SHIFT, event.variable, shift})) return false;
    }
    return true;
  }

  // A window rose: the mode is gone if nothing is left of it.
  bool check_window(const Event& event, Meaning m) {
    const int other = v.window(m.cell, !m.side);
    if (event.value < v.gone(m.side))
      return event.value + trail.bound[other] <= 0 || trail.bound[other] == v.gone(!m.side) ||
             trail.raise(event.variable, v.gone(m.side), {EMPTY_WINDOW, other, event.value});
    if (!trail.raise(other, v.gone(!m.side), {BY_LITERAL, event.variable, event.value})) return false;
    if (m.side) return true;
    u64& alive = v.alive[m.activity];
    alive &= ~(1ull << (m.cell - p.first[m.activity]));
    if (!alive || !v.decided(m.activity)) return true;
    const int last = p.first[m.activity] + lowest_bit(alive);
    return trail.raise(~v.dropped(last), {LAST_MODE, last, 0});
  }

  // A window has an upper bound, so its mode is the chosen one, and the bound is the start's.
  bool choose(const Event& event, Meaning m) {
    if (event.old_value == -v.gone(m.side))
      for (int cell = p.first[m.activity]; cell < p.first[m.activity + 1]; cell++)
        if (cell != m.cell && !trail.raise(v.dropped(cell), {BY_LITERAL, event.variable, event.old_value + 1})) return false;
    return trail.raise(v.start(m.activity, !m.side), event.value, {BY_SHIFT, event.variable, 0});
  }

  // The start and the finish are no earlier than in the earliest mode.
  bool gather(int i, int side) {
    int start = v.gone(side), finish = 0x7fffffff;
    BITS(a, v.alive[i]) {
      const int cell = p.first[i] + a, time = trail.bound[v.window(cell, side)];
      if (time < v.gone(side)) start = smaller(start, time), finish = smaller(finish, time + offset(cell, side, true));
    }
    return trail.raise(v.start(i, side), start, {BY_MODES, i, false}) &&
           trail.raise(v.finish(i, side).variable, finish, {BY_MODES, i, true});
  }

  void undo(const Event& event) {
    const Meaning m = v.meaning[event.variable];
    if (m.role == WINDOW && event.value == v.gone(0) && !m.side) v.alive[m.activity] |= 1ull << (m.cell - p.first[m.activity]);
  }

  void explain(Literal x, Reason reason, Literals& out) const {
    if (reason.cause == EMPTY_WINDOW) {
      out.insert(out.end(), {{x.variable, reason.b}, {reason.a, 1 - reason.b}});
    } else if (reason.cause == LAST_MODE) {
      const int i = v.owner[reason.a];
      for (int cell = p.first[i]; cell < p.first[i + 1]; cell++)
        if (cell != reason.a) out.push_back(v.dropped(cell));
    } else {
      const int side = v.meaning[x.variable].side;
      for (int cell = p.first[reason.a]; cell < p.first[reason.a + 1]; cell++)
        out.push_back(v.window_from(cell, side, x.value - offset(cell, side, reason.b)));
    }
  }
};
