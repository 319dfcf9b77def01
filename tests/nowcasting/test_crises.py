from datetime import date

import numpy as np
import pandas as pd
import pytest

from nowcasting.data.crises import CRISES, Crises
from nowcasting.errors import InputError


def labels(crises, day, first, last):
    known = crises.as_of(date.fromisoformat(day)).labels(pd.period_range(first, last, freq="Q"))
    return "".join("?" if np.isnan(label) else str(int(label)) for label in known)


def test_a_quarter_is_known_24_months_after_it_ends():
    assert labels(CRISES["us"], "2009-03-31", "2006Q3", "2007Q2") == "00??"
    assert labels(CRISES["us"], "2009-04-01", "2006Q3", "2007Q2") == "001?"


def test_an_announcement_makes_a_crisis_known_sooner_but_not_the_calm_before_it():
    crises = Crises.from_rows([{"start": "2008Q3", "end": "ongoing", "announced": "2008-11-01"}])
    assert labels(crises, "2008-10-31", "2008Q2", "2009Q1") == "????"
    assert labels(crises, "2008-11-01", "2008Q2", "2009Q1") == "?11?"


def test_a_crisis_announced_late_leaves_no_trace_before_then():
    crises = Crises.from_rows([{"start": "2001Q1", "end": "2001Q2", "announced": "2010-01-01"}])
    assert crises.as_of(date(2009, 12, 31)) == Crises(()).as_of(date(2009, 12, 31))
    assert labels(crises, "2010-01-01", "2000Q4", "2001Q3") == "0110"


def test_onsets_leave_out_crisis_quarters_and_unsettled_windows():
    origins = pd.period_range("2005Q4", "2013Q4", freq="Q")
    onsets = CRISES["us"].as_of(date(2015, 7, 1)).onsets(origins, 4).dropna()
    assert list(onsets.index.year) == [2005] + [2006] * 4 + [2012] * 2
    assert list(onsets) == [0, 1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"begin": "2008"}, "the columns are begin"),
        ({"start": "soon", "end": ""}, "row 1: 'soon' is not a period"),
        ({"start": "2008Q3", "end": "2007Q1"}, "before it starts"),
        ({"start": "2008Q3", "end": "", "announced": "2008-01-01"}, "before it starts"),
    ],
)
def test_a_bad_row_is_refused_with_its_reason(row, reason):
    with pytest.raises(InputError, match=reason):
        Crises.from_rows([row])


def test_built_in_crises_call_no_quarter_calm_that_nobody_has_looked_at():
    assert labels(CRISES["us"], "2045-01-01", "2040Q1", "2040Q2") == "??"
