"""Charts of how searches went."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mrcpsp_gpu.charts.style import (
    CRITICAL,
    add_legend,
    plain_axes,
)
from mrcpsp_gpu.model.result import Result

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from matplotlib.axes import Axes


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The makespan and the lower bound during the search."""
    ax = plain_axes(ax)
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
    ax = plain_axes(ax)
    lines = [
        ax.step(sorted(max(t, 1e-4) for t in times), range(1, len(times) + 1), where="post")[0]
        for times in runs.values()
    ]
    ax.set(xscale="log", ylim=(0, None), xlabel="seconds for the instance", ylabel="instances closed")
    ax.grid(color="#EEEEEE")
    add_legend(ax, lines, list(runs))
    return ax
