"""missing_marker_roc: the checks, the flexible model, and what the data cannot tell."""

import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.missing_marker._designs import MARKER_KINDS, marker_kind_design
from augsurv.missing_marker._flexible_fit import solve

METHODS = ["augmented", "weighted", "complete_case"]
MODELS = ["published", "flexible"]


design = cache(marker_kind_design)


def cohort(kind="plain", n=300, seed=0):
    return design(kind).sample(np.random.default_rng(seed), n)


def fit(data, **options):
    defaults = {
        "marker_col": "marker",
        "formula": "age + group",
        "horizon": 5,
        "at": {"age": 0, "group": "a"},
        "model": "flexible",
        "n_resamples": 16,
        "n_jobs": 1,
    }
    return augsurv.missing_marker_roc(data, "time", "died", **defaults | options)


DATA = cohort()


@pytest.mark.parametrize(
    ("kind", "check"),
    [
        ("skewed", "effect_shape"),
        ("spread", "marker_distribution"),
        ("waning", "effect_over_time"),
        ("threshold", "effect_shape"),
        ("interaction", "effect_by_covariates"),
    ],
)
def test_a_wrong_published_model_is_flagged_by_name(kind, check):
    options = {"horizon": MARKER_KINDS[kind].horizon, "n_resamples": 0}
    with pytest.warns(EstimationWarning, match='Use model="flexible"'):
        result = fit(cohort(kind, 3000), model="published", **options)
    assert not result.checks.passed[check]
    assert check in repr(result)
    assert result.evaluate({"age": 1}).notes == result.notes


@pytest.mark.parametrize("kind", ["plain", "heavy", "lopsided"])
def test_a_right_published_model_passes_whatever_its_errors(kind):
    result = fit(cohort(kind, 1500), model="published", n_resamples=0)
    assert result.checks.passed.all()


def test_a_poor_selection_model_is_not_blamed_on_the_marker():
    result = fit(cohort(n=1500), model="published", method="complete_case")
    assert result.checks.index[~result.checks.passed].tolist() == ["selection"]
    assert "Being measured depends on the outcome" in result.notes[0]


def test_a_detection_limit_is_named():
    with pytest.warns(EstimationWarning) as caught:
        fit(cohort("limit"), model="published", n_resamples=0)
    assert "of the measured markers equal 0" in str(caught[0].message)


@pytest.mark.parametrize("kind", ["skewed", "spread", "waning", "limit"])
def test_the_flexible_model_finds_the_truth(kind):
    truth, horizon = design(kind).truth, MARKER_KINDS[kind].horizon
    result = fit(cohort(kind, 3000), horizon=horizon, method="weighted")
    cutoffs = [label[1] for label in truth if label[0] == "fpr"]
    rocs = {k: result.roc([0.1, 0.3, 0.5], k) for k in ("cumulative", "incident")}
    for table in (result.summary, pd.concat(rocs), result.rates(cutoffs)):
        error = table.estimate - [truth[label] for label in table.index]
        assert (error.abs() < 3.5 * table.se).all()
    assert result.summary.se["auc_cumulative"] < 0.035


@pytest.mark.parametrize("method", METHODS)
def test_an_increasing_transformation_changes_nothing(method):
    data = DATA.assign(marker=DATA.marker.round(1).clip(lower=0))
    with np.errstate(divide="ignore"):  # The detection limit becomes minus infinity.
        logs = data.assign(marker=np.log(data.marker))
    result, of_logs = fit(data, method=method), fit(logs, method=method)
    for name in ("summary", "checks", "coefficients", "location"):
        assert_frame_equal(getattr(result, name), getattr(of_logs, name))
    assert_frame_equal(result.roc(), of_logs.roc())
    assert_allclose(result.rates([0.5, 0.73]), of_logs.rates(np.log([0.5, 0.77])))


def test_nor_do_the_rows_order_the_unit_of_time_or_the_reference_category():
    data = DATA.assign(time=np.ceil(DATA.time))
    options = {"selection": "died", "n_resamples": 0}
    changed = data[::-1].assign(
        time=lambda d: d.time**2,
        age=lambda d: 60 + 10 * d.age,
        group=lambda d: d.group.replace({"a": "z"}),
    )
    other = fit(changed, horizon=25, at={"age": 60, "group": "z"}, **options)
    assert_allclose(other.summary.estimate, fit(data, **options).summary.estimate, 1e-5)


def test_complete_cases_are_the_measured_rows_alone():
    alone = fit(DATA.dropna(), n_resamples=0).summary
    assert_frame_equal(fit(DATA, method="complete_case", n_resamples=0).summary, alone)


def test_another_horizon_equals_a_new_fit_also_after_saving():
    saved = pickle.loads(pickle.dumps(fit(DATA))).evaluate({"group": "b"})
    fresh = fit(DATA, horizon=3, at={"age": 0, "group": "b"})
    assert_frame_equal(saved.evaluate(horizon=3).summary, fresh.summary)
    assert_frame_equal(saved.evaluate(horizon=3).checks, fresh.checks)
    curve = saved.curve([3, 5], kind="incident").summary
    assert_allclose(curve.iloc[0, :4], fresh.summary.loc["auc_incident"])
    roc = fresh.roc(np.linspace(0, 1, 1001)).estimate
    area = np.trapezoid(roc, roc.index)
    assert_allclose(area, fresh.summary.estimate["auc_cumulative"], atol=1e-3)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_binary_marker_without_covariates_is_a_two_by_two_table(method):
    data = cohort(n=2000).assign(marker=lambda d: np.sign(d.marker))
    options = {"formula": None, "at": {}, "horizon": 3, "selection": "died"}
    result = fit(data, method=method, **options)  # Nobody is censored before 3.
    weights = data.marker.notna() / data.marker.notna().groupby(data.died).transform(
        "mean"
    )
    tpr, fpr = (
        np.average(data.marker[rows] > 0, weights=weights[rows])
        for rows in (data.time <= 3, data.time > 3)
    )
    rates = result.rates([0]).estimate.droplevel("cutoff")
    assert_allclose(rates[["tpr_cumulative", "fpr"]], [tpr, fpr], atol=0.01)
    auc = result.summary.estimate["auc_cumulative"]
    assert_allclose(auc, (1 + rates["tpr_cumulative"] - rates["fpr"]) / 2)


def test_coefficients_are_on_the_scale_of_the_normal_score():
    data = cohort("skewed", 3000).assign(age=lambda d: 10 * d.age)
    result, sd = fit(data, method="weighted"), np.log(data.true_marker).std()
    for table, truth in [
        (result.coefficients, [0.8 * sd, 0.04, 0.3, 0]),
        (result.location, np.array([-0.1, 0.03, 0, 0.3]) / sd),
    ]:
        assert ((table.estimate - truth).abs() < 3.5 * table.se).all()


@pytest.mark.parametrize("marker_formula", [None, "1"])
def test_one_step_resamples_match_a_refit(marker_formula):
    """A subject's step should equal the effect of giving them a little more weight."""
    data = DATA.assign(chance=np.where(DATA.died, 0.85, 0.6))
    options = {"selection_prob_col": "chance", "marker_formula": marker_formula}
    model = fit(data, n_resamples=0, **options)._record.fitted.model
    solution, change = solve(model), np.random.default_rng(0).normal(0, 0.01, len(data))
    gradient = change * model.rho @ solution.surprise + change @ solution.expected
    model.rho, model.rest = model.rho * (1 + change), model.rest * (1 + change)
    moved, step = (
        solve(model).theta - solution.theta,
        np.linalg.solve(solution.jacobian, gradient),
    )
    assert np.linalg.norm(moved - step) < 0.05 * np.linalg.norm(step)


def test_an_interaction_that_is_partly_shrunk_away_is_flagged():
    data = cohort(n=1000)
    flipped = data.assign(marker=data.marker.where(data.group == "a", -data.marker))
    with pytest.warns(EstimationWarning, match="effect depends on the covariates"):
        assert not fit(flipped, method="weighted").checks.passed["effect_by_covariates"]


@pytest.mark.parametrize("model", MODELS)
def test_every_result_says_how_the_status_was_read(model):
    lost = np.where(DATA.index % 5, "alive", "lost")
    data = DATA.assign(died=np.where(DATA.died, "dead", lost))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        result = fit(data, model=model, event_value="dead")
    for each in (result, result.evaluate({"age": 1}), result.curve([5])):
        assert "Status" in repr(each)
        assert any("'lost'" in note for note in each.notes)


@pytest.mark.parametrize("beyond", [0, 1])
def test_a_horizon_by_which_all_have_died_has_no_controls(beyond):
    with pytest.raises(DataError, match="no controls and no ROC curve"):
        fit(DATA.assign(died=True), horizon=DATA.time.max() + beyond)


@pytest.mark.parametrize("model", MODELS)
def test_what_the_data_cannot_tell_is_said(model):
    result = fit(DATA, model=model, method="weighted")
    with pytest.warns(EstimationWarning, match="cutoffs of 99.*no width"):
        result.rates([0, 99])
    third_death = DATA.dropna().query("died").time.nsmallest(3).max()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        assert "only 3 cases" in repr(result.evaluate(horizon=third_death))
        assert "only 3 cases" in repr(result.curve([third_death, 5]))


@pytest.mark.parametrize(
    ("marker", "message"),
    [
        (DATA.marker.clip(lower=1.9), "measured cases have the same marker"),
        (DATA.age + DATA.marker / 20, "narrow part of its range"),
    ],
)
def test_a_marker_that_hardly_varies_among_such_patients(marker, message):
    with pytest.warns(EstimationWarning) as caught:
        fit(DATA.assign(marker=marker), method="weighted")
    assert any(message in str(warning.message) for warning in caught)


def test_covariates_that_leave_no_controls_are_named():
    with pytest.warns(EstimationWarning) as caught:
        fit(DATA, model="published", at={"age": 500, "group": "a"})
    assert any("no controls" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "spline"}, "'published'"),
        ({"formula": "bs(age, df=60)", "at": {"age": 0}}, "up to 50 terms"),
        (
            {"formula": "bs(age, df=40)", "at": {"age": 0}, "selection": "aic"},
            "up to 30",
        ),
        ({"marker_col": "text"}, "'<0'.*limit of detection"),
    ],
)
def test_refusals(options, message):
    text = DATA.marker.astype(object).mask(DATA.marker < 0, "<0")
    with pytest.raises(DataError, match=message):
        fit(DATA.assign(text=text), **options)


def test_too_large_a_table_is_refused_at_once(monkeypatch):
    result = fit(DATA, method="weighted")
    monkeypatch.setattr("augsurv.missing_marker._inputs.MAX_CELLS", 16 * 100)
    with pytest.raises(DataError, match="up to 100 rows, not 101"):
        result.roc()
    with pytest.raises(DataError, match="up to 100 rows, not 200"):
        result.curve(np.linspace(3, 5, 200))


def test_a_result_saved_without_checks_says_to_refit():
    path = Path(__file__).parents[1] / "released/2b000d9/missing_marker_weighted.pickle"
    with pytest.raises(DataError, match="Refit"):
        _ = pickle.loads(path.read_bytes()).evaluate(horizon=14).checks
