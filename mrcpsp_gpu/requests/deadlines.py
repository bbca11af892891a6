"""Solves an imported plan, whose deadlines are kept where they can be and noted where they cannot.

A deadline that the links alone already miss moves to the soonest finish that they allow. If the rest cannot
all be kept, the earliest go first. The result is the shortest schedule that keeps what was kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf
from time import perf_counter

from mrcpsp_gpu.analysis.result import Result
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.schedule import Schedule
from mrcpsp_gpu.model.settings import without_limits
from mrcpsp_gpu.requests.loop import first_schedule
from mrcpsp_gpu.search.options import Options

SHARE, TRY_SHARE = 0.5, 0.125  # of the time limit: for settling the deadlines, and for one try
UNSURE = "the limit was reached while deadlines were being tried, so more may be missed than have to be"

Due = tuple[int, int]  # a finish, and the activity


def solve_plan(
    project: Project, options: Options, solve: Callable[[Project, Options, Schedule | None], Result]
) -> Result:
    """`solve` takes the project with the deadlines that stay, the options, and a schedule that keeps them."""
    keeper = _Keeper(project, options)
    keeper.settle()
    seconds = perf_counter() - keeper.began
    left = None if options.time_limit is None else max(0, options.time_limit - seconds)
    result = solve(keeper.with_deadlines(keeper.kept), replace(options, time_limit=left), keeper.rows)
    notes = [*late_notes(project, result.schedule), *[UNSURE] * keeper.unsure] if result.schedule else []
    return replace(result, seconds=round(result.seconds + seconds, 6), notes=(*result.notes, *notes))


def late_notes(project: Project, rows: Schedule) -> Iterator[str]:
    facts = Facts(project)
    for i, finish, what in project.plan.limits if project.plan else ():
        if rows[i].finish > finish:
            worked = facts.mode_time(i, rows[i].mode - 1).between(finish, rows[i].finish)
            late = project.length(worked or rows[i].finish - finish, not worked)
            yield (
                f"{rows[i].activity!r} is {late} late for {what}: it finishes at "
                f"{project.when(rows[i].finish)}"
            )


class _Keeper:
    def __init__(self, project: Project, options: Options) -> None:
        self.project, self.options, self.began = project, replace(options, method="bnb"), perf_counter()
        self.limit = inf if options.time_limit is None else options.time_limit
        self.kept: list[Due] = []
        self.rows: Schedule | None = None
        self.unsure = False

    def with_deadlines(self, dues: Sequence[Due]) -> Project:
        activities = list(self.project.activities)
        for finish, i in dues:
            known = activities[i].deadline
            activities[i] = activities[i]._replace(deadline=finish if known is None else min(known, finish))
        return replace(self.project, activities=tuple(activities))

    def settle(self) -> None:
        limits, begun = self.project.plan.limits if self.project.plan else (), Facts(self.project).spans
        soonest = self._try(without_limits(self.project), SHARE).schedule
        self.rows = soonest and self._try(self.project, SHARE).schedule
        if soonest and self.rows:
            self._keep(
                sorted((max(finish, soonest[i].finish), i) for i, finish, _ in limits if i not in begun)
            )
        else:
            self.unsure = True

    def _keep(self, dues: list[Due]) -> None:
        if self.rows and all(self.rows[i].finish <= finish for finish, i in dues):
            self.kept += dues
        elif perf_counter() - self.began >= SHARE * self.limit:
            self.unsure = True
        elif (found := self._try(self.with_deadlines([*self.kept, *dues]), TRY_SHARE)).schedule:
            self.kept, self.rows = [*self.kept, *dues], found.schedule
        elif len(dues) > 1:
            self._keep(dues[: len(dues) // 2])
            self._keep(dues[len(dues) // 2 :])
        else:
            self.unsure |= found.status != "infeasible"

    def _try(self, project: Project, share: float) -> Result:
        left = SHARE * self.limit - (perf_counter() - self.began)
        seconds = max(0, left if self.options.node_limit else min(left, share * self.limit))
        return first_schedule(project, replace(self.options, time_limit=seconds), initial=self.rows)
