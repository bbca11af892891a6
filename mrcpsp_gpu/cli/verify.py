from __future__ import annotations

import sys

import click

from mrcpsp_gpu import formats
from mrcpsp_gpu.cli import options
from mrcpsp_gpu.formats.results import read_result
from mrcpsp_gpu.formats.text import fault
from mrcpsp_gpu.model.verifier import fitted_rows, makespan, spent, verify


@click.command("verify")
@click.argument("file")
@click.argument("result")
@options.input_format
@options.encoding
def command(file: str, result: str, format: str | None, encoding: str | None) -> None:
    """Check a saved schedule against its project, and name each broken constraint."""
    project, saved = formats.read(file, format=format, encoding=encoding), read_result(result, file, encoding)
    if saved.schedule is None:
        raise fault(result, None, f"its status is {saved.status}, so it holds no schedule to check")
    faults = verify(project, saved.schedule)
    if not faults and saved.makespan not in (None, actual := makespan(project, saved.schedule)):
        faults.append(f"the makespan is given as {saved.makespan}, but the schedule's is {actual}")
    if not faults and saved.spent not in (None, used := spent(project, fitted_rows(project, saved))):
        faults.append(f"what is spent is given as {saved.spent}, but the schedule's is {used}")
    click.echo(
        "\n".join(faults) or f"The schedule is valid, with makespan {makespan(project, saved.schedule)}."
    )
    sys.exit(1 if faults else 0)
