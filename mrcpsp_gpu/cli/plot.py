from __future__ import annotations

import click

from mrcpsp_gpu import plot
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.formats.output import check_outputs
from mrcpsp_gpu.formats.results import read_result


@click.command("plot")
@click.argument("file")
@click.argument("result")
@click.option("--out", required=True, metavar="F", help="The chart (.png, .svg, .pdf).")
@options.source
def command(source: options.Source, result: str, out: str) -> None:
    """Draw a saved result: Gantt chart, loads, budgets and the search's progress."""
    plot.picture_format(out)
    check_outputs([out], source.file, result)
    document, saved = source.load(), read_result(result, source.file, source.encoding)
    plot.save(plot.figure(source.project(document, saved), saved), out)
