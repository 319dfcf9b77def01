"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from nowcasting.errors import InputError
from service.commands.common import DEFAULT_CONFIG, ConfigOption, opened
from service.output.terminal import remark

app = typer.Typer()

FileArgument = Annotated[Path, typer.Argument(metavar="FILE")]


@app.command()
def backup(
    file: FileArgument,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Copy the database to one SQLite file. The daemon can keep running."""
    from service.config.loading import load_config
    from storage.backup import back_up
    from storage.database import Database, is_missing_file

    url = load_config(config).database_url
    if is_missing_file(url):  # opening would create it, and an empty backup would pass for good
        raise InputError(f"the database in {config} does not exist; there is nothing to back up")
    with Database(url) as database:
        back_up(database, file, overwrite=force)
        remark(f"backed up {database.label} to {file} ({file.stat().st_size / 1e6:.1f} MB)")


@app.command()
def restore(file: FileArgument, config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    from storage import backup

    with opened(config) as context, context.database.lock("leader", wait=False) as alone:
        database = context.database
        if not alone:
            raise InputError(f"a daemon is using {database.label}; stop it first")
        remark(f"restored {backup.restore(database, file):,} rows from {file} to {database.label}")
