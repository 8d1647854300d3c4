"""Intervals cover the rule that was fitted, and the global and short-term analyses."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv.prediction._designs import true_accuracy, true_survival, two_phase_cohort

WOMEN = augsurv.datasets.load_rotterdam()[::3]
ON_WOMEN = {
    "landmark": 1096,
    "horizon": 2922,
    "intermediate": [("days_to_recurrence", "recurred")],
    "n_resamples": 32,
    "cv_splits": 4,
}


def simulated(function, seed, n=260, **options):
    data = two_phase_cohort(np.random.default_rng(seed), n, noise=5)
    defaults = {"formula": list("abcd"), "n_resamples": 32, "cv_splits": 8, "n_jobs": 1}
    return function(
        data, "time", "died", landmark=1, horizon=5, seed=seed, **defaults | options
    )


def holds(table, truth):
    return (table.ci_lower <= truth) & (truth <= table.ci_upper)


def test_intervals_cover_the_rule_that_predict_applies():
    population, covered = two_phase_cohort(np.random.default_rng(1000), 4000), []
    for seed in range(60):
        prognosis = simulated(augsurv.two_step_prognosis, seed)
        score = prognosis.long_term
        groups = holds(prognosis.summary, true_survival(prognosis, population))
        measures = holds(score.summary, true_accuracy(score, population))
        covered.append(pd.concat([groups, measures]))
    coverage = pd.DataFrame(covered).mean()
    # The paper's intervals cover `short_good` in 78% of these runs.
    assert coverage[["short_good", "npv", "sensitivity"]].min() >= 0.87
    assert 0.93 <= coverage.mean() <= 0.99


@pytest.mark.filterwarnings(
    "ignore:The Cox model separates", "ignore:.*resamples failed"
)
def test_a_useless_term_seldom_gives_a_significant_loss():
    gains = (simulated(augsurv.incremental_value, s, added="rare") for s in range(20))
    # The paper's intervals give five.
    assert sum(gain.summary.ci_upper["auc_difference"] < 0 for gain in gains) <= 1


def test_the_kind_of_interval_changes_no_estimate():
    fitted, published = (
        simulated(augsurv.landmark_prediction, 0, n=1000, intervals=kind).summary
        for kind in ("fitted", "published")
    )
    shared = ["estimate", "apparent"]
    assert_frame_equal(fitted[shared], published[shared])
    # The paper's also holds the doubt over where the ideal cutoff lies.
    assert published.se["specificity"] > fitted.se["specificity"]
    with pytest.raises(augsurv.DataError, match="intervals"):
        simulated(augsurv.landmark_prediction, 0, intervals="fixed")


def test_leverage_widens_a_coefficient_that_rests_on_a_few_subjects():
    data = two_phase_cohort(np.random.default_rng(3), 150).assign(c=lambda d: d.c**3)
    options = {"formula": "c", "landmark": 1, "horizon": 5, "cv_splits": 0}
    fitted, published = (
        augsurv.landmark_prediction(
            data, "time", "died", intervals=kind, n_resamples=2000, **options
        ).coefficients.se["c"]
        for kind in ("fitted", "published")
    )
    assert fitted > 1.15 * published


def test_the_comparator_is_the_other_model_on_the_same_resamples():
    own, other = (
        augsurv.landmark_prediction(
            WOMEN, "days", "died", formula="age + nodes", model=model, **ON_WOMEN
        )
        for model in ("landmark", "global")
    )
    assert_frame_equal(own.comparator.summary, other.summary)
    assert_frame_equal(other.comparator.summary, own.summary)
    assert_allclose(own.contrasts.estimate, (own.summary - other.summary).estimate)
    assert_allclose(own.contrasts.se, (own.replicates - other.replicates).std())
    assert own.contrasts.se["auc"] < own.summary.se["auc"]


def test_the_short_term_comparator_follows_the_first_event_to_the_end():
    women = WOMEN[(WOMEN.recurred == 1) | (WOMEN.days == WOMEN.days_to_recurrence)]
    women = women.assign(either=women.recurred | women.died)
    short = augsurv.two_step_prognosis(
        women, "days", "died", formula="age + nodes", **ON_WOMEN
    ).short_term
    peer = CoxPHFitter().fit(women, "days_to_recurrence", "either", formula="age+nodes")
    assert_allclose(short.comparator.coefficients.estimate, peer.params_, rtol=1e-3)
    risk = 1 - peer.predict_survival_function(women, times=[1096]).iloc[0]
    outside = augsurv.risk_accuracy(
        women, "days_to_recurrence", "either", risk=risk, horizon=1096
    )
    assert_allclose(
        short.comparator.summary.apparent[:2], outside.summary.estimate[:2], atol=2e-4
    )


def test_the_short_term_gain_compares_two_truncated_models():
    gain = augsurv.incremental_value(
        WOMEN, "days", "died", formula="age", added="nodes", **ON_WOMEN
    ).short_term
    base, full = (
        augsurv.two_step_prognosis(
            WOMEN, "days", "died", formula=formula, **ON_WOMEN
        ).short_term.summary.loc["auc"]
        for formula in ("age", "age + nodes")
    )
    assert_allclose(gain.summary.loc["auc_full", full.index], full)
    assert_allclose(gain.summary.apparent["auc_difference"], (full - base).apparent)
    assert "short-term event by 1096" in repr(gain)
    at_landmark = gain.curve([500, 1096]).summary.iloc[1]
    assert_allclose(at_landmark[full.index], gain.summary.iloc[2][full.index])
