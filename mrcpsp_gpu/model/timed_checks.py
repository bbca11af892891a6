"""The verifier's checks of activities and links in a project with timing, from its calendars themselves."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Protocol

from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project, lag_between
from mrcpsp_gpu.model.result import Assignment, Schedule

Finding = tuple[bool, str]  # whether progress excuses it, and the sentence


class _Clock(Protocol):
    def worked(self, time: int) -> int: ...
    def works(self, time: int) -> bool: ...


class _Unpaused:
    def worked(self, time: int) -> int:
        return time

    def works(self, time: int) -> bool:
        return True


class TimedChecks:
    def __init__(self, project: Project, rows: Schedule) -> None:
        self.facts, self.rows = Facts(project), rows
        self.project, self.timing = self.facts.project, self.facts.timing
        times = [time for row in rows for time in row[2:4]]
        stretch, facts = (min(times), max(times)), self.facts

        @cache
        def clock(*names: str) -> _Clock:
            return facts.work_time(*names).over(*stretch) if project.start else _Unpaused()

        self._clock = clock

    def activities(self) -> Iterator[Finding]:
        project, today = self.project, self.timing.today
        for i, (activity, row) in enumerate(zip(project.activities, self.rows, strict=True)):
            span, faults = self.facts.spans.get(i), []
            if span and span != row[2:4]:
                fact = f"by its progress it runs from {project.when(span[0])} to {project.when(span[1])}"
                yield False, f"activity {row.activity!r} {self._runs(row)}, but {fact}"
            if not span and (fault := self._misplaced(i, row)):
                faults.append(fault)
            if row.start < activity.release and (activity.release or not span):
                faults.append(
                    f"starts at {project.when(row.start)}, before its release at "
                    f"{project.when(activity.release)}"
                )
            if today is not None and row.start < today and not span and (i or not project.framed):
                faults.append(
                    f"starts at {project.when(row.start)}, before the status date, {project.when(today)}"
                )
            if activity.deadline is not None and row.finish > activity.deadline:
                faults.append(
                    f"ends at {project.when(row.finish)}, after its deadline of "
                    f"{project.when(activity.deadline)}"
                )
            if activity.pinned_start is not None and activity.pinned_start != row.start:
                faults.append(
                    f"starts at {project.when(row.start)}, but is pinned to "
                    f"{project.when(activity.pinned_start)}"
                )
            for fault in faults:
                yield bool(span), f"activity {row.activity!r} {fault}"

    def _runs(self, row: Assignment) -> str:
        return f"runs from {self.project.when(row.start)} to {self.project.when(row.finish)}"

    def _misplaced(self, i: int, row: Assignment) -> str | None:
        _, number, start, finish, _ = row
        mode = self.project.activities[i].modes[number - 1]
        names = self.timing.calendars_of(i, mode.demands)
        clock = self._clock(*names)
        if not (
            clock.works(start)
            or (not mode.duration and clock.works(start - 1))
            or (self.project.framed and not i)
        ):
            return (
                f"starts at {self.project.when(start)}, which is not working time on "
                f"{' and '.join(map(repr, names))}"
            )
        is_exact = clock.works(finish - 1) if mode.duration else finish == start
        if clock.worked(finish) - clock.worked(start) != mode.duration or not is_exact:
            return (
                f"{self._runs(row)}, but mode {number} takes "
                f"{self.project.length(mode.duration, names == ('elapsed',))}"
            )
        if (
            self.timing.activities[i].unbroken
            and finish - start != mode.duration
            and (i or not self.project.framed)
        ):
            return f"is unbroken, but {self._runs(row)}, over a break"
        return None

    def links(self) -> Iterator[Finding]:
        project, rows, facts = self.project, self.rows, self.facts
        for number, link in enumerate(project.links):
            source, target = rows[link.source], rows[link.target]
            first, last = source[2 + (link.kind[0] == "F")], target[2 + (link.kind[1] == "F")]
            assert isinstance(first, int) and isinstance(last, int)
            for maximum, lags in ((False, link.min_lag), (True, link.max_lag)):
                if lags is None or (limit := lag_between(lags, source.mode - 1, target.mode - 1)) is None:
                    continue
                if not (maximum or limit) and first <= last:
                    continue
                clock = self._clock(name := facts.lag_calendar(number, maximum))
                lag = clock.worked(last) - clock.worked(first)
                if lag > limit if maximum else lag < limit:
                    lengths = [project.length(value, name == "elapsed") for value in (lag, limit)]
                    fault = (
                        f"the lag is {lengths[0]}, "
                        f"{'above the maximum' if maximum else 'below the minimum'} of {lengths[1]}"
                    )
                elif (
                    not maximum
                    and limit >= 0
                    and last < first
                    and not self.timing.shares_one_calendar(number, *link[:2])
                ):
                    fault = f"{project.when(last)} comes before {project.when(first)}"
                else:
                    continue
                yield (number, maximum) in facts.waived, f"{project.describe(link)}: {fault}"
