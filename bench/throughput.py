"""`mrcpsp batch` on 2 cores: whole public sets, and the overhead of many small projects."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common
from mrcpsp_gpu.batch.report import is_proved
from mrcpsp_gpu.formats.results.files import read_results

CORES = 2


def batch(folder: Path, *options: Any) -> tuple[float, float, list[mg.Result]]:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "results.jsonl")
        words = "batch", folder, "--out", out, "--time-limit", 1, "--threads", CORES, *options
        seconds, megabytes, _ = common.run_measured(*common.MRCPSP, *words)
        return seconds, megabytes, list(read_results(out, schedules=False))


def row(title: str, seconds: float, results: list[mg.Result]) -> list[Any]:
    return [title, round(seconds, 1), sum(map(is_proved, results)), common.over_best(results)]


@click.command(help=__doc__ + " CP-SAT's row is the one that bench.versus saved in --out.")
@common.instances
@common.out
def main(instances: Path, out: Path) -> None:
    common.show_machine()
    rows: list[list[Any]] = [["run", "wall s", "proved", "over best %"]]
    if (saved := out / "mm30-cpsat.jsonl").exists():
        theirs = list(read_results(saved, schedules=False))
        rows.append(row("mm30, CP-SAT at 4 s", sum(result.seconds for result in theirs), theirs))
    for name in ("mm30", "mm100"):
        seconds, _, results = batch(instances / name)
        rows.append(row(f"{name}, batch at 1 s", seconds, results))
    began = perf_counter()
    results = [
        mg.solve(mg.read(file), time_limit=1, threads=1) for file in common.files_of(instances / "mm100")
    ]
    rows.append(row("mm100, one at a time on one thread at 1 s", perf_counter() - began, results))
    seconds, _, results = batch(instances / "mm30", "--backend", "numpy", "--time-limit", 10)
    rows.append(row("mm30, batch on numpy at 10 s", seconds, results))
    common.show("Whole sets", rows)

    rows = [["projects", "wall s", "wall ms each", "of it solving", "overhead ms each", "peak MB"]]
    for count in (1_000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [*common.MRCPSP, "generate", folder, "--count", str(count), "--activities", "6"], check=True
            )
            seconds, megabytes, results = batch(Path(folder))
        each, solving = (
            1000 * seconds / count,
            1000 * sum(result.seconds for result in results) / CORES / count,
        )
        rows.append(
            [count, *(round(x, 2) for x in (seconds, each, solving, each - solving)), round(megabytes)]
        )
    common.show("Generated projects of 6 activities", rows)


if __name__ == "__main__":
    main()
