// A node of the paper's search: a partial schedule and the distance matrix of its virtual network.
#pragma once
#include "instance.cuh"
#include "rank.cuh"

// A pool of nodes for one project.
template <class T> struct Tree {
  const Project<T>* project;
  T* matrices;  // [slots][n][stride]
  int* states;  // [slots][2][n]: modes, then starts; the mode is -1 while an activity is unscheduled

  FN Matrix<T> matrix(i64 slot) const { return Matrix<T>(matrices + slot * project->n * stride_of(project->n), project->n); }
  FN int* modes(i64 slot) const { return states + slot * 2 * project->n; }
};

// The arcs on one side of an activity whose mode is being fixed. An open neighbour gives its smallest lag.
template <class T> struct VirtualArcs {
  const Project<T>& p;
  const int* modes;
  const Neighbour* ends;
  int count, mode;

  FN VirtualArcs(const Project<T>& project, const int* chosen, int activity, int own_mode, bool forward)
      : p(project), modes(chosen), ends(p.begin(activity, forward)), count(p.degree(activity, forward)), mode(own_mode) {}
  FN int size() const { return count; }
  FN int node(int k) const { return ends[k].activity; }
  FN T weight(int k) const {
    const int other = node(k);
    if (modes[other] >= 0) return p.lag_to(ends[k], mode, modes[other]);
    T least = p.horizon;
    for (int b = 0; b < p.modes(other); b++)
      if (p.usable[p.first[other] + b]) least = smaller(least, p.lag_to(ends[k], mode, b));
    return least;
  }
};
