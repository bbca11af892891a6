from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from mrcpsp_gpu import formats
from mrcpsp_gpu.cli import INTERRUPTED, options
from mrcpsp_gpu.cli.delivery import deliver, note
from mrcpsp_gpu.formats import listing, results
from mrcpsp_gpu.formats.output import check_outputs
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.model.result import Progress, Result
from mrcpsp_gpu.model.verifier import verify
from mrcpsp_gpu.search.options import Options
from mrcpsp_gpu.search.solve import Callback, solve_with


@click.command("solve")
@click.argument("file")
@options.search
@click.option("--json", "as_json", is_flag=True, help="Print one result line.")
@click.option("--out", metavar="F", help="Save the result (.json) or its schedule (.csv, .xlsx).")
@click.option("--plot", "chart", metavar="F", help="Save a chart (.png, .svg, .pdf).")
@click.option("--initial", metavar="F", help="Start from a saved result or schedule.")
@click.option(
    "--explain", is_flag=True, help="If infeasible, narrow down why; this gets a time limit of its own."
)
@click.option("--cheapest", metavar="NAME", help="Use least of this budget, among the shortest schedules.")
@click.option(
    "--finish-by",
    type=int,
    metavar="T",
    help="Take only schedules that end by then; with --cheapest, any such.",
)
@options.input_format
@options.encoding
def command(
    file: str, as_json: bool, out: str | None, chart: str | None, initial: str | None, explain: bool,
    cheapest: str | None, finish_by: int | None, format: str | None, encoding: str | None, **search: Any,
) -> None:  # fmt: skip
    """Solve one project. FILE may be a folder of three CSV files, or - for standard input."""
    settings, document = Options(**search), formats.load(file, format)
    if out:
        results.check_result_path(out)
    if chart:
        from mrcpsp_gpu import plot

        plot.picture_format(chart)
    check_outputs([out, chart], *document.parts)
    project = formats.parse(document, encoding)
    note(project.notes)
    earlier = results.read_result(initial, file, encoding).schedule if initial else None
    if initial and (faults := ["it holds no schedule"] if earlier is None else verify(project, earlier)):
        note([f"{initial} can only suggest modes, since {faults[0]}"])

    with _live_progress(settings.time_limit) as callback:
        result = solve_with(
            project, settings, initial=earlier, callback=callback, cheapest=cheapest, finish_by=finish_by
        )

    def show() -> None:
        note(line for line in result.notes if line not in project.notes)
        line, text = result.to_dict(), _describe(result)
        if explain and result.status == "infeasible":
            line["explanation"], why = _explain(project, settings)
            text += f"\n{why}\n"
        click.echo(json.dumps(line) if as_json else text, nl=as_json)

    deliver(
        lambda: _save(result, out) if out else None,
        lambda: _draw(project, result, chart) if chart else None,
        show,
    )
    sys.exit(INTERRUPTED if result.interrupted else 0)


def _save(result: Result, path: str) -> None:
    if result.schedule or results.extension_of(path).startswith(".json"):
        results.write_result(result, path)
    else:
        note([f"there is no schedule, so {path} was not written"])


def _draw(project: Project, result: Result, path: str) -> None:
    from mrcpsp_gpu import plot

    if result.schedule:
        plot.save(plot.figure(project, result), path)
    else:
        note([f"there is no schedule, so {path} was not drawn"])


def _explain(project: Project, settings: Options) -> tuple[dict[str, Any] | None, str]:
    from mrcpsp_gpu.errors import InputError
    from mrcpsp_gpu.search.explain import explain

    try:
        found = explain(
            project,
            time_limit=settings.time_limit,
            threads=settings.threads,
            seed=settings.seed,
            backend=settings.backend,
        )
    except InputError as error:
        return None, f"No explanation: {error}."
    return {"constraints": found.constraints, "minimal": found.minimal, "background": found.background}, str(
        found
    )


def _describe(result: Result) -> str:
    facts = [("Status", result.status + " (interrupted)" * result.interrupted)]
    if result.reason:
        facts.append(("Reason", result.reason))
    if result.makespan is not None:
        facts.append(("Makespan", f"{result.makespan} (verified)"))
    if result.lower_bound is not None:
        facts.append(
            ("Lower bound", f"{result.lower_bound}" + (f" (gap {result.gap:.1%})" if result.gap else ""))
        )
    if result.spent:
        facts.append(("Spent", ", ".join(f"{amount} of {name}" for name, amount in result.spent.items())))
    if cost := result.cheapest:
        quality = (
            "proved least" if cost.proved else f"not proved least; it cannot be under {cost.lower_bound}"
        )
        facts.append(("Cheapest", f"the use of {cost.resource} is {quality}"))
    facts.append(
        ("Search", f"{result.seconds:.3f} s, {result.nodes:,} nodes, {result.method} on {result.backend}")
    )
    text = "".join(f"{label + ':':<13}{value}\n" for label, value in facts)
    if result.schedule is None:
        return text
    rows = [(row.activity, row.mode_name or row.mode, row.start, row.finish) for row in result.schedule]
    return text + "\n" + listing.render([("Activity", "Mode", "Start", "Finish"), *rows], "text")


@contextmanager
def _live_progress(time_limit: float | None) -> Iterator[Callback | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} |{bar}| {n:.1f}/{total:g} s" if time_limit else "{desc}  {n:.1f} s"
    with tqdm(total=time_limit or None, bar_format=layout, leave=False, delay=0.2, miniters=0) as bar:

        def show(now: Progress) -> None:
            gap = "-" if now.gap is None else f"{now.gap:.1%}"
            makespan = "-" if now.makespan is None else now.makespan
            bar.set_description_str(f"makespan {makespan}  bound {now.lower_bound}  gap {gap}", refresh=False)
            bar.update(min(now.seconds, time_limit or now.seconds) - bar.n)

        yield show
