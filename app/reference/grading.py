"""The definitions of 被害程度の認定基準, read from grading.toml."""

import tomllib
from functools import cache
from importlib.resources import files

from app.domain.reporting.grading import Definition


@cache
def definitions() -> tuple[Definition, ...]:
    table = tomllib.loads(files("app.reference").joinpath("grading.toml").read_text(encoding="utf-8"))
    return tuple(
        Definition.model_validate({"group": group, "source": table["source"]} | entry)
        for group, entries in table["groups"].items()
        for entry in entries
    )
