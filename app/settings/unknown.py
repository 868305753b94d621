"""`SOKUHO_*` variables that nothing reads: most likely a setting that is misspelt, and so not in force."""

import difflib
import os
from collections.abc import Mapping

from app.settings import Settings

_PREFIX = "SOKUHO_"
_OF_THE_CLIENT = ("SOKUHO_URL", "SOKUHO_TOKEN", "SOKUHO_INCIDENT", "SOKUHO_RETRIES", "SOKUHO_CLIENT_DIR")
_NOT_FOR_PEOPLE = ("SOKUHO_TEST_", "SOKUHO_END_WITH_PROCESS")


def _nearest(name: str, known: list[str]) -> str:
    """The same words in another order, or with one left out, are nearer than their letters show."""
    words = set(name.split("_")[1:])

    def likeness(other: str) -> float:
        theirs = set(other.split("_")[1:])
        letters = difflib.SequenceMatcher(None, name.partition("_")[2], other.removeprefix(_PREFIX)).ratio()
        return letters + len(words & theirs) / len(words | theirs) / 2

    return max(known, key=likeness)


def unknown_settings(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """Each with the nearest real one. Values are never shown: they may be secrets."""
    known = [*(f"{_PREFIX}{name.upper()}" for name in Settings.model_fields), *_OF_THE_CLIENT]
    found = {}
    for given in sorted(environment):
        name = given.upper()  # as settings are read
        prefix, _, rest = name.partition("_")
        is_ours = name.startswith("SOKUHO") or (
            f"{_PREFIX}{rest}" in known and difflib.SequenceMatcher(None, prefix, "SOKUHO").ratio() > 0.8
        )
        if is_ours and name not in known and not name.startswith(_NOT_FOR_PEOPLE):
            found[given] = _nearest(name, known)
    return found


def describe(name: str, nearest: str) -> str:
    return f"{name} is not a setting, and is ignored: did you mean {nearest}?"
