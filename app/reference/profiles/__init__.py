"""The profiles that ship, and the reading of a prefecture's own file.

A shipped profile is a folder whose TOML files are merged. Every profile is laid over `national`.
"""

import tomllib
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from app.domain.common.places import Prefecture, validating_for
from app.domain.common.problems import Invalid, explain
from app.domain.profiles import Profile, TsunamiArea
from app.domain.reporting.criteria.rulebook import Rulebook
from app.reference.criteria import national_rules
from app.reference.tsunami_areas import coast_of, find_tsunami_area, tsunami_areas_of

NATIONAL = "national"
SHIPPED = {"tochigi": "栃木県", "miyagi": "宮城県", "aichi": "愛知県", "yamaguchi": "山口県", "fukuoka": "福岡県"}
_NAMES = (NATIONAL, *SHIPPED)
_TIED_TO_THE_PLACE = ("contacts", "tsunami_areas")

Table = dict[str, Any]


def load_profile(prefecture: Prefecture, choice: str | None = None, tsunami_areas: Sequence[str] = ()) -> Profile:
    """`choice` is a shipped name or the path of a file. Without one, the prefecture's own profile or the baseline."""
    choice = choice or next((name for name, owner in SHIPPED.items() if owner == prefecture.name), NATIONAL)
    table = _shipped(choice.lower(), prefecture) if choice.lower() in _NAMES else _own_file(choice, prefecture)
    try:
        with validating_for(prefecture, datetime.now(UTC)):
            profile = Profile.model_validate(table)
    except ValidationError as error:
        raise _refusal(choice, *((_entry(table, each["loc"]), explain(each)) for each in error.errors())) from None
    try:
        Rulebook((*national_rules(), *profile.criteria))
    except ValueError as error:
        raise _refusal(choice, ("criteria", str(error))) from None
    return profile.model_copy(update={"tsunami_areas": _coast(profile, prefecture, choice, tsunami_areas)})


def _shipped(name: str, prefecture: Prefecture) -> Table:
    table = {} if name == NATIONAL else _shipped(NATIONAL, prefecture)
    for file in sorted(files(__package__).joinpath(name).iterdir(), key=lambda each: each.name):
        if file.name.endswith(".toml"):
            part = _read(file)
            if SHIPPED.get(name, prefecture.name) != prefecture.name:
                # Another prefecture may borrow the rules, but must never be told to dial the owner's numbers.
                part = {key: value for key, value in part.items() if key not in _TIED_TO_THE_PLACE}
            table = _laid_over(table, part)
    return table | {"name": name}


def _own_file(path: str, prefecture: Prefecture) -> Table:
    table = _read(Path(path))
    if not table:
        raise _refusal(path, ("ファイル", f"空です。全国共通の設定を使うなら {NATIONAL} を指定してください"))
    base = table.pop("extends", NATIONAL)
    if base not in _NAMES:
        raise _refusal(path, ("extends", f"次のいずれかを指定してください: {', '.join(_NAMES)}"))
    defaults = {"title": f"{prefecture.name}の設定"} | ({"name": "custom"} if base == NATIONAL else {})
    return _laid_over(_shipped(base, prefecture) | defaults, table)


def _read(file: Traversable) -> Table:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError:
        detail = f"読み込めません。TOML ファイルのパスか、次のいずれかを指定してください: {', '.join(_NAMES)}"
    except UnicodeDecodeError:
        detail = "文字コードを UTF-8 にして保存してください"
    except tomllib.TOMLDecodeError as error:
        detail = f"TOML として読めません: {error}"
    raise _refusal(str(file), ("ファイル", detail))


def _laid_over(base: Table, more: Table) -> Table:
    """Lists grow; anything else is replaced."""
    return base | {
        key: base[key] + value if isinstance(value, list) and isinstance(base.get(key), list) else value
        for key, value in more.items()
    }


def _coast(profile: Profile, prefecture: Prefecture, choice: str, setting: Sequence[str]) -> tuple[TsunamiArea, ...]:
    """The setting's areas if there are any, else the prefecture's and the profile's."""

    def code_of(typed: str, entry: str) -> str:
        try:
            return find_tsunami_area(typed)
        except ValueError as error:
            raise _refusal(choice, (f"{entry}[{typed}]", str(error))) from None

    listed = {code_of(area.code, "tsunami_areas"): area for area in profile.tsunami_areas}
    codes = [code_of(typed, "SOKUHO_TSUNAMI_AREAS") for typed in setting] or [*tsunami_areas_of(prefecture), *listed]
    return tuple(
        TsunamiArea(
            code=code, municipalities=listed.get(code, TsunamiArea(code=code)).coast(coast_of(code, prefecture))
        )
        for code in dict.fromkeys(codes)
    )


def _entry(table: Table, location: Sequence[str | int]) -> str:
    """`deadlines[daily].within`: by id, since an index would also count the national entries."""
    path = ""
    value: Any = table
    for step in location:
        if isinstance(value, list):
            value = value[step] if isinstance(step, int) and step < len(value) else None
            names = [value.get(key) for key in ("id", "code", "label")] if isinstance(value, dict) else [value]
            path += f"[{next(filter(None, names), step)}]"
        elif isinstance(value, dict):
            value = value.get(step)
            path += f".{step}"
    return path.lstrip(".")


def _refusal(source: str, *faults: tuple[str, str]) -> Invalid:
    lines = "".join(f"\n  {entry}: {detail}" for entry, detail in faults)
    return Invalid("bad_profile", f"都道府県別の設定 {source} に誤りがあります{lines}")
