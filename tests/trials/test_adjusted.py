"""adjusted_survival and adjusted_effect: peers' values, exact cases, known truths."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import restricted_mean_survival_time
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.trials._designs import (
    case_cohort,
    markov_trial,
    markov_truth,
    relapse_trial,
)

COLON = augsurv.datasets.load_colon()
PBC = augsurv.datasets.load_pbc().dropna(subset="arm")
ARMS = {"arm_col": "arm", "treated": "Lev+5FU", "control": "Obs"}
MODEL = {
    "formula": ["age", "extent", "over_4_nodes"],
    "intermediate": [("days_to_recurrence", "recurred")],
}
PLAIN = {"formula": None, "intermediate": ()}
NUMBERS = ["estimate", "se"]


def colon(data=COLON, **options):
    options = ARMS | MODEL | {"horizon": 1826} | options
    return augsurv.adjusted_effect(data, "days", "died", **options)


def pbc(**options):
    defaults = {
        "arm_col": "arm",
        "treated": "D-penicillamine",
        "control": "placebo",
        "horizon": 1826.5,
        "event_value": "death",
        "competing_value": "transplant",
    }
    return augsurv.adjusted_effect(PBC, "days", "first_event", **defaults | options)


def simulated(data, status="status", **options):
    defaults = {"horizon": 3, "intermediate": [("relapse_time", "relapsed")]}
    return augsurv.adjusted_effect(
        data, "time", status, arm_col="arm", treated=1, control=0, **defaults | options
    )


def noted(result, text):
    return any(text in note for note in result.notes)


# Other packages' values.


@pytest.mark.parametrize("days", [COLON.days, COLON.days // 365 * 365])
def test_nothing_to_adjust_for_is_kaplan_meier_and_greenwood(days):
    fit = KaplanMeierFitter().fit(days, COLON.died)
    table = fit.event_table.loc[:2190]
    at_risk, died, survival = table.at_risk, table.observed, fit.predict(2190)
    greenwood = survival * np.sqrt((died / at_risk / (at_risk - died)).sum())
    call = COLON.assign(days=days), "days", "died"
    result = augsurv.adjusted_survival(*call, horizon=2190)
    assert_allclose(result.summary[NUMBERS], [[survival, greenwood]] * 2, rtol=1e-10)
    assert noted(result, "nothing to adjust for")
    rmst = augsurv.adjusted_survival(*call, horizon=2190, estimand="rmst").summary
    assert_allclose(rmst.estimate, restricted_mean_survival_time(fit, 2190), rtol=1e-10)


@pytest.mark.parametrize(
    ("estimand", "horizon", "treated", "difference"),
    [  # survfit of R's survival 3.5-3, with influence=TRUE.
        (None, 1826.5, [0.2844014096, 0.03698812496], [0.002134646225, 0.05245271459]),
        ("risk", 2922.5, [0.4372572774, 0.04597938694], [0.05438605998, 0.0654273637]),
        ("time_lost", 1826.5, [251.0145439, 38.45621089], [-46.44120712, 58.0280706]),
    ],
)
def test_survfits_competing_risks(estimand, horizon, treated, difference):
    effect = pbc(estimand=estimand, horizon=horizon)
    arm = effect.arms["D-penicillamine"]
    assert_allclose(arm.summary[NUMBERS], [treated] * 2, rtol=1e-8)
    assert_allclose(effect.summary[NUMBERS], [difference] * 2, rtol=1e-8)


def test_survfits_recurrence_with_death_competing():
    codes = {"event_value": "recurrence", "competing_value": "death"}
    effect = augsurv.adjusted_effect(
        COLON, "days_to_recurrence", "first_event", horizon=2556.5, **ARMS, **codes
    )
    assert_allclose(effect.summary[NUMBERS], [[-0.1721927008, 0.04008679576]] * 2)


def test_survfits_weighted_kaplan_meier():
    women = augsurv.datasets.load_rotterdam().query("died == 1 or patient % 4 == 0")
    result = augsurv.adjusted_survival(
        women.eval("w = 4 - 3 * died"), "days", "died", horizon=3652.5, weights_col="w"
    )
    assert_allclose(result.summary[NUMBERS], [[0.5484644063, 0.0151724902]] * 2)
    assert "effective sample size" in repr(result)


def test_near_riskregressions_doubly_robust_estimates():
    """ate(..., estimator="AIPTW") has other working models, so it is only near."""
    terms = "age + log(bilirubin)"
    liver = pbc(formula=terms + " + albumin", propensity=terms, censoring_formula=terms)
    bowel = colon(horizon=2556.5, estimand="risk", intermediate=())
    for ours, value, se in [
        (liver, -0.0166975, 0.0394537),
        (bowel, -0.1367547, 0.04303),
    ]:
        assert abs(ours.summary.estimate["adjusted"] - value) < 0.15 * se
        assert_allclose(ours.summary.se["adjusted"], se, rtol=0.05)


# What must change nothing.


@pytest.mark.parametrize(
    "options",
    [
        {"strata": ["male", "extent"]},
        {"propensity": ["age"], "censoring_formula": ["age", "male"]},
    ],
)
def test_row_order_and_units_change_nothing(options):
    times = ["days", "days_to_recurrence"]
    months = COLON.assign(**{name: np.ceil(COLON[name] / 91) * 3 for name in times})
    other = months.sample(frac=1, random_state=0).eval("age = 1e4 - age / 7")
    other[times] /= 12
    first = colon(months, horizon=72, estimand="rmst", **options).summary
    second = colon(other, horizon=6, estimand="rmst", **options).summary
    assert_allclose(first[NUMBERS], 12 * second[NUMBERS], rtol=1e-9)


def test_idle_weights_and_competing_codes_change_nothing():
    risk = colon(estimand="risk").summary
    idle = colon(COLON.assign(w=7.5), weights_col="w", competing_value=2).summary
    assert_frame_equal(idle, risk, rtol=1e-10)
    assert_allclose(colon().summary[NUMBERS], risk[NUMBERS] * [-1, 1])


def test_redundant_terms_are_left_out_by_name():
    data = COLON.assign(months=12 * COLON.age, site=1)
    effect = colon(data, formula=[*MODEL["formula"], "months", "site"])
    assert noted(effect, "leaves out 'months', 'site'")
    assert_frame_equal(effect.summary, colon().summary)


def test_only_the_ratios_of_weights_matter():
    data = COLON.eval("w = 1 + 3 * male").eval("large = 1e6 * w")
    one, other = (colon(data, weights_col=name).summary for name in ("w", "large"))
    assert_frame_equal(one, other, rtol=1e-10)


def test_nothing_after_the_horizon_is_used():
    cut = COLON.assign(
        died=COLON.died * (COLON.days <= 2200),
        days=COLON.days.clip(upper=2200),
        recurred=COLON.recurred * (COLON.days_to_recurrence <= 2200),
    )
    assert_frame_equal(colon(cut, horizon=2200).summary, colon(horizon=2200).summary)


def test_progression_or_death_serves_as_the_intermediate_event():
    """A death on its own day is no warning of itself."""
    either = COLON.assign(recurred=COLON.first_event != "censored")
    same_day = (either.recurred == COLON.recurred) | (
        COLON.days_to_recurrence == COLON.days
    )
    assert_frame_equal(colon(either[same_day]).summary, colon(COLON[same_day]).summary)


def test_timedeltas_give_days():
    times = ["days", "days_to_recurrence"]
    data = COLON.assign(**{name: pd.to_timedelta(COLON[name], "D") for name in times})
    ours = colon(data, horizon=pd.Timedelta(days=1826), estimand="rmst")
    plain = colon(estimand="rmst")
    assert_frame_equal(ours.summary, plain.summary)
    assert_frame_equal(ours.sample_size(pd.Timedelta(days=90)), plain.sample_size(90))


# Exact cases.


def test_without_censoring_one_arm_is_the_plain_share():
    known = COLON.query("died == 1 or days >= 1826")
    result = augsurv.adjusted_survival(known, "days", "died", horizon=1826, **MODEL)
    assert_allclose(
        result.summary.estimate, 1 - known.eval("died & (days <= 1826)").mean()
    )


def test_without_censoring_strata_give_post_stratification():
    known = COLON.query("(died == 1 or days >= 1826) and arm != 'Lev'")
    dead = known.eval("died == 1 and days <= 1826")
    risks = dead.groupby([known.arm, known.over_4_nodes]).mean()
    expected = (risks["Lev+5FU"] - risks["Obs"])[known.over_4_nodes].mean()
    effect = colon(known, strata="over_4_nodes", estimand="risk", **PLAIN)
    assert_allclose(effect.summary.estimate["adjusted"], expected)


def test_a_horizon_beyond_the_last_death():
    data = COLON.assign(died=1)
    rmst = colon(data, horizon=9000, estimand="rmst").arms["Obs"].summary
    assert_allclose(rmst.estimate["unadjusted"], data.query("arm == 'Obs'").days.mean())
    assert abs(rmst.estimate.diff().iloc[1]) < rmst.se["adjusted"]
    survival = colon(data, horizon=9000)
    assert (survival.arms["Obs"].summary[NUMBERS] == 0).all(axis=None)
    assert noted(survival, "ratio is undefined")


def test_a_category_that_dies_on_the_day_of_entry():
    at_once = COLON.patient % 3 == 0
    data = COLON.assign(
        days=COLON.days * ~at_once, died=COLON.died | at_once, c=at_once
    )
    effect = colon(data, formula=["c"], intermediate=())
    assert effect.summary.efficiency["adjusted"] > 1.3
    on_day_zero = colon(data, formula=["c"], intermediate=(), horizon=0).summary
    assert_allclose(on_day_zero.estimate["adjusted"], 0, atol=0.06)


def test_an_arm_without_events_is_left_alone():
    effect = colon(
        COLON.assign(died=COLON.died * (COLON.arm == "Obs")),
        **PLAIN | {"formula": "age"},
    )
    assert effect.arms["Lev+5FU"].summary.estimate.tolist() == [1, 1]
    assert noted(effect, "Every known outcome in arm 'Lev+5FU' is the same")
    with pytest.raises(DataError, match="vary in both arms"):
        effect.sample_size(0.1)


# Known truths, in samples large enough for one run to tell.


def error_in_se(effect, row="adjusted", estimand="risk", **design):
    truth = markov_truth(1, **design)[estimand] - markov_truth(0, **design)[estimand]
    return abs(effect.summary.estimate[row] - truth) / effect.summary.se[row]


@pytest.mark.filterwarnings("ignore:After weighting")
@pytest.mark.parametrize(
    ("design", "model"),
    [({"confounding": 0.8}, "propensity"), ({"dropout": True}, "censoring_formula")],
)
def test_either_model_may_be_wrong(design, model):
    data = markov_trial(np.random.default_rng(0), 20_000, competing=0.1, **design)
    for outcome, weights in [("z0 + z1", "noise"), ("noise", "z0 + z1")]:
        effect = simulated(data, competing_value=2, formula=outcome, **{model: weights})
        assert error_in_se(effect, competing=0.1) < 3
        assert error_in_se(effect, "unadjusted", competing=0.1) > 5


def test_dropout_after_relapse_is_noticed():
    data = markov_trial(np.random.default_rng(0), 3000, dropout=True)
    effect = simulated(data)
    assert noted(effect, "Censoring in arm 1 depends")
    assert not noted(effect, "Censoring in arm 0 depends")


def test_confounding_is_noticed():
    data = markov_trial(np.random.default_rng(0), 1000, confounding=0.8)
    with pytest.warns(EstimationWarning, match="differ in 'z0'"):
        simulated(data, formula="z0")


def test_extreme_censoring_weights_are_noticed():
    data = relapse_trial(np.random.default_rng(0), 600)
    cut = np.where(data.z0 > 0, np.linspace(0.01, 0.5, 600), np.inf)
    cut[(data.time * (data.z0 > 1) * (data.arm == 1)).idxmax()] = np.inf
    data = data.assign(
        died=data.died & (data.time < cut), time=data.time.clip(upper=cut)
    )
    with pytest.warns(EstimationWarning):
        effect = simulated(data, "died", intermediate=(), censoring_formula="I(z0 > 0)")
    assert noted(effect, "Censoring weights in arm 1 are extreme")
    assert effect.weights.largest["censoring", 1] > 30


def test_one_event_split_into_many_kinds_is_as_useful():
    """Six kinds of relapse and two useless events make more histories than states."""
    rng = np.random.default_rng(0)
    data, kind = relapse_trial(rng, 2000), rng.integers(6, size=2000)
    pairs = [("relapse_time", f"kind{k}") for k in range(6)]
    data = data.assign(**{f"kind{k}": data.relapsed & (kind == k) for k in range(6)})
    for k in range(2):
        data[f"when{k}"] = rng.exponential(8, 2000)
        data[f"idle{k}"] = data[f"when{k}"] < data.time
        pairs.append((f"when{k}", f"idle{k}"))
    one = simulated(data, "died").summary.loc["adjusted"]
    many = simulated(data, "died", intermediate=pairs).summary
    assert one.efficiency > 1.1
    assert_allclose(many.efficiency["adjusted"], one.efficiency, rtol=0.03)
    assert_frame_equal(simulated(data, "died", intermediate=pairs[::-1]).summary, many)


def test_adjusting_a_case_cohort_sample_costs_no_precision():
    rng = np.random.default_rng(0)
    sample = case_cohort(rng, markov_trial(rng, 20_000, rate=0.03), share=0.1)
    effect = simulated(sample, formula="z0 + z1", weights_col="weight", estimand="risk")
    assert effect.summary.efficiency["adjusted"] > 1
    assert error_in_se(effect, rate=0.03) < 3


def test_useless_covariates_claim_no_gain():
    rng, terms = np.random.default_rng(0), [f"z{j}" for j in range(3, 23)]
    claimed = [
        simulated(
            relapse_trial(rng, 100, noise=20), "died", formula=terms, intermediate=()
        ).summary.efficiency["adjusted"]
        for _ in range(10)
    ]
    assert 0.9 < np.mean(claimed) < 1.03


# What the result offers.


def test_a_curve_is_the_analysis_at_each_time():
    effect = pickle.loads(pickle.dumps(colon(censoring_formula="age")))
    curve = effect.curve([0, 900, 2400])
    for time in (900, 2400):
        alone = colon(horizon=time, censoring_formula="age").summary
        assert_allclose(
            curve.summary.loc[time, NUMBERS], alone.loc["adjusted", NUMBERS]
        )
        assert_allclose(curve.summary.unadjusted[time], alone.estimate["unadjusted"])
    assert (curve.summary.band_lower < curve.summary.ci_lower).tolist() == [0, 1, 1]
    assert curve.plot().get_ylabel() == "Difference in survival"
    assert effect.arms["Lev+5FU"].curve(3300).summary.se.item() > 0
    with pytest.raises(DataError, match="Nobody in arm 'Obs' was followed"):
        effect.curve([3300])


def test_the_ratio_and_the_sample_size():
    effect = colon()
    treated, control = (arm.summary for arm in effect.arms.values())
    assert_allclose(effect.ratio.estimate, treated.estimate / control.estimate)
    row = effect.ratio.loc["unadjusted"]
    se = np.hypot(
        *((arm.se / arm.estimate)["unadjusted"] for arm in (treated, control))
    )
    assert_allclose(np.log(row.ci_upper / row.estimate), 1.959964 * se, rtol=1e-6)
    assert_allclose(row.ci_lower * row.ci_upper, row.estimate**2)
    saved = effect.sample_size(0.1).saved
    assert_allclose(saved, 1 - 1 / effect.summary.efficiency)


def test_a_saved_result_holds_no_unused_column_or_row_label():
    named = COLON.assign(name="Jane Roe").rename(index="Jane Roe {}".format)
    saved = pickle.dumps(colon(named, propensity="age"))
    assert b"Jane Roe" not in saved
    assert pickle.loads(saved).balance.index.tolist() == ["age"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimand": "median"}, "not an option"),
        ({"estimand": "survival", "competing_value": 2}, "no clear meaning"),
        ({"formula": "arm + age"}, "Remove 'arm' from formula"),
        ({"propensity": ["arm"]}, "Remove 'arm' from propensity"),
        ({"censoring_formula": "recurred"}, "not known at entry"),
        ({"strata": "recurred"}, "not known before"),
        ({"strata": COLON.male}, "names of columns"),
        ({"strata": "sight"}, "no column 'sight'"),
        ({"strata": "differentiation"}, "Values are missing"),
        ({"strata": "male", "propensity": "age"}, "Give only one"),
        ({"weights_col": "male"}, "zero or negative"),
        ({"horizon": 3300}, "Nobody in arm 'Obs' was followed"),
        ({"intermediate": MODEL["intermediate"] * 40}, "the limit is 4,000"),
        ({"alpha": 5}, "between 0 and 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(DataError, match=message):
        colon(**options)
