"""tau_year_risk: peers' values, identities and markers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import expit

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.studies import tau_year_design

VISITS = augsurv.datasets.load_aids()
AIDS, MARKERS = augsurv.markers_at(
    VISITS.query("visit_month == 0"),
    VISITS,
    id_col="patient",
    time_col="visit_month",
    marker_cols=["sqrt_cd4"],
    landmarks=[2, 6, 12],
)
FORMULA = "sqrt_cd4 + diagnosis + drug"
METHODS = ["ipw", "aipw", "combined", "sequential"]


def aids(data=AIDS, **options):
    defaults = {
        "formula": FORMULA,
        "horizon": 16,
        "markers": MARKERS,
        "n_resamples": 64,
    }
    return augsurv.tau_year_risk(data, "months", "died", **defaults | options)


@pytest.mark.parametrize(
    ("horizon", "expected"),
    [
        # prodlim counts the one patient censored at exactly month 16 as unknown, where
        # we count a control. A horizon just after it (the next time is 16.03) is the
        # same thing.
        (16.001, [0.852628842, -0.175455405, -1.202145366, 0.565056039]),
        (18, [0.893535418, -0.110275465, -1.299475175, -0.011057740]),
    ],
)
def test_ipw_matches_prodlim_and_glm(horizon, expected):
    assert_allclose(
        aids(method="ipw", horizon=horizon).summary.estimate, expected, atol=1e-8
    )


@pytest.mark.parametrize(
    "options", [{}, {"penalty": "lasso"}, {"censoring_formula": "drug"}]
)
@pytest.mark.parametrize("method", METHODS)
def test_without_censoring_every_method_is_logistic_regression(method, options):
    complete = AIDS.assign(months=AIDS.months.where(AIDS.died == 1, 16))
    peer = smf.logit(
        f"y ~ {FORMULA}", complete.assign(y=complete.died * (complete.months <= 16))
    ).fit(disp=0)
    table = aids(complete, method=method, n_resamples=200, **options).summary
    assert_allclose(table.estimate, peer.params[table.index], atol=1e-6)
    assert_allclose(table.se, peer.bse[table.index], rtol=0.25)


@pytest.mark.parametrize("link", ["probit", "cloglog"])
def test_links_agree_on_the_risks_of_a_saturated_model(link):
    new = pd.DataFrame({"drug": ["ddI", "ddC"]})
    ours, logit = (
        aids(formula="drug", link=name, method="sequential").predict(new)
        for name in (link, "logit")
    )
    assert_allclose(ours.estimate, logit.estimate)
    assert_allclose(ours.se, logit.se, rtol=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_cox_weights_remove_the_bias_of_dependent_censoring(method):
    rng, design = np.random.default_rng(0), tau_year_design("moderate")
    data = design.sample(rng, 12_000)
    leaves = rng.exponential(np.exp(-0.7 * data.x1))
    data = data.assign(
        time=np.minimum(data.true_time, leaves), event=data.true_time <= leaves
    )
    options = {
        "formula": "x1 + x2 + x3",
        "horizon": 0.8,
        "markers": {0.2: []},
        "method": method,
        "variance": "influence",
    }
    fit = augsurv.tau_year_risk(
        data, "time", "event", censoring_formula="x1", **options
    )
    assert (
        (fit.summary.estimate - pd.Series(design.truth)).abs() < 3.5 * fit.summary.se
    ).all()
    assert not any("Censoring" in note for note in fit.notes)
    assert (
        "censoring_formula"
        in augsurv.tau_year_risk(data, "time", "event", **options).notes[0]
    )


@pytest.mark.parametrize("junk", [np.nan, 1e9, "gone"])
def test_markers_of_those_no_longer_at_risk_are_ignored(junk):
    changed = AIDS.assign(
        sqrt_cd4_at_6=AIDS.sqrt_cd4_at_6.astype(object).where(AIDS.months > 6, junk)
    )
    assert_frame_equal(aids(changed).summary, aids().summary)


@pytest.mark.parametrize("missing", ["raise", "drop"])
def test_a_marker_missing_for_someone_at_risk_points_to_markers_at(missing):
    with pytest.raises(
        DataError, match=r"'sqrt_cd4_at_6' is missing in 1 row \(index 0\).*markers_at"
    ):
        aids(
            AIDS.assign(sqrt_cd4_at_6=AIDS.sqrt_cd4_at_6.mask(AIDS.patient == 1)),
            missing=missing,
        )


def test_predictions_follow_the_coefficients_and_their_resamples():
    model, row = aids(), [1, 4, 1, 0]
    risk = model.predict(
        pd.DataFrame({"sqrt_cd4": [4], "diagnosis": "noAIDS", "drug": "ddC"}, ["new"])
    ).loc["new"]
    score, spread = model.summary.estimate @ row, (model.replicates @ row).std()
    assert_allclose(
        risk[["estimate", "ci_upper"]],
        expit([score, score + 1.959964 * spread]),
        rtol=1e-6,
    )


def test_efficiency_lists_every_estimator():
    model = aids()
    assert list(model.efficiency.index.unique("estimator")) == [
        "ipw",
        "visit 2",
        "visit 6",
        "visit 12",
        "combined",
    ]
    assert_frame_equal(model.efficiency.loc["combined"], model.summary)
    assert_frame_equal(model.efficiency.loc["ipw"], aids(method="ipw").summary)


@pytest.mark.parametrize("method", ["ipw", "combined", "sequential"])
def test_selection_keeps_the_signal_and_zeroes_the_noise(method):
    data = tau_year_design("sparse").sample(np.random.default_rng(0), 2000)
    terms = [f"x{j}" for j in range(1, 11)]
    estimate = augsurv.tau_year_risk(
        data,
        "time",
        "event",
        formula=terms,
        horizon=0.8,
        markers={0.2: ["s4"]},
        method=method,
        select=True,
        n_resamples=100,
    ).summary.estimate
    assert (estimate[terms[:3]] < -0.3).all()
    assert (estimate[terms[3:]] == 0).sum() >= 6


def test_penalties_can_be_set():
    default = aids(method="sequential").summary.estimate
    heavy = aids(
        method="sequential", penalty_strength=1e4, penalize_formula=True
    ).summary.estimate
    assert (heavy.abs() < 0.2 * default.abs()).iloc[1:].all()
    assert_allclose(
        aids(combine_penalty=100).summary.estimate, aids(method="ipw").summary.estimate
    )
    assert (aids(select=True, select_penalty=1e4).summary.estimate.iloc[1:] == 0).all()


def test_separation_warns_by_name():
    with pytest.warns(EstimationWarning, match="separates on 'lucky'"):
        aids(
            AIDS.assign(lucky=(AIDS.died == 0) & (AIDS.patient % 7 == 0)),
            formula="sqrt_cd4 + lucky",
            method="ipw",
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 0}, "takes its weights from the resamples"),
        ({"method": "aipw", "select": True}, "not available"),
        ({"markers": {16: []}}, "not before the horizon"),
        ({"markers": {6: ["died"]}}, "cannot be a marker"),
        ({"formula": "sqrt_cd4 + I(2 * sqrt_cd4)"}, "collinear"),
        ({"horizon": 0.1, "markers": None}, "0 cases and 467 controls"),
    ],
)
def test_errors(options, message):
    with pytest.raises(DataError, match=message):
        aids(**options)


def test_cox_weights_with_no_covariates_are_kaplan_meier_even_with_heavy_ties():
    quarterly = AIDS.assign(months=3 * np.ceil(AIDS.months / 3))
    options = {"horizon": 18, "markers": None, "method": "sequential"}
    assert_frame_equal(
        aids(quarterly, censoring_formula="1", **options).summary,
        aids(quarterly, **options).summary,
    )


def test_the_sequential_lasso_survives_a_piece_with_few_events():
    lasso, ridge = (
        aids(method="sequential", horizon=18, penalty=p).summary
        for p in ("lasso", "ridge")
    )
    assert ((lasso.estimate - ridge.estimate).abs() < ridge.se / 2).all()


def test_a_term_that_summarises_its_column_cannot_predict():
    with pytest.raises(DataError, match="recomputed from the new rows"):
        aids(formula="I(sqrt_cd4 - sqrt_cd4.mean())").predict(AIDS)
