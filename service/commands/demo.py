"""The demo: the real jobs on a bundled sample, in a folder of its own, at the sample's date."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from importlib import resources
from pathlib import Path

from jobs.alerting.rules import past_alerts
from jobs.context import Context, Progress
from jobs.cycle import run_cycle
from jobs.replay import replay
from nowcasting.errors import InputError, NowcastdError, reason_for
from service.commands.common import opened
from service.http.dashboard.headlines import read_headlines
from service.http.dashboard.moment import Moment, Notice
from service.output.terminal import print_rows, progress_bar
from service.runtime.logs import quietly

SAMPLE_DATE = datetime(2026, 8, 31, 23, 59, 59, tzinfo=UTC)
# The first year and the step of each kind's replay, in the order in which they are filled in.
REPLAYS = {"gdp": (2025, 1), "recession": (2000, 1), "inflation": (2020, 1), "fx": (2026, 1)}
_RECENT = timedelta(days=150)  # replayed first, for the overview's changes and GDP's news
_STANDING = f"This demo stands at {SAMPLE_DATE.date()}, where its sample ends."


class Demo:
    """What `serve` needs to show pages while their past is still being filled in."""

    def __init__(self) -> None:
        self.notice = Notice(f"{_STANDING} Making today's forecasts…", 0)

    def now(self) -> datetime:
        return SAMPLE_DATE

    def fill(self, context: Context, when_current: Callable[[], None] = lambda: None) -> None:
        monitors = context.plan.monitors.values()
        past = [
            (each.name, *REPLAYS[kind])
            for kind in REPLAYS
            for each in monitors
            if each.kind == kind
        ]
        recent = [(name, SAMPLE_DATE - _RECENT, step) for name, _, step in past[:1]]
        steps = recent + [(name, datetime(y, 1, 1, tzinfo=UTC), step) for name, y, step in past]
        with quietly(logging.ERROR), progress_bar("Filling in the demo") as bar:

            def told(text: str, steps_done: int) -> Progress:
                def tell(done: int, total: int | None) -> None:
                    share = (steps_done + done / (total or 1)) / (len(steps) + 1)
                    self.notice = Notice(f"{_STANDING} {text}…", share)
                    bar(round(100 * share), 100)

                return tell

            try:
                if run_cycle(context, told("Making today's forecasts", 0)).failed:
                    raise NowcastdError(
                        "the demo's first cycle failed; remove its folder and try again"
                    )
                when_current()
                for done, (name, start, step) in enumerate(steps, 1):
                    progress = told(f"Replaying the past of {name}", done)
                    replay(context, name, start, SAMPLE_DATE, progress, step=step)
            except NowcastdError as error:
                self.notice = Notice(f"The demo could not be filled in: {reason_for(error)}")
                raise
        self.notice = Notice(
            f"{_STANDING} Its past is replayed on revised data, which flatters it."
        )


def serve_demo(folder: Path, port: int | None) -> None:
    from service.server import serve

    serve(_unpack(folder), port, open_browser=True, demo=Demo())


def run_demo(folder: Path) -> Path:
    """Fills it in and prints its outlook. Returns the path of its config."""
    path, demo = _unpack(folder), Demo()
    with opened(path) as real:
        context = Context(real.plan, real.database, demo.now)
        demo.fill(context)
        _print_outlook(context)
        _print_past_alerts(context)
    print(
        "\nThe demo runs on revised data, cut back to each date by the usual release lags, so its\n"
        "past looks better than it would have then. Those forecasts carry the mode 'revised'.\n"
        f"Ask it more: nowcastd forecasts --config {path} --as-of 2008-09-30",
        flush=True,
    )
    return path


def _unpack(folder: Path) -> Path:
    sample = resources.files("service") / "sample"
    config = folder / "nowcastd.toml"
    ours = (sample / "demo.toml").read_bytes()
    try:
        if config.exists() and not config.read_bytes().startswith(ours.partition(b".")[0]):
            raise InputError(f"{config} is not the demo's; name another --folder")
        files = {
            folder / f.name: f.read_bytes() for f in sample.iterdir() if f.name.endswith(".csv")
        }
        for path, content in files.items():
            if not config.exists() and path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} is not the demo's; name another --folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
        config.write_bytes(ours)
    except OSError as error:
        raise InputError(
            f"cannot write {folder}: {error.strerror}; name another --folder"
        ) from None
    return config


def _print_outlook(context: Context) -> None:
    plan, today = context.plan, Moment(context.now(), None)
    with context.database.read() as connection:
        read = read_headlines(connection, plan, list(plan.monitors.values()), today)
    print(f"The United States on {SAMPLE_DATE.date()}")
    print_rows(
        ("monitor", "", "for", "forecast", "90% interval", "change", ""),
        [
            (
                h.monitor.name,
                h.title,
                h.when,
                h.figure.text,
                h.figure.interval,
                h.change.lower(),
                h.figure.mark,
            )
            for _, headlines in read
            for h in headlines
        ],
    )
    print()


def _print_past_alerts(context: Context) -> None:
    with context.database.read() as connection:
        found = [
            alert
            for name, rule in context.plan.rules.items()
            for alert in past_alerts(connection, name, rule)
        ]
    print("Alerts that the past would have raised")
    print_rows(
        ("date", "rule", "event", "data to", "value"),
        [
            (alert.issued_at.date(), alert.rule, alert.event, alert.origin, round(alert.value, 2))
            for alert in sorted(found, key=lambda alert: alert.issued_at)
        ],
    )
