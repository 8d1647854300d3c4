"""A value like 999 among ages is doubted, wherever a model takes it as a number."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import augsurv
from augsurv import DataError, EstimationWarning

ARMS = {"arm_col": "arm", "treated": 1, "control": 0}
ONCE = {"horizon": 3, "n_resamples": 0}
IPW = ONCE | {"method": "ipw"}
MARKER = ONCE | {"marker_col": "z", "formula": "x", "at": {"x": 0}}
USES = [
    ("adjusted_survival", {"formula": "age", "horizon": 3}),
    ("adjusted_effect", ARMS | {"formula": "x", "propensity": "age", "horizon": 3}),
    ("adjusted_logrank", ARMS | {"formula": ["age"]}),
    ("landmark_survival", ONCE | {"formula": "age", "landmark": 1}),
    ("landmark_effect", ONCE | ARMS | {"formula": "age", "landmark": 1}),
    ("landmark_prediction", ONCE | {"formula": "age", "landmark": 1, "cv_splits": 0}),
    ("tau_year_risk", IPW | {"formula": "x * age", "censoring_formula": "age"}),
    ("tau_year_risk", {"formula": "x", "horizon": 3, "markers": {1: "age", 2: "age"}}),
    ("risk_accuracy", {"risk": "x", "horizon": 3, "censoring_formula": "age"}),
    ("missing_marker_roc", MARKER | {"marker_formula": "age"}),
    ("missing_marker_roc", MARKER | {"selection": "age"}),
    ("missing_marker_roc", MARKER | {"marker_col": "age"}),
]


@pytest.fixture
def cohort():
    rng, n = np.random.default_rng(0), 600
    age, x, z = rng.integers(40, 81, n), *rng.normal(size=(2, n))
    death = 3 * np.exp(rng.logistic(size=n) - (age - 60) / 10)
    end = rng.uniform(2, 9, n)
    outcome = {"time": np.minimum(death, end), "event": death <= end}
    z[rng.random(n) < 0.3] = np.nan
    data = pd.DataFrame(outcome).assign(age=age, x=x, z=z, arm=np.arange(n) % 2)
    return data.set_axis([f"p{k}" for k in range(n)])


def with_code(cohort, code=9999):
    """The longest survivor's age is a code."""
    row = cohort["time"].idxmax()
    return cohort.assign(age=cohort["age"].mask(cohort.index == row, code)), row


def strays(result):
    return [note for note in result.notes if "all its other values" in note]


@pytest.mark.parametrize(("method", "options"), USES)
def test_every_use_of_a_column_is_doubted_once(cohort, method, options):
    data, row = with_code(cohort)
    with pytest.warns(EstimationWarning) as caught:
        result = getattr(augsurv, method)(data, "time", "event", **options)
    (note,) = strays(result)
    assert "Column 'age' has 9999" in note
    said = [str(warning.message) for warning in caught]
    assert said.count(f"{note} See 1 row (index '{row}').") == 1
    assert row not in repr(result)


@pytest.mark.parametrize("dtype", ["Int64", "float32", "uint16", "str", "object"])
def test_a_column_of_any_type_is_doubted(cohort, dtype):
    data = with_code(cohort)[0].astype({"age": dtype})
    with pytest.warns(EstimationWarning, match="has 9999"):
        augsurv.tau_year_risk(data, "time", "event", formula="age", **IPW)


@pytest.mark.parametrize(
    "term", ["scale(age)", "I(age / 10)", "x:center(age)", "cr(age, df=3)"]
)
def test_a_term_that_keeps_its_size_is_doubted(cohort, term):
    data, _ = with_code(cohort)
    with pytest.warns(EstimationWarning) as caught:
        augsurv.tau_year_risk(data, "time", "event", formula=term, **IPW)
    assert any("'age' has 9999" in str(warning.message) for warning in caught)


def test_a_timedelta_is_doubted_in_days(cohort):
    data, _ = with_code(cohort)
    data["wait"] = pd.to_timedelta(data["age"], "D")
    with pytest.warns(EstimationWarning, match="'wait' has 9999"):
        augsurv.tau_year_risk(data, "time", "event", formula="wait", **IPW)


def test_an_infinite_value_is_an_error_alone(cohort):
    data, _ = with_code(cohort.astype({"age": float}), np.inf)
    with pytest.raises(DataError, match="must hold finite numbers"):
        augsurv.tau_year_risk(data, "time", "event", formula="age", **IPW)


def test_categories_are_not_doubted(cohort):
    data = cohort.assign(site=pd.Categorical(np.resize([1, 2, 3, 1, 2, 999], 600)))
    for site in (data["site"], data["site"].cat.rename_categories("s{}".format)):
        result = augsurv.tau_year_risk(
            data.assign(site=site), "time", "event", formula="site", **IPW
        )
        assert not strays(result)


@pytest.mark.parametrize("layout", ["visits", "ends"])
def test_a_register_is_doubted(cohort, layout):
    data, _ = with_code(cohort)
    data = data.assign(id=data.index, visit=2.0 + data["arm"])
    data["found"] = data["event"] & (data["time"] <= data["visit"])
    data["left"] = data["visit"] * ~data["found"]
    data["right"] = data["visit"].where(data["found"])
    columns = {"left_col": "left", "right_col": "right"}
    if layout == "visits":
        columns = {"id_col": "id", "time_col": "visit", "status_col": "found"}
    with pytest.warns(EstimationWarning):
        model = augsurv.interval_regression(data, **columns, formula="age")
    assert len(strays(model)) == 1


def test_one_code_hides_a_strong_effect(cohort):
    def slope(data, **options):
        result = augsurv.tau_year_risk(
            data, "time", "event", formula="age", **IPW, **options
        )
        return result.summary.estimate["age"]

    assert_allclose(slope(with_code(cohort, np.nan)[0], missing="drop"), 0.1, atol=0.02)
    with pytest.warns(EstimationWarning, match="9999"):
        assert abs(slope(with_code(cohort)[0])) < 0.01


def test_a_fit_that_fails_has_named_the_cause(cohort):
    cohort.loc[cohort["time"].idxmin(), ["age", "z"]] = 999_999, 0
    options = MARKER | {"formula": "age", "at": {"age": 60}}
    with pytest.warns(EstimationWarning, match="999999"), pytest.raises(DataError):
        augsurv.missing_marker_roc(cohort, "time", "event", **options)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("tau_year_risk", IPW | {"formula": "I(age > 60)"}),
        ("tau_year_risk", IPW | {"formula": "log(age)"}),
        ("risk_accuracy", {"risk": "age", "horizon": 3, "measures": ["auc"]}),
        ("missing_marker_roc", MARKER | {"marker_col": "age", "model": "flexible"}),
    ],
)
def test_a_use_that_ignores_its_size_is_not_doubted(cohort, method, options):
    data, _ = with_code(cohort)
    assert not strays(getattr(augsurv, method)(data, "time", "event", **options))
