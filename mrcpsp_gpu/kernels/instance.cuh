// A project in device or host memory. cpu_fallback/instance.py describes it.
#pragma once
#include "records.cuh"

// `demand` and `cost` are null for the operations that read only `demands` and `costs`.
struct Instance : InstanceRecord {
  FN int modes(int activity) const { return first[activity + 1] - first[activity]; }
};

// As the dives read it, with times of type T.
template <class T>
struct Project : Instance, DiveTables {
  LaneLayout lane;

  FN const T* lags() const { return (const T*)padded_lags; }
  FN const Neighbour* begin(int activity, bool forward) const {
    return ends + ends_first[(forward ? 0 : n + 1) + activity];
  }
  FN int degree(int activity, bool forward) const {
    return int(begin(activity + 1, forward) - begin(activity, forward));
  }
  FN T lag_to(const Neighbour& other, int own_mode, int other_mode) const {
    return lags()[other.lags + own_mode * other.width + other_mode];
  }
};
