import numpy as np

from nowcasting.recession.dating import date_turns
from tests.support.cycles import monthly


def test_a_turn_is_dated_to_the_month_before_the_crossing():
    path = monthly([0.9, 0.2, 0.5, 0.6, np.nan, 0.8, 0.1])
    found = [(kind, str(month)) for kind, month in date_turns(path)]
    assert found == [("trough", "2000-01"), ("peak", "2000-03"), ("trough", "2000-06")]
