from __future__ import annotations

import json
from collections.abc import Sequence

import click

from mrcpsp_gpu import __version__, plot
from mrcpsp_gpu.backends import NAMES, host_threads, make_backend
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.diagnostics.gain import Comparison, compare
from mrcpsp_gpu.diagnostics.timing import OPERATIONS, Disagreement, Timing, crossovers, measure
from mrcpsp_gpu.errors import BackendError
from mrcpsp_gpu.formats.output import check_writable
from mrcpsp_gpu.formats.tables import listing
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.search.options import Options

SOLVE_TIMES = 40


@click.command("bench")
@click.option("--sizes", default="32,102,502", callback=options.numbers, help="Nodes in a matrix.")
@click.option(
    "--batches",
    default="1,16,256,4096",
    callback=options.numbers,
    help="Batch widths; the widest are left out for large matrices.",
)
@click.option("--seconds", type=click.FloatRange(0, 3600), default=0.05, help="Spent on each figure.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 3600),
    help=f"For each solve with and without a GPU; 0 leaves them out.  [default: {SOLVE_TIMES} × --seconds]",
)
@options.threads
@click.option("--json", "as_json", is_flag=True, help="Print JSON, in seconds for one item.")
@click.option("--plot", "chart", metavar="F", help="Save a chart of time against batch width.")
def command(
    sizes: list[int],
    batches: list[int],
    seconds: float,
    time_limit: float | None,
    threads: int | None,
    as_json: bool,
    chart: str | None,
) -> None:
    """Time the matrix operations and the population on every backend present, and check that they agree.

    With a GPU, also solve generated projects with and without it, and print what it gains.
    """
    if min(batches) < 1 or not 4 <= min(sizes) <= max(sizes) <= limits.ACTIVITIES + 2:
        raise click.UsageError(f"sizes must be 4 to {limits.ACTIVITIES + 2}, and batches at least 1")
    if chart:
        plot.picture_format(chart)
        check_writable(chart)
    backends, missing, threads = {}, {}, Options(threads=threads).threads or host_threads()
    for name in NAMES:
        try:
            backends[name] = make_backend(name, threads)
        except BackendError as error:
            missing[name] = str(error)
    try:
        timings = list(measure(backends, sizes, batches, seconds))
    except Disagreement as error:
        raise click.ClickException(str(error)) from None
    present, overtakes = {name: backend.detail for name, backend in backends.items()}, crossovers(timings)
    time_limit = SOLVE_TIMES * seconds if time_limit is None else time_limit
    solves = compare(time_limit, threads) if time_limit and "cuda" in backends else iter(())
    if as_json:
        click.echo(
            json.dumps(
                {
                    "backends": present,
                    "missing": missing,
                    "timings": [t._asdict() for t in timings],
                    "crossovers": overtakes,
                    "solves": [
                        c._asdict() | {"host": c.host._asdict(), "device": c.device._asdict()} for c in solves
                    ],
                }
            )
        )
    else:
        click.echo(
            "Microseconds for one item of a batch, in 16 bits; for a population of that many, one pass.\n"
            "All backends present gave the same answers.\n"
        )
        click.echo(_table(timings))
        for name in NAMES:
            click.echo(f"{name}: {present.get(name) or 'missing; ' + missing[name]}")
        for entry in overtakes:
            resident, whole = (
                f"from batch {entry[key]}" if entry[key] else "at no batch tried"
                for key in ("resident", "with_transfers")
            )
            click.echo(
                f"{entry['operation']}, n = {entry['size']}: the device leads {resident}, "
                f"and with transfers {whole}"
            )
        if "cuda" not in backends:
            click.echo("\nWith a GPU, whole solves with and without it would follow.")
        elif time_limit:
            click.echo(_gains(list(solves), time_limit, threads, present["cuda"]))
    if chart:
        _draw(timings, chart)


def _gains(solves: Sequence[Comparison], time_limit: float, threads: int, device: str) -> str:
    figures = ("scheduled", "closed", "% over the better", "seconds")
    rows = [
        [work, count, *(f"{_or_dash(own)} / {_or_dash(other)}" for own, other in zip(*sides, strict=True))]
        for work, count, *sides in solves
    ]
    return (
        f"\nmrcpsp-gpu {__version__}, {time_limit:g} s a project, {threads} threads; {device}.\n"
        f"Each cell is: without the GPU / with it. The batch's time includes starting the GPU.\n\n"
    ) + listing.render([["generated projects", "count", *figures], *rows], "markdown")


def _or_dash(value: object) -> object:
    return "-" if value is None else value


def _series(timings: Sequence[Timing]) -> dict[str, dict[tuple[str, int, int], float]]:
    series: dict[str, dict[tuple[str, int, int], float]] = {}
    for t in timings:
        for label, value in ((t.backend, t.seconds), (f"{t.backend} + transfers", t.seconds_with_transfers)):
            if value is not None:
                series.setdefault(label, {})[t[:3]] = value * 1e6
    return series


def _table(timings: Sequence[Timing]) -> str:
    series = _series(timings)
    cases = sorted({t[:3] for t in timings}, key=lambda case: (OPERATIONS.index(case[0]), case[1:]))
    rows = [
        [*case, *(round(values[case], 2) if case in values else None for values in series.values())]
        for case in cases
    ]
    return listing.render([["operation", "n", "batch", *series], *rows], "text")


def _draw(timings: Sequence[Timing], path: str) -> None:
    sizes = sorted({t.size for t in timings})
    figure = plot.new_figure(3 * len(OPERATIONS), 0.6 + 2.4 * len(sizes))
    for size, axes in zip(sizes, figure.subplots(len(sizes), len(OPERATIONS), squeeze=False), strict=True):
        for operation, ax in zip(OPERATIONS, axes, strict=True):
            for label, values in _series(timings).items():
                points = sorted(
                    (case[2], value) for case, value in values.items() if case[:2] == (operation, size)
                )
                ax.loglog([x for x, _ in points], [y for _, y in points], marker="o", label=label)
            ax.set(
                title=f"{operation}, n = {size}", xlabel="batch", ylabel="µs for one" if ax is axes[0] else ""
            )
    if sizes:
        figure.axes[0].legend(frameon=False)
    plot.save(figure, path)
