"""risk_accuracy: peers' values and identities."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, WeibullAFTFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.special import expit

import augsurv
from augsurv import DataError, EstimationWarning

WOMEN = augsurv.datasets.load_rotterdam()
RISKS = {
    "r1": expit(-1.5 + 0.8 * np.log1p(WOMEN.nodes) - 0.1 * np.log1p(WOMEN.pgr)),
    "r2": expit(-2.5 + 0.035 * WOMEN.age),
}


def judge(risk=RISKS, data=WOMEN, **options):
    return augsurv.risk_accuracy(
        data, "days", "died", risk=risk, horizon=2922, **options
    )


def test_risk_accuracy_matches_riskregression():
    result = judge()
    table = result.summary
    assert_allclose(
        table.estimate,
        [0.721097158, 0.215829399, 0.0840391, 0.567013623, 0.233841669, 0.0075967],
        atol=1e-7,
    )
    assert_allclose(
        table.se.drop("ipa", level=1),
        [0.0107755, 0.0048939, 0.0120875, 0.0031696],
        rtol=0.002,
    )
    assert_allclose(
        result.contrasts.loc[("r2", "r1", "auc"), "estimate"], -0.154083535, atol=1e-8
    )
    assert_allclose(
        result.contrasts.loc[("r2", "r1", "auc"), "se"], 0.0157020, rtol=0.002
    )


def test_a_score_that_is_not_a_probability_has_an_auc_only():
    table = judge({"age": "age", "r2": RISKS["r2"].to_numpy()}).summary
    assert_allclose(table.loc["age", "auc"], table.loc["r2", "auc"])
    assert table.loc["age"].drop("auc").isna().all().all()


def test_survival_passed_for_risk_warns_and_is_not_flipped():
    with pytest.warns(EstimationWarning, match="survival passed in place of risk"):
        assert_allclose(
            judge(1 - RISKS["r1"]).summary.estimate.iloc[0], 1 - 0.721097158
        )


def test_lifelines_models_are_accepted():
    model = WeibullAFTFitter().fit(WOMEN, "days", "died", formula="age + nodes")
    risk = 1 - model.predict_survival_function(WOMEN, times=[2922]).iloc[0]
    assert_frame_equal(judge(model).summary, judge(risk).summary)


def test_a_series_is_matched_by_its_index():
    assert_frame_equal(judge(RISKS["r1"][::-1]).summary, judge(RISKS["r1"]).summary)
    with pytest.raises(DataError, match="index of the risk 'risk' does not match"):
        judge(RISKS["r1"].set_axis(WOMEN.patient))


def test_calibration_groups_are_kaplan_meier():
    table = judge({"grade": WOMEN.grade / 10}).calibration().loc["grade"]
    direct = [
        augsurv.landmark_survival(
            group, "days", "died", horizon=2922, variance="influence"
        ).summary.iloc[0]
        for _, group in WOMEN.groupby("grade")
    ]
    assert_allclose(
        table[["estimate", "se"]],
        pd.DataFrame(direct)[["estimate", "se"]] * [-1, 1] + [1, 0],
    )
    assert_allclose(table.predicted, [0.2, 0.3])


def test_a_cox_model_that_stops_short_of_the_horizon_warns():
    early = WOMEN.assign(
        days=WOMEN.days.clip(upper=1500), died=WOMEN.died * (WOMEN.days <= 1500)
    )
    with pytest.warns(EstimationWarning, match="follow-up ending at 1500"):
        judge(CoxPHFitter().fit(early, "days", "died", formula="nodes"))


def test_a_mistyped_event_label_warns():
    labelled = WOMEN.assign(
        died=np.where(
            WOMEN.died, np.where(WOMEN.recurred, "cancer", "other cause"), "alive"
        )
    )
    with pytest.warns(EstimationWarning, match="Did you mean 'other cause'"):
        judge(data=labelled, event_value=["cancer", "other causes"])
