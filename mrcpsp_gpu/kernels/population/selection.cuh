// Judges a child, reports it if it beats the incumbent, and lets it replace its father.
#pragma once
#include "breeder.cuh"

template <class Decoder>
FN i64 fitness_of(const Breeder<Decoder>& breeder) {
  const Warp team;
  const Encoding& project = breeder.project;
  i64 fitness = i64(breeder.makespan) * FITNESS_UNITS;
  if (project.flexible_count) {
    const float critical = float(breeder.critical) / breeder.size * project.typical_duration;
    fitness += i64(CRITICAL_FITNESS * FITNESS_UNITS * critical);
    const int* cells = breeder.row(CELLS);
    // Whole numbers sum to the same in any order, so a warp agrees with a thread.
    i64 burden = 0;
    EACH(activity, breeder.size) {
      const int cell = cells[activity];
      burden += i64((WORK_FITNESS * project.work[cell] + PRICE_FITNESS * project.price[cell]) *
                    (64 * FITNESS_UNITS));
    }
    fitness += team_sum(team, burden) / 64;
  }
  const float violation = breeder.overspend + breeder.lateness;
  if (violation == 0) return fitness;
  return fitness + INVALID + i64(smaller(VIOLATION_FITNESS * FITNESS_UNITS * violation, 1e18f));
}

// Whether nearly all of the child's activities run as its mother's do.
template <class Decoder>
FN bool takes_after_mother(const Breeder<Decoder>& breeder) {
  const Warp team;
  const int* cells = breeder.row(CELLS);
  const int* starts = breeder.row(STARTS);
  const int* her_cells = breeder.state.mother->cells();
  const int* her_starts = breeder.state.mother->starts(breeder.size);
  int alike = 0;
  EACH(activity, breeder.size) {
    alike += (cells[activity] == her_cells[activity]) & (starts[activity] == her_starts[activity]);
  }
  return team_sum(team, alike) >= ALIKE * breeder.size;
}

template <class Decoder>
FN bool beats_incumbent(const Breeder<Decoder>& breeder) {
  return breeder.makespan <= breeder.state.deadline && breeder.overspend + breeder.lateness == 0;
}

template <class Decoder>
FN void report_if_best(Breeder<Decoder>& breeder) {
  if (!beats_incumbent(breeder)) return;
  copy_list(breeder.team, breeder.row(BEST_CELLS), breeder.row(CELLS), breeder.size);
  copy_list(breeder.team, breeder.row(BEST_STARTS), breeder.row(STARTS), breeder.size);
  put(breeder.team, &breeder.state.deadline, breeder.makespan - 1);
}

// Begins a child for this member's place. It may be somewhat less fit, as in simulated annealing.
template <class Decoder>
FN void conceive(Breeder<Decoder>& breeder, Member& father, Member* mother) {
  const bool lenient = breeder.job.heat && father.status == ALIVE;
  put(breeder.team, &breeder.state.father, &father);
  put(breeder.team, &breeder.state.allowance,
      lenient ? -i64(breeder.job.heat * logarithm(1 - breeder.random.unit())) : 0);
  put(breeder.team, &breeder.state.mother, mother == &father ? nullptr : mother);
  breeder.passes = 0;
  put(breeder.team, &breeder.state.weights, ModeWeights{});
}

// Whether the child is too long for another pass to bring it under the bar.
template <class Decoder>
FN bool hopeless(const Breeder<Decoder>& breeder, float margin) {
  const Member& father = *breeder.state.father;
  if (father.fitness >= INVALID) return false;
  const i64 allowed = father.makespan + breeder.state.allowance / FITNESS_UNITS;
  return breeder.makespan - allowed >
         i64(margin * (father.makespan + MARGIN_DURATIONS * breeder.project.typical_duration));
}

// Makes the child a member if it is under the bar, unless it is no better than its mother and too like her.
template <class Decoder>
FN bool replace(Breeder<Decoder>& breeder) {
  Member& father = *breeder.state.father;
  const i64 bar = breeder.bar();
  if (i64(breeder.makespan) * FITNESS_UNITS > bar) return false;
  const i64 fitness = fitness_of(breeder);
  if (fitness > bar) return false;
  if (breeder.state.mother && breeder.makespan >= breeder.state.mother->makespan &&
      takes_after_mother(breeder))
    return false;
  const Member header{fitness, ALIVE, breeder.mirrored, breeder.makespan, breeder.late, 0, 0, 1};
  put(breeder.team, &father, header);
  copy_list(breeder.team, father.cells(), breeder.row(CELLS), breeder.size);
  copy_list(breeder.team, father.starts(breeder.size), breeder.row(STARTS), breeder.size);
  put(breeder.team, &breeder.state.allowance, i64(0));
  return true;
}
