"""Depth-first branch-and-bound (kernels/dive.cu). The lanes of a project narrow their windows together."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from time import perf_counter
from typing import NamedTuple

import numpy as np

from cpu_fallback import matrix
from cpu_fallback.contract import GIFT_DEPTH, Branch, Job, Report, Rule
from cpu_fallback.instance import Instance
from cpu_fallback.orderings import FixedModes
from cpu_fallback.prices import narrow_by_price
from cpu_fallback.schema import Array
from cpu_fallback.windows import DEAD, Windows

SAVED_BYTES = 24 * 2**20  # of a lane's saved states; an older one is rebuilt from the path
BLAME_GROWTH = 1.002


class Project(NamedTuple):
    instance: Instance
    windows: Windows
    rules: Rule
    span: int


class Lane:
    def __init__(self, project: Project) -> None:
        self.project, self.instance = project, project.instance
        self.blame, self.bump = np.ones(self.instance.size), 1.0
        self.path: list[list[int]] = []
        self.saved: dict[int, Array] = {}  # by level: windows before a mode, the matrix before an ordering
        self.fixed: FixedModes | None = None
        self.distance: Array | None = None

    def begin(self, job: Job) -> None:
        self.job, self.deadline = job, job.deadline
        self.open = True
        self.nodes = self.ticks = self.overloads = self.overruns = self.bound = 0
        self.budget = self.instance.budget.copy()
        if job.spend is not None:
            self.budget[-1:] = np.minimum(self.budget[-1:], job.spend)
        self.best: tuple[Array, Array] | tuple[None, None] = None, None
        if job.path is not None:
            self.path, self.saved = job.path.tolist(), {}
            self.random = Random(job.seed)
            self.fresh, self.last_conflict = False, -1
            self.unpriced = not self.path  # NumPy is too slow to price more than the root
            self._rebuild()

    @property
    def busy(self) -> bool:
        return self.open and self.nodes < self.job.nodes and self.ticks < self.job.ticks

    def report(self) -> Report:
        gift, (modes, starts) = None, self.best
        level = next(
            (k for k, decision in enumerate(self.path[:GIFT_DEPTH]) if decision[3] == Branch.OPEN), None
        )
        if self.open and self.job.donate and level is not None:
            gift = np.array([*self.path[:level], [*self.path[level][:3], Branch.NEGATED]], np.int32)
            self.path[level][3] = Branch.TAKEN
        return Report(
            not self.open,
            self.nodes,
            self.ticks,
            modes,
            starts,
            gift,
            self.bound,
            self.overloads,
            self.overruns,
        )

    def windows_to_narrow(self) -> Array:
        ends = self.windows.reshape(2, -1)[1, self.instance.first[-2] :]
        np.maximum(ends, -self.deadline, out=ends)
        return self.windows

    def after_narrowing(self, emptied: int, stop_at: float) -> None:
        instance, cells = self.instance, len(self.instance.duration)
        self.nodes += 1
        self.ticks += 20 + 3 * instance.size
        if emptied >= 0:
            self.overruns += emptied == 0
            self.blame[emptied] += self.bump
            if self.path:
                self.blame[self.path[-1][0]] += self.bump
            return self._backtrack()
        alive = self.windows[:cells] < DEAD
        counts = np.add.reduceat(alive, instance.first[:-1], dtype=np.int64)
        if not counts.all():
            return self._backtrack()
        if self.unpriced and -self.windows[cells:][alive].min() < self.project.span:
            self.unpriced = False
            if not narrow_by_price(instance, self.windows, stop_at):
                return self._backtrack()
            self.ticks += len(instance.lag) * self.project.span
            return None
        if not self.path:
            self.bound = int(self.windows[instance.first[-2] : cells].min())
        if counts.max() > 1:
            return self._branch_on_mode(alive, counts)
        chosen = np.flatnonzero(alive)
        if (instance.cost[:, chosen].sum(axis=1) > self.budget).any():
            return self._backtrack()
        self.fixed = FixedModes(instance, chosen, self.windows[chosen], -self.windows[cells + chosen])
        if self.fixed.earliest_is_schedule():
            self._found(self.fixed, self.fixed.earliest)
        return None

    def examine_orderings(self, fixed: FixedModes, stop_at: float) -> None:
        d = fixed.closed(self.path, stop_at) if self.distance is None else self.distance
        consistent = (
            d is not None
            and matrix.raise_arc(d, self.instance.size - 1, 0, -self.deadline)
            and (
                not self.project.rules & Rule.PAIRS
                or matrix.order_pairs(d, fixed.duration, fixed.clash, stop_at) is not None
            )
        )
        self.distance = None
        if perf_counter() > stop_at:
            return None  # the matrix may be unfinished
        self.nodes += 1
        self.ticks += 20 + 3 * self.instance.size + self.instance.size**2 // 64
        if consistent and d is not None:
            involved = fixed.overload(starts := d[0].astype(np.int32))
            if involved is None:
                return self._found(fixed, starts)
            self.overloads += 1
            self.blame[involved] += self.bump / 64
            if pair := fixed.roomiest_ordering(d, involved):
                self.distance = d
                return self._descend([*pair, 0, Branch.OPEN], d)
        return self._backtrack()

    def _found(self, fixed: FixedModes, starts: Array) -> None:
        self.best, self.deadline = (fixed.modes.astype(np.int32), starts), int(starts[-1]) - 1
        self._backtrack()

    def _branch_on_mode(self, alive: Array, counts: Array) -> None:
        instance, guide, activity = self.instance, self.job.guide, self.last_conflict
        if activity < 0 or counts[activity] < 2:
            activity = int(np.where(counts > 1, self.blame / counts, -1).argmax())
        self.last_conflict = -1
        own = slice(instance.first[activity], instance.first[activity + 1])
        if guide is not None and alive[own][guide[activity]]:
            mode = int(guide[activity])
        else:
            width = -self.windows.reshape(2, -1)[:, own].sum(axis=0) * alive[own]
            cost = (
                instance.price[own] / 32768
                - 0.4 * width / max(1, width.max())
                + [self.random.random() / 5 for _ in width]
            )
            mode = int(np.where(alive[own], cost, np.inf).argmin())
        self._descend([activity, -1, mode, Branch.OPEN], self.windows)

    def _descend(self, decision: list[int], state: Array) -> None:
        self.saved[len(self.path)] = state.copy()
        if len(self.saved) * state.nbytes > SAVED_BYTES:
            del self.saved[min(self.saved)]
        self.path.append(decision)
        self.fresh = decision[1] < 0
        self._apply(decision)

    def _apply(self, decision: Sequence[int]) -> None:
        activity, other, mode, branch = decision
        if other < 0:
            own = self.windows.reshape(2, -1)[
                :, self.instance.first[activity] : self.instance.first[activity + 1]
            ]
            own[:, (np.arange(own.shape[1]) == mode) == (branch == Branch.NEGATED)] = DEAD
        elif (
            self.fixed
            and self.distance is not None
            and not matrix.raise_arc(self.distance, *self.fixed.arc(decision))
        ):
            self.distance = None  # closing it anew finds the cycle

    def _rebuild(self) -> None:
        self.windows, self.fixed, self.distance = self.project.windows.opened(), None, None
        for decision in self.path:
            self._apply(decision)

    def _backtrack(self) -> None:
        self.bump *= BLAME_GROWTH
        if self.bump > 1e12:
            self.blame, self.bump = self.blame / self.bump, 1.0
        while self.path and self.path[-1][3] != Branch.OPEN:
            self.path.pop()
            self.saved.pop(len(self.path), None)
        if not self.path:
            self.open = False
            return
        decision, state = self.path[-1], self.saved.pop(len(self.path) - 1, None)
        decision[3] = Branch.NEGATED
        if decision[1] >= 0:
            self.distance = state
        elif state is None:
            self._rebuild()
        else:
            self.windows, self.fixed, self.distance = state, None, None
            self.last_conflict = decision[0] if self.fresh else self.last_conflict
        self.fresh = False
        self._apply(decision)


def dive(jobs: Sequence[Job], stop_at: float) -> list[Report]:
    by_project: dict[int, list[Lane]] = {}
    for job in jobs:
        job.lane.begin(job)
        by_project.setdefault(id(job.lane.project), []).append(job.lane)
    for lanes in by_project.values():
        while (lanes := [lane for lane in lanes if lane.busy]) and perf_counter() < stop_at:
            _step(lanes, stop_at)
    return [job.lane.report() for job in jobs]


def _step(lanes: list[Lane], stop_at: float) -> None:
    """One node for each lane."""
    narrowing = [lane for lane in lanes if lane.fixed is None]
    for lane in lanes:
        if lane.fixed and perf_counter() < stop_at:
            lane.examine_orderings(lane.fixed, stop_at)
    if narrowing:
        batch = np.array([lane.windows_to_narrow() for lane in narrowing])
        budgets = np.array([lane.budget for lane in narrowing])
        emptied = narrowing[0].project.windows.narrow(batch, budgets, stop_at)
        for lane, windows, activity in zip(narrowing, batch, emptied.tolist(), strict=True):
            lane.windows = windows
            lane.after_narrowing(activity, stop_at)
