"""A term means the same in the fit and in every prediction, or is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import augsurv
from augsurv import DataError
from augsurv.reading._formulas import build_design, covariate_matrix, parse_formula


def cohort(seed=1, n=300):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n))
    death, end = rng.exponential(6 * np.exp(-0.7 * x - 0.4 * z)), rng.uniform(1, 12, n)
    columns = {"t": np.minimum(death, end), "e": 1 * (death <= end), "x": x, "z": z}
    return pd.DataFrame(columns).assign(site=rng.choice(list("abc"), n))


def fit(formula, data=None):
    data = cohort() if data is None else data
    return augsurv.tau_year_risk(
        data, "t", "e", formula=formula, horizon=5, method="ipw", n_resamples=0
    )


@pytest.mark.parametrize(
    "formula",
    ["scale(A) + scale(B)", "center(A + B) + A", "cr(A, df=3) + cr(B, df=3)", "A * B"],
)
@pytest.mark.parametrize(
    "names",
    [
        ("CD4+", "CD4-"),
        ("a b", "a_b"),
        ("CD4+", "CD4+ count"),
        ("\N{MICRO SIGN}g", "\N{GREEK SMALL LETTER MU}g"),
        ("patient's age", "a"),
    ],
)
def test_names_that_differ_only_in_punctuation(names, formula):
    def renamed(data):
        return data.assign(**{names[0]: 50 * data.x, names[1]: data.z + 9})

    def plain(data):
        return data.assign(A=50 * data.x, B=data.z + 9)

    quoted = formula.replace("A", f"`{names[0]}`").replace("B", f"`{names[1]}`")
    odd, right = fit(quoted, renamed(cohort())), fit(formula, plain(cohort()))
    assert_allclose(odd.summary.estimate, right.summary.estimate, atol=1e-8)
    assert any(names[0] in term for term in odd.summary.index)
    new = cohort(2).head(3)
    reopened = pickle.loads(pickle.dumps(odd))
    assert_allclose(
        reopened.predict(renamed(new)).estimate, right.predict(plain(new)).estimate
    )


@pytest.mark.parametrize(
    "term",
    [
        "I(x / max(x))",
        "I(x - sum(x) / len(x))",
        "I(1.0 * (x > np.median(x)))",
        "I(x / np.ptp(x))",
        "I(x / np.linalg.norm(x))",
        "np.argsort(np.argsort(x))",
        "scale(np.minimum(x, np.quantile(x, 0.9)))",
        "I(x - x.groupby(site, observed=True).transform('mean'))",
        "C(np.digitize(x, np.quantile(x, [0.3, 0.6])))",
    ],
)
@pytest.mark.parametrize("rows", [[7], slice(None)])
def test_a_term_that_depends_on_other_rows_cannot_predict(term, rows):
    with pytest.raises(DataError, match="recomputed from the new rows"):
        fit(term).predict(cohort().loc[rows])


@pytest.mark.parametrize(
    "term",
    [
        "scale(x) + poly(z, 2)",
        "np.maximum(x, 0) + log(z + 9)",
        "bs(x, df=4):site",
        "cr(x, df=3) * site",
        "cc(x, df=3)",
        "cr(x, df=3, constraints='center')",
        "0 + cr(x, df=3)",
        'np.where(x > 0, "high", "low")',
        'np.select([x < -0.5, x < 0.5], ["low", "middle"], "high")',
        "C(np.digitize(x, [-0.5, 0.5]))",
        "I(x > 0) + Q('z')",
        "site.isin(['a', 'b'])",
        "C(site, contr.sum)",
    ],
)
def test_a_prediction_is_the_same_alone_and_among_others(term):
    model, data = fit(term), cohort()
    alone = [model.predict(data.loc[[row]]).estimate[row] for row in (7, 8)]
    assert_allclose(alone, model.predict(data).estimate[[7, 8]])


def test_labels_made_in_the_formula_are_categories():
    made = fit('np.where(x > 0, "high", "low")').summary.estimate
    assert_allclose(made, fit("I(1.0 * (x <= 0))").summary.estimate)


def test_a_natural_spline_fits_the_same_curve_beside_an_intercept():
    new = cohort(2).assign(x=lambda d: 2 * d.x)
    beside, alone = (fit(f).predict(new) for f in ("cr(x, df=3)", "0 + cr(x, df=3)"))
    assert_allclose(beside.estimate, alone.estimate, atol=1e-7)


def test_a_b_spline_says_what_to_do_outside_its_range():
    new = pd.DataFrame({"x": [0, 40]}, index=["in", "out"])
    with pytest.raises(DataError, match=r"only from .* \(index 'out'\). Use cr"):
        fit("bs(x, df=4)").predict(new)
    assert fit("bs(x, df=4, extrapolation='clip')").predict(new).estimate.notna().all()


@pytest.mark.parametrize("term", ["x.cumsum()", "np.arange(len(x))", "np.sort(x)"])
def test_a_term_that_depends_on_the_order_of_rows_is_refused(term):
    with pytest.raises(DataError, match="order of the rows"):
        fit(term)


@pytest.mark.parametrize(
    "term",
    [
        "C(round(x, 4))",
        "x.astype(str)",
        "C(np.round(x, 1)):C(np.round(z, 1))",
        "bs(x, knots=np.linspace(-1, 1, 600))",
        "poly(x, 100000)",
    ],
)
def test_a_computed_term_that_is_too_wide_is_refused(term):
    with pytest.raises(DataError, match="the limit is 500"):
        fit(term, cohort(n=2000))


@pytest.mark.parametrize("formula", [["1", "2"], "`1` + `2`"])
def test_a_column_named_1_is_not_the_intercept(formula):
    numbered = fit(formula, cohort().rename(columns={"x": "1", "z": "2"}))
    assert_allclose(numbered.summary.estimate, fit("x + z").summary.estimate)


@pytest.mark.parametrize("name", ["a b", "a:b", "Intercept", "1", "log(x)"])
@pytest.mark.parametrize("dtype", ["float32", "uint8", bool, "Int64", "category"])
def test_plain_columns_give_the_matrix_that_formulaic_would(name, dtype):
    data = pd.DataFrame({name: pd.Series([1, 0, 1], dtype=dtype), "z": [1.5, 2, 3]})
    for formula in ([name, "z"], "z - 1", "z + I(z**2)", "1"):
        matrix, names = covariate_matrix(formula, data)
        expected = build_design(parse_formula(formula), data).without_intercept()
        assert (matrix.tolist(), names) == (expected[0].tolist(), expected[1])
