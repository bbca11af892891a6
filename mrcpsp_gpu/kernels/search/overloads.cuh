// With all modes fixed, the earliest starts are the best schedule of a node unless they overload a
// renewable resource. If they do, the node splits on two of the activities involved: one starts after
// the other has finished, or it does not. Both branches are one arc, and so one rank update.
#pragma once
#include "lane.cuh"
#include "pairs.cuh"

// Per activity, for the fixed modes.
struct Chosen {
  int *mode, *start, *duration, *demand;
};

template <class T> FN Chosen chosen_of(const Lane<T>& lane) {
  int* base = lane.template at<int>(lane.p.lane.chosen);
  return {base, base + lane.n, base + 2 * lane.n, lane.template at<int>(lane.p.lane.chosen_demand)};
}

// Matrix 0 is the current one, and the others are a ring of saved ones.
template <class T> FN Matrix<T> matrix_of(const Lane<T>& lane, int index) {
  return Matrix<T>(lane.template at<T>(lane.p.lane.matrices) + i64(index) * lane.n * stride_of(lane.n), lane.n);
}

template <class T> FN void note_chosen(const Lane<T>& lane) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  const Chosen c = chosen_of(lane);
  team.sync();
  EACH(i, lane.n) {
    const int a = lowest_bit(lane.alive[i]), cell = p.first[i] + a;
    c.mode[i] = a, c.start[i] = lane.earliest[p.slot[i] + a], c.duration[i] = p.duration[cell];
    LOOP for (int k = 0; k < p.renewables; k++) c.demand[i * p.renewables + k] = p.demand[cell * p.renewables + k];
  }
  team.sync();
}

template <class T> FN int chosen_lag(const Lane<T>& lane, int arc) {
  const Project<T>& p = lane.p;
  const int* mode = chosen_of(lane).mode;
  return p.lag[p.lag_first[arc] + mode[p.tail[arc]] * p.modes(p.head[arc]) + mode[p.head[arc]]];
}

template <class T> FN bool starts_keep_lags(const Lane<T>& lane) {
  const Warp team = lane.team;
  const int* start = chosen_of(lane).start;
  bool broken = false;
  EACH(arc, lane.p.arcs) broken |= start[lane.p.head[arc]] - start[lane.p.tail[arc]] < chosen_lag(lane, arc);
  return !team.any(broken);
}

struct Arc {
  int tail, head, lag;
};

FN Arc arc_of(Decision decision, const int* duration) {
  const int length = duration[decision.activity];
  if (decision.branch == NEGATED) return {decision.other, decision.activity, 1 - length};
  return {decision.activity, decision.other, length};
}

// The network of the fixed modes, their windows and the orderings on the path.
template <class T> FN void fill_matrix(Lane<T>& lane) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  const Chosen c = chosen_of(lane);
  const Matrix<T> d = matrix_of(lane, 0);
  for (int i = 0; i < d.n; i++) EACH(j, d.stride) d[i][j] = j >= d.n ? no_path<T>() : T(i == j ? 0 : -p.horizon);
  team.sync();
  EACH(i, d.n) if (i) d[0][i] = lane.earliest[p.slot[i] + c.mode[i]], d[i][0] = -lane.latest[p.slot[i] + c.mode[i]];
  team.sync();
  EACH(arc, p.arcs) d[p.tail[arc]][p.head[arc]] = larger<T>(d[p.tail[arc]][p.head[arc]], chosen_lag(lane, arc));
  team.sync();
  for (int level = 0; level < lane.s.depth && team.rank() == 0; level++) {
    if (lane.path()[level].other < 0) continue;
    const Arc arc = arc_of(lane.path()[level], c.duration);
    d[arc.tail][arc.head] = larger<T>(d[arc.tail][arc.head], arc.lag);
  }
}

// Closes that network, or goes on doing so until the lane must pause. Returns false at a positive cycle.
template <class T> OUTLINED bool build_matrix(Lane<T>& lane) {
  const Matrix<T> d = matrix_of(lane, 0);
  if (!lane.s.pivots_done) fill_matrix(lane);
  const int pivots = ON_DEVICE ? 1 : d.n;
  do {
    lane.ticks += d.entries() * pivots / (ON_DEVICE ? 64 : 256);
    if (!close_plainly(lane.team, d, lane.template at<T>(lane.p.lane.vectors), lane.s.pivots_done, pivots)) return false;
    lane.s.pivots_done = expired() ? 0 : lane.s.pivots_done + pivots;
  } while (lane.s.pivots_done < d.n && !lane.must_pause());
  return true;
}

template <class T> OUTLINED bool add_arc(Lane<T>& lane, Arc arc) {
  const Matrix<T> d = matrix_of(lane, 0);
  T* vectors = lane.template at<T>(lane.p.lane.vectors);
  lane.ticks += d.n / 2 + d.entries() / 512;
  return raise_arc(lane.team, d, arc.tail, arc.head, T(arc.lag), vectors, vectors + d.stride);
}

template <class T> OUTLINED bool narrow_pairs(Lane<T>& lane) {
  const Project<T>& p = lane.p;
  const Chosen c = chosen_of(lane);
  const Usage usage{c.duration, c.demand, p.capacity, int(p.renewables)};
  T* vectors = lane.template at<T>(p.lane.vectors);
  const int stuck = order_pairs(lane.team, matrix_of(lane, 0), usage, vectors, lane.ticks, [](int, const T*) {}, lane.last_tick());
  if (stuck >= 0) lane.accuse(stuck), lane.overloads++;
  return stuck < 0;
}

// The first overload of the chosen starts as time * renewables + resource, or -1. A member owns each start.
template <class T> OUTLINED i64 first_overload(Lane<T>& lane) {
  const Warp team = lane.team;
  const Chosen c = chosen_of(lane);
  const int n = lane.n, renewables = lane.p.renewables;
  constexpr i64 NONE = 1ll << 62;
  i64 first = NONE;
  team.sync();
  EACH(i, n) {
    const int time = c.start[i];
    if (!c.duration[i] || !renewables || time >= first / renewables) continue;
    constexpr int AT_ONCE = 64;  // renewables
    i64 load[AT_ONCE];
    LOOP for (int from = 0; from < renewables; from += AT_ONCE) {
      const int count = smaller(AT_ONCE, renewables - from);
      ROLLED for (int k = 0; k < count; k++) load[k] = 0;
      LOOP for (int j = 0; j < n; j++)
        if (unsigned(time - c.start[j]) < unsigned(c.duration[j]))
          ROLLED for (int k = 0; k < count; k++) load[k] += c.demand[j * renewables + from + k];
      ROLLED for (int k = 0; k < count; k++)
        if (load[k] > lane.p.capacity[from + k]) first = smaller(first, i64(time) * renewables + from + k);
    }
  }
  lane.ticks += renewables ? n * n / 8 : 0;
  first = team_min(team, first);
  return first == NONE ? -1 : first;
}

// Of the orderings that would ease the overload, picks the one with most room. If none is possible, all
// these activities overlap pairwise and so at one time: the node is a dead end.
template <class T> OUTLINED bool pick_ordering(Lane<T>& lane, i64 overload, Decision& decision) {
  const Warp team = lane.team;
  const Chosen c = chosen_of(lane);
  const Matrix<T> d = matrix_of(lane, 0);
  const int time = overload / lane.p.renewables, k = overload % lane.p.renewables;
  const auto involved = [&](int i) {
    return unsigned(time - c.start[i]) < unsigned(c.duration[i]) && c.demand[i * lane.p.renewables + k];
  };
  i64 best = -1;  // room, then the two activities, in 32 + 16 + 16 bits
  EACH(i, d.n) {
    if (!involved(i)) continue;
    lane.blame()[i] += lane.s.bump / 64;
    for (int j = 0; j < d.n; j++) {
      if (i == j || !involved(j) || d[j][i] + c.duration[i] > 0) continue;
      const i64 room = -d[j][0] - c.start[i] - c.duration[i];
      best = larger(best, room << 32 | i64(i) << 16 | j);
    }
  }
  best = team_max(team, best);
  decision = {int(best >> 16 & 0xffff), int(best & 0xffff), 0, OPEN};
  return best >= 0;
}
