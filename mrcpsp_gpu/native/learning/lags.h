// Rule: time lags. An arc that is a fixed distance between starts or finishes becomes an edge between
// those two variables. Any other pushes each mode's window by the least that the live modes ask.
#pragma once
#include "variables.h"

class LagRule {
 public:
  explicit LagRule(Variables& variables) : v(variables), trail(v.trail), p(v.p), arcs_of(2 * p.n) {
    edges.resize(trail.bound.size());
    for (int arc = 0; arc < p.arcs && !v.calendars; arc++) {
      const int i = p.tail[arc], j = p.head[arc];
      if (add_as_edge(arc)) continue;
      arcs_of[2 * i].push_back(arcs.size());
      arcs.push_back({i, j, p.lag + p.lag_first[arc], p.modes(j), 1, 0});
      arcs_of[2 * j + 1].push_back(arcs.size());
      arcs.push_back({j, i, p.lag + p.lag_first[arc], 1, p.modes(j), 1});
    }
  }

  // to >= from + lag
  void add_edge(View from, View to, int lag) {
    const int weight = from.offset + lag - to.offset;
    edges[from.variable].push_back({to.variable, weight});
    edges[to.variable ^ 1].push_back({from.variable ^ 1, weight});
  }

  // Takes back the edge added last.
  void remove_edge(View from, View to) { edges[from.variable].pop_back(), edges[to.variable ^ 1].pop_back(); }

  bool push_edges(int variable) {
    const int value = trail.bound[variable];
    trail.ticks += edges[variable].size() / 4;
    for (const Edge& edge : edges[variable])
      if (!trail.raise(edge.target, value + edge.weight, {BY_SHIFT, variable, edge.weight})) return false;
    return true;
  }

  bool has_arcs(int i, int side) const { return !arcs_of[2 * i + side].empty(); }

  bool push_arcs(int i, int side) {
    int times[64], modes[64], count = 0;
    BITS(a, v.alive[i]) {
      times[count] = trail.bound[v.window(p.first[i] + a, side)], modes[count] = a;
      count += times[count] < v.gone(side);
    }
    for (int index : arcs_of[2 * i + side]) {
      const ModeArc& arc = arcs[index];
      BITS(b, v.alive[arc.to]) {
        int reach = v.gone(side);
        for (int k = 0; k < count; k++) reach = smaller(reach, times[k] + arc.lag(modes[k], b));
        if (!trail.raise(v.window(p.first[arc.to] + b, side), reach, {BY_ARC, index, int(b)})) return false;
      }
      trail.ticks += 1 + count;
    }
    return true;
  }

  void explain(Literal x, Reason reason, Literals& out) const {
    const ModeArc& arc = arcs[reason.a];
    for (int a = 0; a < p.modes(arc.from); a++)
      out.push_back(v.window_from(p.first[arc.from] + a, arc.side, x.value - arc.lag(a, reason.b)));
  }

 private:
  struct Edge {
    int target, weight;
  };
  struct ModeArc {
    int from, to;
    const int* lags;
    int from_step, to_step, side;
    int lag(int a, int b) const { return lags[a * from_step + b * to_step]; }
  };

  Variables& v;
  Trail& trail;
  const Network& p;
  std::vector<std::vector<Edge>> edges;  // by variable
  std::vector<ModeArc> arcs;
  std::vector<std::vector<int>> arcs_of;  // by activity and side

  bool add_as_edge(int arc) {
    const int i = p.tail[arc], j = p.head[arc];
    for (int from_finish : {0, 1})
      for (int to_finish : {0, 1}) {
        const auto distance = [&](int a, int b) {
          return p.lag[p.lag_first[arc] + a * p.modes(j) + b] - from_finish * p.duration[p.first[i] + a] +
                 to_finish * p.duration[p.first[j] + b];
        };
        bool fixed = true;
        for (int a = 0; a < p.modes(i) && fixed; a++)
          for (int b = 0; b < p.modes(j); b++) fixed &= distance(a, b) == distance(0, 0);
        if (!fixed) continue;
        add_edge(from_finish ? v.finish(i) : View{v.start(i), 0}, to_finish ? v.finish(j) : View{v.start(j), 0}, distance(0, 0));
        return true;
      }
    return false;
  }
};
