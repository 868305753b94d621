"""The national reporting criteria, read from criteria.toml."""

import tomllib
from functools import cache
from importlib.resources import files

from app.domain.reporting.criteria.rules import Rule


@cache
def national_rules() -> tuple[Rule, ...]:
    table = tomllib.loads(files("app.reference").joinpath("criteria.toml").read_text(encoding="utf-8"))
    return tuple(Rule.model_validate({"edition": table["edition"]} | rule) for rule in table["criteria"])
