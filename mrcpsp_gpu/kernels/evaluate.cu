// Judges candidates (parent, activity, mode) of the paper's search, writing no matrix.
//
//   start = the first time from max(d[0][v], d[0][u] + w(u, v)) on at which the renewables hold v
//   bound = max(d[0][end], start + row[end]), with `row` as in rank.cuh
//
// With `moving`, scheduled activities may be pushed later, as long as the renewables still hold them.
// table: [trees] Tree, then [batch] Candidate. scratch: [batch][7][width], width >= any stride.
// results: [batch][3] verdict, start, bound; the last two are 0 unless it fits. A warp owns a candidate.
#include "moved.cuh"
#include "partial.cuh"

enum Verdict { FITS, OVER_BUDGET, CYCLE, DELAYS_SCHEDULED, OVERLOADS };

struct Candidate {
  i64 tree, parent, activity, mode;
};

// Costs count from each activity's cheapest mode, so open activities add nothing.
FN bool over_budget(Warp team, const Instance& p, const int* modes, int cell) {
  for (int k = 0; k < p.budgets; k++) {
    const i64* cost = p.cost + k * p.cells;
    i64 spent = 0;
    EACH(j, p.n) if (modes[j] >= 0) spent += cost[p.first[j] + modes[j]];
    if (team_sum(team, spent) + cost[cell] > p.budget[k]) return true;
  }
  return false;
}

// The load that scheduled activities running at some time in [from, to) put on resource k, and the first
// finish among them.
FN i64 load_within(Warp team, const Instance& p, const int* modes, int k, int from, int to, int& first_finish) {
  const int* starts = modes + p.n;
  i64 load = 0;
  int finish = 0x7fffffff;
  EACH(j, p.n) {
    if (modes[j] < 0 || starts[j] >= to) continue;
    const int cell = p.first[j] + modes[j], demand = p.demand[cell * p.renewables + k];
    if (demand && starts[j] + p.duration[cell] > from) {
      load += demand;
      finish = smaller(finish, starts[j] + p.duration[cell]);
    }
  }
  first_finish = team_min(team, finish);
  return team_sum(team, load);
}

// `start` if resource k holds the mode from there on; otherwise a later time before which it cannot.
FN int next_try(Warp team, const Instance& p, const int* modes, int cell, int k, int start) {
  const int* starts = modes + p.n;
  const int finish = start + p.duration[cell], room = p.capacity[k] - p.demand[cell * p.renewables + k];
  int relief;
  if (room == p.capacity[k] || load_within(team, p, modes, k, start, finish, relief) <= room) return start;
  for (int time = start; time < finish;) {  // the load can rise only where something starts
    if (load_within(team, p, modes, k, time, time + 1, relief) > room) return relief;
    int next = finish;
    EACH(j, p.n) if (modes[j] >= 0 && starts[j] > time) next = smaller(next, starts[j]);
    time = team_min(team, next);
  }
  return start;
}

template <class T> FN Verdict judge(Warp team, const Tree<T>& tree, Candidate c, bool moving, T* row, int& start, int& bound) {
  const Project<T>& p = *tree.project;
  const Matrix<T> d = tree.matrix(c.parent);
  const int *modes = tree.modes(c.parent), *starts = modes + p.n;
  const int v = c.activity, cell = p.first[v] + c.mode;
  if (over_budget(team, p, modes, cell)) return OVER_BUDGET;
  const VirtualArcs<T> ins(p, modes, v, c.mode, false), outs(p, modes, v, c.mode, true);
  if (!paths_from(team, d, v, ins, outs, row)) return CYCLE;

  start = d[0][v];
  EACH(k, ins.size()) start = larger(start, d[0][ins.node(k)] + ins.weight(k));
  start = team_max(team, start);
  for (int k = 0, held = 0; held < p.renewables && start <= p.horizon; k = (k + 1) % p.renewables) {
    const int later = next_try(team, p, modes, cell, k, start);
    held = later == start ? held + 1 : 0;
    start = later;
  }
  if (start + row[0] > 0) return CYCLE;
  bool delays = false;
  EACH(j, p.n) delays |= modes[j] >= 0 && start + row[j] > starts[j];
  delays = team.any(delays);
  if (delays && !moving) return DELAYS_SCHEDULED;
  const int end = larger<int>(d[0][p.n - 1], start + row[p.n - 1]);
  if (delays && overloads_once_moved(team, p, modes, v, cell, start, row, (int*)(row + d.stride))) return OVERLOADS;
  bound = end;
  return FITS;
}

template <class T> KERNEL(WARP_THREADS) evaluate(const i64* table, T* scratch, int* results, i64 trees, i64 width, i64 moving) {
  const Warp team;
  const Candidate candidate = ((const Candidate*)((const Tree<T>*)table + trees))[item()];
  int start = 0, bound = 0;
  const Verdict verdict = judge(team, ((const Tree<T>*)table)[candidate.tree], candidate, moving, scratch + item() * 7 * width, start, bound);
  if (team.rank()) return;
  int* out = results + 3 * item();
  out[0] = verdict, out[1] = verdict == FITS ? start : 0, out[2] = bound;
}
