"""What all charts share: colours, labels and checks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mrcpsp_gpu.errors import InputError, require
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Assignment, Result, ScheduleInput, as_schedule
from mrcpsp_gpu.model.verifier import in_project_order, verify

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MODE_COLOURS = ("#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#999999")  # Okabe and Ito
CRITICAL, LOAD, LIMIT = "#C1121F", "#8FB8D8", "#222222"
LABELLED_ROWS = 120  # beyond this, only the critical chain's activities are named
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # names are text, whatever signs they hold


def plain_axes(ax: Axes | None) -> Axes:
    if ax is not None and not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    axes: Axes = ax or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def shorten(name: str, most: int = 36) -> str:
    name = "".join(letter if letter.isprintable() else "\ufffd" for letter in " ".join(name.split()))
    return name if len(name) <= most else name[: most - 1] + "…"


def checked_rows(project: Project, result: ScheduleInput) -> list[Assignment]:
    if isinstance(result, Result) and result.schedule is None:
        raise InputError(f"the result is {result.status}, so there is no schedule to draw")
    if faults := verify(project, rows := as_schedule(result)):
        raise InputError(f"the schedule does not fit this project: {faults[0]}")
    return in_project_order(project, rows)


def add_legend(ax: Axes, handles: list[Any], labels: list[str], **options: Any) -> None:
    for text in ax.legend(
        handles, [shorten(label, 80) for label in labels], frameon=False, fontsize=8, **options
    ).get_texts():
        text.set(**PLAIN)
