"""The `us-recession` preset on true FRED-MD vintages, beside the published forecasters."""

from dataclasses import replace
from datetime import UTC, datetime

import pandas as pd

from benchmarks.common import print_table, reference_data, scratch_service
from benchmarks.recession_data import final_labels
from jobs.context import Context
from jobs.evaluate import Question, evaluate
from jobs.import_forecasts import import_forecasts
from jobs.import_releases import import_files
from jobs.replay import replay
from jobs.rules import past_alerts
from storage.forecasts import Selection, all_rows

MONITOR = "us-recession"
FIRST_TARGET, LAST_TARGET = "2006-05", "2025-06"
FIRST_VINTAGE, LAST_VINTAGE = datetime(1999, 9, 1, tzinfo=UTC), datetime(2026, 4, 1, tzinfo=UTC)
PEER_FILES = ("History_of_Real_Time_Recession_Probabilities.xlsx", "nyfed_allmonth.xls")


def main() -> None:
    folder = reference_data() / "us"
    with scratch_service({"presets": ["us"]}) as context:
        series = {name: context.plan.series[name] for name in context.plan.monitors[MONITOR].series}
        only_these = replace(context, plan=replace(context.plan, series=series))
        import_files(only_these, "us-fred-md", [folder / "fred_md/fred-md-vintages.tar.xz"])
        result = replay(context, MONITOR, FIRST_VINTAGE, LAST_VINTAGE)
        print(f"{result.issued} issues; runs {dict(result.modes)}; failed {dict(result.failures)}")
        for name in PEER_FILES:
            import_forecasts(context, MONITOR, folder / "peers" / name)
        report(context)


def report(context: Context) -> None:
    _scores(context, 0, "chauvet-piger", FIRST_TARGET)
    _scores(context, 12, "nyfed", FIRST_TARGET)
    _first_calls(context)
    _alerts(context)


def _scores(context: Context, horizon: int, rival: str, start: str) -> None:
    models = (*context.plan.monitors[MONITOR].models, rival)
    question = Question(start, LAST_TARGET, "vintage", "latest", models, "recession", (horizon,))
    scores = evaluate(context, MONITOR, replace(question, against=rival)).scores
    columns = ("n", "brier", "brier_in_event", "brier_outside", "auroc", "dm_p")
    print_table(
        f"Horizon {horizon}, targets {start} to {LAST_TARGET}, tested against `{rival}`",
        ["Model", "Months", "Brier", "In recession", "Outside", "AUROC", "DM p"],
        (
            [
                f"`{row['model']}`",
                *(
                    "" if row[c] is None or (row["model"] == rival and c == "dm_p") else row[c]
                    for c in columns
                ),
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
