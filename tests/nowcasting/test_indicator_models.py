from dataclasses import replace

import numpy as np
import pytest

from nowcasting.data.inputs import Input
from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.sahm import Sahm
from nowcasting.recession.yield_curve import YieldCurve
from tests.support.cycles import cyclical_index, probabilities, rates_of, snapshot_of

INDEX = cyclical_index()
RATES = rates_of(INDEX)
both = pytest.mark.parametrize("model", [Sahm(), YieldCurve()], ids=lambda model: model.name)


def with_rates(change):
    return snapshot_of(INDEX, **{role: change(values) for role, values in RATES.items()})


def test_sahms_indicator_is_the_rise_of_the_three_month_mean_from_its_low():
    rate = RATES["unemployment"].to_numpy()
    means = [rate[end - 3 : end].mean() for end in range(len(rate) - 12, len(rate) + 1)]
    fitted = Sahm().fit(snapshot_of(INDEX, **RATES), Task((0,)))
    assert fitted.diagnostics["indicator"] == pytest.approx(means[-1] - min(means[:-1]))


@pytest.mark.parametrize(("rise", "triggered"), [(0.4, False), (0.5, True)])
def test_sahms_rule_triggers_at_half_a_point(rise, triggered):
    rate = RATES["unemployment"].copy()
    rate.iloc[-20:], rate.iloc[-3:] = 3.6, 3.6 + rise
    fitted = Sahm().fit(snapshot_of(INDEX, unemployment=rate), Task((0,)))
    assert fitted.diagnostics["triggered"] is triggered


def test_the_yield_curve_agrees_with_statsmodels():
    import statsmodels.api as sm

    snapshot = snapshot_of(INDEX, **RATES)
    spread = RATES["long_yield"] - RATES["short_yield"]
    outcomes = snapshot.turns.labels().shift(-12).reindex(spread.index).dropna()
    theirs = sm.Probit(outcomes, sm.add_constant(spread[outcomes.index])).fit(disp=0)
    expected = theirs.predict([1, spread.iloc[-1]])[0]
    assert probabilities(YieldCurve(), snapshot)["recession", 12] == pytest.approx(expected)


@both
def test_a_transform_meant_for_composites_is_ignored(model):
    plain = snapshot_of(INDEX, **RATES)
    changed = {role: (Input(role, values, "change", True),) for role, values in RATES.items()}
    marked = replace(plain, inputs={**plain.inputs, **changed})
    assert probabilities(model, marked) == probabilities(model, plain)


@both
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda values: values[:-7], "too long before"),
        (lambda values: values * 0 + 5, "does not vary"),
        (lambda values: values[-20:], "longer history"),
        (lambda values: values.groupby(values.index.asfreq("Q")).mean(), "quarterly"),
    ],
)
def test_unusable_rates_are_refused_with_the_reason(model, change, reason):
    with pytest.raises(FitError, match=reason):
        model.fit(with_rates(change), Task((0,)))


def test_both_join_the_ensemble_and_drop_out_without_their_inputs():
    task = Task((0, 12), members=(Sahm(), YieldCurve()))
    late = Ensemble().fit(with_rates(lambda values: values[:-1]), task)
    assert late.diagnostics["dropped"] == {}
    assert np.isfinite(list(late.diagnostics["record"]["12"]["brier"].values())).sum() == 2
    alone = Ensemble().fit(snapshot_of(INDEX, unemployment=RATES["unemployment"]), task)
    assert list(alone.diagnostics["dropped"]) == ["yield-curve"]
