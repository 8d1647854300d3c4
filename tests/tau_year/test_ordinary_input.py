"""Input as users bring it, and what is said when the data cannot tell."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv.reading._models import read_model
from augsurv.reading._times import Clock
from augsurv.tau_year._designs import competing_design, thin_design

METHODS = ["ipw", "aipw", "combined", "sequential"]
COHORT = competing_design().sample(np.random.default_rng(0), 400)
COHORT["event"] = 1 * (COHORT.status == "event")


def fit(data=COHORT, event_col="event", **options):
    defaults = {"formula": "x1 + x2", "horizon": 3, "variance": "influence"}
    return augsurv.tau_year_risk(data, "time", event_col, **defaults | options)


def thin(data_seed, n=200, **options):
    data = thin_design().sample(np.random.default_rng(data_seed), n)
    terms, markers = list(data.filter(like="x")), {1: ["s1"], 2: ["s2"]}
    return fit(data, formula=terms, markers=markers, **options)


def test_the_view_counts_each_status_and_names_several_kinds_of_censoring():
    model, counts = (
        fit(event_col="status", event_value="event"),
        COHORT.status.value_counts(),
    )
    assert f"event 'event' ({counts['event']})" in repr(model)
    assert f"'competing' ({counts['competing']})" in model.notes[0]


@pytest.mark.parametrize("method", METHODS)
def test_single_precision_ties_with_landmarks_and_the_horizon(method):
    double = COHORT.assign(time=np.ceil(10 * COHORT.time).clip(upper=27) / 10)
    double["s1"] = double.s1.where(double.time > 0.3)  # 0.3 rounds up as a float32.
    options = {"horizon": 2.7, "markers": {0.3: ["s1"], 1.3: ["s2"]}, "method": method}
    single = double.astype({"time": "float32"})
    assert_frame_equal(fit(single, **options).summary, fit(double, **options).summary)


@pytest.mark.parametrize("landmark_type", [float, np.float32])
@pytest.mark.parametrize("end_type", ["float64", "float32"])
@pytest.mark.parametrize("visit_type", ["float64", "float32"])
def test_single_precision_visits_tie_with_landmarks_and_ends(
    visit_type, end_type, landmark_type
):
    people = pd.DataFrame({"id": [1, 2, 3], "end": [9, 0.1, 0.7]})
    visits = pd.DataFrame(
        {"id": [1, 1, 1, 2, 3], "t": [0, 0.3, 0.7, 0.1, 0.7], "m": range(5)}
    )
    wide, markers = augsurv.markers_at(
        people.astype({"end": end_type}),
        visits.astype({"t": visit_type}),
        id_col="id",
        time_col="t",
        marker_cols=["m"],
        landmarks=[landmark_type(0.3), landmark_type(0.7)],
        duration_col="end",
    )
    assert list(markers.values()) == [["m_at_0.3"], ["m_at_0.7"]]
    assert_allclose(wide[["m_at_0.3", "m_at_0.7"]], [[1, 2], [3, 3], [np.nan, 4]])


@pytest.mark.parametrize("censoring_formula", [None, "x1"])
@pytest.mark.parametrize("method", METHODS)
def test_a_horizon_beyond_a_curve_that_has_reached_zero(method, censoring_formula):
    data = COHORT.assign(status=COHORT.status.where(COHORT.time < 4, "competing"))
    options = {
        "event_col": "status",
        "event_value": "event",
        "competing_value": "competing",
        "method": method,
        "censoring_formula": censoring_formula,
        "markers": {1: ["s1"]},
    }
    assert_frame_equal(
        fit(data, horizon=50, **options).summary,
        fit(data, horizon=4, **options).summary,
    )


def test_a_landmark_that_nobody_outlives_is_named():
    data = COHORT.assign(status=COHORT.status.where(COHORT.time < 4, "competing"))
    model = fit(
        data,
        "status",
        event_value="event",
        competing_value="competing",
        horizon=9,
        markers={5: ["s1"]},
        variance="perturbation",
        n_resamples=20,
    )
    assert any("Nobody is still at risk after 5" in note for note in model.notes)
    assert (model.summary.se > 0).all()


def test_when_everyone_has_had_the_event_there_is_nothing_to_regress():
    with pytest.raises(augsurv.DataError, match="0 controls at the horizon, 9"):
        fit(COHORT.assign(event=COHORT.event | (COHORT.time == 4)), horizon=9)


def test_a_term_that_no_resample_selects_is_named():
    model = fit(
        select=True, select_penalty=1e4, variance="perturbation", n_resamples=20
    )
    assert (model.summary.se[["x1", "x2"]] == 0).all()
    assert "No resample selected 'x1', 'x2'" in model.notes[-1]


def test_an_empty_efficiency_is_explained():
    lucky = COHORT.assign(lucky=(COHORT.event == 0) & (COHORT.index % 7 == 0))
    with pytest.warns(augsurv.EstimationWarning, match="separates on 'lucky'"):
        model = fit(lucky, formula="x1 + lucky", method="ipw")
    assert model.summary.efficiency.isna().all()
    assert any("efficiency is left empty" in note for note in model.notes)


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_cohort_is_called_thin_and_a_larger_one_is_not(seed):
    assert any(
        "too thin for 10 terms" in note for note in thin(seed, method="ipw").notes
    )
    assert not any("too thin" in note for note in thin(seed, 1000, method="ipw").notes)


def test_a_saved_model_holds_no_row_of_the_data():
    large = competing_design().sample(np.random.default_rng(0), 4000)
    small, large = (
        pickle.dumps(
            fit(data.assign(event=data.status == "event"), weights_col="weight")
        )
        for data in (COHORT, large)
    )
    assert len(large) < len(small) + 500


def test_a_fitted_model_predicts_for_its_own_horizon_and_no_other():
    model, rows = fit(), np.array([5, 2, 7])
    predictions = read_model(model, COHORT).for_rows(
        COHORT, rows, Clock.of(COHORT.time)
    )
    assert_allclose(predictions.risk(3), model.predict(COHORT).estimate.iloc[rows])
    with pytest.raises(augsurv.DataError, match="gives the risk by 3, and by no other"):
        predictions.risk(2)


@pytest.mark.parametrize("horizon", [2.5, pd.Timedelta(hours=60)])
def test_a_model_saved_without_its_horizon_recovers_it(horizon):
    model = fit(COHORT.assign(time=COHORT.time * (horizon / 2.5)), horizon=horizon)
    del vars(model)["_horizon"]
    assert pickle.loads(pickle.dumps(model))._horizon == 2.5


def test_the_plot_states_the_quantity_and_the_horizon():
    data = COHORT.assign(stage=np.where(COHORT.x2 == 1, "late", "early"))
    ax = fit(data, formula="stage").plot(Figure().subplots())
    assert ax.get_xlabel() == "Coefficient on the log odds scale"
    assert ax.get_title() == "Risk by 3 (time). Event: event"
    assert [label.get_text() for label in ax.get_yticklabels()][1] == "stage = late"


def test_a_runaway_resample_sets_neither_the_standard_errors_nor_the_estimate():
    # With seed 1, one resample of the first visit's estimator lands thousands away.
    usual, unlucky = (
        thin([32, 5], variance="perturbation", seed=s).summary for s in (0, 1)
    )
    assert_allclose(unlucky.se, usual.se, rtol=0.25)
    assert ((unlucky.estimate - usual.estimate).abs() < 0.3 * usual.se).all()


def test_a_visit_that_fails_in_many_resamples_is_left_out_and_named():
    model = thin([35, 5], variance="perturbation", n_resamples=100)
    assert any("fails in over 5% of the resamples" in note for note in model.notes)
    assert model.replicates.notna().all(axis=None)
