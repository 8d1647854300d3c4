"""The landmark functions: peers' values, special cases and calibration."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError
from augsurv.studies import landmark_trial_design, run_study

COLON = augsurv.datasets.load_colon()
COVARIATES = (
    "age + male + obstruction + adherence + extent + late_registration + over_4_nodes"
)
RECURRENCE = [("days_to_recurrence", "recurred")]
LANDEST = {"smoother": "nelson-aalen", "undersmooth": 0.11, "n_resamples": 0}


def colon(data=COLON, **options):
    defaults = {
        "arm_col": "arm",
        "treated": "Lev+5FU",
        "control": "Obs",
        "horizon": 2557,
        "landmark": 730,
        "formula": COVARIATES,
        "intermediate": RECURRENCE,
        "n_resamples": 64,
    }
    return augsurv.landmark_effect(data, "days", "died", **defaults | options)


def by_arm(effect, row="landmark", column="estimate"):
    return [arm.summary.loc[row, column] for arm in effect.arms.values()]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (LANDEST, [0.589983849, 0.442599623]),
        (LANDEST | {"intermediate": ()}, [0.587982507, 0.445832809]),
        (LANDEST | {"undersmooth": 0.10}, [0.589659072, 0.442513995]),
        ({}, [0.578824863, 0.434683863]),
    ],
)
def test_colon_matches_landest_and_the_literal_formula(options, expected):
    effect = colon(**options)
    assert_allclose(by_arm(effect), expected, atol=1e-6)
    assert_allclose(
        effect.summary.estimate["landmark"], expected[0] - expected[1], atol=1e-6
    )


@pytest.mark.parametrize(
    ("name", "propensity", "expected"),
    [
        ("rct", None, [0.448596810, 0.393401616]),
        ("obs", "Z", [0.487532589, 0.427352527]),
    ],
)
def test_landest_examples(reference, name, propensity, expected):
    effect = augsurv.landmark_effect(
        reference(f"landest_{name}.csv"),
        "TL",
        "DL",
        arm_col="treat",
        treated=1,
        control=0,
        horizon=2,
        landmark=1,
        formula="Z",
        intermediate=[("TS", "DS")],
        propensity=propensity,
        **LANDEST,
    )
    assert_allclose(by_arm(effect), expected, atol=1e-5)
    assert ("augmented" in effect.summary.index) == (propensity is None)


@pytest.mark.parametrize(
    ("estimand", "estimates", "errors"),
    [
        ("survival", [0.577125757, 0.434914835], [0.0310435, 0.0317714]),
        ("rmst", [1895.62414, 1692.55133], [51.009, 51.255]),
    ],
)
def test_kaplan_meier_matches_r_survival(estimand, estimates, errors):
    effect = colon(estimand=estimand, variance="influence")
    assert_allclose(by_arm(effect, "kaplan_meier"), estimates, rtol=1e-8)
    assert_allclose(by_arm(effect, "kaplan_meier", "se"), errors, rtol=2e-5)


def test_the_estimate_does_not_depend_on_how_its_variance_is_found():
    plain = colon(n_resamples=0)
    assert plain.summary.drop(columns="estimate").isna().all().all()
    assert plain.replicates is None
    for options in ({"seed": 1}, {"variance": "influence"}):
        assert_allclose(colon(**options).summary.estimate, plain.summary.estimate)


def test_resamples_depend_on_the_seed_alone():
    assert_frame_equal(
        colon(n_jobs=1).replicates, colon(n_jobs=2).replicates, check_exact=True
    )
    first, second = (colon(seed=np.random.default_rng(3)).replicates for _ in range(2))
    assert_frame_equal(first, second)
    assert not first.equals(colon().replicates)


def test_replicates_give_the_standard_errors():
    effect = colon()
    assert_allclose(effect.replicates.std(), effect.summary.se)
    treated, control = (arm.replicates for arm in effect.arms.values())
    assert_allclose(
        treated - control, effect.replicates[["kaplan_meier", "landmark"]], atol=1e-12
    )


@pytest.mark.parametrize("horizon", [365, 730])
def test_a_horizon_not_past_the_landmark_uses_covariates_alone(horizon):
    assert_frame_equal(
        colon(horizon=horizon, variance="influence").summary,
        colon(
            horizon=horizon, variance="influence", intermediate=(), landmark=None
        ).summary,
    )


def test_what_happens_after_the_landmark_is_not_used():
    late = COLON.days_to_recurrence > 730
    hidden = COLON.assign(
        recurred=COLON.recurred.mask(late, 0),
        days_to_recurrence=COLON.days_to_recurrence.mask(late),
    )
    assert_frame_equal(colon(hidden).summary, colon().summary)


@pytest.mark.parametrize("formula", [None, "one"])
def test_one_distinct_score_is_kaplan_meier(formula):
    table = colon(
        COLON.assign(one=1), formula=formula, intermediate=(), landmark=None
    ).summary
    assert_allclose(table, table.loc[["kaplan_meier"] * 3], atol=1e-12)


@pytest.mark.parametrize("variance", ["perturbation", "influence"])
@pytest.mark.parametrize(
    ("change", "options", "note"),
    [
        ({"recurred": 0, "days_to_recurrence": np.nan}, {}, "leaves out 'recurred"),
        (
            {"recurred": 1, "days_to_recurrence": COLON.days.clip(upper=700) / 2},
            {},
            "leaves out",
        ),
        ({}, {"landmark": 5}, "no events up to 5"),
        ({"died": COLON.died * (COLON.days <= 730)}, {}, "no events after 730"),
        (
            {"male": (COLON.died == 0) & (COLON.patient % 9 == 0)},
            {},
            "separates on 'male'",
        ),
    ],
)
def test_a_broken_working_model_gives_an_estimate_and_a_note(
    change, options, note, variance
):
    effect = colon(COLON.assign(**change), variance=variance, **options)
    assert any(note in text for text in effect.notes)
    assert_allclose(
        effect.summary.estimate["landmark"], effect.summary.estimate.iloc[0], atol=0.02
    )
    assert effect.summary.efficiency.between(0.7, 1.6).all()


def test_two_intermediate_events():
    twice = colon(
        COLON.assign(again=COLON.recurred),
        intermediate=[*RECURRENCE, ("days_to_recurrence", "again")],
    )
    assert_allclose(twice.summary, colon().summary)


@pytest.mark.parametrize("variance", ["perturbation", "influence"])
def test_pooled_landmarks(variance):
    landmarks = [365, 730, 1461]
    pools = {
        combine: colon(landmark=landmarks, combine=combine, variance=variance).arms[
            "Obs"
        ]
        for combine in ("inverse-variance", "optimal", "best")
    }
    singles = pools["best"].landmarks
    assert_allclose(
        singles.estimate, [by_arm(colon(landmark=time))[1] for time in landmarks]
    )
    for pool in pools.values():
        assert_allclose(
            pool.summary.estimate["landmark"], pool.landmarks.weight @ singles.estimate
        )
        assert (
            pools["optimal"].summary.se["landmark"]
            <= pool.summary.se["landmark"] + 1e-12
        )
    assert_allclose(pools["best"].summary.se["landmark"], singles.se.min())
    assert_allclose(
        pools["inverse-variance"].landmarks.weight,
        singles.se**-2 / (singles.se**-2).sum(),
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"estimand": "rmst"}, {"propensity": "age"}, {"landmark": [365, 730]}],
)
def test_a_curve_repeats_the_analysis_at_each_time(options):
    curve = colon(seed=np.random.default_rng(1), **options).curve([2000, 500]).summary
    for time, row in curve.iterrows():
        alone = colon(horizon=time, seed=np.random.default_rng(1), **options).summary
        assert_allclose(
            row[["estimate", "se"]], alone.iloc[-1][["estimate", "se"]], rtol=1e-3
        )
        assert_allclose(row.kaplan_meier, alone.estimate["kaplan_meier"])
    with pytest.raises(DataError, match="last usable horizon"):
        colon(**options).curve([5000])


def test_no_events_at_all():
    result = augsurv.landmark_survival(COLON, "days", "died", horizon=10, formula="age")
    assert result.summary.estimate.tolist() == [1, 1]
    assert any("no width" in note for note in result.notes)


def test_dependent_censoring_is_noted():
    assert not any("Censoring" in note for note in colon().notes)
    leaves = (COLON.over_4_nodes == 1) & (COLON.days > 400)
    biased = COLON.assign(
        days=COLON.days.mask(leaves, 400), died=COLON.died.mask(leaves, 0)
    )
    assert any(
        "Censoring in arm 'Obs'" in note
        for note in colon(biased, intermediate=()).notes
    )


def test_results_can_be_pickled():
    effect = colon()
    assert_frame_equal(
        pickle.loads(pickle.dumps(effect)).curve([900]).summary,
        effect.curve([900]).summary,
    )


@pytest.mark.parametrize("variance", ["perturbation", "influence"])
def test_calibration_in_the_null_setting(variance):
    """Counting misses in a quick study cannot tell 95% coverage from 90%, but the
    average half-width can. It must be within 4% of what the estimates' true spread
    asks for, which is coverage of 94% to 96%."""

    def analyse(data, seed):
        effect = augsurv.landmark_effect(
            data,
            "time",
            "event",
            arm_col="arm",
            treated="B",
            control="A",
            horizon=2,
            landmark=1,
            formula="z",
            intermediate=[("intermediate_time", "intermediate")],
            variance=variance,
            n_resamples=16,
            seed=seed,
        )
        return pd.concat(
            [effect.summary, effect.arms["B"].summary.iloc[1:].set_axis(["B"])]
        )

    # The standard deviations over 2,000 runs, from the page landmark_evidence.
    spread = pd.Series(
        {"kaplan_meier": 0.0332, "landmark": 0.0299, "augmented": 0.0282, "B": 0.0209}
    )
    study = run_study(landmark_trial_design(), analyse, n=2000, n_runs=25, n_jobs=1)
    half_width = (study.runs.ci_upper - study.runs.ci_lower).groupby(level=1).mean() / 2
    assert_allclose(half_width[spread.index], 1.96 * spread, rtol=0.04)
    assert (study.summary.bias.abs() < 3 * spread / np.sqrt(25)).all()
    assert (study.summary.ese / spread).between(0.6, 1.4).all()


def test_optimal_pooling_stays_near_its_parts():
    options = {
        "horizon": 1170,
        "landmark": [365, 730, 1461],
        "formula": "age + over_4_nodes",
    }
    for arm in colon(combine="optimal", variance="influence", **options).arms.values():
        assert_allclose(
            arm.summary.estimate["landmark"], arm.landmarks.estimate, atol=0.015
        )


def test_a_covariate_that_reveals_the_arm():
    with pytest.raises(DataError, match="Remove 'arm' from the formula"):
        colon(formula="arm:age")
    confounded = landmark_trial_design(confounding=3).sample(
        np.random.default_rng(0), 2000
    )
    with pytest.warns(
        augsurv.EstimationWarning, match="more than randomisation would explain"
    ):
        augsurv.landmark_effect(
            confounded,
            "time",
            "event",
            arm_col="arm",
            treated="B",
            control="A",
            horizon=2,
            formula="z",
            n_resamples=0,
        )


def test_a_censoring_flag_does_not_invert_the_intermediate_event():
    flagged = COLON.assign(died=1 - COLON.died)
    with pytest.raises(DataError, match="'recurred' could be read either way round"):
        colon(flagged, event_value=0)
    assert_frame_equal(
        colon(flagged, event_value=0, intermediate=[(*RECURRENCE[0], 1)]).summary,
        colon().summary,
    )


def test_history_is_not_needed_for_those_who_left_before_the_landmark():
    blank = COLON.assign(recurred=COLON.recurred.where(COLON.days > 730))
    assert_allclose(
        colon(blank, missing="drop").summary.estimate,
        colon().summary.estimate,
        atol=1e-4,
    )
