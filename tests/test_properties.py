"""What must not change an estimate, and what no small cohort may do."""

import warnings

import numpy as np
import pytest
from analyses import METHODS, clean_data, run
from numpy.testing import assert_allclose

from augsurv import DataError, EstimationWarning

pytestmark = pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
HAS_COEFFICIENTS = ("tau_year_risk", "interval_regression")


def estimates(method, data, **options):
    return run(method, data, n_resamples=0, **options).summary.estimate


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_row_order(method, seed):
    data = clean_data(method, seed)
    assert_allclose(
        estimates(method, data.sample(frac=1, random_state=seed)),
        estimates(method, data),
        atol=1e-7,
    )


@pytest.mark.parametrize("unit", [1 / 365.25, 86_400.0])
@pytest.mark.parametrize("method", METHODS)
def test_unit_of_time(method, unit):
    data = clean_data(method, 3)
    scaled = data.assign(time=data.time * unit, relapse_time=data.relapse_time * unit)
    assert_allclose(
        estimates(method, scaled, unit=unit), estimates(method, data), atol=1e-6
    )


@pytest.mark.parametrize(
    ("shift", "scale"), [(0, 1e-12), (0, 1e12), (-2020, -1), (1e6, 0.1)]
)
@pytest.mark.parametrize("method", [m for m in METHODS if m != "risk_accuracy"])
def test_affine_changes_of_a_covariate(method, shift, scale):
    data = clean_data(method, 4)
    at = (
        {"at": {"age": (60 + shift) * scale, "site": "east"}}
        if method == "missing_marker_roc"
        else {}
    )
    changed, expected = (
        estimates(method, data.assign(age=(data.age + shift) * scale), **at),
        estimates(method, data),
    )
    if method in HAS_COEFFICIENTS:
        changed["age"] *= scale
        changed, expected = (
            e.drop("Intercept", errors="ignore") for e in (changed, expected)
        )
    assert_allclose(changed, expected, atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [{}, {"estimand": "rmst"}, {"propensity": "age"}, {"variance": "influence"}],
)
def test_swapping_the_arms(options):
    data = clean_data("", 5)
    one, other = (
        run("landmark_effect", data, treated=a, control=b, **options).summary
        for a, b in [("new", "old"), ("old", "new")]
    )
    assert_allclose(
        one[["estimate", "se", "p"]],
        other[["estimate", "se", "p"]] * [-1, 1, 1],
        rtol=1e-6,
    )


VARIANTS = {
    "landmark_survival": [
        {"smoother": "nelson-aalen"},
        {"landmark": [3, 6, 9], "combine": "optimal"},
    ],
    "landmark_effect": [
        {"propensity": "age"},
        {"variance": "influence", "estimand": "rmst"},
    ],
    "tau_year_risk": [
        {"method": "combined", "select": True},
        {"method": "aipw", "censoring_formula": "age", "link": "cloglog"},
    ],
    "landmark_prediction": [{"model": "global"}, {"cutoff": 0.3}],
    "missing_marker_roc": [{"method": "weighted"}, {"selection": "aic"}],
    "interval_regression": [{"baseline": "piecewise"}],
}


@pytest.mark.parametrize("method", METHODS)
def test_small_cohorts_give_an_answer_or_a_data_error(method):
    answered, variants = 0, [{}, *VARIANTS.get(method, [])]
    for seed in range(36):
        data = clean_data(method, seed, n=[1, 2, 4, 7, 12, 20, 30, 45, 60][seed % 9])
        try:
            with warnings.catch_warnings(action="ignore", category=EstimationWarning):
                result = run(
                    method, data, n_resamples=20, **variants[seed // 9 % len(variants)]
                )
        except DataError:
            continue
        answered += 1
        assert not np.isinf(result.summary.to_numpy(float)).any()
        # An empty group is NaN, as is a non-probability's Brier score. A note says so.
        estimate = result.summary.estimate
        assert estimate.notna().any() or method == "adjusted_logrank"
        assert estimate.notna().all() or result.notes
    assert answered >= 8
