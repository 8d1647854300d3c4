"""The colon analysis in the first release and in this code, in alternate processes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
FIRST_RELEASE = "2b000d9"
# Python looks for augsurv in the working folder first, and for the tools after that.
TIMING = """
from tools.bench import jobs, measure
analysis = jobs.colon("landmark_effect")
analysis()
print(*(measure.seconds(lambda: analysis(n_jobs=k)) for k in (1, -1)))
"""


def colon_seconds(folder: Path | str) -> list[float]:
    """With one thread and with all cores, using the package in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "AUGSURV_QUIET": "1"}
    command = [sys.executable, "-c", TIMING]
    printed = subprocess.check_output(command, cwd=folder, env=environment)
    return [float(word) for word in printed.split()]


def against_release() -> Iterator[list[str]]:
    """Medians of nine rounds. It needs the repository's history."""
    yield ["Colon analysis", "First release (s)", "Now (s)", "Times faster"]
    if not (ROOT / ".git").exists():
        return
    archive = ["git", "archive", FIRST_RELEASE, "augsurv"]
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(archive, cwd=ROOT)
        subprocess.run(["tar", "-x"], input=files, cwd=folder, check=True)
        rounds = [[colon_seconds(folder), colon_seconds(ROOT)] for _ in range(9)]
    by_threads = np.transpose(rounds)
    for name, (then, now) in zip(["One thread", "All cores"], by_threads, strict=True):
        times = [f"{np.median(each):.2g}" for each in (then, now)]
        yield [name, *times, f"{np.median(then / now):.2f}"]
