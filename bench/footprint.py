"""Start-up, memory, time in kernels, reading, and growth with size."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import click

import mrcpsp_gpu as mg
from bench import common
from mrcpsp_gpu.backends.library import Library


def from_the_shell(file: Path, *options: Any) -> tuple[float, float, mg.Result]:
    seconds, megabytes, line = common.run_measured(
        *common.MRCPSP, "solve", file, "--json", "--threads", 2, *options
    )
    return seconds, megabytes, mg.Result.from_dict(json.loads(line))


def share_in_kernels(files: list[str]) -> float:
    launch, inside = Library.launch, 0.0

    def timed(*arguments: Any) -> None:
        nonlocal inside
        began = perf_counter()
        launch(*arguments)
        inside += perf_counter() - began

    with patch.object(Library, "launch", timed):
        total = sum(
            mg.solve(mg.read(file), time_limit=1, threads=2, backend="native").seconds for file in files
        )
    return inside / total


@click.command(help=__doc__)
@common.instances
def main(instances: Path) -> None:
    common.show_machine()
    rows: list[list[Any]] = [["from the shell", "limit s", "status", "solving s", "in all s", "peak MB"]]
    cases = [
        ("mm30/psp1.sch", 10),
        ("mm100/psp49.sch", 10),
        ("mm100/psp1.sch", 10),
        ("ubo100/psp7.sch", 10),
        ("ubo1000/PSP75.sch", 20),
    ]
    for file, limit in cases:
        seconds, megabytes, result = from_the_shell(instances / file, "--time-limit", limit)
        rows.append(
            [file, limit, result.status, round(result.seconds, 3), round(seconds, 2), round(megabytes)]
        )
    common.show("One project", rows)
    share = share_in_kernels(common.files_of(instances / "mm100", 9))
    largest = max(common.files_of(instances), key=lambda file: Path(file).stat().st_size)
    click.echo(f"\nIn kernels: {share:.0%} of the time on every ninth of mm100, at 1 s")
    reading = common.best_time(lambda _: mg.read(largest), seconds=1)
    click.echo(f"Reading {Path(largest).name}, the largest file: {reading:.3f} s")

    rows = [
        [
            "activities",
            "µs to read one",
            "µs a node",
            "peak MB",
            "status at 3 s",
        ]
    ]
    with tempfile.TemporaryDirectory() as folder:
        for count in (100, 300, 1000, 5000):
            mg.write(mg.generate(count, 3, scarcity=0.7, renewables=3), file := Path(folder, "project.sch"))
            reading = common.best_time(lambda _, file=file: mg.read(file))
            _, megabytes, result = from_the_shell(file, "--time-limit", 3)
            rates = round(1e6 * reading / count), round(1e6 * result.seconds / max(1, result.nodes), 1)
            rows.append([count, *rates, round(megabytes), result.status])
    common.show("Generated projects with 3 modes and scarce resources", rows)


if __name__ == "__main__":
    main()
