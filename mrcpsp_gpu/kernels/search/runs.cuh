// A run is a pack of prices at consecutive times.
#pragma once
#include "../pack.cuh"

constexpr int RUN = WIDE<int>;  // times handled at once
constexpr int MARGIN = 16;      // spare entries at each end of a row of times; at least RUN
typedef Wide<int> Run;

#if ON_DEVICE
FN Run times_from(int t) { return Run::all(t); }
FN Run where_above(Run a, Run b, Run yes, Run no) { return a.v[0] > b.v[0] ? yes : no; }
FN Run scaled(Run x, int share) { return Run::all(x.v[0] * share >> 8); }
template <bool UPWARD> FN Run running_min(Run x) { return x; }
#else
FN Run times_from(int t) {
  Run out;
  for (int k = 0; k < RUN; k++) out.v[k] = k;
  return out + Run::all(t);
}
FN Run where_above(Run a, Run b, Run yes, Run no) { return {a.v > b.v ? yes.v : no.v}; }
FN Run scaled(Run x, int share) { return {x.v * share >> 8}; }
template <bool UPWARD> FN Run running_min(Run x) {
UNROLLED
  for (int step = 1; step < RUN; step *= 2) {
    const Run from = UPWARD ? times_from(-step).max(Run::all(0)) : times_from(step).min(Run::all(RUN - 1));
#if defined(__clang__)
    Run moved;
    for (int k = 0; k < RUN; k++) moved.v[k] = x.v[from.v[k]];
    x = x.min(moved);
#else
    x = x.min({__builtin_shuffle(x.v, from.v)});
#endif
  }
  return x;
}
#endif
