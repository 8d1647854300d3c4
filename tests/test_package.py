"""The package as a whole: its layers, its documentation and its imports."""

import ast
import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import augsurv

PACKAGE = Path(augsurv.__file__).parent
PUBLIC = [
    getattr(module, name)
    for module in (augsurv, augsurv.datasets, augsurv.studies)
    for name in module.__all__
    if callable(getattr(module, name))
]


@pytest.mark.parametrize("symbol", PUBLIC, ids=lambda symbol: symbol.__name__)
def test_everything_public_has_a_working_example(symbol):
    example = doctest.DocTestParser().get_doctest(symbol.__doc__, {}, symbol.__name__, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize(
    ("layer", "allowed"), [("core", set()), ("methods", {"core"}), ("api", {"core", "methods"})]
)
def test_layers_import_only_from_below(layer, allowed):
    for path in (PACKAGE / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > 1:
                assert node.module.split(".")[0] in allowed, path.name


def test_heavy_libraries_load_on_first_use():
    code = "import sys, augsurv; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "lifelines", "statsmodels", "nbdev"} & set(loaded.stdout.split())
