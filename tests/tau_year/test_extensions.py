"""Competing events, sampling weights and variances from the influence function."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import logit

import augsurv
from augsurv.tau_year._designs import competing_design

METHODS = ["ipw", "aipw", "combined", "sequential"]
AS_IN_R = {"censoring_follow_up": "all", "censoring_baseline": "breslow"}
COHORT = competing_design().sample(np.random.default_rng(0), 500)


def fit(data=COHORT, **options):
    defaults = {
        "formula": "x1 + x2",
        "horizon": 3,
        "markers": {1: ["s1"], 2: ["s2"]},
        "event_value": "event",
        "competing_value": "competing",
        "variance": "influence",
    }
    return augsurv.tau_year_risk(data, "time", "status", **defaults | options)


def pbc_deaths(data, **options):
    return augsurv.tau_year_risk(
        data,
        "days",
        "first_event",
        formula="age + log(bilirubin) + albumin",
        horizon=1826.5,
        event_value="death",
        competing_value="transplant",
        method="ipw",
        variance="influence",
        **options,
    ).summary


class TestAgainstR:
    """Weighted glm and mets::logitIPCW, and riskRegression::wglm for Cox weights."""

    COX = (-2.465193786, 0.09349392124, 1.768558154, -1.32476884)
    COX_SE = (2.037337442, 0.01873469409, 0.2388733274, 0.4625134911)

    def test_pbc(self):
        table = pbc_deaths(augsurv.datasets.load_pbc())
        expected = [-2.370138669, 0.09276360501, 1.738587407, -1.337452131]
        assert_allclose(table.estimate, expected, atol=1e-8)
        expected = [2.046728539, 0.01891641086, 0.2435183557, 0.4608927652]
        assert_allclose(table.se, expected, rtol=0.01)

    def test_rotterdam(self):
        table = augsurv.tau_year_risk(
            augsurv.datasets.load_rotterdam(),
            "days_to_recurrence",
            "first_event",
            formula="age + log1p(nodes) + grade",
            horizon=3652.5,
            event_value="recurrence",
            competing_value="death",
            method="ipw",
            variance="influence",
        ).summary
        expected = [-1.008293494, -0.01880404283, 0.7527870159, 0.5972551319]
        assert_allclose(table.estimate, expected, atol=1e-8)
        expected = [0.3694042154, 0.004162012313, 0.06437714998, 0.1145909002]
        assert_allclose(table.se, expected, rtol=0.01)

    def test_cox_weights(self):
        pbc = augsurv.datasets.load_pbc()
        pbc = pbc.iloc[np.lexsort((pbc.first_event == "censored", pbc.days))]
        untied = pbc.assign(days=pbc.days + pbc.groupby("days").cumcount() / 1000)
        model = {"censoring_formula": "age + log(bilirubin)"}
        as_in_r = pbc_deaths(untied, **model, **AS_IN_R)
        assert_allclose(as_in_r.estimate, self.COX, atol=1e-6)
        assert_allclose(as_in_r.se, self.COX_SE, rtol=0.01)
        default = pbc_deaths(untied, **model)
        assert ((default.estimate - self.COX).abs() < 0.4 * default.se).all()


@pytest.mark.parametrize("method", METHODS)
def test_the_conventions_of_r_reach_both_variances_and_the_view(method):
    options = {"method": method, "censoring_formula": "x1"} | AS_IN_R
    analytic, resampled = fit(**options), fit(**options, variance="perturbation")
    assert_allclose(analytic.summary.se, resampled.summary.se, rtol=0.12)
    assert "all follow-up, with Breslow's baseline" in repr(resampled)


@pytest.mark.parametrize("argument", list(AS_IN_R))
def test_a_convention_for_the_censoring_model_needs_that_model(argument):
    with pytest.raises(augsurv.DataError, match="need censoring_formula"):
        fit(**{argument: AS_IN_R[argument]})
    with pytest.raises(augsurv.DataError, match=argument):
        fit(censoring_formula="x1", **{argument: "cox"})


@pytest.mark.parametrize("method", METHODS)
def test_an_intercept_alone_is_the_weighted_aalen_johansen_estimate(method):
    # Of a total weight of 12, 1 has the event at time 1. Of the 9 left after a
    # competing event, 2 are censored. At time 3, 2 of the 7 left have the event.
    six = pd.DataFrame(
        {
            "time": [1, 2, 2, 3, 3, 5],
            "status": [
                "event",
                "competing",
                "censored",
                "event",
                "competing",
                "censored",
            ],
            "weight": [1, 2, 2, 2, 1, 4],
        }
    )
    found = fit(
        six, formula="1", markers={1.5: []}, method=method, weights_col="weight"
    )
    assert_allclose(found.summary.estimate, logit(1 / 12 + 9 / 12 * 2 / 7), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_with_nobody_censored_a_competing_event_is_a_weighted_control(method):
    data = COHORT.query("status != 'censored'")
    data = data.assign(y=1 * (data.status == "event"), weight=np.exp(data.s1 / 2))
    peer = smf.glm(
        "y ~ x1 + x2", data, family=sm.families.Binomial(), var_weights=data.weight
    ).fit(cov_type="HC0")
    # Everyone has had one event or the other long before this horizon.
    model = fit(
        data,
        horizon=10,
        markers={1: ["s1"], 9: ["s2"]},
        method=method,
        weights_col="weight",
    )
    assert_allclose(model.summary.estimate, peer.params, atol=1e-6)
    assert_allclose(model.summary.se, peer.bse, rtol=1e-4)


@pytest.mark.parametrize("variance", ["influence", "perturbation"])
@pytest.mark.parametrize("method", METHODS)
def test_no_competing_event_and_equal_weights_change_nothing(method, variance):
    data = COHORT.replace({"status": {"competing": "censored"}}).assign(weight=7.0)
    options = {"method": method, "variance": variance, "n_resamples": 20}
    assert_frame_equal(
        fit(data, weights_col="weight", **options).summary,
        fit(data, competing_value=None, **options).summary,
    )


@pytest.mark.parametrize("method", ["ipw", "aipw", "sequential"])
def test_whole_weights_give_the_estimate_of_repeated_rows_but_not_their_variance(
    method,
):
    data = COHORT.assign(weight=1 + 3 * (COHORT.s1 < 0))
    options = {"method": method, "markers": None, "n_knots": 0}
    weighted = fit(data, weights_col="weight", **options).summary
    repeated = fit(data.loc[data.index.repeat(data.weight)], **options).summary
    assert_allclose(weighted.estimate, repeated.estimate, atol=1e-6)
    assert (weighted.se > 1.3 * repeated.se).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_case_cohort_sample_with_dependent_censoring_finds_the_truth(method):
    design = competing_design(dependent_censoring=True, case_cohort=True)
    data, truth = (
        design.sample(np.random.default_rng(1), 40_000),
        pd.Series(design.truth),
    )
    model = fit(data, method=method, weights_col="weight", censoring_formula="x1")
    assert ((model.summary.estimate - truth).abs() < 3 * model.summary.se).all()


def test_calling_competing_events_censoring_overstates_the_risk():
    wrong, right = fit(competing_value=None), fit()
    assert (wrong.predict(COHORT).estimate > right.predict(COHORT).estimate).all()
    assert any("competing_value" in note for note in wrong.notes)
    assert "Cumulative incidence by 3" in repr(right)


@pytest.mark.parametrize(
    "options", [{"censoring_formula": "x1"}, {"penalty": "lasso", "link": "cloglog"}]
)
def test_influence_agrees_with_resampling(options):
    data = competing_design(case_cohort=True).sample(np.random.default_rng(2), 4000)
    influence, resampled = (
        fit(data, weights_col="weight", variance=variance, n_resamples=300, **options)
        for variance in ("influence", "perturbation")
    )
    # 300 resamples leave an error of 4% in each standard error.
    assert_allclose(influence.efficiency.se, resampled.efficiency.se, rtol=0.12)
    assert influence.replicates is None


@pytest.mark.parametrize("method", METHODS)
def test_influence_depends_on_neither_the_seed_nor_the_order_of_tied_rows(method):
    tied = COHORT.assign(time=np.ceil(4 * COHORT.time) / 4)
    options = {"method": method, "censoring_formula": "x1"}
    assert_frame_equal(
        fit(tied, **options).summary,
        fit(tied[::-1], seed=1, n_resamples=0, **options).summary,
    )


def test_terms_are_selected_under_weights():
    rng = np.random.default_rng(3)
    data = competing_design(case_cohort=True).sample(rng, 6000)
    data = data.assign(noise=rng.normal(size=len(data)))
    table = fit(
        data,
        formula="x1 + noise",
        weights_col="weight",
        method="sequential",
        select=True,
        variance="perturbation",
        n_resamples=40,
    ).summary
    assert table.estimate["noise"] == 0
    assert_allclose(table.estimate[["Intercept", "x1"]], [-2.68, 0.5], atol=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"select": True}, "needs variance='perturbation'"),
        ({"variance": "jackknife"}, "not an option"),
        ({"weights_col": "x1"}, "'x1'"),
        ({"competing_value": "event"}, "overlaps"),
    ],
)
def test_errors(options, message):
    with pytest.raises(augsurv.DataError, match=message):
        fit(**options)
