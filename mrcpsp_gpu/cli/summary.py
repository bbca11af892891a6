"""A result as text for people."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mrcpsp_gpu.formats import listing
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Result


def describe(project: Project, result: Result) -> str:
    text = "".join(f"{label + ':':<13}{value}\n" for label, value in _facts(project, result))
    if result.schedule is None:
        return text
    rows = [
        (row.activity, row.mode_name or row.mode, project.when(row.start), project.when(row.finish))
        for row in result.schedule
    ]
    text += "\n" + listing.render([("Activity", "Mode", "Start", "Finish"), *rows], "text")
    return text + ("\n" + listing.render(_moves(project, result), "text") if result.moved else "")


def _facts(project: Project, result: Result) -> Iterator[tuple[str, str]]:
    yield (
        "Status",
        result.status
        + " (interrupted)" * result.interrupted
        + ", with resources ignored" * result.resources_ignored,
    )
    if result.reason:
        yield "Reason", result.reason
    if result.makespan is not None and project.start:
        facts = Facts(project)
        worked = facts.work_time(facts.timing.calendar).between(0, result.makespan)
        yield (
            "Finish",
            f"{project.when(result.makespan)} (verified), after {worked / facts.timing.day:.4g} working days",
        )
    elif result.makespan is not None:
        yield "Makespan", f"{project.when(result.makespan)} (verified)"
    if result.lower_bound is not None:
        yield (
            "Lower bound",
            f"{project.when(result.lower_bound)}" + (f" (gap {result.gap:.1%})" if result.gap else ""),
        )
    if result.spent:
        yield "Spent", ", ".join(f"{amount} of {name}" for name, amount in result.spent.items())
    if cost := result.cheapest:
        quality = (
            "proved least" if cost.proved else f"not proved least; it cannot be under {cost.lower_bound}"
        )
        yield "Cheapest", f"the use of {cost.resource} is {quality}"
    if result.moved is not None:
        yield "Moved", f"{len(result.moved) or 'none'} of the last plan's activities"
    yield "Search", f"{result.seconds:.3f} s, {result.nodes:,} nodes, {result.method} on {result.backend}"


def _moves(project: Project, result: Result) -> list[tuple[Any, ...]]:
    modes = {activity.name: activity.modes for activity in project.activities}
    rows: list[tuple[Any, ...]] = [("Moved", "From", "To", "Mode")]
    for name, old_start, start, *numbers in result.moved or ():
        labels = [modes[name][number - 1].name or str(number) for number in dict.fromkeys(numbers)]
        rows.append((name, project.when(old_start), project.when(start), " -> ".join(labels)))
    return rows
