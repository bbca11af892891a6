// The rank update. When raised arcs all touch one node v, a longest path passes v at most once:
//
//   row[j]    = max(d[v][j], w(v, x) + d[x][j] over arcs out of v)
//   column[i] = max(d[i][v], d[i][u] + w(u, v) over arcs into v)
//   d[i][j]   = max(d[i][j], column[i] + row[j])
//
// A list of arcs has size(), node(k) and weight(k). `row` and `column` are scratch of `stride` values.
#pragma once
#include "matrix.cuh"

template <class T> struct OneArc {
  int other;
  T value;
  FN int size() const { return other >= 0; }
  FN int node(int) const { return other; }
  FN T weight(int) const { return value; }
};

template <class T> FN OneArc<T> no_arcs() { return {-1, 0}; }

// Fills `row`. Returns false if the arcs close a positive cycle.
template <class Team, class T, class Ins, class Outs>
FN bool paths_from(Team team, Matrix<T> d, int v, const Ins& ins, const Outs& outs, T* row) {
  constexpr int STEP = Team::SIZE * WIDE<T>;
  team.sync();
  for (int j = team.rank() * WIDE<T>; j < d.stride; j += STEP) Wide<T>::load(d[v] + j).store(row + j);
  for (int k = 0; k < outs.size(); k++) {
    const T weight = outs.weight(k);
    if (weight <= d[v][outs.node(k)]) continue;
    const T* onward = d[outs.node(k)];
    for (int j = team.rank() * WIDE<T>; j < d.stride; j += STEP)
      Wide<T>::load(row + j).max(Wide<T>::all(weight) + Wide<T>::load(onward + j)).store(row + j);
  }
  team.sync();
  bool cycle = row[v] > 0;
  EACH(k, ins.size()) cycle |= row[ins.node(k)] + ins.weight(k) > 0;
  return !team.any(cycle);
}

// Fills `column`, with no_path() for each row that cannot change: a new path from i either reaches v
// by a longer way than before, or lengthens the way to the head of an arc out of v.
template <class Team, class T, class Ins, class Outs>
FN void paths_to(Team team, Matrix<T> d, int v, const Ins& ins, const Outs& outs, T* row, T* column) {
  constexpr int FEW = 8;
  // With more raised arcs out of v than `most`, testing a row costs as much as raising it.
  const int n = d.n, most = smaller(FEW, d.stride / WIDE<T> / 8);
  int heads[FEW], raised = 0;
  for (int k = 0; k < outs.size() && raised <= most; k++)
    if (outs.weight(k) > d[v][outs.node(k)] && raised++ < most) heads[raised - 1] = outs.node(k);
  // Arcs into v are taken a few at a time, so that the matrix is usually walked through only once.
  for (int k = 0, pass = 0; !pass || k < ins.size(); pass++) {
    int tails[FEW], count = 0;
    T values[FEW];
    for (; k < ins.size() && count < FEW; k++)
      tails[count] = ins.node(k), values[count] = ins.weight(k), count += values[count] > d[tails[count]][v];
    const bool last = k == ins.size();
    EACH(i, n) {
      const T* from_i = d[i];
      T to_v = pass ? column[i] : from_i[v];
      for (int c = 0; c < count; c++) to_v = larger<T>(to_v, from_i[tails[c]] + values[c]);
      to_v = clean(to_v);
      bool changes = !last || raised > most || to_v > from_i[v];
      for (int c = 0; c < raised && !changes; c++) changes = to_v + row[heads[c]] > from_i[heads[c]];
      column[i] = changes ? to_v : no_path<T>();
    }
  }
  team.sync();
  // Low enough that adding any path to it cannot lift it above no_path(), which so stays exact.
  const T sunk = no_path<T>() + no_path<T>() / 2;
  const int stride = d.stride;
  EACH(j, stride) row[j] = is_path(row[j]) ? row[j] : sunk;
  team.sync();
}

// For rows so short that `row` can stay in registers.
template <int PACKS, class T>
OUTLINED void raise_short_rows(Matrix<T> d, int top, int bottom, const T* column, const T* row) {
  if constexpr (PACKS > 1)
    if (d.n <= (PACKS - 1) * WIDE<T>) return raise_short_rows<PACKS - 1>(d, top, bottom, column, row);
  Wide<T> onward[PACKS];
  for (int q = 0; q < PACKS; q++) onward[q] = Wide<T>::load(row + q * WIDE<T>);
  for (int i = top; i < bottom; i++) {
    if (!is_path(column[i])) continue;
    const Wide<T> shift = Wide<T>::all(column[i]);
    T* const entries = d[i];
UNROLLED
    for (int q = 0; q < PACKS; q++) Wide<T>::load(entries + q * WIDE<T>).max(shift + onward[q]).store(entries + q * WIDE<T>);
  }
}

template <class Team, class T>
FN void raise_rows(Team team, Matrix<T> d, int top, int bottom, const T* column, const T* row) {
  if constexpr (!ON_DEVICE)
    if (d.n <= 8 * WIDE<T>) return raise_short_rows<8>(d, top, bottom, column, row);
  for (int i = top + team.row(); i < bottom; i += team.ROWS)
    if (is_path(column[i])) raise_row(team, d[i], column[i], row, d.n);
  team.sync();
}

// Returns false, leaving d as it was, if the arcs close a positive cycle.
template <class Team, class T, class Ins, class Outs>
FN bool raise_node(Team team, Matrix<T> d, int v, const Ins& ins, const Outs& outs, T* row, T* column) {
  if (!paths_from(team, d, v, ins, outs, row)) return false;
  paths_to(team, d, v, ins, outs, row, column);
  raise_rows(team, d, 0, d.n, column, row);
  return true;
}

template <class Team, class T> FN bool raise_arc(Team team, Matrix<T> d, int tail, int head, T weight, T* row, T* column) {
  team.sync();
  if (weight <= d[tail][head]) return true;
  return raise_node(team, d, head, OneArc<T>{tail, weight}, no_arcs<T>(), row, column);
}
