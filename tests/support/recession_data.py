"""The presets' recession inputs on the reference files, as a replay would see them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from jobs.context import Context
from jobs.import_releases import import_files
from jobs.issuing.history import History
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.recession.kind import MODELS
from tests.support.scratch import scratch_service

_NDC = "taiwan/ndc/zip6099_2025-11"
_INDEXES = {
    "tw-recession": {"tw-ndc": f"{_NDC}/景氣指標與燈號.csv"},
    "tw-recession-raw": {"tw-ndc": f"{_NDC}/[領同]*指標構成項目.csv"},
    "jp-recession": {"jp-esri": "japan/esri/ci_2026-03-30.xlsx"},
}
_FOR_POOLED = {
    "world-gem": "international/worldbank_gem/*",
    "tw-ndc": f"{_NDC}/[領同]*指標構成項目.csv",
    "tw-dgbas-tables": "taiwan/dgbas/sdmx_2022-09-10/A018102030.json",
}
_IMPORTED = datetime(2026, 3, 31, tzinfo=UTC)


@contextmanager
def preset_service(reference: Path, monitor: str, pooled: bool = True) -> Iterator[Context]:
    """With one late vintage of the monitor's indexes, and of what `pooled` reads."""
    with scratch_service({"presets": [monitor[:2]]}) as context:
        series = {name: context.plan.series[name] for name in context.plan.monitors[monitor].series}
        only_these = replace(context, plan=replace(context.plan, series=series))
        extra = _FOR_POOLED if pooled else {}
        for source, pattern in (*_INDEXES[monitor].items(), *extra.items()):
            if only_these.plan.wanted_from(source):
                import_files(only_these, source, sorted(reference.glob(pattern)), _IMPORTED)
        yield context


def past_snapshots(
    reference: Path, economy: str, raw: bool = False, pooled: bool = False
) -> dict[pd.Period, Snapshot]:
    """By origin: that one vintage cut back to each release, with the turns announced by then."""
    monitor = f"{economy}-recession" + "-raw" * raw
    with preset_service(reference, monitor, pooled) as context:
        history = History(context, context.plan.monitors[monitor])
    times = history.release_times(datetime(1900, 1, 1, tzinfo=UTC), _IMPORTED)
    views = filter(None, map(history.view, times))
    return {view.snapshot.origin: view.snapshot for view in views}


def final_labels(economy: str) -> pd.Series:
    return CHRONOLOGIES[economy].as_of(date(2027, 1, 1)).labels()


def default_models(snapshot: Snapshot) -> dict[str, Model]:
    models = (model() for model in MODELS)
    return {model.name: model for model in models if model.can_run(snapshot)}


def first_value(fitted: Fitted, snapshot: Snapshot, variable: str = "recession") -> float:
    return next(row.value for row in fitted.apply(snapshot) if row.variable == variable)


def one_month_ahead(
    snapshots: dict[pd.Period, Snapshot], targets: Sequence[pd.Period], models: dict[str, Model]
) -> pd.DataFrame:
    """By target month and model, each fitted anew. A failed fit is NaN."""
    members = tuple(m for m in default_models(snapshots[targets[0] - 1]).values() if not m.combines)
    table = pd.DataFrame(index=targets, columns=list(models), dtype=float)
    for target in targets:
        snapshot, task = snapshots[target - 1], Task((1,), members=members)
        for name, model in models.items():
            with suppress(FitError):
                fitted = task.fitted(model, snapshot)
                table.loc[target, name] = first_value(fitted, model.view_of(snapshot))
    return table
