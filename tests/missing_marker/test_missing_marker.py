"""missing_marker_roc: peers' values, identities and selection."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.special import expit

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.studies import missing_marker_design

# The spread of log copper changes with age, which the published model's check finds.
pytestmark = pytest.mark.filterwarnings("ignore:The published model does not fit")
PBC = augsurv.datasets.load_pbc().assign(marker=lambda d: np.log(d.copper))
METHODS = ["augmented", "weighted", "complete_case"]


def pbc(data=PBC, **options):
    defaults = {
        "marker_col": "marker",
        "formula": "age",
        "horizon": 1826,
        "at": {"age": 50},
        "n_resamples": 32,
    }
    return augsurv.missing_marker_roc(data, "days", "died", **defaults | options)


def simulated(data, **options):
    defaults = {
        "marker_col": "z",
        "formula": "x1 + x2",
        "horizon": 5,
        "at": {"x1": 0, "x2": 1},
        "n_resamples": 0,
    }
    return augsurv.missing_marker_roc(data, "time", "event", **defaults | options)


def test_the_weighted_estimator_matches_r():
    result = pbc(method="weighted")
    assert_allclose(
        result.selection_coefficients,
        [1.60680716, 0.000444656, 0.83122401, -0.03243320],
        atol=1e-7,
    )
    assert_allclose(result.coefficients.estimate, [0.950064582, 0.034951334], atol=1e-7)
    assert_allclose(result.location.estimate, [4.189642004, 0.001598628], atol=1e-7)
    assert_allclose(result.summary.estimate.iloc[:2], [0.731269, 0.691783], atol=1e-6)


@pytest.mark.parametrize("method", METHODS[1:])
def test_with_nothing_missing_the_methods_agree(method):
    assert_frame_equal(
        pbc(PBC.dropna(subset="marker"), method=method).summary,
        pbc(PBC.dropna(subset="marker")).summary,
    )


def test_the_iteration_reduces_to_cox_as_the_chances_approach_one():
    complete = PBC.dropna(subset="marker")
    nearly = pbc(complete.assign(chance=1 - 1e-9), selection_prob_col="chance")
    assert_allclose(nearly.summary, pbc(complete).summary, atol=1e-4)
    assert_allclose(
        nearly.coefficients.estimate, pbc(complete).coefficients.estimate, atol=1e-6
    )


@pytest.mark.parametrize(
    "options",
    [
        {"selection": "event"},
        {"selection": "aic"},
    ],
)
def test_the_papers_curves_are_recovered(options):
    design = missing_marker_design(2)
    result = simulated(design.sample(np.random.default_rng(0), 40_000), **options)
    curves = pd.concat(
        {kind: result.roc([0.1, 0.3, 0.5], kind) for kind in ("incident", "cumulative")}
    )
    found = pd.concat([curves, result.rates([-1.4, -1.1, -0.8])]).estimate
    assert_allclose(found, [design.truth[label] for label in found.index], atol=0.015)


@pytest.mark.parametrize(
    ("selection", "marker_formula", "consistent"),
    [("x1 + time", "1", True), ("event", None, True), ("event", "1", False)],
)
def test_either_model_is_enough_but_one_is_needed(
    selection, marker_formula, consistent
):
    rng = np.random.default_rng(0)
    data = missing_marker_design().sample(rng, 10_000)
    measured = rng.random(len(data)) < expit(-1 + 3 * data.x1 + 0.4 * data.time)
    data["z"] = data.true_z.where(measured)
    result = simulated(data, selection=selection, marker_formula=marker_formula)
    error = abs(result.location.estimate["x1"] + 1)
    assert error < 0.06 if consistent else error > 0.1


@pytest.mark.parametrize("options", [{"selection_prob_col": "chance"}, {}])
@pytest.mark.parametrize("method", METHODS[:2])
def test_a_case_cohort_study(method, options):
    rng, design = np.random.default_rng(0), missing_marker_design()
    data = design.sample(rng, 4000).assign(chance=lambda d: np.where(d.event, 1, 0.25))
    data["z"] = data.true_z.where(rng.random(len(data)) < data.chance)
    result = simulated(data, method=method, n_resamples=32, **options)
    auc = result.summary.loc["auc_cumulative"]
    assert abs(auc.estimate - design.truth["auc_cumulative"]) < 3 * auc.se
    assert result.replicates.notna().all().all()


@pytest.mark.parametrize("method", METHODS)
def test_evaluate_and_curve_equal_a_new_fit(method):
    result, fresh = pbc(method=method), pbc(method=method, at={"age": 60}, horizon=1000)
    assert_frame_equal(result.evaluate({"age": 60}, 1000).summary, fresh.summary)
    curve = result.evaluate({"age": 60}).curve([1000, 2000], kind="incident").summary
    assert_allclose(curve.iloc[0, :4], fresh.summary.loc["auc_incident"])


def test_curves_are_monotone_and_agree_with_the_rates():
    result = pbc()
    roc, rates = (
        result.roc(np.linspace(0, 1, 501)).estimate,
        result.rates(np.linspace(1, 7, 50)).estimate,
    )
    assert roc.is_monotonic_increasing
    assert all(
        rates[name].is_monotonic_decreasing for name in rates.index.unique("rate")
    )
    assert_allclose(
        np.trapezoid(roc, roc.index),
        result.summary.estimate["auc_cumulative"],
        atol=1e-3,
    )
    assert_allclose(
        result.roc(rates["fpr"]).estimate, rates["tpr_cumulative"], atol=0.02
    )


def test_extreme_weights_warn_with_the_effective_size():
    chance = np.where(PBC.patient == 1, 0.005, 0.75)
    with pytest.warns(EstimationWarning, match=r"effective sample size of \d+"):
        pbc(PBC.assign(chance=chance), selection_prob_col="chance", method="weighted")


def test_far_covariates_warn():
    with pytest.warns(EstimationWarning, match="far outside the data for 'age'"):
        pbc(PBC.assign(marker=np.log(PBC.bilirubin)), at={"age": 140})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"selection": "age + outside"}, "Nobody was measured in a group of 106"),
        ({"formula": "outside", "at": {"outside": False}}, "Nobody was measured"),
        ({"selection_prob_col": "inside"}, "no chance of being measured"),
        ({"at": {}}, "needs a value for 'age'"),
        ({"at": {"Age": 50}}, "Did you mean 'age'"),
    ],
)
def test_errors(options, message):
    with pytest.raises(DataError, match=message):
        pbc(PBC.assign(outside=PBC.arm.isna(), inside=PBC.arm.notna()), **options)


def test_uneven_weights_widen_the_intervals_by_t():
    data = missing_marker_design(2).sample(np.random.default_rng(0), 500)
    result = simulated(
        data, method="weighted", selection_prob_col="chance", n_resamples=32
    )
    rho = 1 / data.chance[data.z.notna()]
    student = stats.t((rho**2).sum() ** 2 / (rho**4).sum())
    table = result.coefficients
    assert student.ppf(0.975) > 2
    assert_allclose(table.ci_upper - table.estimate, student.ppf(0.975) * table.se)
    assert_allclose(table.p, 2 * student.sf(table.estimate.abs() / table.se))
    curve = result.curve([5]).summary
    assert_allclose(curve.band_lower, curve.ci_lower)
    assert "degrees of freedom" in repr(result)
