import json

import pytest

CONFIG = """
[sources.nber]
adapter = "nber"
location = "{url}/dates.json"

[series.turns]
source = "nber"
"""
EARLY = [("", "1854-12-01"), ("1857-06-01", "1858-12-01")]


def pull(project, web, cycles):
    if not isinstance(cycles, bytes):
        cycles = json.dumps([{"peak": peak, "trough": trough} for peak, trough in cycles]).encode()
    web.routes["/dates.json"] = cycles
    return project.configure(CONFIG.format(url=web.url)).pull("nber")


def stored(project):
    return {str(month): value for month, value in project.known(series="turns").items()}


def test_a_recession_runs_from_the_month_after_its_peak_through_its_trough(project, web):
    assert pull(project, web, [("2020-02-01", "2020-04-01")]).errors == []
    assert stored(project) == {"2020-02": 0, "2020-03": 1, "2020-04": 1, "2020-05": 0}


@pytest.mark.parametrize("blank", ["", " ", None])
def test_the_list_opens_with_a_trough_and_may_end_with_a_peak(project, web, blank):
    assert pull(project, web, [*EARLY, ("2020-02-01", blank)]).errors == []
    states = stored(project)
    assert list(states.items())[:2] == [("1854-12", 1), ("1855-01", 0)]
    assert list(states.items())[-2:] == [("2020-02", 0), ("2020-03", 1)]
    assert sum(states.values()) == 1 + 18 + 1


@pytest.mark.parametrize(
    "cycles, message",
    [
        (b'[{"peak": "2020-02-01", "tro', "is not whole JSON"),
        (b'{"peak": "2020-02-01"}', "is not laid out as a list of peak and trough"),
        (b'[{"peak": "2020-02-01"}]', "is not laid out as"),
        ([(2020, "")], "is not laid out as"),
        ([], "holds no peak or trough"),
        ([("soon", "")], "entry 1: the peak 'soon' is not a month"),
        ([("2020-04-01", "2020-02-01")], "the trough of 2020-02 follows the peak of 2020-04"),
        ([("2007-12-01", ""), ("2020-02-01", "")], "peak of 2020-02 follows the peak of 2007-12"),
        (EARLY[::-1], "out of order"),
    ],
)
def test_a_bad_list_is_refused_by_name(project, web, cycles, message):
    result = pull(project, web, cycles)
    assert result.error.startswith("dates.json") and message in result.error
    assert not result.changes
