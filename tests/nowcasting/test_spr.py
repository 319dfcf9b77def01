import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import grangercausalitytests

from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.recession.neftci import Normal, contraction_evidence, readings
from nowcasting.recession.spr import SequentialProbability
from nowcasting.recession.weibull import Hazard, fit_hazard
from tests.support.cycles import cyclical_index, probabilities, snapshot_of

INDEX = cyclical_index()
HAZARDS = {"expansion": Hazard(1.2, 0.05, 3), "contraction": Hazard(1.5, 0.02, 4)}


def fit(snapshot, **options):
    return SequentialProbability(**options).fit(snapshot, Task((0,)))


@pytest.mark.parametrize(
    ("lengths", "open_length", "shape", "scale"),
    [
        ([27, 31, 42, 24, 57, 23, 22, 28, 28, 53, 41], 0, 1.081, 0.0596),
        ([4, 10, 12, 10, 12, 17, 16, 9, 36, 17, 30], 11, 1.487, 0.0187),
    ],
)
def test_weibull_fits_matsuokas_japanese_phases(lengths, open_length, shape, scale):
    hazard, p_value = fit_hazard(lengths, open_length)
    assert (round(hazard.shape, 3), round(hazard.scale, 4)) == (shape, scale)
    assert p_value > 0.05  # as in the paper, a constant hazard is not rejected
    offset = min(lengths) - 1
    censored = [open_length - offset] if open_length else []
    data = stats.CensoredData(np.array(lengths) - offset, right=censored)
    assert hazard.shape == pytest.approx(stats.weibull_min.fit(data, floc=0)[0], abs=1e-3)


def test_the_hazard_is_zero_before_the_shortest_phase_and_always_below_one():
    hazard = fit_hazard([10, 10, 10]).hazard
    assert hazard.at(9) == 0
    assert 0 < hazard.at(10) <= hazard.at(500) < 1


@pytest.mark.parametrize("phase", ["expansion", "contraction"])
def test_the_recursion_equals_a_sum_over_every_possible_turning_date(phase):
    growth = np.random.default_rng(2).normal(-0.2, 0.8, 14)
    densities = {"expansion": Normal(0.5, 1.0), "contraction": Normal(-0.8, 1.1)}
    other = next(name for name in densities if name != phase)
    old, new = (stats.norm(*densities[name]).pdf(growth) for name in (phase, other))
    shape, scale, shortest = HAZARDS[phase]
    t = np.arange(14.0) - shortest + 1
    hazard = np.where(t > 0, scale * shape * np.abs(t) ** (shape - 1), 0)
    stay = (1 - hazard) * old
    turned = sum(stay[:at].prod() * hazard[at] * new[at:].prod() for at in range(14))
    *_, reading = readings(phase, contraction_evidence(growth, densities), HAZARDS, flip_at=1)
    ended = reading.peak if phase == "expansion" else reading.trough
    assert ended == pytest.approx(turned / (turned + stay.prod()))


def test_the_crossing_is_held_for_the_whole_provisional_phase():
    evidence = [-1.0] * 6 + [1.5] * 8 + [-1.5] * 8
    path = list(readings("expansion", evidence, HAZARDS, 0.9))
    contraction = [reading for reading in path if reading.phase == "contraction"]
    assert len(contraction) > 5
    assert {reading.peak for reading in contraction} == {contraction[0].recession}
    assert 0.9 < contraction[0].peak < 1
    assert (path[0].trough, path[0].provisional) == (1, False)
    assert (path[-1].phase, path[-1].provisional) == ("expansion", True)
    assert path[-1].trough > 0.9 > 0.1 > path[-1].recession


def test_stronger_growth_never_counts_towards_a_recession():
    for deviation in (0.3, 1.0, 3.0):
        densities = {"expansion": Normal(0.5, 1.0), "contraction": Normal(-0.5, deviation)}
        assert (np.diff(contraction_evidence(np.linspace(-9, 9, 99), densities)) <= 0).all()


def test_it_calls_a_recession_before_the_announcement_and_is_certain_after_it():
    model = SequentialProbability()
    assert 0.8 < probabilities(model, snapshot_of(INDEX[:"2008-09"]))["peak", 0] < 1
    assert probabilities(model, snapshot_of(INDEX[:"2008-12"]))["peak", 0] == 1


def test_the_open_phase_is_censored_where_its_labels_end():
    expansions = [45, 39, 24, 106, 36, 58, 12, 92, 120, 73]
    expected = fit_hazard(expansions, open_length=115).hazard  # 2009-06 to 2019-01
    assert Hazard(**fit(snapshot_of(INDEX)).parameters["hazards"]["expansion"]) == expected


def test_rescaling_gives_the_early_era_the_later_ones_moments():
    rescaled = fit(snapshot_of(INDEX), rescale_through="1976-12").parameters["densities"]
    later = fit(snapshot_of(INDEX["1976-12":])).parameters["densities"]
    for phase in later:
        assert rescaled[phase]["mean"] == pytest.approx(later[phase]["mean"])
        assert rescaled[phase]["deviation"] == pytest.approx(later[phase]["deviation"], rel=0.01)


def test_an_index_that_rises_in_recessions_is_refused():
    with pytest.raises(FitError, match="invert"):
        fit(snapshot_of(1 / INDEX))


def test_granger_tests_agree_with_statsmodels():
    coincident = cyclical_index(1)
    growth = np.diff(np.log(np.column_stack([coincident, INDEX])), axis=0)
    statistic, p_value, *_ = grangercausalitytests(growth, [5])[5][0]["ssr_ftest"]
    result = fit(snapshot_of(INDEX, coincident=coincident)).diagnostics["granger"]
    assert result["leading_to_coincident"] == pytest.approx({"f": statistic, "p_value": p_value})


def test_an_index_is_not_tested_against_itself():
    result = fit(snapshot_of(INDEX, coincident=INDEX)).diagnostics["granger"]
    assert "only repeats" in result["not_tested"]


def test_an_index_moved_three_months_earlier_leads_every_turn_by_three():
    fitted = fit(snapshot_of(cyclical_index(noise=0.1).shift(-3).dropna()))
    record = {turn["period"]: turn for turn in fitted.diagnostics["turns"]}
    assert {turn["lead_months"] for turn in record.values()} == {3}
    assert record["2007-12"]["depth"] == pytest.approx(-3, abs=0.5)
