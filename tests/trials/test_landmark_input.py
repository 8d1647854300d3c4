"""Ordinary input to the landmark functions gets the right number, or a reason."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import augsurv
from augsurv import DataError, EstimationWarning

ARMS = {"arm_col": "arm", "treated": 1, "control": 0}
NAMED = {"treated": "new", "control": "old"}
RELAPSE = {"landmark": 1.3, "intermediate": [("relapse_time", "relapsed")]}


def trial(n=300):
    rng = np.random.default_rng(1)
    x, z = rng.normal(size=(2, n))
    death, end = rng.exponential(6 * np.exp(-0.7 * x - 0.4 * z)), rng.uniform(1, 12, n)
    relapse, time = death * rng.uniform(0.2, 2, n), np.minimum(death, end)
    return pd.DataFrame({"x": x, "z": z, "arm": np.arange(n) % 2}).assign(
        time=time,
        died=1 * (death <= end),
        relapse_time=np.minimum(relapse, time),
        relapsed=1 * (relapse <= time),
    )


def effect(data, **options):
    defaults = ARMS | {"horizon": 5, "n_resamples": 40, "n_jobs": 1}
    return augsurv.landmark_effect(data, "time", "died", **defaults | options)


def said(result):
    return " ".join(result.notes)


def test_every_result_says_how_the_status_was_read():
    data = trial()
    status = np.where(
        data.died, "Dead", np.where(data.index % 5, "Alive", "Transplant")
    )
    result = effect(data.assign(died=status), event_value="Dead")
    arm = result.arms[0]
    for shown in (result, arm, result.curve([2, 4]), arm.curve([2, 4])):
        assert f"event 'Dead' ({data.died.sum()})" in repr(shown)
        (note,) = (note for note in shown.notes if "'Transplant'" in note)
        assert note.startswith("Several codes") and "adjusted_effect" in note
    assert "in both arms" in repr(arm)


class TestAnArmThatHasAllDied:
    def test_on_paper(self):
        data = pd.DataFrame(
            {"time": [1, 2, 3, 4, 3, 4, 6, 7], "died": [1] * 6 + [0] * 2}
        ).assign(arm=[1] * 4 + [0] * 4)
        assert_allclose(effect(data, estimand="rmst").summary.estimate, 2.5 - 4.25)
        rates = effect(data)
        assert_allclose(rates.summary.estimate, 0 - 0.5)
        assert "in arm 1 reaches zero at 4" in said(rates)

    @pytest.fixture
    def data(self):
        """The treated arm's last patient dies at time 4, and some are censored."""
        data = trial()
        data = data[(data.arm == 0) | (data.time < 3.9)].copy()
        data.loc[data.query("arm == 1").time.idxmax(), ["time", "died"]] = [4, 1]
        return data

    @pytest.mark.parametrize("variance", ["perturbation", "influence"])
    @pytest.mark.parametrize("landmark", [1.3, 4.5, [1.3, 3.95]])
    def test_with_covariates_and_a_landmark(self, data, landmark, variance):
        options = RELAPSE | {"landmark": landmark, "formula": "z", "variance": variance}
        arm = effect(data, **options).arms[1]
        assert (arm.summary[["estimate", "se"]] == 0).all(axis=None)
        assert "no width" in said(arm)
        late, at_the_end = (
            effect(data, estimand="rmst", horizon=horizon, **options).arms[1].summary
            for horizon in (6, 4)
        )
        assert_allclose(late.estimate, at_the_end.estimate, atol=0.02)
        assert_allclose(late.se, at_the_end.se, rtol=0.1)
        assert_allclose(late.estimate.iloc[0], at_the_end.estimate.iloc[0])

    def test_a_curve_goes_on_at_zero(self, data):
        result = effect(data, horizon=2, formula="z", **RELAPSE)
        curve = result.arms[1].curve([2, 4, 6])
        assert curve.summary.estimate.tolist()[1:] == [0, 0]
        assert "no width at 4, 6" in said(curve)
        assert "in arm 1 reaches zero at 4" in said(result.curve([2, 6]))

    def test_the_published_smoother_does_not_reach_zero_and_says_so(self, data):
        arm = effect(data, formula="z", smoother="nelson-aalen").arms[1]
        assert arm.summary.estimate["landmark"] > 0
        assert "Nelson-Aalen" in said(arm)

    def test_a_censored_last_patient_is_still_refused(self, data):
        with pytest.raises(DataError, match="last usable horizon is 4"):
            effect(data.assign(died=data.died * (data.time != 4)))


@pytest.mark.parametrize("variance", ["perturbation", "influence"])
def test_a_curve_names_the_times_before_the_first_event(variance):
    result = effect(trial(), formula="x", variance=variance, estimand="rmst")
    curve = result.curve([0, 1e-6, 3])
    assert "no width at 0, 1e-06" in said(curve)
    assert curve.summary.drop(columns="p").notna().all(axis=None)


class TestWeightsThatLeaveTheArmsUnlike:
    def test_arms_that_barely_overlap(self):
        data = trial().assign(arm=lambda d: 1 * (d.x + 0.2 * d.z > 0))
        with pytest.warns(EstimationWarning, match="still differ in 'x'"):
            result = effect(data, propensity="x")
        assert "'x'" in said(result.arms[0])

    def test_a_confounder_that_only_the_score_has(self):
        chance = np.random.default_rng(0).logistic(size=300)
        data = trial().assign(arm=lambda d: 1 * (d.z > chance))
        with pytest.warns(EstimationWarning, match="'z'.*Add them to propensity"):
            effect(data, formula="z", propensity="x")

    def test_weights_that_work_raise_no_alarm(self):
        chance = np.random.default_rng(0).logistic(size=300)
        data = trial().assign(arm=lambda d: 1 * (0.5 * d.x > chance))
        with warnings.catch_warnings(action="error"):
            assert "differ" not in said(effect(data, formula="x + z", propensity="x"))

    def test_a_constant_term_is_balanced(self):
        result = effect(trial().assign(one=1), propensity="x + one")
        assert_allclose(result.balance.loc["one", ["smd", "weighted_smd"]], 0)


def test_a_curves_plot_says_whom_it_is_for():
    result = effect(trial().replace({"arm": {1: "new", 0: "old"}}), **NAMED)
    for shown, words in [(result, "new minus old"), (result.arms["old"], "arm 'old'")]:
        title = shown.curve([2, 4]).plot().get_title()
        assert words in " ".join(title.split())


def test_work_without_bound_is_refused_at_once():
    many = RELAPSE | {"landmark": np.linspace(0.5, 4, 50), "variance": "influence"}
    result = effect(trial(60), **many)
    with pytest.raises(DataError, match="50 landmarks by 500 times"):
        result.curve(np.linspace(1, 5, 500))
    assert len(result.curve([2, 5]).summary) == 2
    with pytest.raises(DataError, match="5,000 landmarks"):
        effect(trial(60), **many | {"landmark": np.linspace(0.5, 4, 5000)})
    with pytest.raises(DataError, match="fewer resamples"):
        effect(
            trial(60),
            **RELAPSE | {"landmark": np.linspace(0.5, 4, 1000), "n_resamples": 100_000},
        )


@pytest.mark.parametrize(
    "single", [["time"], ["relapse_time"], ["time", "relapse_time"]]
)
def test_single_precision_ties_with_landmarks_horizons_and_curve_times(single):
    double = trial().assign(
        died=lambda d: d.died * (d.time <= 4.2),
        time=lambda d: (np.ceil(d.time * 10) / 10).clip(upper=4.2),
        relapse_time=lambda d: np.minimum(np.ceil(d.relapse_time * 10) / 10, d.time),
    )
    ours, right = (
        effect(data, horizon=4.2, formula="x", variance="influence", **RELAPSE)
        for data in (double.astype(dict.fromkeys(single, "float32")), double)
    )
    assert_allclose(ours.summary, right.summary, rtol=1e-5)
    times = [0.3, 0.6, 1.3, 2.2, 2.7, 4.2]
    assert_allclose(ours.curve(times).summary, right.curve(times).summary, rtol=1e-5)
