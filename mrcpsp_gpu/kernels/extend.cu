// Writes the child node of each candidate that survived `evaluate`: the parent's matrix with the
// activity's arcs at their mode's lags and the arc (0, activity) raised to its start.
//
// table: [trees] Tree, then [batch] Extension. scratch: [batch][2][width]. earliest: [batch][width],
// row 0 of each child. `renewal` picks one of three ways to the same matrix. A block owns a child.
#include "partial.cuh"

enum Renewal { BY_RANK, BY_ARCS, BY_CLOSURE };

struct Extension {
  i64 tree, parent, activity, mode, start, child;
};

// The arcs into the activity, and then the one from the project's start.
template <class T> struct ArcsAndStart {
  VirtualArcs<T> arcs;
  T start;
  FN int size() const { return arcs.size() + 1; }
  FN int node(int k) const { return k < arcs.size() ? arcs.node(k) : 0; }
  FN T weight(int k) const { return k < arcs.size() ? arcs.weight(k) : start; }
};

// The paper's update: nothing if the arc is implied, and otherwise one pass over the whole matrix.
template <class T> FN void raise_arc_fully(Block team, Matrix<T> d, int tail, int head, T weight, T* row, T* column) {
  team.sync();
  if (weight <= d[tail][head]) return;
  EACH(j, d.stride) row[j] = j < d.n ? d[head][j] : T(no_path<T>() + no_path<T>() / 2);
  EACH(i, d.n) column[i] = clean<T>(d[i][tail] + weight);
  team.sync();
  raise_rows(team, d, 0, d.n, column, row);
}

template <class T>
KERNEL(BLOCK_THREADS) extend(const i64* table, T* scratch, int* earliest, i64 trees, i64 width, i64 renewal) {
  const Block team;
  const Extension e = ((const Extension*)((const Tree<T>*)table + trees))[item()];
  const Tree<T> tree = ((const Tree<T>*)table)[e.tree];
  const Project<T>& p = *tree.project;
  const Matrix<T> d = tree.matrix(e.child);
  const int *modes = tree.modes(e.parent), v = e.activity, n = p.n;
  int* state = tree.modes(e.child);
  EACH(j, 2 * n) state[j] = j == v ? e.mode : j == n + v ? e.start : modes[j];
  copy_bytes(team, d.data, tree.matrix(e.parent).data, d.entries() * sizeof(T));

  const ArcsAndStart<T> ins{VirtualArcs<T>(p, modes, v, e.mode, false), T(e.start)};
  const VirtualArcs<T> outs(p, modes, v, e.mode, true);
  T *row = scratch + item() * 2 * width, *column = row + width;
  if (renewal == BY_RANK) {
    raise_node(team, d, v, ins, outs, row, column);
  } else if (renewal == BY_ARCS) {
    for (int k = 0; k < ins.size(); k++) raise_arc_fully(team, d, ins.node(k), v, ins.weight(k), row, column);
    for (int k = 0; k < outs.size(); k++) raise_arc_fully(team, d, v, outs.node(k), outs.weight(k), row, column);
  } else {
    if (team.rank() == 0) {
      for (int k = 0; k < ins.size(); k++) d[ins.node(k)][v] = larger(d[ins.node(k)][v], ins.weight(k));
      for (int k = 0; k < outs.size(); k++) d[v][outs.node(k)] = larger(d[v][outs.node(k)], outs.weight(k));
    }
    close_plainly(team, d, column);
    for (int i = team.row(); i < n; i += team.ROWS)
      for (int j = n + team.column(); j < d.stride; j += team.COLUMNS) d[i][j] = no_path<T>();
  }
  team.sync();
  EACH(j, n) earliest[item() * width + j] = d[0][j];
  EACH(j, n) if (state[j] >= 0) state[n + j] = d[0][j];  // the new arcs may have pushed scheduled activities
}
