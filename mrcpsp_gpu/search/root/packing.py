"""Lowers a project to the flat arrays that the backends read, and a solution back to a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np

from cpu_fallback.contract import Array, Network
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.lowering import lower
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Assignment
from mrcpsp_gpu.search.root.budgets import binding_budgets
from mrcpsp_gpu.search.root.reasons import check_budgets, usable_modes


@dataclass(frozen=True)
class Packing:
    project: Project
    network: Network
    unit: int  # the network counts time in this many of the project's units
    indices: list[int]  # of the project's activities in the network; the others are helpers
    helper_starts: dict[int, int]

    def schedule(self, modes: Array, starts: Array) -> list[Assignment]:
        rows = []
        chosen = zip(modes[self.indices].tolist(), starts[self.indices].tolist(), strict=True)
        for activity, (number, start) in zip(self.project.activities, chosen, strict=True):
            mode, time = activity.modes[number], start * self.unit
            rows.append(Assignment(activity.name, number + 1, time, time + mode.duration, mode.name))
        return rows

    def solution(self, rows: Sequence[Assignment]) -> tuple[Array, Array | None]:
        """The modes of the rows that apply here, and the starts if they all do and are within the limits."""
        given = {row.activity: row for row in rows}
        modes, starts = np.zeros(self.network.size, np.int32), [0] * self.network.size
        complete = True
        for index, activity in zip(self.indices, self.project.activities, strict=True):
            row = given.get(activity.name)
            if row and 1 <= row.mode <= len(activity.modes) and 0 <= row.start <= row.finish <= limits.TIME:
                modes[index], starts[index] = row.mode - 1, row.start // self.unit
            else:
                complete = False
        for index, start in self.helper_starts.items():
            starts[index] = start
        if not self.project.framed:
            starts[-1] = max((row.finish for row in rows), default=0) // self.unit
        fits = complete and max(starts) <= self.network.horizon
        return modes, np.array(starts, np.int32) if fits else None


def pack(project: Project) -> Packing:
    """Raises `Infeasible` if an activity fits in no mode or a budget falls short."""
    usable = usable_modes(project)
    check_budgets(project, usable)
    activities, indices, outages, arcs = lower(project)
    for i in range(len(activities)):
        arcs.pop((i, i), None)  # `usable_modes` has dealt with loops
    modes = [mode for activity in activities for mode in activity.modes]
    first = np.array([0, *accumulate([len(activity.modes) for activity in activities])], np.int32)
    allowed = [[True]] * len(activities)
    for index, flags in zip(indices, usable, strict=True):
        allowed[index] = flags
    live = np.array(list(chain.from_iterable(allowed)))

    tail, head = np.fromiter(chain.from_iterable(arcs), np.int32, 2 * len(arcs)).reshape(-1, 2).T.copy()
    lag_first = np.array([0, *accumulate(map(len, arcs.values()))], np.int32)
    lag = np.fromiter(chain.from_iterable(arcs.values()), np.int32, lag_first[-1])
    duration = np.array([mode.duration for mode in modes], np.int32)

    # A longest path leaves each activity once, by a lag or by its duration. An outage is pinned, so a
    # path through one may as well begin there.
    longest = np.maximum.reduceat(duration, first[:-1])
    np.maximum.at(longest, tail, np.maximum.reduceat(lag, lag_first[:-1]))
    pinned = {i: activities[i].pinned_start or 0 for i in outages}
    if pinned:
        longest[0] = max(longest[0], *(start + longest[i] for i, start in pinned.items()))
        longest[outages] = 0
    horizon = int(longest.sum(dtype=np.int64))
    # Some optimal schedule is a sum of lags and durations throughout, so their common factor can go.
    unit = int(np.gcd.reduce(duration))
    unit = unit if unit == 1 else int(np.gcd.reduce(lag[lag > -horizon], initial=unit)) or 1
    limits.check(horizon, limits.TIME, "the horizon (each activity's longest duration or lag, summed)")
    if unit > 1:
        lag, duration, horizon = lag // unit, duration // unit, horizon // unit

    demands = np.array([mode.demands for mode in modes], np.int64).reshape(
        len(modes), -1 if project.resources else 0
    )
    demands *= live[:, None]
    demand, capacity = _binding_renewables(project, demands * (duration > 0)[:, None], first)
    demands[first[outages]] = 0
    cost, budget, price, allowance = binding_budgets(project, demands, first, live)
    network = Network(
        first, duration, live, demand, capacity, cost, budget, price, allowance,
        tail, head, lag_first, np.maximum(lag, -horizon), horizon,
    )  # fmt: skip
    return Packing(project, network, unit, indices, {i: start // unit for i, start in pinned.items()})


def _binding_renewables(project: Project, demands: Array, first: Array) -> tuple[Array, Array]:
    """Leaves out each resource that could serve all activities at once."""
    peak = np.maximum.reduceat(demands, first[:-1]).sum(axis=0).tolist()
    kept = [k for k, r in enumerate(project.resources) if r.capacity is not None and peak[k] > r.capacity]
    capacity = np.array([project.resources[k].capacity for k in kept], np.int32)
    return np.ascontiguousarray(demands[:, kept], np.int32), capacity
