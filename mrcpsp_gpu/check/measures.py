"""What a schedule comes to: its makespan, its loads and its spending."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from mrcpsp_gpu.model.demands import used
from mrcpsp_gpu.model.project import Link, Project
from mrcpsp_gpu.model.schedule import Assignment, Schedule

FEW_BUDGETS = 8  # for which a pass each is quicker than gathering all loads


def makespan(project: Project, schedule: Schedule) -> int:
    if project.framed:
        return next(row.start for row in reversed(schedule) if row.activity == project.activities[-1].name)
    return max((row.finish for row in schedule), default=0)


class Loads:
    """Who uses each resource in a schedule, gathered in one pass. `rows` are in the project's order."""

    def __init__(self, project: Project, rows: Schedule) -> None:
        self.project, self.rows = project, rows
        self.users: list[list[tuple[int, int]]] = [[] for _ in project.resources]  # activity and amount
        for i, (activity, row) in enumerate(zip(project.activities, rows, strict=True)):
            for k, amount in used(activity.modes[row.mode - 1].demands):
                self.users[k].append((i, amount))

    def spending(self, index: int) -> int:
        return sum(amount for _, amount in self.users[index])

    def steps(self, index: int) -> Iterator[tuple[int, int, int]]:
        """(time, load, units available) of one renewable resource, wherever either changes."""
        project, resource = self.project, self.project.resources[index]
        load_change: dict[int, int] = defaultdict(int)
        outage_change: dict[int, int] = defaultdict(int)
        for i, demand in self.users[index]:
            _, mode, start, finish, _ = self.rows[i]
            load_change[start] += demand
            load_change[
                finish if project.timing else start + project.activities[i].modes[mode - 1].duration
            ] -= demand
        for start, finish, amount in resource.outages:
            outage_change[start] += amount
            outage_change[finish] -= amount
        load = lost = 0
        for time in sorted(load_change.keys() | outage_change.keys()):
            load += load_change.get(time, 0)
            lost += outage_change.get(time, 0)
            yield time, load, max(0, (resource.capacity or 0) - lost)


def spending(project: Project, rows: Schedule, index: int) -> int:
    return sum(a.modes[row.mode - 1].demands[index] for a, row in zip(project.activities, rows, strict=True))


def spent(project: Project, rows: Schedule) -> dict[str, float]:
    """Of each budget."""
    if not (budgets := [k for k, resource in enumerate(project.resources) if resource.budget is not None]):
        return {}
    sum_of = Loads(project, rows).spending if len(budgets) > FEW_BUDGETS else partial(spending, project, rows)
    return {project.resources[k].name: figure(project, k, sum_of(k)) for k in budgets}


def figure(project: Project, resource: int, amount: int) -> float:
    """An amount in the user's own units."""
    scale = project.timing.resources[resource].scale if project.timing else 1
    return amount / scale if amount % scale else amount // scale


def lag_in(link: Link, source: Assignment, target: Assignment) -> int:
    """The time that a schedule leaves between the link's two ends."""
    end = target.finish if link.kind[1] == "F" else target.start
    return end - (source.finish if link.kind[0] == "F" else source.start)
