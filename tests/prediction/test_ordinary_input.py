"""What the data cannot tell is said by name, and a score is not misapplied."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.prediction._designs import two_phase_cohort

COHORT = two_phase_cohort(np.random.default_rng(1), 400)
WOMEN = augsurv.datasets.load_rotterdam()
RECURRENCE = [("days_to_recurrence", "recurred")]
SAVED = Path(__file__).parents[1] / "released" / "2b000d9"


def fit(function=augsurv.landmark_prediction, data=COHORT, **options):
    defaults = {"formula": "b + c", "landmark": 1, "horizon": 5}
    effort = {"n_resamples": 32, "cv_splits": 4}
    return function(data, "time", "died", **defaults | effort | options)


def on_women(function=augsurv.landmark_prediction, **options):
    defaults = {"formula": "age + log1p(nodes)", "landmark": 1096, "horizon": 2922}
    effort = {"n_resamples": 0, "cv_splits": 0}
    return function(WOMEN, "days", "died", **defaults | effort | options)


def assert_no_silent_gap(result):
    table = result.summary
    for row in table.index[table.estimate.isna()]:
        assert any(repr(row) in note and "NaN" in note for note in result.notes), row
    defined = table.dropna(subset="estimate")
    assert (defined.se > 0).all() and (defined.ci_upper > defined.ci_lower).all()


@pytest.mark.parametrize("intervals", ["fitted", "published"])
@pytest.mark.parametrize("cv_splits", [0, 4])
@pytest.mark.parametrize(
    "rule",
    [{"sensitivity": 1}, {"sensitivity": 0.01}, {"cutoff": 1e-6}, {"cutoff": 0.9999}],
)
def test_an_extreme_rule_leaves_no_silent_gap(rule, cv_splits, intervals):
    prognosis = fit(
        augsurv.two_step_prognosis, cv_splits=cv_splits, intervals=intervals, **rule
    )
    for result in (prognosis, prognosis.short_term, prognosis.long_term):
        assert_no_silent_gap(result)


def test_a_share_with_no_exception_gets_the_exact_interval():
    uncensored = COHORT[COHORT.died | (COHORT.time > 5)]
    result = fit(data=uncensored, sensitivity=1, cv_splits=0)
    n_cases = uncensored.time.between(1, 5).sum()
    assert_allclose(result.summary.ci_lower["sensitivity"], 0.025 ** (1 / n_cases))
    assert any("'npv'" in note and "exact" in note for note in result.notes)
    roc = result.roc([0.99, 1])
    assert_allclose(roc.ci_lower, [0.025 ** (1 / n_cases), 1])


def test_a_perfect_score_is_not_certain():
    with pytest.warns(EstimationWarning):
        result = fit(data=COHORT.assign(b=-COHORT.time), formula="b")
    assert result.summary.estimate["auc"] == pytest.approx(1)
    assert result.summary.ci_lower["auc"] < 0.95


def test_groups_show_their_sizes_and_a_nearly_empty_one_is_named():
    prognosis = on_women(augsurv.two_step_prognosis, n_resamples=32)
    classes = prognosis.predict(WOMEN)
    late = classes[WOMEN.days > 1096].groupby(["short_term", "long_term"]).size()
    table = prognosis.summary
    assert table.n.tolist() == [*classes.groupby("short_term").size(), *late]
    assert table.events[2:].sum() == (WOMEN.died * WOMEN.days).between(1097, 2922).sum()
    lone = table.loc["short_poor_long_good"]
    assert_allclose(lone[["n", "estimate", "ci_upper"]], [1, 0, 0.975])
    assert any("'short_poor_long_good' is nearly empty" in n for n in prognosis.notes)
    assert classes.long_term_known.min() == 1


def test_a_new_subject_in_an_empty_group_is_named():
    prognosis = fit(augsurv.two_step_prognosis, formula="a + c", cutoff=1e-6)
    with pytest.warns(EstimationWarning, match="short_good.*index 'Ann'"):
        found = prognosis.predict(pd.DataFrame({"a": -99, "c": 0}, index=["Ann"]))
    assert found.short_term_survival.isna().all()


def test_a_contrast_that_cannot_vary_is_named():
    with pytest.warns(EstimationWarning, match="the same 'auc'"):
        assert fit(formula="c").contrasts.estimate["auc"] == 0


def test_a_term_that_no_case_has_puts_the_gain_in_doubt():
    spared = COHORT.assign(spared=~COHORT.died & (COHORT.index % 10 == 0))
    with pytest.warns(EstimationWarning):
        gain = fit(augsurv.incremental_value, data=spared, added="spared")
    assert "too narrow" in " ".join(gain.notes)


def test_few_events_are_noted_for_a_fit_and_for_a_curve():
    assert "too few events" in " ".join(fit(horizon=1.5).notes)
    result = fit()
    assert "too few events" not in " ".join(result.notes)
    assert "too few controls, at 1.5 (" in " ".join(result.curve([1.5, 5]).notes)


def test_every_result_says_how_the_status_was_read():
    status = np.where(COHORT.died, "Dead", np.where(COHORT.a > 0, "Alive", "Moved"))
    options = {"data": COHORT.assign(died=status), "event_value": "Dead"}
    gain = fit(augsurv.incremental_value, added="a", **options)
    prognosis = fit(augsurv.two_step_prognosis, **options)
    results = [gain, gain.base, gain.short_term, gain.curve([4]), gain.full.comparator]
    for result in [*results, prognosis, prognosis.short_term]:
        assert f"'Dead' ({COHORT.died.sum()})" in repr(result)
        assert sum("'Moved'" in note for note in result.notes) == 1


def test_beyond_a_curve_at_zero_the_lack_of_controls_is_named():
    everyone_dies = COHORT.assign(died=COHORT.died | (COHORT.time > 8))
    with pytest.raises(DataError, match=r"reaches zero.*0 controls"):
        fit(data=everyone_dies, horizon=20)
    with pytest.raises(DataError, match="reaches zero"):
        fit(data=everyone_dies).curve([5, 20])


def test_a_curve_too_large_for_memory_is_refused():
    result = fit(data=COHORT[:100], n_resamples=10_001, cv_splits=0, formula="c")
    with pytest.raises(DataError, match="at most 499 points"):
        result.curve(np.linspace(3, 5, 500))
    with pytest.raises(DataError, match="too large"):
        result.roc(np.linspace(0, 1, 2001))


def test_default_plots_say_what_they_show():
    assert "by 5, if event-free at 1" in fit().plot().get_title()
    ax = fit(augsurv.two_step_prognosis, formula="a + c").plot()
    assert {"Event-free at 1 (time)", "If so, no event by 5 (time)"} <= {
        text.get_text() for text in ax.texts
    }
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert all("n = " in label and "_" not in label for label in labels)


class TestAsAModel:
    def judge(self, risk, data, horizon=2922):
        result = augsurv.risk_accuracy(data, "days", "died", risk=risk, horizon=horizon)
        return result.summary.estimate.to_numpy()

    @pytest.mark.parametrize("model", ["landmark", "global"])
    def test_it_predicts_for_the_landmark_set_at_any_horizon(self, model):
        options = {"intermediate": RECURRENCE, "model": model}
        result, earlier = on_women(**options), on_women(horizon=2000, **options)
        members = WOMEN.query("days_to_recurrence > 1096")
        assert_allclose(self.judge(result, members)[:2], result.summary.apparent[:2])
        by_hand = self.judge(earlier.predict(members).estimate, members, 2000)
        assert_allclose(self.judge(result, members, 2000), by_hand)
        recurred = members.recurred == 1
        blank = members.assign(days_to_recurrence=members.days_to_recurrence[recurred])
        assert_allclose(self.judge(result, blank), self.judge(result, members))

    def test_rows_outside_the_landmark_set_are_refused(self):
        with pytest.raises(DataError, match=r"event-free at 1096.*476 rows"):
            self.judge(on_women(), WOMEN)
        result, alive = on_women(intermediate=RECURRENCE), WOMEN.query("days > 1096")
        with pytest.raises(DataError, match=r"484 rows.*'days_to_recurrence'"):
            self.judge(result, alive)
        with pytest.raises(DataError, match="add 'days_to_recurrence'"):
            self.judge(result, alive.drop(columns="days_to_recurrence"))

    def test_a_short_term_score_reaches_to_the_landmark(self):
        short = on_women(augsurv.two_step_prognosis).short_term
        assert_allclose(self.judge(short, WOMEN, 1096)[:2], short.summary.apparent[:2])
        with pytest.raises(DataError, match="ending at 1096"):
            self.judge(short, WOMEN)

    def test_what_has_no_single_meaning_is_refused(self):
        prognosis = on_women(augsurv.two_step_prognosis, intermediate=RECURRENCE)
        with pytest.raises(DataError, match=r"\.short_term or \.long_term"):
            self.judge(prognosis, WOMEN)
        with pytest.raises(DataError, match="several kinds of event"):
            self.judge(prognosis.short_term, WOMEN, 1096)
        with pytest.raises(DataError, match=r"\.base or \.full"):
            self.judge(on_women(augsurv.incremental_value, added="grade"), WOMEN)
        timed = WOMEN.query("days > 1096").assign(days=pd.to_timedelta(WOMEN.days, "D"))
        with pytest.raises(DataError, match="plain numbers"):
            self.judge(on_women(), timed, pd.Timedelta(days=2922))


def test_a_saved_result_gains_what_it_can_and_says_when_it_cannot():
    gain, prognosis = (
        pickle.loads((SAVED / f"{name}.pickle").read_bytes())
        for name in ("incremental_value", "two_step_prognosis")
    )
    assert gain.short_term.summary.se.gt(0).all()
    assert gain.full.contrasts.estimate.notna().all()
    with pytest.raises(DataError, match="Fit it again"):
        _ = prognosis.short_term.comparator
    with pytest.raises(DataError, match="Fit it again"):
        data = COHORT.assign(age=60, site="east").query("time > 6")
        augsurv.risk_accuracy(data, "time", "died", risk=gain.full, horizon=7)


@pytest.mark.filterwarnings("ignore:.*far from all its other values")
def test_a_wild_value_in_the_first_to_leave_does_not_widen_predictions():
    data, found = COHORT.copy(), []
    first, slope = data.time[data.time > 1].idxmin(), fit().coefficients.estimate["b"]
    for score in (100, 3000):
        data.loc[first, "b"] = score / slope
        found.append(fit(data=data).predict(COHORT.head(3)))
    assert_allclose(found[1].estimate, found[0].estimate, rtol=1e-6)
    assert_allclose(found[1].se, found[0].se, rtol=0.02)  # Refits stop within 0.1 SE.
