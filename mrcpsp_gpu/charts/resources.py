"""Charts of loads and budgets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mrcpsp_gpu.charts.style import (
    LIMIT,
    LOAD,
    PLAIN,
    checked_rows,
    plain_axes,
    shorten,
)
from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import ScheduleInput
from mrcpsp_gpu.model.values import as_name
from mrcpsp_gpu.model.verifier import load_steps, spending

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def load(project: Project | Model, result: ScheduleInput, resource: str, ax: Axes | None = None) -> Axes:
    """A renewable resource's load, under the units available."""
    project = as_project(project)
    name = str(as_name(resource))
    found = [k for k, r in enumerate(project.resources) if r.name == name and r.capacity is not None]
    if not found:
        raise InputError(f"the project has no renewable resource called {resource!r}")
    rows, ax = checked_rows(project, result), plain_axes(ax)
    capacity, end = project.resources[found[0]].capacity or 0, max(1, *(row.finish for row in rows)) * 1.02
    steps = [(0, 0, capacity), *(step for step in load_steps(project, rows, found[0]) if step[0] < end)]
    times, loads, available = zip(*steps, (end, *steps[-1][1:]), strict=True)
    ax.fill_between(times, loads, step="post", color=LOAD, linewidth=0)
    ax.step(times, available, where="post", color=LIMIT, linewidth=1)
    ax.set(xlim=(0, end), ylim=(0, max(1, capacity) * 1.15), yticks=[0, capacity], xlabel="time")
    ax.tick_params(axis="y", labelsize=8)
    ax.set_ylabel(shorten(name, 24), rotation=0, ha="right", va="center", fontsize=9, **PLAIN)
    return ax


def budgets(project: Project | Model, result: ScheduleInput, ax: Axes | None = None) -> Axes:
    """How much of each budget is spent."""
    project = as_project(project)
    rows, ax = checked_rows(project, result), plain_axes(ax)
    used = [
        (r.name, spending(project, rows, k), r.budget)
        for k, r in enumerate(project.resources)
        if r.budget is not None
    ]
    ax.barh(range(len(used)), 100, color="#EEEEEE")
    ax.barh(
        range(len(used)), [100 * spent / budget if budget else 0 for _, spent, budget in used], color=LOAD
    )
    for y, (_, spent, budget) in enumerate(used):
        ax.text(1, y, f"{spent:,} of {budget:,}", va="center", fontsize=8)
    ax.set_yticks(range(len(used)), [shorten(name, 24) for name, _, _ in used], fontsize=9, **PLAIN)
    ax.set(xlim=(0, 100), ylim=(len(used) - 0.5, -0.5), xlabel="budget spent, %")
    return ax
