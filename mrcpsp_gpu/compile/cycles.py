"""Tells a positive cycle of arcs as the links and dates that it stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product

from mrcpsp_gpu.model.project import Project, lag_between
from mrcpsp_gpu.model.wording import Constraint, account

Retold = Callable[[Sequence[Constraint], int | None], str | None]  # as `Packing.retold`


def tell_cycle(
    project: Project, indices: Sequence[int], nodes: Sequence[int], lags: Sequence[int], retold: Retold
) -> str:
    """`lags[k]`, in the project's units, leads from `nodes[k]` to the next.

    Node 0, if there, is the first.
    """
    activity_of = {node: number for number, node in enumerate(indices)}
    pairs = [
        (activity_of.get(i), activity_of.get(j)) for i, j in zip(nodes, [*nodes[1:], nodes[0]], strict=True)
    ]
    causes: dict[tuple[int | None, int | None], list[tuple[float, Constraint]]] = {pair: [] for pair in pairs}
    for pair, lag, constraint in _arcs(project, set(pairs), activity_of.get(0)):
        causes[pair].append((lag, constraint))
    steps = []
    for pair, lag in zip(pairs, lags, strict=True):
        if pair == pairs[0] and not nodes[0] and lag <= 0:
            continue  # nothing starts before the project does
        # By mode, several constraints may hold an arc up together.
        steps += [constraint for own, constraint in causes[pair] if own >= lag][:1] or [
            c for _, c in causes[pair]
        ]
    excess, last = sum(lags), steps[-1]
    steps += [
        Constraint("activities", i, "pinned_mode")
        for i, _ in pairs
        if i is not None and project.activities[i].pinned_mode is not None
    ]
    due = None if nodes[0] or last.attribute != "deadline" else project.activities[last.number].deadline
    if sentence := retold(steps, None if due is None else due + excess):
        return sentence
    if nodes[0] or last.part != "activities":
        return f"the links miss each other by {excess}: {account(project, steps)}"
    activity = project.activities[last.number]
    if last.attribute == "deadline":
        clash = f"finish before {(activity.deadline or 0) + excess}, and its deadline is {activity.deadline}"
    else:
        clash = (
            f"start before {(activity.pinned_start or 0) + excess}, and it is pinned to "
            f"{activity.pinned_start}"
        )
    return f"{activity.name!r} cannot {clash}: {account(project, steps)}"


def _arcs(
    project: Project, wanted: set[tuple[int | None, int | None]], origin: int | None
) -> Iterator[tuple[tuple[int | None, int | None], float, Constraint]]:
    """Each constraint between a wanted pair, with the least that it asks from start to start."""
    for number, link in enumerate(project.links):
        for pair, attribute, sign in ((link[:2], "min_lag", 1), (link[1::-1], "max_lag", -1)):
            if pair not in wanted or (lag := getattr(link, attribute)) is None:
                continue
            least = float("inf")
            own, other = (enumerate(project.activities[end].modes) for end in link[:2])
            for (a, first), (b, second) in product(own, other):
                offset = first.duration * (link.kind[0] == "F") - second.duration * (link.kind[1] == "F")
                value = lag_between(lag, a, b)
                least = min(least, -float("inf") if value is None else sign * (value + offset))
            yield (pair[0], pair[1]), least, Constraint("links", number, attribute)
    for number, activity in enumerate(project.activities):
        shortest = min(mode.duration for mode in activity.modes)
        dates = (
            ((origin, number), "release", activity.release or None, 1, 0),
            ((origin, number), "pinned_start", activity.pinned_start, 1, 0),
            ((number, origin), "pinned_start", activity.pinned_start, -1, 0),
            ((number, origin), "deadline", activity.deadline, -1, shortest),
        )
        for ends, attribute, date, sign, length in dates:
            if date is not None and ends in wanted:
                yield ends, sign * date + length, Constraint("activities", number, attribute)
