"""Lowers a project to the flat arrays that the backends read, and a solution back to a schedule."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise

import numpy as np

from cpu_fallback.contract import Array, Network
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.project import Activity, Lag, Mode, Project
from mrcpsp_gpu.model.result import Assignment
from mrcpsp_gpu.search.budgets import binding_budgets
from mrcpsp_gpu.search.reasons import Infeasible, check_budgets, usable_modes

Arcs = dict[tuple[int, int], list[int]]  # (tail, head) -> start-start lags, row by row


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


def pack(project: Project) -> Packing:
    """Raises `Infeasible` if an activity fits in no mode or a budget falls short."""
    usable = usable_modes(project)
    check_budgets(project, usable)
    activities, indices = _with_helpers(project)
    durations = [[mode.duration for mode in activity.modes] for activity in activities]
    first = np.array([0, *accumulate(map(len, durations))], np.int32)
    allowed = [[True]] * len(activities)
    for index, flags in zip(indices, usable, strict=True):
        allowed[index] = flags
    live = np.array(list(chain.from_iterable(allowed)))

    arcs = _arcs(project, activities, indices, durations)
    ends = np.array(list(arcs), np.int32).reshape(-1, 2)
    lag_first = np.array([0, *accumulate(map(len, arcs.values()))], np.int32)
    lag = np.fromiter(chain.from_iterable(arcs.values()), np.int32, lag_first[-1])
    duration = np.array(list(chain.from_iterable(durations)), np.int32)
    horizon = _horizon(activities, first, duration, ends[:, 0], lag_first, lag)
    limits.check(horizon, limits.TIME, "the horizon (each activity's longest duration or lag, summed)")
    # Some optimal schedule is a sum of lags and durations throughout, so their common factor can go.
    unit = int(np.gcd.reduce(duration))
    unit = unit if unit == 1 else int(np.gcd.reduce(lag, initial=unit)) or 1
    if unit > 1:
        lag, duration, horizon = lag // unit, duration // unit, horizon // unit

    demands = np.array([mode.demands for activity in activities for mode in activity.modes], np.int64)
    demands = demands.reshape(len(duration), len(project.resources)) * live[:, None]
    demand, capacity = _binding_renewables(project, demands * (duration > 0)[:, None], first)
    if not project.framed or len(activities) > len(indices):
        demands[first[[i for i in range(len(activities)) if activities[i].name is _HELPER]]] = 0
    cost, budget, price, allowance = binding_budgets(project, demands, first, live)
    network = Network(
        first, duration, live, demand, capacity, cost, budget, price, allowance,
        ends[:, 0].copy(), ends[:, 1].copy(), lag_first, np.clip(lag, -horizon, horizon), horizon,
    )  # fmt: skip
    pinned = {i: (a.pinned_start or 0) // unit for i, a in enumerate(activities) if a.name is _HELPER}
    return Packing(project, network, unit, indices, pinned)


_HELPER = "\0helper"


def _with_helpers(project: Project) -> tuple[list[Activity], list[int]]:
    """Adds a start and an end where the project has none, and a pinned activity for each outage."""
    outages = list(_outage_activities(project))
    count = len(project.activities)
    if project.framed:
        *body, end = project.activities
        return [*body, *outages, end], [*range(count - 1), count - 1 + len(outages)]
    frame = Activity(_HELPER, (Mode(0, (0,) * len(project.resources)),))
    return [frame, *project.activities, *outages, frame], list(range(1, count + 1))


def _outage_activities(project: Project) -> Iterator[Activity]:
    for index, resource in enumerate(project.resources):
        change: dict[int, int] = {}
        for start, finish, amount in resource.outages:
            change[start] = change.get(start, 0) + amount
            change[finish] = change.get(finish, 0) - amount
        lost = 0
        for start, finish in pairwise(sorted(change)):
            lost += change[start]
            if amount := min(lost, resource.capacity or 0):
                demands = tuple(amount * (k == index) for k in range(len(project.resources)))
                yield Activity(_HELPER, (Mode(finish - start, demands),), pinned_start=start)


def _arcs(project: Project, activities: list[Activity], indices: list[int], durations: list[list[int]]) -> Arcs:
    arcs: Arcs = {}
    pairs = sum(len(durations[indices[link[0]]]) * len(durations[indices[link[1]]]) for link in project.links)
    limits.check(pairs, limits.LAGS, "pairs of modes over all links")

    def add(tail: int, head: int, kind: str, lag: Lag) -> None:
        """Requires the head's start or finish to lie at least `lag` after the tail's."""
        before, after = durations[tail], durations[head]
        if not isinstance(lag, int):
            flat = list(chain.from_iterable(lag))
            if kind[0] == "F":
                flat = [value + before[at // len(after)] for at, value in enumerate(flat)]
        elif kind[0] == "F":
            flat = list(chain.from_iterable([lag + duration] * len(after) for duration in before))
        else:
            flat = [lag] * (len(before) * len(after))
        if kind[1] == "F":
            flat = [value - duration for value, duration in zip(flat, after * len(before), strict=True)]
        if tail == head:
            if tail == 0 and max(flat[:: len(after) + 1]) > 0:
                raise Infeasible(f"activity {activities[0].name!r} opens the project and must start at 0")
        elif (known := arcs.setdefault((tail, head), flat)) is not flat:
            arcs[tail, head] = list(map(max, known, flat))

    for source, target, kind, least, most in project.links:
        if source != target:  # `usable_modes` has dealt with loops
            if least is not None:
                add(indices[source], indices[target], kind, least)
            if most is not None:
                add(indices[target], indices[source], kind[::-1], _reversed(most))
    for i, activity in enumerate(activities):
        if activity.release:
            add(0, i, "SS", activity.release)
        if activity.deadline is not None and i > 0:
            add(i, 0, "FS", -activity.deadline)
        if activity.pinned_start is not None:
            add(0, i, "SS", activity.pinned_start)
            add(i, 0, "SS", -activity.pinned_start)
    if not project.framed:
        for i in indices:
            add(i, len(activities) - 1, "FS", 0)
    return arcs


def _reversed(lag: Lag) -> Lag:
    if isinstance(lag, int):
        return -lag
    return tuple(tuple(-value for value in column) for column in zip(*lag, strict=True))


def _horizon(
    activities: list[Activity], first: Array, duration: Array, tail: Array, lag_first: Array, lag: Array
) -> int:
    """A longest path leaves each activity once, by a lag or by its duration."""
    longest = np.maximum.reduceat(duration, first[:-1]).astype(np.int64)
    if len(tail):
        np.maximum.at(longest, tail, np.maximum.reduceat(lag, lag_first[:-1]).astype(np.int64))
    # An outage is pinned, so a path through one starts there, and only the last of them counts.
    outages = [i for i, a in enumerate(activities) if a.name is _HELPER and a.pinned_start is not None]
    if outages:
        last_finish = max((activities[i].pinned_start or 0) + activities[i].modes[0].duration for i in outages)
        longest[outages] = 0
        longest[0] = max(longest[0], last_finish)
    return int(longest.sum())


def _binding_renewables(project: Project, demands: Array, first: Array) -> tuple[Array, Array]:
    """Leaves out each resource that could serve all activities at once."""
    peak = np.maximum.reduceat(demands, first[:-1]).sum(axis=0).tolist()
    kept = [k for k, r in enumerate(project.resources) if r.capacity is not None and peak[k] > r.capacity]
    capacity = np.array([project.resources[k].capacity for k in kept], np.int32)
    return np.ascontiguousarray(demands[:, kept], np.int32), capacity
