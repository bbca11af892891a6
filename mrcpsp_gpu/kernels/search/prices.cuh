// Rule: the least total price at which the deadline can be met must be within the allowance.
//
// Each activity picks a (mode, start) from its windows and pays that mode's price. Dropping the rule
// that an activity looks the same from all its arcs leaves a relaxation, whose dual is raised by
// sequential tree-reweighted message passing (Kolmogorov, 2006). Every arc holds a *quote*: for each
// (mode, start) of one end, what the other end would then have to pay. Visiting activity i:
//
//   belief = price + all quotes into i            floor[i] = min belief
//   quote to a later neighbour, for its choice y = min over x that the arc allows with y of
//                                                  share * (belief[x] - floor[i]) - old quote[x]
//
// The shares add up to at most 1, so the floors sum to a lower bound at every moment, whatever the
// rounding. A choice whose belief would lift that sum past the allowance is dead. The lag only shifts
// time, so the minimum over x is a running minimum. Members own modes in scans, and times otherwise.
#pragma once
#include "windows.cuh"

constexpr int RUN = WIDE<int>;  // times handled at once
constexpr int MARGIN = 16;      // spare entries at each end of a row of times; at least RUN
typedef Wide<int> Run;

#if ON_DEVICE
FN Run times_from(int t) { return Run::all(t); }
FN Run where_above(Run a, Run b, Run yes, Run no) { return a.v[0] > b.v[0] ? yes : no; }
FN Run scaled(Run x, int share) { return Run::all(x.v[0] * share >> 8); }
template <bool UPWARD> FN Run running_min(Run x) { return x; }
#else
FN Run times_from(int t) {
  Run out;
  for (int k = 0; k < RUN; k++) out.v[k] = k;
  return out + Run::all(t);
}
FN Run where_above(Run a, Run b, Run yes, Run no) { return {a.v > b.v ? yes.v : no.v}; }
FN Run scaled(Run x, int share) { return {x.v * share >> 8}; }
template <bool UPWARD> FN Run running_min(Run x) {
UNROLLED
  for (int step = 1; step < RUN; step *= 2) {
    const Run from = UPWARD ? times_from(-step).max(Run::all(0)) : times_from(step).min(Run::all(RUN - 1));
#if defined(__clang__)
    Run moved;
    for (int k = 0; k < RUN; k++) moved.v[k] = x.v[from.v[k]];
    x = x.min(moved);
#else
    x = x.min({__builtin_shuffle(x.v, from.v)});
#endif
  }
  return x;
}
#endif

// The quotes of one node: floors [n], then per arc [most_modes][span + MARGIN].
template <class T> struct Quotes {
  const Project<T>& p;
  int* floors;
  FN int width() const { return p.span + MARGIN; }
  FN int* of(int arc, int mode) const { return floors + stride_of(p.n) + (arc * p.most_modes + mode) * width(); }
  // Arcs at the start, and into an end that nothing follows, are fully expressed by the windows.
  FN bool carries(int i, int j) const {
    return i && j && (larger(i, j) < p.n - 1 || p.degree(p.n - 1, true));
  }
};

template <class T> FN Quotes<T> current_quotes(const Lane<T>& lane) { return {lane.p, lane.template at<int>(lane.p.lane.quotes)}; }

// Rows of scratch with a margin on both sides: beliefs for each mode, then running minima for each mode.
template <class T> FN int* scratch_row(const Lane<T>& lane, int row) {
  return lane.template at<int>(lane.p.lane.beliefs) + row * (lane.p.span + 3 * MARGIN) + MARGIN;
}

// Fills the beliefs of activity i, from each mode's earliest start on, and returns their minimum.
template <class T> FN int gather_beliefs(Lane<T>& lane, Quotes<T> quotes, int i) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  int* regret = lane.template at<int>(p.lane.regret) + p.first[i];
  int floor = 0x7fffffff;
  BITS(a, lane.alive[i]) {
    const int low = lane.earliest[p.slot[i] + a], count = lane.latest[p.slot[i] + a] - low + 1;
    Run least = Run::all(0x7fffffff);
    for (int t = team.rank() * RUN; t < count; t += team.SIZE * RUN) {
      Run belief = Run::all(p.price[p.first[i] + a]);
      for (int side = 0; side < 2; side++)
        for (const Neighbour *e = p.begin(i, side), *end = p.begin(i + 1, side); e < end; e++)
          if (quotes.carries(i, e->activity)) belief = belief + Run::load(quotes.of(e->arc, a) + low + t);
      belief.store(scratch_row(lane, a) + t);
      least = least.min(where_above(Run::all(count), times_from(t), belief, least));
    }
    const int cheapest = team_min(team, running_min<true>(least).v[RUN - 1]);
    if (team.rank() == 0) regret[a] = cheapest;
    floor = smaller(floor, cheapest);
  }
  team.sync();
  return floor;
}

// Passes activity i's share over one arc. AFTER: the neighbour is the arc's head.
template <bool AFTER, class T>
FN void send_quote(Lane<T>& lane, Quotes<T> quotes, int i, const Neighbour& other, int floor, int share) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  const T *earliest = lane.earliest + p.slot[i], *latest = lane.latest + p.slot[i];
  const Run cap = Run::all(p.quote_cap);
  BITS(a, lane.alive[i]) {
    if (int(a) % team.SIZE != team.rank()) continue;
    const int count = latest[a] - earliest[a] + 1, runs = (count + RUN - 1) / RUN;
    const int *belief = scratch_row(lane, a), *old = quotes.of(other.arc, a) + earliest[a];
    int* best = scratch_row(lane, p.most_modes + a);
    Run carry = cap;
    carry.store(AFTER ? best - RUN : best + runs * RUN);
    for (int step = 0; step < runs; step++) {
      const int t = (AFTER ? step : runs - 1 - step) * RUN;
      const Run excess = where_above(Run::all(count), times_from(t), Run::load(belief + t), Run::all(floor)) - Run::all(floor);
      const Run offer = scaled(excess.min(cap), share) - Run::load(old + t);
      const Run run = running_min<AFTER>(where_above(Run::all(count), times_from(t), offer, cap)).min(carry);
      run.store(best + t);
      carry = Run::all(run.v[AFTER ? RUN - 1 : 0]);
    }
    carry.store(AFTER ? best + runs * RUN : best - RUN);
  }
  team.sync();
  BITS(b, lane.alive[other.activity]) {
    const int low = lane.earliest[other.slot + b], high = lane.latest[other.slot + b];
    for (int t = low + team.rank() * RUN; t <= high; t += team.SIZE * RUN) {
      Run quote = cap;
      BITS(a, lane.alive[i]) {
        const int lag = p.lag_to(other, a, b), at = (AFTER ? t - lag : t + lag) - earliest[a];
        quote = quote.min(Run::load(scratch_row(lane, p.most_modes + a) + smaller(larger(at, -RUN), latest[a] - earliest[a] + 1)));
      }
      quote.store(quotes.of(other.arc, b) + t);
    }
    lane.ticks += 2 + (high - low) / 16;
  }
  team.sync();
}

// Drops the modes of activity i, and the starts at the ends of their windows, whose belief passes `most`.
template <class T> FN void drop_dear_choices(const Lane<T>& lane, int i, i64 most) {
  if (lane.team.rank() == 0) {
    const int* regret = lane.template at<int>(lane.p.lane.regret) + lane.p.first[i];
    u64 modes = lane.alive[i];
    BITS(a, modes) {
      if (regret[a] > most) {
        modes &= ~(1ull << a);
        continue;
      }
      T &earliest = lane.earliest[lane.p.slot[i] + a], &latest = lane.latest[lane.p.slot[i] + a];
      const int* belief = scratch_row(lane, a);
      int from = 0, to = latest - earliest;
      while (belief[from] > most) from++;
      while (belief[to] > most) to--;
      if (to < latest - earliest) latest = earliest + to, lane.wake(i, false);
      if (from) earliest += from, lane.wake(i, true);
    }
    if (modes != lane.alive[i]) lane.set_alive(i, modes);
  }
  lane.team.sync();
}

// One pass along the order or against it. Returns the bound; once that passes the allowance it stops.
template <class T> OUTLINED i64 pass_quotes(Lane<T>& lane, i64 bound, bool along) {
  const Project<T>& p = lane.p;
  const Quotes<T> quotes = current_quotes(lane);
  for (int step = 0; step < lane.n; step++) {
    const int i = p.order[along ? step : lane.n - 1 - step];
    const int floor = gather_beliefs(lane, quotes, i);
    bound += floor - quotes.floors[i];
    put(lane.team, quotes.floors + i, floor);
    if (bound > p.allowance) return lane.accuse(i), bound;
    const auto ahead = [&](const Neighbour* e) { return (p.place[e->activity] > p.place[i]) == along; };
    int onward = 0, behind = 0;
    for (int side = 0; side < 2; side++)
      for (const Neighbour *e = p.begin(i, side), *end = p.begin(i + 1, side); e < end; e++)
        if (quotes.carries(i, e->activity)) onward += ahead(e), behind += !ahead(e);
    const int share = 256 / larger(1, larger(onward, behind));
    for (const Neighbour *e = p.begin(i, true), *end = p.begin(i + 1, true); e < end; e++)
      if (ahead(e) && quotes.carries(i, e->activity)) send_quote<true>(lane, quotes, i, *e, floor, share);
    for (const Neighbour *e = p.begin(i, false), *end = p.begin(i + 1, false); e < end; e++)
      if (ahead(e) && quotes.carries(i, e->activity)) send_quote<false>(lane, quotes, i, *e, floor, share);
    drop_dear_choices(lane, i, p.allowance - bound + floor);
    lane.ticks += 8;
  }
  return bound;
}

template <class T> FN bool windows_within_span(const Lane<T>& lane) {
  const Warp team = lane.team;
  bool beyond = false;
  EACH(i, lane.n) BITS(a, lane.alive[i]) beyond |= lane.latest[lane.p.slot[i] + a] >= lane.p.span;
  return !team.any(beyond);
}

template <class T> FN i64 price_bound(const Lane<T>& lane) {
  const Warp team = lane.team;
  i64 sum = 0;
  EACH(i, lane.n) sum += current_quotes(lane).floors[i];
  return team_sum(team, sum);
}

// Between passes every quote belongs to its arc's earlier end. Only live choices are copied.
template <class T> FN void copy_quotes(Lane<T>& lane, Quotes<T> to, Quotes<T> from) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  team.sync();
  EACH(i, lane.n) to.floors[i] = from.floors[i];
  for (int arc = 0; arc < p.arcs; arc++) {
    const int i = p.place[p.tail[arc]] < p.place[p.head[arc]] ? p.tail[arc] : p.head[arc];
    if (!to.carries(p.tail[arc], p.head[arc])) continue;
    BITS(a, lane.alive[i]) {
      const int last = smaller<int>(lane.latest[p.slot[i] + a], p.span - 1);
      for (int t = lane.earliest[p.slot[i] + a] + team.rank() * RUN; t <= last; t += team.SIZE * RUN)
        Run::load(from.of(arc, a) + t).store(to.of(arc, a) + t);
    }
  }
  lane.ticks += 3 * p.arcs;
  team.sync();
}

template <class T> FN void clear_quotes(Lane<T>& lane) {
  const Warp team = lane.team;
  int* entries = current_quotes(lane).floors;
  const int count = lane.p.quote_bytes / sizeof(int);
  team.sync();
  EACH(at, count) entries[at] = 0;
  lane.ticks += count / 64;
  team.sync();
}
