"""Workers, interrupts and caches."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import joblib
import pandas as pd
import pytest
import threadpoolctl
from dask.distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import augsurv
from augsurv.reporting._resampling import run_pieces
from augsurv.studies import Design, landmark_trial_design, run_study


def study(**options):
    def analyse(data, seed):
        table = augsurv.landmark_survival(
            data, "time", "event", horizon=2, formula="z", n_resamples=40, seed=seed
        ).summary
        ours = set(run_pieces(lambda _: threading.get_ident(), 4, -1, "")) | {
            threading.get_ident()
        }
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        blas = max(pool["num_threads"] for pool in pools)
        return table.assign(threads=len(ours), blas=blas, process=os.getpid())

    return run_study(
        landmark_trial_design(), analyse, n=200, n_runs=8, seed=3, **options
    ).runs


def check_same_as_serial(runs: pd.DataFrame):
    assert (runs.process != os.getpid()).all()
    assert (runs[["threads", "blas"]] == 1).all().all()
    assert_frame_equal(
        runs.drop(columns="process"), study(n_jobs=1).drop(columns="process")
    )


def test_worker_processes_give_the_same_numbers():
    check_same_as_serial(study(n_jobs=2))


def test_a_dask_cluster_gives_the_same_numbers():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        runs = study()
    check_same_as_serial(runs)


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_an_interrupt_cancels_the_remaining_resamples():
    code = """
import itertools, os, signal, time
from augsurv.reporting._resampling import Resampling, perturb
signal.signal(signal.SIGINT, signal.default_int_handler)
calls = itertools.count(1)  # Atomic, so exactly one thread draws 20.
def statistic(weights):
    print("chunk", flush=True)
    if next(calls) == 20:
        os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.02)
    return weights[:, :1]
perturb(statistic, 10, Resampling.of(32_000, 0, 0.05, 2))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == -signal.SIGINT
    assert 20 <= done.stdout.count("chunk") < 200  # Of 500.


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_work_where_the_package_cannot_be_written(tmp_path, home_is_writable):
    shutil.copytree(
        Path(augsurv.__file__).parent,
        tmp_path / "augsurv",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # A file in the folder's place stops even root from writing there.
    (tmp_path / "augsurv" / "fitting" / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    code = """
import augsurv
from augsurv.fitting._glm_refits import lasso_step
print(augsurv.__file__, *lasso_step([3.0], [[2.0]], [0.0], [1.0]))
"""
    environment = {
        k: v
        for k, v in os.environ.items()
        if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "AUGSURV_QUIET")
    } | {"HOME": str(home)}
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.split() == [str(tmp_path / "augsurv" / "__init__.py"), "1.0"]
    assert "compiling" in done.stderr
    assert any(tmp_path.rglob("*.nbi")) == home_is_writable


def test_warnings_are_counted_by_run_when_runs_share_a_process():
    together = threading.Barrier(4, timeout=60)

    def analyse(coin, seed):
        together.wait()
        if coin < 0.5:
            warnings.warn("doubtful", augsurv.EstimationWarning, stacklevel=1)
        together.wait()
        return pd.DataFrame({"estimate": [coin]})

    before = warnings.showwarning, list(warnings.filters)
    with joblib.parallel_config(backend="threading"):
        found = run_study(
            Design(lambda rng, n: rng.random()), analyse, n=1, n_runs=24, n_jobs=4
        )
    assert found.n_warned == (found.runs.estimate < 0.5).sum()
    assert (warnings.showwarning, warnings.filters) == before


def test_overlapping_analyses_give_blas_its_threads_back():
    def blas_threads():
        return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

    second_began, first_ended = threading.Event(), threading.Event()
    second = threading.Thread(
        target=run_pieces,
        args=(lambda _: (second_began.set(), first_ended.wait(60)), 1, 1, ""),
    )
    before = blas_threads()
    run_pieces(lambda _: (second.start(), second_began.wait(60)), 1, 1, "")
    first_ended.set()
    second.join()
    assert blas_threads() == before
