"""A project's values as the JSON and table writers give them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mrcpsp_gpu.model.project import Project, map_lag, plain_timing
from mrcpsp_gpu.model.units import HOUR, number_of


class Written:
    """`date` turns a datetime into what the format holds. What is None is left out."""

    def __init__(self, project: Project, date: Callable[[Any], Any]) -> None:
        self.project, self.date, self.timing = project, date, project.timing or plain_timing(project)

    def when(self, time: int | None) -> Any:
        if time is None:
            return None
        return self.date(self.project.date(time)) if self.project.start else self.project.length(time)

    def length(self, lag: Any, elapsed: bool = False) -> Any:
        if self.project.timing is None:
            return lag
        return map_lag(lag, lambda ticks: self.project.length(ticks, elapsed) if ticks or elapsed else 0)

    def duration(self, activity: int, ticks: int | None) -> Any:
        return self.length(ticks, self.timing.activities[activity].calendar == "elapsed")

    def amount(self, resource: int, value: int | None) -> Any:
        return None if value is None else self.project.amount(resource, value)

    def settings(self) -> dict[str, Any]:
        timing = self.timing
        return {
            "start": self.when(0) if timing.start else None,
            "unit": timing.unit,
            "hours_per_day": number_of(Fraction(timing.day, HOUR)),
            "calendar": timing.calendar if timing.start else None,
            "today": self.when(timing.today),
        }

    def activity_timing(self, i: int) -> dict[str, Any]:
        own = self.timing.activities[i]
        return {
            "calendar": own.calendar,
            "unbroken": own.unbroken or None,
            "actual_start": self.when(own.actual_start),
            "actual_finish": self.when(own.actual_finish),
            "remaining": self.duration(i, own.remaining),
            "waits": own.waits or None,
        }
