// A project in device or host memory. backends/images.py writes these structs field by field, so every
// field is eight bytes wide. The arrays of Instance are described in cpu_fallback/contract.py.
#pragma once
#include "team.cuh"

enum Rule {
  PAIRS = 1,
  BUDGETS = 2,
  PRICES = 4,
  TIMETABLE = 8,
  DISJUNCTIONS = 16,
  WORKLOAD = 32,
  CYCLES = 64,
  ENERGY = 128,
  INFERRED = 256,
  GAPS = 512,
  RELAXATION = 1024,
  SYMMETRY = 2048,
  TARGETS = 4096
};

struct Instance {
  i64 n, cells, arcs, renewables, budgets, horizon, allowance;
  const int *first, *duration;
  const bool* usable;
  const int *demand, *capacity;
  const i64 *cost, *budget;
  const int *price, *tail, *head, *lag_first, *lag;

  FN int modes(int i) const { return first[i + 1] - first[i]; }
};

// One end of an arc, seen from the activity at the other end.
struct Neighbour {
  int activity, arc, is_head;
  int slot, width;  // the neighbour's padded modes
  int lags;         // lag[own mode][neighbour's slot] starts here in Project::lags
};

// Byte offsets of the arrays in a lane's memory; search/lane.cuh describes them.
struct LaneLayout {
  i64 path, frame, frames, frame_depth, dirty, blame, seen, least, spread, chosen, chosen_demand;
  i64 matrices, matrix_depth, vectors, gains, regret, beliefs, quotes, saved_quotes;
};

template <class T>
struct Project : Instance {
  const int* slot;        // [n + 1] where each activity's padded modes begin
  const int* ends_first;  // [2][n + 1] into `ends`: successors, then predecessors
  const Neighbour* ends;  // [2 * arcs]
  // The arcs that carry quotes: for each activity those to neighbours before it in the order, then the rest.
  const int* traders_first;  // [2 * n + 1]
  const Neighbour* traders;
  const T* lags;
  const int *order, *place;  // [n] activities roughly by start, and each one's place in that order
  i64 rules, span;           // span: prices cover times below it
  i64 frame_count, frame_bytes, matrix_count, quote_bytes, most_modes, quote_cap;
  LaneLayout lane;

  FN const Neighbour* begin(int i, bool forward) const {
    return ends + ends_first[(forward ? 0 : n + 1) + i];
  }
  FN int degree(int i, bool forward) const { return int(begin(i + 1, forward) - begin(i, forward)); }
  FN T lag_to(const Neighbour& other, int own_mode, int other_mode) const {
    return lags[other.lags + own_mode * other.width + other_mode];
  }
};
