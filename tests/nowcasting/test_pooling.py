"""The shared ensemble, through a kind that writes nothing but its weighting."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.ensemble import EnsembleModel, by_name
from nowcasting.pooling.points import record_weights, tempered
from nowcasting.pooling.record import Lineup, Record
from nowcasting.rows import LEVELS, numeric_rows
from tests.support.cycles import cyclical_index, snapshot_of

SNAPSHOT = snapshot_of(cyclical_index())
ORIGINS = np.arange(4)


@dataclass
class Says(Fitted):
    point: float
    parameters: dict = field(default_factory=dict)
    diagnostics: dict = field(default_factory=dict)

    def apply(self, snapshot):
        if snapshot.economy in (f"not {self.point:g}", "none"):
            raise ZeroDivisionError("a bug")
        return numeric_rows("growth", 1, self.point, self.point + np.array(LEVELS))

    def record(self, snapshot):
        return Record(ORIGINS, {1: np.full(4, self.point)})


def member(point, needs=()):
    body = {"name": f"says-{point}", "needs": needs, "fit": lambda *_: Says(float(point))}
    return type("Constant", (Model,), {"__module__": __name__, **body})()


class InverseError(EnsembleModel):
    variables = ("growth",)

    def weigh(self, found, snapshot, task):
        _, said, outcomes = Lineup.of(found.values(), 1, ORIGINS, np.zeros(4)).known()
        shares = 1 / np.abs(said - outcomes[:, None]).mean(axis=0)
        return {"weights": {"1": by_name(found, shares / shares.sum())}}, {}


@pytest.fixture
def fitted():
    members = (member(1), member(2), member(4), member(8, needs=("claims",)))
    return InverseError().fit(SNAPSHOT, Task((1,), members=members))


def test_a_new_kind_needs_only_its_weighting(fitted):
    mean, *quantiles = (row.value for row in fitted.apply(SNAPSHOT))
    assert mean == pytest.approx(3 / (1 + 1 / 2 + 1 / 4))
    assert quantiles == pytest.approx(mean + np.array(LEVELS))
    assert fitted.diagnostics == {"dropped": {"says-8": "it needs the input claims"}}


def test_the_rest_share_the_weight_of_a_member_that_fails_on_later_data(fitted):
    mean = fitted.apply(replace(SNAPSHOT, economy="not 1"))[0]
    assert mean.value == pytest.approx(2 / (1 / 2 + 1 / 4))


def test_with_no_member_or_no_weight_left_it_fails_with_their_reasons(fitted):
    with pytest.raises(FitError, match=r"no member ran \(says-1: .*says-4: ZeroDivisionError"):
        fitted.apply(replace(SNAPSHOT, economy="none"))
    fitted.parameters["weights"]["1"] = {"says-1": 1.0, "says-2": 0.0, "says-4": 0.0}
    with pytest.raises(FitError, match=r"\(says-1: ZeroDivisionError: a bug\)"):
        fitted.apply(replace(SNAPSHOT, economy="not 1"))


@pytest.mark.parametrize("shape", [(), (7,)], ids=["points", "rows"])
def test_records_line_up_by_origin_with_the_outcomes_that_are_known(shape):
    def record(*origins):
        return Record(np.array(origins), {1: np.multiply.outer(origins, np.ones(shape))})

    outcomes = np.array([10, 11, 12, np.nan])
    past = Lineup.of([record(0, 1, 2, 3), record(2, 3, 4)], 1, ORIGINS, outcomes)
    origins, said, known = past.known()
    assert (origins.tolist(), known.tolist()) == ([2], [12])
    assert np.array_equal(said, np.full((1, 2, *shape), 2))
    assert past.known(fewest=1).origins.tolist() == [0, 1, 2]


def test_without_any_record_no_origin_is_known():
    assert Lineup.of([], 1, ORIGINS, np.zeros(4)).known().outcomes.size == 0


def test_one_wild_quarter_does_not_swing_the_weights_whatever_its_size():
    errors = np.random.default_rng(0).standard_normal((80, 2)) * [1, 1.5]
    errors[:5, 0], errors[5] = np.nan, np.nan
    shares = []
    for miss in (0, 4.9, 5.1, 50):
        errors[-1] = miss, 0
        shares.append(record_weights(tempered(errors), 1, 4, 0.1)[0])
    assert shares[1:] == pytest.approx([shares[1]] * 3)
    assert 0.5 < shares[1] < shares[0] < shares[1] + 0.15
    assert record_weights(errors, 1, 4, 0.1)[0] < 0.1  # untempered


def test_tempering_leaves_usual_and_perfect_records_alone():
    usual = np.array([[1.0, -1], [np.nan, 2], [0, 0], [np.nan, np.nan]])
    np.testing.assert_array_equal(tempered(usual), usual)
    assert not tempered(np.zeros((9, 2))).any()
