from __future__ import annotations

import click

from mrcpsp_gpu import plot
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.formats.output import check_outputs
from mrcpsp_gpu.formats.results.files import read_result


@click.command("plot")
@click.argument("file")
@click.argument("result")
@click.option("--out", required=True, metavar="F", help="The chart (.png, .svg, .pdf) or page (.html).")
@options.chart
@options.source
def command(source: options.Source, result: str, out: str, view: str, show_search: bool) -> None:
    """Draw a saved result: a Gantt chart with loads and budgets."""
    plot.chart_format(out)
    check_outputs([out], source.file, result)
    document, saved = source.load(), read_result(result, source.file, source.encoding)
    plot.write(source.project(document, saved), saved, out, view=view, search=show_search)
