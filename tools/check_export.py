"""Fail unless augsurv/ is exactly what the notebooks export, with nothing left over."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def modules(package: Path) -> dict[str, bytes]:
    """The content of each Python file in a package, by relative path."""
    return {
        str(path.relative_to(package)): path.read_bytes()
        for path in package.rglob("*.py")
    }


def differences(root: Path) -> list[str]:
    """Export the notebooks into an empty package, and say how the real one differs."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(root / "nbs", Path(scratch, "nbs"), symlinks=True)
        shutil.copy(root / "settings.ini", scratch)
        subprocess.run(
            [Path(sys.executable).with_name("nbdev_export")], cwd=scratch, check=True
        )
        exported = modules(Path(scratch, "augsurv"))
    present = modules(root / "augsurv")
    return [
        f"augsurv/{name}: "
        + (
            "out of date; run `make export`"
            if name in exported
            else "no notebook exports it"
        )
        for name in sorted(exported.keys() | present.keys())
        if exported.get(name) != present.get(name)
    ]


if __name__ == "__main__":
    if found := differences(ROOT):
        sys.exit("\n".join(found))
    print("augsurv/ matches nbs/")
