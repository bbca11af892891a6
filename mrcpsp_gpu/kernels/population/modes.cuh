// Budgets, and the child's choice of modes. Overspending is allowed, and counts against its fitness.
#pragma once
#include "breeder.cuh"

// The weighted overspend, were one cell replaced by another. It is 0 only if every budget is kept.
template <class Profile>
FN float overspend_with(const Breeder<Profile>& breeder, int old_cell, int new_cell) {
  const Encoding& project = breeder.project;
  const int budgets = project.budgets;
  const i64* old_cost = project.cost + old_cell * budgets;
  const i64* new_cost = project.cost + new_cell * budgets;
  float total = 0;
  LOOP for (int budget = 0; budget < budgets; budget++) {
    const i64 excess = breeder.spent[budget] + new_cost[budget] - old_cost[budget] - project.budget[budget];
    total += float(larger<i64>(excess, 0)) * project.budget_weight[budget];
  }
  return total;
}

template <class Profile>
FN void count_spending(Breeder<Profile>& breeder) {
  const Warp team;
  const int budgets = breeder.project.budgets;
  const int* cells = breeder.row(CELLS);
  team.sync();
  LOOP for (int budget = 0; budget < budgets; budget++) {
    const i64* cost = breeder.project.cost + budget;
    i64 sum = 0;
    EACH(activity, breeder.size) sum += cost[cells[activity] * budgets];
    put(team, breeder.spent + budget, team_sum(team, sum));
  }
  breeder.overspend = overspend_with(breeder, 0, 0);
  breeder.effort += budgets * breeder.size / 16;
}

template <class Profile>
FN void respend(Breeder<Profile>& breeder, int old_cell, int new_cell) {
  const Warp team;
  const int budgets = breeder.project.budgets;
  const i64* cost = breeder.project.cost;
  breeder.overspend = overspend_with(breeder, old_cell, new_cell);
  team.sync();
  EACH(budget, budgets) {
    breeder.spent[budget] += cost[new_cell * budgets + budget] - cost[old_cell * budgets + budget];
  }
  team.sync();
}

// Calls `weigh` on each of an activity's other modes, or on a run of them if it has many.
template <class Profile, class Weigh>
FN void for_other_modes(Breeder<Profile>& breeder, int activity, int own_cell, Weigh weigh) {
  const int count = breeder.project.option_count(activity);
  const int* options = breeder.project.options + breeder.project.options_first[activity];
  const int from = count > MOST_OPTIONS ? breeder.random.below(count - MOST_OPTIONS + 1) : 0;
  const int to = smaller(count, from + MOST_OPTIONS);
  for (int at = from; at < to; at++) {
    if (options[at] != own_cell) weigh(options[at]);
  }
  breeder.effort += to - from;
}

// The mode of a first member: the lightest, give or take some noise.
FN int first_cell(const Encoding& project, int activity, float thrift, float disorder, u64 seed) {
  int choice = -1;
  float least = 0;
  for (int at = project.options_first[activity]; at < project.options_first[activity + 1]; at++) {
    const int cell = project.options[at];
    const float weight = project.work[cell] + thrift * project.price[cell] + disorder * noise(seed, cell);
    if (choice >= 0 && weight >= least) continue;
    choice = cell;
    least = weight;
  }
  return choice;
}
