// The population's tuned values, and what each trades.
#pragma once

// Mating.
constexpr int MATE_REACH = 30;          // along the ring: further spreads a good member sooner, and converges
constexpr float LIST_STRETCH = 0.35f;   // the most of a list that comes from the mother
constexpr float TIME_STRETCH = 0.5f;   // the most of a guide's makespan that does
constexpr float CROSSED_SHARE = 0.5f;  // of guides; the others only mutate, which breaks fewer lags
constexpr int LIST_MUTATIONS = 4;      // fewer than this to a child: more explore, and are accepted less
constexpr int GUIDE_MUTATIONS = 2;     // likewise
constexpr float MODE_MUTATIONS = 0.5f;  // their share that changes a mode
constexpr float LIST_MOVE = 0.33f;      // the furthest that one moves along a list, as a share of it
constexpr float TURN_SHARE = 0.15f;      // of guides, which are first generated the other way from their father

// Passes.
constexpr int LIST_PASSES = 3;     // for a child: more pack it better, fewer try more children
constexpr float HOPELESS = 0.006f;  // a child this far over the makespan that it needs gets no last pass
constexpr float FIRST_HOPELESS = 0.03f;
constexpr float GUIDE_HOPELESS = 0.05f;
constexpr int PLACEMENTS = 16;     // to an activity before a pass gives up: more save children, at a price
constexpr int MISSES = 5;          // releases of one activity before it jumps halfway to its guide

// Modes. Each child draws its taste up to these values.
constexpr float LIST_RECONSIDERED = 0.15f;    // the share of activities whose modes a pass weighs
constexpr float GUIDE_RECONSIDERED = 0.25f;  // likewise
constexpr float HASTE = 4.f;                 // the worth of finishing one unit sooner, against `work`
constexpr float LEAST_HASTE = 0.3f;
constexpr float LATE = 3.f;
constexpr float THRIFT = 1.2f;                // the weight of `price` against `work`
constexpr float GUIDE_WORK = 10.f;
constexpr float GUIDE_PRICE = 10.f;
constexpr float GUIDE_HASTE = 1.f;
constexpr float REPAIR = 1.f;
constexpr int MOST_OPTIONS = 10;  // modes weighed at a time; more find a better one, and take longer
constexpr int REPAIR_DRAWS = 8;

// Fitness, in units of time. Light members get ahead on a plateau, and have room for the next gain.
constexpr float WORK_FITNESS = 0.02f;
constexpr float PRICE_FITNESS = 0.1f;
constexpr float VIOLATION_FITNESS = 10.f;  // among members that break a budget or a deadline

// First members.
constexpr float FIRST_DISORDER = 0.5f;  // noise on the priorities, as a share of the longest path
constexpr float FIRST_MODE_NOISE = 1.f;
constexpr int PART_PLACEMENTS = 6;  // as PLACEMENTS, for a cycle structure alone
constexpr int PART_TRIES = 10;      // to an activity, before its modes and guide are drawn anew
constexpr int SPARE_TRIES = 20;     // before a member that already has a schedule for the structure keeps it
constexpr float ALIKE = 0.8f;
constexpr float CRITICAL_FITNESS = 0.4f;
constexpr int CHOOSING_PASSES = 2;
constexpr float MOVE_SCALE = 0.85f;
constexpr int REPAIRS = 8;
constexpr float HOPE_DURATIONS = 8.f;
constexpr float GUIDE_REPAIR = 3.f;
constexpr int RECENT = 10;
constexpr float FOCUS_MOVE_SCALE = 1.f;
constexpr int FOCUS_PADDING = 4;
constexpr int FOCUS_MUTATIONS = 2;
constexpr float FOCUS_HOPELESS = 4.f;
constexpr int FOCUS_LENGTH = 50;
constexpr int FOCUS_FROM = 80;
constexpr float FOCUS_SHARE = 0.6f;
constexpr float FOCUS_HEAT = 0.5f;
