// Depth-first branch-and-bound under a subproblem, for a slice of work. A warp owns a lane, and each
// lane names its own project.
//
// table: [batch] DiveJob, followed by the paths and guides that the jobs point to. reports: for each job a
// Report, followed by the modes [n] and starts [n] of the best schedule found.
#include "search/nodes.cuh"

constexpr int GIFT_DEPTH = 48;

struct Report : DiveReport {
  Decision gift[GIFT_DEPTH];
};

template <class T>
KERNEL(WARP_THREADS)
dive(const i64* table, int* reports) {
  const DiveJob job = ((const DiveJob*)table)[item()];
  Lane<T> lane(*(const Project<T>*)job.project, job.lane, job.spend, job.ticks);
  const Warp team = lane.team;
  Report* report = (Report*)(reports + job.report);
  const int* guide = job.guide < 0 ? nullptr : (const int*)table + job.guide;
  Slice slice{int(job.deadline), int(job.nodes), guide, (int*)(report + 1)};
  EACH(level, job.depth) lane.path()[level] = ((const Decision*)((const int*)table + job.path))[level];
  const bool open =
      (job.depth < 0 || begin_subproblem(lane, job.depth, job.seed)) && search_slice(lane, slice);
  const int gift_depth = open && job.donate ? donate(lane, report->gift, GIFT_DEPTH) : 0;
  put(team, (LaneState*)job.lane, lane.s);
  if (team.rank()) return;
  report->exhausted = !open;
  report->nodes = slice.nodes;
  report->ticks = smaller<i64>(lane.ticks, 0x7fffffff);
  report->found = slice.found;
  report->gift_depth = gift_depth;
  report->overloads = lane.overloads;
  report->overruns = lane.overruns;
  report->bound = lane.bound;
}
