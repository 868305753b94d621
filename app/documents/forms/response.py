"""The boxes on the response, which are put together from lists: headquarters, the SDF, 災害救助法."""

from collections.abc import Collection

from app.documents.forms.filler import Filler, brief, shown
from app.documents.layout import Box, Node, Value, stack
from app.domain.fdma.bulletin_marks import one_line
from app.domain.fdma.form_data import Part, PartKind
from app.domain.reporting.sections.disaster import Headquarters, HeadquartersKind, ReliefActApplication, SdfRequest

PREFECTURE: tuple[PartKind, ...] = ("prefecture",)
LOCAL: tuple[PartKind, ...] = ("municipality", "unassigned", "agency")


def _sentence(*words: object) -> str:
    return one_line(" ".join(str(word) for word in words if word))


def _whose(fill: Filler, voice: Part) -> str:
    return voice.name if fill.data.source == "totals" else ""


def _only_stated(fill: Filler, path: str, listed: list[Part]) -> list[tuple[Part, Value]]:
    """Those who answered a question on it (有, 無, 未確認) and gave no row with details."""
    fill.printed_paths.add(path)
    detailed = {id(voice) for voice in listed}
    answers = [(voice, voice.boxes.get(path)) for voice in fill.data.voices if id(voice) not in detailed]
    left_out = (None, False) if fill.data.source == "totals" else (None,)
    return [(voice, shown(answer)) for voice, answer in answers if answer not in left_out]


def headquarters(fill: Filler, of: Collection[PartKind] = (*PREFECTURE, *LOCAL), heading: str = "") -> Node:
    rows: list[tuple[Part, Headquarters]] = [each for each in fill.records("headquarters") if each[0].kind in of]
    stated = _only_stated(fill, "facts.headquarters_established", [voice for voice, _ in rows])
    lines = [
        _sentence(_whose(fill, voice), "災害対策本部の設置", answer) for voice, answer in stated if voice.kind in of
    ]
    usual = all(record.ref == HeadquartersKind.DISASTER for _, record in rows)
    if fill.data.source != "totals" and fill.data.whole.kind in of and usual and not lines:
        # The usual case gets a cell for each time, so that it can be filled in and read back.
        # A bare 廃止 beside an empty cell would read as "closed".
        return stack(
            fill.box("headquarters.0.established_at", caption="設置日時", heading=heading, name="設置", height=5),
            fill.box("headquarters.0.closed_at", caption="廃止日時", name="廃止", height=5),
            fill.box("headquarters.0.note", height=4.5, grow=0.3),
            rules="outer",
            name=heading.strip("（）"),
        )
    described = [
        _sentence(
            _whose(fill, voice) if of != PREFECTURE else "",
            record.name or record.kind.label,
            record.established_at and f"設置 {brief(record.established_at)}",
            record.closed_at and f"廃止 {brief(record.closed_at)}",
            record.note and f"（{record.note}）",
        )
        for voice, record in rows
    ]
    return Box("\n".join(described + lines), heading=heading, name=heading.strip("（）"), grow=0.3, worded=True)


def sdf_requests(fill: Filler) -> Node:
    rows: list[tuple[Part, SdfRequest]] = fill.records("sdf_requests")
    lines = [
        _sentence(
            _whose(fill, voice),
            _sentence("要請", brief(record.requested_at)),
            record.content,
            record.withdrawn_at and f"撤収 {brief(record.withdrawn_at)}",
        )
        for voice, record in rows
    ]
    stated = _only_stated(fill, "facts.sdf_requested", [voice for voice, _ in rows])
    lines += [_sentence(_whose(fill, voice), "派遣要請", answer) for voice, answer in stated]
    return beside_lines(lines, fill.prose("response.sdf"))


def beside_lines(lines: list[str], typed: Box) -> Node:
    """Lines that the hub has worded, above the reporter's own text. Only that text is read back from a workbook."""
    if not lines:
        return typed
    return stack(Box("\n".join(map(one_line, lines)), height=5, grow=0.01, worded=True), typed, rules="outer")


def relief_act(fill: Filler) -> tuple[str, int | None]:
    """The municipalities by the time from which the Act applies, and how many they are."""
    applications: dict[str | None, ReliefActApplication] = {}
    for voice, record in fill.records("relief_act"):
        applications.setdefault(record.municipality or voice.code or record.ref, record)
    by_time: dict[str, list[str]] = {}
    for code, record in applications.items():
        name = fill.data.municipality_names.get(code or "", "市町村名の記載なし")
        by_time.setdefault(str(shown(record.applied_at) or ""), []).append(name)
    lines = ["、".join(names) + (f"（適用 {time}）" if time else "") for time, names in by_time.items()]
    return "\n".join(lines), len(applications) or None
