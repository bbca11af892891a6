// What is left of each renewable at each time, a byte each: the fast path for short horizons and small
// capacities. A test covers a window of times at once, in vector registers or with a thread for each time.
#pragma once
#include "encoding.cuh"
#include "time_window.cuh"

class DenseProfile {
 public:
  static constexpr bool IS_DENSE = true;

  FN DenseProfile(const Encoding& encoding, int* memory)
      : left((unsigned char*)memory),
        demands(encoding.demand),
        capacity(encoding.capacity),
        words(TimeWindow::words_for(encoding.renewables)),
        length(encoding.profile_length) {}

  // Tells the compiler how many renewables there are and that all durations are BRIEF, for a far tighter
  // loop.
  FN void assume(int count) {
    words = TimeWindow::words_for(count);
    all_brief = true;
  }

  // Frees all times. Only those below `reach` have been booked.
  FN void clear(int reach) {
    team.sync();
    TimeWindow::fill(left, capacity, words, smaller(reach, length));
    team.sync();
  }

  FN int first_fit(int cell, int duration, int start, int& steps) const {
    if (is_long(duration)) return first_long_fit(cell, duration, start, steps);
    return first_short_fit<false>(cell, duration, start, steps);
  }

  // Books the first fit, and returns it.
  FN int place(int cell, int duration, int start, int& steps) {
    if (!is_long(duration)) return first_short_fit<true>(cell, duration, start, steps);
    start = first_long_fit(cell, duration, start, steps);
    book(cell, duration, start);
    return start;
  }

  FN void book(int cell, int duration, int start) { add<-1>(cell, duration, start); }
  FN void unbook(int cell, int duration, int start) { add<1>(cell, duration, start); }
  FN int mark() const { return 0; }
  FN void forget(int) {}
  FN unsigned* memory() const { return (unsigned*)left; }

 private:
  Warp team;
  unsigned char* left;
  const int* demands;
  const int* capacity;
  int words;  // of a demand
  int length;
  bool all_brief = false;

  FN bool is_long(int duration) const { return !all_brief && duration > TimeWindow::SHORT; }
  FN TimeWindow window(int cell, int base) const { return {left, demands + i64(cell) * words, words, base}; }

  // It books in the very window that it tested, whose address a CPU knows long before it knows the fit.
  template <bool BOOKING>
  FN int first_short_fit(int cell, int duration, int start, int& steps) const {
    int base = TimeWindow::base_for(start);
    TimeWindow times = window(cell, base);
    auto fits = TimeWindow::runs_of(times.free_times() & ~0ull << (start - base), duration, all_brief);
    for (; __builtin_expect(!fits, 0); steps++) {
      base += TimeWindow::SHORT;
      times = window(cell, base);
      fits = TimeWindow::runs_of(times.free_times(), duration, all_brief);
    }
    if (BOOKING) times.add<-1>(lowest_bit(fits), duration);
    return base + lowest_bit(fits);
  }

  FN int first_long_fit(int cell, int duration, int start, int& steps) const {
    for (int time = start; time < start + duration; steps++) {
      const int base = TimeWindow::base_for(time);
      const int span = smaller(start + duration - base, int(TimeWindow::TIMES));
      const u64 wanted = ~0ull >> (64 - span) & ~0ull << (time - base);
      const u64 blocked = ~u64(window(cell, base).free_times()) & wanted;
      if (blocked) start = base + highest_bit(blocked) + 1;
      time = blocked ? start : base + TimeWindow::TIMES;
    }
    return start;
  }

  template <int SIGN>
  FN void add(int cell, int duration, int start) {
    team.sync();
    do {
      const int base = TimeWindow::base_for(start);
      window(cell, base).template add<SIGN>(start - base, smaller(duration, int(TimeWindow::SHORT)));
      start += TimeWindow::SHORT;
      duration -= TimeWindow::SHORT;
    } while (duration > 0);
  }
};
