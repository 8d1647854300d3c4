"""One table of untidy and of bad data, run against every method."""

from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from analyses import (
    ADJUSTED,
    METHODS,
    NAMES,
    ON_COHORTS,
    PREDICTION,
    TRIALS,
    WITH_A_HORIZON,
    clean_data,
    run,
)
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from augsurv import DataError, EstimationWarning

# Some two-step groups are tiny here, and are empty in some resamples.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*left an estimate undefined:augsurv.EstimationWarning"
)

ODD = {
    "time": "follow up (days)",
    "event": "décès",
    "age": "age.at.entry",
    "site": "`site` ~ $x$ + <b>",
}
DAY = pd.Timedelta(days=1)
TIMES = ["time", "relapse_time"]


def jitter(column):
    return column * (1 + 1e-14 * np.random.default_rng(0).integers(-3, 4, len(column)))


def first(data, **values):
    """Replace values in the first row, which is then labelled 'culprit'."""
    changed = {name: [value, *data[name].iloc[1:]] for name, value in values.items()}
    return data.assign(**changed).rename(index={0: "culprit"})


SAME = {
    "shuffled": (lambda d: d.sample(frac=1, random_state=0), {}),
    "repeated index": (lambda d: d.set_axis([7] * len(d)), {}),
    "two-level index": (lambda d: d.set_index(["id", "site"], drop=False), {}),
    "nullable": (lambda d: d.convert_dtypes(), {}),
    "arrow": (lambda d: d.convert_dtypes(dtype_backend="pyarrow"), {}),
    "objects": (lambda d: d.astype(object), {}),
    "categorical": (
        lambda d: d.astype(dict.fromkeys(["site", "arm", "event", "id"], "category")),
        {},
    ),
    "unused levels": (
        lambda d: d.assign(
            site=pd.Categorical(d.site, ["none", "east", "north", "south", "west"])
        ),
        {},
    ),
    "polars": (pl.from_pandas, {}),
    "odd names": (lambda d: d.rename(columns=ODD), {"names": ODD}),
    "missing where unused": (lambda d: d.assign(comment=None, weight=np.nan), {}),
    "boolean events": (lambda d: d.astype({"event": bool, "relapsed": bool}), {}),
    "yes and no": (
        lambda d: d.assign(
            event=np.where(d.event, np.where(d.id % 2, "Yes", " YES"), "no ")
        ),
        {},
    ),
    "labelled events": (
        lambda d: d.assign(event=np.where(d.event, "dead", "alive")),
        {"event_value": "dead"},
    ),
    "events coded 1/2": (
        lambda d: d.assign(event=d.event + 1, relapsed=d.relapsed + 1),
        {"event_value": 2},
    ),
    "several event codes": (
        lambda d: d.assign(event=d.event * (2 + d.id % 2)),
        {"event_value": [2, 3]},
    ),
    "timedeltas": (lambda d: d.assign(**{c: d[c] * DAY for c in TIMES}), {"unit": DAY}),
    "arrow timedeltas": (
        lambda d: d.assign(
            **{c: (d[c] * DAY).astype("duration[ns][pyarrow]") for c in TIMES}
        ),
        {"unit": DAY},
    ),
    "numbers as text": (
        lambda d: d.astype(
            dict.fromkeys(["time", "event", "age", "early", "risk"], str)
        ),
        {},
    ),
    "noisy times": (lambda d: d.assign(**{c: jitter(d[c]) for c in TIMES}), {}),
    "no time without a relapse": (
        lambda d: d.assign(relapse_time=d.relapse_time.where(d.relapsed == 1)),
        {},
    ),
}

BAD = {
    "status coded 1/2": (
        lambda d: d.assign(event=d.event + 1),
        {},
        "'event' is not coded 0/1.*event_value",
    ),
    "status coded 0/1/2": (
        lambda d: first(d, event=2),
        {},
        "'event' is not coded.*'culprit'.*event_value",
    ),
    "unknown event value": (
        lambda d: d,
        {"event_value": "dead"},
        "'event' never holds",
    ),
    "negative time": (lambda d: first(d, time=-1), {}, "'time' is negative.*'culprit'"),
    "infinite time": (
        lambda d: first(d, time=np.inf),
        {},
        "'time' must hold finite.*'culprit'",
    ),
    "dates": (
        lambda d: d.assign(time=pd.Timestamp("2020") + d.time * DAY),
        {},
        "'time' holds dates",
    ),
    "dates as text": (lambda d: d.assign(time="01/02/2020"), {}, "'time' holds dates"),
    "unknown column": (
        lambda d: d.rename(columns={"age": "Age"}),
        {},
        "no column 'age'. Did you mean 'Age'",
    ),
    "repeated column": (
        lambda d: d.rename(columns={"end": "age"}),
        {},
        "More than one column is called 'age'",
    ),
    "missing time": (
        lambda d: first(d, time=np.nan),
        {},
        "'time' in 1 row.*'culprit'.*missing='drop'",
    ),
    "missing covariate": (
        lambda d: first(d, age=np.nan),
        {},
        "'age' in 1 row.*'culprit'.*missing='drop'",
    ),
    "stray entry": (
        lambda d: first(d, age="n/k"),
        {},
        "'age' must hold finite.*'n/k'.*'culprit'",
    ),
    "stray among categories": (
        lambda d: first(d, age="<5").astype({"age": "category"}),
        {},
        "'age' must hold finite.*'<5'",
    ),
    "decimal commas": (
        lambda d: d.assign(age=d.age.astype(str).str.replace(".", ",")),
        {},
        "'age'.*point for decimals",
    ),
    "too many resamples": (lambda d: d, {"n_resamples": 10**9}, "100,000"),
    "bad level": (lambda d: d, {"alpha": 95}, "between 0 and 1"),
    "no rows": (lambda d: d.head(0), {}, "no rows"),
    "not a frame": (lambda d: d.to_numpy(), {}, "must be a pandas or polars DataFrame"),
}


@cache
def clean(method):
    return run(method, clean_data(method))


@pytest.mark.parametrize("case", SAME)
@pytest.mark.parametrize("method", METHODS)
def test_untidy_data_give_the_clean_answer(method, case):
    change, options = SAME[case]
    data = change(clean_data(method))
    before = data.clone() if case == "polars" else data.copy()
    columns = ["estimate"] if case == "shuffled" else ["estimate", "se"]
    assert_allclose(
        run(method, data, **options).summary[columns],
        clean(method).summary[columns],
        rtol=1e-7,
    )
    assert data.equals(before)


@pytest.mark.parametrize(
    ("method", "case"),
    [
        (method, case)
        for method in METHODS
        for case, (_, options, _) in BAD.items()
        if not (method in ADJUSTED and "n_resamples" in options)
    ],
)
def test_bad_data_give_a_clear_error(method, case):
    change, options, message = BAD[case]
    with pytest.raises(DataError, match=message):
        run(method, change(clean_data(method)), **options)


@pytest.mark.parametrize("method", METHODS)
def test_dropped_rows_are_counted(method):
    data = clean_data(method)
    result = run(method, data.assign(age=data.age.mask(data.id < 3)), missing="drop")
    assert_frame_equal(result.summary, run(method, data[data.id >= 3]).summary)
    assert f"{(data.id < 3).sum()} with missing values" in repr(result)


@pytest.mark.filterwarnings("ignore:The published model does not fit")
@pytest.mark.parametrize("method", ON_COHORTS)
def test_edges_of_follow_up(method):
    data = clean_data(method)
    at_zero = data.assign(**{c: data[c].mask(data.id < 4, 0) for c in TIMES})
    closed = data.assign(
        time=data.time.clip(upper=20),
        event=data.event * (data.time <= 20),
        relapse_time=data.relapse_time.clip(upper=20),
    )
    just_after = closed.assign(time=closed.time.mask(data.time > 20, 20.5))
    assert np.isfinite(run(method, at_zero).summary.iloc[0, :4]).all()
    options = (
        {"selection": "event + age"} if method == "missing_marker_roc" else {}
    )  # Not the time.
    on, after = (run(method, rows, **options).summary for rows in (closed, just_after))
    column = (
        "apparent" if "apparent" in on else "estimate"
    )  # Splits and folds follow the times.
    assert_allclose(
        on[column].drop("augmented", errors="ignore"),
        after[column].drop("augmented", errors="ignore"),
        atol=1e-5,
    )


@pytest.mark.parametrize("method", WITH_A_HORIZON)
def test_a_horizon_beyond_follow_up_names_the_last_usable_one(method):
    with pytest.raises(DataError, match=r"last usable horizon is \d+"):
        run(method, clean_data(method), horizon=500)


@pytest.mark.parametrize("method", [m for m in WITH_A_HORIZON if m not in TRIALS])
def test_no_cases_gives_the_counts(method):
    data = clean_data(method)
    with pytest.raises(DataError, match=r"0 cases and \d+ controls"):
        run(method, data.assign(event=data.event * (data.time > 30)), horizon=10)


@pytest.mark.parametrize("method", ["tau_year_risk", *PREDICTION])
def test_a_landmark_past_the_horizon(method):
    with pytest.raises(DataError, match="landmark"):
        run(method, clean_data(method), horizon=5)


@pytest.mark.parametrize(
    "method", [m for m in TRIALS + PREDICTION if m in WITH_A_HORIZON]
)
def test_an_intermediate_event_after_death(method):
    with pytest.raises(
        DataError, match=r"'relapse_time' has an event after death.*'culprit'"
    ):
        run(method, first(clean_data(method), relapse_time=999, relapsed=1))


def test_an_unknown_arm_suggests_the_nearest():
    with pytest.raises(DataError, match="Did you mean 'old'"):
        run("landmark_effect", clean_data(""), control="olde")


@pytest.mark.parametrize("term", ["I(2 * age)", "end"])
@pytest.mark.parametrize("method", [m for m in METHODS if m != "risk_accuracy"])
def test_redundant_terms_are_named(method, term):
    options = {"formula": f"age + site + {term}"}
    if method in TRIALS:
        result = run(method, clean_data(method), **options)
        assert_allclose(result.summary, clean(method).summary)
        assert any(f"leaves out {term!r}" in note for note in result.notes)
    else:
        with pytest.raises(DataError, match="collinear") as error:
            run(method, clean_data(method), **options)
        assert repr(term) in str(error.value)


@pytest.mark.parametrize(
    "method",
    [
        "tau_year_risk",
        "landmark_prediction",
        "missing_marker_roc",
        "interval_regression",
    ],
)
def test_separation_warns_by_name(method):
    data = clean_data(method)
    spared = (data.groupby("id").event.transform("max") == 0) & (data.id % 2 == 0)
    at = {"at": {"age": 60, "spared": 0}} if method == "missing_marker_roc" else {}
    with pytest.warns(EstimationWarning, match="separates on 'spared'"):
        run(
            method,
            data.assign(spared=spared),
            formula="age + spared",
            n_resamples=0,
            **at,
        )


@pytest.mark.parametrize(
    "formula", ["name", "C(id)", "C(id):site", "bs(age, df=100000)"]
)
def test_too_wide_a_model_is_refused(formula):
    data = clean_data("", n=2000)
    with pytest.raises(DataError, match="the limit is 500"):
        run(
            "tau_year_risk",
            data.assign(name="patient " + data.id.astype(str)),
            formula=formula,
        )


@pytest.mark.parametrize(
    "formula",
    [
        "age + site",
        "center(age) + C(site)",
        "cr(age, df=3, constraints='center') + C(grade)",
    ],
)
@pytest.mark.parametrize(
    "method",
    [
        "tau_year_risk",
        "landmark_prediction",
        "two_step_prognosis",
        "interval_regression",
    ],
)
def test_predictions_for_some_or_for_unseen_categories(method, formula):
    data = clean_data(method).assign(
        grade=lambda d: d.site.map({"east": 1, "north": 2, "west": 3})
    )
    model, extra = (
        run(method, data, formula=formula),
        [20] * (method == "interval_regression"),
    )
    some = data.query("site == 'west'")
    assert_frame_equal(
        model.predict(some, *extra), model.predict(data, *extra).loc[some.index]
    )
    with pytest.raises(DataError, match=r"'south'|has 4"):
        model.predict(some.assign(site="south", grade=4), *extra)


@pytest.mark.parametrize("method", METHODS)
def test_names_stay_text_in_views_and_plots(method):
    nasty = r"<b>$\oops{$"
    names = NAMES | {"time": nasty + "t", "age": nasty}
    data = clean_data(method).rename(columns=names).replace({"arm": {"new": nasty}})
    options = {
        **{m: {"treated": nasty} for m in TRIALS if not m.endswith("survival")},
        "risk_accuracy": {"risk": {nasty: "risk"}},
    }.get(method, {})
    result = run(method, data, names, **options)
    for shown in [
        result,
        *([result.curve([15, 20])] if hasattr(result, "curve") else []),
    ]:
        assert "<b>" not in shown._repr_html_()
        _, ax = plt.subplots()
        assert shown.plot(ax=ax) is ax
        ax.figure.canvas.draw()  # Unescaped, the name is invalid TeX and this raises.
