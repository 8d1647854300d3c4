"""Small analyses, and all that a user can ask of their results.

`record.py` ran these under each release, so an example never changes once recorded.
"""

import inspect

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter, WeibullAFTFitter

import augsurv
from augsurv import studies


def make_cohort(seed=0, n=140):
    rng = np.random.default_rng(seed)
    age, marker = rng.normal(60, 8, n).round(1), rng.normal(size=n)
    death = np.ceil(rng.exponential(30 * np.exp(-0.05 * (age - 60) - 0.7 * marker)))
    end = np.ceil(rng.uniform(2, 60, n))
    relapse = np.ceil(death * rng.uniform(0.2, 2, n))
    time = np.minimum(death, end)
    columns = {
        "id": np.arange(n),
        "time": time,
        "event": 1 * (death <= end),
        "age": age,
        "site": rng.choice(["east", "west"], n),
        "arm": rng.choice(["new", "old"], n),
        "relapse_time": np.minimum(relapse, time),
        "relapsed": 1 * (relapse <= time),
        "early": marker + rng.normal(size=n),
        "marker": np.where(rng.random(n) < 0.7, marker, np.nan),
        "risk": 1 / (1 + np.exp(-marker)),
        "onset": death,
        "end": rng.choice([40.0, 50.0, 64.0], n),
    }
    return pd.DataFrame(columns)


def make_visits(seed):
    cohort, rng = make_cohort(seed), np.random.default_rng(seed)
    times = [
        0.0,
        *(np.ceil(rng.uniform(k, k + 8, len(cohort))) for k in range(0, 64, 8)),
    ]
    visits = pd.concat([cohort.assign(time=time) for time in times], ignore_index=True)
    return visits.assign(event=1 * (visits.time >= visits.onset)).query("time <= end")


COHORT, NEW = make_cohort(), make_cohort(1).head(4)
QUICK = {"n_resamples": 16, "n_jobs": 1}
FORMULA = {"formula": "age + site", "horizon": 20}
LANDMARK = FORMULA | {"landmark": 6, "intermediate": [("relapse_time", "relapsed")]}
TRIAL = LANDMARK | {"arm_col": "arm", "treated": "new", "control": "old"}
PREDICTION = LANDMARK | {"cv_splits": 4}
MARKERS = FORMULA | {"markers": {6: ["early"]}}
MARKER = FORMULA | {"marker_col": "marker", "at": {"age": 60, "site": "east"}}


def on_cohort(function, **options):
    return lambda: function(COHORT, "time", "event", **QUICK | options)


def regression(**options):
    return augsurv.interval_regression(
        make_visits(2), "id", "time", "event", formula="age + site", **QUICK | options
    )


def from_visits(make_model, **options):
    options = QUICK | {"horizon": 20, "end": "end"} | options
    return lambda: augsurv.interval_accuracy(
        make_visits(0), "id", "time", "event", model=make_model(), **options
    )


def lifelines_model(fitter):
    training = make_cohort(2)[["time", "event", "age", "site"]]
    return lambda: fitter().fit(training, "time", "event", formula="age + site")


def in_timedeltas():
    data = COHORT.assign(time=pd.to_timedelta(COHORT.time, unit="D"))
    return augsurv.landmark_survival(
        data, "time", "event", horizon=pd.Timedelta(days=20), formula="age", **QUICK
    )


def study():
    def analyse(data, seed):
        return augsurv.landmark_survival(data, "time", "event", horizon=2, **QUICK)

    design = studies.landmark_trial_design()
    return studies.run_study(design, analyse, n=100, n_runs=3, n_jobs=1)


EXAMPLES = {
    "landmark_survival": on_cohort(augsurv.landmark_survival, **LANDMARK),
    "landmark_survival_pooled": on_cohort(
        augsurv.landmark_survival,
        **LANDMARK | {"landmark": [6, 12], "smoother": "nelson-aalen"},
    ),
    "landmark_survival_timedeltas": in_timedeltas,
    "landmark_effect": on_cohort(augsurv.landmark_effect, **TRIAL),
    "landmark_effect_rmst": on_cohort(
        augsurv.landmark_effect, **TRIAL, estimand="rmst", variance="influence"
    ),
    "landmark_effect_weighted": on_cohort(
        augsurv.landmark_effect, **TRIAL, propensity="age"
    ),
    "landmark_curve": lambda: EXAMPLES["landmark_effect"]().curve([10, 20]),
    "tau_year_combined": on_cohort(augsurv.tau_year_risk, **MARKERS, n_resamples=64),
    "tau_year_sequential": on_cohort(
        augsurv.tau_year_risk, **MARKERS, method="sequential"
    ),
    "tau_year_aipw": on_cohort(
        augsurv.tau_year_risk, **MARKERS, method="aipw", censoring_formula="age"
    ),
    "tau_year_ipw_spline": on_cohort(
        augsurv.tau_year_risk,
        formula="bs(early, df=3, lower_bound=-9, upper_bound=9) + scale(age) + C(site)",
        horizon=20,
        method="ipw",
        link="cloglog",
    ),
    "landmark_prediction": on_cohort(augsurv.landmark_prediction, **PREDICTION),
    "landmark_prediction_global": on_cohort(
        augsurv.landmark_prediction, **PREDICTION, model="global", cutoff=0.3
    ),
    "incremental_value": on_cohort(
        augsurv.incremental_value, **PREDICTION, added="early"
    ),
    "two_step_prognosis": on_cohort(augsurv.two_step_prognosis, **PREDICTION),
    "risk_accuracy": on_cohort(
        augsurv.risk_accuracy, risk={"model": "risk", "age": "age"}, horizon=20
    ),
    "risk_accuracy_resampled": on_cohort(
        augsurv.risk_accuracy, risk="risk", horizon=20, variance="perturbation"
    ),
    "missing_marker_augmented": on_cohort(augsurv.missing_marker_roc, **MARKER),
    "missing_marker_weighted": on_cohort(
        augsurv.missing_marker_roc, **MARKER, method="weighted"
    ),
    "missing_marker_complete": on_cohort(
        augsurv.missing_marker_roc, **MARKER, method="complete_case", n_resamples=0
    ),
    "interval_regression": regression,
    "interval_regression_piecewise": lambda: regression(baseline="piecewise"),
    "interval_accuracy": from_visits(regression),
    "interval_accuracy_weibull": from_visits(
        lifelines_model(WeibullAFTFitter), visit_formula="age", dropout_formula="age"
    ),
    "interval_accuracy_cox": from_visits(
        lifelines_model(CoxPHFitter), visit_model="constant"
    ),
    "study": study,
}

FPR, TIMES = [0.1, 0.5], [14, 20]
# What each class offers beyond the summary: attributes, and methods with arguments.
OFFERS = {
    "Curve": {},
    "Study": {"runs": None},
    "LandmarkSurvival": {"landmarks": None, "curve": (TIMES,)},
    "LandmarkEffect": {
        "arms": None,
        "balance": None,
        "curve": (TIMES,),
        "sample_size": (0.1,),
    },
    "TauYearRisk": {"efficiency": None, "predict": (NEW,)},
    "LandmarkPrediction": {
        "cutoff": None,
        "coefficients": None,
        "roc": (FPR,),
        "predict": (NEW,),
        "curve": (TIMES,),
    },
    "IncrementalValue": {"base": None, "full": None, "curve": (TIMES,)},
    "TwoStepPrognosis": {"short_term": None, "long_term": None, "predict": (NEW,)},
    "RiskAccuracy": {"contrasts": None, "roc": (FPR,), "calibration": (3,)},
    "MissingMarkerRoc": {
        "coefficients": None,
        "location": None,
        "selection_coefficients": None,
        "roc": (FPR,),
        "rates": ([0.0, 1.0],),
        "curve": (TIMES,),
        "evaluate": ({"age": 50, "site": "west"}, 14),
    },
    "IntervalRegression": {"baseline": None, "predict": (NEW, 20)},
    "IntervalAccuracy": {"roc": (FPR,), "curve": (TIMES, "auc", "aipw")},
}


def as_plain(value):
    """A result, table or number as nested dicts, keyed by column and then by row."""
    if isinstance(value, augsurv.Result | studies.Study):
        return as_plain(value.summary)
    if isinstance(value, pd.DataFrame | pd.Series | dict):
        return {str(label): as_plain(part) for label, part in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if value != value else value


def answers(name, result):
    """The summary, and the answer to everything that the result offers."""
    found = {"summary": result.summary}
    for offer, arguments in OFFERS[type(result).__name__].items():
        if "timedeltas" in name and offer == "curve":
            arguments = (pd.to_timedelta(TIMES, unit="D"),)
        if "complete" in name and offer == "selection_coefficients":
            continue
        attribute = getattr(result, offer)
        found[offer] = attribute if arguments is None else attribute(*arguments)
    return as_plain(found)


def parameters(function):
    """Each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """Every public name, with its arguments if it is a function or a method."""
    found = {}
    for module in (augsurv, augsurv.datasets, studies):
        for name in module.__all__:
            symbol, path = getattr(module, name), f"{module.__name__}.{name}"
            called = inspect.isfunction(symbol) or name == "Design"
            found[path] = parameters(symbol) if called else None
            if inspect.isclass(symbol) and not issubclass(symbol, Exception):
                members = {*dir(symbol), *getattr(symbol, "__dataclass_fields__", ())}
                for member in sorted(m for m in members if not m.startswith("_")):
                    part = getattr(symbol, member, None)
                    found[f"{path}.{member}"] = (
                        parameters(part) if inspect.isfunction(part) else None
                    )
    return found
