"""IES-PT on mm100, and what each way of renewing the distance matrix costs it."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common
from mrcpsp_gpu.backends import make_backend
from mrcpsp_gpu.formats.results.files import read_results
from mrcpsp_gpu.requests.path_bound import mode_path_bound
from mrcpsp_gpu.requests.solve import solve_with
from mrcpsp_gpu.search.options import RENEWALS, VARIANTS, Options

NODES = 20_000


@cache
def path_bound(file: str) -> int | None:
    return mode_path_bound(mg.read(file))


def renewal_row(projects: list[mg.Project], renewal: str) -> list[Any]:
    backend, inside = make_backend("native"), 0.0
    extend = backend.extend

    def timed(*arguments: Any) -> Any:
        nonlocal inside
        began, earliest = perf_counter(), extend(*arguments)
        inside += perf_counter() - began
        return earliest

    backend.extend = timed
    results = [
        solve_with(p, Options(None, NODES, 1, 0, "ies-pt", "native", renewal), backend) for p in projects
    ]
    nodes, seconds = sum(r.nodes for r in results), sum(r.seconds for r in results)
    return [
        renewal,
        nodes,
        sum(r.makespan or 0 for r in results),
        *(round(1e6 * t / nodes, 2) for t in (inside, seconds)),
    ]


@click.command(help=__doc__ + " Other runs of mm100 that are saved in --out are set beside it.")
@common.instances
@common.every
@common.out
@click.option("--variant", "variants", multiple=True, type=click.Choice(VARIANTS), help="By default, each.")
def main(instances: Path, every: int, out: Path, variants: tuple[str, ...]) -> None:
    common.show_machine()
    files = common.files_of(instances / "mm100", every)
    sample = [mg.read(file) for file in files[:: max(1, len(files) // 9)]]
    headings = ["renewal", "nodes", "sum of makespans", "µs a node renewing", "µs a node in all"]
    common.show(
        f"{len(sample)} instances", [headings, *(renewal_row(sample, renewal) for renewal in RENEWALS)]
    )

    for variant in variants or VARIANTS:
        results = mg.solve_many(files, time_limit=4, method="ies-pt", variant=variant, backend="native")
        common.save(results, out / f"mm100-ies-pt-{variant}.jsonl")
    rows: list[list[Any]] = [["run", "instances", "scheduled", "over the mode path bound %"]]
    for path in sorted(out.glob("mm100-*.jsonl")):
        pairs = [(r.makespan, path_bound(r.instance)) for r in read_results(path, schedules=False)]
        rows.append(
            [path.stem, len(pairs), sum(makespan is not None for makespan, _ in pairs), common.excess(pairs)]
        )
    common.show("ies-pt has 4 s on one core", rows)


if __name__ == "__main__":
    main()
