"""Putting stored data right: accept, retract."""

from datetime import time
from typing import Annotated

import typer

from service.commands.common import DEFAULT_CONFIG, ConfigOption, opened, time_option
from service.output.terminal import progress_bar, remark

app = typer.Typer()

SourceArgument = Annotated[str, typer.Argument(metavar="SOURCE")]


@app.command()
def accept(source: SourceArgument, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Store the release that was held back as a broken file."""
    from jobs.import_releases import accept_held
    from nowcasting.naming import look_up

    with opened(config) as context, progress_bar("Accepting") as progress:
        look_up(source, context.plan.sources, "source")
        result = accept_held(context, source, progress)
    raise typer.Exit(int(bool(result.error)))


@app.command()
def retract(
    source: SourceArgument,
    known_at: Annotated[
        str, typer.Option(metavar="TIME", help="The date, or time, that it was stored under.")
    ],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Take a mistaken import or pull out of every answer."""
    from jobs import retract as job
    from nowcasting.naming import look_up

    when = time_option("--known-at", known_at, time(23, 59, 59))
    with opened(config) as context:
        look_up(source, context.plan.sources, "source")
        done = job.retract(context, source, when)
    remark(
        f"Retracted {', '.join(done.files)} of {done.known_at:%Y-%m-%d %H:%M:%S} UTC, "
        f"from {len(done.series)} series. Its rows are kept."
    )
    for monitor, count in done.superseded.items():
        remark(
            f"{monitor}: {count} runs that rested on it are superseded; run and replay it again."
        )
