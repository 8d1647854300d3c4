"""Run the benchmarks, and write their tables into the performance guide."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tools.bench import jobs, peers
from tools.bench.measure import seconds

GUIDE = Path(__file__).resolve().parents[2] / "nbs" / "guides" / "performance.qmd"
RESAMPLES = 64


def measure(
    method: str, n: int, cache: str | None = None, **options: Any
) -> dict[str, float]:
    command = [
        sys.executable,
        "-m",
        "tools.bench.measure",
        method,
        str(n),
        json.dumps({"n_resamples": RESAMPLES} | options),
    ]
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    return json.loads(
        subprocess.run(command, capture_output=True, check=True, env=environment).stdout
    )


def everyday() -> Iterator[list[str]]:
    yield ["Analysis", "Seconds", "Compared with", "Times faster"]
    colon, data = jobs.colon()
    direct = partial(peers.landmark_effect, data, jobs.COLON_TERMS, 730, 2557)
    cohort, large = (
        jobs.sample("tau_year_risk", 500),
        jobs.sample("risk_accuracy", 100_000),
    )
    accuracy = jobs.job("risk_accuracy", large)
    rows = [
        ("Colon effect", colon, "the direct way", 500 * seconds(direct)),
        (
            "Combined tau-year fit, n = 500",
            jobs.job("tau_year_risk", cohort),
            "statsmodels",
            500 * seconds(partial(peers.tau_year_risk, cohort)),
        ),
        (
            "`risk_accuracy`, n = 100,000",
            accuracy,
            "scikit-survival, no SEs",
            seconds(partial(peers.risk_accuracy, large)),
        ),
        (
            "The same",
            accuracy,
            "riskRegression's `Score`",
            peers.risk_regression_seconds(large),
        ),
        ("Rotterdam, with 100 splits", jobs.rotterdam(), "", None),
        (
            "Augmented ROC, n = 500",
            jobs.job("missing_marker_roc", jobs.sample("missing_marker_roc", 500)),
            "",
            None,
        ),
        (
            "Interval accuracy, n = 500",
            jobs.job("interval_accuracy", jobs.sample("interval_accuracy", 500)),
            "",
            None,
        ),
    ]
    for name, analysis, peer, theirs in rows:
        analysis()
        ours = seconds(analysis)
        yield [
            name,
            f"{ours:.2g}",
            peer,
            f"{theirs / ours:,.1f}"
            if theirs
            else "skipped: not installed" * bool(peer),
        ]
    million = measure("landmark_effect", 10**6, variance="influence")
    yield [
        f"A million patients, by influence ({million['megabytes']:,.0f} MB)",
        f"{million['seconds']:.2g}",
        "",
        "",
    ]


def growth() -> Iterator[list[str]]:
    yield ["Function", "n", "Seconds", "Peak MB", "Times faster", "Two threads"]
    for method, smallest in jobs.SIZES.items():
        for n in (smallest, 10 * smallest, 100 * smallest):
            ours, ratio, threads = measure(method, n, n_jobs=1), "", ""
            if (
                method != "landmark_effect" or n <= 10_000
            ):  # The dense kernel needs n by n memory.
                theirs = seconds(
                    partial(getattr(peers, method), jobs.sample(method, n)), budget=1
                )
                ratio = f"{theirs * (1 if method == 'risk_accuracy' else RESAMPLES) / ours['seconds']:,.1f}"
            if n == 10 * smallest and method != "risk_accuracy":
                one, two = (
                    measure(method, n, n_resamples=500, n_jobs=k) for k in (1, 2)
                )
                threads = f"{one['seconds'] / two['seconds']:.2f}"
            yield [
                f"`{method}`" * (n == smallest),
                f"{n:,}",
                f"{ours['seconds']:.3g}",
                f"{ours['megabytes']:,.0f}",
                ratio,
                threads,
            ]


def start_up() -> Iterator[list[str]]:
    yield ["Seconds", "First ever", "Later"]
    imports = [
        seconds(partial(subprocess.run, [sys.executable, "-c", code], check=True), 4)
        for code in ("import augsurv", "pass")
    ]
    yield ["`import augsurv`", "", f"{imports[0] - imports[1]:.1f}"]
    for method in jobs.SIZES:
        with tempfile.TemporaryDirectory() as cache:
            yield [
                f"First call of `{method}`",
                *(f"{measure(method, 500, cache)['first']:.1f}" for _ in range(2)),
            ]


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")  # The peers warn about weights that are not counts.
    machine = f"Measured by `make bench` on {os.cpu_count()} {platform.machine()} cores, with Python {platform.python_version()}."
    for table in (everyday, growth, start_up):
        if names and table.__name__ not in names:
            continue
        lines = []
        for row in table():
            lines.append(f"| {' | '.join(row)} |")
            print(lines[-1], flush=True)
        lines.insert(1, "|" + " --- |" * len(row))
        marker = f"<!-- {table.__name__} -->"
        block = "\n".join([marker, "", *lines, "", machine, "", marker])
        GUIDE.write_text(
            re.sub(f"{marker}.*{marker}", block, GUIDE.read_text(), flags=re.DOTALL)
        )


if __name__ == "__main__":
    main(sys.argv[1:])
