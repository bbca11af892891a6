// maxplus/narrow.py for doubles, a matrix at a time: small matrices would otherwise spend most of their time
// in Python and in passes over memory.
#pragma once
#include <algorithm>
#include <vector>

#include "registry.h"

// Returns false unless every weight is minus infinity, or a whole number within +-safe.
inline bool narrow_row(const double* __restrict__ weights, short* __restrict__ row, int count, int safe) {
  const double nothing = no_path<short>();
  i64 faults = 0;
  for (int column = 0; column < count; column++) {
    const double weight = weights[column];
    const double value = __builtin_fabs(weight) <= safe ? weight : nothing;
    const int whole = int(value);
    faults |= (whole != weight) & (weight != no_path<double>());
    faults |= weight == nothing;
    row[column] = whole;
  }
  return !faults;
}

// Returns false if a distance lies outside +-safe.
inline bool widen_row(const short* __restrict__ row, double* __restrict__ distances, int count, int safe) {
  int faults = 0;
  for (int column = 0; column < count; column++) {
    const int distance = row[column];
    const bool absent = distance == no_path<short>();
    faults |= !absent & (unsigned(distance + safe) > unsigned(2 * safe));
    distances[column] = distance + (absent ? no_path<double>() : 0.0);
  }
  return !faults;
}

// weights, distances: [batch][size][size]. exact: [batch], set to 1 where the distances hold.
inline void close_narrowly(const double* weights, double* distances, int* exact, i64 size, i64 safe) {
  struct alignas(64) Line {
    short entries[32];
  };
  static thread_local std::vector<Line> lines;
  lines.resize(size * stride_of(size) / 32);
  const Matrix<short> matrix(lines[0].entries, size);
  const i64 index = item();
  for (int row = 0; row < size; row++) {
    std::fill(matrix[row] + size, matrix[row] + matrix.stride, no_path<short>());
    if (!narrow_row(weights + (index * size + row) * size, matrix[row], size, safe)) return;
    matrix[row][row] = larger<short>(matrix[row][row], 0);
  }
  int cycle = 0;
  context.item = 0;
  closure(matrix.data, &cycle, size);
  context.item = index;
  if (cycle) return;
  for (int row = 0; row < size; row++) {
    if (!widen_row(matrix[row], distances + (index * size + row) * size, size, safe)) return;
  }
  exact[index] = 1;
}
