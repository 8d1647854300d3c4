from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

matplotlib.use("Agg")

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


@pytest.fixture
def reference():
    """Read another package's example data. It is GPL, so it is kept elsewhere."""

    def read(name):
        if not (REFERENCE / name).exists():
            pytest.skip(f"{name} is not distributed with augsurv")
        return pd.read_csv(REFERENCE / name)

    return read


@pytest.fixture(autouse=True)
def numpy_warnings():
    """lifelines' Kaplan-Meier fit turns them off, which would blind later tests."""
    with np.errstate(divide="warn", over="warn", invalid="warn"):
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
