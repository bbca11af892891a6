from __future__ import annotations

import os
from typing import Any

import click

from mrcpsp_gpu import formats
from mrcpsp_gpu.formats import project_json
from mrcpsp_gpu.formats.text import fault
from mrcpsp_gpu.model.generator import generate


@click.command("generate")
@click.argument("out", required=False)
@click.option("--activities", default=30, metavar="N", help="Activities in a project.")
@click.option("--modes", default=3, metavar="N", help="Modes of each activity.")
@click.option("--max-lags", default=0.2, metavar="SHARE", help="Share of links with a maximum lag, 0 to 1.")
@click.option(
    "--scarcity", default=0.5, metavar="SHARE", help="0 for ample resources, 1 for the least that can work."
)
@click.option("--renewables", default=2, metavar="N", help="Resources with a capacity.")
@click.option("--nonrenewables", default=1, metavar="N", help="Resources with a budget.")
@click.option("--seed", default=0, metavar="K", help="The same seed gives the same project.")
@click.option(
    "--count",
    type=click.IntRange(1),
    metavar="N",
    help="Fill the folder OUT with this many, for seeds from K on.",
)
@click.option(
    "--format", type=click.Choice(formats.FORMATS), default="json", help="Their format, with --count."
)
def command(out: str | None, seed: int, count: int | None, format: str, **shape: Any) -> None:
    """Make seeded random projects, each of which has a schedule. Without OUT, prints one as JSON."""
    if out is None:
        if count:
            raise click.UsageError("--count needs a folder OUT")
        click.echo(project_json.render(generate(seed=seed, **shape)), nl=False)
        return
    try:
        if count:
            os.makedirs(out, exist_ok=True)
    except OSError as error:
        raise fault(out, None, f"cannot be made a folder: {error.strerror}") from None
    for number in range(seed, seed + (count or 1)):
        formats.write(
            generate(seed=number, **shape), os.path.join(out, f"project{number}.{format}") if count else out
        )
