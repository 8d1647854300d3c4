"""One small cohort, and every public analysis of it, for tests of them all."""

import numpy as np
import pandas as pd

import augsurv

NAMES = {name: name for name in ("time", "event", "age", "site")}


def make_cohort(seed=0, n=240):
    rng = np.random.default_rng(seed)
    age, marker = rng.normal(60, 8, n).round(1), rng.normal(size=n)
    death = np.ceil(rng.exponential(30 * np.exp(-0.05 * (age - 60) - 0.7 * marker)))
    censoring, relapse = (
        np.ceil(rng.uniform(2, 60, n)),
        np.ceil(death * rng.uniform(0.2, 2, n)),
    )
    time = np.minimum(death, censoring)
    return pd.DataFrame(
        {
            "id": np.arange(n),
            "time": time,
            "event": 1 * (death <= censoring),
            "age": age,
            "site": rng.choice(["east", "north", "west"], n),
            "arm": rng.choice(["new", "old"], n),
            "relapse_time": np.minimum(relapse, time),
            "relapsed": 1 * (relapse <= time),
            "early": marker + rng.normal(size=n),
            "marker": np.where(rng.random(n) < 0.7, marker, np.nan),
            "risk": 1 / (1 + np.exp(-marker)),
            "end": 70.0,
        }
    )


def make_visits(cohort, seed=0):
    """Eight visits each. `time` is then the visit's, and `event` the status found."""
    rng = np.random.default_rng(seed)
    rows = [cohort.assign(when=0.0)] + [
        cohort.assign(when=np.ceil(rng.uniform(8 * k, 8 * k + 8, len(cohort))))
        for k in range(8)
    ]
    visits = pd.concat(rows, ignore_index=True)
    onset = np.where(visits.event == 1, visits.time, visits.time + 20)
    return visits.assign(event=1 * (visits.when >= onset), time=visits.when).drop(
        columns="when"
    )


def run(method, /, data, names=NAMES, unit=1, horizon=20, **options):
    """`unit` converts the times named here to those of the data."""
    outcome = data, names["time"], names["event"]
    common = {"horizon": horizon * unit, "n_resamples": 32, "n_jobs": 1}
    formula = {"formula": [names["age"], names["site"]]}
    landmark = {"landmark": 6 * unit, "intermediate": [("relapse_time", "relapsed")]}
    if method == "interval_regression":
        return augsurv.interval_regression(
            data, "id", *outcome[1:], **{"n_resamples": 32} | formula | options
        )
    if method == "interval_accuracy":
        model = run("interval_regression", data, names, **options | {"n_resamples": 0})
        options = {key: value for key, value in options.items() if key != "formula"}
        own = {"model": model, "end": 70 * unit, "visit_formula": formula["formula"]}
        return augsurv.interval_accuracy(
            data, "id", *outcome[1:], **common | own | options
        )
    arms = {"arm_col": "arm", "treated": "new", "control": "old"}
    if method in ADJUSTED:  # These never resample.
        own = formula | (arms if method != "adjusted_survival" else {})
        if method != "adjusted_logrank":
            own |= {"horizon": horizon * unit, "intermediate": landmark["intermediate"]}
        options.pop("n_resamples", None)
        return getattr(augsurv, method)(*outcome, **own | options)
    own = {
        "landmark_survival": formula | landmark,
        "landmark_effect": formula | landmark | arms,
        "tau_year_risk": formula
        | {"markers": {6 * unit: ["early"]}, "method": "sequential"},
        "landmark_prediction": formula | landmark | {"cv_splits": 4},
        "incremental_value": formula | landmark | {"cv_splits": 4, "added": "early"},
        "two_step_prognosis": formula | landmark | {"cv_splits": 0},
        "risk_accuracy": {"risk": {"model": "risk", "age": names["age"]}},
        "missing_marker_roc": formula | {"marker_col": "marker"},
    }[method]
    if method == "missing_marker_roc" and "at" not in options:
        own["at"] = {names["age"]: 60, names["site"]: "east"}
    return getattr(augsurv, method)(*outcome, **common | own | options)


ADJUSTED = ["adjusted_survival", "adjusted_effect", "adjusted_logrank"]
TRIALS = [*ADJUSTED, "landmark_survival", "landmark_effect"]
PREDICTION = ["landmark_prediction", "incremental_value", "two_step_prognosis"]
ON_COHORTS = [
    *TRIALS,
    "tau_year_risk",
    *PREDICTION,
    "risk_accuracy",
    "missing_marker_roc",
]
METHODS = [*ON_COHORTS, "interval_regression", "interval_accuracy"]
WITH_A_HORIZON = [
    m for m in METHODS if m not in ("adjusted_logrank", "interval_regression")
]


def clean_data(method, seed=0, n=240):
    cohort = make_cohort(seed, n)
    return make_visits(cohort, seed) if method.startswith("interval") else cohort
