"""The Gantt chart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mrcpsp_gpu.charts.style import (
    CRITICAL,
    LABELLED_ROWS,
    LIMIT,
    MODE_COLOURS,
    PLAIN,
    add_legend,
    checked_rows,
    plain_axes,
    shorten,
)
from mrcpsp_gpu.model.builder import Model, as_project
from mrcpsp_gpu.model.chain import critical_chain
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import ScheduleInput
from mrcpsp_gpu.model.verifier import makespan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gantt(project: Project | Model, result: ScheduleInput, ax: Axes | None = None) -> Axes:
    """One row an activity, by start. Colour shows the mode, and a red outline the critical chain."""
    project = as_project(project)
    rows, ax = checked_rows(project, result), plain_axes(ax)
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
                shorten(row.mode_name, 24),
                (row.finish, y),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=size - 1,
                color="#555555",
                **PLAIN,
            )
    ax.set_yticks(named, [shorten(rows[y].activity) for y in named], fontsize=size, **PLAIN)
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
    add_legend(
        ax, handles, [*labels, "critical chain"], loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles)
    )
    return ax
