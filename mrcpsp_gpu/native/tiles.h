// The closure's tiles on a CPU. kernels/tiles.cuh has the same functions for a device.
//
// A patch of ROWS x 2 packs stays in vector registers while the two staged operand tiles stream past.
#pragma once
#include "../kernels/matrix.cuh"

template <class T>
struct alignas(64) Stage {
  static constexpr int SIDE = sizeof(T) > 4 ? 32 : 64;     // two tiles fit in 48 KB, and in an L1 cache
  static constexpr int ROWS = VECTOR_BYTES == 64 ? 8 : 4;  // as many as the register file holds
  T right[SIDE * SIDE];
  Spread<T> left[SIDE * SIDE];
};

// The patch whose first pack is at d[top + row][start + column]; its other packs are `gap` apart.
template <int PACKS, class T>
FN void relax_patch(const Stage<T>& stage, Matrix<T> d, int top, int start, int row, int column, int gap,
                    int depth) {
  constexpr int SIDE = Stage<T>::SIDE, ROWS = Stage<T>::ROWS;
  const int rows = d.n - top - row;
  T* const corner = d[top + row] + start + column;
  Wide<T> best[ROWS][PACKS];
  UNROLLED
  for (int r = 0; r < ROWS; r++)
    for (int q = 0; q < PACKS; q++)
      best[r][q] = r < rows ? Wide<T>::load(corner + r * d.stride + q * gap) : Wide<T>::all(0);
  // The same patch of the next tile: a row's share of a tile is too short for the hardware to run ahead.
  for (int r = 0; r < ROWS; r++)
    for (int q = 0; q < PACKS; q++) __builtin_prefetch(corner + r * d.stride + q * gap + SIDE, 1, 2);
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
template <class T>
FN bool stage_left(Block team, Stage<T>& stage, Matrix<T> d, int top, int pivot) {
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

template <class T>
FN void copy_tile(Block team, Matrix<T> to, Matrix<T> from, int rows, int columns) {
  team.sync();
  for (int r = team.row(); r < rows; r += team.ROWS)
    for (int half = 0; half < columns; half += 32)
      for (int c = team.column() * WIDE<T>; c < 32; c += team.COLUMNS * WIDE<T>)
        Wide<T>::load(from[r] + half + c).store(to[r] + half + c);
  team.sync();
}

// Relaxes the tile at (top, start) over one round's pivots, with the left operand already staged.
template <class T>
HOST_OUTLINED void relax_tile(Block team, Stage<T>& stage, Matrix<T> d, int top, int start, int pivot) {
  constexpr int SIDE = Stage<T>::SIDE, ROWS = Stage<T>::ROWS;
  const int depth = smaller(SIDE, d.n - pivot), columns = smaller(SIDE, d.stride - start);
  copy_tile(team, Matrix<T>(stage.right, depth, SIDE), Matrix<T>(d[pivot] + start, depth, d.stride), depth,
            columns);
  const int bands = (smaller(SIDE, d.n - top) + ROWS - 1) / ROWS;
  const int packs = (smaller(SIDE, d.n - start) + WIDE<T> - 1) / WIDE<T>, across = packs / 2,
            gap = across * WIDE<T>;
  EACH(patch, bands * across)
    relax_patch<2>(stage, d, top, start, patch / across * ROWS, patch % across * WIDE<T>, gap, depth);
  if (packs % 2)
    EACH(band, bands) relax_patch<1>(stage, d, top, start, band * ROWS, 2 * gap, 0, depth);
}

// Relaxes a row over `count` pivots from `first` on, whose own rows begin at `pivots`.
template <int COLUMNS, class T>
FN void relax_row(T* row, const T* pivots, int first, int count) {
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

// The pivot tile, PANEL pivots at a time: their own rows first, and then each other row in
// registers. Going pivot by pivot, as a block does, would store every row PANEL times as often.
template <int COLUMNS, class T>
OUTLINED bool close_in_panels(T* tile, int size) {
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

template <class T>
FN bool close_pivot_tile(Block team, Stage<T>& stage, Matrix<T> d, int pivot) {
  constexpr int SIDE = Stage<T>::SIDE;
  const int size = smaller(SIDE, d.n - pivot), columns = smaller(SIDE, d.stride - pivot);
  const Matrix<T> tile(stage.right, size, columns), home(d[pivot] + pivot, size, d.stride);
  copy_tile(team, tile, home, size, columns);
  if (!(columns == 32 ? close_in_panels<32>(tile.data, size) : close_in_panels<SIDE>(tile.data, size)))
    return false;
  copy_tile(team, home, tile, size, columns);
  return true;
}
