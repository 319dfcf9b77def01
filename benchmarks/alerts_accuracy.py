"""The record of the Japanese and Taiwanese presets' recession rules, by `evaluate --alerts`."""

from datetime import UTC, datetime

from benchmarks.common import print_table, reference_data
from jobs.evaluate_alerts import COLUMNS, DETAIL_COLUMNS, evaluate_alerts
from jobs.replay import replay
from nowcasting.evaluation import Question
from tests.support.recession_data import preset_service

SPAN = datetime(1996, 1, 1, tzinfo=UTC), datetime(2026, 1, 1, tzinfo=UTC)


def main() -> None:
    for monitor in ("jp-recession", "tw-recession"):
        with preset_service(reference_data(), monitor) as context:
            replay(context, monitor, *SPAN)
            scores = evaluate_alerts(context, monitor, Question())
        print_table(f"`{monitor}`: issues of 1996-2025", COLUMNS, scores.rows)
        print_table("Each event and firing", DETAIL_COLUMNS, scores.details)
