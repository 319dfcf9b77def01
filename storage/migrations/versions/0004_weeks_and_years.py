"""Weeks and years in `observation_rows`, which printed any unknown frequency as quarters."""

from importlib import import_module

from alembic import op

revision = "0004"
down_revision = "0003"

_FIRST = import_module("storage.migrations.versions.0002_views")
_EARLIER = import_module("storage.migrations.versions.0003_corrections")
_VIEWS = {
    "observation_rows": _EARLIER._VIEWS["observation_rows"].replace(
        "WHEN 'monthly'",
        "WHEN 'weekly' THEN {day} WHEN 'annual' THEN CAST(o.period + 1970 AS TEXT) WHEN 'monthly'",
    )
}


def upgrade() -> None:
    query = _VIEWS["observation_rows"]
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW observation_rows")
        op.execute(f"CREATE VIEW observation_rows AS {query.format(**_FIRST._SQLITE)}")
    else:  # in place, which keeps its grants and the views built on it
        op.execute(
            f"CREATE OR REPLACE VIEW observation_rows AS {query.format(**_FIRST._POSTGRESQL)}"
        )
