"""The package as a whole: its documentation and its imports."""

import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import augsurv

PUBLIC = [
    getattr(module, name)
    for module in (augsurv, augsurv.datasets, augsurv.studies)
    for name in module.__all__
    if callable(getattr(module, name))
]


@pytest.mark.parametrize("symbol", PUBLIC, ids=lambda symbol: symbol.__name__)
def test_everything_public_has_a_working_example(symbol):
    example = doctest.DocTestParser().get_doctest(
        symbol.__doc__, {}, symbol.__name__, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        example
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_heavy_libraries_load_on_first_use():
    code = "import sys, augsurv; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"matplotlib", "lifelines", "statsmodels", "nbdev", "numba", "sksurv"}
    heavy |= {"scipy.optimize", "scipy.stats", "augsurv.studies"}
    assert not heavy & set(loaded.stdout.split())


def test_analytic_variances_need_no_compiler():
    code = """
import sys, augsurv
colon, outcome = augsurv.datasets.load_colon(), ("days", "died")
arms = {"arm_col": "arm", "treated": "Lev+5FU", "control": "Obs", "formula": "age"}
augsurv.adjusted_effect(colon, *outcome, horizon=2557, propensity="age", **arms)
augsurv.adjusted_logrank(colon, *outcome, **arms)
risk = colon.age / 99
augsurv.risk_accuracy(colon, *outcome, risk=risk, horizon=2557, measures="all")
sys.exit("numba" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_single_fits_need_no_compiler():
    code = """
import sys
from tools.bench import jobs
single, by_influence = {"n_resamples": 0}, {"variance": "influence"}
for method, options in [
    ("landmark_effect", single),
    ("landmark_effect", by_influence | {"estimand": "rmst"}),
    ("tau_year_risk", by_influence),
    ("tau_year_risk", by_influence | {"censoring_formula": "x1"}),
    ("landmark_prediction", single),
    ("missing_marker_roc", single),
    ("missing_marker_roc", single | {"model": "flexible"}),
    ("interval_regression", {}),
    ("interval_accuracy", single),
]:
    jobs.job(method, jobs.sample(method, 1000))(**options)
    assert "numba" not in sys.modules, (method, options)
"""
    root = Path(__file__).resolve().parents[1]
    subprocess.run([sys.executable, "-c", code], check=True, cwd=root)
