// Breeds a population of schedules. Members sit on a ring and mate with their neighbours, and a child that is
// fit enough replaces its father.
//
// table: [teams] BreedJob. A warp owns a stretch of the ring: one member on a device, many on the host. It
// copies them from the parents' pool into the children's, and works there. Mates that others own are read
// among the parents, so teams never meet and a launch repeats exactly.
// results: [members] fitness, then for each team its nodes, ticks, whether it found a schedule, and
// [2][size] ints for that schedule's cells and starts. T is the type of an amount in the profile.
#include "population/lists.cuh"
#include "population/parts.cuh"

constexpr int REPORT_WORDS = 3;
constexpr int CHILD_EFFORT = 8;
constexpr int CLOCK_EFFORT = 20000;  // between looks at the clock: about 0.2 ms

template <class T>
struct ProfileOf {
  typedef StepProfile Type;
};
template <>
struct ProfileOf<unsigned char> {
  typedef DenseProfile Type;
};

template <class Profile>
FN void take_over(Breeder<Profile>& breeder, int place) {
  const Warp team;
  const BreedJob& job = breeder.job;
  Member& member = breeder.member(job.children, place);
  const int status = job.sources[2 * place];
  const int source = job.sources[2 * place + 1];
  if (source >= 0)
    copy_list(team, (int*)&member, (int*)&breeder.member(job.parents, source), breeder.member_words());
  if (status == ALIVE) return;
  put(team, &member, Member{WORST, status, 0, 0, -1, 0, 0, source >= 0});
  if (status == ADOPTED) copy_list(team, member.cells(), job.guest, 2 * breeder.size);
}

// A neighbour on the ring, or the father himself if that one is not alive yet.
template <class Profile>
FN Member& mate_of(Breeder<Profile>& breeder, int father) {
  const BreedJob& job = breeder.job;
  const int members = job.members;
  const int distance = 1 + breeder.random.below(larger(1, smaller(MATE_REACH, members / 2)));
  int place = father + (breeder.random.below(2) ? distance : members - distance);
  if (place >= members) place -= members;
  Member* mate = &breeder.member(job.children, place);
  if (place < job.first || place >= job.first + job.count) {
    mate =
        job.sources[2 * place] == ALIVE ? &breeder.member(job.parents, job.sources[2 * place + 1]) : nullptr;
  }
  return mate && mate->status == ALIVE ? *mate : breeder.member(job.children, father);
}

template <class Profile>
FN void work_on(Breeder<Profile>& breeder, int place) {
  Member& member = breeder.member(breeder.job.children, place);
  if (breeder.project.plain) {
    if (member.status == ALIVE) breed_list(breeder, member, mate_of(breeder, place));
    if (member.status == UNBORN) found_list(breeder, member);
    if (member.status == ADOPTED) adopt_list(breeder, member);
    raise_from_list(breeder);
  } else if (member.status == ALIVE) {
    breed_guide(breeder, member, mate_of(breeder, place));
  } else if (member.status == UNBORN) {
    found_guide(breeder, member);
  } else {
    adopt_guide(breeder, member);
  }
}

// First brings the team's members to life, and then gives each a child in turn.
template <class Profile>
FN void evolve(Breeder<Profile>& breeder) {
  const BreedJob& job = breeder.job;
  int living = 0;  // all before this one are
  int turn = breeder.random.below(job.count);
  for (i64 next_look = 0; breeder.has_work_left(); breeder.effort += CHILD_EFFORT) {
    if (breeder.effort >= next_look) {
      if (expired()) return;
      next_look = breeder.effort + CLOCK_EFFORT;
    }
    while (living < job.count && breeder.member(job.children, job.first + living).status == ALIVE) living++;
    turn = turn + 1 < job.count ? turn + 1 : 0;
    work_on(breeder, job.first + (living < job.count ? living : turn));
  }
}

template <class T>
KERNEL(WARP_THREADS)
breed(const i64* table, i64* results) {
  const Warp team;
  const BreedJob& job = ((const BreedJob*)table)[item()];
  const Blueprint& project = *job.blueprint;
  i64* report = results + job.members + item() * (REPORT_WORDS + project.size);
  Breeder<typename ProfileOf<T>::Type> breeder(job, (int*)(report + REPORT_WORDS));
  breeder.profile.clear(project.profile_length);
  fill_list(team, breeder.row(POINTS), breeder.size + 1, project.plain ? 0 : UNPLACED);
  fill_list(team, breeder.row(FLAGS), breeder.size + 1, 0);
  for (int place = job.first; place < job.first + job.count; place++) take_over(breeder, place);
  evolve(breeder);
  team.sync();
  EACH(offset, job.count)
    results[job.first + offset] = breeder.member(job.children, job.first + offset).fitness;
  if (team.rank()) return;
  report[0] = larger<i64>(1, (breeder.listed + breeder.size - 1) / breeder.size);
  report[1] = breeder.effort / 4 + 1;
  report[2] = breeder.deadline < job.deadline;
}
