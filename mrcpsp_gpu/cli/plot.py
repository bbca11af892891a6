from __future__ import annotations

import click

from mrcpsp_gpu import formats, plot
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.formats.output import check_outputs
from mrcpsp_gpu.formats.results import read_result


@click.command("plot")
@click.argument("file")
@click.argument("result")
@click.option("--out", required=True, metavar="F", help="The chart (.png, .svg, .pdf).")
@options.input_format
@options.encoding
def command(file: str, result: str, out: str, format: str | None, encoding: str | None) -> None:
    """Draw a saved result: Gantt chart, loads, budgets and the search's progress."""
    plot.picture_format(out)
    check_outputs([out], file, result)
    plot.save(
        plot.figure(
            formats.read(file, format=format, encoding=encoding), read_result(result, file, encoding)
        ),
        out,
    )
