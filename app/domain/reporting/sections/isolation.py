"""Isolated settlements (孤立集落): those that no road reaches."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.domain.common.text import Line, Text
from app.domain.common.times import Moment
from app.domain.reporting.readings import Certainty, Reading
from app.domain.reporting.sections.base import UNCONFIRMED, Box, box
from app.domain.reporting.sections.counts import RoughCount, number_in
from app.domain.reporting.sections.located import Located


class IsolatedSite(Located):
    identity = ("name",)
    told_apart_by = ("district",)
    spell_boxes = ("isolated_at", "resolved_at")

    name: Line | None = box("集落名")
    district: Line | None = box("地区名")
    households: RoughCount = box("世帯数")
    people: RoughCount = box("人数")
    isolated_at: Box[Moment] = box("孤立した日時")
    resolved_at: Box[Moment] = box("解消日時", "道路が通じるか、全員が避難した日時")
    cause: Line | None = box("原因")
    needs: Text | None = box("必要な支援", "連絡手段、物資、要救助者の有無など。個人名は書かないでください")


def is_still_isolated(row: Mapping[str, Any]) -> bool:
    return row.get("resolved_at") in (None, UNCONFIRMED)


def figures_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, Reading]:
    """What one agency's standing rows add up to. A settlement whose people are not known leaves their sum 未確認."""
    people = [row.get("people") for row in rows if is_still_isolated(row)]
    known = [number for each in people if (number := number_in(each)) is not None]
    if len(known) < len(people):
        total = Reading(sum(known) or None, Certainty.UNCONFIRMED)
    else:
        total = Reading(sum(known), Certainty.EXACT if known == people else Certainty.ESTIMATED)
    return {"isolated_settlements": Reading(len(people)), "isolated_people": total}
