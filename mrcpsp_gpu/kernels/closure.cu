// Closure over (max,+): d[i][j] = max(d[i][j], d[i][k] + d[k][j]) for k = 0 .. n-1, in tiles.
//
// matrices: [batch][n][stride], changed in place. cycles: [batch], set to 1 where a positive cycle was
// met; that matrix is then left unfinished. A round of SIDE pivots has three phases: the pivot tile,
// the tiles in its row and column, and all others. A block owns a tile at a time.
#include "matrix.cuh"
#if ON_DEVICE
#include "tiles.cuh"
#else
#include "../native/tiles.h"
#endif

// Relaxes the tiles of one band of rows from column `from` up to `to`, all but the pivots' own column.
template <class T>
FN void relax_band(Block team, Stage<T>& stage, Matrix<T> d, int top, int from, int to, int pivot) {
  if (!stage_left(team, stage, d, top, pivot)) return;
  for (int start = from; start < to; start += Stage<T>::SIDE)
    if (start != pivot) relax_tile(team, stage, d, top, start, pivot);
}

template <class T>
FN void relax_pivot_column(Block team, Stage<T>& stage, Matrix<T> d, int top, int pivot) {
  if (stage_left(team, stage, d, top, pivot)) relax_tile(team, stage, d, top, pivot, pivot);
}

template <class T>
FN void clean_rows(Block team, Matrix<T> d, int top, int bottom) {
  team.sync();
  T* __restrict__ entries = d[top];
  const int count = (bottom - top) * d.stride;
  EACH(at, count) entries[at] = clean(entries[at]);
}

// One block closes one whole matrix: for batches that fill the machine by themselves.
template <class T>
KERNEL(BLOCK_THREADS)
closure(T* matrices, int* cycles, i64 n) {
  constexpr int SIDE = Stage<T>::SIDE;
  SHARED Stage<T> stage;
  const Block team;
  const Matrix<T> d(matrices + item() * n * stride_of(n), n);
#if ON_DEVICE
  if (n <= ONE_PIECE<T>) {
    if (!close_in_one_piece(team, stage, d)) put(team, cycles + item(), 1);
    return;
  }
#endif
  for (int pivot = 0; pivot < n; pivot += SIDE) {
    if (!close_pivot_tile(team, stage, d, pivot)) return put(team, cycles + item(), 1);
    relax_band(team, stage, d, pivot, 0, d.n, pivot);
    for (int top = 0; top < n; top += SIDE) {
      if (top == pivot || !stage_left(team, stage, d, top, pivot)) continue;
      // The pivot rows are closed, so the column's entries from before this round serve the whole band.
      for (int start = 0; start < n; start += SIDE) relax_tile(team, stage, d, top, start, pivot);
    }
  }
  clean_rows(team, d, 0, d.n);
}

// One phase of one round, with `blocks` blocks to a matrix: for few large matrices. In phase 3 a block
// takes `run` tiles of a band. Phase 4 follows the last round and restores no_path().
template <class T>
KERNEL(BLOCK_THREADS)
closure_phase(T* matrices, int* cycles, i64 n, i64 pivot, i64 phase, i64 blocks, i64 run) {
  constexpr int SIDE = Stage<T>::SIDE;
  SHARED Stage<T> stage;
  const Block team;
  const i64 index = item() / blocks;
  const int block = item() % blocks, tiles = (n + SIDE - 1) / SIDE;
  const Matrix<T> d(matrices + index * n * stride_of(n), n);
  if (cycles[index]) return;
  const int edge = block % tiles * SIDE;
  if (phase == 1) {
    if (!close_pivot_tile(team, stage, d, pivot)) put(team, cycles + index, 1);
  } else if (phase == 4) {
    clean_rows(team, d, n * block / blocks, n * (block + 1) / blocks);
  } else if (edge == pivot) {
    return;
  } else if (phase == 3) {
    const int from = block / tiles * run * SIDE;
    relax_band(team, stage, d, edge, from, smaller<int>(from + run * SIDE, n), pivot);
  } else if (block < tiles) {
    relax_band(team, stage, d, pivot, edge, edge + 1, pivot);
  } else {
    relax_pivot_column(team, stage, d, edge, pivot);
  }
}
