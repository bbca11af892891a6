// Depth-first branch-and-bound under a subproblem, for a slice of work. A warp owns a lane, and each
// lane names its own project.
//
// table: [batch] Job, followed by the paths and guides that the jobs point to. reports: for each job a
// Report, followed by the modes [n] and starts [n] of the best schedule found.
#include "search/branching.cuh"
#include "search/budgets.cuh"
#include "search/path.cuh"

constexpr int GIFT_DEPTH = 48;
// Passing quotes goes on while this many more rounds at the recent pace would reach the allowance. Quotes
// that start from nothing get more, since every node below builds on them.
constexpr int PRICE_PATIENCE = 60, FIRST_PRICE_PATIENCE = 600, MOST_ROUNDS = 400;
constexpr int MOST_MOMENTUM = 248;  // of 256; it builds up as in Nesterov's method

template <class T> struct Job {
  const Project<T>* project;
  char* lane;
  i64 deadline, ticks, nodes, seed, donate, spend;
  i64 depth;               // of the new subproblem's path; -1 resumes
  i64 path, guide, report;  // offsets in ints; the guide's is -1 if there is none
};

struct Report {
  int exhausted, nodes, ticks, found, gift_depth, overloads, overruns, bound;
  Decision gift[GIFT_DEPTH];
};

enum Finding { DEAD_END, SCHEDULE, SPLIT, OUT_OF_TIME };

template <class T> FN bool narrow_modes(Lane<T>& lane) {
  do {
    if (!narrow_windows(lane) || !narrow_budgets(lane)) return false;
  } while (any_dirty(lane));
  return true;
}

template <class T> FN bool narrow_by_price(Lane<T>& lane) {
  i64 best = price_bound(lane), bound = best;
  float pace = 0;
  for (int round = 0; round < MOST_ROUNDS && !expired(); round++) {
    extrapolate_quotes(lane, round ? smaller<int>(MOST_MOMENTUM, 256 * (round + 6) / (round + 9)) : 0);
    bound = pass_quotes(lane, bound, true);
    if (bound <= lane.p.allowance) bound = pass_quotes(lane, bound, false);
    if (bound > lane.p.allowance) return lane.overruns++, false;
    if (!narrow_modes(lane)) return false;
    pace = larger<float>(pace * 0.8f, bound - best);
    best = larger(best, bound);
    if (round >= 2 && pace * (lane.s.quoted ? PRICE_PATIENCE : FIRST_PRICE_PATIENCE) <= lane.p.allowance - best) break;
  }
  return lane.s.quoted = true;
}

// Narrows by every rule. `priced` says whether prices took part.
template <class T> FN bool narrow(Lane<T>& lane, int deadline, bool& priced) {
  const bool follows_on = lane.p.span && lane.s.quoted && lane.s.depth;
  const float gap = follows_on ? lane.p.allowance - price_bound(lane) + 1 : 0;
  bool open = restrict_activity(lane, lane.n - 1, ~0ull, deadline) && narrow_modes(lane);
  priced = open && lane.p.span && windows_within_span(lane);
  if (priced) open = narrow_by_price(lane);
  if (follows_on) note_gain(lane, lane.path()[lane.s.depth - 1].activity, open ? 1 - (lane.p.allowance - price_bound(lane)) / gap : 1);
  return open;
}

template <class T> FN Finding examine_orderings(Lane<T>& lane, int deadline, Decision& decision) {
  const Warp team = lane.team;
  const bool consistent = (lane.s.has_matrix || build_matrix(lane)) && !expired() &&
                          add_arc(lane, {lane.n - 1, 0, -deadline}) && (!(lane.p.rules & PAIRS) || narrow_pairs(lane));
  if (expired()) return lane.s.has_matrix = false, OUT_OF_TIME;
  lane.s.has_matrix = true;
  if (!consistent) return DEAD_END;
  team.sync();
  EACH(i, lane.n) chosen_of(lane).start[i] = matrix_of(lane, 0)[0][i];
  const i64 overload = first_overload(lane);
  if (overload < 0) return SCHEDULE;
  lane.overloads++;
  return pick_ordering(lane, overload, decision) ? SPLIT : DEAD_END;
}

template <class T> FN int earliest_end(const Lane<T>& lane) {
  int earliest = lane.p.horizon;
  BITS(a, lane.alive[lane.n - 1]) earliest = smaller<int>(earliest, lane.earliest[lane.p.slot[lane.n - 1] + a]);
  return earliest;
}

template <class T> FN Finding examine(Lane<T>& lane, int deadline, const int* guide, Decision& decision) {
  if (!lane.s.modes_fixed) {
    bool priced;
    if (!narrow(lane, deadline, priced)) return DEAD_END;
    if (!lane.s.depth) lane.bound = earliest_end(lane);
    const int i = pick_activity(lane, priced);
    if (i >= 0) return decision = {i, -1, pick_mode(lane, i, guide, priced), OPEN}, SPLIT;
    note_chosen(lane);
    if (starts_keep_lags(lane) && first_overload(lane) < 0) return SCHEDULE;
    lane.s.modes_fixed = true;
  }
  return examine_orderings(lane, deadline, decision);
}

template <class T> FN bool begin_subproblem(Lane<T>& lane, const Job<T>& job, const int* table) {
  const Warp team = lane.team;
  if (lane.s.bump == 0) {  // a new lane's memory is zero
    lane.s.bump = 1;
    EACH(i, lane.n) lane.blame()[i] = 1;
  }
  lane.s = {{u64(job.seed)}, int(job.depth), 0, -1, false, false, false, false, lane.s.bump};
  EACH(level, job.depth) lane.path()[level] = ((const Decision*)(table + job.path))[level];
  return rebuild(lane);
}

template <class T> KERNEL(WARP_THREADS) dive(const i64* table, int* reports) {
  const Job<T> job = ((const Job<T>*)table)[item()];
  Lane<T> lane(*job.project, job.lane, job.spend);
  const Warp team = lane.team;
  Report* report = (Report*)(reports + job.report);
  const int* guide = job.guide < 0 ? nullptr : (const int*)table + job.guide;
  int deadline = job.deadline, nodes = 0;
  bool found = false, open = job.depth < 0 || begin_subproblem(lane, job, (const int*)table);

  while (open && nodes < job.nodes && lane.ticks < job.ticks && !(nodes % 16 == 15 && expired())) {
    Decision decision;
    const Finding finding = examine(lane, deadline, guide, decision);
    if (finding == OUT_OF_TIME) break;
    nodes++;
    if (finding == SPLIT && descend(lane, decision)) continue;
    if (finding == SCHEDULE) {
      EACH(k, 2 * lane.n) ((int*)(report + 1))[k] = chosen_of(lane).mode[k];  // the starts follow the modes
      deadline = chosen_of(lane).start[lane.n - 1] - 1;
      found = true;
    }
    fade_blame(lane);
    open = backtrack(lane);
  }

  const int gift_depth = open && job.donate ? donate(lane, report->gift, GIFT_DEPTH) : 0;
  put(team, (LaneState*)job.lane, lane.s);
  if (team.rank()) return;
  report->exhausted = !open, report->nodes = nodes, report->ticks = smaller<i64>(lane.ticks, 0x7fffffff);
  report->found = found, report->gift_depth = gift_depth;
  report->overloads = lane.overloads, report->overruns = lane.overruns, report->bound = lane.bound;
}
