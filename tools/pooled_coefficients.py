"""Writes the stored coefficients of `pooled`, from the World Bank's workbooks.

Run `python -m tools.pooled_coefficients` after any change to its signals, and then `ruff format`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table
from benchmarks.pooled_recession_accuracy import YEARS, read, snapshots
from nowcasting.data.economies import ECONOMIES
from nowcasting.estimators.logit import fit_logit, logit_probability
from nowcasting.recession.pooled import Pooled
from nowcasting.recession.pooled_panel import QUARTERS_BEHIND, Table, panel_of
from nowcasting.recession.pooled_stored import lone_design
from tests.support.halves import HELD_OUT, TUNING

TARGET = Path(__file__).parent.parent / "nowcasting/recession/pooled_coefficients.py"
ORIGIN = pd.Period("2025-01", "M")
HORIZONS = range(13)
_TEXT = '''"""Written by tools/pooled_coefficients.py, from the World Bank's workbooks."""

from datetime import date

import pandas as pd

KNOWN_ON = date(2025, 3, 9)  # the vintage of the workbooks
LEARNT_THROUGH = pd.Period("{through}", "M")
# By the quarters that GDP is behind, or None without it: the horizons that beat the base rate.
SKILLED: dict[int | None, tuple[int, ...]] = {skilled}
# By that and horizon.
COEFFICIENTS: dict[tuple[int | None, int], tuple[float, ...]] = {coefficients}
'''


def _fit(panel: Table, design: np.ndarray, year: int, horizon: int) -> np.ndarray:
    outcomes = panel.labels[:, horizon : panel.settled(year - 1970)]
    rows = design[:, : outcomes.shape[1]]
    known = ~np.isnan(outcomes + rows[..., 0])
    return fit_logit(rows[known], outcomes[known], Pooled().penalty)


def _errors(panel: Table, design: np.ndarray, horizon: int) -> tuple[np.ndarray, float]:
    """Squared, by economy and month, of each year's fit on earlier labels; and the base rate's."""
    said = np.full(panel.labels.shape, np.nan)
    for year in YEARS:
        months = np.s_[:, panel.months // 12 == year - 1970]
        with np.errstate(invalid="ignore"):
            said[months] = logit_probability(_fit(panel, design, year, horizon), design[months])
    outcomes = panel.labels[:, horizon:]
    errors = (said[:, : outcomes.shape[1]] - outcomes) ** 2
    return errors, float(outcomes[~np.isnan(errors)].var())


def main() -> None:
    panel, codes = panel_of(next(snapshots(read(), ORIGIN, ["de"]))), sorted(ECONOMIES)
    coefficients, skilled, scores = {}, {}, []
    for behind in (*QUARTERS_BEHIND, None):
        design = lone_design(panel, behind)
        tested = {h: _errors(panel, design, h) for h in HORIZONS}
        skilled[behind] = tuple(h for h, (own, base) in tested.items() if np.nanmean(own) < base)
        for h in HORIZONS:
            coefficients[behind, h] = tuple(_fit(panel, design, ORIGIN.year, h).round(3).tolist())
        errors, base = tested[0]
        halves = (float(np.nanmean(errors[np.isin(codes, half)])) for half in (TUNING, HELD_OUT))
        scores.append([behind, *halves, base])
    through = ORIGIN - 7
    TARGET.write_text(_TEXT.format(through=through, skilled=skilled, coefficients=coefficients))
    columns = ["Quarters GDP is behind", "Tuning half", "Held-out half", "Base rate, all"]
    print_table("Brier score at horizon 0, 2005-2024, refitted yearly", columns, scores)


if __name__ == "__main__":
    main()
