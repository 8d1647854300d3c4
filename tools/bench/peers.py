"""The same jobs in other libraries. Each gives seconds, or None if not installed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter
from sksurv.metrics import concordance_index_censored, cumulative_dynamic_auc
from sksurv.util import Surv

from tools.bench.measure import seconds

# What a first call is compared with: a fresh process that fits one Cox model.
LIFELINES_PROCESS = """
import lifelines, pandas, sys
lifelines.CoxPHFitter().fit(pandas.read_pickle(sys.argv[1]), "time", "event")
"""


def sksurv_auc(data: pd.DataFrame, horizon: float) -> float:
    end = horizon + 1  # It needs someone to be followed beyond the horizon.
    event = data["event"] & (data["time"] < end)
    outcome = Surv.from_arrays(event, data["time"].clip(upper=end))
    return seconds(
        lambda: cumulative_dynamic_auc(outcome, outcome, data["risk"], [horizon])
    )


def sksurv_concordance(data: pd.DataFrame) -> float:
    columns = [data[name].to_numpy() for name in ("event", "time", "risk")]
    return seconds(lambda: concordance_index_censored(*columns))


def lifelines_intervals(visits: pd.DataFrame) -> float:
    """A Weibull model for interval-censored times, with analytic standard errors."""
    people = visits.groupby("id")[["x1", "x2"]].first()
    negative, positive = (
        visits[visits["status"] == found].groupby("id")["time"] for found in (0, 1)
    )
    people["left"] = negative.max().clip(1e-9)
    people["right"] = positive.min().reindex(people.index, fill_value=np.inf)
    fit = WeibullAFTFitter().fit_interval_censoring
    return seconds(lambda: fit(people, "left", "right"))


def in_r(call: str, data: pd.DataFrame, *packages: str) -> float | None:
    """The best of three runs of an R call on the table `d`, timed inside R."""
    if not shutil.which("Rscript"):
        return None
    script = f"""
        for (name in c{(*packages, "survival", "stats")}) {{
            if (!require(name, character.only = TRUE)) quit(status = 3)
        }}
        d <- read.csv("data.csv", stringsAsFactors = TRUE)
        cat("", min(replicate(3, system.time({{ {call} }})[["elapsed"]])))
    """
    with tempfile.TemporaryDirectory() as folder:
        data.astype({"event": int}).to_csv(Path(folder, "data.csv"))
        Path(folder, "time.R").write_text(script)
        command = ["Rscript", "time.R"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode == 3:
        return None
    if done.returncode:
        raise RuntimeError(done.stderr)
    return float(done.stdout.split()[-1])
