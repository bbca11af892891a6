// Moving along the path. An open decision saves the node's state in a ring; a state that the ring has
// lost is rebuilt from the path, so a lane's memory does not depend on how deep it goes.
#pragma once
#include "overloads.cuh"
#include "prices.cuh"

template <class T> FN bool apply_mode(const Lane<T>& lane, Decision decision) {
  const u64 mode = 1ull << decision.mode;
  return restrict_activity(lane, decision.activity, decision.branch == NEGATED ? ~mode : mode, lane.p.horizon);
}

// A dive that is not FULL has neither prices nor orderings.
template <bool FULL, class T> FN bool apply(Lane<T>& lane, Decision decision) {
  if (!FULL || decision.other < 0) return apply_mode(lane, decision);
  return !lane.s.has_matrix || add_arc(lane, arc_of(decision, chosen_of(lane).duration));
}

// Makes the node at the end of the path the current one. Its orderings wait for the matrix.
template <bool FULL, class T> OUTLINED bool rebuild(Lane<T>& lane) {
  open_windows(lane);
  if (FULL && lane.p.span) clear_quotes(lane);
  lane.s.modes_fixed = lane.s.has_matrix = lane.s.quoted = false;
  lane.ticks += lane.n + lane.s.depth;
  for (int level = 0; level < lane.s.depth; level++)
    if (lane.path()[level].other < 0 && !apply_mode(lane, lane.path()[level])) return false;
  return true;
}

// Copies the current state to the ring or back. The way back returns false if the ring has lost it.
template <bool SAVE, bool FULL, class T> OUTLINED bool exchange(Lane<T>& lane, int level, bool ordering) {
  const Project<T>& p = lane.p;
  const int place = lane.s.saves % (ordering ? p.matrix_count : p.frame_count);
  int* holder = lane.template at<int>(ordering ? p.lane.matrix_depth : p.lane.frame_depth) + place;
  if (SAVE) put(lane.team, holder, level);
  else if (*holder != level) return false;
  const auto copy = [&](void* current, void* saved, i64 bytes) {
    copy_bytes(lane.team, SAVE ? saved : current, SAVE ? current : saved, bytes);
    lane.ticks += bytes / 256;
  };
  if (ordering) {
    copy(matrix_of(lane, 0).data, matrix_of(lane, 1 + place).data, matrix_of(lane, 0).entries() * sizeof(T));
    return true;
  }
  copy(lane.earliest, lane.memory + p.lane.frames + place * p.frame_bytes, p.frame_bytes);
  if (FULL && p.span) {
    const Quotes current(lane), saved(lane, p.lane.saved_quotes + place * p.quote_bytes);
    copy_quotes(lane, SAVE ? saved : current, SAVE ? current : saved);
  }
  return true;
}

template <bool FULL, class T> FN bool descend(Lane<T>& lane, Decision decision) {
  exchange<true, FULL>(lane, lane.s.depth, FULL && decision.other >= 0);
  lane.s.saves++;
  put(lane.team, lane.path() + lane.s.depth++, decision);
  lane.s.fresh = decision.other < 0;
  return apply<FULL>(lane, decision);
}

// Moves to the next branch that is still open. Returns false if there is none.
template <bool FULL, class T> FN bool backtrack(Lane<T>& lane) {
  while (lane.s.depth) {
    Decision decision = lane.path()[--lane.s.depth];
    if (decision.branch != OPEN) continue;
    const int level = lane.s.depth++;
    const bool ordering = FULL && decision.other >= 0;
    if (lane.s.fresh && !ordering) lane.s.last_conflict = decision.activity;
    lane.s.fresh = false;
    lane.s.saves--;
    decision.branch = NEGATED;
    put(lane.team, lane.path() + level, decision);
    clear_dirty(lane);
    const bool restored = exchange<false, FULL>(lane, level, ordering);
    lane.s.modes_fixed = ordering;
    lane.s.has_matrix = restored && ordering;
    if (restored || ordering ? apply<FULL>(lane, decision) : rebuild<FULL>(lane)) return true;
  }
  return false;
}

// Gives up the shallowest open branch, if it lies within `room` decisions. Returns its path's length.
template <class T> FN int donate(const Lane<T>& lane, Decision* gift, int room) {
  const Warp team = lane.team;
  int level = 0;
  while (level < smaller(room, lane.s.depth) && lane.path()[level].branch != OPEN) level++;
  if (level == smaller(room, lane.s.depth)) return 0;
  team.sync();
  EACH(k, level + 1) {
    gift[k] = lane.path()[k];
    if (k == level) gift[k].branch = NEGATED, lane.path()[k].branch = TAKEN;
  }
  team.sync();
  return level + 1;
}
