"""Hands results over, so that one output that fails loses none of the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import click

from mrcpsp_gpu.errors import InputError, MrcpspError


def note(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(f"Note: {line}", err=True)


def deliver(*outputs: Callable[[], object]) -> None:
    """Tries each in turn, and then raises what went wrong."""
    faults = []
    for output in outputs:
        try:
            output()
        except MrcpspError as error:
            faults.append(str(error))
    if faults:
        raise InputError("; ".join(faults))
