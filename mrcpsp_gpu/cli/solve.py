from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from mrcpsp_gpu import formats
from mrcpsp_gpu.cli import INTERRUPTED, options
from mrcpsp_gpu.formats import listing, results
from mrcpsp_gpu.formats.output import check_writable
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
@options.input_format
@options.encoding
def command(
    file: str, as_json: bool, out: str | None, chart: str | None, initial: str | None, explain: bool,
    format: str | None, encoding: str | None, **search: Any,
) -> None:  # fmt: skip
    """Solve one project. FILE may be a folder of three CSV files, or - for standard input."""
    settings, document = Options(**search), formats.load(file, format)
    if out:
        results.check_result_path(out)
        check_writable(out, *document.parts)
    if chart:
        from mrcpsp_gpu import plot

        plot.picture_format(chart)
        check_writable(chart, *document.parts)
    project = formats.parse(document, encoding)
    earlier = results.read_result(initial, file, encoding).schedule if initial else None
    if initial and (faults := ["it holds no schedule"] if earlier is None else verify(project, earlier)):
        click.echo(f"Note: {initial} can only suggest modes, since {faults[0]}", err=True)

    with _live_progress(settings.time_limit) as callback:
        result = solve_with(project, settings, initial=earlier, callback=callback)
    line, text = result.to_dict(), _describe(result)
    if explain and result.status == "infeasible":
        line["explanation"], why = _explain(project, settings)
        text += f"\n{why}\n"
    click.echo(json.dumps(line) if as_json else text, nl=as_json)
    if out and (result.schedule or results.extension_of(out).startswith(".json")):
        results.write_result(result, out)
    elif out:
        click.echo(f"Note: there is no schedule, so {out} was not written", err=True)
    if chart and result.schedule:
        plot.save(plot.figure(project, result), chart)
    elif chart:
        click.echo(f"Note: there is no schedule, so {chart} was not drawn", err=True)
    sys.exit(INTERRUPTED if result.interrupted else 0)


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
    return {"constraints": found.constraints, "minimal": found.minimal}, str(found)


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
