"""What calendars cost: one against none, three beside CP-SAT, and a large plan timed to the minute."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from random import Random
from typing import Any

import click

import mrcpsp_gpu as mg
from bench import common, dated_peer, peer
from bench.dealing import START, on_calendars
from mrcpsp_gpu.batch.report import is_proved
from mrcpsp_gpu.formats import project_json
from mrcpsp_gpu.model.progress import Facts

NODES = 20_000  # both runs of a project get the same work, and so must give the same result


@click.group(help=__doc__)
def main() -> None:
    common.show_machine()


@main.command()
@click.argument("sets", nargs=-1)
@common.instances
@common.every
def one(sets: tuple[str, ...], instances: Path, every: int) -> None:
    """Public sets on the standard calendar."""
    rows: list[list[Any]] = [["set", "instances", "same results", "plain s", "dated s", "ratio"]]
    for name in sets or ("mm30", "mm_j10", "sm_j30", "ubo100", "psplib_j60", "mmlib50"):
        seconds, same, files = [0.0, 0.0], 0, common.files_of(instances / name, every)
        for file in files:
            projects = mg.read(file), mg.read(file, start=START)
            plain, dated = (
                min(
                    (mg.solve(project, time_limit=None, node_limit=NODES, threads=2) for _ in range(2)),
                    key=lambda result: result.seconds,
                )
                for project in projects
            )
            days = (
                dated.makespan
                and Facts(projects[1]).work_time("standard").between(0, dated.makespan) / dated_peer.SHIFT
            )
            same += (plain.status, plain.makespan, plain.nodes) == (dated.status, days, dated.nodes)
            seconds = [seconds[0] + plain.seconds, seconds[1] + dated.seconds]
        rows.append(
            [name, len(files), same, *(round(x, 2) for x in seconds), round(seconds[1] / seconds[0], 2)]
        )
    common.show(f"One calendar, {NODES:,} nodes", rows)


@main.command()
@click.argument("sets", nargs=-1)
@common.instances
@common.every
@click.option("--time-limit", default=4.0)
def three(sets: tuple[str, ...], instances: Path, every: int, time_limit: float) -> None:
    """Public sets with three calendars dealt out by seed."""
    rows: list[list[Any]] = [
        ["set", "solver", "scheduled", "closed", "infeasible", "behind the other", "total s"]
    ]
    for name in sets or ("sm_j30", "ubo100"):
        pairs = []
        for seed, file in enumerate(common.files_of(instances / name, every)):
            project = on_calendars(mg.read(file), seed)
            ours = mg.solve(project, time_limit=time_limit, threads=2)
            theirs = dated_peer.solve(project, time_limit, 2, ours.makespan)
            if peer.contradict(ours, theirs) or (theirs.schedule and mg.verify(project, theirs.schedule)):
                raise click.ClickException(f"{ours} contradicts {theirs}")
            pairs.append((ours, theirs))
        ends = [[float("inf") if r.makespan is None else r.makespan for r in pair] for pair in pairs]
        for side, solver in enumerate(("bnb", "CP-SAT")):
            results = [pair[side] for pair in pairs]
            counts = sum(r.makespan is not None for r in results), sum(map(is_proved, results))
            refuted, behind = (
                sum(r.status == "infeasible" for r in results),
                sum(own[side] > min(own) for own in ends),
            )
            rows.append(
                [
                    f"{name} ({len(pairs)})",
                    solver,
                    *counts,
                    refuted,
                    behind,
                    round(sum(r.seconds for r in results), 1),
                ]
            )
    common.show(f"Three calendars, {time_limit:g} s", rows)


def large_document(seed: int, max_lags: float, size: int = 1000) -> dict[str, Any]:
    """About three years of work, with other hours on each calendar and durations to the minute."""
    random, plain = (
        Random(seed),
        mg.generate(size, 1, renewables=4, nonrenewables=0, max_lags=max_lags, seed=seed),
    )
    document = json.loads(project_json.render(on_calendars(plain, seed)))
    for calendar, hours in zip(
        document["calendars"], ("07:30-12:00, 12:45-16:15", "06:00-14:00", "14:00-22:00"), strict=True
    ):
        calendar["week"] = dict.fromkeys(calendar["week"], hours)
    for activity in document["activities"]:
        activity["duration"] = f"{random.randint(60, 27 * dated_peer.SHIFT)}m"
    for link in document["links"]:
        link["min_lag"] = f"{random.choice((0, 0, 45, 130))}m"
        if "max_lag" in link:
            link["max_lag"] = f"{random.randint(270, 540)}ed"
    return document


@main.command()
def large() -> None:
    """1,000 activities on three calendars."""
    rows: list[list[Any]] = [
        ["maximum lags", "seed", "years", "first schedule s", "peak MB", "gap after 2 s %"]
    ]
    with tempfile.TemporaryDirectory() as folder:
        for max_lags, seed in ((0, 0), (0, 1), (0.2, 0), (0.2, 1)):
            (path := Path(folder, "plan.json")).write_text(json.dumps(large_document(seed, max_lags)))
            _, peak, line = common.run_measured(
                *common.MRCPSP, "solve", path, "--json", "--time-limit", 2, "--threads", 2
            )
            result = mg.Result.from_dict(json.loads(line))
            first = next((round(now.seconds, 2) for now in result.history if now.makespan), None)
            years = result.makespan and round(result.makespan / dated_peer.DAY / 365, 1)
            rows.append(
                [
                    f"{max_lags:.0%}",
                    seed,
                    years,
                    first,
                    round(peak),
                    result.gap and round(100 * result.gap, 1),
                ]
            )
    common.show("1,000 activities, timed to the minute", rows)


if __name__ == "__main__":
    main()
