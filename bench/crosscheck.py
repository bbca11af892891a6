"""Seeded random projects of up to 12 activities, solved to the end by the solver and by CP-SAT."""

from __future__ import annotations

import click

import mrcpsp_gpu as mg
from bench import peer
from bench.oddities import odd_project
from mrcpsp_gpu.batch.report import is_proved


def disagreement(seed: int, most: int = 12, threads: int = 1) -> str | None:
    """CP-SAT creeps under long horizons. Where it proves nothing, its schedule and bound must still fit."""
    project = odd_project(seed, most, least=most // 2)
    ours, theirs = mg.solve(project, time_limit=60, seed=seed, threads=threads), peer.solve(project, 2, 1)
    if is_proved(theirs):
        fits = (ours.status, ours.makespan) == (theirs.status, theirs.makespan)
    elif ours.makespan is None:
        fits = theirs.makespan is None
    else:
        fits = (theirs.lower_bound or 0) <= ours.makespan <= (theirs.makespan or ours.makespan)
    return None if fits and is_proved(ours) else f"seed {seed}: {ours} against {theirs}"


@click.command(help=__doc__)
@click.option("--count", default=5000)
@click.option("--first", default=0, help="The first seed.")
def main(count: int, first: int) -> None:
    faults = 0
    for fault in filter(None, map(disagreement, range(first, first + count))):
        faults += 1
        click.echo(fault)
    click.echo(f"{faults} disagreements in {count} projects")
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
