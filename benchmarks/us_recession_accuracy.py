"""The `us-recession` preset on true FRED-MD vintages, beside the published forecasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import pandas as pd

from benchmarks.common import print_table, reference_data
from jobs.alerting.rules import past_alerts
from jobs.context import Context
from jobs.evaluate import evaluate
from jobs.import_forecasts import import_forecasts
from jobs.import_releases import import_files
from jobs.replay import replay
from nowcasting.evaluation import Question
from storage.forecasts import Selection, all_rows
from tests.support.recession_data import final_labels
from tests.support.scratch import scratch_service

MONITOR = "us-recession"
SCORED = ("2006-05", "2025-06")
FIRST_VINTAGE, LAST_VINTAGE = datetime(1999, 9, 1, tzinfo=UTC), datetime(2026, 4, 1, tzinfo=UTC)
PEER_FILES = ("History_of_Real_Time_Recession_Probabilities.xlsx", "nyfed_allmonth.xls")


def main() -> None:
    true_vintages()
    before_the_vintages()


def true_vintages() -> None:
    with _replayed(FIRST_VINTAGE, LAST_VINTAGE) as context:
        for name in PEER_FILES:
            import_forecasts(context, MONITOR, reference_data() / "us/peers" / name)
        _scores(context, Question(*SCORED, "vintage", horizons=(0,), against="chauvet-piger"))
        _scores(context, Question(*SCORED, "vintage", horizons=(12,), against="nyfed"))
        _first_calls(context)
        _alerts(context)


def before_the_vintages() -> None:
    """The span that the settings were chosen on."""
    with _replayed(datetime(1977, 2, 1, tzinfo=UTC), datetime(1999, 2, 1, tzinfo=UTC)) as context:
        _scores(
            context, Question("1977-01", "1998-12", "revised", horizons=(0,), against="base-rate")
        )
        _alerts(context)


@contextmanager
def _replayed(start: datetime, end: datetime) -> Iterator[Context]:
    vintages = reference_data() / "us/fred_md/fred-md-vintages.tar.xz"
    with scratch_service({"presets": ["us"]}) as context:
        series = {name: context.plan.series[name] for name in context.plan.monitors[MONITOR].series}
        only_these = replace(context, plan=replace(context.plan, series=series))
        import_files(only_these, "us-fred-md", [vintages])
        result = replay(context, MONITOR, start, end)
        print(
            f"\n{result.issued} issues; runs {dict(result.modes)}; failed {dict(result.failures)}"
        )
        yield context


def _scores(context: Context, question: Question) -> None:
    rival = question.against or ""
    models = tuple(dict.fromkeys((*context.plan.monitors[MONITOR].models, rival)))
    scores = evaluate(
        context, MONITOR, replace(question, models=models, variable="recession")
    ).scores
    columns = ("n", "brier", "brier_in_event", "brier_outside", "auroc")
    print_table(
        f"Horizon {question.horizons[0]}, targets {question.start} to {question.end}, "
        f"mode `{question.mode}`, tested against `{rival}`",
        ["Model", "Months", "Brier", "In recession", "Outside", "AUROC", "DM p"],
        (
            [
                f"`{row['model']}`",
                *(row[column] for column in columns),
                "" if row["model"] == rival else row["dm_p"],
            ]
            for row in sorted(scores, key=lambda row: row["brier"])
        ),
    )


def _first_calls(context: Context) -> None:
    rows = []
    with context.database.read() as connection:
        for year in (2008, 2020):
            for model in ("ensemble", "chauvet-piger"):
                since = datetime(year - 1, 1, 1, tzinfo=UTC)
                said = Selection(MONITOR, model, variable="recession", horizon=0, since=since)
                over = (row for row in all_rows(connection, said) if row.value > 0.5)
                first = min(over, key=lambda row: row.issued_at)
                rows.append([year, f"`{model}`", first.issued_at.date(), first.origin, first.value])
    print_table(
        "The first issue over 0.5 at horizon 0, from the January before",
        ["Recession", "Model", "Issued", "For", "Probability"],
        rows,
    )


def _alerts(context: Context) -> None:
    labels = final_labels("us")
    with context.database.read() as connection:
        alerts = past_alerts(connection, MONITOR, context.plan.rules[MONITOR])
    print_table(
        "Every alert of the preset's rule",
        ["Issued", "Event", "Origin", "Probability", "The origin was in"],
        (
            [
                *(alert.issued_at.date(), alert.event, alert.origin, alert.value),
                {0: "expansion", 1: "recession"}.get(
                    labels.get(pd.Period(alert.origin)), "unknown"
                ),
            ]
            for alert in alerts
        ),
    )
