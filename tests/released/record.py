"""Record the installed release: `python tests/released/record.py COMMIT`."""

import json
import pickle
import sys
from pathlib import Path

from examples import EXAMPLES, answers, interface


def write_lines(path, entries):
    """JSON with one line for each entry."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(__file__).parent / sys.argv[1]
    folder.mkdir(exist_ok=True)
    recorded = {}
    for name, analyse in EXAMPLES.items():
        result = analyse()
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result))
        recorded[name] = answers(name, result)
    write_lines(folder / "answers.json", recorded)
    write_lines(folder / "interface.json", interface())
