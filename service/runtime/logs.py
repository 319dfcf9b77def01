"""Logs go to standard error: as JSON lines for machines, or as plain lines for people."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

_OURS = ("service", "jobs", "adapters", "storage", "alerts")
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message", "taskName"}


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{key: value for key, value in vars(record).items() if key not in _STANDARD_FIELDS},
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, ensure_ascii=False, default=str)


class PlainLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return prefix + super().format(record)


class _StandardError(logging.Handler):
    """Looks the stream up each time, as a progress bar swaps it to keep lines above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except OSError:
            pass  # a full disk or a closed pipe must not stop the work being logged


def configure_logs(as_json: bool, level: int = logging.INFO) -> None:
    handler = _StandardError()
    handler.setFormatter(JsonLines() if as_json else PlainLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote whole addresses
    for package in _OURS:
        logging.getLogger(package).setLevel(level)


def use_json_logs() -> None:
    for handler in logging.getLogger().handlers:
        if isinstance(handler, _StandardError):
            handler.setFormatter(JsonLines())


def debugging() -> bool:
    return logging.getLogger("service").isEnabledFor(logging.DEBUG)


@contextmanager
def quietly(level: int = logging.WARNING) -> Iterator[None]:
    """Hide the jobs' running commentary where a command prints its own account."""
    logger = logging.getLogger("jobs")
    usual = logger.level
    logger.setLevel(usual if debugging() else level)
    try:
        yield
    finally:
        logger.setLevel(usual)
