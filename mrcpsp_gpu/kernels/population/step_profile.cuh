// What is left of the renewables, as a step function. It stores nothing per time unit, and so serves any
// horizon and any capacity. A thread tests one step.
//
// Step s lasts from time[s] to time[s + 1], and has left[row[s]][renewables]. Rows are handed out in order
// and never move, so a new step shifts only two numbers for each later one. The last step is always free.
#pragma once
#include "../collective.cuh"
#include "encoding.cuh"

class StepProfile {
 public:
  static constexpr bool IS_DENSE = false;

  FN StepProfile(const Encoding& encoding, int* memory)
      : time(memory),
        row(time + encoding.profile_length),
        left(row + encoding.profile_length),
        demands(encoding.demand),
        capacity(encoding.capacity),
        renewables(encoding.renewables) {}

  FN void clear(int) {
    put(team, time, 0);
    put(team, row, 0);
    copy_list(team, left, capacity, renewables);
    count = 1;
  }

  FN int first_fit(int cell, int duration, int start, int& steps) const {
    if (!duration) return start;
    const int* demand = demands + cell * renewables;
    for (int step = step_at(start); step < count && time[step] < start + duration; steps++) {
      const int own = step + team.rank();
      bool blocked = false;
      if (own < count && time[own] < start + duration) {
        const int* rest = left + row[own] * renewables;
        LOOP for (int resource = 0; resource < renewables; resource++) blocked |=
            rest[resource] < demand[resource];
      }
      const unsigned blockers = ballot(team, blocked);
      if (blockers) {
        step += highest_bit(blockers) + 1;
        start = time[step];
      } else {
        step += count_members(ballot(team, own < count && time[own] < start + duration));
      }
    }
    return start;
  }

  FN int place(int cell, int duration, int start, int& steps) {
    start = first_fit(cell, duration, start, steps);
    book(cell, duration, start);
    steps += 4 + count / 128;
    return start;
  }

  FN void book(int cell, int duration, int start) { add<-1>(cell, duration, start); }
  FN void unbook(int cell, int duration, int start) { add<1>(cell, duration, start); }
  FN int mark() const { return count; }

  // Drops the steps that were made since a mark. All that was booked since must have been unbooked.
  FN void forget(int mark) {
    int kept = 0;
    CHUNKS(step, count) {
      const int own_time = step < count ? time[step] : 0;
      const int own_row = step < count ? row[step] : mark;
      int kept_too = kept;
      append(team, time, kept, own_time, own_row < mark);
      append(team, row, kept_too, own_row, own_row < mark);
    }
    team.sync();
    count = kept;
  }

 private:
  Warp team;
  int* time;
  int* row;
  int* left;
  const int* demands;
  const int* capacity;
  int renewables;
  int count = 1;

  FN int step_at(int when) const {
    int step = 0;
    for (int span = count; span > 1; span -= span / 2) step += time[step + span / 2] <= when ? span / 2 : 0;
    return step;
  }

  // The step that begins at this time, cut off from the one that held it if need be.
  FN int split(int step, int when) {
    if (time[step] == when) return step;
    copy_list(team, left + count * renewables, left + row[step] * renewables, renewables);
    put(team, time + count, when);
    put(team, row + count, count);
    move_entry(team, time, count, step + 1);
    move_entry(team, row, count, step + 1);
    count++;
    return step + 1;
  }

  template <int SIGN>
  FN void add(int cell, int duration, int start) {
    if (!duration || !renewables) return;
    const int* demand = demands + cell * renewables;
    const int from = split(step_at(start), start);
    const int to = split(step_at(start + duration), start + duration);
    team.sync();
    EACH(offset, to - from) {
      int* rest = left + row[from + offset] * renewables;
      LOOP for (int resource = 0; resource < renewables; resource++) rest[resource] +=
          SIGN * demand[resource];
    }
    team.sync();
  }
};
