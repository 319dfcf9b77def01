"""One issue of a monitor: the runs that a view calls for. Live runs and replays share this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from jobs.issuing.ensemble_view import ensemble_view
from jobs.plan.versions import code_version
from jobs.workers.fitting import FitOrder
from nowcasting.cache import digest
from nowcasting.fitting import Outcome
from nowcasting.input_notes import merged, with_unseen
from nowcasting.monitor import Monitor
from nowcasting.now import NOW, now_horizon
from nowcasting.timeline import View
from storage.runs import Run

_DROPPED = "dropped"  # an ensemble's diagnostic


@dataclass(frozen=True)
class Issue:
    monitor: Monitor
    view: View
    runs: list[Run]  # still to be fitted

    @classmethod
    def of(cls, monitor: Monitor, view: View, now: datetime) -> "Issue":
        """A run for every model whose inputs have data."""
        version = code_version("nowcasting")
        origin, runs = view.snapshot.origin, []
        horizons = monitor.horizons_at(origin, view.as_of)
        pool = ensemble_view(monitor, view)
        for name, model in monitor.models.items():
            if not model.can_run(view.snapshot):
                continue
            roles = pool.roles if model.combines else monitor.inputs
            seen = model.view_of(view.snapshot.only(roles))
            settings = {"horizons": list(horizons), **model.model_dump(mode="json")}
            if monitor.has_now:  # so that a new period brings a new issue
                settings[NOW] = now_horizon(origin, view.as_of, monitor.first_horizon)
            data, notes = seen.fingerprint, with_unseen({}, monitor, name, view.snapshot)
            if view.basis is not None:
                settings["refit"] = monitor.refit
                data += model.view_of(view.basis.snapshot.only(roles)).fingerprint
                notes["estimated_as_of"] = view.basis.as_of.isoformat()
            learners = pool.members if model.combines else (model,)
            known_on = max((each.known_on for each in learners if each.known_on), default=None)
            if model.combines:
                settings["members"] = {m.name: m.model_dump(mode="json") for m in pool.members}
                notes |= {_DROPPED: pool.dropped} if pool.dropped else {}
            runs.append(
                Run(
                    monitor=monitor.name,
                    model=name,
                    mode=view.mode(seen.inputs, known_on),
                    issued_at=view.as_of,
                    origin=seen.origin,
                    status="interrupted",
                    fingerprint=seen.fingerprint,
                    version=version,
                    key=digest(data, settings, version),
                    recorded_at=now,
                    settings=settings,
                    diagnostics=notes,
                )
            )
        return cls(monitor, view, runs)

    def order(
        self,
        runs: Iterable[Run],
        cache_entries: dict[str, str] | None = None,
        earlier: View | None = None,
    ) -> FitOrder:
        models = tuple(self.monitor.models[run.model] for run in runs)
        monitor, snapshot = self.monitor, self.view.snapshot
        pool = ensemble_view(monitor, self.view)
        members = replace(monitor, members=pool.members).members_at(snapshot)
        horizons = monitor.horizons_at(snapshot.origin, self.view.as_of)
        # A panel is costly to send, so it goes only to the models that read it.
        roles = {role for model in models for role in (*model.needs, *model.uses)}
        if any(model.combines for model in models):
            roles |= pool.roles
        basis, before = (v.snapshot.only(roles) if v else None for v in (self.view.basis, earlier))
        return FitOrder(
            monitor.name,
            snapshot.only(roles),
            models,
            members,
            horizons,
            cache_entries,
            basis=basis,
            earlier=before,
        )


def completed(run: Run, outcome: Outcome) -> Run:
    diagnostics = run.diagnostics | merged(outcome.diagnostics, run.diagnostics)
    if _DROPPED in run.diagnostics:
        diagnostics[_DROPPED] = run.diagnostics[_DROPPED] | diagnostics[_DROPPED]
    return replace(
        run,
        status="interrupted" if outcome.interrupted else "failed" if outcome.error else "ok",
        error=outcome.error,
        seconds=outcome.seconds,
        parameters=outcome.parameters,
        diagnostics=diagnostics,
        forecasts=outcome.forecasts,
    )
