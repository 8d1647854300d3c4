"""The landmark standard errors allow for every fitted piece, and not for the seed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import augsurv
from augsurv.trials._designs import relapse_trial
from augsurv.trials._propensity import Propensity

COLON = augsurv.datasets.load_colon()
COVARIATES = ["age", "male", "obstruction", "adherence", "extent", "over_4_nodes"]
RELAPSE = {"landmark": 1.5, "intermediate": [("relapse_time", "relapsed")]}


def colon(**options):
    return augsurv.landmark_effect(
        COLON,
        "days",
        "died",
        arm_col="arm",
        treated="Lev+5FU",
        control="Obs",
        horizon=2557,
        landmark=730,
        formula=COVARIATES,
        intermediate=[("days_to_recurrence", "recurred")],
        n_jobs=1,
        **options,
    )


def simulated(data, **options):
    return augsurv.landmark_effect(
        data,
        "time",
        "died",
        arm_col="arm",
        treated=1,
        control=0,
        horizon=3,
        n_jobs=1,
        **{"variance": "influence"} | options,
    )


def test_the_sample_size_hardly_depends_on_the_seed():
    sizes = pd.DataFrame(colon(seed=s).sample_size(0.1).patients for s in range(4))
    assert (sizes.max() / sizes.min() < 1.05).all()


def test_a_few_resamples_give_kaplan_meier_its_known_error():
    for seed in range(3):
        arm = colon(seed=seed, n_resamples=20).arms["Obs"]
        assert_allclose(arm.summary.se["kaplan_meier"], 0.0317714, rtol=0.02)


@pytest.mark.parametrize("variance", ["influence", "perturbation"])
def test_a_small_trial_with_useless_covariates_reports_no_false_gain(variance):
    """The true efficiencies are those of the page landmark_small_trials_evidence."""
    rng, terms = np.random.default_rng(0), [f"z{j}" for j in range(12)]
    options = RELAPSE | {"formula": terms, "variance": variance, "n_resamples": 10}
    reported = pd.DataFrame(
        simulated(relapse_trial(rng, 100, noise=9), **options).summary.efficiency
        for _ in range(20)
    )
    true = np.array([1, 0.919, 0.934])
    assert ((reported.mean() - true).abs() < 0.07 * true + 2 * reported.sem()).all()


def test_dropout_that_follows_the_score_is_noted_among_many_covariates():
    """Twenty dropouts are too few to test against twelve covariates at once."""
    data = relapse_trial(np.random.default_rng(0), 300, noise=9)
    sickest = data.query("arm == 1 and true_time > 0.5").z0.nlargest(20).index
    left = data.index.isin(sickest)
    data = data.assign(time=data.true_time.mask(left, 0.5), died=~left)
    notes = simulated(data, formula=[f"z{j}" for j in range(12)]).notes
    (note,) = (note for note in notes if "Censoring" in note)
    assert "in arm 1" in note and "censoring_formula" in note


def test_a_failed_resample_is_counted_and_left_out(monkeypatch):
    whole = colon(propensity="age", n_resamples=32)
    reweight = Propensity.reweight

    def first_fails(self, weights):
        return reweight(self, weights) * np.r_[np.nan, np.ones(31)][:, None]

    monkeypatch.setattr(Propensity, "reweight", first_fails)
    with pytest.warns(augsurv.EstimationWarning, match="1 of 32 resamples failed"):
        result = colon(propensity="age", n_resamples=32)
    assert result.replicates.isna().sum().tolist() == [1, 1]
    assert_allclose(result.summary.se, whole.summary.se, rtol=0.02)
    assert_allclose(result.replicates.std(), result.summary.se)


@pytest.mark.parametrize("estimand", ["survival", "rmst"])
@pytest.mark.parametrize("smoother", ["product-limit", "nelson-aalen"])
def test_the_compiled_sweep_gives_the_plain_one(monkeypatch, estimand, smoother):
    data = relapse_trial(np.random.default_rng(0), 3000)
    terms = [name for name in data if name.startswith("z")]
    options = RELAPSE | {"formula": terms, "estimand": estimand, "smoother": smoother}
    tables = []
    for most_pairs in (np.inf, 0):
        monkeypatch.setattr("augsurv.trials._smoothing_sweep._MOST_PAIRS", most_pairs)
        tables.append(simulated(data, **options).summary[["estimate", "se"]])
    assert not tables[0].equals(tables[1])
    assert_allclose(*tables, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("variance", ["influence", "perturbation"])
def test_a_score_too_wide_to_exponentiate_has_a_standard_error(variance):
    rng, n = np.random.default_rng(0), 2000
    time, died = rng.exponential(3, n), rng.random(n) < 0.7
    data = pd.DataFrame({"time": time, "died": died, "arm": np.arange(n) % 2})
    leaked = data.assign(z=time)
    result = simulated(leaked, formula="z", variance=variance, n_resamples=50)
    assert result.summary.se.between(0.005, 0.05).all()
