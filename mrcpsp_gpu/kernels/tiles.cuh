// The closure's tiles on a device. native/tiles.h has the same functions for a CPU.
//
// A block is a square of 16 x 16 threads, and each keeps a patch of the tile in registers. 16-bit entries are
// widened there, since before Hopper an add and a max on a pair of them take twelve instructions.
#pragma once
#include "matrix.cuh"

constexpr int SQUARE = 16;

template <class T>
struct Widened {
  typedef T Type;
  FN static T narrow(T value) { return value; }
};
template <>
struct Widened<short> {
  typedef int Type;
  FN static short narrow(int value) { return smaller(value, 0x7fff); }  // so that an overflow shows
};

// Neighbouring entries, which one instruction loads or stores.
template <class T, int LENGTH>
struct alignas(LENGTH * sizeof(T)) Strip {
  T at[LENGTH];
};

template <class T>
struct alignas(64) Stage {
  typedef typename Widened<T>::Type Value;
  static constexpr int SIDE = sizeof(T) > 4 ? 32 : 64;  // two tiles fit in 48 KB
  static constexpr int PATCH = SIDE / SQUARE;
  typedef Strip<Value, PATCH> Values;
  Values left[SIDE][SQUARE];
  Values right[SIDE][SQUARE];
};

template <class T>
FN typename Stage<T>::Values load_strip(Matrix<T> distances, int row, int column) {
  constexpr int PATCH = Stage<T>::PATCH;
  Strip<T, PATCH> entries;
  for (int at = 0; at < PATCH; at++) entries.at[at] = no_path<T>();
  if (row < distances.n && column < distances.stride) entries = *(Strip<T, PATCH>*)(distances[row] + column);
  typename Stage<T>::Values values;
  for (int at = 0; at < PATCH; at++) values.at[at] = entries.at[at];
  return values;
}

// Stages the tile at (top, pivot) as the left operand. Returns whether it holds any path.
template <class T>
FN bool stage_left(Block team, Stage<T>& stage, Matrix<T> distances, int top, int pivot) {
  constexpr int PATCH = Stage<T>::PATCH;
  const int x = team.rank() % SQUARE;
  const int y = team.rank() / SQUARE * PATCH;
  bool found = false;
  team.sync();
  UNROLLED
  for (int row = 0; row < PATCH; row++) {
    const auto values = load_strip(distances, top + y + row, pivot + x * PATCH);
    for (int at = 0; at < PATCH; at++) found |= values.at[at] >= -path_limit<T>();
    stage.left[y + row][x] = values;
  }
  return team.any(found);
}

// Relaxes the tile at (top, start) over one round's pivots, with the left operand already staged.
template <class T>
FN void relax_tile(Block team, Stage<T>& stage, Matrix<T> distances, int top, int start, int pivot) {
  typedef typename Stage<T>::Values Values;
  constexpr int PATCH = Stage<T>::PATCH;
  const int x = team.rank() % SQUARE;
  const int y = team.rank() / SQUARE * PATCH;
  const int column = start + x * PATCH;
  Values best[PATCH];
  team.sync();
  UNROLLED
  for (int row = 0; row < PATCH; row++) {
    stage.right[y + row][x] = load_strip(distances, pivot + y + row, column);
    best[row] = load_strip(distances, top + y + row, column);
  }
  team.sync();
  if (top + y >= distances.n || column >= distances.stride) return;
  const int strips = (smaller(int(Stage<T>::SIDE), distances.n - pivot) + PATCH - 1) / PATCH;
  for (int strip = 0; strip < strips; strip++) {
    Values to_pivots[PATCH];
    UNROLLED
    for (int row = 0; row < PATCH; row++) to_pivots[row] = stage.left[y + row][strip];
    UNROLLED
    for (int step = 0; step < PATCH; step++) {
      const Values from_pivot = stage.right[strip * PATCH + step][x];
      UNROLLED
      for (int entry = 0; entry < PATCH * PATCH; entry++) {
        auto& own = best[entry / PATCH].at[entry % PATCH];
        own = larger(own, to_pivots[entry / PATCH].at[step] + from_pivot.at[entry % PATCH]);
      }
    }
  }
  UNROLLED
  for (int row = 0; row < PATCH; row++) {
    Strip<T, PATCH> entries;
    for (int at = 0; at < PATCH; at++) entries.at[at] = Widened<T>::narrow(best[row].at[at]);
    if (top + y + row < distances.n) *(Strip<T, PATCH>*)(distances[top + y + row] + column) = entries;
  }
}

// Pairs each of a thread's values with its entry, which is null outside the matrix.
template <int BANDS, class T, class Value, class Visit>
FN void for_own_entries(Matrix<T> distances, Value (&values)[BANDS][BANDS], Visit visit) {
  const int rank = afresh(Block().rank());
  const int x = rank % SQUARE;
  const int y = rank / SQUARE;
  UNROLLED
  for (int row = 0; row < BANDS; row++) {
    T* const entries = distances[row * SQUARE + y] + x;
    const int columns = row * SQUARE + y < distances.n ? distances.n - x : 0;
    UNROLLED
    for (int column = 0; column < BANDS; column++) {
      visit(column * SQUARE < columns ? entries + column * SQUARE : nullptr, values[row][column]);
    }
  }
}

// Closes a matrix of up to 16 * BANDS nodes in registers. Thread (x, y) owns the entries (16 a + y, 16 b +
// x), and only the pivot's row and column pass through shared memory. Returns false at a positive cycle.
template <int BANDS, class T>
FN bool close_in_registers(Block team, Stage<T>& stage, Matrix<T> distances) {
  typedef typename Stage<T>::Value Value;
  // Twelve values apart, the threads' shares of a line fall into different banks.
  typedef Value Line[SQUARE][BANDS > 4 ? 12 : 4];
  Line* const lines = (Line*)__builtin_assume_aligned(stage.left, 16);
  const int x = team.rank() % SQUARE;
  const int y = team.rank() / SQUARE;
  const int size = distances.n;
  Value best[BANDS][BANDS];
  team.sync();
  for_own_entries(distances, best, [](T* entry, Value& value) { value = entry ? *entry : no_path<T>(); });
  UNROLLED
  for (int band = 0; band < BANDS; band++) {
    ROLLED
    for (int pivot = 0; pivot < smaller(SQUARE, size - band * SQUARE); pivot++) {
      Line& from_pivot = lines[pivot % 2];  // two of each in turn, which saves a barrier
      Line& to_pivot = lines[2 + pivot % 2];
      UNROLLED
      for (int at = 0; at < BANDS; at++) {
        if (y == pivot) from_pivot[x][at] = best[band][at];
        if (x == pivot) to_pivot[y][at] = best[at][band];
      }
      team.sync();
      const bool cycle = from_pivot[pivot][band] > 0;
      UNROLLED
      for (int entry = 0; entry < BANDS * BANDS; entry++) {
        Value& own = best[entry / BANDS][entry % BANDS];
        own = larger(own, to_pivot[y][entry / BANDS] + from_pivot[x][entry % BANDS]);
      }
      if (cycle) return false;
    }
  }
  for_own_entries(distances, best, [](T* entry, Value& value) {
    if (entry) *entry = clean(Widened<T>::narrow(value));
  });
  team.sync();
  return true;
}

template <class T>
FN bool close_pivot_tile(Block team, Stage<T>& stage, Matrix<T> distances, int pivot) {
  const int size = smaller(int(Stage<T>::SIDE), distances.n - pivot);
  const Matrix<T> tile(distances[pivot] + pivot, size, distances.stride);
  return close_in_registers<Stage<T>::PATCH>(team, stage, tile);
}

// The largest matrix that is closed in one piece.
template <class T>
constexpr int ONE_PIECE = sizeof(T) > 4 ? 2 * SQUARE : 8 * SQUARE;

template <class T>
FN bool close_in_one_piece(Block team, Stage<T>& stage, Matrix<T> distances) {
  if constexpr (sizeof(T) <= 4) {
    if (distances.n > 7 * SQUARE) return close_in_registers<8>(team, stage, distances);
    if (distances.n > 6 * SQUARE) return close_in_registers<7>(team, stage, distances);
    if (distances.n > 4 * SQUARE) return close_in_registers<6>(team, stage, distances);
    if (distances.n > 2 * SQUARE) return close_in_registers<4>(team, stage, distances);
  }
  return close_in_registers<2>(team, stage, distances);
}
