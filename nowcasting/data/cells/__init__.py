"""The one reading of a cell, whoever wrote it. A ValueError here is a sentence for the user."""

from nowcasting.data.cells.labels import Label, is_period, month_ordinal, parse_period
from nowcasting.data.cells.numbers import has_value, parse_number
from nowcasting.data.cells.placing import on_periods
from nowcasting.data.cells.spacing import frequency_of_labels, gaps_between
from nowcasting.data.cells.text import cell_text

__all__ = [
    "Label",
    "cell_text",
    "frequency_of_labels",
    "gaps_between",
    "has_value",
    "is_period",
    "month_ordinal",
    "on_periods",
    "parse_number",
    "parse_period",
]
