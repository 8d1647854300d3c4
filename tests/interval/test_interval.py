"""The two interval functions: the authors' values, and real registers."""

import numpy as np
import pandas as pd
import pytest
from lifelines import WeibullAFTFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning
from augsurv.studies import interval_design

COLUMNS = "id", "time", "status"
DESIGN = interval_design()
VISITS = DESIGN.sample(np.random.default_rng(0), 300)


def regress(visits=VISITS, **options):
    return augsurv.interval_regression(
        visits, *COLUMNS, **{"formula": "x1 + x2", "n_resamples": 32} | options
    )


MODEL = regress(DESIGN.sample(np.random.default_rng(1), 20_000), n_resamples=0)


def judge(visits=VISITS, **options):
    defaults = {
        "model": MODEL,
        "horizon": 1,
        "end": "end",
        "visit_formula": "x1 + x3",
        "n_resamples": 32,
    }
    return augsurv.interval_accuracy(visits, *COLUMNS, **defaults | options)


@pytest.mark.parametrize(
    ("visit_model", "error", "auc", "tolerance"),
    [
        (
            "constant",
            [0.260274, 0.304500, 0.331760, 0.322133],
            [0.861654, 0.808886, 0.806085, 0.801022],
            1e-4,
        ),
        (
            "andersen-gill",
            [0.260274, 0.304500, 0.3296, 0.3229],
            [0.861654, 0.808886, 0.8054, 0.7997],
            0.005,
        ),
    ],
)
def test_the_authors_values(reference, visit_model, error, auc, tolerance):
    model = regress(reference("wu_cook_train.csv"), formula="x + z")
    assert_allclose(
        [*model.baseline.estimate, *model.summary.estimate],
        [0.774140, 1.168847, 0.726313, 0.161698],
        atol=1e-5,
    )
    result = judge(
        reference("wu_cook_test.csv"),
        model=model,
        end=4,
        visit_formula="x + v",
        visit_model=visit_model,
    )
    assert_allclose(
        result.summary.estimate.drop(["refitted", "ipw_normalized"], level=1)[
            ["error", "auc"]
        ],
        error + auc,
        atol=tolerance,
    )


def test_a_lifelines_model_gives_the_same_accuracy():
    subjects = VISITS.groupby("id")[["x1", "x2"]].first()
    subjects["left"] = VISITS[~VISITS.status].groupby("id").time.max().clip(1e-12)
    subjects["right"] = (
        VISITS[VISITS.status]
        .groupby("id")
        .time.min()
        .reindex(subjects.index, fill_value=np.inf)
    )
    peer = WeibullAFTFitter().fit_interval_censoring(subjects, "left", "right")
    assert_allclose(
        judge(model=peer).summary, judge(model=regress()).summary, atol=1e-4
    )


def scheduled(visits, rng):
    """The same people, seen with chance 0.7 every half year."""
    people = visits.query("time == 0")
    rows = [
        people[rng.random(len(people)) < 0.7].assign(time=t)
        for t in np.arange(0.5, 3.6, 0.5)
    ]
    return pd.concat([people, *rows]).assign(status=lambda d: d.true_time <= d.time)


@pytest.mark.parametrize(
    "register", ["dropout", "ends", "scheduled", "mostly stops when positive"]
)
def test_the_weights_are_unbiased(register):
    rng, options = np.random.default_rng(2), {}
    visits = interval_design(dropout=0.4 * (register == "dropout")).sample(rng, 20_000)
    if register == "dropout":
        options = {"dropout_col": "dropout", "dropout_formula": "x1"}
        assert "dropout_formula" in judge(visits, n_resamples=0).notes[0]
    elif register == "ends":
        visits = visits.assign(end=rng.uniform(0.5, 3.5, 20_000)[visits.id]).query(
            "time <= end"
        )
    elif register == "scheduled":
        visits = scheduled(visits, rng)
    else:
        visits = visits[(visits.groupby("id").status.cumsum() <= 1) | (visits.id < 500)]
    table = judge(visits, **options).summary.drop("unweighted", level=1)
    assert (
        table.estimate.sub(pd.Series(DESIGN.truth), level=0).abs() < 3.5 * table.se
    ).all()


def test_rows_that_say_nothing_new_change_nothing():
    blank = VISITS.query("time == 0").assign(time=0.123, status=None, x1=np.nan)
    untidy = pd.concat(
        [VISITS.astype({"status": object}), blank, VISITS.head(40)]
    ).sample(frac=1, random_state=0)
    for analysis in (regress, judge):
        assert_frame_equal(analysis(untidy).summary, analysis().summary)
    assert "No status is recorded at 300 visits" in judge(untidy).notes[0]


def test_entry_rows_are_optional_and_subjects_without_visits_are_kept():
    seen = VISITS.id.isin(VISITS.id[VISITS.time > 0])
    assert not seen.all()
    assert_frame_equal(
        judge(VISITS[(VISITS.time > 0) | ~seen]).summary, judge().summary
    )
    assert_allclose(regress(VISITS[seen]).summary.estimate, regress().summary.estimate)


def test_a_status_that_returns_to_negative_warns():
    returns = VISITS.assign(
        status=VISITS.status & (VISITS.groupby("id").status.cumsum() != 9)
    )
    with pytest.warns(EstimationWarning, match=r"returns to negative for \d+ subjects"):
        assert_frame_equal(judge(returns).summary, judge().summary)


def test_curves_and_roc_agree_with_the_summary():
    result, fpr = judge(), np.linspace(0, 1, 501)
    curve = result.curve([0.7, 1], measure="brier", estimator="ipw").summary
    assert_allclose(curve.iloc[1, :4], result.summary.loc["brier", "ipw"])
    assert_allclose(curve.aipw.iloc[1], result.summary.estimate["brier", "aipw"])
    for name, roc in result.roc(fpr).estimate.groupby("estimator"):
        assert_allclose(
            np.trapezoid(roc, fpr), result.summary.estimate["auc", name], atol=0.003
        )


def test_the_piecewise_model_approaches_the_weibull():
    new = pd.DataFrame({"x1": [0, 1], "x2": 0})
    assert_allclose(
        regress(baseline="piecewise").predict(new, 1),
        regress().predict(new, 1),
        atol=0.04,
    )


def test_tiny_chances_warn():
    with pytest.warns(EstimationWarning, match="tiny chance of being classifiable"):
        judge(
            DESIGN.sample(np.random.default_rng(0), 20_000), horizon=0.03, n_resamples=0
        )


def test_interval_ends_alone_fit_a_model_but_give_no_weights():
    ends = pd.concat(
        [
            VISITS[~VISITS.status].groupby("id").tail(1),
            VISITS[VISITS.status].groupby("id").head(1),
        ]
    )
    assert_frame_equal(regress(ends).summary, regress().summary)
    with pytest.raises(DataError, match="only interval ends cannot give the weights"):
        judge(ends)


@pytest.mark.parametrize(
    ("visits", "options", "message"),
    [
        (
            pd.concat([VISITS, VISITS.iloc[[1]].assign(status=lambda d: ~d.status)]),
            {},
            "disagrees for one subject",
        ),
        (
            VISITS.assign(status=VISITS.status | (VISITS.id == 3)),
            {},
            "already positive at entry",
        ),
        (
            VISITS.assign(last=VISITS.time > 3),
            {"dropout_col": "last"},
            "varies within a subject",
        ),
        (VISITS, {"end": 2}, "visits after the end of follow-up"),
        (VISITS, {"end": 4, "dropout_formula": "x1"}, "each subject's own end"),
        (VISITS, {"model": object()}, "must be a fitted model .* or a column of risks"),
    ],
)
def test_errors(visits, options, message):
    with pytest.raises(DataError, match=message):
        judge(visits, **options)


@pytest.mark.parametrize(
    ("visits", "options", "message"),
    [
        (VISITS, {"end": 40, "visit_model": "constant"}, "weights add up to"),
        (
            VISITS.assign(time=VISITS.time / 12),
            {"horizon": 1 / 12, "end": 0.4},
            "which the visits rule out",
        ),
        (
            VISITS.assign(
                status=VISITS.status.map({True: "pos", False: "neg"}).mask(
                    VISITS.time == 0, "not done"
                )
            ),
            {"event_value": "pos"},
            "all count as a negative",
        ),
    ],
)
def test_doubtful_registers_warn(visits, options, message):
    with pytest.warns(EstimationWarning) as caught:
        judge(visits, n_resamples=0, **options)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
@pytest.mark.parametrize("kind", ["visits", "exact", "narrow", "rare", "steep"])
def test_a_large_cohort_resamples_as_a_small_one_does(kind):
    """With 500 resamples the likelihood is compiled, and with 64 it is not."""
    rng, n = np.random.default_rng(0), 4000
    x, z = rng.normal(size=n), np.arange(n) < (4 if kind == "rare" else n / 2)
    shape = 12 if kind == "steep" else 1.3
    time = (rng.exponential(size=n) * np.exp(-x / 2)) ** (1 / shape)
    step = 1e-7 if kind == "narrow" else rng.uniform(0.1, 0.5, n)
    left = time if kind == "exact" else time // step * step
    right = np.where(time > 1.1, np.inf, left + step * (kind != "exact"))
    ends = pd.DataFrame({"left": np.minimum(left, 1.1), "right": right, "x": x, "z": z})
    many, few = (
        augsurv.interval_regression(
            ends, left_col="left", right_col="right", formula="x + z", n_resamples=k
        )
        for k in (500, 64)
    )
    assert few.replicates.notna().all(axis=None)
    assert_allclose(many.replicates[:64], few.replicates, atol=1e-6)
