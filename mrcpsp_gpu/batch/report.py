"""Sums up result files, side by side."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from statistics import fmean, median
from typing import Any

from mrcpsp_gpu import formats
from mrcpsp_gpu.analysis.result import Result
from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.tables import sheets
from mrcpsp_gpu.formats.tables.columns import heading_key, records
from mrcpsp_gpu.formats.text import Source, decode, read_bytes
from mrcpsp_gpu.model.builder import whole
from mrcpsp_gpu.requests.path_bound import mode_path_bound

Runs = Mapping[str, Sequence[Result]]
Base = Callable[[Result], int | None]
BOUNDS = ("own", "best", "mode-path")
HEADINGS = (
    "run",
    "instances",
    "scheduled",
    "proved",
    "errors",
    "deviation %",
    "compared",
    "total s",
    "median s",
    "max s",
)


def is_proved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def bound_base(bound: str, runs: Runs) -> Base:
    """Each result's own lower bound, the best makespan of all runs, or the mode path bound of its file."""
    if bound == "own":
        return lambda result: result.lower_bound
    if bound == "mode-path":
        of_file = cache(lambda name: mode_path_bound(formats.read(name)))
        return lambda result: of_file(result.instance)
    best: dict[str, int] = {}
    for result in (result for results in runs.values() for result in results):
        if result.makespan is not None:
            name = os.path.realpath(result.instance)
            best[name] = min(result.makespan, best.get(name, result.makespan))
    return lambda result: best.get(os.path.realpath(result.instance))


def reference_base(path: Source, column: str, encoding: str | None = None) -> Base:
    """A table with a column `file`, matched against the end of each instance's path."""
    name = os.fspath(path)
    text = decode(read_bytes(name), name, encoding)
    header = next(
        (cells for _, cells in sheets.read_csv(text, name).rows if "file" in map(heading_key, cells)), []
    )
    others = [key for key in map(heading_key, header) if key and key not in ("file", heading_key(column))]
    values: dict[tuple[str, ...], int | None] = {}
    for row in records(sheets.read_csv(text, name), ["file", column], others):
        with row.located():
            if (key := _parts(row.text("file"))) in values:
                raise InputError(f"the file {row.text('file')!r} is repeated")
            values[key] = None if column not in row.cells else whole(row.number(column), column)

    def base(result: Result) -> int | None:
        parts = _parts(os.path.abspath(result.instance))
        return next((values[parts[k:]] for k in range(len(parts)) if parts[k:] in values), None)

    return base


def _parts(path: str) -> tuple[str, ...]:
    return tuple(part for part in re.split(r"[\\/]", path.casefold()) if part not in ("", "."))


def summarise(name: str, results: Sequence[Result], base: Base) -> list[Any]:
    """A row under HEADINGS. The deviation is the mean over the `compared` schedules that have a base."""
    makespans = [(result.makespan, result) for result in results if result.makespan is not None]
    excess = [100 * (makespan - value) / value for makespan, result in makespans if (value := base(result))]
    seconds = [result.seconds for result in results if result.status != "error"]
    counts = [len(results), len(makespans), sum(map(is_proved, results)), len(results) - len(seconds)]
    times = (
        [round(sum(seconds), 2), round(median(seconds), 4), round(max(seconds), 2)] if seconds else [None] * 3
    )
    return [name, *counts, round(fmean(excess), 2) if excess else None, len(excess), *times]
