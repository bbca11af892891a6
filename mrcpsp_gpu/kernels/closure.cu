// Closure over (max,+): d[i][j] = max(d[i][j], d[i][k] + d[k][j]) for k = 0 .. n-1, in tiles.
//
// matrices: [batch][n][stride], changed in place. cycles: [batch], set to 1 where a positive cycle was
// met; that matrix is then left unfinished. A round of SIDE pivots has three phases: the pivot tile,
// the tiles in its row and column, and all others. A block owns a tile, and each of its members a patch
// of ROWS x 2 packs, which stays in registers while the two staged operand tiles stream past.
#include "matrix.cuh"

template <class T> struct alignas(64) Stage {
  static constexpr int SIDE = sizeof(T) > 4 ? 32 : 64;  // two tiles fit in 48 KB, and in an L1 cache
  static constexpr int ROWS = VECTOR_BYTES == 64 ? 8 : 4;  // as many as the register file holds
  T right[SIDE * SIDE];
  Spread<T> left[SIDE * SIDE];
};

// The patch whose first pack is at d[top + row][start + column]; its other packs are `gap` apart.
template <int PACKS, class T>
FN void relax_patch(const Stage<T>& stage, Matrix<T> d, int top, int start, int row, int column, int gap, int depth) {
  constexpr int SIDE = Stage<T>::SIDE, ROWS = Stage<T>::ROWS;
  const int rows = d.n - top - row;
  T* const corner = d[top + row] + start + column;
  Wide<T> best[ROWS][PACKS];
UNROLLED
  for (int r = 0; r < ROWS; r++)
    for (int q = 0; q < PACKS; q++)
      best[r][q] = r < rows ? Wide<T>::load(corner + r * d.stride + q * gap) : Wide<T>::all(0);
#if !ON_DEVICE
  // The same patch of the next tile: a row's share of a tile is too short for the hardware to run ahead.
  for (int r = 0; r < ROWS; r++)
    for (int q = 0; q < PACKS; q++) __builtin_prefetch(corner + r * d.stride + q * gap + SIDE, 1, 2);
#endif
  for (int k = 0; k < depth; k++) {
    Wide<T> from_pivot[PACKS];
    for (int q = 0; q < PACKS; q++) from_pivot[q] = Wide<T>::load(stage.right + k * SIDE + column + q * gap);
UNROLLED
    for (int r = 0; r < ROWS; r++) {
      const Wide<T> to_pivot = stage.left[(row + r) * SIDE + k].pack();
      for (int q = 0; q < PACKS; q++) best[r][q] = best[r][q].max(to_pivot + from_pivot[q]);
    }
  }
UNROLLED
  for (int r = 0; r < ROWS; r++)
    for (int q = 0; q < PACKS; q++)
      if (r < rows) best[r][q].store(corner + r * d.stride + q * gap);
}

// Stages d[top ..][pivot ..] as the left operand. Returns whether it holds any path.
template <class T> FN bool stage_left(Block team, Stage<T>& stage, Matrix<T> d, int top, int pivot) {
  constexpr int SIDE = Stage<T>::SIDE, ROWS = Stage<T>::ROWS;
  const int rows = smaller(SIDE, d.n - top), width = smaller(SIDE, d.stride - pivot);
  T highest = no_path<T>();
  team.sync();
  for (int r = team.row(); r < (rows + ROWS - 1) / ROWS * ROWS; r += team.ROWS) {
    const T* __restrict__ from = d[top + smaller(r, rows - 1)] + pivot;
    Spread<T>* __restrict__ to = stage.left + r * SIDE;
    for (int half = 0; half < width; half += 32)
      for (int k = team.column(); k < 32; k += team.COLUMNS) to[half + k] = Spread<T>::of(from[half + k]);
    if (!is_path(highest))
      for (int k = team.column(); k < width; k += team.COLUMNS) highest = larger(highest, from[k]);
  }
  return team.any(is_path(highest));
}

template <class T> FN void copy_tile(Block team, Matrix<T> to, Matrix<T> from, int rows, int columns) {
  team.sync();
  for (int r = team.row(); r < rows; r += team.ROWS)
    for (int half = 0; half < columns; half += 32)
      for (int c = team.column() * WIDE<T>; c < 32; c += team.COLUMNS * WIDE<T>)
        Wide<T>::load(from[r] + half + c).store(to[r] + half + c);
  team.sync();
}

// Relaxes the tile at (top, start) over one round's pivots, with the left operand already staged.
template <class T> HOST_OUTLINED void relax_tile(Block team, Stage<T>& stage, Matrix<T> d, int top, int start, int pivot) {
  constexpr int SIDE = Stage<T>::SIDE, ROWS = Stage<T>::ROWS;
  const int depth = smaller(SIDE, d.n - pivot), columns = smaller(SIDE, d.stride - start);
  copy_tile(team, Matrix<T>(stage.right, depth, SIDE), Matrix<T>(d[pivot] + start, depth, d.stride), depth, columns);
  const int bands = (smaller(SIDE, d.n - top) + ROWS - 1) / ROWS;
  const int packs = (smaller(SIDE, d.n - start) + WIDE<T> - 1) / WIDE<T>, across = packs / 2, gap = across * WIDE<T>;
  EACH(patch, bands * across)
    relax_patch<2>(stage, d, top, start, patch / across * ROWS, patch % across * WIDE<T>, gap, depth);
  if (packs % 2) EACH(band, bands) relax_patch<1>(stage, d, top, start, band * ROWS, 2 * gap, 0, depth);
}

// Relaxes a row over `count` pivots from `first` on, whose own rows begin at `pivots`.
template <int COLUMNS, class T> FN void relax_row(T* row, const T* pivots, int first, int count) {
  constexpr int PACKS = COLUMNS / WIDE<T>;
  Wide<T> best[PACKS];
UNROLLED
  for (int q = 0; q < PACKS; q++) best[q] = Wide<T>::load(row + q * WIDE<T>);
  for (int k = 0; k < count; k++, pivots += COLUMNS) {
    const Wide<T> to_pivot = Wide<T>::all(row[first + k]);
UNROLLED
    for (int q = 0; q < PACKS; q++) best[q] = best[q].max(to_pivot + Wide<T>::load(pivots + q * WIDE<T>));
  }
UNROLLED
  for (int q = 0; q < PACKS; q++) best[q].store(row + q * WIDE<T>);
}

// The pivot tile on the host, PANEL pivots at a time: their own rows first, and then each other row in
// registers. Going pivot by pivot, as a block does, would store every row PANEL times as often.
template <int COLUMNS, class T> OUTLINED bool close_in_panels(T* tile, int size) {
  constexpr int PANEL = 8;
  for (int from = 0; from < size; from += PANEL) {
    const int to = smaller(from + PANEL, size);
    for (int k = from; k < to; k++) {
      if (tile[k * COLUMNS + k] > 0) return false;
      for (int i = from; i < to; i++) relax_row<COLUMNS>(tile + i * COLUMNS, tile + k * COLUMNS, k, 1);
    }
    for (int i = 0; i < size; i++)
      if (i < from || i >= to) relax_row<COLUMNS>(tile + i * COLUMNS, tile + from * COLUMNS, from, to - from);
  }
  return true;
}

template <class T> FN bool close_pivot_tile(Block team, Stage<T>& stage, Matrix<T> d, int pivot) {
  constexpr int SIDE = Stage<T>::SIDE;
  const int size = smaller(SIDE, d.n - pivot), columns = smaller(SIDE, d.stride - pivot);
  const Matrix<T> tile(stage.right, size, columns), home(d[pivot] + pivot, size, d.stride);
  copy_tile(team, tile, home, size, columns);
  if constexpr (ON_DEVICE) {
    if (!close_plainly(team, tile, (T*)stage.left)) return false;
  } else if (!(columns == 32 ? close_in_panels<32>(tile.data, size) : close_in_panels<SIDE>(tile.data, size))) {
    return false;
  }
  copy_tile(team, home, tile, size, columns);
  return true;
}

// Relaxes the tiles of one band of rows from column `from` up to `to`, all but the pivots' own column.
template <class T> FN void relax_band(Block team, Stage<T>& stage, Matrix<T> d, int top, int from, int to, int pivot) {
  if (!stage_left(team, stage, d, top, pivot)) return;
  for (int start = from; start < to; start += Stage<T>::SIDE)
    if (start != pivot) relax_tile(team, stage, d, top, start, pivot);
}

template <class T> FN void relax_pivot_column(Block team, Stage<T>& stage, Matrix<T> d, int top, int pivot) {
  if (stage_left(team, stage, d, top, pivot)) relax_tile(team, stage, d, top, pivot, pivot);
}

template <class T> FN void clean_rows(Block team, Matrix<T> d, int top, int bottom) {
  team.sync();
  T* __restrict__ entries = d[top];
  const int count = (bottom - top) * d.stride;
  EACH(at, count) entries[at] = clean(entries[at]);
}

// One block closes one whole matrix: for batches that fill the machine by themselves.
template <class T> KERNEL(BLOCK_THREADS) closure(T* matrices, int* cycles, i64 n) {
  constexpr int SIDE = Stage<T>::SIDE;
  SHARED Stage<T> stage;
  const Block team;
  const Matrix<T> d(matrices + item() * n * stride_of(n), n);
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
KERNEL(BLOCK_THREADS) closure_phase(T* matrices, int* cycles, i64 n, i64 pivot, i64 phase, i64 blocks, i64 run) {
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
    clean_rows(team, d, edge, smaller(edge + SIDE, d.n));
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
