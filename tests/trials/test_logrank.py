"""adjusted_logrank: RobinCar2's values, lifelines', and awkward trials."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import logrank_test
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning

COLON = augsurv.datasets.load_colon()
X, Z = "age + extent + obstruction", ["over_4_nodes", "late_registration"]


def colon(data=COLON, **options):
    arms = {"arm_col": "arm", "treated": "Lev+5FU", "control": "Obs"}
    return augsurv.adjusted_logrank(data, "days", "died", **arms | options)


# robin_surv of RobinCar2 0.2.3.9000, with tol=1e-12: z, log hazard ratio and its se.
ROBINCAR2 = [
    ({}, "unadjusted", [-3.156844268, -0.3728047078, 0.1187892123]),
    ({"formula": X}, "adjusted", [-3.062083355, -0.3565097258, 0.1169936371]),
    (
        {"formula": X, "strata": Z},
        "adjusted",
        [-3.011293696, -0.3345051927, 0.1114740548],
    ),
    (
        {"formula": X, "strata": Z, "stratified": True},
        "unadjusted",
        [-3.0901774, -0.3691065028, 0.1200976507],
    ),
    (
        {"formula": X, "strata": Z, "stratified": True},
        "adjusted",
        [-3.02031015, -0.3573602817, 0.1188350524],
    ),
]


@pytest.mark.parametrize(("options", "row", "expected"), ROBINCAR2)
def test_robincar2s_values(options, row, expected):
    found = colon(**options).summary.loc[row, ["z", "estimate", "se"]]
    assert_allclose(found, expected, atol=1e-8)


def test_heavy_ties_give_lifelines_test():
    years = COLON.assign(days=COLON.days // 365)
    a, b = (years[years.arm == arm] for arm in ("Lev+5FU", "Obs"))
    theirs = logrank_test(a.days, b.days, a.died, b.died)
    result = colon(years)
    assert_allclose(result.summary.p, theirs.p_value)
    assert any("nothing to adjust" in note for note in result.notes)


def test_order_units_and_redundant_terms_change_nothing():
    other = COLON.sample(frac=1, random_state=0).eval("days = days / 365.25")
    formula = "I(age * 1e6) + I(2 * extent) + extent + obstruction + over_4_nodes"
    assert_frame_equal(
        colon(other, formula=formula, strata=Z[::-1]).summary,
        colon(formula=X, strata=Z).summary,
        rtol=1e-8,
    )


def test_swapping_the_arms_inverts_the_ratio():
    one, other = colon(formula=X), colon(formula=X, treated="Obs", control="Lev+5FU")
    assert_allclose(one.ratio.ci_lower, 1 / other.ratio.ci_upper)
    assert_allclose(one.summary.z, -other.summary.z)


def test_the_views_show_the_hazard_ratio():
    result = pickle.loads(pickle.dumps(colon(formula=X)))
    assert "0.689 (0.546 to 0.869)" in repr(result)
    assert "0.689 (0.546 to 0.869)" in result._repr_html_()
    assert result.plot().get_xscale() == "log"


def test_an_arm_without_events_has_a_test_but_no_ratio():
    with pytest.warns(EstimationWarning, match="0 or infinite"):
        result = colon(COLON.assign(died=COLON.died * (COLON.arm == "Obs")), formula=X)
    assert result.summary.estimate.isna().all()
    assert (result.summary.z < -10).all()


def test_too_many_terms_are_called_out():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 12))).add_prefix(
        "x"
    )
    with pytest.warns(EstimationWarning, match="12 terms"):
        colon(COLON.head(150).join(noise), formula=list(noise))


def test_strata_with_one_arm_are_counted():
    data = COLON.assign(site=np.where(COLON.patient <= 2, "alone", "main"))
    result = colon(data, strata="site", stratified=True)
    assert any("only one arm hold 2 subjects" in note for note in result.notes)
    assert_allclose(result.summary.z, colon(COLON.query("patient > 2")).summary.z)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (COLON, {"stratified": True}, "columns named in strata"),
        (COLON, {"stratified": "extent"}, "columns named in strata"),
        (COLON, {"formula": "arm + age"}, "Remove 'arm'"),
        (COLON, {"strata": ["died"]}, "not known before"),
        (COLON, {"strata": ["patient"]}, "different values"),
        (COLON.assign(died=0), {}, "nothing to compare"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(DataError, match=message):
        colon(data, **options)
