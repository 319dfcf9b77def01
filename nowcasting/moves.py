"""Where every released import path and name has gone. Nothing in nowcastd itself uses this.

Each of the six packages imports it. Names are text, and resolved when first asked for, so that it
costs nothing at start-up and crosses no layer.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import make_dataclass
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType, SimpleNamespace
from typing import Any

# An old path gives the very module that took its place. Where the path is now a folder, that
# folder passes on whatever it is asked for.
MODULES = {
    "adapters.addresses": "adapters.transport.addresses",
    "adapters.archives": "adapters.formats.archives",
    "adapters.catalogue": "adapters.bases.catalogue",
    "adapters.cells": "nowcasting.data.cells",
    "adapters.chauvet_piger": "adapters.peers.chauvet_piger",
    "adapters.client": "adapters.transport.client",
    "adapters.columns": "adapters.formats.columns",
    "adapters.dates": "adapters.formats.dates",
    "adapters.dgbas": "adapters.dgbas.source",
    "adapters.dgbas_json": "adapters.dgbas.json_tables",
    "adapters.dgbas_xml": "adapters.dgbas.xml_files",
    "adapters.download": "adapters.transport.download",
    "adapters.fred": "adapters.fred.graph",
    "adapters.fred_api": "adapters.fred.api",
    "adapters.fred_md": "adapters.fred.md",
    "adapters.fred_panel": "adapters.fred.panel",
    "adapters.fred_vintages": "adapters.fred.vintages",
    "adapters.grids": "adapters.formats.grids",
    "adapters.house_price_pages": "adapters.bases.house_price_pages",
    "adapters.json_replies": "adapters.formats.json_replies",
    "adapters.keyed": "adapters.bases.keyed",
    "adapters.laeven_valencia": "adapters.laeven_valencia.source",
    "adapters.laeven_valencia_countries": "adapters.laeven_valencia.countries",
    "adapters.markup": "adapters.formats.markup",
    "adapters.nyfed": "adapters.peers.nyfed",
    "adapters.peer_forecasts": "adapters.peers.peer_forecasts",
    "adapters.sdmx": "adapters.sdmx.source",
    "adapters.sdmx_layouts": "adapters.sdmx.layouts",
    "adapters.sheets": "adapters.formats.sheets",
    "adapters.spf": "adapters.peers.spf",
    "adapters.spreadsheet": "adapters.formats.spreadsheet",
    "adapters.spreadsheet.dates": "nowcasting.data.cells.dates",
    "adapters.spreadsheet.decoding": "adapters.formats.text",
    "adapters.spreadsheet.headings": "adapters.formats.spreadsheet.headings",
    "adapters.spreadsheet.layouts": "adapters.formats.spreadsheet.layouts",
    "adapters.spreadsheet.numbers": "nowcasting.data.cells.numbers",
    "adapters.spreadsheet.options": "adapters.formats.spreadsheet.options",
    "adapters.spreadsheet.reader": "adapters.formats.spreadsheet.reader",
    "adapters.spreadsheet.series": "adapters.formats.spreadsheet.series",
    "adapters.spreadsheet.splitting": "adapters.formats.spreadsheet.splitting",
    "adapters.spreadsheet.timeline": "adapters.formats.spreadsheet.timeline",
    "adapters.stand_in": "adapters.bases.stand_in",
    "adapters.tables": "adapters.formats.tables",
    "adapters.taiwan": "adapters.bases.taiwan",
    "adapters.text": "adapters.formats.text",
    "alerts.apprise": "alerts.channels.apprise",
    "alerts.channel": "alerts.channels.channel",
    "alerts.chat": "alerts.channels.chat",
    "alerts.discord": "alerts.channels.discord",
    "alerts.email": "alerts.channels.email",
    "alerts.http": "alerts.channels.http",
    "alerts.registry": "alerts.channels.registry",
    "alerts.retry": "alerts.channels.retry",
    "alerts.slack": "alerts.channels.slack",
    "alerts.teams": "alerts.channels.teams",
    "alerts.webhook": "alerts.channels.webhook",
    "jobs.chronologies": "jobs.plan.chronologies",
    "jobs.clock": "jobs.intake.clock",
    "jobs.dask_task": "jobs.workers.dask_task",
    "jobs.dask_workers": "jobs.workers.dask",
    "jobs.evaluate_samples": "nowcasting.scoring.samples",
    "jobs.evaluate_tables": "nowcasting.scoring.tables",
    "jobs.fitting": "jobs.workers.fitting",
    "jobs.history": "jobs.issuing.history",
    "jobs.intake": "jobs.intake.replies",
    "jobs.issuing": "jobs.issuing.issue",
    "jobs.lookups": "jobs.plan.lookups",
    "jobs.naming": "nowcasting.naming",
    "jobs.outcomes": "jobs.evaluation.outcomes",
    "jobs.outside_forecasts": "jobs.evaluation.outside_forecasts",
    "jobs.outside_rows": "jobs.evaluation.outside_rows",
    "jobs.planning": "jobs.plan.planning",
    "jobs.rules": "jobs.alerting.rules",
    "jobs.settings": "jobs.plan.settings",
    "jobs.track_records": "jobs.evaluation.track_records",
    "jobs.versions": "jobs.plan.versions",
    "jobs.watchdog": "jobs.alerting.watchdog",
    "jobs.worker_process": "jobs.workers.process",
    "jobs.workers": "jobs.workers.local",
    "nowcasting.arma": "nowcasting.estimators.arma",
    "nowcasting.arma_kernel": "nowcasting.estimators.arma_kernel",
    "nowcasting.chronology": "nowcasting.data.chronology",
    "nowcasting.compiled": "nowcasting.estimators.compiled",
    "nowcasting.composite": "nowcasting.data.composite",
    "nowcasting.crises": "nowcasting.data.crises",
    "nowcasting.filters": "nowcasting.estimators.filters",
    "nowcasting.fx.history": "nowcasting.fx.rates",
    "nowcasting.recession.outcomes": "nowcasting.recession.kind",
    "nowcasting.recession.registry": "nowcasting.recession.kind",
    "nowcasting.inflation.outcomes": "nowcasting.inflation.kind",
    "nowcasting.inflation.registry": "nowcasting.inflation.kind",
    "nowcasting.fx.outcomes": "nowcasting.fx.kind",
    "nowcasting.fx.registry": "nowcasting.fx.kind",
    "nowcasting.housing.outcomes": "nowcasting.housing.kind",
    "nowcasting.housing.registry": "nowcasting.housing.kind",
    "nowcasting.guards": "nowcasting.data.guards",
    "nowcasting.inflation.lunar": "nowcasting.data.lunar",
    "nowcasting.inflation.readings": "nowcasting.inflation.drivers",
    "nowcasting.inflation.weights": "nowcasting.pooling.points",
    "nowcasting.inputs": "nowcasting.data.inputs",
    "nowcasting.least_squares": "nowcasting.estimators.least_squares",
    "nowcasting.logit": "nowcasting.estimators.logit",
    "nowcasting.outliers": "nowcasting.data.outliers",
    "nowcasting.periods": "nowcasting.data.periods",
    "nowcasting.pooling": "nowcasting.pooling.probabilities",
    "nowcasting.published": "nowcasting.data.published",
    "nowcasting.quantiles": "nowcasting.rows",
    "nowcasting.rebasing": "nowcasting.data.rebasing",
    "nowcasting.recession.chronologies": "nowcasting.data.committees",
    "nowcasting.recession.probit_fit": "nowcasting.estimators.probit",
    "nowcasting.recession.switching_record": "nowcasting.recession.switching.fitting",
    "nowcasting.snapshot": "nowcasting.data.snapshot",
    "nowcasting.unit_roots": "nowcasting.estimators.unit_roots",
    "service.access": "service.http.access",
    "service.alert_rows": "service.output.alert_rows",
    "service.api": "service.http.api",
    "service.app": "service.http.app",
    "service.commands.explain": "service.commands.queries",
    "service.commands.forecast_file": "service.commands.files",
    "service.commands.runs": "service.commands.queries",
    "service.config": "service.config.loading",
    "service.cron": "service.config.cron",
    "service.daemon": "service.runtime.daemon",
    "service.dashboard": "service.http.dashboard",
    "service.dashboard.assets": "service.http.dashboard.assets",
    "service.dashboard.charts": "nowcasting.charts",
    "service.dashboard.firing": "service.http.dashboard.firing",
    "service.dashboard.moment": "service.http.dashboard.moment",
    "service.dashboard.monitor": "service.http.dashboard.monitor",
    "service.dashboard.outlook": "service.http.dashboard.outlook",
    "service.dashboard.overview": "service.http.dashboard.overview",
    "service.dashboard.panels": "service.http.dashboard.panels",
    "service.dashboard.routes": "service.http.dashboard.routes",
    "service.dashboard.series": "service.http.dashboard.series",
    "service.dashboard.words": "service.http.dashboard.words",
    "service.demo": "service.commands.demo",
    "service.families": "service.config.families",
    "service.formats": "service.output.formats",
    "service.job_threads": "service.runtime.job_threads",
    "service.logs": "service.runtime.logs",
    "service.metrics": "service.http.metrics",
    "service.move_table": "service.output.move_table",
    "service.one_off": "service.commands.one_off",
    "service.paging": "service.http.paging",
    "service.score_rows": "service.output.score_rows",
    "service.status_rows": "service.output.status_rows",
    "service.terminal": "service.output.terminal",
    "service.wording": "service.output.marks",
    "storage.archive": "nowcasting.data.archive",
}


def _at(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(module), name)


def _by_frequency(field: str) -> Callable[[], dict[str, Any]]:
    paces = "nowcasting.data.periods:FREQUENCIES"
    released = ("daily", "monthly", "quarterly")
    return lambda: {name: getattr(_at(paces)[name], field) for name in released}


def _variables() -> dict[str, Any]:
    kinds = _at("nowcasting.kinds:KINDS").values()
    return {name: each for kind in kinds for name, each in kind.variables.items()}


def _headlines() -> dict[str, tuple[str, str]]:
    firsts = {name: next(iter(k.variables)) for name, k in _at("nowcasting.kinds:KINDS").items()}
    return {kind: (name, _variables()[name].title.lower()) for kind, name in firsts.items()}


def _order() -> type:
    """An order that explains if it has `moved_to`, and otherwise fits."""
    fit, explain = (_at(f"jobs.workers.fitting:{name}Order") for name in ("Fit", "Explain"))

    def carry_out(order: Any, *arguments: Any) -> Any:
        return (fit if order.moved_to is None else explain).carry_out(order, *arguments)

    members = {"carry_out": carry_out, "by_period": False}
    fields = [("moved_to", Any, None)]
    return make_dataclass("Order", fields, bases=(fit,), namespace=members, frozen=True)


def _finished_keys(connection: Any, monitor: str, start: Any, end: Any) -> dict[Any, str]:
    stored = _at("storage.runs:own_runs")(connection, monitor, (start, end))
    return {(r.model, r.mode, r.issued_at): r.key for r in stored if r.status != "interrupted"}


def _forecast_file(
    kind: str, file: Any, options: Any, select: Any, assignments: Any, monitor: Any, progress: Any
) -> Any:
    issue = _at("service.commands.one_off:issue_from_file")
    return issue(kind, file, options, select, assignments, monitor, progress)[0]


def _recent_values(values: Any, lags: int) -> Any:
    return _at("nowcasting.estimators.lags:lag_columns")(values, range(lags))


def _file_flag(key: str) -> Callable[[], Any]:
    return lambda: _at("service.commands.files:FLAGS")[key].annotation


def _recession_record() -> type:
    class Record(_at("nowcasting.pooling.record:Record")):  # type: ignore[misc]
        def __new__(cls, origins: Any, probabilities: Any) -> Any:
            return super().__new__(cls, origins, probabilities)

    return Record


def _fitted_ensemble(kind: str) -> type:
    shared = import_module("nowcasting.pooling.ensemble")

    class FittedEnsemble(shared.FittedPool):  # type: ignore[name-defined]
        def __init__(self, members: Any, parameters: Any, diagnostics: Any) -> None:
            sees_all = {"can_run": lambda _: True, "view_of": lambda snapshot: snapshot}
            pool = [
                shared.Member(n, SimpleNamespace(name=n, **sees_all), members[n]) for n in members
            ]
            model = _at(f"nowcasting.{kind}.ensemble:Ensemble")()
            horizons = tuple(map(int, parameters["horizons"]))
            super().__init__(model, pool, horizons, parameters, diagnostics)

    return FittedEnsemble


def _housing_record(model: Any, table: Any, horizon: int, cache: Any, first: int = 0) -> Any:
    growth_record = _at("nowcasting.housing.backtest:growth_record")
    return growth_record(model, table, horizon, cache, first).forecasts[horizon]


# By released module: the names that left it, each with its new place or a function that makes it.
NAMES: dict[str, dict[str, str | Callable[[], Any]]] = {
    "adapters.spreadsheet.options": {
        "DateOrder": "adapters.formats.spreadsheet.keys:DateOrder",
        "DecimalMark": "adapters.formats.spreadsheet.keys:DecimalMark",
    },
    "jobs.naming": {"Table": "nowcasting.naming:Keys"},
    "jobs.outcomes": {"Target": "nowcasting.scoring.track_record:TrackKey"},
    "jobs.rules": {"HISTORY_DAYS": _by_frequency("alert_history_days")},
    "jobs.settings": {
        "MonitorSettings": "nowcasting.monitor:MonitorSettings",
        "CAUTIOUS_LAG_DAYS": _by_frequency("cautious_lag_days"),
    },
    "jobs.status": {"GRACE_DAYS": _by_frequency("grace_days")},
    "jobs.track_records": {
        "Entry": "nowcasting.scoring.track_record:Entry",
        "Record": "nowcasting.scoring.track_record:TrackRecord",
    },
    "jobs.watchdog": {
        "PANEL_ROLE_PREFIX": "nowcasting.monitor:PANEL_ROLE_PREFIX",
        "STATE_KEY": "jobs.alerting.rule_states:HEALTH_STATE_KEY",
    },
    "jobs.workers": {
        "start_workers": "jobs.workers.choice:start_workers",
        "usable_cores": "jobs.workers.choice:usable_cores",
    },
    "nowcasting.fx.ensemble": {"FittedEnsemble": lambda: _fitted_ensemble("fx")},
    "nowcasting.fx.history": {"History": "nowcasting.fx.rates:Rates"},
    "nowcasting.housing.backtest": {"record": lambda: _housing_record},
    "nowcasting.housing.crisis": {
        "CRISIS_MODELS": lambda: tuple(
            _at(f"nowcasting.housing.crisis:Crisis{name}") for name in ("Logit", "Forest")
        )
    },
    "nowcasting.housing.pooled": {
        "POOLED_MODELS": lambda: (_at("nowcasting.housing.pooled:CrisisPooled"),)
    },
    "nowcasting.housing.table": {"Table": "nowcasting.housing.table:PriceTable"},
    "nowcasting.inflation.readings": {"Reading": "nowcasting.inflation.drivers:Driver"},
    "nowcasting.inflation.target": {"Target": "nowcasting.inflation.target:Inflation"},
    "nowcasting.least_squares": {"lag_columns": "nowcasting.estimators.lags:lag_columns"},
    "nowcasting.periods": {
        "PANDAS_CODE": _by_frequency("code"),
        "PERIODS_PER_YEAR": _by_frequency("per_year"),
    },
    "nowcasting.recession.ensemble": {"FittedEnsemble": lambda: _fitted_ensemble("recession")},
    "nowcasting.recession.growth": {"lagged": lambda: _recent_values},
    "service.commands": {},  # so that it answers for the modules that have left it
    "service.commands.files": {
        f"{key.title().replace('_', '')}Option": _file_flag(key)
        for key in (
            *("encoding", "separator", "sheet", "table"),
            *("decimal", "date_order", "calendar", "duplicates"),
        )
    },
    "nowcasting.recession.record": {
        "HasRecord": "nowcasting.pooling.record:HasRecord",
        "Record": _recession_record,
    },
    "service.dashboard.outlook": {"Reading": "service.http.dashboard.outlook:Figure"},
    "alerts.message": {
        "PROBABILITY_TITLES": lambda: {n: v.chance for n, v in _variables().items() if v.chance}
    },
    "nowcasting.model": {
        "EVENT_VARIABLES": lambda: tuple(n for n, v in _variables().items() if v.event)
    },
    "service.dashboard.words": {"VARIABLES": lambda: {n: v.title for n, v in _variables().items()}},
    "service.wording": {"HEADLINES": _headlines},
    "jobs.fitting": {"Order": _order},
    "jobs.planning": {"LONGEST_HORIZON_YEARS": "nowcasting.lineup:LONGEST_HORIZON_YEARS"},
    "jobs.history": {"View": "nowcasting.timeline:View"},
    "adapters.spreadsheet.timeline": {
        "frequency_of_labels": "nowcasting.data.cells:frequency_of_labels"
    },
    "adapters.text": {"quoted": "nowcasting.naming:quoted"},
    "storage.runs": {"finished_keys": lambda: _finished_keys},
    "service.one_off": {"forecast_file": lambda: _forecast_file},
    "storage.times": {
        "from_micros": "nowcasting.data.archive:from_micros",
        "to_micros": "nowcasting.data.archive:to_micros",
    },
}


def _answer_for(old: str, module: ModuleType) -> None:
    """Let `module` answer for the names of `old` that it does not have itself."""
    earlier = vars(module).get("__getattr__")
    is_folder = MODULES.get(old, "").startswith(f"{module.__name__}.")

    def look_up(name: str) -> Any:
        if place := NAMES.get(old, {}).get(name):
            found = _at(place) if isinstance(place, str) else place()
            if isinstance(found, type) and found.__module__ in (__name__, "types", "abc"):
                found.__module__, found.__qualname__ = old, name  # where pickle looks for it
            return vars(module).setdefault(name, found)
        if name == "__all__":
            own = vars(import_module(MODULES[old]) if is_folder else module)
            return [each for each in (*own, *NAMES.get(old, ())) if each[0] != "_"]
        # `from folder import file` asks for the attribute first.
        if is_folder and name[:2] != "__" and not PathFinder.find_spec(name, module.__path__):
            return _at(f"{MODULES[old]}:{name}")
        if earlier is not None:
            return earlier(name)
        return old_module(old, name)

    module.__getattr__ = look_up  # type: ignore[method-assign]
    if is_folder:
        module.__class__ = _Folder


def old_module(package: str, name: str) -> ModuleType:
    """A package's `__getattr__`, as importing one module used to bring in its neighbours."""
    if f"{package}.{name}" not in MODULES:
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return import_module(f"{package}.{name}")


class _Folder(ModuleType):
    """It was a module once, so patching one of its names must reach the code that uses it."""

    def __setattr__(self, name: str, value: Any) -> None:
        inside = sys.modules.get(MODULES[self.__name__])
        is_moved = name[:2] != "__" and name not in vars(self) and hasattr(inside, name)
        if is_moved and not isinstance(value, ModuleType):
            setattr(inside, name, value)
        else:
            super().__setattr__(name, value)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name not in MODULES and name not in NAMES:
            return None
        new = MODULES.get(name, name)
        if new != name and not new.startswith(f"{name}."):
            return ModuleSpec(name, _Alias())  # type: ignore[arg-type]
        if (spec := PathFinder.find_spec(name, path)) is not None:
            loader: Any = spec.loader
            run = loader.exec_module

            def run_and_answer(module: ModuleType) -> None:
                run(module)
                _answer_for(name, module)

            loader.exec_module = run_and_answer
        return spec


class _Alias:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        """A stand-in, which another thread may get hold of before it is swapped."""
        module, stand_in = import_module(MODULES[spec.name]), ModuleType(spec.name)
        _answer_for(spec.name, module)
        stand_in.__getattr__ = partial(getattr, module)  # type: ignore[method-assign]
        return stand_in

    def exec_module(self, stand_in: ModuleType) -> None:
        sys.modules[stand_in.__name__] = sys.modules[MODULES[stand_in.__name__]]


sys.meta_path.insert(0, _Finder())


def adopt(package: str) -> None:
    sys.modules[package].__getattr__ = partial(old_module, package)  # type: ignore[method-assign]
