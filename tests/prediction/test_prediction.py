"""Landmark prediction: peers' values and identities."""

import numpy as np
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import expit

import augsurv

WOMEN = augsurv.datasets.load_rotterdam()


def rotterdam(function=augsurv.landmark_prediction, **options):
    defaults = {
        "formula": "age + grade + log1p(nodes) + log1p(pgr)",
        "landmark": 1096,
        "horizon": 2922,
        "intermediate": [("days_to_recurrence", "recurred")],
        "n_resamples": 64,
        "cv_splits": 8,
    }
    return function(WOMEN, "days", "died", **defaults | options)


def judge(risk, data=WOMEN, **options):
    return augsurv.risk_accuracy(
        data, "days", "died", risk=risk, horizon=2922, **options
    )


def test_landmark_model_matches_r():
    result = rotterdam(n_resamples=1000)
    assert_allclose(
        result.coefficients.estimate,
        [0.0395178484, 0.2616290009, 0.4758664434, 0.0399179427],
        atol=1e-8,
    )
    assert_allclose(
        result.coefficients.se, [0.004334, 0.108014, 0.049813, 0.021746], rtol=0.1
    )
    assert_allclose(result.summary.apparent["auc"], 0.683346234, atol=1e-8)
    assert "922 with an event by the landmark, 38 of unknown status" in repr(result)


def test_predictions_have_the_apparent_accuracy_and_cutoff():
    result, members = rotterdam(), WOMEN.query("days_to_recurrence > 1096")
    risk = result.predict(members).estimate
    outside = judge(
        {"risk": risk, "poor": 1.0 * (risk >= result.cutoff - 1e-12)}, members
    ).summary.estimate
    apparent = result.summary.apparent
    assert_allclose(outside["risk"][["auc", "brier"]], apparent[["auc", "brier"]])
    assert_allclose(
        outside["poor", "auc"], (apparent.sensitivity + apparent.specificity) / 2
    )
    assert_allclose(rotterdam(cutoff=result.cutoff - 1e-12).summary.apparent, apparent)


def test_the_global_model_is_cox_from_entry():
    peer = CoxPHFitter().fit(WOMEN, "days", "died", formula="age + grade")
    assert_allclose(
        rotterdam(model="global", formula="age + grade").coefficients.estimate,
        peer.params_,
        rtol=1e-4,
    )


def test_roc_curves_have_the_auc_beneath_them():
    fpr, result = np.linspace(0, 1, 1001), rotterdam()
    assert_allclose(
        np.trapezoid(result.roc(fpr).estimate, fpr),
        result.summary.apparent["auc"],
        atol=1e-3,
    )
    r1 = expit(-1.5 + 0.8 * np.log1p(WOMEN.nodes) - 0.1 * np.log1p(WOMEN.pgr))
    assert_allclose(
        np.trapezoid(judge({"r1": r1}, n_resamples=0).roc(fpr).estimate["r1"], fpr),
        0.721097,
        atol=1e-3,
    )


def test_an_undefined_measure_is_nan():
    table = rotterdam(cutoff=1e-6).summary
    assert table.loc["npv"].isna().all()
    assert table.drop("npv").notna().all().all()


def test_incremental_value_is_the_difference_of_two_analyses():
    gain = rotterdam(
        augsurv.incremental_value,
        formula="age + grade",
        added="log1p(nodes) + log1p(pgr)",
    )
    assert_frame_equal(gain.full.summary, rotterdam().summary)
    assert_allclose(
        gain.summary.apparent["auc_base"],
        rotterdam(formula="age + grade").summary.apparent["auc"],
    )
    assert_allclose(
        gain.summary.se["auc_difference"],
        (gain.full.replicates.auc - gain.base.replicates.auc).std(),
    )
    shared = ["estimate", "se", "apparent"]
    assert_allclose(
        gain.curve([2000, 2922]).summary.iloc[1][shared], gain.summary.iloc[2][shared]
    )
    assert_allclose(
        gain.full.curve([2000, 2922]).summary.iloc[1][shared],
        gain.summary.iloc[1][shared],
    )


def test_two_step_classes_have_their_probabilities():
    prognosis = rotterdam(
        augsurv.two_step_prognosis, intermediate=(), horizon=2000, n_resamples=0
    )
    assert_frame_equal(
        prognosis.long_term.summary,
        rotterdam(intermediate=(), horizon=2000, n_resamples=0).summary,
    )
    classes = (
        prognosis.predict(WOMEN)
        .assign(days=WOMEN.days, died=WOMEN.died)
        .query("days > 1096")
    )
    for _, group in classes.groupby(["short_term", "long_term"]):
        direct = augsurv.landmark_survival(
            group, "days", "died", horizon=2000, n_resamples=0
        )
        assert_allclose(
            group.long_term_survival, direct.summary.estimate.iloc[0], atol=0.02
        )


def test_cross_validation_with_few_cases_does_not_flatter():
    table = augsurv.landmark_prediction(
        WOMEN.sample(250, random_state=1),
        "days",
        "died",
        formula="age + grade + log1p(nodes)",
        landmark=1096,
        horizon=2922,
        intermediate=[("days_to_recurrence", "recurred")],
        n_resamples=0,
    ).summary.drop("brier")
    assert (table.estimate < table.apparent + 0.05).all()
    assert table.estimate["sensitivity"] < table.apparent["sensitivity"]
