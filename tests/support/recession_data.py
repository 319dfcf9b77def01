"""The presets' recession inputs on the reference files, as a replay would see them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd

from jobs.import_releases import import_files
from jobs.issuing.history import History
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.recession.kind import MODELS
from tests.support.scratch import scratch_service

_FILES = {
    "tw": ("tw-ndc", "taiwan/ndc/zip6099_2025-11/景氣指標與燈號.csv"),
    "jp": ("jp-esri", "japan/esri/ci_2026-03-30.xlsx"),
}
_TAIWANS_COMPONENTS = ("領先指標構成項目.csv", "同時指標構成項目.csv")
_IMPORTED = datetime(2026, 3, 31, tzinfo=UTC)


def past_snapshots(reference: Path, economy: str, raw: bool = False) -> dict[pd.Period, Snapshot]:
    """By origin: that one vintage cut back to each release, with the turns announced by then."""
    source, file = _FILES[economy]
    files = [reference / file]
    if raw:
        files = [files[0].with_name(name) for name in _TAIWANS_COMPONENTS]
    with scratch_service({"presets": [economy]}) as context:
        monitor = context.plan.monitors[f"{economy}-recession" + "-raw" * raw]
        series = {name: context.plan.series[name] for name in monitor.series}
        only_these = replace(context, plan=replace(context.plan, series=series))
        import_files(only_these, source, files, _IMPORTED)
        history = History(context, monitor)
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
