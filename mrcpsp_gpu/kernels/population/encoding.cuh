// A project as the population reads it. cpu_fallback/population/contract.py describes the arrays, and
// backends/broods.py writes the struct, so every field is eight bytes wide.
#pragma once
#include "../team.cuh"

// One end of an arc, seen from the other.
struct ArcEnd {
  int other;
  int lag;  // the lag itself if the strides are 0, and otherwise where its table would have cells (0, 0)
  int own_stride;
  int other_stride;
};

struct Encoding {
  i64 size;
  i64 renewables;
  i64 budgets;
  i64 flexible_count;
  i64 fixed_count;
  i64 part_count;
  i64 plain;
  i64 tabled;
  i64 time_limit;
  i64 typical_duration;
  i64 longest_duration;
  i64 profile_length;
  const int* duration;
  const int* demand;
  const int* capacity;
  const i64* cost;
  const i64* budget;
  const float* budget_weight;
  const float* work;
  const float* price;
  const int* options_first;
  const int* options;
  const int* flexible;
  const int* order;
  const int* pin;
  const int* part;
  const int* part_first;
  const int* arcs_first;
  const int* risky_end;
  const ArcEnd* arcs;
  const int* lags;
  const int* quads_first;
  const int* quads;
  i64 profile_words;  // with which a team's scratch memory begins

  // The arcs out of an activity in one direction of time: to its successors, or mirrored, its predecessors.
  FN int arcs_begin(int activity, int mirrored) const { return arcs_first[mirrored * size + activity]; }
  FN int arcs_end(int activity, int mirrored) const { return arcs_begin(activity + 1, mirrored); }
  FN int option_count(int activity) const { return options_first[activity + 1] - options_first[activity]; }
  FN bool is_fixed(int activity) const { return pin[activity] >= 0; }

  FN int lag(const ArcEnd& arc, int own_cell, const int* cells) const {
    if (!arc.other_stride) return arc.lag;
    return lags[arc.lag + own_cell * arc.own_stride + cells[arc.other] * arc.other_stride];
  }
};
