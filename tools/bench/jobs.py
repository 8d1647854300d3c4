"""The analyses that are timed, on the papers' designs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import augsurv
from augsurv import studies

Job = Callable[..., Any]
VISITS = {0.05: ["s1"], 0.1: ["s2"], 0.15: ["s3"], 0.2: ["s4"]}
TERMS = ["z1", "z2", "z3", "z4", "z5"]
COLON_TERMS = [
    "age",
    "male",
    "obstruction",
    "adherence",
    "extent",
    "late_registration",
    "over_4_nodes",
]
SIZES = {
    "landmark_effect": 1000,
    "tau_year_risk": 1000,
    "landmark_prediction": 1000,
    "risk_accuracy": 10_000,
    "missing_marker_roc": 1000,
    "interval_regression": 500,
    "interval_accuracy": 500,
}


def sample(method: str, n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    if method == "landmark_effect":
        return studies.landmark_trial_design().sample(rng, n)
    if method == "tau_year_risk":
        return studies.tau_year_design("moderate").sample(rng, n)
    if method == "missing_marker_roc":
        return studies.missing_marker_design().sample(rng, n)
    if method.startswith("interval"):
        return studies.interval_design().sample(rng, n)
    z = rng.normal(size=(n, 5))
    death, censoring = (
        rng.exponential(8 * np.exp(-z.sum(axis=1) / 2)),
        rng.exponential(15, n),
    )
    outcome = {
        "time": np.minimum(death, censoring),
        "event": death <= censoring,
        "risk": expit(z.sum(axis=1) / 2),
    }
    return pd.DataFrame(z, columns=TERMS).assign(**outcome)


def job(method: str, data: pd.DataFrame) -> Job:
    """The analysis, waiting for n_resamples and n_jobs."""
    if method.startswith("interval"):
        fit = partial(
            augsurv.interval_regression, data, "id", "time", "status", formula="x1 + x2"
        )
        if method == "interval_regression":
            return fit
        options: dict[str, Any] = {
            "model": fit(n_resamples=0),
            "horizon": 1,
            "end": "end",
            "visit_formula": "x1 + x3",
        }
        return partial(
            augsurv.interval_accuracy, data, "id", "time", "status", **options
        )
    arguments: dict[str, dict[str, Any]] = {
        "landmark_effect": {
            "arm_col": "arm",
            "treated": "B",
            "control": "A",
            "horizon": 2,
            "landmark": 1,
            "formula": "z",
            "intermediate": [("intermediate_time", "intermediate")],
        },
        "tau_year_risk": {"formula": "x1 + x2 + x3", "horizon": 0.8, "markers": VISITS},
        "landmark_prediction": {
            "formula": TERMS,
            "landmark": 1,
            "horizon": 6,
            "cv_splits": 0,
        },
        "risk_accuracy": {"risk": "risk", "horizon": 6},
        "missing_marker_roc": {
            "marker_col": "z",
            "formula": "x1 + x2",
            "horizon": 5,
            "at": {"x1": 0, "x2": 1},
        },
    }
    return partial(getattr(augsurv, method), data, "time", "event", **arguments[method])


def colon() -> tuple[Job, pd.DataFrame]:
    """The colon analysis, and its data under the names of the simulated trial."""
    names = {
        "days": "time",
        "died": "event",
        "days_to_recurrence": "intermediate_time",
        "recurred": "intermediate",
    }
    data = augsurv.datasets.load_colon().query("arm != 'Lev'").rename(columns=names)
    options = {
        "treated": "Lev+5FU",
        "control": "Obs",
        "horizon": 2557,
        "landmark": 730,
        "formula": COLON_TERMS,
    }
    return partial(job("landmark_effect", data), **options), data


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
