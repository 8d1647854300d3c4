"""What the same work costs with other libraries. Each baseline does one resample."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from lifelines import CoxPHFitter, WeibullAFTFitter
from scipy.integrate import quad
from sksurv.metrics import cumulative_dynamic_auc
from sksurv.util import Surv

from augsurv.fitting._censoring import censoring_curve, censoring_weights
from augsurv.reading._base import Floats
from tools.bench.jobs import TERMS, VISITS


def perturbed(data: pd.DataFrame) -> pd.DataFrame:
    return data.assign(weight=np.random.default_rng(0).exponential(size=len(data)))


def cox_scores(data: pd.DataFrame, terms: list[str]) -> Floats:
    model = CoxPHFitter().fit(
        data[[*terms, "time", "event", "weight"]],
        "time",
        "event",
        weights_col="weight",
        fit_options={"step_size": 0.5},
    )
    return model.predict_log_partial_hazard(data).to_numpy()


def landmark_effect(
    data: pd.DataFrame,
    terms: list[str] | None = None,
    landmark: float = 1,
    horizon: float = 2,
) -> None:
    """lifelines' Cox fit and a dense NumPy kernel, for both stages of both arms."""
    terms = terms or ["z"]
    data = perturbed(data).sort_values("time")
    data["early"] = data["intermediate"] * (data["intermediate_time"] <= landmark)
    data["when"] = data["intermediate_time"].clip(upper=landmark)
    for _, arm in data.groupby("arm"):
        for rows, used, end in [
            (arm, terms, landmark),
            (arm[arm["time"] > landmark], [*terms, "early", "when"], horizon),
        ]:
            score = cox_scores(rows, used)
            distance = (score[:, None] - score) / (score.std() * len(score) ** -0.3)
            kernel = rows["weight"].to_numpy() * np.exp(-0.5 * distance**2)
            at_risk, dies = (
                kernel[:, ::-1].cumsum(axis=1)[:, ::-1],
                ((rows["event"] == 1) & (rows["time"] <= end)).to_numpy(),
            )
            (1 - kernel[:, dies] / at_risk[:, dies]).prod(axis=1).mean()


def tau_year_risk(data: pd.DataFrame) -> None:
    """The same thirteen regressions through statsmodels, with squares for splines and no penalty."""
    data = perturbed(data).sort_values("time")
    time, event, v = (
        data["time"].to_numpy(),
        data["event"].to_numpy(),
        data["weight"].to_numpy(),
    )
    x = sm.add_constant(data[["x1", "x2", "x3"]].to_numpy())

    def fitted(y: Floats, columns: Floats, weights: Floats) -> Floats:
        rows = weights > 0
        return (
            sm.GLM(
                y[rows],
                columns[rows],
                sm.families.Binomial(),
                var_weights=weights[rows],
            )
            .fit()
            .predict(columns)
        )

    y, weights, basis = (
        1.0 * (event & (time <= 0.8)),
        censoring_weights(time, event, 0.8, v),
        np.hstack([x, x[:, 1:] ** 2]),
    )
    fitted(y, x, weights)
    for visit, (name,) in VISITS.items():
        marker, later = data[name].fillna(0).to_numpy(), time > visit
        early = fitted(
            1.0 * (event & (time <= visit)),
            basis,
            censoring_weights(time, event, visit, v),
        )
        late = fitted(y, np.column_stack([basis, marker, marker**2]), weights * later)
        fitted(
            np.minimum(
                1, early + later * late / censoring_curve(time, event, v).at(visit)
            ),
            x,
            v,
        )


def risk_accuracy(data: pd.DataFrame) -> None:
    """scikit-survival's AUC, which has no standard error."""
    outcome = Surv.from_arrays(data["event"], data["time"].clip(upper=7))
    outcome["event"] &= data["time"].to_numpy() < 7
    cumulative_dynamic_auc(outcome, outcome, data["risk"], [6])


def landmark_prediction(data: pd.DataFrame) -> None:
    """lifelines' Cox fit, and scikit-survival's AUC."""
    members = perturbed(data[data["time"] > 1])
    risk_accuracy(members.assign(risk=cox_scores(members, TERMS)))


def missing_marker_roc(data: pd.DataFrame) -> None:
    """Only the selection model and one weighted Cox fit, with no iteration."""
    data, measured = perturbed(data), data["z"].notna()
    terms = sm.add_constant(data[["time", "event", "x1", "x2"]])
    data["weight"] /= (
        sm.GLM(measured, terms, sm.families.Binomial(), var_weights=data["weight"])
        .fit()
        .fittedvalues
    )
    cox_scores(data[measured], ["z", "x1", "x2"])


def interval_regression(visits: pd.DataFrame) -> None:
    """lifelines' interval-censored Weibull fit."""
    people = perturbed(visits.groupby("id")[["x1", "x2"]].first())
    people["left"] = visits[~visits["status"]].groupby("id")["time"].max().clip(1e-9)
    people["right"] = (
        visits[visits["status"]]
        .groupby("id")["time"]
        .min()
        .reindex(people.index, fill_value=np.inf)
    )
    WeibullAFTFitter().fit_interval_censoring(
        people, "left", "right", weights_col="weight"
    )


def interval_accuracy(visits: pd.DataFrame) -> None:
    """Only a constant visit rate from statsmodels, and one SciPy integral a subject."""
    people = visits.groupby("id")[["x1", "x3"]].first()
    rates = (
        sm.GLM(
            visits.groupby("id").size() - 1,
            sm.add_constant(people),
            sm.families.Poisson(),
        )
        .fit()
        .fittedvalues
        / 3.7
    )
    for rate in rates:
        quad(
            lambda u, a: a * np.exp(-a * (u - 1) - 0.65 * (u**1.25 - 1)),
            1,
            3.7,
            args=(rate,),
        )


def risk_regression_seconds(data: pd.DataFrame) -> float | None:
    """riskRegression's Score with standard errors, timed inside R. None if it is not installed."""
    script = """
        suppressMessages({library(riskRegression); library(prodlim); library(survival)})
        d <- read.csv(commandArgs(TRUE)[1])
        run <- function(d) Score(list(d$risk), Hist(time, event) ~ 1, data = d, times = 6, se.fit = TRUE)
        invisible(run(head(d, 1000)))
        cat(system.time(run(d))[["elapsed"]])
    """
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data[["time", "event", "risk"]].astype({"event": int}).to_csv(
            Path(folder, "data.csv")
        )
        Path(folder, "time.R").write_text(script)
        done = subprocess.run(
            ["Rscript", "time.R", "data.csv"],
            cwd=folder,
            capture_output=True,
            text=True,
        )
    return float(done.stdout.split()[-1]) if done.returncode == 0 else None
