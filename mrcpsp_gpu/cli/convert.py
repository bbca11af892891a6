from __future__ import annotations

import click

from mrcpsp_gpu import formats
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.formats.output import check_writable


@click.command("convert")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@options.input_format
@options.encoding
def command(source: str, target: str, format: str | None, encoding: str | None) -> None:
    """Write a project in the format of OUT's extension; with none, as a folder of CSV files."""
    check_writable(target, source)
    for note in formats.write(formats.read(source, format=format, encoding=encoding), target):
        click.echo(f"Note: {note}", err=True)
