"""Render numpydoc docstrings on the site. nbdev's renderer drops some sections."""

import inspect
import re
import textwrap
from typing import Any

LISTED_SECTIONS = {"Parameters", "Returns", "Attributes", "Raises", "Warns"}
SHARED_ARGUMENTS = "[the shared arguments](../guides/reference.html#shared-arguments)"


def signature(symbol: Any) -> str:
    """The call as a user types it: no annotations, and no arguments for a class."""
    if inspect.isclass(symbol):
        return f"class {symbol.__name__}"
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(symbol).parameters.values()
        if parameter.name != "self"
    ]
    call = f"{symbol.__name__}{inspect.Signature(parameters)}"
    return textwrap.fill(call, 80, subsequent_indent="    ", break_on_hyphens=False)


def section(heading: str, body: str) -> str:
    """One numpydoc section as Markdown."""
    if heading == "Examples":
        body = f"```python\n{body}\n```"
    elif heading in LISTED_SECTIONS:
        entries = re.findall(r"^(\S.*)\n?((?:[ ]+.*\n?)*)", body, flags=re.MULTILINE)
        body = "\n".join(
            f"- `{name}`: {' '.join(text.split())}".removesuffix(": ")
            for name, text in entries
        )
    body = re.sub(r"``?help\(augsurv\)``?", SHARED_ARGUMENTS, body)
    return f"**{heading}**\n\n{body}"


class NumpydocRenderer:
    """What ``show_doc`` returns: a public name's docstring, or nothing for a helper."""

    def __init__(
        self, symbol: Any, name: str | None = None, title_level: int = 3
    ) -> None:
        self.symbol = symbol

    def _repr_markdown_(self) -> str:
        docstring = inspect.getdoc(self.symbol) or ""
        if "\nExamples\n" not in docstring:  # Everything public has an example.
            return "<!-- -->"
        summary, *rest = re.split(
            r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE
        )
        sections = [
            section(h, body.strip())
            for h, body in zip(rest[::2], rest[1::2], strict=True)
        ]
        # At the second level, so that the page's table of contents lists it.
        heading = f"## `{self.symbol.__qualname__}`"
        return "\n\n".join(
            [heading, f"```python\n{signature(self.symbol)}\n```", summary, *sections]
        )
