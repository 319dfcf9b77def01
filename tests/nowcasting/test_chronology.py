import csv
from datetime import date

import pytest

from nowcasting.data.chronology import Chronology
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.errors import InputError

US = CHRONOLOGIES["us"]


def read(text):
    return Chronology.from_rows(csv.DictReader(text.splitlines()))


def test_a_recession_runs_from_the_month_after_the_peak_through_the_trough():
    labels = US.as_of(date(2024, 1, 1)).labels()
    assert labels["2020-02":"2020-05"].tolist() == [0, 1, 1, 0]
    assert labels["2005-01":"2015-01"].sum() == 18
    assert CHRONOLOGIES["tw"].as_of(date(1960, 1, 1)).labels().iloc[:2].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("economy", "day", "through", "label"),
    [
        ("us", date(2008, 11, 30), "2007-11", 0),
        ("us", date(2008, 12, 1), "2008-12", 1),
        ("us", date(2010, 9, 19), "2008-12", 1),
        ("us", date(2010, 9, 20), "2009-09", 0),
        ("jp", date(2021, 11, 30), "2020-05", 1),
        ("jp", date(2024, 3, 1), "2022-03", 0),
    ],
)
def test_labels_stop_where_knowledge_does(economy, day, through, label):
    labels = CHRONOLOGIES[economy].as_of(day).labels()
    assert (str(labels.index[-1]), labels.iloc[-1]) == (through, label)


def test_known_turns_change_only_when_knowledge_does():
    assert repr(US.as_of(date(2009, 1, 1))) == repr(US.as_of(date(2010, 9, 19)))
    assert US.as_of(date(1900, 1, 1)).labels().empty


@pytest.mark.parametrize("month", ["2008-02", "2008-02-01", "2008/2", "200802"])
def test_both_layouts_and_every_spelling_of_a_month_agree(month):
    chronology = read(f"\ufeffPeak, Trough\n{month},\n,")
    assert chronology == read("turn,period\npeak,2008-02")
    assert (chronology.turns[0].announced, chronology.turns[0].assumed) == (date(2010, 2, 28), True)


def test_an_assumed_announcement_keeps_its_place_among_the_given_ones():
    chronology = read("peak,trough,trough_announced\n2020-02,2020-04,2021-07-19")
    assert [turn.announced for turn in chronology.turns] == [date(2021, 7, 19)] * 2
    chronology = read("peak,trough,peak_announced\n2011-02,2012-01,2014-11")
    assert [turn.announced for turn in chronology.turns] == [date(2014, 11, 30)] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("peak,trough", "no turning points"),
        ("peak,trough,note\n2008-02,2009-03,x", "row 1: unknown column 'note'"),
        ("turn\npeak", "row 1: no column 'period'"),
        ("peak,trough\n2008-02,2009-03,2010-01", "row 1: it has more cells"),
        ("peak,trough\n2000-01,2001-01\n2008-13,", "row 2: peak is '2008-13'"),
        ("peak,trough\n2008,", "row 1: peak is '2008'"),
        ("peak,trough\n2009-03,2008-02", "row 1: the trough of 2008-02 is not after"),
        ("peak,trough\n2000-01,\n2008-02,", "row 2: .* must alternate"),
        ("turn,period\ntop,2008-02", "row 1: turn is 'top'"),
        ("turn,period,announced\npeak,2008-02,2007-01-01", "row 1: .* before it happened"),
        ("turn,period,announced\npeak,200802,201201\ntrough,200903,201001", "row 2: .* earlier"),
    ],
)
def test_a_bad_chronology_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
