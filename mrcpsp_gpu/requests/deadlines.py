"""Solves an imported plan, whose deadlines are kept where they can be and noted where they cannot.

A deadline that the links alone already miss moves to the soonest finish that they allow. If the rest cannot
all be kept, the earliest go first. The result is the shortest schedule that keeps what was kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf

from mrcpsp_gpu.analysis.result import Result
from mrcpsp_gpu.model.notes import noted
from mrcpsp_gpu.model.outcome import Progress
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.schedule import Schedule
from mrcpsp_gpu.model.settings import without_limits
from mrcpsp_gpu.model.units import DAY
from mrcpsp_gpu.requests.session import Session

SHARE, TRY_SHARE = 0.5, 0.125  # of the time limit: for settling the deadlines, and for one try
UNSURE = "the limit was reached while deadlines were being tried, so more may be missed than have to be"

Due = tuple[int, int]  # a finish, and the activity


def solve_plan(
    project: Project, session: Session, solve: Callable[[Project, Schedule | None], Result]
) -> Result:
    """`solve` takes the project with the deadlines that stay, and a schedule that keeps them."""
    deadlines = _Deadlines(project, session)
    try:
        is_sure = deadlines.settle()
    except KeyboardInterrupt:
        if not deadlines.found:
            raise
        result, is_sure = replace(deadlines.found, status="feasible", interrupted=True), False
    else:
        result = solve(deadlines.added(()), deadlines.found.schedule if deadlines.found else None)
        if deadlines.first and result.history:
            result = replace(result, history=[deadlines.first, *result.history])
    notes = [*late_notes(project, result.schedule), *[UNSURE] * (not is_sure)] if result.schedule else []
    return replace(result, notes=(*result.notes, *notes))


def late_notes(project: Project, rows: Schedule) -> Iterator[str]:
    facts = Facts(project)
    for i, finish, what in project.plan.limits if project.plan else ():
        if rows[i].finish > finish:
            worked = facts.mode_time(i, rows[i].mode - 1).between(finish, rows[i].finish)
            elapsed = rows[i].finish - finish
            is_elapsed = not worked or (worked == elapsed >= DAY and project.start is not None)
            late = project.length(elapsed if is_elapsed else worked, is_elapsed)
            ending = project.when(rows[i].finish)
            text = f"{rows[i].activity!r} is {late} late for {what}: it finishes at {ending}"
            if project.start and not is_elapsed and worked != elapsed:
                text += f" (that is working time; {round(elapsed / DAY, 1):g} days pass)"
            yield noted(text, "late", elapsed)


class _Deadlines:
    def __init__(self, project: Project, session: Session) -> None:
        self.project, self.session, self.until = project, session, SHARE * session.limit
        self.kept: list[Due] = []
        self.found: Result | None = None  # it keeps them
        self.first: Progress | None = None  # when there first was a schedule

    def added(self, dues: Sequence[Due]) -> Project:
        """With these, beside those that are kept."""
        activities = list(self.project.activities)
        for finish, i in (*self.kept, *dues):
            known = activities[i].deadline
            activities[i] = activities[i]._replace(deadline=finish if known is None else min(known, finish))
        return replace(self.project, activities=tuple(activities))

    def settle(self) -> bool:
        """Returns whether it is proved that no more can be kept."""
        limits, begun = self.project.plan.limits if self.project.plan else (), Facts(self.project).spans
        dues, session = [(finish, i) for i, finish, _ in limits if i not in begun], self.session
        if not (first := self._try_for((), inf)).schedule:
            return False
        self.first = first.history[-1]
        if not self._hold(dues):
            links_alone = session.any_schedule(without_limits(self.project), self.until - session.seconds)
            if not (soonest := links_alone.schedule):
                return False
            dues = [(max(finish, soonest[i].finish), i) for finish, i in dues]
        return session.keep_most(sorted(dues), self._hold, self._try_for, self.kept.extend, self.until)

    def _hold(self, dues: Sequence[Due]) -> bool:
        rows = self.found.schedule if self.found else None
        return rows is not None and all(rows[i].finish <= finish for finish, i in dues)

    def _try_for(self, dues: Sequence[Due], seconds: float | None = None) -> Result:
        session = self.session
        seconds = seconds or min(self.until - session.seconds, TRY_SHARE * session.limit)
        result = session.any_schedule(self.added(dues), seconds, initial=self.found and self.found.schedule)
        self.found = result if result.schedule else self.found
        return result
