"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

from mrcpsp_gpu.formats import FORMATS
from mrcpsp_gpu.search.options import BACKENDS, METHODS, RENEWALS, VARIANTS

Command = TypeVar("Command", bound=Callable[..., Any])

encoding = click.option(
    "--encoding", metavar="NAME", help="Code page of text that is not Unicode, such as cp1251."
)
input_format = click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The project's format, if its name does not say.",
)
threads = click.option(
    "--threads", type=int, metavar="N", help="Threads in all.  [default: every usable core]"
)

_LIMITS = (
    click.option(
        "--time-limit", type=float, default=10.0, metavar="S", help="Seconds for a project; inf for no limit."
    ),
    click.option(
        "--node-limit",
        type=int,
        metavar="N",
        help="Stop after about this many nodes; such a run repeats exactly.",
    ),
    threads,
    click.option("--seed", type=int, default=0, metavar="K", help="Seed of the random choices."),
    click.option("--backend", type=click.Choice(BACKENDS), default="auto", help="Where the kernels run."),
)
_METHOD = (
    click.option(
        "--method",
        type=click.Choice(METHODS),
        default="bnb",
        help="bnb proves; ies-pt is the paper's heuristic; population is the genetic search alone.",
    ),
    click.option(
        "--renewal",
        type=click.Choice(RENEWALS),
        default="rank",
        help="How ies-pt updates its distance matrix.",
    ),
    click.option(
        "--variant",
        type=click.Choice(VARIANTS),
        default="moving",
        help="Whether ies-pt may push scheduled activities later, or rejects that as the paper prints it.",
    ),
)


def search(command: Command) -> Command:
    """One option for each field of `Options`."""
    for option in reversed(_METHOD):
        command = option(command)
    return limits(command)


def limits(command: Command) -> Command:
    """Those of them that do not choose a method."""
    for option in reversed(_LIMITS):
        command = option(command)
    return command


def numbers(ctx: click.Context, parameter: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter("expected whole numbers with commas between them") from None
