"""The documented SQL views."""

from alembic import op

revision = "0002"
down_revision = "0001"

# Periods count from 1970, which is month 23,640 and quarter 7,880 of the era.
_SQLITE = {
    "day": "date(o.period * 86400, 'unixepoch')",
    "month": "((o.period + 23640) / 12) || '-' || substr(101 + (o.period + 23640) % 12, 2)",
    "known_at": "datetime(o.known_at / 1000000, 'unixepoch')",
}
_POSTGRESQL = {
    "day": "to_char(DATE '1970-01-01' + o.period, 'YYYY-MM-DD')",
    "month": "to_char(DATE '1970-01-01' + make_interval(months => o.period), 'YYYY-MM')",
    "known_at": "TIMESTAMPTZ 'epoch' + o.known_at * INTERVAL '1 microsecond'",
}
_VIEWS = {
    "forecast_rows": """
        SELECT r.monitor, r.model, f.variable, r.mode, r.issued_at, r.origin, f.period, f.horizon,
               f.statistic, f.level, f.value
        FROM runs r JOIN forecasts f ON f.run_id = r.id
        WHERE NOT EXISTS (
            SELECT 1 FROM runs n
            WHERE n.monitor = r.monitor AND n.model = r.model AND n.mode = r.mode
              AND n.issued_at = r.issued_at AND n.id > r.id AND n.status = 'ok'
        )""",
    "observation_rows": """
        SELECT s.name AS series,
               CASE s.frequency WHEN 'daily' THEN {day} WHEN 'monthly' THEN {month}
               ELSE ((o.period + 7880) / 4) || 'Q' || (1 + (o.period + 7880) % 4) END AS period,
               {known_at} AS known_at, o.value
        FROM observations o JOIN series s ON s.id = o.series_id
        WHERE NOT EXISTS (
            SELECT 1 FROM observations n
            WHERE n.series_id = o.series_id AND n.period = o.period AND n.known_at = o.known_at
              AND n.edition > o.edition
        )""",
    "run_rows": """
        SELECT id, monitor, model, mode, issued_at, origin, status, error, fingerprint, version,
               recorded_at, seconds, settings, parameters, diagnostics
        FROM runs""",
    "alert_rows": """
        SELECT a.id, a.raised_at, a.rule, a.type, a.data,
               o.channel, o.status, o.attempts, o.sent_at, o.error
        FROM alerts a LEFT JOIN outbox o ON o.alert_id = a.id""",
}


def upgrade() -> None:
    dialect = _SQLITE if op.get_bind().dialect.name == "sqlite" else _POSTGRESQL
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query.format(**dialect)}")
