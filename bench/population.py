"""The population alone on psplib_j120: its pace, and its quality by schedules, as the literature counts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common
from mrcpsp_gpu.requests.path_bound import mode_path_bound

SCHEDULES = (5_000, 50_000, 500_000)


@click.command(help=__doc__)
@common.instances
@common.every
def main(instances: Path, every: int) -> None:
    common.show_machine()
    projects = [mg.read(file) for file in common.files_of(instances / "psplib_j120", every)]
    paths = [mode_path_bound(project) for project in projects]
    rows: list[list[Any]] = [["schedules", "over the critical path %", "over best %", "passes a second"]]
    for limit in SCHEDULES:
        results = [
            mg.solve(
                project, method="population", node_limit=limit, time_limit=None, threads=1, backend="native"
            )
            for project in projects
        ]
        pace = sum(result.nodes for result in results) / sum(result.seconds for result in results)
        over_path = common.excess(zip((result.makespan for result in results), paths, strict=True))
        rows.append([limit, over_path, common.over_best(results), int(round(pace, -3))])
    common.show(f"{len(projects)} instances, one thread", rows)


if __name__ == "__main__":
    main()
