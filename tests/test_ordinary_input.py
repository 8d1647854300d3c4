"""What every analysis must say about its status and times, and keep of its data."""

import pickle

import numpy as np
import pytest
from analyses import METHODS, clean_data, run
from numpy.testing import assert_allclose

from augsurv import DataError, EstimationWarning, Result

pytestmark = pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
TIMES = ["time", "relapse_time"]


def with_its_parts(result):
    """A result, and the results that it holds or makes."""
    names = ("base", "full", "short_term", "long_term")
    parts = [result, *getattr(result, "arms", {}).values()]
    parts += [getattr(result, name) for name in names if hasattr(result, name)]
    if hasattr(result, "curve"):
        parts.append(result.curve([15, 20]))
    return [part for part in parts if isinstance(part, Result)]


@pytest.mark.parametrize("method", METHODS)
def test_every_code_is_counted_and_several_for_censoring_are_noted(method):
    data = clean_data(method)
    codes = np.where(data.event, "Dead", np.where(data.id % 5, "Alive", "Lost"))
    result = run(method, data.assign(event=codes), event_value="Dead", n_resamples=0)
    assert f"'Dead' ({data.event.sum():,})" in repr(result)
    for part in with_its_parts(result):
        assert "'Dead' (" in repr(part)
        assert any("'Lost'" in note for note in part.notes)


@pytest.mark.parametrize("name", ["CNSR", "os_cnsr"])
@pytest.mark.parametrize("method", METHODS)
def test_a_censoring_flag_needs_event_value(method, name):
    data = clean_data(method)
    names = {"time": "time", "event": name, "age": "age", "site": "site"}
    with pytest.raises(DataError, match="event_value=0"):
        run(method, data.assign(**{name: 1 - data.event}), names)


def test_an_intermediate_flag_is_read_like_the_outcomes():
    data = clean_data("")
    names = {"time": "time", "event": "CNSR", "age": "age", "site": "site"}
    flags = data.assign(CNSR=1 - data.event, PFS_CNSR=1 - data.relapsed)
    history = {"intermediate": [("relapse_time", "PFS_CNSR")]}
    assert_allclose(
        run("adjusted_survival", flags, names, event_value=0, **history).summary,
        run("adjusted_survival", data).summary,
    )
    with pytest.raises(DataError, match="either way round"):
        run("adjusted_survival", flags, **history)


def test_an_intermediate_event_that_nobody_had_is_not_everybodys():
    data = clean_data("")
    with pytest.raises(DataError, match="either way round"):
        run(
            "adjusted_survival",
            data.assign(event=data.event + 1, relapsed=1),
            event_value=2,
        )


@pytest.mark.parametrize("name", ["censored", "OSCENS", "survived", "event_free"])
def test_a_name_that_suggests_the_opposite_warns(name):
    data = clean_data("").rename(columns={"event": name})
    names = {"time": "time", "event": name, "age": "age", "site": "site"}
    with pytest.warns(EstimationWarning, match="suggests the opposite"):
        run("adjusted_survival", data, names)


@pytest.mark.parametrize("stored", ["float32", "widened", "mixed"])
@pytest.mark.parametrize("method", METHODS)
def test_single_precision_ties_as_double_does(method, stored):
    # 0.11 times the horizon rounds up in single precision. Twelfths are no decimals.
    data, unit = clean_data(method), 0.11 if stored == "float32" else 1 / 12
    double = data.assign(**{name: data[name] * unit for name in TIMES})
    single = double.astype(
        dict.fromkeys(TIMES[: 1 if stored == "mixed" else 2], "float32")
    )
    if stored == "widened":
        single = single.astype(dict.fromkeys(TIMES, float))
    found, right = (run(method, d, unit=unit, n_resamples=0) for d in (single, double))
    assert_allclose(found.summary.estimate, right.summary.estimate, atol=1e-5)


@pytest.mark.parametrize("method", ["landmark_survival", "adjusted_survival"])
def test_a_horizon_beyond_a_curve_that_has_reached_zero(method):
    data = clean_data(method).assign(event=1)
    options = {"estimand": "rmst", "formula": None, "intermediate": ()}
    assert_allclose(
        run(method, data, horizon=500, **options).summary.estimate, data.time.mean()
    )
    everybody_died = run(method, data, horizon=500)
    assert_allclose(everybody_died.summary.estimate, 0, atol=1e-12)
    assert any("no width" in note for note in everybody_died.notes)


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_result_keeps_no_unused_column_and_no_row_label(method):
    data = clean_data(method)
    data = data.assign(name=[f"Patient{k}" for k in data.id]).rename(
        index="Row{}".format
    )
    saved = pickle.dumps(run(method, data, n_resamples=0))
    assert b"Patient" not in saved and b"Row1" not in saved
