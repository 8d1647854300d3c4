"""risk_accuracy against R: riskRegression, timeROC, survival, pec, cmprsk and dcurves.

Where no peer has a standard error, it is the numerical derivative of the definition.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import augsurv
from augsurv.fitting._cox import breslow


def pbc(competing=True):
    d = augsurv.datasets.load_pbc().assign(lbili=lambda d: np.log(d.bilirubin))
    score = -1.7 + 0.04 * (d.age - 50) + 1.1 * d.lbili - (d.albumin - 3.5) + d.edema
    status = d.died + 2 * d.transplanted * competing
    return d.assign(time=d.days, status=status, A=expit(score), B=expit(d.lbili - 1.5))


def rotterdam(competing=True):
    d = augsurv.datasets.load_rotterdam()
    nodes, large = 0.7 * np.log1p(d.nodes), d.size_mm != "<=20"
    score = -1.3 + nodes + 0.4 * large + 0.4 * (d.grade - 2) - 0.01 * (d.age - 55)
    d = d.assign(A=expit(score), B=expit(nodes - 1), time=d.days, status=d.died)
    first = d.first_event.map({"censored": 0, "recurrence": 1, "death": 2})
    return d.assign(time=d.days_to_recurrence, status=first) if competing else d


def untied(d):
    """Equal times a thousandth apart, events first, so that no tie rule matters."""
    d = d.assign(censored=d.status == 0).sort_values(["time", "censored"])
    return d.assign(time=d.time + d.groupby("time").cumcount() / 1000)


def judge(data, horizon, **options):
    options = {"risk": {"A": "A", "B": "B"}, "measures": "all"} | options
    if (data.status == 2).any():
        options["competing_value"] = 2
    return augsurv.risk_accuracy(data, "time", "status", horizon=horizon, **options)


def assert_rows(table, rows, atol=1e-8, rtol=1e-5):
    """`rows` has each label's estimate, and its standard error or None."""
    for label, (estimate, se) in rows.items():
        found = table.loc[label]
        assert found["estimate"] == pytest.approx(estimate, abs=atol), label
        assert se is None or found["se"] == pytest.approx(se, rel=rtol), label


def test_competing_events_in_pbc():
    result = judge(pbc(), [1095.5, 1826.5, 2922.5])
    assert_rows(
        result.summary,
        {
            (1095.5, "A", "auc"): (0.8808627492, 0.02100381885),
            (1095.5, "B", "ipa"): (0.1713228152, 0.06169481094),
            (1826.5, "A", "auc"): (0.9043631489, 0.0178382624),
            (1826.5, "A", "auc_event_free"): (0.911948111, 0.01743558336),
            (1826.5, "A", "brier"): (0.1105220604, 0.008940139975),
            (1826.5, "A", "ipa"): (0.4650880312, 0.0395228321),
            (2922.5, "B", "auc"): (0.7718392746, 0.03094809681),
            (2922.5, "B", "auc_event_free"): (0.804696551, 0.03064604706),
            (2922.5, "B", "brier"): (0.1978044432, 0.01450057249),
        },
    )
    assert_rows(
        result.contrasts.xs(("A", "B"), level=["name", "other"]),
        {
            (1095.5, "brier"): (-0.011183375, 0.005557009887),
            (1826.5, "auc"): (0.05471621336, 0.01558915673),
            (2922.5, "auc_event_free"): (0.03626194527, 0.01937565986),
            (2922.5, "ipa"): (0.09763483223, 0.02770723195),
        },
    )


def test_competing_events_in_rotterdam():
    assert_rows(
        judge(rotterdam(), 3652.5).summary,
        {
            ("A", "auc"): (0.7001229662, 0.01247222202),
            ("A", "auc_event_free"): (0.7121307363, 0.01310647589),
            ("B", "brier"): (0.2438632682, 0.00385507306),
            ("B", "ipa"): (0.01734805947, 0.01771103927),
        },
    )


COX = {
    "pbc": {
        (1826.5, "A", "auc"): (0.9040421644, 0.01765938823),
        (1826.5, "A", "auc_event_free"): (0.9116309266, 0.01722858911),
        (1826.5, "A", "brier"): (0.1102480436, 0.008697751162),
        (1826.5, "B", "ipa"): (0.3291307822, 0.036843895),
        (2922.5, "A", "auc"): (0.8119019217, 0.02882453314),
        (2922.5, "A", "brier"): (0.1764393587, 0.01546925403),
        (2922.5, "A", "ipa"): (0.2723900016, 0.05524642327),
        (2922.5, "B", "auc_event_free"): (0.8090223243, 0.03041180615),
    },
    "pbc, single": {
        (1826.5, "A", "auc"): (0.9091084322, 0.01756095073),
        (1826.5, "B", "brier"): (0.1373200682, 0.009587882315),
        (2922.5, "A", "brier"): (0.1759408477, 0.01601034183),
        (2922.5, "B", "auc"): (0.7989471993, 0.03110558943),
        (2922.5, "B", "ipa"): (0.2016328387, 0.05451530273),
    },
    "rotterdam": {
        (2556.5, "A", "auc"): (0.7292377082, 0.01007095259),
        (2556.5, "A", "brier"): (0.2113591796, 0.003269736037),
        (2556.5, "B", "ipa"): (0.1154744142, 0.01197477687),
    },
}


@pytest.mark.parametrize("name", COX)
def test_a_cox_model_for_censoring(name, monkeypatch):
    data, formula = pbc(name == "pbc"), "age + lbili + albumin"
    if name == "rotterdam":
        data, formula = rotterdam(), "age + year"
    horizons = sorted({label[0] for label in COX[name]})
    measures = ["auc", "auc_event_free", "brier", "ipa"]
    call = partial(
        judge, untied(data), horizons, censoring_formula=formula, measures=measures
    )
    assert_rows(call().summary, COX[name], atol=1e-3, rtol=0.01)
    # All of that gap is our product-limit baseline, where R has Breslow's.
    monkeypatch.setattr(
        "augsurv.fitting._censoring_model.product_limit_hazard", breslow
    )
    assert_rows(call().summary, COX[name], atol=1e-6, rtol=0.01)


def test_concordance_and_calibration_in_pbc():
    result = judge(pbc(competing=False), 1826.5)
    assert_rows(
        result.summary.loc["A"],
        {
            "harrell_c": (0.8499447854, 0.01768295291),
            "oe_ratio": (0.9104214571, 0.05699325966),
            "calibration_intercept": (-0.0834072354, 0.1251010012),
            "calibration_slope": (1.591481921, 0.1945726526),
        },
    )
    # R's standard error for Uno's C takes the censoring curve as known.
    uno = {("A", "uno_c"): (0.8502005279, 0.0169918343)}
    uno[("B", "uno_c")] = (0.8014839543, 0.019284442)
    assert_rows(result.summary, uno, rtol=0.005)
    differences = {"harrell_c": (0.04952618198, 0.01288380401)}
    differences["uno_c"] = (0.04871657358, 0.01287119918)
    assert_rows(result.contrasts.loc["A", "B"], differences, rtol=0.005)
    assert_rows(result.summary, {("A", "ici"): (0.05144066219, None)}, atol=1e-7)
    assert_rows(
        result.net_benefit([0.1, 0.2, 0.4]),
        {
            ("A", 0.1): (0.2377733925, 0.02534099858),
            ("A", 0.4): (0.181903446, 0.02541572642),
            ("all", 0.2): (0.1214185317, None),
        },
    )


def test_harrells_c_over_all_the_follow_up():
    data = pbc(competing=False)
    result = judge(data, data.time.max(), measures="harrell_c")
    assert_rows(result.summary, {("A", "harrell_c"): (0.8309678601, 0.01650335761)})
    gain = {("A", "B", "harrell_c"): (0.04795806245, 0.01197702805)}
    assert_rows(result.contrasts, gain)


def test_concordance_and_calibration_with_competing_events():
    result = judge(pbc(), 1826.5)
    assert_rows(
        result.summary.loc["A"],
        {
            "oe_ratio": (0.893814586, 0.05597369595),
            "calibration_intercept": (-0.1554797062, 0.1243584145),
            "calibration_slope": (1.52590967, 0.1792419577),
        },
    )
    # crr has Breslow's rule for ties, and we have Efron's.
    assert_rows(result.summary, {("A", "ici"): (0.0515847569, None)}, atol=1e-4)
    assert_rows(
        result.net_benefit([0.2, 0.4]),
        {
            ("A", 0.2): (0.2076824737, 0.02512498697),
            ("all", 0.4): (-0.1804752827, None),
        },
    )
    wolbers = {("A", "uno_c"): (0.847008536, None)}
    assert_rows(judge(untied(pbc()), 1826.5).summary, wolbers)


def test_concordance_and_calibration_in_rotterdam():
    result = judge(rotterdam(competing=False), 3652.5)
    assert_rows(
        result.summary,
        {
            ("B", "harrell_c"): (0.6756673519, 0.007830992474),
            ("A", "oe_ratio"): (1.000720161, 0.02190218386),
            ("A", "calibration_intercept"): (-0.01515381157, 0.04667559193),
            ("A", "calibration_slope"): (1.006515094, 0.07565951602),
        },
    )
    # A few of A's risks are equal but for rounding, which differs between R and NumPy.
    harrell = {("A", "harrell_c"): (0.6897094313, 0.007912616432)}
    assert_rows(result.summary, harrell, atol=1e-6, rtol=1e-4)
    uno = {("B", "uno_c"): (0.6665321582, 0.007685569505)}
    assert_rows(result.summary, uno, rtol=0.005)
    assert_rows(result.summary, {("A", "ici"): (0.02344391327, None)}, atol=1e-7)
    assert_rows(result.net_benefit(0.4), {("A", 0.4): (0.163013012, 0.01325174083)})


@pytest.mark.parametrize(
    ("data", "step", "expected"),
    [
        (pbc(competing=False), 1826.5 / 10, 0.08630898441),
        (pbc(), 1826.5 / 10, 0.08715581406),
        (rotterdam(competing=False), 3652.5 / 10, 0.1541289773),
    ],
)
def test_the_integrated_brier_score(data, step, expected):
    grid = np.floor(step * np.arange(1, 11) + 1e-9) + 0.5
    risks = pd.DataFrame({t: 1 - (1 - data.A) ** (t / grid[-1]) for t in grid})
    result = judge(data, grid, risk=risks, measures=["brier"])
    assert_allclose(result.integrated.estimate["risk", "brier"], expected, atol=1e-9)
