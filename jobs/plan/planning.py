"""Checking that the tables fit together, and filling in what they leave out."""

from collections.abc import Mapping
from dataclasses import replace

from alerts.channels.channel import Channel
from alerts.rules import Rule
from jobs.plan.chronologies import check_added_turns, load_chronology, load_crises
from nowcasting.data.committees import CHRONOLOGIES, DATED_BY_COMMITTEE
from nowcasting.data.gdp_dating import GDP
from nowcasting.errors import InputError
from nowcasting.kinds import KINDS, is_event
from nowcasting.lineup import monitor_of
from nowcasting.model import Model
from nowcasting.monitor import Monitor, MonitorSettings, SeriesSettings, Upkeep
from nowcasting.naming import look_up
from nowcasting.now import NOW
from nowcasting.rows import LEVELS


def resolve_monitor(
    name: str, table: MonitorSettings, series: Mapping[str, SeriesSettings]
) -> Monitor:
    key = f"monitors.{name}"
    monitor = monitor_of(name, table, series, f"{key}.")
    for setting, load in (("chronology", load_chronology), ("crises", load_crises)):
        try:
            if dates := getattr(monitor, setting):
                load(dates)
        except InputError as error:
            raise InputError(f"{key}.{setting}: {error}") from None
    return replace(monitor, upkeep=_upkeep(key, table, monitor, series), title=table.title)


def _upkeep(
    key: str, table: MonitorSettings, monitor: Monitor, series: Mapping[str, SeriesSettings]
) -> Upkeep:
    given = {n: getattr(table, n) for n in Upkeep.model_fields if n in table.model_fields_set}
    if (chronology := monitor.chronology) == GDP:
        if given:
            raise InputError(
                f"{key}.{next(iter(given))}: the chronology 'gdp' keeps itself up to date; take "
                "this key out, or name another chronology"
            )
        return monitor.upkeep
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
    usual = CHRONOLOGIES.get(chronology)
    if usual is None and monitor.economy in DATED_BY_COMMITTEE:
        usual = CHRONOLOGIES[monitor.economy]
    return Upkeep(**{"settle_months": usual.settle_months if usual else None} | given)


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
    horizon = next(iter(monitor.horizons), NOW) if rule.horizon is None else rule.horizon
    if horizon not in (*monitor.horizons, NOW):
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
    offered = (
        ("probability",) if is_event(rule.variable) else ("mean", "quantile", *model.statistics)
    )
    statistic = rule.statistic or (offered[0] if rule.level is None else "quantile")
    look_up(statistic, dict.fromkeys(offered), f"statistic of {rule.variable}:", f"{key}.statistic")
    if rule.level not in (LEVELS if statistic == "quantile" else (None,)):
        raise InputError(f"{key}.level: a quantile, and nothing else, takes one of {list(LEVELS)}")
    if statistic == "probability" and not 0 < rule.threshold("firing") < 1:
        raise InputError(f"{key}.{rule.direction}: a probability's threshold lies between 0 and 1")
    return statistic


def as_rules_need(monitor: Monitor, rules: Mapping[str, Rule]) -> Monitor:
    return with_spr_thresholds(_with_watched_now(monitor, rules), rules)


def _with_watched_now(monitor: Monitor, rules: Mapping[str, Rule]) -> Monitor:
    """A rule of now brings that horizon with it, whichever others the monitor is given."""
    is_watched = any((rule.monitor, rule.horizon) == (monitor.name, NOW) for rule in rules.values())
    return replace(monitor, has_now=True) if is_watched else monitor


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
