"""A project on several calendars: a network that relaxes it, and the maps of native/learning/calendars.h.

Time is elapsed, in steps of the grid. Only the learners read the maps, so only they may search it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import gcd
from typing import Any

import numpy as np

from cpu_fallback.contract import Array
from mrcpsp_gpu.backends.images import Block
from mrcpsp_gpu.clock import watched
from mrcpsp_gpu.compile.lowering import NO_LAG, reversed_lag
from mrcpsp_gpu.compile.packing import Packing, pack
from mrcpsp_gpu.compile.timed.restated import Restated, TimedPacking
from mrcpsp_gpu.compile.timed.timeline import Timeline, combined
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.project import Activity, Link, Outage, Project, lag_between, map_lag
from mrcpsp_gpu.model.schedule import Assignment
from mrcpsp_gpu.model.units import HOUR, WEEK

Tie = tuple[int, int, str, Timeline, Any]  # tail, head, the kind of link, and a lag on that line


@dataclass(frozen=True, kw_only=True)
class CalendarPacking(TimedPacking):
    step: int  # minutes

    def count(self, time: int) -> int:
        return time // self.step

    def instant(self, count: int) -> int:
        return count * self.step

    def solution(self, rows: Any) -> tuple[Array, Array | None]:
        modes, starts = super().solution(rows)
        return modes, None if any(row.start % self.step for row in rows) else starts

    def schedule(self, modes: Array, starts: Array) -> list[Assignment]:
        restated, spans, chosen = self.restated, [], modes[self.indices].tolist()
        for i, (mode, start) in enumerate(zip(chosen, starts[self.indices].tolist(), strict=True)):
            line, time = restated.work[i][mode], start * self.step
            duration = restated.project.activities[i].modes[mode].duration
            spans.append((time, line.reach(line.worked(time) + duration) if duration else time))
        return restated.rows(chosen, spans)


def pack_with_calendars(restated: Restated, stop_at: float) -> CalendarPacking:
    grid = _Grid(restated, stop_at)
    packing = pack(grid.relaxation(), stop_at, grid.horizon())
    fields: dict[str, Any] = vars(packing) | {"calendars": Block(grid.fields(packing))}
    return CalendarPacking(**fields, restated=restated, step=grid.step)


def _step(restated: Restated) -> int:
    """The coarsest, at most an hour, that holds every time of the project."""
    project = restated.project
    times = {WEEK, *(time for span in restated.spans.values() for time in span)}
    lines = {line for own in (*restated.work, *restated.lines) for line in own}
    times |= {int(np.gcd.reduce(line.periods, axis=None, initial=0)) for line in lines}
    for activity in project.activities:
        times |= {*(mode.duration for mode in activity.modes), *(date or 0 for date in activity[2:5])}
    for lag in {lag for link in project.links for lag in link[3:]}:
        map_lag(lag, times.add)
    times |= {time for resource in project.resources for outage in resource.outages for time in outage[:2]}
    divisor = gcd(*times)
    return max(step for step in range(1, HOUR + 1) if divisor % step == 0)


class _Grid:
    def __init__(self, restated: Restated, stop_at: float) -> None:
        self.restated, self.stop_at, self.step = restated, stop_at, _step(restated)
        step, project = self.step, restated.project
        self.line = cache(lambda line: line.in_steps(step))
        self.always: Timeline = self.line(restated.always)
        self.least = cache(Timeline.least_span)
        self.activities = [self._activity(activity) for activity in project.activities]
        self.work = [
            [
                self.line(line) if mode.duration else self.always
                for line, mode in zip(lines, activity.modes, strict=True)
            ]
            for lines, activity in zip(restated.work, project.activities, strict=True)
        ]
        self.ties = [
            tuple(self._ties(*pair))
            for pair in watched([*zip(project.links, restated.lines, strict=True)], stop_at)
        ]

    def _activity(self, activity: Activity) -> Activity:
        modes = tuple(mode._replace(duration=mode.duration // self.step) for mode in activity.modes)
        deadline, pin = (
            None if date is None else date // self.step for date in (activity.deadline, activity.pinned_start)
        )
        return Activity(
            activity.name, modes, activity.release // self.step, deadline, pin, activity.pinned_mode
        )

    def _ties(self, link: Link, lines: tuple[Timeline, Timeline]) -> Iterator[Tie]:
        """Its minimum, and its maximum as a minimum the other way. Either lag may be None."""
        least, most = (map_lag(lag, lambda minutes: minutes // self.step) for lag in link[3:])
        is_order = least == 0 and self.restated.keeps_order(link, lines[0])
        yield link.source, link.target, link.kind, self.always if is_order else self.line(lines[0]), least
        yield (
            link.target,
            link.source,
            link.kind[::-1],
            self.line(lines[1]),
            None if most is None else reversed_lag(most),
        )

    def relaxation(self) -> Project:
        """Every duration, and every lag from start to start, at its least in elapsed time."""
        project, step = self.restated.project, self.step
        activities = [
            activity._replace(
                modes=tuple(
                    mode._replace(duration=min(limits.TIME, self.least(line, mode.duration) or 0))
                    for mode, line in zip(activity.modes, lines, strict=True)
                )
            )
            for activity, lines in zip(watched(self.activities, self.stop_at), self.work, strict=True)
        ]
        links = []
        for forth, back in watched(self.ties, self.stop_at):
            most = self._relaxed(back)
            links.append(
                Link(*forth[:2], "SS", self._relaxed(forth), None if most is None else reversed_lag(most))
            )
        resources = [
            r._replace(outages=tuple(Outage(a // step, b // step, amount) for a, b, amount in r.outages))
            for r in project.resources
        ]
        return replace(project, resources=tuple(resources), activities=tuple(activities), links=tuple(links))

    def _relaxed(self, tie: Tie) -> Any:
        tail, head, kind, line, lag = tie
        if lag is None:
            return None

        def offsets(i: int, sign: int, end: str) -> list[int | None]:
            modes = zip(self.activities[i].modes, self.work[i], strict=True)
            return [self.least(own, sign * mode.duration) if end == "F" else 0 for mode, own in modes]

        def least(before: int | None, value: int | None, after: int | None) -> int | None:
            if before is None or value is None or after is None or (span := self.least(line, value)) is None:
                return None
            return max(-limits.TIME, min(limits.TIME, before + span + after))

        heads = offsets(head, -1, kind[1])
        return tuple(
            tuple(least(before, lag_between(lag, a, b), after) for b, after in enumerate(heads))
            for a, before in enumerate(offsets(tail, 1, kind[0]))
        )

    @property
    def regular(self) -> int:
        """From then on no date matters, and every week is the same."""
        outages = [
            outage.finish // self.step for r in self.restated.project.resources for outage in r.outages
        ]
        return max(
            self.always.regular, *outages, *(max(a.release, a.pinned_start or 0) for a in self.activities)
        )

    def horizon(self) -> int:
        """An activity reaches as far as its finish and its lags may. If no activity reaches into some regular
        week, all that follows can move a week sooner. So some shortest schedule has no such week.
        """
        lags = [0] * len(self.activities)
        for tail, _, _, line, lag in (tie for pair in self.ties for tie in pair):
            values = [value or 0 for row in lag for value in row] if isinstance(lag, tuple) else [lag or 0]
            lags[tail] = max(lags[tail], line.most_span(max(values)))
        lengths = (
            max(line.most_span(mode.duration) for mode, line in zip(activity.modes, lines, strict=True))
            for activity, lines in zip(self.activities, self.work, strict=True)
        )
        horizon = self.regular + sum(lags) + sum(lengths) + (len(lags) + 1) * self.always.week
        limits.check(horizon * self.step, limits.TIME, "the horizon, in elapsed minutes")
        return horizon

    def fields(self, packing: Packing) -> list[Any]:
        """Of the struct `Calendars`."""
        instance, words, restated = packing.instance, [0], self.restated

        @cache
        def number(line: Timeline) -> int:
            if line.always:
                return -1
            words.extend(own := line.words())
            return len(words) - len(own)

        starts = cache(Timeline.starts)
        work, lines = instance.duration.copy(), np.full((2, len(instance.duration)), -1, np.int32)
        users: list[set[Timeline]] = [set() for _ in instance.capacity]
        for i, node in enumerate(watched(packing.indices, self.stop_at)):
            for cell, (mode, line) in enumerate(
                zip(self.activities[i].modes, restated.work[i], strict=True), instance.first[node]
            ):
                work[cell], own = mode.duration, self.line(line)
                lines[0, cell] = number(own) if mode.duration else -1
                if restated.timing.activities[i].unbroken or not mode.duration:
                    own = starts(own, mode.duration)
                lines[1, cell] = -1 if i in restated.pinned else number(own)
                for k in np.flatnonzero(instance.demand[cell]).tolist():
                    users[k].add(self.line(line))
        axes = [combined(list(own), 1) if own else self.always for own in users]
        axis_work = work.copy()
        for node, start in packing.helper_starts.items():
            cell = instance.first[node]
            for k in np.flatnonzero(instance.demand[cell]).tolist():
                axis_work[cell] = axes[k].worked(start + int(work[cell])) - axes[k].worked(start)
        table, lags = [], [0]
        for tail, head, kind, line, lag in self._all_ties(packing):
            values = (
                [NO_LAG if x is None else x for row in lag for x in row] if isinstance(lag, tuple) else [lag]
            )
            by_mode = min(values) < max(values)
            table.append([tail, head, kind[0] == "F", kind[1] == "F", number(line), len(lags), by_mode])
            lags += values if by_mode else values[:1]
        axis_lines = np.array([*map(number, axes)], np.int32)
        return [
            np.array(words, np.int64),
            work,
            *lines,
            axis_lines,
            axis_work,
            len(table),
            np.array(table, np.int32),
            np.array(lags, np.int32),
            self.always.regular,
            self.always.week,
        ]

    def _all_ties(self, packing: Packing) -> Iterator[Tie]:
        """Between the network's activities, and with the dates."""
        nodes, always = packing.indices, self.always
        for tail, head, kind, line, lag in (tie for pair in watched(self.ties, self.stop_at) for tie in pair):
            if lag is not None:
                yield nodes[tail], nodes[head], kind, line, lag
        pins = dict(packing.helper_starts)
        for node, activity in zip(nodes, self.activities, strict=True):
            if activity.release:
                yield 0, node, "SS", always, activity.release
            if activity.deadline is not None:
                yield node, 0, "FS", always, -activity.deadline
            if activity.pinned_start is not None:
                pins[node] = activity.pinned_start
            if not packing.project.framed:
                yield node, packing.instance.size - 1, "FS", always, 0
        for node, pin in pins.items():
            yield from ((0, node, "SS", always, pin), (node, 0, "SS", always, -pin))
