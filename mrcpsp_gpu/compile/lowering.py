"""Restates a project with nothing but start-start minimum lags, as benchmark files and the search do.

It gains a start and an end if it has none, and a pinned activity for each stretch of outage.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np

from mrcpsp_gpu.clock import watched
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.demands import as_demands
from mrcpsp_gpu.model.project import Activity, Lag, Mode, Project, lost_units

# (tail, head) -> lags, row by row, in a list or an array; of a loop only the diagonal counts
Arcs = dict[tuple[int, int], Any]
NO_LAG = -2 * limits.TIME  # holds in any schedule, even after a duration is added


class Lowered(NamedTuple):
    activities: list[Activity]
    indices: list[int]  # where the project's own activities are
    outages: list[int]  # their demands count against capacities, but not against budgets
    arcs: Arcs


def lower(project: Project, arrays_from: float = inf, stop_at: float = inf) -> Lowered:
    """An arc with at least `arrays_from` lags may hold them in an array. Raises `OutOfTime`."""
    outages = list(_outage_activities(project))
    frame = Activity("", (Mode(0, as_demands({}, len(project.resources))),))
    *body, end = project.activities if project.framed else (frame, *project.activities, frame)
    activities = [*body, *outages, end]
    indices = [*range(len(body)), len(activities) - 1] if project.framed else list(range(1, len(body)))
    arcs = _arcs(project, activities, indices, arrays_from, stop_at)
    return Lowered(activities, indices, list(range(len(body), len(activities) - 1)), arcs)


def _outage_activities(project: Project) -> Iterator[Activity]:
    for index, resource in enumerate(project.resources):
        for start, finish, amount in lost_units(resource):
            demands = as_demands({index: amount}, len(project.resources))
            yield Activity("", (Mode(finish - start, demands),), pinned_start=start)


def _arcs(
    project: Project, activities: list[Activity], indices: list[int], arrays_from: float, stop_at: float
) -> Arcs:
    arcs: Arcs = {}
    durations = [[mode.duration for mode in activity.modes] for activity in watched(activities, stop_at)]
    counts = [len(durations[index]) for index in indices]
    limits.check(
        sum([counts[link[0]] * counts[link[1]] for link in watched(project.links, stop_at)]),
        limits.LAGS,
        "pairs of modes over all links",
    )

    @cache
    def points(index: int, end: str) -> Any:
        """For each mode, the time from its start to that end."""
        return np.array(durations[index], np.int32) * (end == "F")

    def add(tail: int, head: int, kind: str, lag: Lag) -> None:
        """Requires the head's start or finish to lie at least `lag` after the tail's."""
        before, after = durations[tail], durations[head]
        if type(lag) is int and len(before) == len(after) == 1:
            lag += before[0] * (kind[0] == "F") - after[0] * (kind[1] == "F")
            arcs[tail, head] = [max(lag, known[0]) if (known := arcs.get((tail, head))) else lag]
            return
        if isinstance(lag, int) and len(before) * len(after) >= arrays_from:
            block = ((points(tail, kind[0]) + lag)[:, None] - points(head, kind[1])).ravel()
            arcs[tail, head] = np.maximum(arcs[tail, head], block) if (tail, head) in arcs else block
            return
        if not isinstance(lag, int):
            flat = [NO_LAG if value is None else value for row in lag for value in row]
            if kind[0] == "F":
                flat = [value + before[at // len(after)] for at, value in enumerate(flat)]
        elif kind[0] == "F":
            flat = list(chain.from_iterable([[lag + duration] * len(after) for duration in before]))
        else:
            flat = [lag] * (len(before) * len(after))
        if kind[1] == "F":
            flat = [value - duration for value, duration in zip(flat, after * len(before), strict=True)]
        if (known := arcs.setdefault((tail, head), flat)) is not flat:
            arcs[tail, head] = list(map(max, known, flat))

    for source, target, kind, least, most in watched(project.links, stop_at):
        if least is not None:
            add(indices[source], indices[target], kind, least)
        if most is not None:
            add(indices[target], indices[source], kind[::-1], reversed_lag(most))
    for i, activity in enumerate(watched(activities, stop_at)):
        if activity.release:
            add(0, i, "SS", activity.release)
        if activity.deadline is not None:
            add(i, 0, "FS", -activity.deadline)
        if activity.pinned_start is not None:
            add(0, i, "SS", activity.pinned_start)
            add(i, 0, "SS", -activity.pinned_start)
    if not project.framed:
        for i in watched(indices, stop_at):
            add(i, len(activities) - 1, "FS", 0)
    return arcs


def reversed_lag(lag: Lag) -> Lag:
    if isinstance(lag, int):
        return -lag
    return tuple(
        tuple(None if value is None else -value for value in column) for column in zip(*lag, strict=True)
    )
