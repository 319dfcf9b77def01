"""The one reading of a cell, whoever wrote it. A ValueError here is a sentence for the user.

- Days: `2024-03-15`, `20240315`, `15.03.2024`, `3/15/2024`, `15-Mar-24`, `2024年3月15日`,
  `113/03/15`,
  `R6.3.15`, and Excel's or Unix counts under a heading such as `date`. Any day can stand for its
  month, quarter or year.
- Weeks: their last day, or `2024-W05`, which ends on Sunday.
- Months: `2024-03`, `202403`, `2024M03`, `03/2024`, `Mar-24`, `März 2024`, `民國113年3月`,
  `令和6年3月`.
- Calendar quarters: `2024Q1`, `Q1 2024`, `1Q24`, `2024:I`, `113年第1季`, `2024年1-3月期`.
- Years: `2024`,
  `113年`. Two-digit years end by 2049. Fiscal years and rolling quarters are refused.
- Numbers: `1,234.5`, `1.234,5`, `1 234,5`, `1.2e3`, `5%`, and negative as `(5)`, `▲5` or `5-`.
  Currency signs, flags and footnote marks are dropped.
- No value: empty, dots, dashes, `:`, `x`, `NA` and the like, or a code that a title declares.
"""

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
