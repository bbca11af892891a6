"""Planners' kinds of project beside CP-SAT. A cliff is one that it closes in 1 s, and we not in 4."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common, peer
from bench.families import FAMILIES, project_of
from mrcpsp_gpu.batch.report import is_proved

QUICK_SECONDS, SECONDS = 1, 4
HEADINGS = ("family", "projects", "CP-SAT closes in 1 s", "we in 1 s", "we in 4 s", "widest gap %", "cliffs")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(FAMILIES)))
@click.option("--size", "sizes", multiple=True, default=(20, 40, 100), help="Activities, roughly.")
@click.option("--unit", "units", multiple=True, default=(1, 60, 3600), help="Time units to the hour.")
@click.option("--seed", "seeds", multiple=True, default=(0,))
@click.option("--threads", default=2)
@click.option("--list", "lists", is_flag=True, help="Print each project that we do not close in 1 s.")
def main(
    names: Sequence[str],
    sizes: Sequence[int],
    units: Sequence[int],
    seeds: Sequence[int],
    threads: int,
    lists: bool,
) -> None:
    common.show_machine()
    rows: list[Sequence[Any]] = [HEADINGS]
    for name in names or FAMILIES:
        pairs = []
        for size, seed, unit in product(sizes, seeds, units):
            project = project_of(name, size, seed, unit)
            ours = mg.solve(project, time_limit=SECONDS, threads=threads, backend="native")
            theirs = peer.solve(project, QUICK_SECONDS, threads)
            if peer.contradict(ours, theirs):
                raise click.ClickException(f"{ours} contradicts {theirs}")
            if lists and ours.seconds >= QUICK_SECONDS:
                click.echo(f"{ours}\n  CP-SAT: {theirs}")
            pairs.append((ours, theirs))
        rows.append([name, *_figures(pairs)])
    common.show(f"Sizes {sizes}, units {units}, seeds {seeds}, {threads} threads", rows)


def _figures(pairs: Sequence[tuple[mg.Result, mg.Result]]) -> list[Any]:
    gaps = [1 - (ours.lower_bound or 0) / ours.makespan for ours, _ in pairs if ours.makespan]
    return [
        len(pairs),
        sum(is_proved(theirs) for _, theirs in pairs),
        sum(is_proved(ours) and ours.seconds < QUICK_SECONDS for ours, _ in pairs),
        sum(is_proved(ours) for ours, _ in pairs),
        round(100 * max(gaps, default=0), 2),
        sum(is_proved(theirs) and not is_proved(ours) for ours, theirs in pairs),
    ]


if __name__ == "__main__":
    main()
