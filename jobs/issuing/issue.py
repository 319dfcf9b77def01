"""One issue of a monitor: the runs that a view calls for. Live runs and replays share this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from jobs.plan.versions import code_version
from jobs.workers.fitting import FitOrder
from nowcasting.cache import digest
from nowcasting.fitting import Outcome
from nowcasting.input_notes import merged, with_unseen
from nowcasting.monitor import Monitor
from nowcasting.timeline import View
from storage.runs import Run


@dataclass(frozen=True)
class Issue:
    monitor: Monitor
    view: View
    runs: list[Run]  # still to be fitted

    @classmethod
    def of(cls, monitor: Monitor, view: View, now: datetime) -> "Issue":
        """A run for every model whose inputs have data."""
        version = code_version("nowcasting")
        runs = []
        for name, model in monitor.models.items():
            if not model.can_run(view.snapshot):
                continue
            seen = model.view_of(view.snapshot)
            settings = {"horizons": list(monitor.horizons), **model.model_dump(mode="json")}
            if model.combines:
                settings["members"] = {m.name: m.model_dump(mode="json") for m in monitor.members}
            runs.append(
                Run(
                    monitor=monitor.name,
                    model=name,
                    mode=view.mode(seen.inputs),
                    issued_at=view.as_of,
                    origin=seen.origin,
                    status="interrupted",
                    fingerprint=seen.fingerprint,
                    version=version,
                    key=digest(seen.fingerprint, settings, version),
                    recorded_at=now,
                    settings=settings,
                    diagnostics=with_unseen({}, monitor, name, view.snapshot),
                )
            )
        return cls(monitor, view, runs)

    def order(self, runs: Iterable[Run], cache_entries: dict[str, str] | None = None) -> FitOrder:
        models = tuple(self.monitor.models[run.model] for run in runs)
        monitor, snapshot = self.monitor, self.view.snapshot
        members = monitor.members_at(snapshot)
        return FitOrder(monitor.name, snapshot, models, members, monitor.horizons, cache_entries)


def completed(run: Run, outcome: Outcome) -> Run:
    return replace(
        run,
        status="interrupted" if outcome.interrupted else "failed" if outcome.error else "ok",
        error=outcome.error,
        seconds=outcome.seconds,
        parameters=outcome.parameters,
        diagnostics=merged(outcome.diagnostics, run.diagnostics),
        forecasts=outcome.forecasts,
    )
