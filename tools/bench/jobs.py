"""The analyses that are timed."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import augsurv

Job = partial[Any]
TERMS = ["z1", "z2", "z3", "z4", "z5"]
COLON_TERMS = [
    *("age", "male", "obstruction", "adherence", "extent"),
    *("late_registration", "over_4_nodes"),
]
_ARMS = {"arm_col": "arm", "treated": "B", "control": "A", "formula": "z"}
_TRIAL = _ARMS | {"horizon": 2, "intermediate": [("intermediate_time", "intermediate")]}
_LANDMARK = {"formula": TERMS, "landmark": 1, "horizon": 6}
ARGUMENTS: dict[str, dict[str, Any]] = {
    "adjusted_effect": _TRIAL,
    "adjusted_logrank": _ARMS,
    "risk_accuracy": {"risk": "risk", "horizon": 6},
    "landmark_effect": _TRIAL | {"landmark": 1},
    "tau_year_risk": {
        "formula": "x1 + x2 + x3",
        "horizon": 0.8,
        "markers": {0.05: ["s1"], 0.1: ["s2"], 0.15: ["s3"], 0.2: ["s4"]},
    },
    "landmark_prediction": _LANDMARK,
    "missing_marker_roc": {
        "marker_col": "z",
        "formula": "x1 + x2",
        "horizon": 5,
        "at": {"x1": 0, "x2": 1},
    },
    "interval_regression": {"formula": "x1 + x2"},
    "interval_accuracy": {"horizon": 1, "end": "end", "visit_formula": "x1 + x3"},
}
ANALYTIC = ("adjusted_effect", "adjusted_logrank", "risk_accuracy")


def sample(method: str, n: int) -> pd.DataFrame:
    """Data from the method's own paper's design, where there is one."""
    rng, studies = np.random.default_rng(0), augsurv.studies
    if "arm_col" in ARGUMENTS[method]:
        return studies.landmark_trial_design().sample(rng, n)
    if method == "tau_year_risk":
        return studies.tau_year_design("moderate").sample(rng, n)
    if method == "missing_marker_roc":
        return studies.missing_marker_design().sample(rng, n)
    if method.startswith("interval"):
        return studies.interval_design().sample(rng, n)
    z = rng.normal(size=(n, 5))
    score = z.sum(axis=1) / 2
    death, end = rng.exponential(8 * np.exp(-score)), rng.exponential(15, n)
    outcome = {"time": np.minimum(death, end), "event": death <= end}
    return pd.DataFrame(z, columns=TERMS).assign(**outcome, risk=expit(score))


def job(method: str, data: pd.DataFrame) -> Job:
    """The analysis, waiting for any further arguments."""
    function, arguments = getattr(augsurv, method), ARGUMENTS[method]
    if method == "interval_accuracy":
        model = job("interval_regression", data)(n_resamples=0)
        arguments = arguments | {"model": model}
    if method.startswith("interval"):
        return partial(function, data, "id", "time", "status", **arguments)
    return partial(function, data, "time", "event", **arguments)


@cache
def _cohort_job(method: str) -> Job:
    return job(method, sample(method, 10_000))


def run_cohort(method: str, n_jobs: int) -> None:
    """Analyse 10,000 subjects, who are simulated once in each process."""
    _cohort_job(method)(n_jobs=n_jobs)


def colon_data() -> pd.DataFrame:
    """Two arms of the colon trial, under the names of the simulated trial."""
    names = {
        "days": "time",
        "died": "event",
        "days_to_recurrence": "intermediate_time",
        "recurred": "intermediate",
    }
    return augsurv.datasets.load_colon().query("arm != 'Lev'").rename(columns=names)


def colon(method: str) -> Job:
    options = {"treated": "Lev+5FU", "control": "Obs", "formula": COLON_TERMS}
    landmark = {"landmark": 730} if method == "landmark_effect" else {}
    return partial(job(method, colon_data()), horizon=2557, **options, **landmark)


def rotterdam() -> Job:
    return partial(
        augsurv.landmark_prediction,
        augsurv.datasets.load_rotterdam(),
        "days",
        "died",
        landmark=1096,
        horizon=2922,
        formula="age + size_mm + grade + log1p(nodes)",
        intermediate=[("days_to_recurrence", "recurred")],
    )
