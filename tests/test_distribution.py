"""The wheel, the README and the site's link check."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import augsurv
from tools.check_links import broken_links

ROOT = Path(__file__).resolve().parents[1]


def test_the_readme_prints_what_it_says(capsys):
    code, output = re.search(
        r"```python\n(.*?)```\s*```text\n(.*?)```",
        (ROOT / "README.md").read_text(),
        re.DOTALL,
    ).groups()
    exec(code)
    assert capsys.readouterr().out.split() == output.split()


def test_the_citation_has_the_current_version():
    assert f"version: {augsurv.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_wheel_built_from_the_sdist_runs_in_a_clean_environment(tmp_path):
    source, python = tmp_path / "source", tmp_path / "env" / "bin" / "python"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(
            ".*", "_docs", "_proc", "__pycache__", "*.egg-info", "nbs", "build", "dist"
        ),
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", tmp_path, source],
        check=True,
        capture_output=True,
    )
    (wheel,) = tmp_path.glob("*.whl")
    assert {
        "augsurv/py.typed",
        "augsurv/data/colon.csv",
        "augsurv/data/README.md",
    } <= set(zipfile.ZipFile(wheel).namelist())

    subprocess.run(
        [sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True
    )
    install = [
        "install",
        "--quiet",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
        wheel,
    ]
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, *install],
        check=True,
        capture_output=True,
    )
    environment = {
        name: value for name, value in os.environ.items() if name != "PYTHONPATH"
    }
    shown = subprocess.run(
        [python, "-m", "augsurv"],
        cwd=tmp_path,
        env=environment,
        check=True,
        capture_output=True,
        text=True,
    )
    for method in (
        "landmark_effect",
        "tau_year_risk",
        "landmark_prediction",
        "missing_marker_roc",
        "interval_accuracy",
    ):
        assert f"\n{method}: " in shown.stdout
    assert "Warning" not in shown.stderr
    assert not list((tmp_path / "env").rglob("nbdev"))


def test_the_link_check_finds_missing_pages_and_anchors(tmp_path):
    (tmp_path / "index.html").write_text(
        '<h1 id="top"></h1><a href="#top"></a>'
        '<a href="gone.html"></a><a href="./#lost"></a>'
    )
    assert broken_links(tmp_path) == [
        "index.html: broken link to gone.html",
        "index.html: broken link to ./#lost",
    ]


@pytest.mark.parametrize(
    "path",
    sorted([*ROOT.glob("nbs/*.ipynb"), *ROOT.glob("nbs/[!.]*/*.ipynb")]),
    ids=lambda path: path.stem,
)
def test_notebooks_are_ready_for_the_site(path):
    title, *cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert re.fullmatch(r"# .*\n\n> .*", "".join(title["source"])), (
        "nbdev would drop the rest of the first cell"
    )
    for cell in cells:
        for output in cell.get("outputs", []):
            assert output["output_type"] != "error" and output.get("name") != "stderr"
            assert "image/png" not in output.get("data", {}) or "| fig-alt:" in "".join(
                cell["source"]
            )
