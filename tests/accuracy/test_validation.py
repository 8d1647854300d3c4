"""What risk_accuracy's measures must satisfy, and what it says of awkward data."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from lifelines.utils import concordance_index
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.accuracy._designs import accuracy_design

DESIGN = accuracy_design(competing=True)
DATA = DESIGN.sample(np.random.default_rng(0), 400).assign(
    time=lambda d: np.ceil(d.time * 20) / 20,
    died=lambda d: 1 * (d.status == 1),
    v=lambda d: 1 + d.index % 3,
)
RISKS = {"old": "old 1.0", "new": "new 1.0"}
HORIZONS = [0.4, 0.7, 1.0]
NEW = [f"new {horizon}" for horizon in HORIZONS]


def judge(data=DATA, **options):
    defaults = {"risk": RISKS, "horizon": 1, "measures": "all", "competing_value": 2}
    return augsurv.risk_accuracy(data, "time", "status", **defaults | options)


def tables(result):
    return [
        result.summary,
        result.contrasts,
        result.net_benefit([0.2, 0.4]),
        result.at_cutoff([0.2, 0.4]),
        result.calibration(3),
        result.calibration_curve([0.2, 0.4]),
        result.roc([0.2]),
    ]


def said(result):
    return " ".join(result.notes)


@pytest.mark.parametrize("formula", [None, "x1"])
def test_the_scale_of_the_weights_and_the_order_of_the_rows_change_nothing(formula):
    options = {"censoring_formula": formula, "n_resamples": 0}
    changed = DATA.sample(frac=1, random_state=0).assign(v=lambda d: 3.7 * d.v, c=0.3)
    pairs = [
        (judge(**options), judge(changed, weights_col="c", **options)),
        (judge(weights_col="v", **options), judge(changed, weights_col="v", **options)),
    ]
    for first, second in pairs:
        for a, b in zip(tables(first), tables(second), strict=True):
            assert_frame_equal(a, b, atol=1e-8)


def test_whole_weights_give_the_estimates_of_repeated_rows_but_not_their_variance():
    # Efron's rule and the spline's knots depend on the number of rows.
    weighted = judge(weights_col="v", n_resamples=0)
    repeated = judge(DATA.loc[DATA.index.repeat(DATA.v)], n_resamples=0)
    for a, b in zip(tables(weighted), tables(repeated), strict=True):
        smooth = "band_lower" in a or ("ici" in a.index.get_level_values(-1))
        assert_allclose(a.estimate, b.estimate, atol=3e-3 if smooth else 1e-9)
    assert (weighted.summary.se > 1.3 * repeated.summary.se).all()
    assert "effective sample size 343 of 400" in repr(weighted)


def test_a_competing_code_that_nobody_has_changes_nothing():
    single = DATA.assign(status=DATA.died)
    assert_frame_equal(
        judge(single).summary, judge(single, competing_value=None).summary
    )


def test_harrells_c_is_lifelines():
    data = DATA.assign(status=DATA.died, score=DATA.x1.round())
    result = judge(data, risk="score", horizon=2, competing_value=None)
    peer = concordance_index(data.time, -data.score, data.died * (data.time <= 2))
    assert_allclose(result.summary.estimate["score", "harrell_c"], peer)


@pytest.mark.parametrize("followed_to_the_end", [0, 1])
def test_a_concordance_over_all_the_follow_up(followed_to_the_end):
    data = DATA.assign(status=DATA.died)
    data.loc[data.time.idxmax(), "status"] = 1 - followed_to_the_end
    options = {"risk": "x1", "measures": "harrell_c", "competing_value": None}
    result = judge(data, horizon=data.time.max(), **options)
    row = result.summary.iloc[0]
    assert_allclose(row.estimate, concordance_index(data.time, -data.x1, data.status))
    assert_allclose(row.ci_upper - row.ci_lower, 2 * 1.96 * row.se, rtol=0.01)
    assert not result.notes


def test_with_nobody_censored_the_measures_are_plain_shares():
    data = DATA[DATA.status > 0]
    case, positive = (data.status == 1) & (data.time <= 1), data["new 1.0"] >= 0.3
    table = pd.crosstab(case, positive).to_numpy()
    (tn, fp), (fn, tp) = table
    result = judge(data, censoring_formula="x1")
    rates = result.at_cutoff(0.3).loc["new", 0.3]
    shares = np.array([tp / (tp + fn), tn / (tn + fp), tp / (tp + fp), tn / (tn + fn)])
    sizes = np.array([tp + fn, tn + fp, tp + fp, tn + fn])
    assert list(rates.index) == ["sensitivity", "specificity", "ppv", "npv"]
    assert_allclose(rates.estimate, shares)
    assert_allclose(rates.se, np.sqrt(shares * (1 - shares) / sizes))
    assert (rates.n_positive == tp + fp).all()
    benefit = result.net_benefit(0.3).estimate
    assert_allclose(benefit["new", 0.3], (tp - fp * 3 / 7) / len(data))
    gain = result.net_benefit(0.3, contrasts=True).estimate["new", "all", 0.3]
    assert_allclose(gain, (tn * 3 / 7 - fn) / len(data))
    estimates = result.summary.estimate
    assert_allclose(estimates["new", "uno_c"], estimates["new", "harrell_c"])


@pytest.mark.parametrize("formula", [None, "x1"])
def test_resampling_agrees_with_the_influence(formula):
    options = {"risk": "new 1.0", "weights_col": "v", "censoring_formula": formula}
    options["measures"] = ["auc", "brier", "uno_c"] if formula is None else ["oe_ratio"]
    resampled = judge(variance="perturbation", n_resamples=200, **options)
    assert_allclose(resampled.summary.se, judge(**options).summary.se, rtol=0.15)
    assert resampled.replicates.columns.equals(resampled.summary.index)


@pytest.mark.parametrize("controls", ["all", "event_free"])
def test_each_roc_curve_has_its_auc_beneath_it(controls):
    result = judge(weights_col="v", censoring_formula="x1", n_resamples=0)
    fpr = np.linspace(0, 1, 2001)
    area = np.trapezoid(result.roc(fpr, controls).estimate["new"], fpr)
    measure = "auc" if controls == "all" else "auc_event_free"
    assert_allclose(area, result.summary.estimate["new", measure], atol=3e-4)


class TestSeveralHorizons:
    def test_each_is_as_it_is_alone(self):
        options = {"censoring_formula": "x1", "n_resamples": 8}
        together = judge(risk={"new": NEW, "x": "x1"}, horizon=HORIZONS, **options)
        alone = judge(risk={"new": NEW[1], "x": "x1"}, horizon=0.7, **options)
        for a, b in zip(tables(together), tables(alone), strict=True):
            assert a.index.names[0] == "horizon"
            assert_frame_equal(a.loc[0.7], b)

    @pytest.mark.parametrize(
        "risk",
        [
            NEW[::-1],
            DATA[NEW[::-1]],
            DATA[NEW[::-1]].to_numpy(),
            DATA[NEW].set_axis(HORIZONS, axis=1)[::-1],
            DATA[[*NEW, "x1"]].set_axis(["0.4", "0.7", "1", "2"], axis=1),
        ],
        ids=["names", "text labels", "array", "labelled by horizon", "more columns"],
    )
    def test_every_form_of_table(self, risk):
        found = judge(risk=risk, horizon=HORIZONS[::-1], measures="brier")
        right = judge(risk=NEW, horizon=HORIZONS, measures="brier")
        assert_frame_equal(found.summary, right.summary)

    @pytest.mark.parametrize("labels", [[0.4, 0.7, 2], [0.4, 0.7], ["a", "b"]])
    def test_a_table_for_other_horizons_is_refused(self, labels):
        table = DATA[NEW[: len(labels)]].set_axis(labels, axis=1)
        with pytest.raises(DataError, match="a column for each horizon"):
            judge(risk=table, horizon=HORIZONS)

    def test_columns_in_the_wrong_order_warn(self):
        with pytest.warns(EstimationWarning, match="order of the horizons"):
            judge(risk=NEW[::-1], horizon=HORIZONS, measures="brier")

    def test_default_labels_are_not_taken_for_times(self):
        with pytest.raises(DataError, match="pass a dict"):
            judge(risk=pd.DataFrame(DATA[NEW].to_numpy()))

    def test_a_model_predicts_for_each(self):
        model = CoxPHFitter().fit(DATA, "time", "died", formula="x1 + x2")
        curves = 1 - model.predict_survival_function(DATA).asof(HORIZONS).T
        found, right = (judge(risk=r, horizon=HORIZONS) for r in (model, curves))
        assert_frame_equal(found.summary, right.summary)

    def test_one_probability_for_all_is_noted(self):
        assert "by every horizon" in said(judge(horizon=HORIZONS, measures="brier"))
        assert "by every horizon" not in said(judge(horizon=HORIZONS, measures="auc"))

    def test_averages_over_time(self):
        options = {"risk": {"new": NEW, "old": "old 1.0"}, "horizon": HORIZONS}
        options["n_resamples"] = 250
        result = judge(measures=["auc", "brier"], variance="perturbation", **options)
        draws = result.replicates
        averages = draws[0.4] / 4 + draws[0.7] / 2 + draws[1.0] / 4
        by_time = result.summary.estimate.to_numpy().reshape(3, -1)
        assert_allclose(result.integrated.estimate, [1 / 4, 1 / 2, 1 / 4] @ by_time)
        assert_allclose(result.integrated.se, averages.std(), rtol=0.15)
        gain = result.integrated_contrasts.loc["new", "old"]
        assert_allclose(gain.se, (averages["new"] - averages["old"]).std(), rtol=0.15)

    def test_timedeltas(self):
        data = DATA.assign(
            time=pd.to_timedelta(DATA.time * 100, unit="D").dt.round("s")
        )
        days = pd.to_timedelta([40, 70, 100], unit="D")
        result = judge(data, risk=DATA[NEW].set_axis(days, axis=1), horizon=days)
        assert_allclose(result.summary, judge(risk=NEW, horizon=HORIZONS).summary)
        assert "by 70 days" in result.plot_calibration(horizon=days[1]).get_title()


class TestWhatTheDataCannotTell:
    def test_a_perfect_score_has_an_interval_and_no_slope(self):
        risk = 0.3 + 0.4 * DATA.died * (DATA.time <= 1) + DATA.x1 / 100
        result = judge(risk=risk)
        assert 0.9 < result.summary.ci_lower["risk", "auc"] < 0.99
        assert np.isnan(result.summary.estimate["risk", "calibration_slope"])
        assert "no calibration_slope for 'risk'" in said(result)
        assert "does not use the outcome" in said(result)
        rates = result.at_cutoff(0.5)
        assert (rates.estimate == 1).all() and (rates.ci_lower < 0.99).all()

    def test_a_constant_risk(self):
        result = judge(risk=np.full(len(DATA), 0.3))
        estimates, observed = result.summary.estimate["risk"], result.calibration()
        assert_allclose(estimates[["auc", "harrell_c", "uno_c"]], 0.5)
        assert_allclose(estimates.ici, abs(observed.estimate.item() - 0.3), atol=2e-3)
        assert "same for everyone" in said(result)

    @pytest.mark.parametrize("model", ["hazard", "logistic"])
    @pytest.mark.parametrize("edges", [[0], [0, 1], [1.2, 1.5, 2]])
    def test_a_few_risk_groups(self, edges, model):
        risk = 0.2 + 0.1 * np.digitize(DATA.x1, edges)
        assert judge(risk=risk, calibration_model=model).summary.se.gt(0).all()

    def test_risks_of_zero_and_one(self):
        result = judge(risk=DATA["new 1.0"].round(1))
        assert "exactly 0 or 1 for" in said(result)
        assert result.summary.se.gt(0).all()

    def test_few_events(self):
        assert "With fewer than 50" in said(judge(DATA.head(100)))
        assert not judge().notes

    def test_cutoffs_beyond_every_risk(self):
        result = judge(risk=DATA["new 1.0"] / 2)
        with pytest.warns(EstimationWarning, match="'ppv'"):
            rates = result.at_cutoff(0.6).loc["risk", 0.6]
        assert rates.ci_upper["sensitivity"] > 0 == rates.estimate["sensitivity"]
        nobody = result.net_benefit(0.6).loc["risk", 0.6]
        assert nobody.ci_lower < nobody.estimate == 0 < nobody.ci_upper

    def test_a_group_with_no_events_or_no_follow_up(self):
        lowest, highest = (DATA.x1.rank(ascending=up) <= 40 for up in (True, False))
        data = DATA.assign(status=DATA.status * ~lowest * ~highest)
        data.loc[highest, "time"] = 0.5
        with pytest.warns(EstimationWarning, match=r"\('old', 10\) have no observed"):
            groups = judge(data, risk={"old": "old 1.0"}).calibration().loc["old"]
        assert groups.estimate[1] == 0 and 0.08 < groups.ci_upper[1] < 0.2

    def test_a_horizon_after_everyone_has_had_one_event_or_the_other(self):
        data = DATA[DATA.status > 0]
        result = judge(data, horizon=100)
        plain = ((data.died - data["new 1.0"]) ** 2).mean()
        assert_allclose(result.summary.estimate["new", "brier"], plain)
        assert "no auc_event_free" in said(result)
        assert result.calibration().estimate.notna().all()
        with pytest.raises(DataError, match="0 controls"):
            judge(data[data.status == 1], horizon=100, competing_value=None)

    def test_two_scores_in_the_same_order(self):
        result = judge(risk={"old": "old 1.0", "x1": "x1"})
        assert "rank the cases and controls alike" in said(result)
        assert "an AUC and a concordance only" in said(result)


def test_dependent_censoring_has_a_note_and_a_remedy():
    design = accuracy_design(dependence=1.0)
    data = design.sample(np.random.default_rng(0), 20_000)
    options = {"risk": {"new": "new 1.0"}, "competing_value": None}
    options["measures"] = ["oe_ratio", "uno_c"]
    plain, mended = (judge(data, censoring_formula=f, **options) for f in (None, "x1"))
    truth = [design.truth[row] for row in plain.summary.index]
    assert "censoring_formula" in said(plain) and not mended.notes
    assert (abs(plain.summary.estimate - truth) > 3 * plain.summary.se).any()
    assert (abs(mended.summary.estimate - truth) < 3 * mended.summary.se).all()


def test_hazards_that_are_not_proportional_have_a_note_and_a_remedy():
    # The predictions are right, but the events of high-risk subjects come late.
    risk = np.linspace(0.1, 0.9, 2000)
    status = np.diff(risk.cumsum().round(), prepend=0)
    time = np.where(status, risk, 1)
    data = pd.DataFrame({"time": time, "status": status})
    options = {"risk": risk, "measures": "ici", "competing_value": None}
    assert "calibration_model='logistic'" in said(judge(data, **options))
    mended = judge(data, calibration_model="logistic", **options).summary.iloc[0]
    assert mended.ci_lower == 0 and mended.estimate < 0.002


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: judge(measures=["c_index"]), "'harrell_c'"),
        (lambda: judge(horizon=[1, 1.0]), "repeat"),
        (lambda: judge(horizon=[]), "from 1 to 500"),
        (lambda: judge(horizon=[0.01, 1]), "0 cases .* 0.01"),
        (lambda: judge(DATA.assign(v=DATA.v - 1), weights_col="v"), "zero or negative"),
        (lambda: judge(DATA.assign(v=DATA.v.shift()), weights_col="v"), "'v' in 1 row"),
        (lambda: judge(censoring_formula="time"), "not known at entry"),
        (lambda: judge(censoring_formula="x1", calibration_model="hazard"), "logistic"),
        (lambda: judge(risk=np.ma.masked_greater(DATA.x1.to_numpy(), 2)), "missing"),
        (lambda: judge(risk=[[1, 2], [3]]), "one for each row"),
        (lambda: judge().net_benefit([10, 20]), "0.2 for 20%"),
        (lambda: judge().at_cutoff(["high"]), "finite numbers"),
        (lambda: judge(risk="x1").net_benefit(0.2), "needs probabilities"),
        (lambda: judge(risk={"all": "new 1.0"}).net_benefit(0.2), "Rename"),
        (lambda: judge().integrated, "several horizons"),
        (lambda: judge().plot_calibration(horizon=2), "not for horizon=2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DataError, match=message):
        call()


def test_contrasts_for_a_hundred_models_take_little_memory():
    noise = np.random.default_rng(0).random((100, len(DATA)))
    result = judge(
        risk=dict(enumerate((DATA["new 1.0"].to_numpy() + noise) / 2)),
        measures=["auc", "brier", "ipa"],
    )
    tracemalloc.start()
    contrasts = result.contrasts
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(contrasts) == 100 * 99 * 3 and peak < 20e6
    estimates = result.summary.estimate
    assert (
        contrasts.estimate[7, 93, "ipa"] == estimates[7, "ipa"] - estimates[93, "ipa"]
    )


def test_a_saved_result_answers_as_before_and_holds_no_other_column():
    data = DATA.assign(secret="Patient17").set_axis("Patient" + DATA.index.astype(str))
    model = CoxPHFitter().fit(data, "time", "died", formula="x1")
    result = judge(
        data, risk=model, horizon=HORIZONS, censoring_formula="x1", n_resamples=4
    )
    saved = pickle.dumps(result)
    assert b"Patient17" not in saved
    for a, b in zip(tables(result), tables(pickle.loads(saved)), strict=True):
        assert_frame_equal(a, b)


def test_names_stay_text_in_every_plot():
    nasty = r"_$\oops{$"
    result = judge(
        risk={nasty: NEW, ("a", 1): "old 1.0"}, horizon=HORIZONS, n_resamples=4
    )
    for plot in ["plot", "plot_roc", "plot_calibration", "plot_net_benefit"]:
        ax = getattr(result, plot)()
        ax.figure.canvas.draw()
        assert "oops" in ax.get_legend().get_texts()[0].get_text()
