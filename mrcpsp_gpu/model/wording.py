"""A project's constraints in the user's own names and numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mrcpsp_gpu.model.project import Lag, Project

LISTED = 12  # a longer list is shortened in a sentence


class Constraint(NamedTuple):
    part: str  # the project's field
    number: int
    attribute: str
    entry: int = 0  # which of a resource's outages


def constraints_of(project: Project) -> Iterator[Constraint]:
    attributes = {
        "resources": ("budget", "capacity"),
        "activities": ("release", "deadline", "pinned_start", "pinned_mode"),
        "links": ("min_lag", "max_lag"),
    }
    for number, resource in enumerate(project.resources):
        yield from (
            Constraint("resources", number, "outages", entry) for entry in range(len(resource.outages))
        )
    for part, names in attributes.items():
        for number, item in enumerate(getattr(project, part)):
            for name in names:
                if getattr(item, name) is not None and (name != "release" or item.release):
                    yield Constraint(part, number, name)


def describe(project: Project, constraint: Constraint) -> str:
    part, number, attribute, entry = constraint
    item = getattr(project, part)[number]
    value = getattr(item, attribute)
    if part == "links":
        side = "least" if attribute == "min_lag" else "most"
        return f"the {project.describe(item)} has a lag of at {side} {_lag_text(value)}"
    if attribute == "outages":
        start, finish, amount = value[entry]
        return f"{item.name!r} has an outage of {amount} from {start} to {finish}"
    if part == "resources":
        return f"{item.name!r} has a {attribute} of {value}"
    if attribute == "pinned_mode":
        return f"{item.name!r} is pinned to mode {item.modes[value].name or value + 1!r}"
    words = {
        "release": "has its release at",
        "deadline": "has its deadline at",
        "pinned_start": "is pinned to start at",
    }
    return f"{item.name!r} {words[attribute]} {value}"


def background(project: Project, constraints: Sequence[Constraint]) -> list[str]:
    """How long the activities that the constraints speak of take, and what they need of their resources."""
    resources = sorted({number for part, number, *_ in constraints if part == "resources"})
    named = {number for part, number, *_ in constraints if part == "activities"}
    named |= {end for part, number, *_ in constraints if part == "links" for end in project.links[number][:2]}
    budgets = [constraint.number for constraint in constraints if constraint.attribute == "budget"]
    facts = []
    for number, activity in enumerate(project.activities):
        if number not in named and not any(mode.demands[k] for mode in activity.modes for k in budgets):
            continue
        ways = []
        for duration, demands, _ in activity.modes:
            needs = [f"{demands[k]} of {project.resources[k].name!r}" for k in resources if demands[k]]
            ways.append(f"{duration} with {' and '.join(needs)}" if needs else str(duration))
        facts.append(f"{activity.name!r} takes {listed([*dict.fromkeys(ways)], ', or ')}")
    return facts


def account(project: Project, constraints: Sequence[Constraint]) -> str:
    """The constraints and their background, as a part of a sentence."""
    facts = background(project, constraints)
    return listed([describe(project, c) for c in constraints]) + (f" ({listed(facts)})" if facts else "")


def listed(parts: Sequence[str], between: str = "; ") -> str:
    if len(parts) > LISTED:
        half = LISTED // 2
        parts = [*parts[:half], f"... {len(parts) - LISTED:,} more ...", *parts[-half:]]
    return between.join(parts)


def _lag_text(lag: Lag) -> str:
    if isinstance(lag, int):
        return str(lag)
    values = [value for row in lag for value in row if value is not None]
    return f"{min(values, default=0)} to {max(values, default=0)}, by mode"
