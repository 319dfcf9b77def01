"""The base of every table in the config file."""

from inspect import cleandoc
from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic.fields import FieldInfo

OPTIONS = "\n\nOptions\n-------\n"


class Settings(BaseModel):
    """Immutable, and refuses keys that it does not know."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,  # the input may be a secret
        defer_build=True,  # most commands never validate most of these classes
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Adds the options to a docstring, and its base's method and source if it names none."""
        if not (text := cleandoc(cls.__doc__ or "")):
            return
        family = next((b.__doc__ for b in cls.__mro__[1:] if "Source:" in (b.__doc__ or "")), None)
        if family and "Source:" not in text:
            text += "\n\n" + family.partition(OPTIONS)[0].partition("\n\n")[2]
        options = [_option(name, field) for name, field in cls.model_fields.items()]
        cls.__doc__ = text + OPTIONS + "\n".join(options) if options else text


def _option(name: str, field: FieldInfo) -> str:
    default = "" if field.is_required() or field.default_factory else f" = {field.default!r}"
    return f"{name}{default}\n    {meaning(field)}"


def meaning(field: FieldInfo) -> str:
    """Its description, or the text in its `Annotated` where pydantic may not be imported."""
    return field.description or next((each for each in field.metadata if isinstance(each, str)), "")
