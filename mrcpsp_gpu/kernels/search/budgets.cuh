// Rule: with every activity in its cheapest live mode, each budget must hold, and a mode that costs
// more than the slack that is then left is dead. Each member owns a share of the activities.
#pragma once
#include "lane.cuh"

template <class T> FN bool narrow_budgets(Lane<T>& lane) {
  const Warp team = lane.team;
  const Project<T>& p = lane.p;
  const int n = lane.n;
  if (!p.budgets) return true;
  // Each activity's cheapest live cost and the dearest's excess over it, as of the modes in `seen`.
  u64* seen = lane.template at<u64>(p.lane.seen);
  i64 *least = lane.template at<i64>(p.lane.least), *spread = lane.template at<i64>(p.lane.spread);
  team.sync();
  EACH(i, n) {
    if (seen[i] == lane.alive[i]) continue;
    seen[i] = lane.alive[i];
    LOOP for (int k = 0; k < p.budgets; k++) {
      const i64* cost = p.cost + k * p.cells + p.first[i];
      i64 low = cost[lowest_bit(seen[i])], high = low;
      BITS(a, seen[i]) low = smaller(low, cost[a]), high = larger(high, cost[a]);
      least[k * n + i] = low, spread[k * n + i] = high - low;
    }
  }
  lane.ticks += n / 8 * p.budgets;
  for (int k = 0; k < p.budgets; k++, least += n, spread += n) {
    i64 spent = 0, widest = 0;
    EACH(i, n) spent += least[i], widest = larger(widest, spread[i]);
    const i64 slack = (k == p.budgets - 1 ? smaller(p.budget[k], lane.spend) : p.budget[k]) - team_sum(team, spent);
    if (slack < 0) return lane.overruns++, false;
    if (!(p.rules & BUDGETS) || team_max(team, widest) <= slack) continue;
    bool emptied = false;
    EACH(i, n) {
      if (spread[i] <= slack) continue;
      u64 modes = lane.alive[i];
      BITS(a, modes) if (p.cost[k * p.cells + p.first[i] + a] - least[i] > slack) modes &= ~(1ull << a);
      if (modes != lane.alive[i]) lane.set_alive(i, modes);
      emptied |= !modes;
    }
    if (team.any(emptied)) return lane.overruns++, false;
  }
  return true;
}
