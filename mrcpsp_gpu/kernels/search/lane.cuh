// A lane is one depth-first search, kept in its own memory from one launch to the next.
#pragma once
#include "../matrix.cuh"
#include "../instance.cuh"

constexpr i64 OVERTIME = 8000;  // ticks: more lets a node finish its narrowing, and makes a launch longer

enum Branch { OPEN, TAKEN, NEGATED };

// With other < 0: the activity runs in this mode. Otherwise: other starts after the activity has finished.
struct Decision {
  int activity, other, mode, branch;
};

// The scalars at the start of a lane's memory.
struct LaneState {
  Random random;
  int depth;          // decisions on the path
  int saves;          // decisions on the path that saved a frame; the ring holds the last of them
  int last_conflict;  // the activity to branch on next, or -1
  int modes_fixed;    // the search is among orderings, and the windows no longer change
  int has_matrix;     // the current matrix belongs to the current node
  int quoted;         // the quotes have been through a node since they were cleared
  int fresh;          // the current node is the first child of a decision on a mode
  float bump;         // blame for the next failure; it grows, so that old failures fade
  // Where the current node's work stands, since a slice may end in the middle of it.
  int pivots_done;  // of its matrix
  int price_round;
  float price_pace;
  i64 best_price;
};

template <class T> struct Lane {
  Warp team;
  const Project<T>& p;
  char* memory;
  LaneState s;
  int n, words;
  i64 spend;  // a lower limit than its own on the last budget
  i64 ticks = 0;
  i64 most_ticks;  // of this slice
  int overloads = 0, overruns = 0, bound = 0;
  // The current frame. A mode is dead once its bit is cleared; its window then means nothing.
  u64* alive;             // [n]
  T *earliest, *latest;   // [slots]
  u64* dirty;             // [2][words] by place in the order: earliest, and latest, not yet passed on

  FN Lane(const Project<T>& project, char* base, i64 limit, i64 slice)
      : p(project), memory(base), s(*(LaneState*)base), n(project.n), spend(limit), most_ticks(slice) {
    words = (n + 63) / 64;
    earliest = at<T>(p.lane.frame);
    latest = earliest + p.slot[n];
    alive = (u64*)(latest + p.slot[n]);
    dirty = at<u64>(p.lane.dirty);
  }
  template <class V> FN V* at(i64 offset) const { return (V*)(memory + offset); }
  FN Decision* path() const { return at<Decision>(p.lane.path); }
  FN float* blame() const { return at<float>(p.lane.blame); }  // [n] failures that involved each activity

  // A device has no clock, so there the ticks end a slice even within a node.
  FN bool must_pause() const { return ON_DEVICE ? ticks >= most_ticks : expired(); }
  // From here on, a rule that cannot pause gives up.
  FN i64 last_tick() const { return most_ticks + OVERTIME; }

  FN void wake(int i, bool forward) const { set_bits(dirty + (forward ? 0 : words) + p.place[i] / 64, 1ull << p.place[i] % 64); }
  // For the member that owns activity i at this moment.
  FN void set_alive(int i, u64 modes) const { alive[i] = modes, wake(i, true), wake(i, false); }

  FN void accuse(int i) const {
    team.sync();
    if (team.rank() == 0) blame()[i] += s.bump;
    team.sync();
  }
};
