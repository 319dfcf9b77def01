"""The models describe themselves, and docs/reference says what the code says."""

import re

import pytest
from pydantic import Field

from nowcasting.kinds import KINDS
from nowcasting.settings import OPTIONS, Settings, meaning
from tools.reference import FOLDER, pages

MODELS = {
    f"{kind} {name}": model for kind, each in KINDS.items() for name, model in each.models.items()
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_its_method_source_and_options(name):
    model = MODELS[name]
    text, _, options = (model.__doc__ or "").partition(OPTIONS)
    method, _, source = text.partition("Source:")
    assert len(method.split()) >= 6
    assert source.strip()
    for option, field in model.model_fields.items():
        assert meaning(field), f"describe {option} at its field"
        assert f"{option} = {field.default!r}\n    {meaning(field)}" in options


def test_a_variant_takes_its_familys_method_and_source_but_lists_its_own_options():
    class Family(Settings):
        """Any trend.

        By least squares. Source: Gauss.
        """

        order: int = Field(1, description="Of the polynomial.")

    class Square(Family):
        """A parabola."""

        order: int = Field(2, description="Two.")

    class Robust(Family):
        """A trend by least deviations. Source: Laplace."""

    expected = f"A parabola.\n\nBy least squares. Source: Gauss.{OPTIONS}order = 2\n    Two."
    assert Square.__doc__ == expected
    assert "Gauss" not in Robust.__doc__


def test_the_reference_is_up_to_date():
    written = {path: path.read_text("utf-8") for path in FOLDER.iterdir()}
    assert written == pages(), "run `make docs`"


def test_every_key_is_described():
    rows = "".join(pages().values())
    assert re.findall(r"^\| (`.+?`) \|.*\|  \|$", rows, re.MULTILINE) == []
