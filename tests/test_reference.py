"""The models describe themselves, and docs/reference says what the code says."""

from pydantic import Field

from nowcasting.settings import OPTIONS, Settings
from tools.reference import FOLDER, pages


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
