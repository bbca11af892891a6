"""CP-SAT on a public single-mode project that `dealing` has put on calendars.

Those calendars have the same hours, so the model counts whole days, which is far coarser than our grid. A
day is 7 * week + weekday, and the days worked by then follow from that pair and the holidays passed.
"""

from __future__ import annotations

from functools import cache
from typing import Any

from ortools.sat.python import cp_model

from bench import peer
from bench.dealing import START
from mrcpsp_gpu import Assignment, Project, Result
from mrcpsp_gpu.model.project import lag_between

SHIFT, DAY = 8 * 60, 24 * 60
# Days. With a horizon that would make "infeasible" a proof, it finds next to nothing; so it gets a short one.
SLACK = 30
# The best of those tried: presolve and probing take most of a short limit here.
PARAMETERS = {"cp_model_presolve": False, "cp_model_probing_level": 0, "linearization_level": 0}


class DatedFormulation:
    def __init__(self, project: Project) -> None:
        assert project.timing and project.framed and not START.weekday()
        self.model, timing = cp_model.CpModel(), project.timing
        self.weekly = {c.name: sum(map(bool, c.week)) for c in timing.calendars}
        self.holidays = {
            c.name: {(x.first - START).days for x in c.exceptions if c.week[x.first.weekday()]}
            for c in timing.calendars
        }
        self.worked, self.weekday, self.passed = (
            cache(self._worked),
            cache(self._weekday),
            cache(self._passed),
        )
        lengths = [activity.modes[0].duration // SHIFT for activity in project.activities]
        lags = [(lag_between(link.min_lag, 0, 0) or 0) // SHIFT for link in project.links]
        reach = [*lengths]
        for link, lag in zip(project.links, lags, strict=True):
            reach[link.source] = max(reach[link.source], lag)
        self.horizon = SLACK + 7 * sum(reach) // 5
        self.holidays = {
            name: {day for day in days if day <= self.horizon} for name, days in self.holidays.items()
        }
        self.days: list[Any] = []  # the starts, and then the finishes
        names = [own.calendar or timing.calendar for own in timing.activities]
        for shift in (0, 1):
            for name, length in zip(names, lengths, strict=True):
                self.days.append(
                    self._day(name, shift) if length else self.model.new_int_var(0, self.horizon, "")
                )
        count, runs = len(names), []
        self.model.add(self.days[0] == 0)
        for i, (name, length) in enumerate(zip(names, lengths, strict=True)):
            self.model.add(self.worked(count + i, name) == self.worked(i, name) + length)
            span = self.model.new_int_var(length, self._longest(name, length), "")
            runs.append(self.model.new_interval_var(self.days[i], span, self.days[count + i], ""))
        for (i, j, *_), lag in zip(project.links, lags, strict=True):
            self.model.add(self.worked(j, names[i]) >= self.worked(i, names[i]) + lag)
            if lag > 0 or (lag == 0 and (lengths[j] or names[i] != names[j])):
                self.model.add(self.days[j] >= self.days[i] + lag)
        for k, resource in enumerate(project.resources):
            self.model.add_cumulative(
                runs, [a.modes[0].demands[k] for a in project.activities], resource.capacity or 0
            )
        self.model.minimize(self.days[count - 1])

    def _open_days(self, name: str) -> list[int]:
        return [
            day
            for day in range(self.horizon)
            if day % 7 < self.weekly[name] and day not in self.holidays[name]
        ]

    def _longest(self, name: str, length: int) -> int:
        days = self._open_days(name)
        return length and max(last + 1 - first for first, last in zip(days, days[length - 1 :], strict=False))

    def _day(self, name: str, shift: int) -> Any:
        domain = cp_model.Domain.from_values([day + shift for day in self._open_days(name)])
        return self.model.new_int_var_from_domain(domain, "")

    def _weekday(self, point: int) -> tuple[Any, Any]:
        week, weekday = self.model.new_int_var(0, self.horizon // 7, ""), self.model.new_int_var(0, 6, "")
        self.model.add(self.days[point] == 7 * week + weekday)
        return week, weekday

    def _passed(self, point: int, day: int) -> Any:
        passed = self.model.new_bool_var("")
        self.model.add(self.days[point] > day).only_enforce_if(passed)
        self.model.add(self.days[point] <= day).only_enforce_if(~passed)
        return passed

    def _worked(self, point: int, name: str) -> Any:
        regular, weekly = self.days[point], self.weekly[name]
        if weekly < 7:
            (week, weekday), this_week = self.weekday(point), self.model.new_int_var(0, weekly, "")
            self.model.add_min_equality(this_week, [weekday, weekly])
            regular = weekly * week + this_week
        worked = self.model.new_int_var(0, self.horizon, "")
        self.model.add(worked == regular - sum(self.passed(point, day) for day in self.holidays[name]))
        return worked


def solve(project: Project, time_limit: float, threads: int, known: int | None = None) -> Result:
    """A `known` makespan past its horizon shows that its "infeasible" is no answer."""
    formulation = DatedFormulation(project)
    solver, status, facts = peer.run(formulation.model, time_limit, threads, **PARAMETERS)

    if status == "infeasible" and known and known > DAY * formulation.horizon:
        status, facts["lower_bound"] = "unknown", 0

    def evening(day: int) -> int:
        return max(0, DAY * (day - 1) + SHIFT)

    if status != "infeasible":
        facts["lower_bound"] = evening(facts["lower_bound"])
    if status in ("optimal", "feasible"):
        days, count = [*map(solver.value, formulation.days)], len(project.activities)
        facts["makespan"] = evening(days[count - 1])
        facts["schedule"] = [
            Assignment(activity.name, 1, DAY * start if start < finish else evening(start), evening(finish))
            for activity, start, finish in zip(project.activities, days[:count], days[count:], strict=True)
        ]
    return Result(project.name, status, **facts)
