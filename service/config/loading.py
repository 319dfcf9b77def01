"""Reading nowcastd.toml: presets, the environment, paths, and every check that can be made."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, SecretStr

from adapters.registry import ADAPTERS
from alerts.channels.channel import Channel
from alerts.channels.email import Email
from alerts.channels.registry import CHANNELS
from alerts.health import HealthSettings
from alerts.report import ReportSettings
from alerts.rules import Rule
from jobs.plan import planning
from jobs.plan.settings import Plan, WorkerSettings
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.economies import WITH_EURO_AREA
from nowcasting.errors import InputError
from nowcasting.lineup import economy_warning
from nowcasting.monitor import MonitorSettings, SeriesSettings, built_in_name
from nowcasting.naming import UnknownName, look_up, validated
from nowcasting.settings import Settings
from service.config.cron import trigger
from service.config.economy_presets import drop_outdated_titles, economy_preset, recession_panel
from service.config.families import expand_families
from service.config.history import check_history, drop_unfit_histories
from storage.database import resolve_url

PRESETS = ("tw", "jp", "us")  # those with a file of their own
PRESET_NAMES = {code: each.name for code, each in WITH_EURO_AREA.items()} | {"tw": "Taiwan"}

Tables = dict[str, dict[str, Any]]
Chosen = TypeVar("Chosen", bound=Settings)

_OTHER_NAMES = {"uk": "gb", "eu": "ea", "el": "gr", "usa": "us", "twn": "tw", "jpn": "jp"}
_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_]\w*)\}")
# Where a value is a path (unless it is a URL or a built-in name).
_PATH_KEYS = {
    "sources": ("location", "ca_bundle"),
    "channels": ("ca_bundle",),
    "monitors": ("chronology", "crises"),
}


class ServerSettings(Settings):
    host: str = Field("127.0.0.1", min_length=1, description="Beyond loopback, set a token.")
    token: SecretStr | None = Field(
        None, min_length=16, description="Guards all but the health checks."
    )
    port: int = Field(9477, ge=0, le=65535, description="Of the API, metrics and dashboard.")
    public_url: str | None = Field(None, description="The link in alerts; else the local address.")


class _File(Settings):
    database: str = Field("sqlite:///nowcastd.db", description="Where everything is stored.")
    presets: tuple[str, ...] = Field((), description="Economies' codes; see `init --list`.")
    server: dict[str, Any] = Field(default_factory=dict, description="Where the daemon listens.")
    workers: dict[str, Any] = Field(default_factory=dict, description="Where fits run.")
    health: dict[str, Any] = Field(default_factory=dict, description="Alerts on faults.")
    sources: Tables = Field(default_factory=dict, description="Where data comes from, by name.")
    series: Tables = Field(default_factory=dict, description="What is read from each source.")
    monitors: Tables = Field(default_factory=dict, description="What is forecast, from what.")
    channels: Tables = Field(default_factory=dict, description="Where alerts go.")
    rules: Tables = Field(default_factory=dict, description="When to alert.")
    report: dict[str, Any] = Field(default_factory=dict, description="The outlook, by email.")


@dataclass(frozen=True)
class Config:
    database_url: str
    server: ServerSettings
    plan: Plan


def load_config(path: Path) -> Config:
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return build_config(values, path.resolve().parent)
    except FileNotFoundError:
        raise InputError(
            f"there is no {path}; write one with `nowcastd init`, name another with --config, "
            "or try `nowcastd demo`"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8; save it in that encoding") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None


def build_config(values: dict[str, Any], folder: Path, expand: bool = True) -> Config:
    values = _expanded(values, "") if expand else values
    merged: dict[str, Any] = {}
    for name in validated(_File, values, "").presets:
        merged = _overlaid(merged, preset_tables(preset_code(name, "presets")))
    file = validated(_File, _overlaid(merged, values), "")
    drop_unfit_histories(file.series, merged.get("series", {}), values.get("series", {}))
    drop_outdated_titles(file.monitors, file.series, merged, values.get("monitors", {}))
    _anchor_paths(file, folder)
    expand_families(file.series, file.monitors)
    server = validated(ServerSettings, file.server, "server")
    return Config(resolve_url(file.database, folder), server, _plan(file, server))


def preset_code(name: str, key: str = "") -> str:
    if (code := name.strip().lower()) in PRESET_NAMES:
        return code
    # No guess by spelling: two codes a letter apart are two countries.
    meant = {each.lower(): known for known, each in PRESET_NAMES.items()} | _OTHER_NAMES
    hint = f"did you mean '{meant[code]}'? " if code in meant else ""
    where = f"{key}: " if key else ""
    raise UnknownName(f"{where}unknown preset '{name}'; {hint}`nowcastd init --list` shows them")


def preset_tables(code: str) -> dict[str, Any]:
    world = tomllib.loads(preset_text("world"))
    if "series" in world:  # a program may have replaced `preset_text`
        world["series"] |= recession_panel()
    if code in PRESETS:
        return _overlaid(world, tomllib.loads(preset_text(code)))
    shared = _overlaid(world, tomllib.loads(preset_text("publishers")))
    return _overlaid(shared, economy_preset(code, world["series"]))


def preset_text(name: str) -> str:
    return (resources.files("service") / "presets" / f"{name}.toml").read_text(encoding="utf-8")


def _plan(file: _File, server: ServerSettings) -> Plan:
    sources = _chosen("sources", file.sources, "adapter", ADAPTERS)
    channels = _chosen("channels", file.channels, "type", CHANNELS)
    series = {n: validated(SeriesSettings, t, f"series.{n}") for n, t in file.series.items()}
    for name, each in series.items():
        look_up(each.source, sources, "source", f"series.{name}.source")
        check_history(name, each, sources)
    monitors = {
        name: planning.resolve_monitor(
            name, validated(MonitorSettings, table, f"monitors.{name}"), series
        )
        for name, table in _enabled(file.monitors).items()
    }
    switched_off = file.monitors.keys() - monitors.keys()
    rules = {}
    for name, table in _enabled(file.rules).items():
        rule = validated(Rule, table, f"rules.{name}")
        if rule.monitor not in switched_off:
            rules[name] = planning.resolve_rule(name, rule, monitors, channels)
    for name, source in sources.items():
        _check_schedule(f"sources.{name}", source.schedule, source.timezone)
    for name, monitor in monitors.items():
        _check_schedule(f"monitors.{name}", monitor.schedule, monitor.timezone)
    health = validated(HealthSettings, file.health, "health")
    for name in health.channels or ():
        look_up(name, channels, "channel", "health.channels")
    return Plan(
        sources,
        series,
        {name: planning.as_rules_need(each, rules) for name, each in monitors.items()},
        rules,
        channels,
        validated(WorkerSettings, file.workers, "workers"),
        server.public_url or f"http://127.0.0.1:{server.port}/",
        health=health,
        warnings=tuple(filter(None, map(economy_warning, monitors.values()))),
        report=_report(file.report, channels) if file.report else None,
    )


def _report(table: dict[str, Any], channels: Mapping[str, Channel]) -> ReportSettings:
    report = validated(ReportSettings, table, "report")
    _check_schedule("report", report.schedule, report.timezone)
    for name in report.channels:
        if not isinstance(look_up(name, channels, "channel", "report.channels"), Email):
            raise InputError(f"report.channels: '{name}' is no email channel, which a report needs")
    return report


def _enabled(tables: Tables) -> Tables:
    """`enabled = false` is how a user drops what a preset brings."""
    return {
        name: {k: v for k, v in table.items() if (k, v) != ("enabled", True)}
        for name, table in tables.items()
        if table.get("enabled") is not False
    }


def _chosen(
    section: str, tables: Tables, key: str, registry: Mapping[str, type[Chosen]]
) -> dict[str, Chosen]:
    """Tables whose other keys depend on what `key` names."""
    chosen = {}
    for name, table in tables.items():
        where = f"{section}.{name}"
        if key not in table:
            raise InputError(
                f"{where}.{key}: this key is required (one of {', '.join(registry)}); "
                f"the table has {', '.join(table) or 'no keys'}"
            )
        kind = look_up(str(table[key]), registry, key, f"{where}.{key}")
        chosen[name] = validated(kind, table, where)
    return chosen


def _check_schedule(key: str, schedule: str, timezone: str) -> None:
    for part, line, zone in (("timezone", "@daily", timezone), ("schedule", schedule, "UTC")):
        try:
            trigger(line, zone)
        except ValueError as error:
            raise InputError(f"{key}.{part}: {error}") from None


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    if "adapter" in base and changes.get("adapter", base["adapter"]) != base["adapter"]:
        # Another adapter has other keys, and the old address would be no use to it.
        base = {key: base[key] for key in ("schedule", "timezone") if key in base}
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _overlaid(base[key], value) if both_tables else value
    return merged


def _expanded(value: Any, key: str) -> Any:
    """Replace ${NAME} from the environment. $${NAME} stays as ${NAME}."""
    if isinstance(value, dict):
        return {k: _expanded(item, f"{key}.{k}" if key else k) for k, item in value.items()}
    if isinstance(value, list):
        return [_expanded(item, key) for item in value]

    def from_environment(match: re.Match[str]) -> str:
        if match[1]:
            return match[0][1:]
        if match[2] not in os.environ:
            raise InputError(f"{key}: the environment variable {match[2]} is not set")
        return os.environ[match[2]]

    return _VARIABLE.sub(from_environment, value) if isinstance(value, str) else value


def _anchor_paths(file: _File, folder: Path) -> None:
    for section, keys in _PATH_KEYS.items():
        for table in getattr(file, section).values():
            for key in keys:
                value = table.get(key)
                if not isinstance(value, str) or not value.strip() or "://" in value:
                    continue
                if section == "monitors" and built_in_name(value) in CHRONOLOGIES:
                    table[key] = built_in_name(value)
                else:
                    table[key] = str(folder / Path(value).expanduser())
