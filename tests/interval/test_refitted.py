"""The refitted estimator, comparisons of models, and the other forms of input."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter, WeibullAFTFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.interval._designs import annual_visits_design
from augsurv.reading._models import read_model
from augsurv.reading._times import Clock
from augsurv.studies import interval_design

COLUMNS = "id", "time", "status"
ENDS = {"left_col": "left", "right_col": "right"}
QUICK = {"horizon": 2.5, "n_resamples": 32, "n_jobs": 1}


def annual(n=300, seed=0, strength=1, **options):
    design = annual_visits_design(strength, **options)
    return design.sample(np.random.default_rng(seed), n)


def as_ends(visits):
    return (
        visits.groupby("id")
        .first()
        .assign(
            left=visits.time.mask(visits.status).groupby(visits.id).max(),
            right=visits.time.where(visits.status).groupby(visits.id).min(),
        )
    )


VISITS = annual()
PEOPLE = as_ends(VISITS)
MODEL = augsurv.interval_regression(
    annual(3000, seed=1), *COLUMNS, formula="x1 + x2", n_resamples=0
)


def judge(visits=VISITS, **options):
    return augsurv.interval_accuracy(
        visits, *COLUMNS, **{"model": MODEL} | QUICK | options
    )


def judge_ends(people=PEOPLE, **options):
    return augsurv.interval_accuracy(
        people, **{"model": "risk"} | ENDS | QUICK | options
    )


def refitted(result):
    return result.summary.xs("refitted", level="estimator")


def estimators(result):
    return list(result.summary.index.unique("estimator"))


@pytest.mark.parametrize(
    "options",
    [{}, {"strength": 0.5, "stop": True}, {"strength": 0}, {"onset": "waning"}],
    ids=["right", "weak", "useless", "waning"],
)
def test_refitting_recovers_what_the_hidden_times_give(options):
    people = as_ends(annual(12_000, **options))
    hidden = people.assign(left=people.true_time, right=people.true_time)
    found, full = (refitted(judge_ends(d, n_resamples=0)) for d in (people, hidden))
    # Filling in has a standard deviation of 0.003 in the AUC, and 0.001 in the Brier.
    assert abs(found.estimate["auc"] - full.estimate["auc"]) < 0.009
    assert abs(found.estimate["brier"] - full.estimate["brier"]) < 0.003


def test_with_exact_times_the_estimates_and_errors_are_those_of_counting():
    exact = PEOPLE.assign(left=PEOPLE.true_time, right=PEOPLE.true_time, event=1)
    peer = augsurv.risk_accuracy(exact, "left", "event", risk="risk", horizon=2.5)
    found = refitted(judge_ends(exact, n_resamples=500)).loc[["auc", "brier"]]
    expected = peer.summary.loc["risk"].loc[["auc", "brier"]]
    assert_allclose(found.estimate, expected.estimate)
    assert_allclose(found.se, expected.se, rtol=0.1)


def test_an_exact_time_on_the_horizon_is_a_case_and_a_visit_there_a_control():
    people = pd.DataFrame(
        {
            "left": [2.5, 2.5, 1, 3],
            "right": [2.5, None, 2, 4],
            "risk": [0.4, 0.6, 0.9, 0.1],
        }
    )
    result = judge_ends(people)
    assert_allclose(result.summary.estimate["auc"], 3 / 4)
    assert "only 2 cases and 2 controls" in result.notes[0]


def test_the_working_model_is_refitted_in_every_resample():
    se = judge(n_resamples=200).summary.se["auc"]
    assert se["refitted"] > 1.05 * se["imputation"]


def test_covariates_of_dropout_join_the_working_model():
    visits = interval_design(dropout=0.8).sample(np.random.default_rng(0), 8000)
    people = as_ends(visits).assign(risk=0.2)
    truth = ((0.2 - (people.true_time <= 1)) ** 2).mean()
    ignored, named = (
        refitted(judge_ends(people, horizon=1, n_resamples=0, dropout_formula=formula))
        for formula in (None, "x1")
    )
    assert (
        abs(named.estimate["brier"] - truth) < 0.01 < truth - ignored.estimate["brier"]
    )


class TestNotes:
    @pytest.mark.parametrize("n_resamples", [0, 32])
    def test_disagreement_is_noted_for_a_useless_model_only(self, n_resamples):
        useless = judge(annual(1500, strength=0), n_resamples=n_resamples)
        assert "auc: imputation +0.0" in useless.notes[0]
        assert not judge(annual(1500), n_resamples=n_resamples).notes

    @pytest.mark.filterwarnings("ignore:The weights add up")
    @pytest.mark.parametrize("seed", range(2))
    def test_a_schedule_that_goes_on_is_no_change_of_pace(self, seed):
        notes = judge(annual(800, seed), end="end").notes
        assert not any("change pace" in note for note in notes)

    @pytest.mark.filterwarnings("ignore:The weights add up")
    @pytest.mark.parametrize("kept", [0, 0.5])
    def test_a_real_change_of_pace_is_noted(self, kept):
        visits = annual(800)
        later = visits.groupby("id").status.cumsum() > 1
        skipped = later & (np.random.default_rng(0).random(len(visits)) > kept)
        assert "change pace" in judge(visits[~skipped], end="end").notes[0]

    def test_a_long_stretch_with_no_visits_is_named(self):
        sparse = pd.concat([PEOPLE.assign(time=t) for t in (0, 1, 8)]).reset_index()
        with pytest.warns(EstimationWarning, match="No interval ends between 1 and 8"):
            judge(sparse.assign(status=sparse.true_time <= sparse.time))

    def test_intervals_with_no_width_are_explained(self):
        null = KaplanMeierFitter().fit(PEOPLE.true_time)
        result = judge(model=null)
        assert_allclose(result.summary.estimate["auc"], 0.5)
        assert "no width for ('auc', 'refitted')" in " ".join(result.notes)

    @pytest.mark.filterwarnings("ignore:The weights add up")
    def test_a_curve_tells_each_doubt_once(self):
        curve = judge(end="end", n_resamples=0).curve([1.5, 2.5, 3.5])
        assert sum("weights add up" in note for note in curve.notes) == 1
        assert "Status" in repr(curve)

    def test_a_model_that_rules_out_what_was_seen_loses_only_the_weights(self):
        late = PEOPLE.assign(t=PEOPLE.true_time + 3)[["t", "x1"]]
        with pytest.warns(EstimationWarning) as caught:
            result = judge(model=CoxPHFitter().fit(late, "t"), end="end")
        assert any("give no chance" in str(each.message) for each in caught)
        assert estimators(result) == ["refitted", "unweighted", "imputation"]
        assert result.summary.estimate.notna().all()


class TestFormsOfInput:
    def test_only_the_estimators_that_the_input_allows(self):
        assert estimators(judge(model="risk", end="end")) == ["refitted", "unweighted"]
        assert estimators(judge_ends(model=MODEL))[2:] == ["imputation"]
        with pytest.raises(DataError, match="no 'aipw' estimate here"):
            judge().curve([2], "auc", "aipw")

    def test_a_model_its_risks_and_the_ends_give_one_answer(self):
        risks, expected = MODEL.predict(VISITS, 2.5).estimate, judge()
        for model in (risks, risks.to_numpy(), list(risks)):
            assert_frame_equal(refitted(judge(model=model)), refitted(expected))
        for right in (PEOPLE.right, PEOPLE.right.fillna(np.inf).astype(str)):
            found = judge_ends(PEOPLE.assign(right=right), model=MODEL)
            assert_frame_equal(found.summary, expected.summary)

    def test_ends_as_timedeltas(self):
        days = PEOPLE.assign(
            **{c: pd.to_timedelta(PEOPLE[c], "D") for c in ("left", "right")}
        )
        found = judge_ends(days, horizon=pd.Timedelta(hours=60))
        assert_allclose(found.summary, judge_ends().summary, atol=1e-7)

    def test_a_score_has_only_an_auc(self):
        result = judge_ends(model=100 * PEOPLE.risk)
        assert result.summary.estimate[["error", "brier"]].isna().all()
        assert "divide by 100" in result.notes[0]
        expected = refitted(judge_ends()).estimate["auc"]
        assert_allclose(refitted(result).estimate["auc"], expected, atol=0.003)

    def test_risks_of_zero_and_one(self):
        assert (
            judge_ends(model=(PEOPLE.risk > 0.3) * 1.0).summary.notna().all(axis=None)
        )

    def test_risks_that_change_from_visit_to_visit_are_noted(self):
        result = judge(model=VISITS.risk / (1 + VISITS.time))
        assert "earliest time is judged" in result.notes[0]
        assert_frame_equal(result.summary, judge(model="risk").summary)

    def test_a_column_of_risks_belongs_to_its_horizon(self):
        result = judge_ends()
        assert (
            result.curve([2, 2.5]).summary.estimate[2.5]
            == refitted(result).estimate["auc"]
        )
        with pytest.raises(DataError, match="no 'brier' at other times"):
            result.curve([2, 2.5], "brier")

    def test_scikit_survival_models_and_their_curves(self):
        linear_model = pytest.importorskip("sksurv.linear_model")
        outcome = np.array([(True, t) for t in PEOPLE.true_time], "?,f8")
        cox = linear_model.CoxPHSurvivalAnalysis().fit(PEOPLE[["x1", "x2"]], outcome)
        shuffled = VISITS.sample(frac=1, random_state=0)
        curves = cox.predict_survival_function(shuffled[["x1", "x2"]])
        expected = judge(shuffled, model=[1 - curve(2.5) for curve in curves])
        for model in (cox, curves):
            assert_allclose(refitted(judge(shuffled, model=model)), refitted(expected))

    def test_a_missing_covariate_moves_nobody_elses_prediction(self):
        model = WeibullAFTFitter().fit(PEOPLE, "true_time", formula="x1 + x2")
        gap = VISITS.assign(x2=VISITS.x2.mask(VISITS.id == 13))
        assert_frame_equal(
            judge(gap, model=model, missing="drop").summary,
            judge(VISITS[VISITS.id != 13], model=model).summary,
        )

    def test_our_regression_is_a_model_to_the_shared_adapter(self):
        model, rows = read_model(MODEL, PEOPLE), np.array([7, 3])
        risks = model.for_rows(PEOPLE, rows, Clock(timedeltas=False)).risk(2.5)
        assert_allclose(risks, MODEL.predict(PEOPLE.iloc[rows], 2.5).estimate)
        with pytest.raises(DataError, match="both use timedeltas"):
            model.for_rows(PEOPLE, rows, Clock(timedeltas=True)).risk(2.5)

    @pytest.mark.parametrize(
        ("model", "message"),
        [
            ({}, "from 1 to 20 models"),
            (dict.fromkeys(range(100), "risk"), "from 1 to 20 models"),
            (PEOPLE.risk, "300 risks for .* rows"),
            (VISITS.risk[::-1], "index of model does not match"),
            ("risks", "Did you mean 'risk'"),
        ],
    )
    def test_errors(self, model, message):
        with pytest.raises(DataError, match=message):
            judge(model=model)


class TestComparisons:
    def test_contrasts_are_paired(self):
        result = judge(model={"both": MODEL, "first": 1 / (1 + np.exp(1 - VISITS.x1))})
        assert result.summary.index.names == ["name", "measure", "estimator"]
        row, draws = ("auc", "refitted"), result.replicates
        gain = result.contrasts.loc[("both", "first", *row)]
        both, first = (result.summary.loc[(name, *row)] for name in ("both", "first"))
        assert_allclose(gain.estimate, both.estimate - first.estimate)
        assert_allclose(gain.se, (draws[("both", *row)] - draws[("first", *row)]).std())
        assert gain.se < min(both.se, first.se)
        assert "imputation" not in result.contrasts.index.unique("estimator")

        curve = result.curve([2.5], name="first").summary
        assert_allclose(curve.iloc[0, :4], first)
        assert result.roc([0.2]).index.names == ["name", "estimator", "fpr"]
        labels = [text.get_text() for text in result.plot().get_legend().get_texts()]
        assert labels[1].startswith(f"first: AUC {first.estimate:.2f} (")

    def test_the_order_of_the_models_does_not_matter(self):
        one, other = (
            judge_ends(model=dict(zip(names, names, strict=True))).summary.sort_index()
            for names in (["risk", "x2"], ["x2", "risk"])
        )
        assert_frame_equal(one, other)

    def test_identical_models_are_said_to_be(self):
        result = judge_ends(model={"a": "risk", "b": "risk"})
        assert (result.contrasts[["estimate", "se"]] == 0).all(axis=None)
        assert "contrast is exactly 0" in result.notes[0]
        assert judge_ends().contrasts.empty


class TestSavedResults:
    @pytest.mark.filterwarnings("ignore:The weights add up")
    def test_no_unused_column_or_label_is_kept(self):
        visits = VISITS.assign(id="Patient" + VISITS.id.astype(str), name="Jane Doe")
        visits.index = visits.id.rename(None)
        people = PEOPLE.assign(name="Jane Doe")
        model = WeibullAFTFitter().fit(people, "true_time", formula="x1")
        fit = augsurv.interval_regression(visits, *COLUMNS, formula="x1", n_resamples=0)
        result = judge(visits, model={"a": model, "b": fit, "c": "risk"}, end="end")
        saved = pickle.dumps(result)
        assert b"Patient17" not in saved and b"Jane Doe" not in saved
        assert_frame_equal(
            pickle.loads(saved).curve([2]).summary, result.curve([2]).summary
        )

    @pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
    @pytest.mark.parametrize("kind", ["", "_weibull", "_cox"])
    def test_a_result_of_the_first_release_keeps_its_estimators(self, kind):
        folder = Path(__file__).parents[1] / "released" / "2b000d9"
        old = pickle.loads((folder / f"interval_accuracy{kind}.pickle").read_bytes())
        assert_allclose(
            old.curve([20]).summary.iloc[0, :2], old.summary.loc["auc", "aipw"][:2]
        )
        assert old.contrasts.empty
        with pytest.raises(DataError, match="Run interval_accuracy again"):
            old.curve([20], estimator="refitted")
