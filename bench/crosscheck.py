"""Seeded random projects of up to 12 activities, solved by the solver and by CP-SAT."""

from __future__ import annotations

import click

import mrcpsp_gpu as mg
from bench import peer
from bench.oddities import odd_project
from mrcpsp_gpu.batch.report import is_proved


def compare(seeds: range, most: int = 12, threads: int = 1, seconds: float = 2) -> tuple[int, list[str]]:
    """How many projects both solvers close, and where they contradict each other."""
    closed, faults = 0, []
    for seed in seeds:
        project = odd_project(seed, most, least=most // 2)
        both = (
            mg.solve(project, time_limit=seconds, seed=seed, threads=threads),
            peer.solve(project, seconds, 1),
        )
        closed += all(map(is_proved, both))
        if peer.contradict(*both):
            faults.append(f"seed {seed}: {both}")
    return closed, faults


@click.command(help=__doc__)
@click.option("--count", default=5000)
@click.option("--first", default=0, help="The first seed.")
@click.option("--time-limit", default=2.0, help="For each solver on each project.")
def main(count: int, first: int, time_limit: float) -> None:
    closed, faults = compare(range(first, first + count), seconds=time_limit)
    click.echo(
        "\n".join([*faults, f"{count} projects, {closed} closed by both, {len(faults)} contradictions"])
    )
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
