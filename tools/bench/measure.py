"""One measurement in a process of its own, so that its peak memory is its own."""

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
    if sys.platform == "linux":  # There, ru_maxrss is inherited from the parent.
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main(method: str, n: int, options: dict[str, Any]) -> None:
    job(method, sample(method, 500))(**options)  # Loads whatever is compiled.
    analysis = job(method, sample(method, n))
    elapsed = seconds(lambda: analysis(**options))
    print(json.dumps({"seconds": elapsed, "megabytes": peak_megabytes()}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]))
