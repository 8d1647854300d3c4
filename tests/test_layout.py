"""Each method has one folder, and the shared folders hold only what is shared."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
METHODS = {"trials", "tau_year", "prediction", "missing_marker", "interval", "accuracy"}
SHARED = {"reading", "fitting", "reporting"}
MODULES = {
    f"{path.parent.name}.{path.stem}": path
    for path in sorted(ROOT.glob("augsurv/*/_[a-z]*.py"))
}
SPECIAL = {
    "datasets": "datasets",
    "guides/reference": "__init__",
    "guides/demo": "__main__",
    "studies/index": "studies.__init__",
}


def folder(module):
    return module.split(".")[0]


def imports(module):
    """The package's modules that one of them imports, such as 'fitting._cox'."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            start = ["", f"augsurv.{folder(module)}.", "augsurv."][node.level]
            source = f"{start}{node.module or ''}".rstrip(".")
            found |= {source, *(f"{source}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return {name.removeprefix("augsurv.") for name in found} & MODULES.keys()


IMPORTS = {module: imports(module) for module in MODULES}


def reached(modules):
    """Those modules, and all that they import, directly or not."""
    found = set(modules)
    while new := set().union(*(IMPORTS[module] for module in found)) - found:
        found |= new
    return found


def test_there_are_no_other_folders():
    assert {folder(module) for module in MODULES} == METHODS | SHARED | {"studies"}
    tested = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert METHODS <= tested <= METHODS | SHARED | {"studies", "released"}


@pytest.mark.parametrize("module", [m for m in MODULES if folder(m) != "studies"])
def test_a_module_imports_only_its_own_folder_and_the_shared_ones(module):
    assert {folder(other) for other in IMPORTS[module]} <= SHARED | {folder(module)}


def test_a_shared_module_serves_two_methods():
    used = [reached(m for m in MODULES if folder(m) == method) for method in METHODS]
    # The package itself uses the file reader, and the table for saved results.
    exempt = reached(["reading._files", "reporting._stored"])
    lonely = [
        module
        for module in MODULES.keys() - exempt
        if folder(module) in SHARED and sum(module in each for each in used) < 2
    ]
    assert not lonely


def test_a_notebook_and_its_module_share_a_name():
    exported = 0
    for path in [*ROOT.glob("nbs/*.ipynb"), *ROOT.glob("nbs/[!.]*/*.ipynb")]:
        name = path.relative_to(ROOT / "nbs").with_suffix("").as_posix()
        for module in re.findall(r"#\| default_exp ([\w.]+)", path.read_text("utf-8")):
            assert module == SPECIAL.get(name, name.replace("/", "._"))
            exported += 1
    assert exported == len(MODULES) + len(SPECIAL)
