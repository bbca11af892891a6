// Distance matrices: n rows of `stride` entries, where stride is n rounded up to a multiple of 32 and
// the padding holds no_path(). The caller guarantees that every simple path weighs within
// +-path_limit(), so inner loops need only add and max: two entries never overflow, and no_path() plus
// any path stays below -path_limit(), where clean() finds it again.
#pragma once
#include "pack.cuh"

template <class T> FN T no_path() { return T(-(T(1) << (8 * sizeof(T) - 2))); }
template <class T> FN T path_limit() { return T((T(1) << (8 * sizeof(T) - 3)) - 1); }
template <> FN double path_limit<double>() { return 1.7976931348623157e308; }
template <> FN double no_path<double>() {
#if ON_DEVICE
  return __longlong_as_double((i64)0xfff0000000000000ull);
#else
  return -__builtin_inf();
#endif
}

template <class T> FN bool is_path(T x) { return x >= -path_limit<T>(); }
template <class T> FN T clean(T x) { return is_path(x) ? x : no_path<T>(); }

FN int stride_of(int n) { return (n + 31) & ~31; }

template <class T> struct Matrix {
  T* data;
  int n, stride;
  FN Matrix(T* entries, int size) : data(entries), n(size), stride(stride_of(size)) {}
  FN Matrix(T* entries, int size, int width) : data(entries), n(size), stride(width) {}
  FN T* operator[](int i) const { return data + i64(i) * stride; }
  FN i64 entries() const { return i64(n) * stride; }
};

// target[j] = max(target[j], offset + source[j]) in whole packs, shared among one row of the team.
template <class Team, class T> FN void raise_row(Team team, T* target, T offset, const T* source, int count) {
  const Wide<T> shift = Wide<T>::all(offset);
  for (int j = team.column() * WIDE<T>; j < count; j += team.COLUMNS * WIDE<T>)
    Wide<T>::load(target + j).max(shift + Wide<T>::load(source + j)).store(target + j);
}

// Both ends are aligned to 16 bytes, and so is the length.
template <class Team> FN void copy_bytes(Team team, void* to, const void* from, i64 bytes) {
  team.sync();
#if ON_DEVICE
  for (i64 at = 4 * team.rank(); at < bytes / 4; at += 4 * team.SIZE)
    Pack<int, 4>::load((const int*)from + at).store((int*)to + at);
#else
  __builtin_memcpy(to, from, bytes);
#endif
  team.sync();
}

// Floyd-Warshall without tiles. Returns false at the first pivot on a positive cycle, before any entry
// has passed through one; so entries never grow beyond a simple path. `column` is scratch for n values.
// It also gives up, returning true, once the time is up: callers ask expired() afterwards.
template <class Team, class T>
FN bool close_plainly(Team team, Matrix<T> d, T* column, int first_pivot = 0, int pivots = 1 << 30) {
  for (int k = first_pivot; k < smaller(d.n, first_pivot + pivots) && !(d.n > 256 && expired()); k++) {
    team.sync();
    if (d[k][k] > 0) return false;
    if (team.SIZE > 1) {  // a member's store covers d[i][k], which the others of its row still need
      EACH(i, d.n) column[i] = d[i][k];
      team.sync();
    }
    for (int i = team.row(); i < d.n; i += team.ROWS) {
      const T to_pivot = team.SIZE > 1 ? column[i] : d[i][k];
      if (i != k && is_path(to_pivot)) raise_row(team, d[i], to_pivot, d[k], d.stride);
    }
  }
  team.sync();
  return true;
}
