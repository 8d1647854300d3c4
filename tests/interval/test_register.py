"""Registers as users bring them, and what they cannot tell."""

import numpy as np
import pandas as pd
import pytest
from lifelines import PiecewiseExponentialFitter, WeibullAFTFitter
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import augsurv
from augsurv import DataError, EstimationWarning

rng = np.random.default_rng(0)
PEOPLE = pd.DataFrame({"id": np.arange(200), "x": rng.normal(size=200)})
PEOPLE["onset"] = rng.exponential(3 * np.exp(-0.7 * PEOPLE.x))
NEW = pd.DataFrame({"x": [0.0]})


def seen_at(*times):
    visits = pd.concat([PEOPLE.assign(time=t) for t in times], ignore_index=True)
    return visits.assign(status=visits.onset <= visits.time)


def regress(visits, **options):
    options = {"formula": "x", "n_resamples": 32, "n_jobs": 1} | options
    columns = () if "left_col" in options else ("id", "time", "status")
    return augsurv.interval_regression(visits, *columns, **options)


def regress_ends(people, **options):
    return regress(people, left_col="left", right_col="right", **options)


VISITS = seen_at(0.0, 1, 2, 3, 4)
ENDS = PEOPLE.assign(
    left=np.floor(PEOPLE.onset).clip(upper=4),
    right=np.ceil(PEOPLE.onset).where(PEOPLE.onset <= 4),
)
MODEL = regress(VISITS)


class TestStatusAndTime:
    def test_the_codes_are_counted(self):
        labelled = VISITS.assign(status=np.where(VISITS.status, "seen", "clear"))
        result, n = regress(labelled, event_value="seen"), VISITS.status.sum()
        assert f"event 'seen' ({n}); censored 'clear' ({1000 - n})" in repr(result)

    def test_a_cdisc_flag_needs_its_event_value(self):
        visits = VISITS.assign(CNSR=1 - VISITS.status)
        with pytest.raises(DataError, match="event_value=0"):
            augsurv.interval_regression(visits, "id", "time", "CNSR", formula="x")

    @pytest.mark.parametrize("single", [["time"], ["end"], ["time", "end"]])
    @pytest.mark.parametrize("step", [0.7, 13 / 12])
    def test_single_precision_ties_with_horizons_cuts_and_ends(self, single, step):
        double = seen_at(*step * np.arange(7)).assign(end=6 * step)

        def tables(visits):
            common = {"model": MODEL, "horizon": 3 * step, "n_resamples": 0}
            for end in ("end", 6 * step):
                result = augsurv.interval_accuracy(
                    visits, "id", "time", "status", end=end, **common
                )
                yield result.summary.estimate
            yield result.curve([step, 2 * step]).summary.estimate
            yield regress(
                visits, baseline="piecewise", cuts=[step, 2 * step], n_resamples=0
            ).baseline.estimate

        rounded = double.astype(dict.fromkeys(single, "float32"))
        assert_allclose(
            np.hstack([*tables(rounded)]), np.hstack([*tables(double)]), atol=1e-6
        )

    def test_an_exact_time_with_one_end_in_single_precision(self):
        exact = ENDS.assign(left=PEOPLE.onset, right=PEOPLE.onset.astype("float32"))
        assert "exact time (200)" in repr(regress_ends(exact))

    @pytest.mark.parametrize("seed", range(3))
    def test_rows_at_entry_fill_each_others_blanks(self, seed):
        visits = VISITS.assign(z=VISITS.id % 2)
        split = [visits.assign(x=np.nan), visits[visits.time == 0].assign(z=np.nan)]
        untidy = pd.concat(split).sample(frac=1, random_state=seed)
        assert_frame_equal(
            *(regress(d, formula="x + z").summary for d in (untidy, visits))
        )

    def test_rows_at_entry_that_disagree(self):
        second = VISITS.iloc[[5]].assign(x=9.0).set_axis(["second"])
        with pytest.raises(
            DataError, match=r"'x' differs between the rows at entry.*'second'"
        ):
            regress(pd.concat([VISITS, second]))

    def test_calendar_years(self):
        with pytest.raises(DataError, match=r"'time' runs from 2010 .* calendar years"):
            regress(VISITS.assign(time=VISITS.time + 2010))
        with pytest.raises(DataError, match="calendar years"):
            regress_ends(
                ENDS.assign(left=ENDS.left + 2010.5, right=ENDS.right + 2010.5)
            )

    def test_ages_in_place_of_durations(self):
        with pytest.warns(EstimationWarning, match="starts only at 50"):
            regress(VISITS.assign(time=VISITS.time + 50 + VISITS.id % 30))


class TestTablesOfEnds:
    @pytest.mark.parametrize("baseline", ["weibull", "piecewise"])
    def test_they_give_the_model_that_the_visits_do(self, baseline):
        found = regress_ends(ENDS, baseline=baseline)
        assert_frame_equal(found.summary, regress(VISITS, baseline=baseline).summary)

    def test_an_empty_left_end_is_zero_and_is_noted(self):
        found = regress_ends(ENDS.assign(left=ENDS.left.mask(ENDS.left == 0)))
        assert_frame_equal(found.summary, MODEL.summary)
        assert "is read as 0" in found.notes[0]

    def test_exact_times_among_intervals_agree_with_lifelines(self):
        exact = (ENDS.id % 3 == 0) & ENDS.right.notna()
        mixed = ENDS[["x"]].assign(
            left=ENDS.left.mask(exact, ENDS.onset).clip(1e-12),
            right=ENDS.right.mask(exact, ENDS.onset).fillna(np.inf),
        )
        model = regress_ends(mixed)
        peer = WeibullAFTFitter().fit_interval_censoring(mixed, "left", "right")
        survival = peer.predict_survival_function(mixed, times=[2]).iloc[0]
        assert_allclose(model.predict(mixed, 2).estimate, 1 - survival, atol=1e-4)
        assert model.plot().has_data()

        pieces = regress_ends(mixed, formula=None, baseline="piecewise", cuts=[2])
        peer = PiecewiseExponentialFitter([2]).fit_interval_censoring(
            mixed.left, mixed.right
        )
        assert_allclose(pieces.baseline.estimate, 1 / peer.summary.coef, rtol=1e-3)

    @pytest.mark.parametrize(
        ("people", "options", "message"),
        [
            (ENDS.assign(right=ENDS.right.fillna(0)), {}, "'right' is below 'left'"),
            (ENDS.assign(right=ENDS.left), {}, "'right' is 0 in"),
            (ENDS.assign(left=ENDS.left.mask(ENDS.left == 4)), {}, "missing: 'left'"),
            (
                ENDS.assign(right=ENDS.right.astype(object).fillna("never")),
                {},
                "'never'",
            ),
            (pd.concat([ENDS, ENDS.head(1)]), {"id_col": "id"}, "one row a subject"),
            (ENDS, {"time_col": "onset"}, "Give either"),
            (ENDS, {"formula": "left"}, "not known at entry"),
        ],
    )
    def test_errors(self, people, options, message):
        with pytest.raises(DataError, match=message):
            regress_ends(people, **options)


class TestWhatTheVisitsCannotTell:
    def test_one_visit_time_gives_hazard_ratios_but_no_shape(self):
        with pytest.warns(EstimationWarning, match="only one visit time, 2.*shape"):
            model = regress(seen_at(2.0))
        assert model.baseline.isna().all(axis=None)
        assert model.summary.ci_lower["x"] < 0.7 < model.summary.ci_upper["x"]
        assert_allclose(model.predict(NEW, 2).estimate, 1 - np.exp(-2 / 3), atol=0.08)
        with pytest.warns(EstimationWarning, match="risk by 5 rests on the assumed"):
            model.predict(NEW, 5)

    def test_visits_at_nearly_one_time(self):
        with pytest.warns(EstimationWarning, match="all fall from 2 to 2.2"):
            regress(seen_at(2.0, 2.2))

    @pytest.mark.parametrize("baseline", ["weibull", "piecewise"])
    def test_intervals_that_all_overlap(self, baseline):
        overlapping = PEOPLE.assign(left=PEOPLE.id / 100, right=3 + PEOPLE.onset)
        with pytest.raises(DataError, match="intervals all overlap"):
            regress_ends(overlapping, baseline=baseline)

    def test_cuts_between_the_same_two_visits(self):
        with pytest.warns(EstimationWarning, match=r"'\(1, 1.5\]', '\(1.5, 2\]'"):
            model = regress(VISITS, baseline="piecewise", cuts=[1, 1.5, 2])
        plain = regress(VISITS, baseline="piecewise", cuts=[1, 2])
        assert list(model.baseline.estimate.isna()) == [False, True, True, False]
        assert_allclose(model.predict(NEW, 3), plain.predict(NEW, 3), atol=1e-4)
        with pytest.warns(EstimationWarning, match="rests on the assumed form"):
            model.predict(NEW, 1.5)

    def test_a_piece_with_no_events_is_named(self):
        visits = seen_at(1.0, 2, 3).assign(
            status=lambda d: d.onset <= d.time.clip(upper=2)
        )
        with pytest.warns(EstimationWarning, match=r"zero or infinite.*'\(2, inf\]'"):
            regress(visits, baseline="piecewise", cuts=[2], n_resamples=0)
