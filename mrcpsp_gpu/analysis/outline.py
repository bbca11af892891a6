"""A schedule as a planner reads it: the lines of the outline, with dates for summaries and hammocks too."""

from __future__ import annotations

from typing import Any, NamedTuple

from mrcpsp_gpu.model.outcome import Floats
from mrcpsp_gpu.model.plan import Task
from mrcpsp_gpu.model.progress import Facts
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.schedule import Assignment, Schedule


class Line(NamedTuple):
    task: Task
    start: int | None  # None for what is not scheduled, such as an empty summary
    finish: int | None
    row: Assignment | None = None  # if it is an activity


def outline(project: Project, rows: Schedule) -> list[Line]:
    """`rows` are in the project's order. Without a plan there is a line for each."""
    if project.plan is None:
        return [Line(Task("", row.activity, 0, "task", row.activity), *row[2:4], row) for row in rows]
    by_name = {row.activity: row for row in rows}
    lines = [
        Line(task, *row[2:4], row)
        if task.kind == "task" and (row := by_name.get(task.activity))
        else Line(task, None, None)
        for task in project.plan.tasks
    ]
    _roll_up(lines)
    if hammocks := [k for k, line in enumerate(lines) if line.task.kind == "hammock"]:
        facts = Facts(project)
        for k in hammocks:
            lines[k] = _hung(facts, lines, k)
        _roll_up(lines)
    return lines


def _roll_up(lines: list[Line]) -> None:
    waiting: list[Line] = []  # lines below whose summary is still to come
    for k in reversed(range(len(lines))):
        task, children = lines[k].task, []
        while waiting and waiting[-1].task.level > task.level:
            children.append(waiting.pop())
        if task.kind == "summary":
            times = [time for child in children for time in child[1:3] if isinstance(time, int)]
            lines[k] = Line(task, min(times, default=None), max(times, default=None))
        waiting.append(lines[k])


def _hung(facts: Facts, lines: list[Line], k: int) -> Line:
    """It spans its links. With none at one end, it reaches as far as its summary does."""
    task, work = lines[k].task, facts.work_time(facts.timing.calendar)
    ends: dict[str, list[int]] = {"S": [], "F": []}
    for own_end, other, end, lag in task.anchors:
        if (time := lines[other].finish if end == "F" else lines[other].start) is not None:
            is_same = not lag and own_end == end
            ends[own_end].append(time if is_same else work.after(time, lag, resuming=own_end == "S"))
    above = (line for line in reversed(lines[:k]) if line.task.level < task.level and line.start is not None)
    whole = Line(
        task,
        min(line.start for line in lines if line.start is not None),
        max(line.finish or 0 for line in lines),
    )
    around = next(above, whole)
    start = min(ends["S"], default=around.start or 0)
    return Line(task, start, max(start, max(ends["F"], default=around.finish or 0)))


def float_text(project: Project, slip: float | None) -> Any:
    if slip is None or not project.timing:
        return "" if slip is None else slip
    return f"{round(slip, 2):g}{project.timing.unit[0]}" if project.start else project.length(int(slip))


def hold_text(floats: Floats) -> str:
    _, _, kind, holder = floats
    return (
        f"link from {holder}"
        if kind == "link"
        else f"resource {holder}"
        if kind == "resource"
        else holder or ""
    )
