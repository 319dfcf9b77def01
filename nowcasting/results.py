"""What `forecast` and `backtest` return."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from nowcasting import charts
from nowcasting.data.periods import FREQUENCIES, period_named, shift
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import InputError
from nowcasting.evaluation import By, Question, asked_for, check_question, every_issue, score
from nowcasting.fitting import Outcome
from nowcasting.housing.evidence import crises_in_words
from nowcasting.input_notes import crisis_notes, input_notes, with_unseen
from nowcasting.kinds import KINDS, described, is_event
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.recession.signals import SIGNALS
from nowcasting.rows import ROW_COLUMNS
from nowcasting.scoring.releases import ReleaseDay
from nowcasting.scoring.tables import Loss, columns_of, score_row
from nowcasting.skill import doubt_about
from nowcasting.timeline import View

_COLUMNS = ["model", "variable", "origin", "period", "horizon", "statistic", "level", "value"]


class Summary(str):
    """Text that a notebook shows as it is."""

    __repr__ = str.__str__


class Forecasts:
    """One issue. `table` has its rows; `parameters`, `diagnostics` and `failures` are by model."""

    def __init__(self, monitor: Monitor, view: View, fits: Sequence[Outcome]) -> None:
        self._monitor, self._view = monitor, view
        self.origin = origin = view.snapshot.origin
        self.parameters = {fit.model: fit.parameters for fit in fits if not fit.error}
        self.diagnostics = {
            fit.model: with_unseen(fit.diagnostics, monitor, fit.model, view.snapshot)
            for fit in fits
        }
        self.failures = {fit.model: fit.error for fit in fits if fit.error}
        present = {part.name for parts in view.snapshot.inputs.values() for part in parts}
        self._inputs = input_notes(monitor, self.diagnostics, present)
        periods = {
            horizon: str(shift(origin, horizon))
            for horizon in monitor.horizons_at(origin, view.as_of)
        }
        rows = [
            {"model": fit.model, "origin": str(origin), "period": periods[row.horizon]}
            | row._asdict()
            for fit in fits
            for row in fit.forecasts
        ]
        self.table = pd.DataFrame(rows, columns=_COLUMNS).astype({"level": float})

    def summary(self) -> Summary:
        """Each model's probability or mean by period, its doubts, and what failed or was unused."""
        parts, notes = [], [f"{model} failed: {why}" for model, why in self.failures.items()]
        notes += map(str, self._inputs)
        for model, diagnostics in self.diagnostics.items():
            notes += crisis_notes(model, crises_in_words(diagnostics))
        turns = self._view.snapshot.turns
        if turns and turns.labelled_through and turns.labelled_through > self.origin:
            notes.append(
                f"It knows the turning points through {turns.labelled_through}, after its data "
                "ends. For what could have been said then, give as_of, or use backtest."
            )
        for variable, rows in self.table.groupby("variable", sort=False):
            if variable in SIGNALS:  # they have no period of their own
                continue
            rows = rows[rows.statistic == ("probability" if is_event(variable) else "mean")]
            grid = rows.pivot_table("value", "model", "period", sort=False)
            tiny = (grid > 0) & (grid < 0.0005) & is_event(variable)
            grid = (
                grid.round(3).astype(object).mask(tiny, "<0.001")
                if tiny.any(axis=None)
                else grid.round(3)
            )
            title = f"{described(variable).title}, from data to {self.origin}"
            parts.append(f"{title}\n{grid.rename_axis(index=None, columns=None).to_string()}")
            for row in rows.itertuples():
                if doubt := doubt_about(self.diagnostics[row.model], variable, row.horizon):
                    mark = doubt.mark.replace("_", " ")
                    notes.append(f"{row.model} in {row.period}, {mark}: {doubt.reason}")
        return Summary("\n\n".join(filter(None, [*parts, "\n".join(notes)])))

    def plot(self, model: str | None = None, variable: str | None = None) -> Any:
        """An Altair chart of one model, by default the ensemble, after the latest outcomes."""
        rows = _one_model(self.table, model, variable)
        known = _outcomes(self._monitor, self._view.snapshot, rows)
        return _chart(rows, known[-FREQUENCIES[self._monitor.frequency].chart_periods :])

    def __repr__(self) -> str:
        return self.summary()


class Backtest:
    """An issue for each past release. `table` has all their rows, with `issued_at` and `mode`."""

    def __init__(
        self,
        monitor: Monitor,
        issues: Sequence[Forecasts],
        latest: Snapshot,
        releases: Callable[[set[int]], Mapping[int, ReleaseDay]] = lambda _: {},
    ) -> None:
        self._releases = releases
        self._monitor, self._latest, self.issues = monitor, latest, issues
        tables = [e.table.assign(issued_at=e._view.as_of, mode="revised") for e in issues]
        self.table = pd.concat([each for each in tables if len(each)] or tables, ignore_index=True)

    def scores(
        self,
        against: str | None = None,
        loss: Loss = "squared",
        by: By | None = None,
        days: Sequence[int] = (),
        without: Sequence[str | int] = (),
    ) -> pd.DataFrame:
        """The table of `nowcastd evaluate`, by horizon or by days before the release."""
        monitor = self._monitor
        question = Question(
            against=against, loss=loss, by=by, days=tuple(days), without=tuple(map(str, without))
        ).settled(monitor)
        check_question(question)
        look_up(against or next(iter(monitor.models)), monitor.models, "model")
        rows = self.table.assign(monitor="")[list(ROW_COLUMNS)].itertuples(index=False)
        periods = set(self._latest.series(monitor.main).dropna().index.asi8.tolist())
        issued = asked_for(
            every_issue(rows, monitor.frequency, known=periods)[0], monitor, question
        )
        latest = {}
        for key in sorted({key[:2] for key in issued}):
            known = KINDS[monitor.kind].outcomes(self._latest, *key).dropna()
            latest[key] = {period.ordinal: value for period, value in known.items()}
        prints = {key: {p: (v, False) for p, v in known.items()} for key, known in latest.items()}
        wanted = {period for entries in issued.values() for period, _ in entries}
        scored = score(monitor, question, issued, prints, latest, lambda: self._releases(wanted))
        found = [
            score_row(each, loss, question.threshold)
            for *_, samples, _ in scored
            for each in samples
        ]
        table = pd.DataFrame(found, columns=columns_of("scores", question.by == "days"))
        return table.dropna(axis="columns", how="all") if found else table

    def summary(self) -> Summary:
        scores = self.scores().filter(
            ["variable", "horizon", "days_before", "model", "n", "brier", "rmse", "ratio"]
        )
        failed = Counter(model for each in self.issues for model in each.failures)
        lines = [
            f"{len(self.issues)} issues, from data to {self.issues[0].origin} through "
            f"{self.issues[-1].origin}, on revised data, which may flatter them",
            scores.round(3).to_string(index=False)
            if len(scores)
            else "No outcome is known: it is too soon, or a chronology or crises are lacking.",
            *(f"{model} failed at {count} issues" for model, count in failed.items()),
            *(f"at the last issue, {note}" for note in self.issues[-1]._inputs),
        ]
        return Summary("\n".join(lines))

    def plot(
        self, model: str | None = None, variable: str | None = None, horizon: int | None = None
    ) -> Any:
        """An Altair chart of what one model said of each period, against what happened."""
        rows = _one_model(self.table, model, variable)
        asked = str(rows.horizon.min() if horizon is None else horizon)
        rows = look_up(asked, {str(h): each for h, each in rows.groupby("horizon")}, "horizon")
        known = _outcomes(self._monitor, self._latest, rows)
        named = partial(period_named, frequency=self._monitor.frequency)
        return _chart(rows, known[named(rows.period.min()) : named(rows.period.max())])

    def __repr__(self) -> str:
        return self.summary()


def _one_model(table: pd.DataFrame, model: str | None, variable: str | None) -> pd.DataFrame:
    """The ensemble, if it ran, is the last; and a kind's main variable is the first."""
    if table.empty:
        raise InputError("no model gave a forecast; each issue's `failures` say why")
    models: Mapping[str, pd.DataFrame] = dict(iter(table.groupby("model", sort=False)))
    rows = look_up(model or [*models][-1], models, "model")
    return look_up(
        variable or rows.variable.iloc[0], dict(iter(rows.groupby("variable"))), "variable"
    )


def _outcomes(monitor: Monitor, snapshot: Snapshot, rows: pd.DataFrame) -> pd.Series:
    first = rows.iloc[0]
    return KINDS[monitor.kind].outcomes(snapshot, first.variable, int(first.horizon)).dropna()


def _chart(rows: pd.DataFrame, known: pd.Series) -> Any:
    import altair as alt

    model, variable = rows.model.iloc[0], rows.variable.iloc[0]
    said = []
    for period, each in rows.groupby("period"):
        point = each.value[each.statistic == ("probability" if is_event(variable) else "mean")]
        bands = charts.bands(dict(zip(each.level, each.value, strict=True)))
        said.append(charts.dated(period_named(period), value=point.iloc[0], mode=model, **bands))
    if is_event(variable):
        spec = charts.probability_chart(said, [], charts.spans(known), [])
    else:
        spec = charts.fan_chart(said, [charts.dated(p, value=v) for p, v in known.items()], [])
    spec["config"] = spec["config"] | {"background": "white"}
    title = f"{described(variable).title}: {model}"
    return alt.LayerChart.from_dict(spec | {"width": 640, "title": title}, validate=False)
