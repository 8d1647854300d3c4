"""Run the benchmarks, and write their tables into the performance guide."""

import json
import multiprocessing
import os
import pickle
import platform
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tools.bench import jobs, peers
from tools.bench.measure import seconds
from tools.bench.release import against_release

GUIDE = Path(__file__).resolve().parents[2] / "nbs" / "guides" / "performance.qmd"
Rows = Iterator[list[str]]
Round = list[Callable[[], Any]]  # Steps that are timed one after the other.


def measure(method: str, n: int, /, **options: Any) -> dict[str, float]:
    command = ["-m", "tools.bench.measure", method, str(n), json.dumps(options)]
    done = subprocess.run([sys.executable, *command], capture_output=True, check=True)
    return json.loads(done.stdout)


def warm(analysis: jobs.Job) -> float:
    analysis()
    return seconds(analysis)


def fresh_process(code: str, given: Any, cache: str = "") -> float:
    """The seconds that Python takes to start and run `code` on a pickle of `given`."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    # With no bytecode every import is slow, which would flatter the ratios.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "given").write_bytes(pickle.dumps(given))
        command = [sys.executable, "-c", code, f"{folder}/given"]
        start = partial(subprocess.run, command, env=environment, capture_output=True)
        return seconds(lambda: start(check=True), budget=1e-9)


def first_call() -> Rows:
    """The median of three rounds. A busy machine slows both sides of a round alike."""
    yield ["Function", "First ever (s)", "Times lifelines", "Later (s)"]
    cox_data = jobs.sample("risk_accuracy", 500).drop(columns="risk")
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))()"
    for method in jobs.ARGUMENTS:
        analysis, rounds = jobs.job(method, jobs.sample(method, 500)), []
        for _ in range(3):
            baseline = fresh_process(peers.LIFELINES_PROCESS, cox_data)
            with tempfile.TemporaryDirectory() as cache:
                first, later = (fresh_process(code, analysis, cache) for _ in range(2))
            rounds.append([first, first / baseline, later])
        yield [f"`{method}`", *(f"{x:.1f}" for x in np.median(rounds, axis=0))]


def rivals() -> Rows:
    yield ["Job", "Ours (s)", "Rival", "Theirs (s)", "Times faster"]
    large = jobs.sample("risk_accuracy", 100_000)
    visits = jobs.sample("interval_regression", 500)
    auc = jobs.job("risk_accuracy", large)
    last = large["time"].nlargest(2).iloc[1]
    harrell = partial(auc, measures=["harrell_c"], horizon=last)
    concordance = "concordance(Surv(time, event) ~ risk, d, reverse = TRUE)"
    score = "Score(list(d$risk), Hist(time, event) ~ 1, data = d, times = 6)"
    ate = f"""ate(
        coxph(Surv(time, event) ~ arm + {" + ".join(jobs.COLON_TERMS)}, d, x = TRUE),
        treatment = glm(arm ~ 1, binomial, d), times = 2557, data = d, verbose = FALSE,
        censor = coxph(Surv(time, event == 0) ~ 1, d, x = TRUE), estimator = "AIPTW")"""
    comparisons: dict[tuple[str, jobs.Job], dict[str, float | None]] = {
        ("AUC, n = 100,000", auc): {
            "scikit-survival, with no SE": peers.sksurv_auc(large, horizon=6),
            "riskRegression's `Score`": peers.in_r(
                score, large, "riskRegression", "prodlim"
            ),
        },
        ("Harrell's C, n = 100,000", harrell): {
            "survival's `concordance`": peers.in_r(concordance, large),
            "scikit-survival, with no SE": peers.sksurv_concordance(large),
        },
        ("Adjusted effect, colon", jobs.colon("adjusted_effect")): {
            "riskRegression's `ate`": peers.in_r(
                ate, jobs.colon_data(), "riskRegression"
            ),
        },
        ("Interval regression, n = 500", jobs.job("interval_regression", visits)): {
            "lifelines": peers.lifelines_intervals(visits),
        },
    }
    for (name, analysis), others in comparisons.items():
        ours = warm(analysis)
        for rival, theirs in others.items():
            found = (
                [f"{theirs:.3g}", f"{theirs / ours:,.1f}"]
                if theirs
                else ["not installed", ""]
            )
            yield [name, f"{ours:.2g}", rival, *found]


def everyday() -> Rows:
    yield ["Analysis", "One thread (s)", "All cores (s)"]
    analyses = {
        "`landmark_effect`, colon": jobs.colon("landmark_effect"),
        "`landmark_prediction`, Rotterdam": jobs.rotterdam(),
    }
    for method in ("tau_year_risk", "missing_marker_roc", "interval_accuracy"):
        analyses[f"`{method}`, n = 500"] = jobs.job(method, jobs.sample(method, 500))
    for name, analysis in analyses.items():
        yield [name, *(f"{warm(partial(analysis, n_jobs=k)):.2g}" for k in (1, -1))]


def large_cohorts() -> Rows:
    yield ["Analysis", "n", "Seconds", "Peak MB"]
    by_influence = {"variance": "influence"}
    analyses: list[tuple[str, int, dict[str, str]]] = [
        *((method, 10**6, {}) for method in jobs.ANALYTIC),
        ("landmark_effect", 10**6, by_influence),
        *(
            ("tau_year_risk", 10**5, by_influence | {"method": method})
            for method in ("ipw", "aipw", "sequential")
        ),
    ]
    for method, n, options in analyses:
        found = measure(method, n, **options)
        name = ", ".join([f"`{method}`", *options.values()])
        yield [name, f"{n:,}", f"{found['seconds']:.2g}", f"{found['megabytes']:,.0f}"]


def in_turn(rounds: dict[str, Round], n_turns: int) -> dict[str, np.ndarray]:
    """Each method's times, by step and round.

    The methods take turns, so that a busy minute costs each a round or two and cannot
    sink one of them. A turn repeats its round for at least three seconds.
    """
    found: dict[str, list[list[float]]] = {method: [] for method in rounds}
    for _ in range(n_turns):
        for method, steps in rounds.items():
            end = time.perf_counter() + 3
            while time.perf_counter() < end:
                found[method].append([seconds(step, budget=1e-9) for step in steps])
    return {method: np.transpose(times) for method, times in found.items()}


def spread(ratios: np.ndarray, digits: int) -> list[str]:
    """The median, and the middle half."""
    low, median, high = (f"{x:.{digits}f}" for x in np.percentile(ratios, [25, 50, 75]))
    return [median, f"{low} to {high}"]


def growth() -> Rows:
    def ten_times(analysis: jobs.Job) -> None:
        """As long as one large run, and so open to as much noise."""
        for _ in range(10):
            analysis()

    yield ["Function", "n", "Seconds", "Cost of 10 n", "Middle half"]
    sizes = {m: 100_000 if m in jobs.ANALYTIC else 10_000 for m in jobs.ARGUMENTS}
    rounds: dict[str, Round] = {}
    for method, n in sizes.items():
        options = {} if method in jobs.ANALYTIC else {"n_resamples": 64, "n_jobs": 1}
        small, large = (
            partial(jobs.job(method, jobs.sample(method, k * n)), **options)
            for k in (1, 10)
        )
        small()
        rounds[method] = [partial(ten_times, small), large]
    for method, (ten_small, one_large) in in_turn(rounds, n_turns=5).items():
        size, each = f"{sizes[method]:,}", f"{np.median(ten_small) / 10:.2g}"
        yield [f"`{method}`", size, each, *spread(10 * one_large / ten_small, 1)]


def threads() -> Rows:
    """Each round times one thread, two threads, and two processes with one each."""

    def in_two_processes(method: str) -> None:
        other = pool.submit(jobs.run_cohort, method, 1)
        jobs.run_cohort(method, 1)
        other.result()

    yield ["Function", "One thread (s)", "Gain of two", "Middle half", "Two processes"]
    rounds: dict[str, Round] = {}
    quiet = partial(warnings.simplefilter, "ignore")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), quiet) as pool:
        for method in (m for m in jobs.ARGUMENTS if m not in jobs.ANALYTIC):
            in_two_processes(method)
            threaded = [partial(jobs.run_cohort, method, k) for k in (1, 2)]
            rounds[method] = [*threaded, partial(in_two_processes, method)]
        times = in_turn(rounds, n_turns=9)
    for method, (one, two, twice) in times.items():
        gain, most = spread(one / two, 2), f"{np.median(2 * one / twice):.2f}"
        yield [f"`{method}`", f"{np.median(one):.2g}", *gain, most]


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")
    machine = (
        f"Measured by `make bench` on {os.cpu_count()} {platform.machine()} cores, "
        f"with Python {platform.python_version()}."
    )
    in_guide = [first_call, rivals, everyday, large_cohorts, growth, threads]
    for table in [*in_guide, against_release]:  # The last is only printed.
        if names and table.__name__ not in names:
            continue
        lines = []
        for row in table():
            lines.append(f"| {' | '.join(row)} |")
            print(lines[-1], flush=True)
        lines.insert(1, "|" + " --- |" * len(row))
        marker = f"<!-- {table.__name__} -->"
        block = "\n".join([marker, "", *lines, "", machine, "", marker])
        text = re.sub(f"{marker}.*{marker}", block, GUIDE.read_text(), flags=re.DOTALL)
        GUIDE.write_text(text)


if __name__ == "__main__":
    main(sys.argv[1:])
