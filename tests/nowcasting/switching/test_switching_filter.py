from itertools import pairwise, product

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

from nowcasting.recession.switching import kernel
from nowcasting.recession.switching.estimation import Estimate, Problem
from nowcasting.recession.switching.inference import infer
from nowcasting.recession.switching.reference import infer_plainly
from nowcasting.recession.switching.starts import starting_points
from nowcasting.recession.switching.structure import Parameters, Sample, Structure
from tests.support.switching_data import hamiltons_gnp

HAMILTON = Structure(1, 4, "mean")
GNP = hamiltons_gnp()[None]
STRUCTURES = {
    "hamilton": Structure(1, 2, "mean"),
    "no lags": Structure(1, 0, "mean"),
    "msi-ar": Structure(2, 2, "intercept"),
    "msvar": Structure(2, 1, "coefficients"),
    "msvar-tv": Structure(2, 2, "covariance"),
    "mslead": Structure(2, 1, "mean", 1, coincident_lags=False),
    "longer lead": Structure(2, 1, "mean", 3, coincident_lags=False),
    "mslead-ar": Structure(2, 2, "mean", 2),
}
each_structure = pytest.mark.parametrize("structure", STRUCTURES.values(), ids=STRUCTURES)


def some_parameters(structure):
    point = np.random.default_rng(1).normal(0, 0.2, structure.size)
    flat = kernel.constrained(point, structure.layout, np.zeros(structure.indexes))[0]
    means = np.array([[-1.5, -2.0], [1.0, 1.5]])[:, : structure.indexes]
    drawn = Parameters.from_flat(flat, structure.indexes)
    return drawn._replace(stay=np.array([0.85, 0.95]), means=means)


def expected_growth(structure, parameters, growth, path, t):
    def mean(month):
        return np.array(
            [parameters.means[path[month + k * structure.lead], k] for k in range(len(growth))]
        )

    total = mean(t)
    for lag in range(1, structure.lags + 1):
        matrix = parameters.coefficients[path[t]][:, (lag - 1) * len(growth) : lag * len(growth)]
        total += matrix @ (growth[:, t - lag] - (structure.switching == "mean") * mean(t - lag))
    return total


def simulate(structure, parameters, months, seed=2):
    random, path = np.random.default_rng(seed), [1]
    for draw in random.random(months + structure.lead):
        path.append(path[-1] if draw < parameters.stay[path[-1]] else 1 - path[-1])
    growth = random.normal(size=(structure.indexes, months))
    roots = np.linalg.cholesky(parameters.covariance)
    for t in range(structure.lags, months):
        shock = roots[path[t]] @ growth[:, t]
        growth[:, t] = expected_growth(structure, parameters, growth, path, t) + shock
    return growth


def test_hamiltons_published_estimates_are_reproduced_from_one_start():
    [estimate] = Problem(HAMILTON, GNP).solve(1)
    assert estimate.converged
    assert estimate.log_likelihood == pytest.approx(-181.26339, abs=1e-5)
    assert estimate.parameters.means.ravel() == pytest.approx([-0.3588, 1.1635], abs=1e-4)
    assert estimate.parameters.covariance[0, 0, 0] == pytest.approx(0.5914, abs=1e-4)


def test_probabilities_and_standard_errors_agree_with_statsmodels():
    def as_peer(parameters):
        stay, means, coefficients, covariance = parameters
        return np.array([*stay, *means[:, 0], covariance[0, 0, 0], *coefficients[0, 0]])

    estimate = Problem(HAMILTON, GNP).solve(4)[0]
    values = as_peer(estimate.parameters)
    values[1] = 1 - values[1]
    peer = MarkovAutoregression(GNP[0], 2, 4, switching_ar=False).smooth(values, cov_type="approx")
    ours = infer(HAMILTON, estimate.parameters, GNP)
    assert ours.filtered == pytest.approx(peer.filtered_marginal_probabilities[:, 0])
    assert ours.smoothed == pytest.approx(peer.smoothed_marginal_probabilities[:, 0])
    assert as_peer(estimate.standard_errors()) == pytest.approx(peer.bse, rel=1e-3)


@each_structure
@pytest.mark.parametrize("unknown", [None, 0, -1], ids=["whole", "lacks first", "lacks last"])
def test_the_filter_equals_a_sum_over_every_path(structure, unknown):
    parameters, months, ahead = some_parameters(structure), 5, 2
    growth = np.random.default_rng(3).normal(size=(structure.indexes, months))
    if unknown is not None:
        growth[unknown, -1] = np.nan
    paths = np.array(list(product((0, 1), repeat=months + max(ahead, structure.lead))))
    stay, weights = parameters.stay, []
    shocks = [multivariate_normal(cov=each) for each in parameters.covariance]
    for path in paths:
        prior = (1 - stay[1 - path[0]]) / (2 - stay.sum())
        prior *= np.prod([stay[a] if a == b else 1 - stay[a] for a, b in pairwise(path)])
        densities = []
        for t in range(structure.lags, months):
            error = growth[:, t] - expected_growth(structure, parameters, growth, path, t)
            known = ~np.isnan(error)
            spread = np.sqrt(parameters.covariance[path[t]].diagonal()[known])
            whole = known.all()
            densities.append(
                shocks[path[t]].pdf(error) if whole else norm.pdf(error[known], 0, spread).prod()
            )
        weights.append(prior * np.cumprod(densities + [1] * ahead))
    weights, down = np.array(weights), paths[:, structure.lags : months + ahead] == 0

    ours = infer(structure, parameters, growth, ahead)
    assert ours.log_likelihood == pytest.approx(np.log(weights[:, -1].sum()), abs=1e-9)
    assert ours.filtered == pytest.approx((weights * down).sum(axis=0) / weights.sum(axis=0))
    assert ours.smoothed == pytest.approx(weights[:, -1] @ down / weights[:, -1].sum())


@each_structure
def test_the_kernel_equals_the_plain_version_with_months_left_out(structure):
    parameters = some_parameters(structure)
    growth, flat = simulate(structure, parameters, 60), parameters.flat()
    growth[0, 20] = growth[-1, 40:43] = np.nan
    plain = infer_plainly(structure, parameters, growth)
    table = kernel.log_densities(flat, structure.layout, Sample.of(growth, structure.lags))
    assert kernel.run_filter(flat, table) == pytest.approx(plain.log_likelihood, abs=1e-9)
    assert structure.first_regime_share(table) == pytest.approx(plain.filtered, abs=1e-10)
    kernel.smooth(table)
    assert structure.first_regime_share(table) == pytest.approx(plain.smoothed, abs=1e-10)


@each_structure
def test_the_score_equals_finite_differences(structure):
    growth = simulate(structure, some_parameters(structure), 150)
    growth[0, 70] = np.nan
    problem = Problem(structure, growth)
    point = np.random.default_rng(4).normal(0, 0.4, structure.size)
    differences = [
        (problem.evaluate(point + step)[0] - problem.evaluate(point - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(structure.size)
    ]
    assert problem.evaluate(point)[1] == pytest.approx(differences, rel=1e-5, abs=1e-5)


@each_structure
def test_simulated_parameters_are_recovered_within_their_standard_errors(structure):
    truth = some_parameters(structure)
    scores = []
    for seed in range(4):
        growth = simulate(structure, truth, 2000, seed)
        estimate = Problem(structure, growth).solve(4)[0]
        true, found, error = (
            np.concatenate([part.ravel() for part in each])
            for each in (truth, estimate.parameters, estimate.standard_errors())
        )
        assert error.max() < 0.2
        assert (found[error == 0] == true[error == 0]).all()
        scores.append((found - true)[error > 0] / error[error > 0])
    # Each is standard normal, so twice the mean of four is too.
    assert 2 * np.abs(np.mean(scores, axis=0)).max() < 4
    assert 0.7 < np.std(scores) < 1.4
    at_estimate = infer(structure, estimate.parameters, growth).log_likelihood
    assert at_estimate == pytest.approx(estimate.log_likelihood)


@each_structure
def test_regimes_are_ordered_whichever_way_the_optimiser_labels_them(structure):
    problem = Problem(structure, simulate(structure, some_parameters(structure), 300))
    estimate, slots = problem.solve(1)[0], structure.layout.slots
    k, terms = structure.indexes, structure.indexes * structure.lags
    blocks = np.split(slots, np.cumsum([2, 2 * k, 2 * k * terms, 2 * k]))
    mirrored = np.concatenate([np.roll(block, len(block) // 2) for block in blocks])
    point = np.empty(structure.size)
    point[slots[slots >= 0]] = estimate.point[mirrored[slots >= 0]]
    swapped = Estimate(problem, point, estimate.log_likelihood, True)
    assert swapped.parameters.flat() == pytest.approx(estimate.parameters.flat())
    assert swapped.regimes.growth[0] < swapped.regimes.growth[1]


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_the_scale_of_growth_does_not_matter(scale):
    plain, scaled = (Problem(HAMILTON, GNP * s).solve(4)[0].parameters for s in (1, scale))
    assert scaled.stay == pytest.approx(plain.stay, abs=1e-5)
    assert scaled.means / scale == pytest.approx(plain.means, abs=1e-4)


def test_a_regime_of_identical_values_stops_at_the_variance_floor():
    growth = np.random.default_rng(5).normal(size=(2, 200))
    growth[:, 80:120] = -2
    problem = Problem(Structure(2, 0, "covariance"), growth)
    estimate = problem.solve(4)[0]
    assert estimate.at_floor
    deviations = np.linalg.cholesky(estimate.parameters.covariance).diagonal(axis1=1, axis2=2)
    assert deviations[0] == pytest.approx(problem.floors * problem.scale, rel=0.01)


def test_a_climb_that_loses_a_regime_stops_at_the_plain_autoregression(monkeypatch):
    shocks = np.random.default_rng(1).normal(size=400)
    growth = np.zeros(400)
    for month in range(2, 400):
        growth[month] = 1.7 * growth[month - 1] - 0.8 * growth[month - 2] + shocks[month]
    calls, evaluate = [], kernel.likelihood_and_score
    monkeypatch.setattr(kernel, "maximise", kernel.maximise.py_func)
    monkeypatch.setattr(
        kernel, "likelihood_and_score", lambda *given: calls.append(1) or evaluate(*given)
    )
    optima = Problem(Structure(1, 4, "mean"), growth[None]).solve(4)
    lost = [each for each in optima if each.point[:2].max() > 20]
    assert lost
    assert len(calls) < 400
    plain = AutoReg(growth, 4).fit().llf
    assert min(each.log_likelihood for each in lost) == pytest.approx(plain, abs=0.05)
    assert {each.regimes.pattern for each in lost} == {"rare"}


@pytest.mark.parametrize("structure", STRUCTURES.values(), ids=STRUCTURES)
def test_a_start_is_the_same_however_many_are_prepared_with_it(structure):
    growth = simulate(structure, some_parameters(structure), 200)
    [alone], [first, *others] = (starting_points(structure, growth, count) for count in (1, 6))
    assert first.flat() == pytest.approx(alone.flat(), abs=1e-12)
    assert len({tuple(each.stay) for each in others}) == 5
