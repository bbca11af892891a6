"""What the distance matrix and the other rules gain: the same search with one part taken out."""

from __future__ import annotations

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

import mrcpsp_gpu as mg
from bench import common
from cpu_fallback.contract import Rule
from mrcpsp_gpu.backends import make_backend
from mrcpsp_gpu.batch.report import is_proved
from mrcpsp_gpu.search import run
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.solve import solve_with

# For each set: take every n-th instance, and leave these parts out in turn.
TRIALS = {
    "ubo100": (2, ["nothing", "matrix", "learners", "learners and pairs"]),
    "sm_j30": (3, ["nothing", "matrix", "learners", "learners and pairs"]),
    "mm100": (9, ["nothing", "prices"]),
}


def solve_without(part: str, project: mg.Project) -> mg.Result:
    backend = make_backend("native", 2)
    backend.has_learners = "learners" not in part
    off = {"learners and pairs": Rule.PAIRS, "matrix": Rule.PAIRS, "prices": Rule.PRICES}.get(part, Rule(0))
    no_root_matrix = patch.object(run, "examine_root", partial(run.examine_root, limit=0))
    with no_root_matrix if part == "matrix" else nullcontext():
        return solve_with(project, Options(1, threads=2), backend, rules=Rule.ALL & ~off)


@click.command(help=__doc__)
@common.instances
def main(instances: Path) -> None:
    common.show_machine()
    rows: list[list[Any]] = [["set", "instances", "without", "scheduled", "closed", "over best %", "total s"]]
    for name, (every, parts) in TRIALS.items():
        projects = [mg.read(file) for file in common.files_of(instances / name, every)]
        for part in parts:
            results = [solve_without(part, project) for project in projects]
            counts = sum(r.makespan is not None for r in results), sum(map(is_proved, results))
            rows.append(
                [
                    name,
                    len(results),
                    part,
                    *counts,
                    common.over_best(results),
                    round(sum(r.seconds for r in results), 1),
                ]
            )
    common.show("1 s each, 2 threads", rows)


if __name__ == "__main__":
    main()
