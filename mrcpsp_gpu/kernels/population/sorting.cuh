// Sorts a list by a key, a warp at a time.
#pragma once
#include "../collective.cuh"

constexpr int DIGIT_BITS = 10;  // one pass sorts the times of most projects, and its counts stay in cache
constexpr int DIGITS = 1 << DIGIT_BITS;

// One stable counting sort, by a digit from 0 to `most`. `entry(k)` is the k-th entry going in.
template <class Entry, class Digit>
FN void sort_by_digit(Warp team, int* to, int length, Entry entry, Digit digit_of, int most, int* counts) {
  fill_list(team, counts, most + 1, 0);
  CHUNKS(at, length) {
    const int digit = at < length ? digit_of(entry(at)) : -1;
    const unsigned same = peers(team, digit);
    if (at < length && !count_before(team, same)) counts[digit] += count_members(same);
  }
  sum_before(team, counts, most + 1);
  CHUNKS(at, length) {
    const int value = at < length ? entry(at) : 0;
    const int digit = at < length ? digit_of(value) : -1;
    const unsigned same = peers(team, digit);
    const int place = at < length ? counts[digit] : 0;
    team.sync();
    if (at >= length) continue;
    to[place + count_before(team, same)] = value;
    if (!count_before(team, same)) counts[digit] = place + count_members(same);
  }
  team.sync();
}

// A stable radix sort by a key from 0 to `most`. `to` and `spare` must both be apart from what `entry` reads.
template <class Entry, class Key>
FN void sort_by_key(Warp team, int* to, int length, Entry entry, Key key, int most, int* spare, int* counts) {
  if (most < DIGITS) return sort_by_digit(team, to, length, entry, key, most, counts);
  team.sync();
  EACH(at, length) to[at] = entry(at);
  for (int shift = 0; shift < 32 && most >> shift; shift += DIGIT_BITS) {
    copy_list(team, spare, to, length);
    const auto copied = [=](int at) { return spare[at]; };
    const auto digit = [=](int value) { return key(value) >> shift & (DIGITS - 1); };
    sort_by_digit(team, to, length, copied, digit, smaller(most >> shift, DIGITS - 1), counts);
  }
}
