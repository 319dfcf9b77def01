"""Options and set-up that commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nowcasting.errors import InputError
from service.output.formats import parse_time
from service.output.terminal import Format

if TYPE_CHECKING:
    from jobs.context import Context

DEFAULT_CONFIG = Path("nowcastd.toml")

ConfigOption = Annotated[
    Path, typer.Option("--config", "-c", envvar="NOWCASTD_CONFIG", help="The config file.")
]
FormatOption = Annotated[Format, typer.Option("--format")]
AsOfOption = Annotated[
    str | None,
    typer.Option("--as-of", metavar="TIME", help="As known then. A date means its end, in UTC."),
]
HorizonOption = Annotated[str | None, typer.Option(metavar="N|now", help="Periods ahead, or now.")]
MonitorArgument = Annotated[str, typer.Argument(metavar="MONITOR")]
PortOption = Annotated[
    int | None, typer.Option(min=0, max=65535, help="Instead of server.port in the config.")
]


def is_default(invocation: typer.Context | None, name: str) -> bool:
    """Whether the user left a flag out, where what that means depends on the monitor."""
    source = invocation and invocation.get_parameter_source(name)
    return bool(source and source.name == "DEFAULT")


def horizon_of(given: str | int) -> int | Literal["now"]:
    if given == "now":
        return "now"
    try:
        return int(given)
    except ValueError:
        raise InputError(f"--horizon: '{given}' is neither a number of periods nor now") from None


@contextmanager
def opened(path: Path) -> Iterator["Context"]:
    from jobs.context import Context
    from service.config.loading import load_config
    from storage.database import Database

    config = load_config(path)
    with Database(config.database_url) as database:
        yield Context(config.plan, database)


def time_option(flag: str, text: str, day_at: time = time.max) -> datetime:
    try:
        return parse_time(text, day_at)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def as_of_time(text: str | None) -> datetime | None:
    return None if text is None else time_option("--as-of", text)
