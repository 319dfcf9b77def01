"""Bringing a database's schema up to date."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from nowcasting.errors import InputError

_SCRIPTS = Path(__file__).parent / "migrations"


def revisions() -> list[str]:
    """Scripts are named after their revision, which spares most commands importing Alembic."""
    return sorted(path.name[:4] for path in (_SCRIPTS / "versions").glob("[0-9]*.py"))


def is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    found = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if found is not None and found not in revisions():
        raise InputError(
            f"the database has schema {found}, newer than this nowcastd knows "
            f"({revisions()[-1]}); upgrade nowcastd"
        )
    return found == revisions()[-1]


def upgrade(connection: Connection) -> None:
    """Runs in the caller's transaction, so a failed migration changes nothing."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    command.upgrade(config, "head")
