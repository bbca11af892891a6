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

struct RoamJob : RoamJobRecord {
  FN const int* modes() const { return (const int*)(this + 1); }
  FN const int* starts() const { return modes() + instance->n; }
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
FN int keep_remote_modes(const Lane<T>& lane, const RoamJob& job, int freed, Random& random) {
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

// Draws the next move. Returns false if the modes that it keeps contradict each other.
template <class T>
FN bool begin_move(Lane<T>& lane, const RoamJob& job, Move* move, Random& random) {
  const int drifts = random.below(2);
  const int deadline = smaller<i64>(job.starts()[lane.n - 1] - 1 + drifts, lane.p.horizon);
  lane.spend = drifts ? job.spent - random.below(2) : 1ll << 62;
  put(lane.team, move, Move{true, drifts, deadline, 0, lane.spend});
  const int depth = keep_remote_modes(lane, job, drifts ? job.freed_to_drift : job.freed_to_gain, random);
  return begin_subproblem<false>(lane, depth, random.next());
}

// The move and the report stay in memory, since the dive needs every register.
FN void note_slice(Move* move, RoamReport* report, const Slice& slice, bool open, int move_nodes) {
  const Warp team;
  team.sync();
  if (team.rank() == 0) {
    move->deadline = slice.deadline;
    move->nodes += slice.nodes;
    move->under_way = open && move->nodes < move_nodes;
    report->nodes += slice.nodes;
    report->exhausted[move->drifts] += !open;
    report->unfinished[move->drifts] += open && !move->under_way;
  }
  team.sync();
}

FN const RoamJob& own_job(const i64* table) { return *(const RoamJob*)(table + table[afresh(item())]); }

FN Move* own_move(const RoamJob& job) {
  return (Move*)(job.lanes + (afresh(item()) - job.first_team) * job.stride + job.lane_bytes);
}

template <class T>
KERNEL(WARP_THREADS)
roam(const i64* table, i64* results) {
  const Warp team;
  const auto job = [&]() -> const RoamJob& { return own_job(table); };
  const auto move = [&] { return own_move(job()); };
  const auto report = [&] { return (RoamReport*)results + afresh(item()); };
  Lane<T> lane(*(const Project<T>*)job().instance, (char*)move() - job().lane_bytes, move()->spend,
               job().ticks);
  const auto best = [&] { return (int*)(move() + 1); };
  put(team, report(), RoamReport{NOTHING_FOUND});
  if (move()->deadline > job().starts()[lane.n - 1]) put(team, &move()->under_way, 0);
  while (lane.ticks < lane.most_ticks && report()->nodes < job().nodes && !expired()) {
    bool open = true;
    if (!move()->under_way) {
      Random random{scramble(scramble(job().seed + item() - job().first_team) + lane.ticks)};
      lane.ticks++;  // so that no two moves draw alike
      open = begin_move(lane, job(), move(), random);
    }
    const int nodes = smaller(job().move_nodes - move()->nodes, job().nodes - report()->nodes);
    Slice slice{move()->deadline, nodes, nullptr, best() + 2 * lane.n};
    open = open && search_slice<false>(lane, slice);
    note_slice(move(), report(), slice, open, job().move_nodes);
    const i64 score = slice.found ? score_of(lane, slice.schedule) : NOTHING_FOUND;
    if (score >= report()->score) continue;
    put(team, &report()->score, score);
    copy_list(team, best(), slice.schedule, 2 * lane.n);
  }
  put(team, &report()->ticks, lane.ticks);
  put(team, (LaneState*)((char*)move() - job().lane_bytes), lane.s);
}
