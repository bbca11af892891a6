// The `bound` operation: what paths and work say of the makespan, in time near linear in the arcs and
// demands. It is for projects of any size, in plain or mapped time.
//
// Earliest starts follow the lags, and the work that must be done before: a resource supplies only its
// capacity, and only in the time in which its users work (energy precedence: Laborie, 2003). The same runs
// mirrored from a trial makespan. That is refuted if a window closes, or if some resource could not do its
// work in those windows even with every activity free to pause and to vary its demand.
#pragma once
#include <algorithm>
#include <queue>
#include <vector>

#include "../../kernels/time_maps.cuh"

class Bounds {
 public:
  // `order` lists the activities so that arcs lead onwards, but for those of cycles and those into activity
  // 0.
  Bounds(const Instance& instance, const int* order)
      : instance(instance),
        calendars(instance.calendars),
        size(instance.n),
        order(order),
        links(2 * size),
        leaders(2 * size),
        uses(size),
        users(instance.renewables),
        place(size) {
    for (int at = 0; at < size; at++) place[order[at]] = at;
    list_links();
    list_users();
    for (const std::vector<User>& own : users) begun.emplace_back(own.size());
  }

  // The least makespan that is not refuted, up to one past the deadline. Sets the earliest starts.
  int least_makespan(int deadline, int* earliest) {
    for (int side : {0, 1}) bounds[side].resize(instance.cells);
    for (int cell = 0; cell < instance.cells; cell++) bounds[0][cell] = instance.usable[cell] ? 0 : NEVER;
    const bool possible = propagate(0);
    settled = possible && !gave_up;
    for (int activity = 0; activity < size; activity++) earliest[activity] = start(0, activity);
    if (!possible || earliest[size - 1] > deadline || refutes(deadline)) return deadline + 1;
    int low = earliest[size - 1];
    int high = deadline;
    // Each refutation says by how much the trial fell short, which without calendars is nearly the answer.
    for (int trial = 0; trial < MOST_TRIALS && high - low > low / PRECISION && !expired(); trial++) {
      const int makespan =
          trial ? smaller<i64>(low + larger<i64>(shortfall - 1, 0), (i64(low) + high) / 2) : low;
      if (refutes(makespan)) {
        low = makespan + 1;
        shortfall = larger<i64>(shortfall, i64(1) << smaller(trial, 30));
      } else {
        high = makespan;
        shortfall = high - low;
      }
    }
    return low;
  }

  bool settled = false;  // the earliest starts came to rest, so the lags have no positive cycle

 private:
  static constexpr int NEVER = 1'050'000'000;
  static constexpr int MOST_TRIALS = 40;
  static constexpr int PRECISION = 5000;  // parts of the bound; finer takes more trials
  static constexpr int MOST_SWEEPS = 40;  // for cycles; what has not settled by then is still a bound
  // Energy precedence looks so many users back, and so many activities past the last. More is tighter,
  // slowly.
  static constexpr int MEMORY = 256;
  static constexpr i64 MOST_PRECEDENCE_WORK = 40'000'000;

  static constexpr int MIRRORED_WORK_SIZE = 1000;  // activities, up to which every trial repeats it mirrored

  struct Link {
    int other;
    int index;  // of the arc or the tie
  };
  // An activity on one renewable, at the least of its modes.
  struct User {
    int activity;
    i64 work;
  };
  struct Use {
    int resource;
    int number;  // among its users
  };
  struct Bits {
    u64 words[MEMORY / 64] = {};
  };
  // Which of a resource's users, from `first` on, must have finished before an activity starts.
  struct Ancestors {
    int resource;
    int first;
    Bits bits;
  };

  const Instance& instance;
  const TimeMaps* calendars;
  const int size;
  const int* order;
  std::vector<std::vector<Link>> links;   // by 2 * activity + side, those that it pushes
  std::vector<std::vector<int>> leaders;  // likewise, the activities that end before it begins
  std::vector<std::vector<Use>> uses;
  std::vector<std::vector<User>> users;  // by renewable, in the order
  std::vector<int> place;
  std::vector<int> bounds[2];  // by side and cell, on the start; NEVER for a mode that is gone
  i64 shortfall = 0;
  bool gave_up = false;
  bool overfilled = false;
  // By renewable and user, in the side's own order: the resource's working time before which it cannot begin.
  std::vector<std::vector<int>> begun;

  Timeline axis(int resource) const {
    return calendars ? calendars->line(calendars->axis_line[resource]) : Timeline{};
  }

  int finish_of(int side, int cell, int bound) const {
    if (calendars) return as_time(calendars->finish_of(cell, side, bound));
    return bound + (side ? -instance.duration[cell] : instance.duration[cell]);
  }

  template <class Value>
  int least(int side, int activity, Value value) const {
    int found = NEVER;
    for (int cell = instance.first[activity]; cell < instance.first[activity + 1]; cell++) {
      if (bounds[side][cell] < NEVER) found = smaller(found, value(cell, bounds[side][cell]));
    }
    return found;
  }

  int start(int side, int activity) const {
    return least(side, activity, [](int, int bound) { return bound; });
  }

  // Where it begins, in the side's own time: mirrored, that is its finish.
  int beginning(int side, int activity) const {
    return least(side, activity,
                 [&](int cell, int bound) { return side ? finish_of(1, cell, bound) : bound; });
  }

  void list_links() {
    for (int index = 0; index < (calendars ? calendars->tie_count : instance.arcs); index++) {
      const int tail = calendars ? calendars->ties[index].tail : instance.tail[index];
      const int head = calendars ? calendars->ties[index].head : instance.head[index];
      links[2 * tail].push_back({head, index});
      links[2 * head + 1].push_back({tail, index});
      if (place[tail] >= place[head] || !is_after_finish(index)) continue;
      leaders[2 * head].push_back(tail);
      leaders[2 * tail + 1].push_back(head);
    }
  }

  // Whether the head starts no sooner than the tail finishes, in all modes.
  bool is_after_finish(int index) const {
    if (calendars) {
      const Tie& tie = calendars->ties[index];
      const int least_lag = tie.line >= 0;  // a lag of 0 on a line holds throughout a break
      return tie.from_finish && !tie.to_finish && !tie.by_mode && calendars->lags[tie.lags] >= least_lag;
    }
    const int* durations = instance.duration + instance.first[instance.tail[index]];
    const int width = instance.modes(instance.head[index]);
    for (int pair = 0; pair < instance.lag_first[index + 1] - instance.lag_first[index]; pair++) {
      if (instance.lag[instance.lag_first[index] + pair] < durations[pair / width]) return false;
    }
    return true;
  }

  void list_users() {
    const Table& demands = *instance.demands;
    std::vector<i64> work(instance.renewables);
    std::vector<int> modes(instance.renewables);
    for (int at = 0; at < size; at++) {
      const int activity = order[at];
      int usable = 0;
      for (int cell = instance.first[activity]; cell < instance.first[activity + 1]; cell++) {
        usable += instance.usable[cell];
        const i64 length = calendars ? calendars->axis_work[cell] : instance.duration[cell];
        for (int entry = demands.first[cell]; instance.usable[cell] && entry < demands.first[cell + 1];
             entry++) {
          const int resource = demands.column[entry];
          const i64 own = demands.amount[entry] * length;
          work[resource] = modes[resource]++ ? smaller(work[resource], own) : own;
        }
      }
      for (int entry = demands.first[instance.first[activity]];
           entry < demands.first[instance.first[activity + 1]]; entry++) {
        const int resource = demands.column[entry];
        if (modes[resource] == usable && work[resource]) {
          uses[activity].push_back({resource, int(users[resource].size())});
          users[resource].push_back({activity, work[resource]});
        }
        modes[resource] = 0;
      }
    }
  }

  // Mirrored, a start cannot lie before 0; forwards, not after the horizon.
  bool raise(int side, int cell, i64 bound) {
    if (bound <= bounds[side][cell]) return false;
    if (calendars && bound < NEVER) bound = calendars->opening(cell, side, bound);
    const bool gone =
        side ? bound > -bounds[0][cell] : bound > (cell < instance.first[1] ? 0 : instance.horizon);
    if (gone && side && bound < NEVER) shortfall = larger<i64>(shortfall, bound + bounds[0][cell]);
    bounds[side][cell] = gone ? NEVER : int(bound);
    return true;
  }

  bool push(int side, int activity, Link link) {
    bool raised = false;
    for (int to = instance.first[link.other]; to < instance.first[link.other + 1]; to++) {
      const int bound = least(side, activity, [&](int from, int start) {
        const int tail_mode = side ? to - instance.first[link.other] : from - instance.first[activity];
        const int head_mode = side ? from - instance.first[activity] : to - instance.first[link.other];
        if (!calendars) {
          const int width = instance.modes(instance.head[link.index]);
          return start + instance.lag[instance.lag_first[link.index] + tail_mode * width + head_mode];
        }
        const Tie& tie = calendars->ties[link.index];
        return as_time(calendars->across(tie, side, calendars->lag(instance, tie, tail_mode, head_mode), from,
                                         to, start));
      });
      raised |= raise(side, to, bound);
    }
    return raised;
  }

  // Returns false if some activity has no mode left.
  bool propagate(int side) {
    std::vector<char> moved(size, true);
    std::vector<std::vector<Ancestors>> ancestors(size);
    i64 work_left = MOST_PRECEDENCE_WORK;
    for (int cell = 0; calendars && cell < instance.cells; cell++) {
      if (bounds[side][cell] < NEVER) raise(side, cell, calendars->opening(cell, side, bounds[side][cell]));
    }
    for (int sweep = 0; std::count(moved.begin(), moved.end(), true); sweep++) {
      gave_up = sweep == MOST_SWEEPS || (sweep && expired());
      if (gave_up) return true;
      for (int at = 0; at < size; at++) {
        const int activity = order[side ? size - 1 - at : at];
        if (!moved[activity]) continue;
        if (sweep == 0 && work_left > 0 && (!side || size <= MIRRORED_WORK_SIZE))
          follow_work(side, activity, ancestors, work_left);
        moved[activity] = false;
        if (start(side, activity) == NEVER) return false;
        for (Link link : links[2 * activity + side]) moved[link.other] |= push(side, activity, link);
      }
      ancestors.clear();
    }
    return true;
  }

  int number_on(int side, Use use) const {
    return side ? users[use.resource].size() - 1 - use.number : use.number;
  }

  // Adds users to those that come before an activity. Only the last MEMORY of each resource are remembered.
  static void unite(std::vector<Ancestors>& known, Ancestors more) {
    const auto same = std::find_if(known.begin(), known.end(),
                                   [&](const Ancestors& own) { return own.resource == more.resource; });
    if (same == known.end()) return known.push_back(more);
    if (same->first < more.first) std::swap(*same, more);
    const int apart = (same->first - more.first) / 64;
    for (int word = apart; word < MEMORY / 64; word++)
      same->bits.words[word - apart] |= more.bits.words[word];
  }

  void follow_work(int side, int activity, std::vector<std::vector<Ancestors>>& ancestors, i64& work_left) {
    std::vector<Ancestors>& own = ancestors[activity];
    for (int leader : leaders[2 * activity + side]) {
      for (const Ancestors& theirs : ancestors[leader]) {
        const std::vector<User>& all = users[theirs.resource];
        const int passed = side ? place[all.front().activity] - place[activity]
                                : place[activity] - place[all.back().activity];
        if (passed <= MEMORY) unite(own, theirs);
      }
      for (Use use : uses[leader]) {
        const int number = number_on(side, use);
        Ancestors one{use.resource, larger(0, number / 64 * 64 + 64 - MEMORY)};
        one.bits.words[(number - one.first) / 64] = 1ull << number % 64;
        unite(own, one);
      }
      work_left -= 8 * (ancestors[leader].size() + uses[leader].size()) * (1 + own.size() / 8);
    }
    for (const Ancestors& some : own) {
      const int begin = end_of_work(side, some, work_left);
      for (int cell = instance.first[activity]; cell < instance.first[activity + 1]; cell++) {
        const i64 bound = !side       ? begin
                          : calendars ? calendars->start_for(cell, 1, begin)
                                      : i64(begin) + instance.duration[cell];
        raise(side, cell, bound);
      }
    }
    for (Use use : uses[activity]) {
      const Timeline line = axis(use.resource);
      const int time = beginning(side, activity);
      begun[use.resource][number_on(side, use)] = side ? -line.worked(-time) : line.worked(time);
    }
  }

  // When, at the soonest, the resource has done the work of those users. Any last few of them give a bound.
  int end_of_work(int side, const Ancestors& some, i64& work_left) {
    const std::vector<User>& all = users[some.resource];
    const i64 capacity = instance.capacity[some.resource];
    i64 work = 0;
    i64 first = NEVER;
    i64 end = -NEVER;
    for (int word = MEMORY / 64 - 1; word >= 0; word--) {
      for (u64 rest = some.bits.words[word]; rest && work < 1ll << 61; rest ^= 1ull << highest_bit(rest)) {
        const int number = some.first + 64 * word + highest_bit(rest);
        work += all[side ? all.size() - 1 - number : number].work;
        first = smaller<i64>(first, begun[some.resource][number]);
        if (work > (end - first) * capacity)
          end = smaller<i64>(first + (work + capacity - 1) / capacity, NEVER);
        work_left--;
      }
    }
    const Timeline line = axis(some.resource);
    return end == -NEVER ? -NEVER : as_time(side ? 1 - line.reach(1 - end) : line.reach(end));
  }

  bool refutes(int makespan) {
    shortfall = 0;
    overfilled = false;
    for (int cell = 0; cell < instance.cells; cell++) {
      const int latest = cell < instance.first[1]           ? 0
                         : cell >= instance.first[size - 1] ? makespan
                                                            : instance.horizon;
      bounds[1][cell] = bounds[0][cell] <= latest ? -latest : NEVER;
    }
    if (!propagate(1)) return true;
    for (int resource = 0; resource < instance.renewables; resource++) overfill(resource);
    return overfilled;
  }

  // Works the resource at full capacity, always for whoever is due first, and notes how late that makes one.
  void overfill(int resource) {
    struct Job {
      i64 release;
      i64 due;
      i64 work;
      bool operator<(const Job& other) const { return due > other.due; }
    };
    const Timeline line = axis(resource);
    const i64 capacity = instance.capacity[resource];
    std::vector<Job> jobs;
    for (User user : users[resource]) {
      const i64 release = line.worked(start(0, user.activity));
      const i64 due = line.worked(-beginning(1, user.activity));
      jobs.push_back({release * capacity, due * capacity, user.work});
    }
    std::sort(jobs.begin(), jobs.end(),
              [](const Job& one, const Job& other) { return one.release < other.release; });
    std::priority_queue<Job> waiting;
    i64 now = 0;
    for (std::size_t next = 0; (next < jobs.size() || !waiting.empty()) && now < 1ll << 62;) {
      if (waiting.empty()) now = larger(now, jobs[next].release);
      while (next < jobs.size() && jobs[next].release <= now) waiting.push(jobs[next++]);
      Job job = waiting.top();
      waiting.pop();
      const i64 done = next < jobs.size() ? smaller(job.work, jobs[next].release - now) : job.work;
      now += done;
      job.work -= done;
      if (job.work) {
        waiting.push(job);
      } else if (now > job.due) {
        overfilled = true;
        shortfall = larger(shortfall, (now - job.due + capacity - 1) / capacity);
      }
    }
  }
};

// results: each activity's earliest start, then the bound, then whether the lags are known to have no
// positive cycle.
inline void bound(const Instance* instance, const int* order, i64 deadline, int* results) {
  Bounds bounds(*instance, order);
  results[instance->n] = bounds.least_makespan(int(deadline), results);
  results[instance->n + 1] = bounds.settled;
}
