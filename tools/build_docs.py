"""Build the site into _docs/, with Quarto if it is installed, or else smalldocs."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

from nbdev.serve import proc_nbs

from tools.check_links import broken_links

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    os.chdir(ROOT)
    os.environ["AUGSURV_QUIET"] = "1"  # nbdev runs some cells again, and shows stderr.
    # A lesson opens with a cell that can be copied alone, imports and all.
    warnings.filterwarnings("ignore", "Found cells containing imports")
    processed = proc_nbs(force=True, n_workers=0)
    renderer = "quarto" if shutil.which("quarto") else "smalldocs"
    done = subprocess.run(
        [renderer, "render", processed], stderr=subprocess.PIPE, text=True
    )
    # nbdev names each page's file. smalldocs ignores that, and picks the same name.
    sys.stderr.writelines(
        line for line in done.stderr.splitlines(True) if "output-file" not in line
    )
    done.check_returncode()
    shutil.rmtree("_docs", ignore_errors=True)
    shutil.move(processed / "_docs", "_docs")
    if broken := broken_links(Path("_docs")):
        sys.exit("\n".join(broken))
    print(f"Rendered with {renderer}: open _docs/index.html")


if __name__ == "__main__":
    main()
