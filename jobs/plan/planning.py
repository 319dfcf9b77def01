"""Checking that the tables fit together, and filling in what they leave out."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from alerts.channels.channel import Channel
from alerts.rules import Rule
from jobs.plan.chronologies import check_added_turns, load_chronology, load_crises
from jobs.plan.settings import Monitor, MonitorSettings, SeriesSettings, Upkeep
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.errors import InputError
from nowcasting.kinds import KINDS, Kind
from nowcasting.model import EVENT_VARIABLES, Model
from nowcasting.naming import look_up, suggestion, validated
from nowcasting.rows import LEVELS

LONGEST_HORIZON_YEARS = 3


def resolve_monitor(
    name: str, table: MonitorSettings, series: Mapping[str, SeriesSettings]
) -> Monitor:
    key = f"monitors.{name}"
    kind = look_up(table.kind, KINDS, "kind", f"{key}.kind")
    inputs = _inputs(key, table, kind, series)
    frequency = _frequency(key, table, kind, {n: series[n] for n in inputs[kind.main]})
    horizons = tuple(sorted(set(table.horizons or kind.horizons[frequency])))
    longest = LONGEST_HORIZON_YEARS * FREQUENCIES[frequency].per_year
    if horizons[0] < kind.first_horizon or horizons[-1] > longest:
        raise InputError(f"{key}.horizons: each must be from {kind.first_horizon} to {longest}")
    models = _models(key, table, kind, inputs, frequency, table.models)
    # An ensemble named alone, or with only the benchmark, combines every model that can run.
    stands_alone = all(m.combines or m.name == kind.benchmark for m in models.values())
    pool = _models(key, table, kind, inputs, frequency, None) if stands_alone else models
    chronology = _dates(key, table, "chronology", "recession", load_chronology)
    return Monitor(
        name=name,
        kind=table.kind,
        main=kind.main,
        inputs=inputs,
        frequency=frequency,
        horizons=horizons,
        models=models,
        members=tuple(model for model in pool.values() if not model.combines),
        chronology=chronology,
        crises=_dates(key, table, "crises", "housing", load_crises),
        economy=table.economy,
        schedule=table.schedule,
        timezone=table.timezone,
        upkeep=_upkeep(key, table, chronology, series),
    )


def _upkeep(
    key: str, table: MonitorSettings, chronology: str | None, series: Mapping[str, SeriesSettings]
) -> Upkeep:
    given = {n: getattr(table, n) for n in Upkeep.model_fields if n in table.model_fields_set}
    if chronology is None:
        if given:
            raise InputError(f"{key}.{next(iter(given))}: this needs a chronology to apply to")
        return Upkeep()
    pulled = table.turns_from and look_up(table.turns_from, series, "series", f"{key}.turns_from")
    if pulled and pulled.frequency != "monthly":
        raise InputError(f"{key}.turns_from: '{table.turns_from}' must be monthly")
    try:
        check_added_turns(load_chronology(chronology), table.turns)
    except InputError as error:
        raise InputError(f"{key}.turns: {error}") from None
    usual = CHRONOLOGIES.get(chronology) or CHRONOLOGIES.get(table.economy or "")
    return Upkeep(**{"settle_months": usual.settle_months if usual else None} | given)


def economy_warning(monitor: Monitor) -> str | None:
    """Any name may label a monitor, but only a known one brings dates and holidays."""
    if monitor.economy is None or monitor.economy in CHRONOLOGIES:
        return None
    models = KINDS[monitor.kind].models.values()
    for setting, needs in (("chronology", "needs_turns"), ("crises", "needs_crises")):
        dropped = [model.name for model in models if getattr(model, needs)]
        if dropped and getattr(monitor, setting) is None:
            effect = f"{', '.join(dropped)} cannot run until you set {setting}"
            break
    else:
        effect = "it is only a label"
    return (
        f"monitors.{monitor.name}.economy: unknown economy '{monitor.economy}' "
        f"({suggestion(monitor.economy.lower(), CHRONOLOGIES)}), so {effect}"
    )


def _inputs(
    key: str, table: MonitorSettings, kind: Kind, series: Mapping[str, SeriesSettings]
) -> dict[str, tuple[str, ...]]:
    inputs = {}
    for role, given in table.inputs.items():
        look_up(role, dict.fromkeys((kind.main, *kind.roles)), "input", f"{key}.inputs")
        names = (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))
        if len(names) > 1 and role not in kind.list_roles:
            raise InputError(f"{key}.inputs.{role}: name one series, not a list")
        for each in names:
            look_up(each, series, "series", f"{key}.inputs.{role}")
        if names:  # an empty list takes an input away from a preset
            inputs[role] = names
    if kind.main not in inputs:
        raise InputError(f"{key}.inputs: a {table.kind} monitor needs '{kind.main}'")
    return inputs


def _frequency(
    key: str, table: MonitorSettings, kind: Kind, main: Mapping[str, SeriesSettings]
) -> Frequency:
    name, slowest = min(main.items(), key=lambda item: FREQUENCIES[item[1].frequency].per_year)
    possible = [
        f
        for f in kind.horizons
        if FREQUENCIES[f].per_year <= FREQUENCIES[slowest.frequency].per_year
    ]
    if not possible or table.frequency not in (None, *possible):
        raise InputError(
            f"{key}.frequency: a {table.kind} monitor is {' or '.join(kind.horizons)}, and no "
            f"faster than its main input; '{name}' is {slowest.frequency}"
        )
    return table.frequency or max(possible, key=lambda each: FREQUENCIES[each].per_year)


def _models(
    key: str,
    table: MonitorSettings,
    kind: Kind,
    inputs: Mapping[str, tuple[str, ...]],
    frequency: Frequency,
    names: tuple[str, ...] | None,
) -> dict[str, Model]:
    """Those named, or else all that have what they need. In the registry's order."""
    for name in table.options:
        look_up(name, kind.models, "model", f"{key}.options")
    for name in names or ():
        look_up(name, kind.models, "model", f"{key}.models")
    models = {}
    for name, model in kind.models.items():
        if names and name not in names:
            continue
        lacking = [f"the input '{role}'" for role in model.needs if role not in inputs]
        if model.needs_turns and not _dates_named(table, "chronology"):
            lacking.append("a chronology: tw, jp, us, or a CSV of peaks and troughs")
        if model.needs_crises and not _dates_named(table, "crises"):
            lacking.append("crises: tw, jp, us, or a CSV of their starts and ends")
        if frequency not in model.frequencies:
            lacking.append(f"a {' or '.join(model.frequencies)} monitor")
        if not lacking:
            models[name] = validated(model, table.options.get(name, {}), f"{key}.options.{name}")
        elif names:
            raise InputError(f"{key}.models: '{name}' needs {lacking[0]}")
    return models


def _dates(
    key: str, table: MonitorSettings, setting: str, kind: str, load: Callable[[str], object]
) -> str | None:
    """The name of a monitor's chronology or crises, which default to its economy's."""
    if table.kind != kind:
        if getattr(table, setting):
            raise InputError(f"{key}.{setting}: only a {kind} monitor takes this")
        return None
    name = _dates_named(table, setting)
    try:
        if name is not None:
            load(name)
    except InputError as error:
        raise InputError(f"{key}.{setting}: {error}") from None
    return name


def _dates_named(table: MonitorSettings, setting: str) -> str | None:
    return getattr(table, setting) or (table.economy if table.economy in CHRONOLOGIES else None)


def resolve_rule(
    name: str, rule: Rule, monitors: Mapping[str, Monitor], channels: Mapping[str, Channel]
) -> Rule:
    key = f"rules.{name}"
    monitor = look_up(rule.monitor, monitors, "monitor", f"{key}.monitor")
    model = look_up(rule.model, monitor.models, f"model of '{monitor.name}':", f"{key}.model")
    look_up(rule.variable, dict.fromkeys(model.variables), "variable", f"{key}.variable")
    if model.combines and not any(rule.variable in each.variables for each in monitor.members):
        able = KINDS[monitor.kind].models.values()
        names = ", ".join(m.name for m in able if rule.variable in m.variables and not m.combines)
        raise InputError(
            f"{key}.variable: no member of the ensemble of '{monitor.name}' forecasts "
            f"{rule.variable}, so the rule could never fire; give the monitor one of {names} and "
            "what that needs, or take the rule out"
        )
    statistic = _statistic(key, rule, model)
    horizon = monitor.horizons[0] if rule.horizon is None else rule.horizon
    if horizon not in monitor.horizons:
        raise InputError(
            f"{key}.horizon: '{monitor.name}' forecasts {list(monitor.horizons)}, not {horizon}"
        )
    for channel in rule.channels:
        look_up(channel, channels, "channel", f"{key}.channels")
    chosen = rule.channels if "channels" in rule.model_fields_set else channels
    return rule.model_copy(
        update={
            "horizon": horizon,
            "statistic": statistic,
            "channels": tuple(dict.fromkeys(chosen)),
        }
    )


def _statistic(key: str, rule: Rule, model: Model) -> str:
    is_event = rule.variable in EVENT_VARIABLES
    offered = ("probability",) if is_event else ("mean", "quantile", *model.statistics)
    statistic = rule.statistic or (offered[0] if rule.level is None else "quantile")
    look_up(statistic, dict.fromkeys(offered), f"statistic of {rule.variable}:", f"{key}.statistic")
    if rule.level not in (LEVELS if statistic == "quantile" else (None,)):
        raise InputError(f"{key}.level: a quantile, and nothing else, takes one of {list(LEVELS)}")
    if statistic == "probability" and not 0 < rule.threshold("firing") < 1:
        raise InputError(f"{key}.{rule.direction}: a probability's threshold lies between 0 and 1")
    return statistic


def with_spr_thresholds(monitor: Monitor, rules: Mapping[str, Rule]) -> Monitor:
    """SPR must not flip its phase before the highest of its rules has had the chance to fire."""
    thresholds = [
        rule.above
        for rule in rules.values()
        if (rule.monitor, rule.model) == (monitor.name, "spr") and rule.above is not None
    ]
    if not thresholds:
        return monitor
    spr = monitor.models["spr"]
    raised = spr.model_copy(update={"flip_at": max(spr.model_dump()["flip_at"], *thresholds)})
    members = tuple(raised if member is spr else member for member in monitor.members)
    return replace(monitor, models={**monitor.models, "spr": raised}, members=members)
