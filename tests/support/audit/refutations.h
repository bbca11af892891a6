// Plain tests that some domains hold no schedule. Each looks at one constraint, straight from its definition.
#pragma once
#include <map>

#include "domains.h"

// What runs at any one time demands no more than the capacity.
struct Limit {
  Numbers demand;  // by cell
  i64 capacity;
  bool operator==(const Limit& other) const { return demand == other.demand && capacity == other.capacity; }
};

// sum of factor * start + sum of the chosen modes' weights <= limit
struct Linear {
  Numbers factor, weight;
  i64 limit;
  bool operator<(const Linear& other) const {
    return std::tie(limit, factor, weight) < std::tie(other.limit, other.factor, other.weight);
  }
};

inline i64 lag_of(const Instance& instance, int arc, int tail_cell, int head_cell) {
  const int row = tail_cell - instance.first[instance.tail[arc]];
  return instance.lag[instance.lag_first[arc] + row * instance.modes(instance.head[arc]) + head_cell -
                      instance.first[instance.head[arc]]];
}

// Calls visit(tail, head, first), where first(tail's cell, head's cell, tail's start) is the head's first
// start.
template <class Visit>
void each_lag(const Domains& domains, const std::vector<Precedence>& added, Visit visit) {
  const Instance& instance = domains.instance;
  const Almanac& almanac = domains.almanac;
  for (int arc = 0; arc < instance.arcs && !almanac.calendars; arc++) {
    visit(instance.tail[arc], instance.head[arc],
          [&](int from, int to, i64 start) { return start + lag_of(instance, arc, from, to); });
  }
  for (int index = 0; almanac.calendars && index < almanac.calendars->tie_count; index++) {
    const Tie& tie = almanac.calendars->ties[index];
    visit(tie.tail, tie.head,
          [&](int from, int to, i64 start) { return almanac.start_after(tie, from, to, start); });
  }
  for (const auto* list : {&added, &domains.orders}) {
    for (Precedence order : *list) {
      visit(order.tail, order.head, [&](int from, int, i64 start) {
        return order.lag + (order.from_finish ? almanac.finish(from, start) : start);
      });
    }
  }
}

inline bool breaks_a_lag(const Domains& domains, const std::vector<Precedence>& added) {
  bool broken = false;
  each_lag(domains, added, [&](int tail, int head, auto first) {
    const auto excess = [&](int from) {
      return domains.least(head, [&](int to) {
        return first(from, to, domains.starts[from].earliest) - domains.starts[to].latest;
      });
    };
    broken = broken || domains.least(tail, excess) > 0;
  });
  return broken;
}

// Lets the bounds creep, lap after lap, until they rest or cross.
inline bool lags_never_rest(Domains domains, const std::vector<Precedence>& added) {
  for (bool moved = true; moved && !domains.empty();) {
    moved = false;
    each_lag(domains, added, [&](int tail, int head, auto first) {
      for (int to : domains.live_cells(head)) {
        const i64 reach =
            domains.least(tail, [&](int from) { return first(from, to, domains.starts[from].earliest); });
        moved |= reach > domains.starts[to].earliest;
        domains.starts[to].earliest = std::max(domains.starts[to].earliest, reach);
        domains.open_up(to);
      }
    });
  }
  return domains.empty();
}

// What the activities other than `except` use at that time, wherever they start.
inline i64 sure_load(const Domains& domains, const Limit& limit, i64 time, int except) {
  i64 load = 0;
  for (int activity = 0; activity < domains.instance.n; activity++) {
    if (activity == except) continue;
    load += domains.least(activity, [&](int cell) {
      const Span span = domains.starts[cell];
      return span.latest <= time && time < domains.almanac.finish(cell, span.earliest) ? limit.demand[cell]
                                                                                       : 0;
    });
  }
  return load;
}

inline bool overloads(const Domains& domains, const Limit& limit) {
  for (Span span : domains.starts) {
    if (!span.empty() && sure_load(domains, limit, span.latest, -1) > limit.capacity) return true;
  }
  return false;
}

// Whether every start of every live mode meets a time at which the others leave it too little.
inline bool has_no_place(const Domains& domains, const Limit& limit, int activity) {
  for (int cell : domains.live_cells(activity)) {
    i64 start = domains.starts[cell].earliest;
    while (start <= domains.starts[cell].latest) {
      i64 time = domains.almanac.finish(cell, start) - 1;
      while (time >= start &&
             sure_load(domains, limit, time, activity) + limit.demand[cell] <= limit.capacity)
        time--;
      if (time < start) return false;
      start = time + 1;
    }
  }
  return true;
}

inline bool overfills(const Domains& domains, const Limit& limit, i64 from, i64 to) {
  i64 work = 0;
  for (int activity = 0; activity < domains.instance.n; activity++) {
    work += domains.least(activity, [&](int cell) {
      const auto shared = [&](i64 start) {
        return std::max<i64>(0,
                             std::min(to, start + domains.instance.duration[cell]) - std::max(from, start));
      };
      return limit.demand[cell] *
             std::min(shared(domains.starts[cell].earliest), shared(domains.starts[cell].latest));
    });
  }
  return from < to && work > limit.capacity * (to - from);
}

// The same on a line of the calendars, where a mode's length depends on its start.
inline bool overfills(const Domains& domains, const Limit& limit, int line, i64 from, i64 to) {
  const Numbers& place = domains.almanac.worked(line);
  i64 work = 0;
  for (int activity = 0; activity < domains.instance.n; activity++) {
    work += domains.least(activity, [&](int cell) {
      const auto shared = [&](i64 start) {
        const i64 finish = domains.almanac.finish(cell, start);
        return std::max<i64>(0, std::min(to, place[finish]) - std::max(from, place[start]));
      };
      i64 least = limit.demand[cell] ? shared(domains.starts[cell].latest) : 0;
      for (i64 start = domains.starts[cell].earliest; least && start < domains.starts[cell].latest; start++) {
        if (domains.almanac.may_start(cell, start)) least = std::min(least, shared(start));
      }
      return limit.demand[cell] * least;
    });
  }
  return from < to && work > limit.capacity * (to - from);
}

inline bool exceeds(const Domains& domains, const Linear& row) {
  __int128 sum = 0;
  for (int activity = 0; activity < domains.instance.n; activity++) {
    sum += domains.least(activity, [&](int cell) {
      const i64 factor = row.factor[activity];
      return row.weight[cell] +
             std::min(factor * domains.starts[cell].earliest, factor * domains.starts[cell].latest);
    });
  }
  return sum > row.limit;
}

// The dearest choice of the items, each a length and a price, that fits into that length.
inline i64 dearest_filling(const std::vector<std::pair<i64, i64>>& items, i64 length) {
  Numbers dearest(length + 1);
  for (auto [size, price] : items) {
    for (i64 room = length; room >= size; room--)
      dearest[room] = std::max(dearest[room], dearest[room - size] + price);
  }
  return dearest[length];
}

// Whether the free activities that finish by `until` cost more, at those prices for their lengths, than all
// that fits between the fixed ones. The resource is cut into lanes as wide as the least demand.
inline bool outprices_the_gaps(const Domains& domains, const Limit& limit, i64 until,
                               std::map<i64, i64> price) {
  const Instance& instance = domains.instance;
  Numbers room(until + 1, limit.capacity);
  std::vector<std::pair<i64, i64>> movable, items;
  i64 from = until;
  i64 lane = limit.capacity;
  for (int activity = 0; activity < instance.n; activity++) {
    const i64 length = domains.least(activity, [&](int cell) { return instance.duration[cell]; });
    const i64 demand = domains.least(activity, [&](int cell) { return limit.demand[cell]; });
    const i64 finish = -domains.least(
        activity, [&](int cell) { return -domains.starts[cell].latest - instance.duration[cell]; });
    const i64 start = domains.earliest(activity);
    if (start == domains.latest(activity)) {
      for (i64 time = start; time < std::min(until, start + length); time++) room[time] -= demand;
    } else if (length && demand && finish <= until) {
      movable.push_back({length, demand});
      from = std::min(from, start);
      lane = std::min(lane, demand);
    }
  }
  i64 excess = 0;
  for (auto [length, demand] : movable) items.insert(items.end(), demand / lane, {length, price[length]});
  for (auto [length, cost] : items) excess += cost;
  room[until] = 0;
  i64 widest = 0;
  for (i64 time = from; time <= until; time++) {
    widest = std::max(widest, room[time]);
    if (room[time] >= lane) continue;
    excess -= widest / lane * dearest_filling(items, time - from);
    from = time + 1;
    widest = 0;
  }
  return excess > 0;
}
