"""Writes docs/reference from the code's docstrings and fields: `make docs`."""

import json
import sys
import types
import typing
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from importlib import import_module
from inspect import cleandoc
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from adapters.formats.spreadsheet.options import ReadOptions
from adapters.registry import ADAPTERS
from adapters.source import Source
from alerts.channels.channel import Channel
from alerts.channels.registry import CHANNELS
from alerts.health import HealthSettings, Trouble
from alerts.message import Crossing
from alerts.report import ReportSettings
from alerts.rules import Rule
from jobs.plan.settings import WorkerSettings
from nowcasting.kinds import KINDS
from nowcasting.model import Model
from nowcasting.monitor import MonitorSettings, SeriesSettings
from nowcasting.settings import OPTIONS, Settings, meaning
from service.config.loading import ServerSettings, _File
from tools.reference_service import commands, metrics, presets

FOLDER = Path(__file__).parent.parent / "docs/reference"
NOTICE = "<!-- Written by `make docs`. Edit the docstrings and fields, not this page. -->"

Fields = Mapping[str, FieldInfo]

_WORDS = {
    **dict.fromkeys((str, SecretStr), "text"),
    bool: "boolean",
    int: "integer",
    float: "number",
    date: "date",
    Path: "path",
}
_BOUNDS = {"gt": "> {:,}", "ge": "≥ {:,}", "lt": "< {:,}", "le": "≤ {:,}"}
# Each with its class, a page that says more, and any keys that are handled before validation.
_ENABLED = {"enabled": FieldInfo(annotation=bool, default=True, description="`false` drops it.")}
_EACH = FieldInfo(
    annotation=list[str], default=None, description="Makes a family, of one series a member."
)
FORMATS = {
    "Spreadsheets": "adapters.formats.spreadsheet",
    "Dates and numbers": "nowcasting.data.cells",
    "Downloads": "adapters.transport.client",
    "The guard": "nowcasting.data.guards",
    "Seasonal adjustment": "nowcasting.data.seasons",
    "Chronologies": "nowcasting.data.chronology",
    "Crisis dates": "nowcasting.data.crises",
    "Scores": "nowcasting.scoring.tables",
    "Outside forecasts": "jobs.import_forecasts",
    "Published forecasts": "adapters.peers",
    "Export": "jobs.export",
}
TABLES: dict[str, tuple[type[Settings], str, Fields]] = {
    "Top level": (_File, "data", {}),
    "`[server]`": (ServerSettings, "dashboard", {}),
    "`[workers]`": (WorkerSettings, "operations", {}),
    "`[health]`": (HealthSettings, "alerts", {}),
    "`[report]`": (ReportSettings, "dashboard", {}),
    "`[series.NAME]`": (SeriesSettings, "data", {"each": _EACH}),
    "`[monitors.NAME]`": (MonitorSettings, "data", _ENABLED),
    "`[rules.NAME]`": (Rule, "alerts", _ENABLED),
}


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Settings)


def _type(annotation: Any) -> str:
    origin, inside = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _type(inside[0])
    if origin is Literal:
        return ", ".join(f"`{each}`" for each in inside)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(_type(each) for each in inside if each is not types.NoneType)
    if origin in (tuple, list):
        return f"list of {_type(inside[0])}"
    return "table" if origin is dict or _is_table(annotation) else _WORDS[annotation]


def _limits(field: FieldInfo) -> Iterator[str]:
    for rule in field.metadata:
        for key, form in _BOUNDS.items():
            if (bound := getattr(rule, key, None)) is not None:
                yield form.format(int(bound) if bound == int(bound) else bound)
        if getattr(rule, "min_length", 0) > 1:
            yield f"length ≥ {rule.min_length}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.get_default(call_default_factory=True))
    return "" if value in (None, [], {}) else f"`{json.dumps(value)}`"


def _sentence(text: str) -> str:
    return text if not text or text[-1] in ".," else f"{text[0].upper()}{text[1:]}."


def _tables_in(annotation: Any) -> Iterator[type[Settings]]:
    if _is_table(annotation):
        yield annotation
    for each in typing.get_args(annotation):
        yield from _tables_in(each)


def _rows(fields: Fields, prefix: str = "") -> Iterator[str]:
    for name, field in fields.items():
        spellings = getattr(field.validation_alias, "choices", [name])
        key = " or ".join(f"`{prefix}{each}`" for each in spellings)
        held = ", ".join([_type(field.annotation), *_limits(field)])
        yield f"| {key} | {held} | {_default(field)} | {_sentence(meaning(field))} |"
        for table in _tables_in(field.annotation):
            yield from _rows(table.model_fields, f"{prefix}{name}.")


def _table(fields: Fields, heading: str = "Key") -> str:
    head = [f"| {heading} | Type | Default | Meaning |", "|---|---|---|---|"]
    return "\n".join([*head, *_rows(fields)]) if fields else ""


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _model(model: type[Model]) -> Iterator[str]:
    yield f"### `{model.name}`"
    yield cleandoc(model.__doc__ or "").partition(OPTIONS)[0]
    facts = {
        "Variables": model.variables,
        "Needs": model.needs,
        "Uses if given": model.uses,
        "Dates from": ["chronology"] * model.needs_turns + ["crises"] * model.needs_crises,
    }
    yield " ".join(f"{label}: {_names(names)}." for label, names in facts.items() if names)
    yield _table(model.model_fields, "Option")


def _models() -> Iterator[str]:
    yield "# Models and their options"
    yield "Set an option under `[monitors.NAME.options.MODEL]`. Needs are besides the main input."
    for name, kind in KINDS.items():
        yield f"## {name}"
        yield f"The main input is `{kind.main}`, and the benchmark `{kind.benchmark}`."
        yield _notes(f"nowcasting.{name}")
        if name == "recession":
            yield f"Of the switching models:\n\n{_notes('nowcasting.recession.switching')}"
        for model in kind.models.values():
            yield from _model(model)


def _own(settings: type[Settings], *bases: type[Settings]) -> Fields:
    """The keys that it adds or alters, but for the one that selects it."""
    shared = {row for base in bases for row in _rows(base.model_fields)}
    return {
        name: field
        for name, field in settings.model_fields.items()
        if name != "type" and next(_rows({name: field})) not in shared
    }


def _summary(settings: type[Settings]) -> str:
    title = (sys.modules[settings.__module__].__doc__ or "").partition("\n")[0]
    return f"{title}\n\n{cleandoc(settings.__doc__ or '').partition(OPTIONS)[0]}"


def _notes(module: str) -> str:
    """Its docstring after the first paragraph."""
    return cleandoc(import_module(module).__doc__ or "").partition("\n\n")[2]


def _formats() -> Iterator[str]:
    yield "# Formats and limits"
    for title, module in FORMATS.items():
        yield f"## {title}"
        yield _notes(module)
    yield "## A rule's alert"
    yield "The fields of a webhook's `data`. A health alert has those of the next section."
    yield _fields(Crossing)
    yield "## A health alert"
    yield _fields(Trouble)


def _fields(message: type[BaseModel]) -> str:
    def inner(annotation: Any) -> Iterator[str]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            yield f" ({_names(annotation.model_fields)})"
        for each in typing.get_args(annotation):
            yield from inner(each)

    fields = message.model_fields.items()
    return ", ".join(f"`{name}`{''.join(inner(field.annotation))}" for name, field in fields) + "."


def _config() -> Iterator[str]:
    yield "# Config keys"
    yield "Every key of `nowcastd.toml` but the [models' options](models.md)."
    for title, (settings, page, more) in TABLES.items():
        yield f"## {title}"
        yield f"More in [{page}.md](../{page}.md)."
        yield _table({**settings.model_fields, **more})
    yield "## Sources"
    yield "The keys of every `[sources.NAME]`. More in [sources.md](../sources.md)."
    yield _table(Source.model_fields)
    yield "### File options"
    yield "Each is worked out from the file [where it can be](../data.md#files)."
    yield _table(ReadOptions.model_fields)
    for name, adapter in ADAPTERS.items():
        yield f"### `{name}`"
        files = " It takes the [file options](#file-options)." * issubclass(adapter, ReadOptions)
        yield _summary(adapter) + files
        yield f"Default `location`: `{adapter.default_location}`" * bool(adapter.default_location)
        yield _table(_own(adapter, Source, ReadOptions))
    yield "## Channels"
    yield "The keys of every `[channels.NAME]`. More in [alerts.md](../alerts.md#channels)."
    yield _table(Channel.model_fields)
    for name, channel in CHANNELS.items():
        yield f"### `{name}`"
        yield _summary(channel)
        yield _table(_own(channel, Channel))


def pages() -> dict[Path, str]:
    return {
        FOLDER / name: "\n\n".join(filter(None, [NOTICE, *blocks])) + "\n"
        for name, blocks in {
            "models.md": _models(),
            "config.md": _config(),
            "formats.md": _formats(),
            "commands.md": commands(),
            "metrics.md": metrics(),
            "presets.md": presets(),
        }.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
