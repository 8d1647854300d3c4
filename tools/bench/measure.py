"""One measurement in a process of its own, so that its peak memory and compile time are its own."""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tools.bench.jobs import job, sample


def seconds(work: Callable[[], Any], budget: float = 2.0) -> float:
    """The best of up to seven runs, stopping when the budget is spent."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    if (
        sys.platform == "linux"
    ):  # There, ru_maxrss is inherited from the parent process.
        return (
            int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
            / 2**10
        )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main(method: str, n: int, options: dict[str, Any]) -> None:
    first = seconds(lambda: job(method, sample(method, 500))(**options), budget=1e-9)
    analysis = job(method, sample(method, n))
    elapsed = seconds(lambda: analysis(**options))
    print(
        json.dumps({"first": first, "seconds": elapsed, "megabytes": peak_megabytes()})
    )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]))
