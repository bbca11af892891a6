// Runs the rules to a fixpoint, cheap ones first, and hands out their reasons.
#pragma once
#include "audit.h"
#include "budgets.h"
#include "clauses.h"
#include "creep.h"
#include "cycles.h"
#include "disjunctions.h"
#include "energy.h"
#include "lags.h"
#include "modes.h"
#include "pauses.h"
#include "relaxation.h"
#include "timetable.h"

enum Outcome { SETTLED, CONFLICT, UNFINISHED, ENDLESS };

class Propagator {
 public:
  Trail trail;
  Variables v;
  Audit audit;
  ModeRule modes;
  LagRule lags;
  PauseRule pauses;
  DisjunctionRule disjunctions;
  TimetableRule timetable;
  BudgetRule budgets;
  EnergyRule energy;
  RelaxationRule relaxation;
  Clauses clauses;
  Literals conflict;  // true literals that cannot all hold
  int overloads = 0;

  Propagator(const Network& p, int rules, const Calendars* calendars)
      : v(p, trail, calendars), audit(v), modes(v), lags(v), pauses(v, lags), disjunctions(v), timetable(v, rules & TIMETABLE),
        budgets(v, audit, rules & BUDGETS), energy(v, audit), relaxation(v, audit),
        clauses(v), lap(rules & CYCLES ? trail.bound.size() : MOST_EVENTS), queued(2 * p.n) {}

  // Has every rule look at every activity.
  bool wake_all() {
    for (int variable = 0; variable < int(trail.bound.size()); variable++) {
      const Meaning m = v.meaning[variable];
      if (m.role > FINISH) continue;
      if (!push_time({variable, trail.bound[variable], 0, 0, 0, {}}, m)) return false;
      enqueue(m.activity, m.side);
    }
    return true;
  }

  // Has the rules that may have sat out a change look again.
  void wake_dear_rules() {
    for (int i = 0; i < v.n; i++) energy.touch(i);
    relaxation.changed = true;
  }

  // Bounds may creep in ways that the cycle rule does not see. Under a long horizon such a run ends
  // ENDLESS, and is left to the dive and its distance matrix.
  Outcome propagate() {
    conflict.clear();
    trail.refused.variable = -1;
    for (int next_lap = trail.size() + lap;;) {
      if (trail.size() >= next_lap) {
        next_lap = trail.size() + lap;
        if (find_cycle(v, conflict, [&](auto&&... why) { explain(why...); })) return audit.cycle(conflict), CONFLICT;
        if (v.calendars && creeps()) return CONFLICT;
      }
      if (trail.ticks >= next_look) {
        next_look = trail.ticks + LOOK_TICKS;
        if (expired()) trail.tick_limit = 0;
        if (trail.size() > MOST_EVENTS) return ENDLESS;
        if (trail.ticks >= trail.tick_limit) return UNFINISHED;
      }
      bool consistent;
      if (head < trail.size()) consistent = pass_on(trail.events[head++]);
      else if (queue_head < queue.size()) consistent = settle_activity();
      else if (budgets.pending) consistent = budgets.propagate(conflict);
      else if (timetable.pending()) overloads += !(consistent = timetable.propagate(conflict));
      else if (energy.pending()) consistent = energy.propagate(conflict);
      else if (relaxation.pending()) consistent = relaxation.propagate(conflict);
      else break;
      if (consistent) continue;
      if (trail.refused.variable >= 0) explain_refusal();
      audit.conflict(conflict);
      return CONFLICT;
    }
    if (!trail.level()) forget_root();
    return SETTLED;
  }

  void begin_slice(i64 ticks) {
    trail.earlier_ticks = trail.clock();
    trail.ticks = 0, trail.tick_limit = ticks, next_look = LOOK_TICKS, overloads = budgets.overruns = 0;
  }
  void forget_root() { trail.forget_root(head), head = 0; }

  void undo_to(int level) {
    if (level >= trail.level()) return;
    trail.ticks += (trail.size() - trail.level_start[level]) / 2;
    trail.undo_to(level, [&](const Event& event) {
      modes.undo(event);
      if (const Meaning m = v.meaning[event.variable]; m.role <= WINDOW) timetable.touch(m.activity);
    });
    head = trail.size();
    while (queue_head < queue.size()) queued[queue[queue_head++]] = false;
    queue.clear(), queue_head = 0;
  }

  // Appends literals, all true before `position`, that imply x.
  FN void explain(Literal x, Reason reason, int position, Literals& out) {
    const std::size_t from = out.size();
    ask_rule(x, reason, position, out);
    if (Audit::ON && reason.cause != DECIDED) audit.explanation(x, reason, position, Literals(out.begin() + from, out.end()));
  }

 private:
  FN void ask_rule(Literal x, Reason reason, int position, Literals& out) {
    switch (reason.cause) {
      case DECIDED: break;
      case BY_CLAUSE: return clauses.explain(reason.a, out);
      case BY_LITERAL: return out.push_back({reason.a, reason.b});
      case BY_SHIFT: return out.push_back({reason.a, x.value - reason.b});
      case BY_ORDER: case ORDER_BARRED: return disjunctions.explain(x, reason, out);
      case BY_ARC: return lags.explain(x, reason, out);
      case BY_MODES: case EMPTY_WINDOW: case LAST_MODE: return modes.explain(x, reason, out);
      case BY_PROFILE: return timetable.explain(x, reason, position, out);
      case BY_ENERGY: return energy.explain(x, reason, position, out);
      case BY_RELAXATION: return relaxation.explain(reason, position, out);
      case BY_BUDGET: return budgets.explain(reason, position, out);
      case BY_BREAK: case BY_FINISH: case BY_WORK: case BY_TIE: return pauses.explain(x, reason, out);
    }
  }

  OUTLINED bool creeps() {
    if (!Creep(v, [&](auto&&... why) { ask_rule(why...); }).find(lap, conflict)) return false;
    audit.cycle(conflict);
    return true;
  }

  static constexpr int MOST_EVENTS = 2 << 20;  // 64 MB
  static constexpr int LOOK_TICKS = 5000;    // between looks at the clock

  const int lap;  // events between looks for a cycle
  i64 next_look = 0;
  int head = 0;  // the first event not yet passed on
  std::vector<int> queue;  // of activity * 2 + side, whose windows have moved
  std::size_t queue_head = 0;
  std::vector<char> queued;

  FN void enqueue(int i, int side) {
    if (!queued[2 * i + side]) queued[2 * i + side] = true, queue.push_back(2 * i + side);
  }

  FN bool push_time(const Event& event, Meaning m) {
    timetable.touch(m.activity);
    energy.touch(m.activity);
    if (event.variable == (v.makespan() ^ 1)) budgets.pending = relaxation.changed = true;
    if (v.calendars) {
      enqueue(m.activity, m.side);
      if (!pauses.spread(event, m)) return false;
    } else if (v.flexible(m.activity)) {
      if (!modes.spread(event, m)) return false;
    } else if (lags.has_arcs(m.activity, m.side)) {
      enqueue(m.activity, m.side);
    }
    return lags.push_edges(event.variable) && disjunctions.push_time(event.variable);
  }

  FN bool pass_on(const Event event) {
    if (Literals unused; Audit::ON) explain({event.variable, event.value}, event.reason, head - 1, unused);
    trail.ticks += 3;
    if (!clauses.propagate(event)) return false;
    const Meaning m = v.meaning[event.variable];
    if (m.role == CHOICE) return modes.choose(event, m);
    if (event.value < trail.bound[event.variable]) return true;  // a later event carries more
    if (m.role == ORDER) return disjunctions.push_order(event.variable);
    if (m.role != WINDOW) return push_time(event, m);
    timetable.touch(m.activity), enqueue(m.activity, m.side);
    energy.touch(m.activity);
    if (event.value == v.gone(m.side)) budgets.pending = relaxation.changed = true;
    return modes.check_window(event, m);
  }

  FN bool settle_activity() {
    const int entry = queue[queue_head++], i = entry / 2, side = entry % 2;
    if (queue_head == queue.size()) queue.clear(), queue_head = 0;
    queued[entry] = false;
    trail.ticks += 3;
    if (v.calendars) return pauses.settle(i, side);
    return (!v.flexible(i) || modes.gather(i, side)) && lags.push_arcs(i, side);
  }

  void explain_refusal() {
    conflict.push_back(~trail.refused);
    explain(trail.refused, trail.refused_reason, trail.size(), conflict);
  }
};
