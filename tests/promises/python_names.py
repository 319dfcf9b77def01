"""A release's Python names as text, and what today's code breaks of them.

A line at the margin is a module, and indented lines are its names. `=` marks an optional argument.
A class's line goes on with `< BASES` and `: ATTRIBUTES`, and its methods follow. A record's
arguments are its fields too. Today's names are found as a user finds them, by import and getattr.
"""

import ast
import contextlib
import dataclasses
import dis
import enum
import importlib
import inspect
import itertools
import logging
import re
import typing
from inspect import Parameter
from pathlib import Path

from pydantic import BaseModel

from tests.promises.released_tree import PACKAGES

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
_REST = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
_LINE = re.compile(
    r" +(?:(?P<sort>class|record) )?(?P<name>[\w.]+)(?P<arguments>\(.*\))?"
    r"(?: < (?P<bases>[^:]+))?(?:: (?P<attributes>.+))?"
)


def modules_of(tree):
    for path in sorted(path for name in PACKAGES for path in (tree / name).rglob("*.py")):
        parts = path.relative_to(tree).with_suffix("").parts
        if "migrations" not in parts and parts[-1] != "__main__":  # these run when imported
            yield importlib.import_module(".".join(parts).removesuffix(".__init__"))


def list_names(modules):
    lines = []
    for module in modules:
        lines.append(module.__name__)
        for name in _defined_in(module):
            value = getattr(module, name)
            own = getattr(value, "__module__", None) == module.__name__
            if own and inspect.isclass(value):
                lines += _class_lines(name, value)
            elif own and inspect.isfunction(inspect.unwrap(value)):
                lines.append(f" {name}{_written(_arguments(value))}")
            elif not isinstance(value, logging.Logger | typing.TypeVar):
                lines.append(f" {name}")
    return "\n".join(lines) + "\n"


def _defined_in(module):
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(Path(module.__file__).read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def _class_lines(name, cls):
    """What it inherits from a public class is listed there."""
    package = cls.__module__.partition(".")[0]
    ours = [c for c in cls.__mro__[1:] if c.__module__.partition(".")[0] in (package, *PACKAGES)]
    public = [base for base in ours if not base.__name__.startswith("_")]
    owners = [cls, *(c for c in ours if not any(issubclass(base, c) for base in public))]
    bases = [b for b in public if not any(c is not b and issubclass(c, b) for c in public)]
    fields = _fields(cls)
    members = sorted(
        {member for owner in owners for member in _own_members(owner) if _is_public(member)}
        - {*fields, "model_config", "model_post_init"}
    )
    methods = [m for m in members if _is_method(getattr(cls, m, None))]
    inherited = {member for base in public for member in _own_members(base)}
    attributes = [m for m in members if m not in methods and m not in inherited]
    line = f" {'record' if fields else 'class'} {name}{_written(_arguments(cls))}"
    line += " < " + " ".join(f"{b.__module__}.{b.__name__}" for b in bases) if bases else ""
    line += ": " + " ".join(attributes) if attributes else ""
    return [line, *(f" {name}.{m}{_written(_arguments(getattr(cls, m)))}" for m in methods)]


def _is_method(member):
    return callable(member) and inspect.isroutine(member)


def _is_public(member):
    protocols = ("enter", "exit", "iter", "len", "bool", "call", "getitem", "contains")
    return not member.startswith("_") or member in [f"__{each}__" for each in protocols]


def _own_members(cls):
    """Instances' attributes too, which only the bytecode of the class's methods shows."""
    members = {*vars(cls), *inspect.get_annotations(cls)}
    for method in filter(inspect.isfunction, vars(cls).values()):
        for before, step in itertools.pairwise(dis.get_instructions(method)):
            loaded = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)
            if step.opname == "STORE_ATTR" and loaded == ("self",):
                members.add(step.argval)
    return members


def _fields(cls):
    if issubclass(cls, BaseModel):
        return list(cls.model_fields)
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.init]
    return list(getattr(cls, "_fields", ()))


def _arguments(function):
    """None if Python cannot tell, as for an exception without a constructor of its own."""
    if inspect.isclass(function) and issubclass(function, BaseModel):
        return [
            Parameter(
                name, Parameter.KEYWORD_ONLY, default=Parameter.empty if f.is_required() else ...
            )
            for name, f in function.model_fields.items()
        ]
    if isinstance(function, enum.EnumType):
        return None  # its signature is the interpreter's, and changes with it
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:
        return None


def _written(arguments):
    if arguments is None:
        return ""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if _required(each) else ...)
        if each.kind not in _REST
        else each.replace(annotation=each.empty)
        for each in arguments
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "").replace(" ", "")


def _read(written):
    return _arguments(eval(f"lambda {written[1:-1].replace('=', '=...')}: None"))


def _required(argument):
    return argument.default is argument.empty and argument.kind not in _REST


def broken_names(listing):
    entries, module = {}, None
    for line in listing.splitlines():
        if line.startswith(" "):
            entry = _LINE.fullmatch(line)
            entries[f"{module}.{entry['name']}"] = module, entry
        else:
            module = line
            entries[module] = module, None
    breaks = []
    for path, (module, entry) in entries.items():
        try:
            found = importlib.import_module(module)
            for name in entry["name"].split(".") if entry else ():
                found = getattr(found, name)
        except (ImportError, AttributeError):
            breaks.append(f"{path} is gone")
            continue
        if entry and entry["sort"]:
            breaks += _broken_class(path, found, entry)
        elif entry:
            breaks += _broken_call(path, found, entry["arguments"])
    return list(dict.fromkeys(breaks))


def _broken_class(path, cls, entry):
    if not inspect.isclass(cls):
        yield f"{path} is no longer a class"
        return
    yield from _broken_call(path, cls, entry["arguments"])
    members = {member for owner in cls.__mro__ for member in _own_members(owner)}
    fields = [each.name for each in _read(entry["arguments"])] if entry["sort"] == "record" else []
    for name in (*fields, *(entry["attributes"] or "").split()):
        if name not in members:
            yield f"{path}.{name} is gone"
    for base in (entry["bases"] or "").split():
        module, _, name = base.rpartition(".")
        with contextlib.suppress(ImportError, AttributeError):  # reported on its own line
            if not issubclass(cls, getattr(importlib.import_module(module), name)):
                yield f"{path} is no longer a {name}"


def _broken_call(path, function, written):
    if written is None:
        return
    if not callable(function) or (now := _arguments(function)) is None:
        yield f"{path} no longer takes {written}"
        return
    old, new = _read(written), {each.name: each for each in now}
    places = [each.name for each in now if each.kind in _POSITIONAL]
    for place, was in enumerate(old):
        if was.kind in _REST:
            if not any(each.kind == was.kind for each in now):
                yield f"{path}: argument {was} is gone"
        elif was.name not in new or new[was.name].kind in _REST:
            yield f"{path}: argument {was.name} is gone"
        elif was.kind in _POSITIONAL and places[place : place + 1] != [was.name]:
            yield f"{path}: argument {was.name} has moved"
        elif was.kind in _BY_NAME and new[was.name].kind not in _BY_NAME:
            yield f"{path}: argument {was.name} can no longer be named"
    required = {each.name for each in old if _required(each)}
    for each in now:
        if _required(each) and each.name not in required:
            yield f"{path}: argument {each.name} is newly required"
