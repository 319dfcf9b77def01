"""Held, retracted and superseded things, the version of cached fits, and first sightings."""

from importlib import import_module

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_EARLIER = import_module("storage.migrations.versions.0002_views")
_VIEWS = {
    "forecast_rows": """
        SELECT r.monitor, r.model, f.variable, r.mode, r.issued_at, r.origin, f.period, f.horizon,
               f.statistic, f.level, f.value
        FROM runs r JOIN forecasts f ON f.run_id = r.id
        WHERE r.superseded IS NULL AND NOT EXISTS (
            SELECT 1 FROM runs n
            WHERE n.monitor = r.monitor AND n.model = r.model AND n.mode = r.mode
              AND n.issued_at = r.issued_at AND n.id > r.id AND n.status = 'ok'
              AND n.superseded IS NULL
        )""",
    "observation_rows": _EARLIER._VIEWS["observation_rows"]
    + """ AND EXISTS (
            SELECT 1 FROM vintages v
            WHERE v.series_id = o.series_id AND v.known_at = o.known_at AND v.retracted_at IS NULL
        )""",
    "run_rows": _EARLIER._VIEWS["run_rows"].replace("diagnostics", "diagnostics, superseded"),
}


def upgrade() -> None:
    op.add_column("replies", sa.Column("held", sa.Text()))
    op.add_column("vintages", sa.Column("retracted_at", sa.DateTime(timezone=True)))
    op.add_column("runs", sa.Column("superseded", sa.Text()))
    op.add_column("fit_cache", sa.Column("version", sa.Text()))
    op.create_table(
        "first_sightings",
        sa.Column("subject", sa.Text(), primary_key=True),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    dialect = _EARLIER._SQLITE if is_sqlite else _EARLIER._POSTGRESQL
    # PostgreSQL replaces a view in place, which keeps its grants and the views built on it.
    for name, query in _VIEWS.items():
        if is_sqlite:
            op.execute(f"DROP VIEW {name}")
        create = "CREATE" if is_sqlite else "CREATE OR REPLACE"
        op.execute(f"{create} VIEW {name} AS {query.format(**dialect)}")
