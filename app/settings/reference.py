"""The manual's page of settings, made from their declarations: `make docs`."""

import ast
import inspect
from collections.abc import Iterator
from itertools import pairwise

from app.settings import Settings

_HEAD = """# Settings

Each setting is an environment variable, and each flag of `sokuho serve` is one of them.
`make docs` writes this page from `app/settings/`.
"""


def _meanings(group: type) -> Iterator[tuple[str, str]]:
    """Each field with the docstring below it. Read here and not by pydantic, which would do so at every start."""
    (declared,) = ast.parse(inspect.getsource(group)).body
    assert isinstance(declared, ast.ClassDef)
    for field, below in pairwise(declared.body):
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
            yield ast.unparse(field.target), " ".join(ast.literal_eval(below.value).split())


def _default(name: str) -> str:
    value = Settings.model_fields[name].default
    return "" if value in (None, []) else f"`{str(value).lower() if isinstance(value, bool) else value}`"


def page() -> str:
    lines = [_HEAD]
    for group in Settings.__bases__:
        lines += [f"## {group.__doc__}", "", "| Variable | Default | Meaning |", "|---|---|---|"]
        lines += [f"| `SOKUHO_{name.upper()}` | {_default(name)} | {meaning} |" for name, meaning in _meanings(group)]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
