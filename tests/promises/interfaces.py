"""What users reach without Python: commands, config, routes, metrics, views and webhooks.

Each is a group of names. A name maps to `REQUIRED`, to its default, or to `PRESENT`.
`NAME:VALUE` is a value that it accepts, and `#1` a command's first argument.
"""

import enum
import json
import tempfile
import typing
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy
import typer.main
from alerts.registry import CHANNELS
from fastapi.routing import iter_route_contexts
from jobs.settings import MonitorSettings, SeriesSettings, WorkerSettings
from pydantic import BaseModel
from pydantic_core import to_jsonable_python
from service.app import create_app
from service.daemon import Daemon
from service.metrics import registry_for

from adapters.registry import ADAPTERS
from alerts.health import HealthSettings, Trouble
from alerts.message import Alert, Crossing
from alerts.rules import Rule
from nowcasting import periods
from nowcasting.kinds import KINDS
from service import cli, config
from tests.support.project import Project
from tests.support.web import WebServer

REQUIRED = "!"
PRESENT = ""


def interfaces():
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
        daemon = Daemon(project.configure('presets = ["us"]').context)
        groups = [
            *_commands("nowcastd", typer.main.get_command(cli.app)),
            *_config(),
            *_presets(project.folder),
            *_routes(create_app(daemon)),
            *_metrics(daemon),
            *_views(project.database),
            *_webhooks(),
        ]
    return dict(groups)


def broken_interfaces(released, today):
    breaks = []
    for group, old in released.items():
        if (new := today.get(group)) is None:
            breaks.append(f"{group} is gone")
            continue
        for name in old | new:
            was, now = old.get(name), new.get(name)
            if now is None:
                breaks.append(f"{group}: {name} is gone")
            elif now == REQUIRED and was != REQUIRED:
                breaks.append(f"{group}: {name} is newly required")
            elif was not in (None, REQUIRED, now):
                breaks.append(f"{group}: {name} has changed from {was} to {now}")
    return breaks


def dump_interfaces(groups):
    """A group a line."""
    lines = (
        [f"{group}:", *(f"{name}={value}" if value else name for name, value in names.items())]
        for group, names in groups.items()
    )
    return "".join(" ".join(words) + "\n" for words in lines)


def load_interfaces(text):
    lines = (line.split(":", 1) for line in text.splitlines())
    return {
        group: dict(word.partition("=")[::2] for word in words.split()) for group, words in lines
    }


def _present(names):
    return dict.fromkeys(map(str, names), PRESENT)


def _default(value):
    plain = to_jsonable_python(value)
    if isinstance(plain, float) and plain.is_integer():
        plain = int(plain)
    return json.dumps(plain, separators=(",", ":"), ensure_ascii=False).replace(" ", "␣")


def _commands(path, command):
    names, place = {}, 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            place += 1
            spellings = [f"#{place}", *([f"#{place}..."] if parameter.nargs == -1 else [])]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            spellings += [f"{spellings[0]}..."] if parameter.multiple else []
        names[spellings[0]] = REQUIRED if parameter.required else _default(parameter.default)
        names |= _present(spellings[1:])
        names |= _present([f"${parameter.envvar}"] if parameter.envvar else [])
        names |= _choices(spellings[0], parameter.type_descriptor.annotation)
    yield f"command {path}", names
    for name, each in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", each)


def _inside(annotation):
    yield annotation
    for each in typing.get_args(annotation):
        yield from _inside(each)


def _choices(name, annotation):
    choices = []
    for each in _inside(annotation):
        if typing.get_origin(each) is typing.Literal:
            choices += typing.get_args(each)
        elif isinstance(each, enum.EnumType):
            choices += [member.value for member in each]
    return _present(f"{name}:{choice}".replace(" ", "␣") for choice in choices)


def _keys(settings):
    names = {}
    for name, field in settings.model_fields.items():
        alias = field.validation_alias or name
        first, *others = getattr(alias, "choices", [alias])
        required = field.is_required()
        default = None if required else field.get_default(call_default_factory=True)
        names[first] = REQUIRED if required else _default(default)
        names |= _present(others) | _choices(first, field.annotation)
        if name == "frequency":  # a table, where the release had a Literal
            names |= _present(f"{name}:{each}" for each in getattr(periods, "FREQUENCIES", ()))
    return names


def _config():
    yield "config", _keys(config._File)
    yield "config server", _keys(config.ServerSettings)
    yield "config workers", _keys(WorkerSettings)
    yield "config health", _keys(HealthSettings)
    yield "config series", _keys(SeriesSettings)
    yield "config monitors", _keys(MonitorSettings)
    yield "config rules", _keys(Rule)
    for name, adapter in ADAPTERS.items():
        yield f"adapter {name}", _keys(adapter)
    for name, channel in CHANNELS.items():
        yield f"channel {name}", _keys(channel)
    for name, kind in KINDS.items():
        yield f"kind {name} inputs", {kind.main: REQUIRED} | _present(kind.roles)
        yield f"kind {name} horizons", {f: _default(usual) for f, usual in kind.horizons.items()}
        for model in kind.models.values():
            yield f"model {name} {model.name}", _keys(model)
            yield f"model {name} {model.name} variables", _present(model.variables)


def _presets(folder):
    for preset in config.PRESETS:
        plan = config.build_config({"presets": [preset]}, folder).plan
        for section in ("sources", "series", "monitors", "rules"):
            # A family's table is NAME, and its members are NAME.MEMBER.
            tables = (name.partition(".")[0] for name in getattr(plan, section))
            yield f"preset {preset} {section}", _present(tables)


def _routes(app):
    documented = app.openapi()["paths"]
    for route in iter_route_contexts(app.routes):
        for method in sorted(route.methods or ()):
            operation = documented.get(route.path_format, {}).get(method.lower(), {})
            names = {}
            for parameter in operation.get("parameters", ()):
                name, schema = parameter["name"], parameter["schema"]
                names[name] = REQUIRED if parameter["required"] else _default(schema.get("default"))
                for each in schema.get("anyOf", [schema]):
                    names |= _present(f"{name}:{choice}" for choice in each.get("enum", ()))
            yield f"route {method} {route.path_format}", names


def _metrics(daemon):
    for family in registry_for(daemon).collect():
        if family.name.startswith("nowcastd_"):
            name = family.name + "_total" * (family.type == "counter")
            # Not its samples' labels, as many have no sample until something has run.
            yield f"metric {family.type} {name}", _present(family._labelnames)


def _views(database):
    inspector = sqlalchemy.inspect(database.engine)
    for view in inspector.get_view_names():
        yield f"view {view}", _present(column["name"] for column in inspector.get_columns(view))


def _data_fields(model, prefix=""):
    names = {}
    for name, field in model.model_fields.items():
        if not field.exclude:
            names |= {prefix + name: PRESENT} | _choices(prefix + name, field.annotation)
            for each in _inside(field.annotation):
                if isinstance(each, type) and issubclass(each, BaseModel):
                    names |= _data_fields(each, f"{prefix}{name}.")
    return names


def _webhooks():
    with WebServer() as web:
        web.routes["/"] = b""
        hook = CHANNELS["webhook"](url=f"{web.url}/", secret="whsec_c2VjcmV0")
        hook.send(Alert("id", "alert.test", datetime.now(UTC), {"channel": "desk"}))
    (request,) = web.requests
    yield "webhook headers", _present(h for h in request.headers if h.startswith("webhook-"))
    yield "webhook body", _present(json.loads(request.body))
    yield "webhook data of a rule", _data_fields(Crossing)
    yield "webhook data of a health alert", _data_fields(Trouble)
