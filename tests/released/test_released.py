"""Programs written against a release keep working, and its saved results open."""

import json
import pickle
from pathlib import Path

import pytest
from examples import EXAMPLES, answers, as_plain, interface

import augsurv

pytestmark = pytest.mark.filterwarnings("ignore::augsurv.EstimationWarning")
RELEASE = Path(__file__).parent / "2b000d9"
ANSWERS = json.loads((RELEASE / "answers.json").read_text())
INTERFACE = json.loads((RELEASE / "interface.json").read_text())

# A better standard error is no break, so these columns keep their labels only.
FROM_THE_VARIANCE = {
    *("se", "ci_lower", "ci_upper", "band_lower", "band_upper", "p", "efficiency"),
    *("sample_size", "weight", "ase", "ase_mc", "coverage", "coverage_mc"),
}
# Estimates that weigh their parts by resampled variances move a little with those.
TOLERANCE = {"landmark_survival_pooled": 0.01, "tau_year_combined": 0.01}
# The release drew straight lines between the steps of a Cox curve, which was wrong.
TOLERANCE["interval_accuracy_cox"] = 0.03
# The curve leads with the refitted estimator; "aipw" is still there by name.
NEW_DEFAULTS = {("augsurv.IntervalAccuracy.curve", "estimator")}


def assert_holds(found, recorded, tolerance, path=()):
    """Every recorded label is there, with its value. There may be more labels."""
    if isinstance(recorded, dict):
        assert recorded.keys() <= found.keys(), path
        for label, part in recorded.items():
            assert_holds(found[label], part, tolerance, (*path, label))
    elif recorded is not None and not FROM_THE_VARIANCE & set(path):
        assert found == pytest.approx(recorded, abs=tolerance), path


def test_names_arguments_and_defaults_are_kept():
    current = interface()
    assert INTERFACE.keys() <= current.keys()
    for name, released in INTERFACE.items():
        if released is None:
            continue
        now = {argument: (kind, default) for argument, kind, default in current[name]}
        for place, (argument, kind, default) in enumerate(released):
            assert argument in now, (name, argument)
            if kind == "POSITIONAL_OR_KEYWORD":
                assert current[name][place][:2] == [argument, kind], name
            if default != "required" and (name, argument) not in NEW_DEFAULTS:
                assert now[argument][1] == default, (name, argument)
        added = now.keys() - {argument for argument, _, _ in released}
        assert all(now[argument][1] != "required" for argument in added), name


@pytest.mark.parametrize("name", ANSWERS)
def test_labels_and_point_estimates_are_kept(name):
    found = answers(name, EXAMPLES[name]())
    assert_holds(found, ANSWERS[name], TOLERANCE.get(name, 1e-6))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_saved_result_opens_whole(name):
    with (RELEASE / f"{name}.pickle").open("rb") as file:
        result = pickle.load(file)
    assert as_plain(result.summary) == ANSWERS[name]["summary"]
    assert_holds(answers(name, result), ANSWERS[name], TOLERANCE.get(name, 1e-6))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    if isinstance(result, augsurv.Result):
        assert "<table" in result._repr_html_()
        if result.replicates is not None:
            assert result.replicates.columns.equals(result.summary.index)
        for plot in {"plot", "plot_calibration"} & set(dir(result)):
            assert getattr(result, plot)().has_data()


def test_every_released_class_of_result_has_a_saved_example():
    saved = {
        type(pickle.loads(p.read_bytes())).__name__ for p in RELEASE.glob("*.pickle")
    }
    released = {name.split(".")[-2] for name in INTERFACE if name.endswith(".summary")}
    assert saved == released - {"Result"}
