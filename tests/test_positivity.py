"""A censoring model that leaves some subjects no chance of follow-up is doubted."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import augsurv
from augsurv import EstimationWarning


def staggered(n=1000, dropout=0.0, by_year=False):
    """Entry over four years, and a close at five. Half cannot reach three years."""
    rng = np.random.default_rng(0)
    x, entry = rng.normal(size=n), rng.uniform(0, 4, n)
    entry = np.floor(entry) if by_year else entry
    death = 3 * np.exp(rng.logistic(size=n) - x)
    end = np.minimum(5 - entry, rng.exponential(size=n) / (dropout + 1e-12))
    outcome = {"time": np.minimum(death, end), "event": death <= end}
    return pd.DataFrame(outcome).assign(
        x=x, entry=entry, risk=expit(x), arm=np.arange(n) % 2, death=death, end=end
    )


def from_visits(data, formula, horizon):
    visits = data.assign(id=data.index).merge(
        pd.DataFrame({"visit": np.arange(0, 5, 0.25)}), how="cross"
    )
    visits = visits.query("visit <= end").eval("found = death <= visit")
    model = augsurv.interval_regression(
        visits, "id", "visit", "found", formula="x", n_resamples=0
    )
    options = {"end": "end", "dropout_formula": formula, "n_resamples": 0}
    return augsurv.interval_accuracy(
        visits, "id", "visit", "found", model=model, horizon=horizon, **options
    )


OPTIONS = {
    "tau_year_risk": {"formula": "x", "method": "aipw", "variance": "influence"},
    "risk_accuracy": {"risk": "risk"},
    "adjusted_survival": {"formula": "x"},
    "adjusted_effect": {"formula": "x", "arm_col": "arm", "treated": 1, "control": 0},
}
METHODS = [*OPTIONS, "interval_accuracy"]


def analyse(method, data, formula, horizon=3, **options):
    if method == "interval_accuracy":
        return from_visits(data, formula, horizon)
    options |= OPTIONS[method] | {"censoring_formula": formula, "horizon": horizon}
    return getattr(augsurv, method)(data, "time", "event", **options)


def is_doubted(result):
    return any("weights stand for only" in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "design", [{}, {"dropout": 0.002}, {"dropout": 0.1}, {"by_year": True}], ids=str
)
def test_the_date_of_entry_is_doubted(method, design):
    with pytest.warns() as caught:
        result = analyse(method, staggered(**design), "entry")
    assert is_doubted(result)
    assert {warning.category for warning in caught} == {EstimationWarning}
    if method != "interval_accuracy":  # It has no resamples here.
        assert result.summary["se"].notna().all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula, horizon", [("x", 3), ("entry", 0.9), (None, 3)])
def test_a_model_that_leaves_everyone_a_chance_is_not(method, formula, horizon):
    assert not is_doubted(analyse(method, staggered(dropout=0.1), formula, horizon))


@pytest.mark.parametrize("method", OPTIONS)
def test_sampling_weights_count_in_the_share(method):
    """Those who cannot reach the horizon are most of a sample, or hardly any of it."""
    data = staggered(dropout=0.1)
    for weight, expected in [(3, True), (0.01, False)]:
        weighted = data.assign(weight=np.where(data.entry > 2, weight, 1))
        with pytest.warns(EstimationWarning) if expected else nullcontext():
            result = analyse(method, weighted, "entry", weights_col="weight")
        assert is_doubted(result) == expected


def test_the_year_of_surgery_is_doubted_in_the_rotterdam_cohort():
    women = augsurv.datasets.load_rotterdam()
    assert women.query("year == year.max()")["days"].max() < 3652
    with pytest.warns(EstimationWarning, match="weights stand for only"):
        augsurv.tau_year_risk(
            women,
            "days",
            "died",
            formula="age",
            horizon=3652,
            censoring_formula="year",
            variance="influence",
        )


def test_the_worst_of_several_horizons_is_judged():
    with pytest.warns(EstimationWarning, match="weights stand for only"):
        analyse("risk_accuracy", staggered(dropout=0.1), "entry", horizon=[0.9, 3])


@pytest.mark.parametrize("method", METHODS[2:])
def test_a_curve_is_judged_at_its_own_times(method):
    result = analyse(method, staggered(dropout=0.1), "entry", horizon=0.9)
    assert not is_doubted(result.curve([0.5, 0.9]))
    with pytest.warns(EstimationWarning):
        assert is_doubted(result.curve([0.9, 3]))


def test_unos_c_is_undefined_when_the_model_orders_the_censorings():
    with pytest.warns() as caught:
        result = analyse("risk_accuracy", staggered(), "entry", measures=["uno_c"])
    assert {warning.category for warning in caught} == {EstimationWarning}
    assert result.summary["estimate"].isna().all()
    assert any("uno_c" in note and "censoring model" in note for note in result.notes)


@pytest.mark.parametrize("died", [True, False])
@pytest.mark.parametrize("method", ["tau_year_risk", "risk_accuracy", METHODS[-1]])
def test_a_wild_value_in_an_early_leaver_does_not_spoil_the_weights(method, died):
    """Leaving before any other censoring, they say nothing about the model."""
    data = staggered()
    end = np.random.default_rng(1).exponential(6 * np.exp(-0.7 * data.x))
    data = data.assign(end=end.clip(0.3, 5), lab=data.x)
    data.loc[0, ["death", "end"]] = (0.25, 0.25) if died else (9, 0.25)
    data = data.assign(
        time=np.minimum(data.death, data.end), event=data.death <= data.end
    )
    options = {"measures": ["brier", "uno_c"]} if method == "risk_accuracy" else {}
    summaries = []
    for value in (40, 9999):
        data.loc[0, "lab"] = value
        with pytest.warns(match="has 9999") if value > 100 else nullcontext():
            summary = analyse(method, data, "lab", **options).summary
        by_weights = ["refitted" not in row for row in summary.index]
        summaries.append(summary.loc[by_weights, ["estimate", "se"]])
    assert_allclose(*summaries, rtol=1e-4)
