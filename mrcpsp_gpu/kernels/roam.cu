// Dives in neighbourhoods of a schedule, on thousands of lanes. Each lane draws its own *moves*: it frees the
// modes in a slice of time or a patch of the network, keeps the rest, and searches that for a few nodes.
// A move that *drifts* keeps the makespan and asks for no more spending; the others ask for a shorter
// schedule. Moves order no activities: a matrix to each lane would not stay in the device's cache.
//
// table: for each team the place of its RoamJob in the table. A warp owns a lane, and carries an unfinished
// move into the next launch. results: [teams] RoamReport.
#ifdef __CUDACC__
#define OUTLINED FN  // without calls, a lane's state stays in registers
#define LOOP ROLLED
#endif
#include "collective.cuh"
#include "search/nodes.cuh"

constexpr int NOISE_BITS = 8;
constexpr i64 NOTHING_FOUND = 0x7fffffffffffffff;

// What follows a lane in memory. Then come [2][n] ints for the best schedule of this launch, and as many for
// that of the move.
struct Move {
  int under_way;
  int drifts;
  int deadline;
  int nodes;
  i64 spend;
};

// backends/roams.py writes these. The modes [n] and starts [n] of the schedule to vary follow each.
template <class T>
struct RoamJob {
  const Project<T>* project;
  const unsigned char* hops;  // [n][n]: how many arcs lie between two activities
  char* lanes;                // [teams][stride]
  i64 stride;
  i64 lane_bytes;
  i64 first_team;  // among those of the launch
  i64 seed;
  i64 ticks;
  i64 nodes;
  i64 move_nodes;
  i64 spent;     // by the schedule, of the last budget
  i64 freed[2];  // activities, for a gain and for drifting

  FN const int* modes() const { return (const int*)(this + 1); }
  FN const int* starts() const { return modes() + project->n; }
};

struct RoamReport {
  i64 score;  // of its best schedule: the makespan in the upper half, and the price in the lower
  i64 nodes;
  i64 ticks;
  i64 exhausted[2];  // moves that were searched through, by whether they drift
  i64 unfinished[2];
};

// Puts the modes of all but the `freed` activities nearest to a random one on the path. Returns how many.
template <class T>
FN int keep_remote_modes(const Lane<T>& lane, const RoamJob<T>& job, int freed, Random& random) {
  const Warp team;
  const int size = lane.n;
  const int centre = random.below(size);
  const bool patch = random.below(2);
  const u64 seed = random.next();
  int* remoteness = chosen_of(lane).start;
  int farthest = 0;
  team.sync();
  EACH(activity, size) {
    const int apart = job.starts()[activity] - job.starts()[centre];
    const int distance = patch ? job.hops[centre * size + activity] : larger(apart, -apart);
    const int coarse = sizeof(T) > 2 ? int(distance * 4096.f / (job.starts()[size - 1] + 1)) : distance;
    const int noise = scramble(seed + activity) >> (63 - NOISE_BITS);
    remoteness[activity] =
        (smaller(patch ? distance : coarse, 1 << 20) << NOISE_BITS) + (patch ? noise : noise / 2);
    farthest = larger(farthest, remoteness[activity]);
  }
  int limit = 0;  // the greatest below which no more than `freed` lie
  for (int step = 1 << highest_bit(team_max(team, farthest) + 1); step; step /= 2) {
    int nearer = 0;
    EACH(activity, size) nearer += remoteness[activity] < limit + step;
    if (team_sum(team, nearer) <= freed) limit += step;
  }
  int depth = 0;
  CHUNKS(activity, size) {
    const bool kept = activity < size && remoteness[activity] >= limit;
    const unsigned keepers = ballot(team, kept);
    if (kept) lane.path()[depth + count_before(team, keepers)] = {activity, -1, job.modes()[activity], TAKEN};
    depth += count_members(keepers);
  }
  return depth;
}

template <class T>
FN i64 score_of(const Lane<T>& lane, const int* schedule) {
  const Warp team;
  int price = 0;
  team.sync();
  EACH(activity, lane.n) price += lane.p.price[lane.p.first[activity] + schedule[activity]];
  return (i64(schedule[2 * lane.n - 1]) << 32) + team_sum(team, price);
}

template <class T>
KERNEL(WARP_THREADS)
roam(const i64* table, i64* results) {
  const Warp team;
  const RoamJob<T>& job = *(const RoamJob<T>*)(table + table[item()]);
  char* const memory = job.lanes + (item() - job.first_team) * job.stride;
  Move* const saved = (Move*)(memory + job.lane_bytes);
  Move move = *saved;
  Lane<T> lane(*job.project, memory, move.spend, job.ticks);
  int* const best = (int*)(saved + 1);
  int* const found = best + 2 * lane.n;
  const int makespan = job.starts()[lane.n - 1];
  Random random{scramble(job.seed + item() - job.first_team)};
  RoamReport report{NOTHING_FOUND};
  move.under_way &= move.deadline <= makespan;
  while (lane.ticks < job.ticks && report.nodes < job.nodes && !expired()) {
    bool open = true;
    if (!move.under_way) {
      const int drifts = random.below(2);
      const i64 spend = drifts ? job.spent - random.below(2) : 1ll << 62;
      move = {true, drifts, int(smaller<i64>(makespan - 1 + drifts, lane.p.horizon)), 0, spend};
      lane.spend = spend;
      open = begin_subproblem(lane, keep_remote_modes(lane, job, job.freed[drifts], random), random.next());
    }
    Slice slice{move.deadline, int(smaller(job.move_nodes - move.nodes, job.nodes - report.nodes)), nullptr,
                found};
    open = open && search_slice<false>(lane, slice);
    move.deadline = slice.deadline;
    move.nodes += slice.nodes;
    move.under_way = open && move.nodes < job.move_nodes;
    report.nodes += slice.nodes;
    report.exhausted[0] += !open && !move.drifts;
    report.exhausted[1] += !open && move.drifts;
    report.unfinished[0] += open && !move.under_way && !move.drifts;
    report.unfinished[1] += open && !move.under_way && move.drifts;
    const i64 score = slice.found ? score_of(lane, found) : NOTHING_FOUND;
    if (score >= report.score) continue;
    report.score = score;
    copy_list(team, best, found, 2 * lane.n);
  }
  report.ticks = lane.ticks;
  put(team, (LaneState*)memory, lane.s);
  put(team, saved, move);
  put(team, (RoamReport*)results + item(), report);
}
