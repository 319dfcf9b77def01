"""The tables. A change here needs a migration, and a test holds the two equal."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

from storage.times import UtcTime

metadata = MetaData()

series = Table(
    "series",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("frequency", Text, nullable=False),
)

pulls = Table(
    "pulls",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("source", Text, nullable=False),
    Column("kind", Text, nullable=False),  # pull, import, retraction
    Column("checked_at", UtcTime, nullable=False),
    Column("status", Text, nullable=False),  # changed, unchanged, failed
    Column("changes", Integer, nullable=False),
    Column("error", Text),
    Index("pulls_by_source", "source", "kind", "id"),
)

raw_bodies = Table(
    "raw_bodies",
    metadata,
    Column("hash", Text, primary_key=True),  # SHA-256 of the bytes as received
    Column("codec", Text, nullable=False),
    Column("base_hash", Text),  # the body that this one is compressed against
    Column("body", LargeBinary, nullable=False),
)

replies = Table(
    "replies",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("pull_id", ForeignKey("pulls.id"), nullable=False),
    Column("source", Text, nullable=False),
    Column("batch", Text, nullable=False),  # a digest of the series that it was read for
    Column("address", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("hash", ForeignKey("raw_bodies.hash"), nullable=False),
    Column("etag", Text),
    Column("last_modified", Text),
    Column("known_at", BigInteger, nullable=False),
    # Covers the bytes, the selection and the parser. Null where it could not be read in full.
    Column("reading", Text),
    Column("repeats_id", ForeignKey("replies.id")),  # the same reading, seen again
    Column("held", Text),  # why it waits for a person to accept it
    Index("replies_by_address", "source", "address", "id"),
    Index("replies_by_batch", "source", "batch", "id"),
    Index("replies_by_repeat", "repeats_id", "known_at"),
)

vintages = Table(
    "vintages",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("series_id", ForeignKey("series.id"), nullable=False),
    Column("known_at", BigInteger, nullable=False),
    Column("first_period", Integer),  # null: the release did not carry the series
    Column("last_period", Integer),
    Column("unit", Text),
    Column("self_dated", Boolean, nullable=False),  # the reply gave the date, not the clock
    Column("changes", Integer, nullable=False),
    Column("reply_id", ForeignKey("replies.id"), nullable=False),
    Column("retracted_at", UtcTime),
    Index("vintages_by_time", "series_id", "known_at"),
)

observations = Table(
    "observations",
    metadata,
    Column("series_id", Integer, primary_key=True, autoincrement=False),
    Column("period", Integer, primary_key=True, autoincrement=False),
    Column("known_at", BigInteger, primary_key=True, autoincrement=False),
    # Rows are never updated, so a correction for the same moment is a row with a higher edition.
    Column("edition", Integer, primary_key=True, autoincrement=False),
    Column("value", Double),  # null: withdrawn
    sqlite_with_rowid=False,
)

data_warnings = Table(
    "data_warnings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("series_id", ForeignKey("series.id"), nullable=False),
    Column("known_at", BigInteger, nullable=False),
    Column("message", Text, nullable=False),
    Index("data_warnings_by_time", "series_id", "known_at"),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("monitor", Text, nullable=False),
    Column("model", Text, nullable=False),
    Column("mode", Text, nullable=False),  # live, vintage, revised, external
    Column("issued_at", UtcTime, nullable=False),
    Column("origin", Text, nullable=False),
    Column("status", Text, nullable=False),  # ok, failed, interrupted
    Column("error", Text),
    Column("fingerprint", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("key", Text, nullable=False),  # a digest of fingerprint, settings and version
    Column("recorded_at", UtcTime, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("settings", JSON, nullable=False),
    Column("parameters", JSON, nullable=False),
    Column("diagnostics", JSON, nullable=False),
    Column("superseded", Text),  # by a replay or a retraction; it is then in no answer
    Index("runs_by_time", "monitor", "model", "issued_at", "id"),
    Index("runs_by_mode", "monitor", "model", "mode", "issued_at", "id"),
)

forecasts = Table(
    "forecasts",
    metadata,
    Column("run_id", ForeignKey("runs.id"), primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("variable", Text, nullable=False),
    Column("period", Text, nullable=False),
    Column("horizon", Integer, nullable=False),
    Column("statistic", Text, nullable=False),
    Column("level", Double),
    Column("value", Double, nullable=False),
    sqlite_with_rowid=False,
)

fit_cache = Table(
    "fit_cache",
    metadata,
    Column("monitor", Text, primary_key=True),
    Column("model", Text, primary_key=True),
    Column("entries", JSON, nullable=False),
    Column("version", Text),  # of the code that fitted them
)

first_sightings = Table(
    "first_sightings",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("seen_at", UtcTime, nullable=False),
)

rule_states = Table(
    "rule_states",
    metadata,
    Column("rule", Text, primary_key=True),
    Column("state", JSON, nullable=False),
)

alerts = Table(
    "alerts",
    metadata,
    Column("sequence", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("rule", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("raised_at", UtcTime, nullable=False),
    Column("run_id", ForeignKey("runs.id")),
    Column("data", JSON, nullable=False),
    Index("alerts_by_rule", "rule", "raised_at"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("alert_id", ForeignKey("alerts.id"), nullable=False),
    Column("channel", Text, nullable=False),
    Column("status", Text, nullable=False),  # pending, sent, failed
    Column("queued_at", UtcTime, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due_at", UtcTime, nullable=False),
    Column("sent_at", UtcTime),
    Column("error", Text),
    Index("outbox_by_status", "status", "channel", "id"),
    Index("outbox_by_alert", "alert_id"),
)

job_states = Table(
    "job_states",
    metadata,
    Column("job", Text, primary_key=True),  # pull, estimate, deliver
    Column("name", Text, primary_key=True),  # the source, monitor or channel
    Column("attempted_at", UtcTime, nullable=False),
    Column("succeeded_at", UtcTime),
    Column("error", Text),
    Column("attempts", Integer, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("failures_in_a_row", Integer, nullable=False),
)
