"""Whole figures, and saving them."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING

from mrcpsp_gpu.charts.gantt import gantt
from mrcpsp_gpu.charts.resources import budgets, load
from mrcpsp_gpu.charts.runs import progress
from mrcpsp_gpu.charts.style import (
    LABELLED_ROWS,
    PLAIN,
    checked_rows,
    shorten,
)
from mrcpsp_gpu.errors import InputError, require
from mrcpsp_gpu.formats.output import write_atomically
from mrcpsp_gpu.formats.text import Source, fault, path_text
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Result, ScheduleInput
from mrcpsp_gpu.model.verifier import makespan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> Figure:
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def figure(project: Project | Model, result: ScheduleInput) -> Figure:
    """The Gantt chart over the loads, the budgets and the search's progress."""
    project = as_project(project)
    if not isinstance(result, Result):
        result = Result(project.name, "feasible", schedule=checked_rows(project, result))
    renewables = [r.name for r in project.resources if r.capacity is not None]
    spending_rows = sum(r.budget is not None for r in project.resources)
    count = len(project.activities)
    heights = [
        0.6 + (0.24 * count if count <= 40 else 0.11 * count + 2 if count <= LABELLED_ROWS else 9),
        *[0.55] * len(renewables),
    ]
    heights += [0.26 * spending_rows] * bool(spending_rows) + [1.0] * bool(result.history)
    chart = new_figure(11, sum(heights) + 0.12 * len(renewables) + 2)
    top, *others = chart.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    timed = [
        gantt(project, result, top),
        *(load(project, result, name, ax) for name, ax in zip(renewables, others, strict=False)),
    ]
    for ax in timed[:-1]:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=ax is top)
    for ax in timed[1:]:
        ax.set_xlim(top.get_xlim())
    if spending_rows:
        budgets(project, result, others[len(renewables)])
    if result.history:
        progress(result, others[-1])
    status = result.status + (
        f", lower bound {result.lower_bound}" if result.status == "feasible" and result.lower_bound else ""
    )
    name = shorten(os.path.basename(project.name), 40)
    title = f"{name}  makespan {makespan(project, result.schedule or ())} ({status})"
    chart.suptitle(title.strip(), x=0.01, ha="left", fontsize=11, **PLAIN)
    return chart


def picture_format(path: Source) -> str:
    """Also checks that charts can be drawn, so that a command can refuse before it does any work."""
    extension = os.path.splitext(path_text(path))[1][1:].lower()
    if extension not in ("png", "svg", "pdf"):
        raise fault(os.fspath(path), None, "a chart is saved as .png, .svg or .pdf")
    require("matplotlib", "plot")
    return extension


def save(chart: Figure, path: Source) -> None:
    format, buffer = picture_format(path), io.BytesIO()
    if not hasattr(chart, "savefig"):
        raise InputError(f"expected a Matplotlib figure, not {type(chart).__name__}")
    with (
        require("matplotlib", "plot").rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        chart.savefig(buffer, format=format, dpi=110)
    if format != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn("the font lacks some letters of the names; an .svg chart keeps them all", stacklevel=2)
    write_atomically(path, buffer.getvalue())
