"""The adapter gives each row the curve that its model gives that row alone."""

import pickle
import warnings
from functools import cache

import lifelines
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sksurv import ensemble, linear_model, preprocessing, svm
from sksurv.util import Surv

from augsurv import DataError, EstimationWarning
from augsurv.reading._models import is_model, read_model
from augsurv.reading._times import Clock


def cohort(seed, n=120):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n))
    death, end = rng.exponential(6 * np.exp(-0.7 * x - 0.4 * z)), rng.uniform(1, 12, n)
    return pd.DataFrame(
        {
            "t": np.ceil(2 * np.minimum(death, end)) / 2,
            "e": 1 * (death <= end),
            "x": x,
            "z": z,
            "site": rng.choice(list("abc"), n),
            "stage": rng.integers(1, 4, n),
            "name": [f"Patient{k}" for k in range(n)],
        }
    )


TRAIN = cohort(0).rename(index="Chart{}".format)
NUMBERS, OUTCOME = TRAIN[["t", "e", "x", "z"]], Surv.from_arrays(TRAIN.e == 1, TRAIN.t)
Cox, SkCox = lifelines.CoxPHFitter, linear_model.CoxPHSurvivalAnalysis


def by_formula(model, formula="x + z + site", **options):
    return model.fit(TRAIN, "t", "e", formula=formula, **options)


def on_numbers(model):
    return model.fit(TRAIN[["z", "x"]], OUTCOME)


def pipeline(*numeric_steps):
    encoder = OneHotEncoder(drop="first", handle_unknown="ignore")
    prepare = make_column_transformer(
        (make_pipeline(*numeric_steps), ["x", "z"]), (encoder, ["site"])
    )
    return make_pipeline(prepare, SkCox()).fit(TRAIN, OUTCOME)


SMOOTH = {
    "weibull": lambda: by_formula(lifelines.WeibullAFTFitter(), ancillary="stage"),
    "log-normal": lambda: lifelines.LogNormalAFTFitter().fit(NUMBERS, "t", "e"),
    "log-logistic": lambda: by_formula(lifelines.LogLogisticAFTFitter()),
    "piecewise": lambda: lifelines.PiecewiseExponentialRegressionFitter([2]).fit(
        NUMBERS, "t", "e"
    ),
    "spline cox": lambda: by_formula(Cox("spline", n_baseline_knots=2)),
    "piecewise cox": lambda: by_formula(
        Cox("piecewise", breakpoints=[2]), "x + z", strata="site"
    ),
}
STEPPED = {
    "cox": lambda: by_formula(Cox(), "scale(x) + z + C(stage) + site"),
    "cox by columns": lambda: Cox().fit(NUMBERS, "t", "e"),
    "stratified cox": lambda: by_formula(Cox(), "x + z", strata=["site", "stage"]),
    "aalen": lambda: by_formula(lifelines.AalenAdditiveFitter(coef_penalizer=1.0)),
}
SKSURV = {
    "sksurv cox": lambda: on_numbers(SkCox()),
    "forest": lambda: on_numbers(ensemble.RandomSurvivalForest(4, random_state=0)),
    "pipeline": lambda: pipeline(StandardScaler()),
    "encoded": lambda: make_pipeline(preprocessing.OneHotEncoder(), SkCox()).fit(
        TRAIN[["x", "site"]].astype({"site": "category"}), OUTCOME
    ),
}
MODELS = SMOOTH | STEPPED | SKSURV


@cache
def fitted(name):
    with warnings.catch_warnings(action="ignore"):
        return MODELS[name]()


def predictions(model, data, position=None):
    position = np.arange(len(data)) if position is None else position
    return read_model(model, data).for_rows(data, position, Clock(timedeltas=False))


def survival_alone(name, row, time):
    """From the library itself, for a table of one row."""
    model = fitted(name)
    if name in SMOOTH:
        return model.predict_survival_function(row, times=[time]).iloc[0, 0]
    if name in STEPPED:
        return [1, *model.predict_survival_function(row).loc[:time].iloc[:, 0]][-1]
    (curve,) = model.predict_survival_function(row[model.feature_names_in_])
    return curve(time) if time >= curve.x[0] else 1


DISGUISES = [
    lambda d: d.set_axis([7] * len(d)),
    lambda d: d.set_index(["name", "site"], drop=False),
    lambda d: d.convert_dtypes()[d.columns[::-1]],
    lambda d: d.astype(object).assign(unused=np.nan),
    lambda d: d.assign(site=pd.Categorical(d.site, ["c", "nowhere", "a", "b"])),
]


@pytest.mark.parametrize("name", MODELS)
def test_each_row_gets_its_own_curve(name):
    for seed, disguise in enumerate(DISGUISES, start=1):
        rng, data = np.random.default_rng([seed, len(name)]), cohort(seed, n=30)
        gappy = data.assign(x=data.x.mask(rng.random(len(data)) < 0.2))
        kept = rng.permutation(np.flatnonzero(gappy.x.notna()))
        time = rng.choice([0.2, 2.0, rng.uniform(1, 6), rng.uniform(1, 6)])
        risk = predictions(fitted(name), disguise(gappy), kept).risk(time)
        for place in rng.integers(len(kept), size=2):
            alone = survival_alone(name, data.iloc[[kept[place]]], time)
            assert_allclose(1 - risk[place], alone, rtol=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_saved_predictions_hold_no_unused_column(name):
    data, times = cohort(1).set_index("name", drop=False), np.array([0.0, 1, 4])
    found = predictions(fitted(name), data)
    saved = pickle.dumps(found)
    assert b"Patient" not in saved and b"Chart" not in saved
    curves = pickle.loads(saved).survival(times)
    assert_allclose(curves, found.survival(times))
    assert (curves[:, 0] == 1).all() and (np.diff(curves) <= 0).all()


@pytest.mark.parametrize(
    "name", ["weibull", "cox", "stratified cox", "aalen", "pipeline", "encoded"]
)
def test_an_unseen_category_is_refused(name):
    with pytest.raises(DataError, match="abroad"):
        predictions(fitted(name), cohort(1).replace({"c": "abroad"})).risk(3)


@pytest.mark.parametrize("formula", ["C(stage)", "C(stage // 2)"])
def test_an_unseen_number_for_a_category_is_refused(formula):
    with pytest.raises(DataError, match=r"never saw|outside of the nominated levels"):
        predictions(by_formula(Cox(), formula), cohort(1).replace({3: 9})).risk(3)


@pytest.mark.parametrize("term", ["I(x / x.max())", "I(1.0 * (x > x.median()))"])
def test_a_model_whose_predictions_depend_on_other_rows_is_refused(term):
    with pytest.raises(DataError, match="changes with the other rows"):
        predictions(by_formula(Cox(), term), cohort(1)).risk(3)


def test_a_row_that_a_formula_cannot_evaluate_shifts_nobody():
    model = by_formula(lifelines.WeibullAFTFitter(), "log(stage) + x")
    with pytest.raises(DataError, match=r"cannot predict|no prediction"):
        predictions(model, cohort(1).replace({"stage": {3: -1}})).risk(3)


def test_a_pipeline_may_impute_its_own_missing_values():
    model, data = pipeline(SimpleImputer()), cohort(1)
    data.loc[3, "x"] = np.nan
    assert read_model(model, data).required == ["site"]
    right = [1 - curve(3) for curve in model.predict_survival_function(data)]
    assert_allclose(predictions(model, data).risk(3), right)


def test_predicted_curves_follow_their_rows():
    model, data = fitted("sksurv cox"), cohort(1)
    curves, rows = model.predict_survival_function(data[["z", "x"]]), np.array([9, 2])
    for form in (curves, list(curves), pd.Series(curves)):
        right = [1 - curves[row](3) for row in rows]
        assert_allclose(predictions(form, data, rows).risk(3), right)
    with pytest.raises(DataError, match="119 curves for 120 rows"):
        predictions(curves[1:], data)
    hazards = model.predict_cumulative_hazard_function(data[["z", "x"]])
    with pytest.raises(DataError, match="not survival curves"):
        predictions(hazards, data).risk(3)


def test_a_search_stands_for_its_best_model():
    search = on_numbers(GridSearchCV(SkCox(), {"alpha": [0.0]}, cv=2))
    found, right = (predictions(m, cohort(1)) for m in (search, fitted("sksurv cox")))
    assert_allclose(found.risk(3), right.risk(3))


@pytest.mark.parametrize("rank_ratio", [0.0, 1.0])
def test_a_score_is_higher_for_higher_risk(rank_ratio):
    model = svm.FastSurvivalSVM(rank_ratio=rank_ratio, random_state=0)
    found = predictions(on_numbers(model), TRAIN)
    assert np.corrcoef(found.risk(3), TRAIN.x)[0, 1] > 0.5
    with pytest.raises(DataError, match="no survival curve"):
        found.survival(np.array([3.0]))


def test_a_time_varying_cox_model_with_fixed_covariates_is_a_cox_model():
    long = NUMBERS.assign(start=0.0, id=range(len(NUMBERS)))
    model = lifelines.CoxTimeVaryingFitter().fit(long, "e", "start", "t", id_col="id")
    found, right = (
        predictions(m, cohort(1)) for m in (model, fitted("cox by columns"))
    )
    assert_allclose(found.risk(3.2), right.risk(3.2), rtol=1e-4)
    assert "no covariate changes" in found.notes(3.2)[0]


def test_a_model_without_covariates_gives_everyone_one_risk():
    model = lifelines.KaplanMeierFitter().fit(TRAIN.t, TRAIN.e)
    assert_allclose(predictions(model, cohort(1)).risk(3.2), 1 - model.predict(3))


@pytest.mark.parametrize("name", ["cox", "aalen", "forest"])
def test_a_horizon_past_the_last_step_warns(name):
    with pytest.warns(EstimationWarning, match="fitted to follow-up ending at"):
        assert predictions(fitted(name), cohort(1)).notes(400)


@pytest.mark.parametrize(
    "model",
    [Cox(), lifelines.WeibullAFTFitter(), lifelines.KaplanMeierFitter(), SkCox()],
)
def test_a_model_that_is_not_fitted_is_refused(model):
    with pytest.raises(DataError, match="not fitted"):
        read_model(model, TRAIN)


@pytest.mark.parametrize("source", ["x", 3, [], [0.1], TRAIN, TRAIN.x, np.ones((3, 1))])
def test_columns_are_not_models(source):
    assert not is_model(source)
