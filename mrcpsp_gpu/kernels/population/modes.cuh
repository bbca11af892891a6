// Budgets, and the child's choice of modes. Overspending is allowed, and counts against its fitness.
#pragma once
#include "breeder.cuh"

// The weighted overspend. It is 0 only if every budget is kept.
template <class Decoder>
FN float overspend_now(const Breeder<Decoder>& breeder) {
  const Encoding& project = breeder.project;
  float total = 0;
  LOOP for (int budget = 0; budget < project.budgets; budget++) {
    total +=
        float(larger<i64>(breeder.spent[budget] - project.budget[budget], 0)) * project.budget_weight[budget];
  }
  return total;
}

// The same, were one cell replaced by another of its activity.
template <class Decoder>
FN float overspend_with(const Breeder<Decoder>& breeder, int old_cell, int new_cell) {
  const Encoding& project = breeder.project;
  float total = 0;
  if (project.dense_costs) {
    const int budgets = project.budgets;
    const i64* old_cost = project.cost + old_cell * budgets;
    const i64* new_cost = project.cost + new_cell * budgets;
    LOOP for (int budget = 0; budget < budgets; budget++) {
      const i64 excess = breeder.spent[budget] + new_cost[budget] - old_cost[budget] - project.budget[budget];
      total += float(larger<i64>(excess, 0)) * project.budget_weight[budget];
    }
    return total;
  }
  const int further = project.cost_first[new_cell] - project.cost_first[old_cell];
  LOOP for (int entry = project.cost_first[old_cell]; entry < project.cost_first[old_cell + 1]; entry++) {
    const int budget = project.cost_budget[entry];
    const i64 before = breeder.spent[budget] - project.budget[budget];
    const i64 after = before + project.cost[entry + further] - project.cost[entry];
    total += float(larger<i64>(after, 0) - larger<i64>(before, 0)) * project.budget_weight[budget];
  }
  return breeder.overspend + total;
}

// Adds a cell's costs to what is spent, or takes them off.
template <class Decoder>
FN void spend(Breeder<Decoder>& breeder, int cell, int sign) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int first = project.cost_first[cell];
  team.sync();
  EACH(entry, project.cost_first[cell + 1] - first) {
    breeder.spent[project.cost_budget[first + entry]] += sign * project.cost[first + entry];
  }
  team.sync();
}

template <class Decoder>
FN void count_spending(Breeder<Decoder>& breeder) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int budgets = project.budgets;
  const int* cells = breeder.row(CELLS);
  team.sync();
  if (project.dense_costs) {
    LOOP for (int budget = 0; budget < budgets; budget++) {
      const i64* cost = project.cost + budget;
      i64 sum = 0;
      EACH(activity, breeder.size) sum += cost[cells[activity] * budgets];
      put(team, breeder.spent + budget, team_sum(team, sum));
    }
    breeder.effort += budgets * breeder.size / 16;
  } else {
    EACH(budget, budgets) breeder.spent[budget] = 0;
    LOOP for (int activity = 0; activity < breeder.size; activity++) spend(breeder, cells[activity], 1);
    breeder.effort += breeder.size;
  }
  breeder.overspend = overspend_now(breeder);
}

template <class Decoder>
FN void respend(Breeder<Decoder>& breeder, int old_cell, int new_cell) {
  spend(breeder, old_cell, -1);
  spend(breeder, new_cell, 1);
  breeder.overspend = overspend_now(breeder);
  breeder.effort += breeder.project.budgets / 16;
}

// Calls `weigh` on each of an activity's other modes, or on a run of them if it has many.
template <class Decoder, class Weigh>
FN void for_other_modes(Breeder<Decoder>& breeder, int activity, int own_cell, Weigh weigh) {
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
