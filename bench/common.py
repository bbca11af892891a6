"""What the scripts share: the public sets, their reference values, and how figures are printed."""

from __future__ import annotations

import csv
import json
import platform
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from time import perf_counter
from typing import Any

import click

from mrcpsp_gpu import Result
from mrcpsp_gpu.backends import host_threads, make_backend
from mrcpsp_gpu.batch.inputs import Inputs
from mrcpsp_gpu.formats.tables import listing

MRCPSP = (sys.executable, "-m", "mrcpsp_gpu")

instances = click.option(
    "--instances",
    envvar="MRCPSP_INSTANCES",
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public sets; also MRCPSP_INSTANCES.",
)
every = click.option("--every", default=1, help="Take only every n-th instance.")
out = click.option(
    "--out", default="build/bench", type=click.Path(file_okay=False, path_type=Path), help="For result lines."
)


def files_of(folder: Path, every: int = 1) -> list[str]:
    return list(Inputs([folder]))[::every]


@cache
def reference(folder: Path) -> dict[str, dict[str, str]]:
    """The rows of a set's reference.csv, by file; none if it has no such table."""
    if not (table := folder / "reference.csv").exists():
        return {}
    with table.open(newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def best_known(result: Result) -> int | None:
    path = Path(result.instance)
    upper = reference(path.parent).get(path.name, {}).get("upper")
    return int(upper) if upper else None


def excess(pairs: Iterable[tuple[int | None, int | None]]) -> float | None:
    """The mean percentage by which makespans exceed their bases, where there are both."""
    values = [100 * (makespan - base) / base for makespan, base in pairs if makespan is not None and base]
    return round(fmean(values), 2) if values else None


def over_best(results: Sequence[Result]) -> float | None:
    return excess((result.makespan, best_known(result)) for result in results)


def shortfall(results: Sequence[Result]) -> float | None:
    """The mean percentage by which lower bounds lie under the best known makespans."""
    under = excess((result.lower_bound, best_known(result)) for result in results)
    return None if under is None else abs(under)


def save(results: Iterable[Result], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps(result.to_dict()) + "\n" for result in results))


def show(title: str, rows: Sequence[Sequence[Any]]) -> None:
    click.echo(f"\n{title}\n\n{listing.render(rows, 'markdown')}", nl=False)


def show_machine() -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    backend = make_backend("native", host_threads())
    click.echo(
        f"{model[1] if model else platform.machine()}, {backend.detail}, Python {platform.python_version()}"
    )


def run_measured(*command: Any) -> tuple[float, float, str]:
    """Wall seconds, the peak megabytes of its largest process, and standard output."""
    # A child's peak counts from what its parent held, so a bare interpreter goes in between.
    relay = (
        "import resource, subprocess, sys, time; began = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True); "
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-c", relay, *map(str, command)]
    *lines, last = subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    seconds, peak = map(float, last.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), "\n".join(lines)


def best_time(work: Any, prepare: Any = lambda: None, seconds: float = 0.1) -> float:
    """The shortest call of work(prepare()) within that time."""
    times, until = [], perf_counter() + seconds
    while not times or perf_counter() < until:
        state = prepare()
        began = perf_counter()
        work(state)
        times.append(perf_counter() - began)
    return min(times)
