"""A forecast from a file alone: one real cycle, on a config and a database that are thrown away."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_args

from adapters.errors import SourceError
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.reader import Found, pick, read_series
from adapters.transport.client import read_file
from jobs.context import Context, Progress
from jobs.cycle import run_cycle
from jobs.input_notes import read_input_notes
from nowcasting.data.measures import Measure
from nowcasting.description import Kind
from nowcasting.errors import InputError
from nowcasting.input_notes import crisis_notes
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.recession.base_rate import BaseRate
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.meaning import FALLS_IN_GDP, meaning_of
from nowcasting.recession.pooled import Pooled
from nowcasting.recession.signals import SIGNALS
from service.commands.answer import save_chart
from service.config.loading import build_config
from service.http.dashboard.moment import Moment
from service.http.dashboard.outlook import Outlook, read_outlook
from service.output.marks import Marks, signals_in_phase
from service.output.terminal import remark
from service.runtime.logs import quietly
from storage import forecasts
from storage.database import Database


class FileForecast(NamedTuple):
    rows: Sequence[Any]
    marks: Marks
    outlook: Outlook
    remarks: list[str]  # to follow the answer


def forecast_from_file(
    kind: str,
    file: Path,
    options: ReadOptions,
    select: str | None,
    assignments: Sequence[str],
    monitor: dict[str, Any],
    progress: Progress,
    invert: bool = False,
    measures: Sequence[str] = (),
    every_model: bool = True,
    chart: Path | None = None,
) -> FileForecast:
    """`monitor` holds keys of a monitor's table, and `assignments` are ROLE=HEADING.

    `measures` are ROLE=MEASURE, or a measure alone for the main input. Without `every_model`,
    the remarks are only on the models that lead.
    """
    definition = look_up(kind, KINDS, "kind")
    if invert and kind != "recession":
        raise InputError("--invert: only a recession forecast takes this")
    try:
        found = read_series(read_file(file), options)
        inputs = _inputs(definition, found, select, assignments)
    except SourceError as error:
        raise InputError(str(error)) from error
    remark("; ".join(f"{role}: {', '.join(names)}" for role, names in inputs.items()))
    measured = _measures(definition, inputs, measures)
    source = {"adapter": "file", "location": str(file), **options.model_dump(exclude_none=True)}
    with tempfile.TemporaryDirectory() as scratch:
        tables = {
            "database": f"sqlite:///{scratch}/scratch.db",
            "sources": {"file": source},
            "series": {
                name: {
                    "source": "file",
                    "frequency": found[name].frequency,
                    "invert": invert and name in inputs[definition.main],
                    "measure": measured.get(role, "auto"),
                }
                for role, names in inputs.items()
                for name in names
            },
            "monitors": {kind: {"kind": kind, "inputs": inputs, **monitor}},
        }
        try:
            config = build_config(tables, Path.cwd(), expand=False)
        except InputError as error:
            raise InputError(str(error).replace(f"monitors.{kind}.", "--")) from None
        with Database(config.database_url) as database, quietly():
            context, issuer = Context(config.plan, database), config.plan.monitors[kind]
            run_cycle(context, progress)
            with database.read() as connection:
                outlook = read_outlook(connection, config.plan, issuer, Moment(context.now(), None))
                standing = outlook.standing
                rows = forecasts.rows_of(connection, standing, forecasts.Selection())
                marks = Marks.of(connection, standing)
                notes = read_input_notes(connection, issuer, standing)
            # The base rate is the same whatever the file holds, so alone it is no forecast from it.
            if not rows or (len(standing) > 1 and {row.model for row in rows} == {BaseRate.name}):
                raise InputError(f"no model could forecast from {file}, for the reasons above")
            if chart:
                save_chart(context, outlook, rows, chart)
    leads = {(outlook.lead(variable).model, variable) for variable in outlook.variables}
    told = [row for row in rows if every_model or (row.model, row.variable) in leads]
    remarks = []
    for issue in outlook.issues:
        own = {row.variable for row in told if row.model == issue.model}
        crises = {variable: count for variable, count in issue.crises.items() if variable in own}
        remarks += crisis_notes(f"{kind} {issue.model}", crises)
    remarks += [*map(str, notes), *marks.reasons(told)]
    if kind == "recession":
        remarks += [_meaning(issuer, {row.model for row in rows}, invert), *_calibration(rows)]
    return FileForecast(rows, marks, outlook, remarks)


def issue_from_file(*arguments: Any) -> FileForecast:
    """Prints its remarks too, as the released `forecast_file` that calls it did."""
    result = forecast_from_file(*arguments)
    remark("\n".join(result.remarks))
    return result


def _meaning(monitor: Monitor, models: set[str], invert: bool) -> str:
    if monitor.chronology is not None:
        return f"Recession means {meaning_of(monitor)}."
    way = "rises in recessions" if invert else "falls in recessions (if it rises, add --invert)"
    meaning = "a slump in the series itself"
    if Pooled.name in models:
        others = ", ".join(sorted(models - {Pooled.name, Ensemble.name}))
        meaning = FALLS_IN_GDP + (f" (for {others}, {meaning})" if others else "")
    why = "With no --economy or --chronology,"
    if monitor.economy:
        why = f"'{monitor.economy}' has no committee's dates here, so without --chronology"
    return f"{why} recession means {meaning}. The series is read as one that {way}."


def _calibration(rows: Sequence[Any]) -> Iterator[str]:
    said: dict[int, dict[str, float]] = defaultdict(dict)
    for row in rows:
        if row.variable == "recession" and row.model != BaseRate.name:
            said[row.horizon][row.model] = row.value
    for models in said.values():
        pooled, members = models.pop(Ensemble.name, None), models.values()
        if (
            pooled is not None
            and members
            and not min(members) - 0.01 < pooled < max(members) + 0.01
        ):
            way = "high" if pooled < min(members) else "low"
            yield (
                "The ensemble lies outside its members' range because it is calibrated: "
                f"in the past their pool ran too {way}."
            )
            return


def _inputs(
    kind: Kind, found: Found, select: str | None, assignments: Sequence[str]
) -> dict[str, list[str]]:
    """A column that is headed by a role's name takes that role, unless the user says otherwise."""
    inputs = {kind.main: [pick(found, select)]} if select else {}
    for assignment in assignments:
        role, _, heading = assignment.partition("=")
        if not heading:
            raise InputError(f"--input {assignment}: write it as ROLE=HEADING")
        inputs.setdefault(role, []).append(pick(found, heading))
    taken = {name for names in inputs.values() for name in names}
    for name in [*found, *found.problems]:
        role = name.strip().lower().replace(" ", "_").replace("-", "_")
        if role in (kind.main, *kind.roles) and role not in inputs and name not in taken:
            inputs[role] = [pick(found, name)]
            taken.add(name)
    if kind.main not in inputs:
        free = [name for name in [*found, *found.problems] if name not in taken]
        if len(free) != 1:
            raise InputError(
                f"name the column that holds '{kind.main}' with --select: {', '.join(free)}"
            )
        inputs[kind.main] = [pick(found, free[0])]
    return inputs


def _measures(kind: Kind, inputs: dict[str, list[str]], given: Sequence[str]) -> dict[str, str]:
    measures = {}
    for each in given:
        role, _, measure = each.rpartition("=")
        look_up(role or kind.main, inputs, "input", "--measure")
        look_up(measure, dict.fromkeys(get_args(Measure)), "measure", "--measure")
        measures[role or kind.main] = measure
    return measures


def with_intervals(
    rows: Sequence[Any], marks: Marks | None = None
) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
    """For people: each mean with its 90% interval on one line, and the ensemble last."""
    found = {(r.model, r.variable, r.horizon, r.level): r.value for r in rows if r.level}
    shown = sorted(
        (r for r in signals_in_phase(rows) if r.level is None), key=lambda r: r.model == "ensemble"
    )
    columns = ["model", "variable", "origin", "period", "statistic", "value"]
    levels = (0.05, 0.95) if found else ()
    cells = [
        [
            *(r.model, r.variable, r.origin, r.origin if r.variable in SIGNALS else r.period),
            *(r.statistic, r.value),
            *(
                found.get((r.model, r.variable, r.horizon, level))
                if r.statistic == "mean"
                else None
                for level in levels
            ),
        ]
        for r in shown
    ]
    return (marks or Marks()).noted([*columns, *(f"{q:.0%}" for q in levels)], cells, shown)
