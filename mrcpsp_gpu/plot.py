"""Charts of a result. Each function draws on the `ax` that it is given, or on a new pyplot figure."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING, Any

from mrcpsp_gpu.errors import InputError, require
from mrcpsp_gpu.formats.output import write_atomically
from mrcpsp_gpu.formats.text import Source, fault
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.chain import critical_chain
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Assignment, Result
from mrcpsp_gpu.model.verifier import in_project_order, load_steps, makespan, spending, verify

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["budgets", "closed_over_time", "figure", "gantt", "load", "progress", "save"]

MODE_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#999999")  # Okabe and Ito
CRITICAL, LOAD, LIMIT = "#C1121F", "#8FB8D8", "#222222"
LABELLED_ROWS = 120  # beyond this, only the critical chain's activities are named
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # names are text, whatever signs they hold


def _axes(ax: Axes | None) -> Axes:
    axes: Axes = ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _short(name: str, most: int = 36) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def _rows(project: Project, result: Result) -> list[Assignment]:
    if result.schedule is None:
        raise InputError(f"the result is {result.status}, so there is no schedule to draw")
    if faults := verify(project, result.schedule):
        raise InputError(f"the schedule does not fit this project: {faults[0]}")
    return in_project_order(project, result.schedule)


def _legend(ax: Axes, handles: list[Any], labels: list[str], **options: Any) -> None:
    for text in ax.legend(handles, labels, frameon=False, fontsize=8, **options).get_texts():
        text.set(**PLAIN)


def gantt(project: Project | Model, result: Result, ax: Axes | None = None) -> Axes:
    """One row an activity, by start. Colour shows the mode, and a red outline the critical chain."""
    project = as_project(project)
    rows, ax = _rows(project, result), _axes(ax)
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    critical, end = set(critical_chain(project, rows)), makespan(project, rows)
    span = max(1, end, *(row.finish for row in rows))
    rows = sorted(rows, key=lambda row: (row.start, row.finish))
    roomy = len(rows) <= LABELLED_ROWS
    half = 0.38 if roomy else max(0.5, len(rows) / 700)  # never thinner than the eye can see

    def colour(mode: int) -> str:
        return MODE_COLOURS[min(mode, len(MODE_COLOURS)) - 1]

    for chain in (False, True):
        bars = [(y, row) for y, row in enumerate(rows) if (row.activity in critical) == chain]
        shapes = [
            [(r.start, y - half), (r.finish, y - half), (r.finish, y + half), (r.start, y + half)]
            for y, r in bars
        ]
        style: dict[str, Any] = {
            "edgecolors": CRITICAL if chain else "none",
            "linewidths": 1.6 if roomy else 1.0,
        }
        ax.add_collection(
            PolyCollection(shapes, facecolors=[colour(r.mode) for _, r in bars], zorder=2, **style)
        )
        points = [(r.start, y) for y, r in bars if r.start == r.finish]
        ax.scatter(
            [x for x, _ in points],
            [y for _, y in points],
            s=22 if roomy else 8,
            c=CRITICAL if chain else LIMIT,
            marker="D",
            zorder=3,
            clip_on=False,
        )
    size = 9 if len(rows) <= 40 else 6.5
    named: list[int] = []
    for y, row in enumerate(rows):
        if roomy or (row.activity in critical and (not named or y - named[-1] >= len(rows) / 60)):
            named.append(y)
        if roomy and row.mode_name:
            ax.annotate(
                _short(row.mode_name, 24),
                (row.finish, y),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=size - 1,
                color="#555555",
                **PLAIN,
            )
    ax.set_yticks(named, [_short(rows[y].activity) for y in named], fontsize=size, **PLAIN)
    for y, label in zip(named, ax.get_yticklabels(), strict=True):
        label.set_color(CRITICAL if rows[y].activity in critical else LIMIT)
    ax.axvline(end, color=LIMIT, linestyle="--", linewidth=0.8)
    ax.set(xlim=(0, span * 1.02), ylim=(len(rows) - 0.5 + half, -0.5 - half), xlabel="time")
    ax.grid(color="#EEEEEE", linewidth=0.6, zorder=0)
    ax.tick_params(axis="y", length=0)
    modes = sorted({min(row.mode, len(MODE_COLOURS)) for row in rows})
    handles = [
        *(Patch(color=colour(mode)) for mode in modes),
        Patch(facecolor="none", edgecolor=CRITICAL, linewidth=1.6),
    ]
    labels = [f"mode {mode}" + " or higher" * (mode == len(MODE_COLOURS)) for mode in modes]
    _legend(
        ax, handles, [*labels, "critical chain"], loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles)
    )
    return ax


def load(project: Project | Model, result: Result, resource: str, ax: Axes | None = None) -> Axes:
    """A renewable resource's load, under the units available."""
    project = as_project(project)
    found = [k for k, r in enumerate(project.resources) if r.name == resource and r.capacity is not None]
    if not found:
        raise InputError(f"the project has no renewable resource called {resource!r}")
    rows, ax = _rows(project, result), _axes(ax)
    capacity, end = project.resources[found[0]].capacity or 0, max(1, *(row.finish for row in rows)) * 1.02
    steps = [(0, 0, capacity), *(step for step in load_steps(project, rows, found[0]) if step[0] < end)]
    times, loads, available = zip(*steps, (end, *steps[-1][1:]), strict=True)
    ax.fill_between(times, loads, step="post", color=LOAD, linewidth=0)
    ax.step(times, available, where="post", color=LIMIT, linewidth=1)
    ax.set(xlim=(0, end), ylim=(0, max(1, capacity) * 1.15), yticks=[0, capacity], xlabel="time")
    ax.tick_params(axis="y", labelsize=8)
    ax.set_ylabel(_short(resource, 24), rotation=0, ha="right", va="center", fontsize=9, **PLAIN)
    return ax


def budgets(project: Project | Model, result: Result, ax: Axes | None = None) -> Axes:
    """How much of each budget is spent."""
    project = as_project(project)
    rows, ax = _rows(project, result), _axes(ax)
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
    ax.set_yticks(range(len(used)), [_short(name, 24) for name, _, _ in used], fontsize=9, **PLAIN)
    ax.set(xlim=(0, 100), ylim=(len(used) - 0.5, -0.5), xlabel="budget spent, %")
    return ax


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The makespan and the lower bound during the search."""
    ax = _axes(ax)
    points = [*result.history, *(point._replace(seconds=result.seconds) for point in result.history[-1:])]
    found = [point for point in points if point.makespan is not None]
    ax.step(
        [p.seconds for p in found],
        [p.makespan or 0 for p in found],
        where="post",
        color=CRITICAL,
        label="makespan",
        marker=".",
    )
    ax.step(
        [p.seconds for p in points],
        [p.lower_bound for p in points],
        where="post",
        color="#0072B2",
        label="lower bound",
    )
    ax.set(xlim=(0, None), xlabel="seconds of search")
    ax.locator_params(axis="y", integer=True)
    ax.legend(frameon=False, fontsize=8, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
    return ax


def closed_over_time(runs: Mapping[str, Sequence[float]], ax: Axes | None = None) -> Axes:
    """For each run, given the seconds of its proofs: how many instances were closed within each time."""
    ax = _axes(ax)
    lines = [
        ax.step(sorted(max(t, 1e-4) for t in times), range(1, len(times) + 1), where="post")[0]
        for times in runs.values()
    ]
    ax.set(xscale="log", ylim=(0, None), xlabel="seconds for the instance", ylabel="instances closed")
    ax.grid(color="#EEEEEE")
    _legend(ax, lines, list(runs))
    return ax


def new_figure(width: float, height: float) -> Figure:
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def figure(project: Project | Model, result: Result) -> Figure:
    """The Gantt chart over the loads, the budgets and the search's progress."""
    project = as_project(project)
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
    name = _short(os.path.basename(project.name), 40)
    title = f"{name}  makespan {makespan(project, result.schedule or ())} ({status})"
    chart.suptitle(title.strip(), x=0.01, ha="left", fontsize=11, **PLAIN)
    return chart


def picture_format(path: Source) -> str:
    """Also checks that charts can be drawn, so that a command can refuse before it does any work."""
    extension = os.path.splitext(path)[1][1:].lower()
    if extension not in ("png", "svg", "pdf"):
        raise fault(os.fspath(path), None, "a chart is saved as .png, .svg or .pdf")
    require("matplotlib", "plot")
    return extension


def save(chart: Figure, path: Source) -> None:
    format, buffer = picture_format(path), io.BytesIO()
    with (
        require("matplotlib", "plot").rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        chart.savefig(buffer, format=format, dpi=110)
    if format != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn("the font lacks some letters of the names; an .svg chart keeps them all", stacklevel=2)
    write_atomically(path, buffer.getvalue())
