"""The causes of infeasibility that show without a search, in the user's terms."""

from __future__ import annotations

from itertools import compress
from math import inf
from operator import add, le

from mrcpsp_gpu.clock import watched
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.model.demands import SPARSE_FROM, Demands, used
from mrcpsp_gpu.model.project import Activity, Link, Mode, Project, lag_between
from mrcpsp_gpu.model.wording import Constraint, account, constraints_of


def _dates(index: int) -> list[Constraint]:
    return [
        Constraint("activities", index, name)
        for name in ("release", "pinned_start", "deadline", "pinned_mode")
    ]


def usable_modes(project: Project, stop_at: float = inf) -> list[list[bool]]:
    """For each activity, which modes are possible at all. Raises `Infeasible` if one has none."""
    loops: dict[int, list[Link]] = {}
    for link in watched(project.links, stop_at):
        if link.source == link.target:
            loops.setdefault(link.source, []).append(link)
    ceilings = [inf if resource.capacity is None else resource.capacity for resource in project.resources]

    def fits(demands: Demands) -> bool:
        if isinstance(demands, tuple):
            return all(map(le, demands, ceilings))
        return all(amount <= ceilings[k] for k, amount in used(demands))

    def objection(index: int, number: int, mode: Mode) -> str | None:
        activity = project.activities[index]
        if activity.pinned_mode is not None and number != activity.pinned_mode:
            return "is not the pinned mode"
        for k, amount in used(mode.demands):
            if amount > ceilings[k] and mode.duration:
                return f"needs {amount} of {project.resources[k].name!r}, whose capacity is {ceilings[k]}"
        if activity.deadline is not None:
            start = max(activity.release, activity.pinned_start or 0)
            if start + mode.duration > activity.deadline:
                return f"takes {mode.duration} from {start} on, past the deadline of {activity.deadline}"
        for link in loops.get(index, ()):
            lag = mode.duration * ((link.kind[1] == "F") - (link.kind[0] == "F"))
            least, most = (lag_between(limit, number, number) for limit in (link.min_lag, link.max_lag))
            if (least is not None and lag < least) or (most is not None and lag > most):
                return f"breaks the {project.describe(link)}"
        return None

    def constraints(index: int) -> list[Constraint]:
        modes = project.activities[index].modes
        short = sorted({k for mode in modes for k, amount in used(mode.demands) if amount > ceilings[k]})
        return [
            *_dates(index),
            *(Constraint("resources", k, "capacity") for k in short),
            *(
                c
                for c in constraints_of(project)
                if c.part == "links" and project.links[c.number][:2] == (index, index)
            ),
        ]

    opener = project.activities[0]
    if project.framed and (opener.release or opener.pinned_start):
        raise Infeasible(f"activity {opener.name!r} opens the project, and so must start at 0", _dates(0))
    usable = []
    for index, activity in enumerate(watched(project.activities, stop_at)):
        unbound = activity.pinned_mode is None and activity.deadline is None and index not in loops
        if unbound and all(flags := [fits(mode.demands) for mode in activity.modes]):
            usable.append(flags)
            continue
        objections = [objection(index, number, mode) for number, mode in enumerate(activity.modes)]
        if all(objections):
            labels = [
                repr(mode.name) if mode.name else number for number, mode in enumerate(activity.modes, 1)
            ]
            causes = "; ".join(f"mode {label} {why}" for label, why in zip(labels, objections, strict=True))
            raise Infeasible(f"activity {activity.name!r} fits in no mode: {causes}", constraints(index))
        usable.append([why is None for why in objections])
    return usable


def check_budgets(project: Project, usable: list[list[bool]], stop_at: float = inf) -> None:
    budgets = [(k, r.name, r.budget) for k, r in enumerate(project.resources) if r.budget is not None]
    if not budgets:
        return
    needs = [0] * len(project.resources)
    for activity, flags in zip(watched(project.activities, stop_at), usable, strict=True):
        ways = [mode.demands for mode in compress(activity.modes, flags)]
        if len(needs) < SPARSE_FROM:
            needs = [*map(add, needs, map(min, zip(*ways, strict=True)))]
            continue
        for k, _ in used(ways[0]):
            needs[k] += min([demands[k] for demands in ways])
    for k, name, budget in budgets:
        if (need := needs[k]) > budget:
            raise Infeasible(
                f"the budget of {name!r} is short by {need - budget}: "
                f"the cheapest possible modes need {need}, and it is {budget}",
                [Constraint("resources", k, "budget")],
            )


def pinned_overload(project: Project) -> str | None:
    """The sentence for pinned activities that need more than there is, among themselves or in an outage."""
    pinned: list[list[tuple[int, Activity, int]]] = [[] for _ in project.resources]
    for i, activity in enumerate(project.activities):
        if activity.pinned_start is not None:
            for k, _ in used(activity.modes[0].demands):
                pinned[k].append((i, activity, activity.pinned_start))
    for k, resource in enumerate(project.resources):
        if resource.capacity is None:
            continue
        holds = [
            (*outage, Constraint("resources", k, "outages", entry))
            for entry, outage in enumerate(resource.outages)
        ]
        for i, activity, start in pinned[k]:
            length, demand = (
                min(values)
                for values in zip(*[(m.duration, m.demands[k]) for m in activity.modes], strict=True)
            )
            if length and demand:
                holds.append((start, start + length, demand, Constraint("activities", i, "pinned_start")))
        changes = sorted(
            (time, sign * hold[2], hold[3].part)
            for hold in holds
            for time, sign in ((hold[0], 1), (hold[1], -1))
        )
        loads = {"activities": 0, "resources": 0}
        for time, amount, part in changes:
            loads[part] += amount
            if amount > 0 and loads["activities"] > max(0, resource.capacity - loads["resources"]):
                causes = sorted(
                    constraint for start, finish, _, constraint in holds if start <= time < finish
                )
                causes.append(Constraint("resources", k, "capacity"))
                return f"there is too little of {resource.name!r} at {time}: {account(project, causes)}"
    return None
