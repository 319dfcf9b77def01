import json
from dataclasses import asdict
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.rules import Rule, RuleState


def rule(**keys):
    return Rule(monitor="m", model="probit", variable="recession", above=0.5, **keys)


def events(rule, forecasts):
    state, found = RuleState(), []
    for month, value in forecasts:
        state, event = rule.step(state, value, f"{2024 + month // 12}-{month % 12 + 1:02}")
        state = RuleState(**json.loads(json.dumps(asdict(state))))  # as across a restart
        found.append(event)
    return found


@pytest.mark.parametrize(
    ("keys", "forecasts", "expected"),
    [
        ({}, [(1, 0.9), (1, 0.9), (2, 0.8), (3, 0.1)], ["firing", None, None, "resolved"]),
        ({}, [(1, 0.5), (2, 0.6), (3, 0.5)], [None, "firing", None]),
        ({}, [(1, 0.6), (2, None), (3, float("nan"))], ["firing", None, None]),
        ({"clear_below": 0.3}, [(1, 0.6), (2, 0.4), (3, 0.2)], ["firing", None, "resolved"]),
        ({"confirm": 2}, [(1, 0.6), (1, 0.4), (1, 0.6), (1, 0.7)], [None] * 4),
        ({"confirm": 2}, [(1, 0.6), (2, 0.4), (2, 0.6)], [None, None, "firing"]),
        ({"confirm": 2}, [(1, 0.6), (1, 0.4), (2, 0.6)], [None] * 3),
        ({"confirm": 3}, [(1, 0.6), (2, 0.6), (1, 0.6), (2, 0.6)], [None] * 4),
    ],
    ids=[
        "fires once and resolves once",
        "touching the threshold is no crossing",
        "a missing forecast resolves nothing",
        "holds between the two thresholds",
        "revisions confirm nothing",
        "a period revised up confirms",
        "a period revised down does not count",
        "a period withdrawn and restored counts once",
    ],
)
def test_a_rule(keys, forecasts, expected):
    assert events(rule(**keys), forecasts) == expected


@given(
    st.lists(
        st.tuples(st.booleans(), st.sampled_from([None, 0.1, 0.3, 0.4, 0.5, 0.6, 0.9])), max_size=40
    ),
    st.integers(1, 3),
    st.sampled_from([None, 0.3]),
)
def test_agrees_with_rereading_the_whole_history(steps, confirm, clear_below):
    origins = accumulate(int(new) for new, _ in steps)
    forecasts = list(zip(origins, [value for _, value in steps], strict=True))
    latest, firing, expected = {}, False, []
    for origin, value in forecasts:
        was = firing
        if value is not None:
            latest[origin] = value
            confirmed = all(latest.get(origin - back, 0) > 0.5 for back in range(confirm))
            firing = value >= (clear_below or 0.5) if firing else confirmed
        expected.append(None if firing == was else "firing" if firing else "resolved")
    assert events(rule(confirm=confirm, clear_below=clear_below), forecasts) == expected


@pytest.mark.parametrize("keys", [{"clear_below": 0.6}, {"confirm": 0}])
def test_an_impossible_rule_is_refused_by_key(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        rule(**keys)
