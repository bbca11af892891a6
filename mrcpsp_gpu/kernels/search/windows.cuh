// Rule: every mode has its own window of starts, and each arc (i, j) narrows them both ways:
//
//   earliest[j][b] >= min over live a of earliest[i][a] + lag[a][b]
//   latest[i][a]   <= max over live b of latest[j][b] - lag[a][b]
//
// A mode whose window empties is dead. Activities pass their windows on one at a time, the first in the
// order first; each member owns one neighbour, and a pack holds eight of that neighbour's modes.
#pragma once
#include "lane.cuh"

constexpr int MODE_PACK = 8;  // an activity's modes are padded to a multiple of this many slots

// On a positive cycle, windows creep towards the deadline a lap at a time. After this many visits to an
// activity, on average, the rule gives up; the distance matrix settles the matter once the modes are fixed.
constexpr int MOST_VISITS = 100;

template <bool FORWARD, class T> FN bool narrow_neighbour(const Lane<T>& lane, int i, const Neighbour& other) {
  typedef Pack<T, MODE_PACK> Modes;
  const T* own = (FORWARD ? lane.earliest : lane.latest) + lane.p.slot[i];
  const u64 before = lane.alive[other.activity];
  u64 dead = 0;
  bool moved = false;
  for (int c = 0; c < other.width; c += MODE_PACK) {
    const T* lags = lane.p.lags() + other.lags + c;
    Modes reach = Modes::all(FORWARD ? -no_path<T>() : no_path<T>());
    BITS(a, lane.alive[i]) {
      const Modes lag = Modes::load(lags + a * other.width), time = Modes::all(own[a]);
      reach = FORWARD ? reach.min(time + lag) : reach.max(time - lag);
    }
    T *earliest = lane.earliest + other.slot + c, *latest = lane.latest + other.slot + c;
    const Modes low = Modes::load(earliest), high = Modes::load(latest);
    if (!((FORWARD ? reach.above(low) : high.above(reach)) & before >> c)) continue;
    moved = true;
    dead |= u64(FORWARD ? reach.above(high) : low.above(reach)) << c;
    if (FORWARD) reach.max(low).store(earliest);
    else reach.min(high).store(latest);
  }
  if (before & dead) lane.set_alive(other.activity, before & ~dead);
  else if (moved) lane.wake(other.activity, FORWARD);
  return before & ~dead;
}

template <bool FORWARD, class T> FN bool pass_windows_on(Lane<T>& lane, int& visits) {
  const Warp team = lane.team;
  u64* dirty = lane.dirty + (FORWARD ? 0 : lane.words);
  for (; visits > 0; visits--) {
    int w = FORWARD ? 0 : lane.words - 1;
    while (unsigned(w) < unsigned(lane.words) && !dirty[w]) w += FORWARD ? 1 : -1;
    if (unsigned(w) >= unsigned(lane.words)) break;
    const int bit = FORWARD ? lowest_bit(dirty[w]) : highest_bit(dirty[w]);
    put(team, dirty + w, dirty[w] & ~(1ull << bit));
    const int i = lane.p.order[w * 64 + bit], degree = lane.p.degree(i, FORWARD);
    const Neighbour* ends = lane.p.begin(i, FORWARD);
    int emptied = -1;
    EACH(k, degree) if (!narrow_neighbour<FORWARD>(lane, i, ends[k])) emptied = ends[k].activity;
    lane.ticks += 1 + degree * (lane.p.most_modes + 3) / 16;
    emptied = team_max(team, emptied);
    if (emptied >= 0) return lane.accuse(i), lane.accuse(emptied), false;
    if (ON_DEVICE ? lane.ticks > lane.last_tick() : visits % 1024 == 0 && expired()) visits = 0;
  }
  return true;
}

template <class T> FN bool any_dirty(const Lane<T>& lane) {
  const Warp team = lane.team;
  bool found = false;
  team.sync();
  EACH(w, 2 * lane.words) found |= lane.dirty[w] != 0;
  return team.any(found);
}

template <class T> FN void clear_dirty(const Lane<T>& lane) {
  const Warp team = lane.team;
  team.sync();
  EACH(w, 2 * lane.words) lane.dirty[w] = 0;
  team.sync();
}

template <class T> OUTLINED bool narrow_windows(Lane<T>& lane) {
  for (int visits = MOST_VISITS * (lane.n + 16); any_dirty(lane);) {
    if (!pass_windows_on<true>(lane, visits) || !pass_windows_on<false>(lane, visits)) return false;
    if (visits <= 0) clear_dirty(lane);
  }
  return true;
}

// Keeps only those live modes of activity i that are in `modes` and can start by `last`.
template <class T> FN bool restrict_activity(const Lane<T>& lane, int i, u64 modes, int last) {
  lane.team.sync();
  if (lane.team.rank() == 0) {
    modes &= lane.alive[i];
    BITS(a, modes) {
      const int slot = lane.p.slot[i] + a;
      if (lane.earliest[slot] > last) modes &= ~(1ull << a);
      else if (lane.latest[slot] > last) lane.latest[slot] = last, lane.wake(i, false);
    }
    if (modes != lane.alive[i]) lane.set_alive(i, modes);
  }
  lane.team.sync();
  return lane.alive[i];
}

template <class T> FN void open_windows(const Lane<T>& lane) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  team.sync();
  EACH(i, lane.n) {
    u64 modes = 0;
    for (int a = 0; a < p.modes(i); a++) modes |= u64(p.usable[p.first[i] + a]) << a;
    for (int slot = p.slot[i]; slot < p.slot[i + 1]; slot++) lane.earliest[slot] = 0, lane.latest[slot] = i ? p.horizon : 0;
    lane.set_alive(i, modes);
  }
  team.sync();
}
