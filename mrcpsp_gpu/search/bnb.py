"""The default search. Each round it plans a batch of work for the lanes or the learners.

It is complete because one tree always keeps a share of the work, and restarts ever more rarely.
Rounds are measured in ticks and never in seconds, so a run repeats exactly until the time limit ends it.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from cpu_fallback.contract import Job, Report, Rule
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.backends.learners import Lesson, learn
from mrcpsp_gpu.errors import BackendError
from mrcpsp_gpu.search.dives import Dives
from mrcpsp_gpu.search.learning import Learning
from mrcpsp_gpu.search.record import Record
from mrcpsp_gpu.search.root import Root
from mrcpsp_gpu.search.shares import Shares

LESSON_TICKS = 400_000  # about 20 ms: longer wastes less on waiting, shorter shares news sooner
FIRST_TICKS = 30_000  # rounds start short, since most small projects close at once
GROWTH = 1.4
DIVES_ALONE = 3_000  # ticks to an activity; with ample renewables most projects close within them
SCARCE_DIVES, SCARCE_LEARNERS = 0.2, 0.02  # overloads to a node from which renewables count as scarce


class Plan(NamedTuple):
    jobs: list[Job]
    lessons: list[Lesson]


class BranchAndBound:
    def __init__(
        self, root: Root, record: Record, backend: Backend, seed: int, rules: Rule = Rule.ALL
    ) -> None:
        self.net, self.record, self.backend = root.network, record, backend
        random = Random(seed)
        self.dives = Dives(root, record, backend, rules, random)
        self.learning = Learning(root, record, rules, random) if backend.has_learners else None
        self.shares: Shares[str] = Shares()
        self.ticks = float(FIRST_TICKS)
        self.rounds = 0

    def move_to(self, backend: Backend) -> Backend:
        """Carries on with another backend's lanes, unless learners do the work. Returns the one in use."""
        if backend.beside_host and not (self.learning and self._scarce()):
            self.backend, old = backend, self.dives
            self.dives = Dives(old.root, self.record, backend, old.rules, old.random)
        return self.backend

    def plan(self, lanes: int, threads: int, nodes: int) -> Plan:
        """At most about `nodes` nodes of work, for that many lanes and host threads."""
        if not self.rounds:
            lanes, threads = 1, min(threads, 1)
        ticks = int(self.ticks)
        self.rounds, self.ticks = self.rounds + 1, min(self.ticks * GROWTH, 1e9)
        weights = self._weights()
        if not threads:  # other projects have the host's threads this round
            weights = {"dives": weights.get("dives", 0)}
            if not weights["dives"]:
                return Plan([], [])
        turn = set(self.shares.deal(weights, 1, min(ticks, LESSON_TICKS)))
        if self.backend.beside_host and self.rounds > 2:
            turn = {name for name, weight in weights.items() if weight}
        each = max(1, min(nodes // (lanes * ("dives" in turn) + threads * ("learning" in turn)), 2**31 - 1))
        jobs = self.dives.jobs(lanes, min(ticks, self.backend.lane_ticks), each) if "dives" in turn else []
        if self.learning and threads and ("learning" in turn or not jobs):
            return Plan(jobs, self.learning.lessons(threads, min(ticks, LESSON_TICKS), each, self._scarce()))
        if not jobs and not self.learning:
            raise BackendError(
                f"the {self.backend.name} backend has no memory for even one search of this project"
            )
        return Plan(jobs, [])

    def absorb(self, plan: Plan, dived: Sequence[Report], learned: Sequence[Report]) -> None:
        if plan.jobs:
            self.dives.absorb(dived)
            self.shares.charge(
                "dives", 1 + sum(report.ticks for report in dived) / min(len(dived), self.backend.width)
            )
        if plan.lessons and self.learning:
            self.learning.absorb(plan.lessons, learned)
            self.shares.charge("learning", 1 + max(report.ticks for report in learned))

    def _scarce(self) -> bool:
        """Whether renewable resources cause the dead ends. Learners are far better at those."""
        if len(self.net.duration) == self.net.size or self.dives.overloads > SCARCE_DIVES * self.dives.nodes:
            return True
        return self.learning is not None and self.learning.overloads > SCARCE_LEARNERS * self.learning.nodes

    def _weights(self) -> dict[str, float]:
        if not self.learning:
            return {"dives": 1}
        # A dive may have to close a matrix in one go; a large project first owes the learners far more.
        if self.learning.ticks < self.net.size**3 // 16 - 1_000_000:
            return {"learning": 1}
        if self._scarce():
            return {
                "learning": 1,
                "dives": 0.02 + 2 * self.learning.stuck_ticks / max(1, self.learning.ticks),
            }
        if self.dives.ticks < DIVES_ALONE * self.net.size:
            return {"dives": 1}
        return {"dives": 1, "learning": 0.08 if self.dives.priced else 0.3}


def run_round(
    work: Sequence[tuple[BranchAndBound, Plan]], backend: Backend, threads: int, stop_at: float
) -> None:
    """Runs the plans of any number of projects: all their jobs in one launch, and the lessons beside it."""
    jobs = [job for _, plan in work for job in plan.jobs]
    lessons = [lesson for _, plan in work for lesson in plan.lessons]
    learned: list[Report] = []

    def study() -> None:
        if lessons:
            learned.extend(learn(lessons, threads, stop_at))

    dived = backend.dive(jobs, stop_at, study)
    job_at = lesson_at = 0
    for search, plan in work:
        own_jobs = dived[job_at : (job_at := job_at + len(plan.jobs))]
        search.absorb(plan, own_jobs, learned[lesson_at : (lesson_at := lesson_at + len(plan.lessons))])
