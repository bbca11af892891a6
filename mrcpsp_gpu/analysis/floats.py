"""How far each activity of a schedule may slip, with resources counted, and what holds it where it is.

Free float keeps all others fixed. Total float lets them give way, in the order in which the schedule hands
each resource on, and keeps the finish. Another order might leave more, so with resources it is on the safe
side; without them it is the critical path method's.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from mrcpsp_gpu.check.measures import Loads, makespan
from mrcpsp_gpu.check.verifier import fitted_rows
from mrcpsp_gpu.memory import collection_paused
from mrcpsp_gpu.model.builder import Model
from mrcpsp_gpu.model.demands import used
from mrcpsp_gpu.model.outcome import Floats
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project, lag_between, lost_units
from mrcpsp_gpu.model.schedule import Schedule
from mrcpsp_gpu.model.schedule_input import ScheduleInput
from mrcpsp_gpu.model.settings import as_solved
from mrcpsp_gpu.model.units import HOUR, WEEK
from mrcpsp_gpu.model.worktime import Clock

NEVER = 1 << 62
KEPT_DEMANDS = 256  # amounts whose shortages are remembered; more trades memory for time


@collection_paused()
def floats(project: Project | Model, schedule: ScheduleInput) -> dict[str, Floats]:
    """By activity. With dates they are working time in the project's unit, and otherwise count as times do.

    Total float is negative before an imported deadline that is missed.
    """
    project = as_solved(project, schedule)
    return _Slack(project, fitted_rows(project, schedule)).floats()


class _Tie(NamedTuple):
    """At least `lag` on the clock lies between an end of the tail and one of the head."""

    tail: int
    head: int
    kind: str
    lag: int
    clock: Clock
    is_maximum: bool = False


class _Slack:
    def __init__(self, project: Project, rows: Schedule) -> None:
        self.facts = facts = Facts(project)
        self.project, self.rows, self.end = facts.project, facts.remainders(rows), makespan(project, rows)
        self._stretch = min(row.start for row in rows) - self.end, 2 * max(row.finish for row in rows) + WEEK
        self._clock = facts.clocks(*self._stretch)
        self.modes = [a.modes[row.mode - 1] for a, row in zip(self.project.activities, rows, strict=True)]
        self.clocks = [
            self._clock(*facts.timing.calendars_of(i, mode.demands)) for i, mode in enumerate(self.modes)
        ]
        self.ties = [*self._ties()]
        renewables = [k for k, resource in enumerate(project.resources) if resource.capacity is not None]
        self.loads = Loads(self.project, self.rows)
        self.steps = {k: self._room(k) for k in renewables}
        self._shortages = lru_cache(KEPT_DEMANDS)(self._short_stretches)

    def _room(self, k: int) -> tuple[Any, Any]:
        """The times at which it changes, and the units free from each."""
        steps = [*self.loads.steps(k)]
        return np.array([*(step[0] for step in steps), NEVER]), np.array(
            [free - load for _, load, free in steps]
        )

    def floats(self) -> dict[str, Floats]:
        rows, timing = self.rows, self.facts.timing
        own = [self._own_latest(i) for i in range(len(rows))]
        free = [min(latest, self._latest_by_resources(i)) for i, latest in enumerate(own)]
        for tie in self.ties:
            if tie.tail != tie.head:
                free[tie.tail] = min(free[tie.tail], self._latest_by(tie, rows[tie.head].start))
        ties = [*self.ties, *self._hand_overs(own)]
        total = self._latest(own, ties)
        total = [*map(max, total, free)]
        if self.project.plan and self.project.plan.limits:
            due = [*total]
            for i, finish, _ in self.project.plan.limits:
                due[i] = min(due[i], self._start_by(i, finish))
            total = self._latest(due, self.ties, may_pass=True)
            free = [*map(min, free, total)]
        holders, unit = self._holders(), timing.unit_minutes if timing.start else 1
        step = gcd(HOUR, *(time for row in rows for time in row[2:4])) if timing.start else 1

        def slip(i: int, time: int, latest: int) -> float:
            steps = self.clocks[i].worked(latest) - self.clocks[i].worked(time)
            steps -= (step - 1) * (
                steps % step == step - 1
            )  # the last minute before a break is not on the grid
            return round(steps / unit, 4) if steps % unit else steps // unit

        found = {
            row.activity: Floats(
                slip(i, row.start, total[i]), max(0, slip(i, row.start, free[i])), *holders[i]
            )
            for i, row in enumerate(rows)
        }
        for i in self.facts.spans:
            found[rows[i].activity] = Floats(None, None, "date", "progress")
        for i, latest, unmoved in self._running(ties, total):
            slips = slip(i, rows[i].finish, latest), max(0, slip(i, rows[i].finish, unmoved))
            found[rows[i].activity] = Floats(*slips, "date", "progress")
        return found

    def _running(self, ties: list[_Tie], latest: list[int]) -> Iterator[tuple[int, int, int]]:
        """For each activity under way, its last finish if others give way, and if they do not."""
        finishes = {
            i: (self.end, self.end)
            for i in self.facts.spans
            if self.facts.timing.activities[i].actual_finish is None
        }
        for tie in ties:
            if tie.tail in finishes and tie.kind[0] == "F":
                total, free = finishes[tie.tail]
                finishes[tie.tail] = (
                    min(total, self._last_time(tie, latest[tie.head])),
                    min(free, self._last_time(tie, self.rows[tie.head].start)),
                )
        return ((i, *pair) for i, pair in finishes.items())

    def _ties(self) -> Iterator[_Tie]:
        facts, rows = self.facts, self.rows
        for number, (source, target, kind, least, most) in enumerate(self.project.links):
            if (
                target not in facts.spans
                and (lag := lag_between(least, rows[source].mode - 1, rows[target].mode - 1)) is not None
            ):
                in_order = not lag and not facts.timing.shares_one_calendar(number, source, target)
                yield _Tie(
                    source,
                    target,
                    kind,
                    lag,
                    self._clock("elapsed" if in_order else facts.lag_calendar(number, False)),
                )
            lag = lag_between(most, rows[source].mode - 1, rows[target].mode - 1)
            if lag is not None and (number, True) not in facts.waived:
                yield _Tie(
                    target, source, kind[::-1], -lag, self._clock(facts.lag_calendar(number, True)), True
                )

    def _point(self, i: int, start: int, end: str) -> int:
        if i in self.facts.spans:
            return self.facts.spans[i][end == "F"]
        if end == "S" or not self.modes[i].duration:
            return start
        finish = self.clocks[i].reached(self.clocks[i].worked(start) + self.modes[i].duration)
        return NEVER if finish is None else finish

    def _opening(self, i: int, time: int) -> int:
        """The last time up to then at which the activity may start."""
        clock, duration = self.clocks[i], self.modes[i].duration
        while True:
            end = clock.reached(clock.worked(time + 1))
            if end is None or (time := min(time, end - bool(duration))) < 0:
                return time
            if not self.facts.timing.activities[i].unbroken or clock.end_of_work(time) - time >= duration:
                return time
            time = min(time - 1, clock.end_of_work(time) - duration)

    def _start_by(self, i: int, finish: int) -> int:
        clock, duration = self.clocks[i], self.modes[i].duration
        start = clock.resumed(clock.worked(finish) - duration) if duration else finish
        return self._opening(i, self._stretch[0] if start is None else start)

    def _last_time(self, tie: _Tie, head_start: int) -> int:
        """For the tail's end."""
        work = tie.clock.worked(self._point(tie.head, head_start, tie.kind[1])) - tie.lag
        return self._stretch[work > 0] if (time := tie.clock.resumed(work)) is None else time

    def _latest_by(self, tie: _Tie, head_start: int) -> int:
        time = self._last_time(tie, head_start)
        return self._start_by(tie.tail, time) if tie.kind[0] == "F" else self._opening(tie.tail, time)

    def _own_latest(self, i: int) -> int:
        activity, row = self.project.activities[i], self.rows[i]
        is_frame = self.project.framed and i in (0, len(self.rows) - 1)
        if is_frame or activity.pinned_start is not None or i in self.facts.spans:
            return row.start
        return self._start_by(
            i, min(max(self.end, row.finish), NEVER if activity.deadline is None else activity.deadline)
        )

    def _first_shortage(self, i: int, first: int, last: int) -> tuple[int, int] | None:
        """The time and the resource. The activity itself is not running in that stretch."""
        found = []
        for k, demand in used(self.modes[i].demands) if self.modes[i].duration and first < last else ():
            if k in self.steps:
                begins, ends = self._shortages(k, demand)
                if (place := bisect_right(ends, first)) < len(ends) and begins[place] < last:
                    found.append((max(int(begins[place]), first), k))
        return min(found, default=None)

    def _short_stretches(self, k: int, demand: int) -> tuple[Any, Any]:
        """The beginnings and the ends of those in which the resource has no room for that much more."""
        times, room = self.steps[k]
        places = np.flatnonzero(room < demand)
        return times[places], times[places + 1]

    def _latest_by_resources(self, i: int) -> int:
        shortage = self._first_shortage(i, self.rows[i].finish, self.end)
        return self._start_by(i, shortage[0]) if shortage else NEVER

    def _hand_overs(self, latest: list[int]) -> Iterator[_Tie]:
        """Each takes the units that have been free longest. What hands them to an outage gets a `latest`."""
        elapsed = self._clock("elapsed")
        for k in self.steps:
            resource = self.project.resources[k]
            takers = [(start, finish, -1, amount) for start, finish, amount in lost_units(resource)]
            takers += [
                (row.start, row.finish, i, amount)
                for i, amount in self.loads.users[k]
                if (row := self.rows[i]).finish > row.start
            ]
            holders = [(-NEVER, -1, resource.capacity or 0)]  # until when, who, and how many
            for start, finish, taker, demand in sorted(takers):
                need = demand
                while need > 0 and holders and holders[0][0] <= start:
                    until, giver, amount = heapq.heappop(holders)
                    if giver >= 0 and taker >= 0:
                        yield _Tie(giver, taker, "FS", 0, elapsed)
                    elif giver >= 0:
                        latest[giver] = min(latest[giver], self._start_by(giver, start))
                    if (need := need - amount) < 0:
                        heapq.heappush(holders, (until, giver, -need))
                if demand > max(0, need):
                    heapq.heappush(holders, (finish, taker, demand - max(0, need)))

    def _latest(self, latest: list[int], ties: list[_Tie], may_pass: bool = False) -> list[int]:
        """Lowers the starts until all ties hold, those with the least room first."""
        into: list[list[_Tie]] = [[] for _ in latest]
        for tie in ties:
            if tie.tail not in self.facts.spans:
                into[tie.head].append(tie)
        queue = sorted(
            (time - row.start, i) for i, (time, row) in enumerate(zip(latest, self.rows, strict=True))
        )
        while queue:
            room, head = heapq.heappop(queue)
            for tie in into[head] if room == latest[head] - self.rows[head].start else ():
                start = self.rows[tie.tail].start
                time = max(self._stretch[0] if may_pass else start, self._latest_by(tie, latest[head]))
                if time < latest[tie.tail]:
                    latest[tie.tail] = time
                    heapq.heappush(queue, (time - start, tie.tail))
        return latest

    def _holders(self) -> list[tuple[str | None, str | None]]:
        """What each activity would break if it started at the last time before its start that it may."""
        rows, activities, today = self.rows, self.project.activities, self.facts.timing.today or 0
        sooner = [self._opening(i, row.start - 1) for i, row in enumerate(rows)]
        holders: list[tuple[str | None, str | None]] = [(None, None)] * len(rows)
        pulled: dict[int, tuple[str, str]] = {}  # by a maximum lag, which is the last thing to blame
        for tail, head, kind, lag, clock, is_maximum in self.ties:
            first, last = (
                self._point(tail, rows[tail].start, kind[0]),
                self._point(head, sooner[head], kind[1]),
            )
            if tail != head and clock.worked(last) - clock.worked(first) < lag:
                (pulled if is_maximum or rows[tail].start > rows[head].start else holders)[head] = (
                    "link",
                    rows[tail].activity,
                )
        for i, (activity, time) in enumerate(zip(activities, sooner, strict=True)):
            dates = {"release": activity.release, "status date": today, "project start": 0}
            if self.project.framed and not i:
                holders[i] = "date", "project start"
            elif activity.pinned_start is not None:
                holders[i] = "date", "pinned start"
            elif not holders[i][0] and time < max(dates.values()):
                holders[i] = "date", max(reversed(dates), key=dates.__getitem__)
            elif not holders[i][0] and (shortage := self._first_shortage(i, time, rows[i].start)):
                holders[i] = "resource", self.project.resources[shortage[1]].name
            elif not holders[i][0]:
                holders[i] = pulled.get(i, (None, None))
        return holders
