// Applies the pair rule (search/pairs.cuh) to one closed matrix, in place. One block owns it.
//
// usage: durations [n], demands [n][renewables], capacities [renewables]. scratch: [3][stride].
// arcs: [2 + 2 * room]: whether a positive cycle arose, how many orderings are listed, and then each as
// (before, after). Orderings beyond `room` are applied but not listed.
#include "search/pairs.cuh"

template <class T>
KERNEL(BLOCK_THREADS) order(T* matrix, const int* usage, T* scratch, int* arcs, i64 n, i64 renewables, i64 room) {
  const Block team;
  int count = 0;
  i64 ticks = 0;
  const Usage least{usage, usage + n, usage + n * (1 + renewables), int(renewables)};
  const int stuck = order_pairs(team, Matrix<T>(matrix, n), least, scratch, ticks, [&](int j, const T* weights) {
    for (int i = 0; i < n && team.rank() == 0; i++)
      if (is_path(weights[i]) && count < room) arcs[2 + 2 * count] = j, arcs[3 + 2 * count++] = i;
  });
  if (team.rank() == 0) arcs[0] = stuck >= 0, arcs[1] = count;
}
