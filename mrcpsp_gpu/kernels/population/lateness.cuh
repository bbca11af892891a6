// Deadlines and pins are arcs at fixed activities. A child may break them, which counts against its fitness,
// so that a population can work its way towards tight dates.
#pragma once
#include "breeder.cuh"

// Sums what those arcs are broken by, and notes a random one of the activities that come too late.
// If any is broken, the fixed activities go back on their pins.
template <class Decoder>
FN void note_lateness(Breeder<Decoder>& breeder) {
  const Warp team;
  const Encoding& project = breeder.project;
  const int* cells = breeder.row(CELLS);
  int* starts = breeder.row(STARTS);
  const u64 seed = breeder.random.next();
  i64 total = 0;
  i64 late = -1;  // a random draw in the upper half, and the activity in the lower
  for (int place = 0; place < project.fixed_count; place++) {
    const int activity = project.order[place];
    for (int inwards = 0; inwards < 2; inwards++) {
      const ArcEnd* arcs = project.arcs + project.arcs_begin(activity, inwards);
      const int degree = project.arcs_end(activity, inwards) - project.arcs_begin(activity, inwards);
      EACH(at, degree) {
        const int other = arcs[at].other;
        const int sign = inwards ? -1 : 1;
        const i64 needed =
            breeder.decoder.time.onward(arcs[at], inwards, cells[activity], cells, sign * starts[activity]);
        const i64 missing = needed - sign * starts[other];
        if (missing <= 0) continue;
        total += missing;
        if (inwards) late = larger(late, i64(scramble(seed + other) >> 33 << 32) + other);
      }
      breeder.effort += 1 + (Decoder::IS_MAPPED ? degree : degree / 8);
    }
  }
  breeder.lateness = team_sum(team, total);
  breeder.late = int(team_max(team, late));
  if (breeder.lateness == 0) return;
  EACH(place, project.fixed_count) starts[project.order[place]] = project.pin[project.order[place]];
  team.sync();
}
