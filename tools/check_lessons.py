"""Check that a lesson's cells are what its example runs.

One equation's cell is edited, and the number on the real data below it must move away
from the package's. Unedited, each lesson asserts that the two agree.
"""

import ast
import contextlib
import io
import json
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

NOTEBOOKS = Path(__file__).resolve().parent.parent / "nbs"


class Edit(NamedTuple):
    old: str
    new: str
    by_hand: str  # The page's own number, as an expression.
    packaged: str  # The same number from the public function.
    last_cell: str  # Text from the cell after which both exist.


EDITS = {
    "trials/adjusted_lesson": Edit(
        "middle[FREE] += moves *",
        "middle[FREE] += 0 *",
        "difference",
        "effect.summary.estimate['adjusted']",
        "assert_allclose([difference, se]",
    ),
    "trials/landmark_lesson": Edit(
        "columns[s] = shares @",
        "columns[s] = 0.5 * shares @",
        "difference",
        "effect.summary.estimate['landmark']",
        "packaged = effect.summary",
    ),
    "tau_year/lesson": Edit(
        "early + followed_beyond(run, landmark) * late",
        "early + followed_beyond(run, landmark) * late / 2",
        "by_hand.estimate['sqrt_cd4']",
        "model.summary.estimate['sqrt_cd4']",
        "assert_allclose(by_hand, model.summary",
    ),
    "prediction/lesson": Edit(
        "control * weights / uncensored.before(HORIZON)",
        "control * weights",
        "apparent[1]",
        "result.summary.apparent['brier']",
        "apparent = measures(",
    ),
    "missing_marker/lesson": Edit(
        "np.cumsum(controls_at) - controls_at / 2",
        "np.cumsum(controls_at) * 0.9",
        "np.asarray(by_hand)[0]",
        "result.summary.estimate['auc_cumulative']",
        "assert_allclose(by_hand, result.summary.estimate",
    ),
    "interval/lesson": Edit(
        "return np.where(right <= horizon, 1, chance)",
        "return np.where(right <= horizon, 1, chance / 2)",
        "by_hand['brier']",
        "result.summary.estimate['brier', 'refitted']",
        "by_hand = pd.Series(",
    ),
    "accuracy/lesson": Edit(
        "return v * known / g[",
        "return v * known / np.sqrt(g)[",
        "by_hand.estimate['brier']",
        "result.summary.estimate['Cox', 'brier']",
        "by_hand = pd.DataFrame(",
    ),
}


def code_cells(lesson: str) -> list[str]:
    cells = json.loads((NOTEBOOKS / f"{lesson}.ipynb").read_text())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def run_without_checks(cell: str, names: dict[str, Any]) -> None:
    """Run a cell but not its assertions, which an edit is bound to break."""
    tree = ast.parse(cell)
    tree.body = [s for s in tree.body if not ast.unparse(s).startswith("assert")]
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(tree, "lesson", "exec"), names)


def numbers_after(lesson: str, edit: Edit) -> tuple[float, float]:
    """The page's number and the package's, once the page has been edited."""
    cells, names = code_cells(lesson), {"__name__": "__main__"}
    if sum(cell.count(edit.old) for cell in cells) != 1:
        sys.exit(f"{lesson} must hold {edit.old!r} exactly once.")
    for cell in cells:
        run_without_checks(cell.replace(edit.old, edit.new), names)
        if edit.last_cell in cell:
            break
    return float(eval(edit.by_hand, names)), float(eval(edit.packaged, names))


def main() -> None:
    warnings.simplefilter("ignore")
    for lesson, edit in EDITS.items():
        edited, packaged = numbers_after(lesson, edit)
        print(f"{lesson}: {packaged:.4f} becomes {edited:.4f}", flush=True)
        if not abs(edited - packaged) > 1e-3:
            sys.exit(f"Editing {lesson} did not change its number.")


if __name__ == "__main__":
    main()
