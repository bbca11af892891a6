"""Large generated projects: when the first schedule comes, and how closely the time limit holds."""

from __future__ import annotations

from time import perf_counter
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common

SHAPES = ((100, 3), (1000, 3), (2000, 3), (5000, 3), (500, 64), (5000, 64))  # activities and modes
LIMITS = (0.05, 0.2, 1, 5)


@click.command(help=__doc__)
@click.option("--threads", default=2)
def main(threads: int) -> None:
    common.show_machine()
    mg.solve(mg.generate(5))  # so that imports are not timed
    rows: list[list[Any]] = [
        ["activities", "modes", "first schedule s", *(f"ms past {limit} s" for limit in LIMITS)]
    ]
    for activities, modes in SHAPES:
        project, late = mg.generate(activities, modes), []
        for limit in LIMITS:
            began = perf_counter()
            result = mg.solve(project, time_limit=limit, threads=threads)
            late.append(round(1000 * (perf_counter() - began - limit)))
        first = next((round(now.seconds, 2) for now in result.history if now.makespan is not None), None)
        rows.append([activities, modes, first, *late])
    common.show(f"{threads} threads", rows)


if __name__ == "__main__":
    main()
