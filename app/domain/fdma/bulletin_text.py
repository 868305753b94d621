"""What a bulletin says beside its form: the subject, the notices, and the words to read out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from app.domain.common.mail import DRILL_MARK
from app.domain.common.times import format_moment
from app.domain.counting.rulings import UNSETTLED
from app.domain.counting.totals import Total, Totals
from app.domain.fdma.bulletin_marks import one_line
from app.domain.fdma.bulletins import BulletinKind, MailedFile
from app.domain.fdma.relay import Picture, newly_joined, newly_parted
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Incident, IncidentKind
from app.domain.reporting.readings import Certainty

DRILL_NOTICE = f"{DRILL_MARK}これは訓練です。実際の災害・事故ではありません。"

_TITLES = {
    IncidentKind.DISASTER: "災害即報",
    IncidentKind.FIRE: "火災等即報",
    IncidentKind.SPECIFIED_ACCIDENT: "火災等即報",
    IncidentKind.RESCUE: "救急・救助事故即報",
    IncidentKind.ARMED_ATTACK: "武力攻撃災害等即報",
}
_ALWAYS_READ = {"deaths": "死者", "missing": "行方不明者", "injured_total": "負傷者"}
_READ_IF_KNOWN = {
    "safety_unknown": "安否不明者",
    "cardiac_arrest": "心肺停止",
    "injured_serious": "負傷者のうち重傷",
    "homes_destroyed": "住家の全壊",
    "homes_half_total": "住家の半壊",
    "homes_flooded_above": "床上浸水",
    "evacuees": "避難者",
}


@dataclass(frozen=True)
class Edition:
    """Which bulletin of an incident this is."""

    number: int
    kind: BulletinKind
    revision: int | None = None
    corrects: int | None = None
    lowers: bool = False
    """Whether it gives fewer dead or missing, anywhere, than the bulletin before it."""

    @property
    def mark(self) -> str | None:
        if self.kind is BulletinKind.FLASH:
            return BulletinKind.CORRECTION.label if self.lowers else None
        if self.kind is BulletinKind.FINAL:
            return "確定" if self.revision == 1 else f"確定・第{self.revision}版"
        return f"第{self.corrects}報の{self.kind.label}" if self.corrects else self.kind.label


def subject(prefecture: str, incident: Incident, edition: Edition, headline: str = "") -> str:
    """The number, the place and the figures stand before the name, so that a narrow list of mail still shows them."""
    title = f"【{_TITLES[incident.kind]}】{prefecture} 第{edition.number}報"
    mark = f"（{edition.mark}）" if edition.mark else ""
    return f"{DRILL_MARK if incident.drill else ''}{title}{mark} {' '.join(f'{headline} {incident.name}'.split())}"


def remarks(edition: Edition, note: str | None, now: Picture, told: Picture | None, notices: Sequence[str] = ()) -> str:
    """What no later bulletin will repeat: corrections, cancellations, joins, partings, and the hub's own `notices`."""
    lines = []
    if edition.kind is BulletinKind.CORRECTION:
        lines.append(f"第{edition.corrects}報を訂正します。本報の内容が正しいものです。")
    elif edition.kind is BulletinKind.CANCELLATION:
        lines.append(
            f"第{edition.corrects}報を取り消します。" if edition.corrects else "本件の報告を全て取り消します。"
        )
    elif edition.kind is BulletinKind.FINAL and edition.revision != 1:
        lines.append("確定報を修正します。")
    if note:
        lines.append(f"理由：{note}" if lines else note)
    lines += map(one_line, notices)
    if now.joined_into:
        lines.append(
            f"本件は「{now.joined_into.name}」と同一の事案のため統合しました。以後はその名称で報告します。"
            "本件で報告した数は統合先の数に含まれますので、合算しないでください。"
        )
    elif told and told.joined_into:
        lines.append(f"本件は「{told.joined_into.name}」から分離しました。以後は別の事案として報告します。")
    lines += [
        f"別の事案として報告していた「{each.name}」を本件に統合しました。その数は本報に含まれますので、合算しないでください。"
        for each in newly_joined(now, told)
    ]
    if not now.joined_into:
        lines += [
            f"「{each.name}」を本件から分離しました。その数は本報に含まれません。" for each in newly_parted(now, told)
        ]
    return "\n".join(lines)


def _spoken(total: Total, unit: str) -> str:
    if total.value is None:
        return "多数" if total.certainty is Certainty.MANY else "未確認"
    caveats = ["確認中"] if total.status in UNSETTLED else []
    if total.certainty in (Certainty.UNCONFIRMED, Certainty.MANY):
        caveats.append("ほかに多数" if total.certainty is Certainty.MANY else "未確認を含む")
    about = "約" if total.certainty is Certainty.ESTIMATED else ""
    return f"{about}{total.value:,}{unit}" + (f"（{'、'.join(caveats)}）" if caveats else "")


def summary(totals: Totals, grounds: Sequence[str], *, final: bool) -> str:
    """A few words from the bare totals, for when no 要旨 can be made. `grounds` are the criteria that are met."""
    incident, figures = totals.incident, totals.figures
    lines = [f"発生は{format_moment(incident.occurred_at, year=False)}です。"] if incident.occurred_at else []
    if not incident.is_disaster and (places := [area.name for area in totals.municipalities if area.series]):
        lines.append(f"場所は{'、'.join(places)}です。")
    lines += [f"報告の基準は「{ground}」です。" for ground in grounds[:1]]
    known = {key: label for key, label in _READ_IF_KNOWN.items() if figures[key].value is not None}
    counts = [f"{label} {_spoken(figures[key], CATALOGUE[key].unit)}" for key, label in (_ALWAYS_READ | known).items()]
    as_of = f"{format_moment(totals.as_of, year=False)}現在、" if totals.as_of else ""
    lines.append(f"{as_of}{'、'.join(counts)}です。")
    if totals.silent:
        lines.append(
            f"{len(totals.municipalities)}市町村のうち{len(totals.silent)}市町村からは、まだ報告がありません。"
        )
    return "\n".join(["確定報です。", *lines] if final else lines)


def plain_body(title: str, at: datetime, paragraphs: Sequence[str], *, drill: bool) -> str:
    """The body of a bulletin that has no form."""
    parts = [title, f"報告日時：{format_moment(at)}", *paragraphs]
    return "\n\n".join(filter(None, [DRILL_NOTICE, *parts, DRILL_NOTICE] if drill else parts)) + "\n"


def script(prefecture: str, name: str, number: int, paragraphs: Sequence[str], *, drill: bool, mailed: bool) -> str:
    """What to read out: the bulletin itself, or, when it was `mailed`, the question whether it came."""
    lines = [f"{prefecture}です。「{name}」の第{number}報を" + ("メールで送りました。" if mailed else "お伝えします。")]
    lines += paragraphs
    lines.append("メールは届いているでしょうか。" if mailed else "メールが使えないため、電話で報告しました。")
    lines.append("受信された方のお名前をお願いします。")
    return "\n".join(filter(None, ["訓練、訓練。これは訓練です。", *lines, "以上、訓練です。"] if drill else lines))


def numbers_text(numbers: Sequence[int]) -> str:
    """第2報、第3報, or 第2報～第9報 for a long run."""
    if len(numbers) > 3 and list(numbers) == list(range(numbers[0], numbers[-1] + 1)):
        return f"第{numbers[0]}報～第{numbers[-1]}報"
    return "、".join(f"第{number}報" for number in numbers)


def earlier_remarks(number: int, said: str) -> str:
    return f"第{number}報の連絡事項：{' '.join(said.split())}"


def cover(replaced: Sequence[tuple[int, str]], *, drill: bool) -> str:
    """Says which bulletins this one replaces. `replaced` holds the number and the remarks of each."""
    if not replaced:
        return ""
    lines = [f"※ 本報は、送信を確認できなかった{numbers_text([number for number, _ in replaced])}に代わるものです。"]
    lines += [f"※ {earlier_remarks(number, said)}" for number, said in replaced if said]
    return "\n".join([DRILL_NOTICE, *lines] if drill else lines) + "\n\n"


def file_list(files: Sequence[MailedFile], left_out: Sequence[MailedFile]) -> str:
    lines = []
    for heading, listed in (
        ("添付ファイル", files),
        ("添付していないファイル（必要な場合はご連絡ください）", left_out),
    ):
        if listed:
            lines += ["", f"■ {heading}", *(f"{file.name}：{file.description}" for file in listed)]
    return "\n".join([*lines, ""]) if lines else ""
