"""The package as a whole: its documentation and its imports."""

import doctest
import subprocess
import sys

import pytest

import augsurv

PUBLIC = [
    getattr(module, name)
    for module in (augsurv, augsurv.datasets, augsurv.studies)
    for name in module.__all__
    if callable(getattr(module, name))
]


@pytest.mark.parametrize("symbol", PUBLIC, ids=lambda symbol: symbol.__name__)
def test_everything_public_has_a_working_example(symbol):
    example = doctest.DocTestParser().get_doctest(
        symbol.__doc__, {}, symbol.__name__, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        example
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_heavy_libraries_load_on_first_use():
    code = "import sys, augsurv; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "lifelines", "statsmodels", "nbdev"} & set(
        loaded.stdout.split()
    )
