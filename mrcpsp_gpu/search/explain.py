"""Narrows an infeasible project down to a few constraints that cannot hold together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from time import perf_counter
from typing import NamedTuple

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.project import Activity, Lag, Project, Resource
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.solve import solve_with

CHECK_SHARE = 8  # one check gets at most this part of the time left, so a hard one cannot use it all


@dataclass(frozen=True)
class Explanation:
    """`project` has only these constraints, and has been proved infeasible by itself."""

    constraints: list[str]
    minimal: bool  # proved: without any one of them there is a schedule
    project: Project = field(repr=False)

    def __str__(self) -> str:
        quality = (
            "Without any one of them there is a schedule."
            if self.minimal
            else "The set may not be minimal: time ran out."
        )
        return "\n".join(
            ["These cannot hold together:", *(f"  - {line}" for line in self.constraints), quality]
        )


class _Constraint(NamedTuple):
    part: str  # the project's field
    number: int
    attribute: str


def explain(
    project: Project | Model,
    *,
    time_limit: float | None = 10.0,
    threads: int | None = None,
    seed: int = 0,
    backend: str = "auto",
) -> Explanation:
    """Drops constraints, many at a time and then singly, for as long as the rest stays infeasible."""
    project, options = as_project(project), Options(time_limit, None, threads, seed, "bnb", backend)
    stop_at = perf_counter() + (inf if options.time_limit is None else options.time_limit)

    def status(constraints: Sequence[_Constraint], share: int) -> str:
        limited = replace(options, time_limit=max(0.0, stop_at - perf_counter()) / share)
        result = solve_with(
            _only(project, constraints), limited, callback=lambda now: now.makespan is not None
        )
        if result.interrupted:
            raise KeyboardInterrupt
        return result.status

    kept = list(_constraints(project))
    if (found := status(kept, 1)) != "infeasible":
        raise InputError(
            "the project was not proved infeasible in time"
            if found == "unknown"
            else "the project has a schedule"
        )
    needed: set[_Constraint] = set()  # dropping more cannot make these spare
    size = len(kept)
    while size and perf_counter() < stop_at:
        size, at = (size + 1) // 2, 0
        while at < len(kept) and perf_counter() < stop_at:
            rest = kept[:at] + kept[at + size :]
            outcome = status(rest, CHECK_SHARE)
            if outcome == "infeasible":
                kept = rest
                continue
            if outcome != "unknown" and len(kept) - len(rest) == 1:
                needed.add(kept[at])
            at += size
        size *= size > 1
    return Explanation([_describe(project, c) for c in kept], needed.issuperset(kept), _only(project, kept))


def _constraints(project: Project) -> Iterator[_Constraint]:
    attributes = {
        "resources": ("budget", "outages", "capacity"),
        "activities": ("release", "deadline", "pinned_start", "pinned_mode"),
        "links": ("min_lag", "max_lag"),
    }
    for part, names in attributes.items():
        for number, item in enumerate(getattr(project, part)):
            for name in names:
                if getattr(item, name) not in (None, ()) and (name != "release" or item.release):
                    yield _Constraint(part, number, name)


def _only(project: Project, constraints: Sequence[_Constraint]) -> Project:
    resources = [Resource(resource.name) for resource in project.resources]
    activities = [Activity(activity.name, activity.modes) for activity in project.activities]
    links = {
        c.number: project.links[c.number]._replace(min_lag=None, max_lag=None)
        for c in constraints
        if c.part == "links"
    }
    for part, number, attribute in constraints:
        items = {"resources": resources, "activities": activities, "links": links}[part]
        value = getattr(getattr(project, part)[number], attribute)
        items[number] = items[number]._replace(**{attribute: value})  # type: ignore[index]
    used = [
        k
        for k, resource in enumerate(resources)
        if resource.capacity is not None or resource.budget is not None
    ]
    slim = [
        a._replace(modes=tuple(m._replace(demands=tuple(m.demands[k] for k in used)) for m in a.modes))
        for a in activities
    ]
    limited = [
        resources[k]._replace(outages=()) if resources[k].capacity is None else resources[k] for k in used
    ]
    return replace(project, resources=tuple(limited), activities=tuple(slim), links=tuple(links.values()))


def _describe(project: Project, constraint: _Constraint) -> str:
    part, number, attribute = constraint
    item = getattr(project, part)[number]
    value = getattr(item, attribute)
    if part == "links":
        side = "least" if attribute == "min_lag" else "most"
        return f"{project.describe(item)}: a lag of at {side} {_lag_text(value)}"
    if attribute == "outages":
        value = ", ".join(f"{amount} from {start} to {finish}" for start, finish, amount in value)
    elif attribute == "pinned_mode":
        value = item.modes[value].name or value + 1
    kind = "resource" if part == "resources" else "activity"
    return f"{kind} {item.name!r}: {attribute.replace('_', ' ')} {value}"


def _lag_text(lag: Lag) -> str:
    values = [lag] if isinstance(lag, int) else [value for row in lag for value in row if value is not None]
    return (
        str(lag) if isinstance(lag, int) else f"{min(values, default=0)} to {max(values, default=0)}, by mode"
    )
