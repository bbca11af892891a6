// The rank update (rank.cuh) of a batch of closed matrices, in place.
//
// matrices: [batch][n][stride]. nodes: [batch][1 + degree], the node and then its neighbours.
// weights: [batch][2][degree], into the node and out of it; no_path() where there is no arc.
// scratch: [batch][2][stride]. cycles: [batch], 1 where the arcs close a positive cycle; that matrix
// is left as it was. A block owns a matrix, or in update_band a band of its rows; a warp owns a row.
#include "rank.cuh"

template <class T> struct ListedArcs {
  const int* nodes;
  const T* weights;
  int count;
  FN int size() const { return count; }
  FN int node(int k) const { return nodes[k]; }
  FN T weight(int k) const { return weights[k]; }
};

// With `banded` set it stops after filling the scratch, and update_band does the rest.
template <class T>
KERNEL(BLOCK_THREADS)
update(T* matrices, const int* nodes, const T* weights, T* scratch, int* cycles, i64 n, i64 degree, i64 banded) {
  const Block team;
  const Matrix<T> d(matrices + item() * n * stride_of(n), n);
  nodes += item() * (1 + degree);
  weights += item() * 2 * degree;
  const ListedArcs<T> ins{nodes + 1, weights, int(degree)}, outs{nodes + 1, weights + degree, int(degree)};
  T *row = scratch + item() * 2 * d.stride, *column = row + d.stride;
  const bool fits = paths_from(team, d, nodes[0], ins, outs, row);
  if (team.rank() == 0) cycles[item()] = !fits;
  if (!fits) return;
  paths_to(team, d, nodes[0], ins, outs, row, column);
  if (!banded) raise_rows(team, d, 0, d.n, column, row);
}

template <class T>
KERNEL(BLOCK_THREADS) update_band(T* matrices, const T* scratch, const int* cycles, i64 n, i64 bands) {
  const i64 index = item() / bands, band = item() % bands;
  if (cycles[index]) return;
  const Matrix<T> d(matrices + index * n * stride_of(n), n);
  const T* row = scratch + index * 2 * d.stride;
  raise_rows(Block(), d, n * band / bands, n * (band + 1) / bands, row + d.stride, row);
}
