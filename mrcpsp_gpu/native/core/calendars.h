// Working time, for a project whose activities and lags do not share one calendar (RCPSP/max-cal: Franck,
// Neumann and Schwindt, 2001). A duration or a lag is then a non-decreasing map from one time to another.
// Each map comes with its inverse, the least input that gives an output, and that is its explanation.
//
// The Instance of such a project is only a relaxation, with each duration and lag at its least elapsed value.
// search/timed/layout.py writes the structs here, which are exact.
#pragma once
#include <algorithm>

#include "../../kernels/instance.cuh"

// Beyond every bound, and still safe to negate or to add one to.
FN int as_time(i64 time) { return int(std::clamp<i64>(time, -1'050'000'000, 1'050'000'000)); }

// Working periods as breakpoints. The last week of them repeats without end.
struct Timeline {
  struct Header {
    i64 count, repeats_from, week, worked_by_then, worked_in_a_week;
  };
  // Followed by each period's beginning, and the time worked before each and in all. Null if it never pauses.
  const Header* header = nullptr;

  const i64* begins() const { return reinterpret_cast<const i64*>(header + 1); }
  const i64* sums() const { return begins() + header->count; }

  // The working time between time 0 and then.
  i64 worked(i64 time) const {
    if (!header) return time;
    const i64 weeks = larger<i64>(0, time - header->repeats_from) / header->week;
    time -= weeks * header->week;
    const i64 period = last_below(begins(), time);
    return smaller(sums()[period] + time - begins()[period], sums()[period + 1]) +
           weeks * header->worked_in_a_week;
  }

  // The first time by which that much has been worked.
  i64 reach(i64 work) const {
    if (!header) return work;
    const i64 weeks = larger<i64>(0, work - header->worked_by_then - 1) / header->worked_in_a_week;
    work -= weeks * header->worked_in_a_week;
    const i64 period = last_below(sums(), work);
    return begins()[period] + work - sums()[period] + weeks * header->week;
  }

  // The first time that lies `amount` of working time after `time`, and the least `time` that leads so far.
  i64 ahead(i64 time, i64 amount) const { return reach(worked(time) + amount); }
  i64 behind(i64 time, i64 amount) const { return reach(worked(time - 1) + 1 - amount); }

  // The same pair for a bound on either side.
  i64 ahead(int side, i64 bound, i64 amount) const {
    return side ? 1 - behind(1 - bound, amount) : ahead(bound, amount);
  }
  i64 behind(int side, i64 bound, i64 amount) const {
    return side ? 1 - ahead(1 - bound, amount) : behind(bound, amount);
  }

 private:
  FN i64 last_below(const i64* values, i64 limit) const {
    i64 at = 0;
    for (i64 count = header->count; count > 1; count -= count / 2) {
      at += values[at + count / 2] < limit ? count / 2 : 0;
    }
    return at;
  }
};

// The working time on a line, from the tail's start or finish to the head's, is at least the lag.
struct Tie {
  int tail, head, from_finish, to_finish, line;
  int lags, by_mode;  // where its one lag is, or its matrix [tail's mode][head's mode]
};

struct Calendars {
  const i64* lines;  // a line's number is its place here, or -1 if it never pauses
  const int *work, *work_line,
      *start_line;  // by cell: it takes that much of one line, and starts in the other
  const int *axis_line,
      *axis_work;  // by renewable, when any user works; by cell, its least time on that line
  i64 tie_count;
  const Tie* ties;
  const int* lags;
  i64 repeats_from, week;

  Timeline line(int number) const {
    return {number < 0 ? nullptr : reinterpret_cast<const Timeline::Header*>(lines + number)};
  }

  bool pauses(int cell) const { return work_line[cell] >= 0 || start_line[cell] >= 0; }

  int lag(const Instance& instance, const Tie& tie, int tail_mode, int head_mode) const {
    return lags[tie.lags + tie.by_mode * (tail_mode * instance.modes(tie.head) + head_mode)];
  }

  // A bound on a mode's finish from one on its start, and the least bound on the start that gives it.
  i64 finish_of(int cell, int side, i64 start) const {
    const Timeline own = line(work_line[cell]);
    return side ? -own.ahead(-start, work[cell]) : own.ahead(start, work[cell]);
  }
  i64 start_for(int cell, int side, i64 finish) const {
    const Timeline own = line(work_line[cell]);
    return side ? own.ahead(1, finish, work[cell]) : own.behind(finish, work[cell]);
  }

  // A bound on a start, moved on to a time at which the mode may start; and the least bound that moves so
  // far.
  i64 opening(int cell, int side, i64 start) const {
    const Timeline own = line(start_line[cell]);
    return side ? 1 - own.ahead(1 - start, 0) : own.ahead(start, 1) - 1;
  }
  i64 closing(int cell, int side, i64 start) const {
    const Timeline own = line(start_line[cell]);
    return side ? 2 - own.behind(2 - start, 0) : own.behind(start + 1, 1);
  }

  // What a tie makes of a bound on the start in cell `from`: one on the start in cell `to`. On side 0 it
  // leads from the tail to the head, and on side 1 back.
  i64 across(const Tie& tie, int side, int lag, int from, int to, i64 start) const {
    const i64 source = (side ? tie.to_finish : tie.from_finish) ? finish_of(from, side, start) : start;
    const i64 target = line(tie.line).ahead(side, source, lag);
    return (side ? tie.from_finish : tie.to_finish) ? start_for(to, side, target) : target;
  }
  i64 back_across(const Tie& tie, int side, int lag, int from, int to, i64 start) const {
    const i64 target = (side ? tie.from_finish : tie.to_finish) ? finish_of(to, side, start - 1) + 1 : start;
    const i64 source = line(tie.line).behind(side, target, lag);
    return (side ? tie.to_finish : tie.from_finish) ? start_for(from, side, source) : source;
  }
};
