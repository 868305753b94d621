"""Making the content of an incident's next bulletin from its totals."""

import asyncio
from dataclasses import dataclass
from typing import Any

import structlog
from sqlmodel import col

from app.documents.forms.registry import form_text
from app.domain.common.problems import Conflict, Invalid
from app.domain.counting.totals import Totals
from app.domain.fdma import bulletin_text
from app.domain.fdma.bulletin_text import Edition
from app.domain.fdma.bulletins import BulletinDraftIn, BulletinKind
from app.domain.fdma.form_data import FormData, Heading
from app.domain.fdma.relay import Picture, Trigger, triggers
from app.domain.reporting.criteria.assessment import Assessment, Duty
from app.domain.reporting.reports import Stage
from app.services.common.hub import Hub
from app.services.duties import assessments
from app.services.fdma import quiet_pictures
from app.services.register import masking
from app.services.reporting import attachments, incidents
from app.store import bulletins
from app.store.tables.bulletins import BulletinContentRow, BulletinRow

log = structlog.get_logger()


@dataclass(frozen=True)
class News:
    """An incident beside what the FDMA last heard of it."""

    totals: Totals
    assessment: Assessment
    last: BulletinContentRow | None
    told: Picture | None
    now: Picture
    triggers: list[Trigger]

    @property
    def number(self) -> int:
        return self.last.number + 1 if self.last else 1

    @property
    def after_final(self) -> bool:
        return bool(self.told and self.told.final)

    @property
    def after_cancellation(self) -> bool:
        """Of the whole incident, not of one bulletin."""
        return bool(self.last and self.last.kind == BulletinKind.CANCELLATION and not self.last.corrects)


async def _picture(hub: Hub, totals: Totals, assessment: Assessment, *, final: bool) -> Picture:
    into = totals.incident.joined_into
    picture = Picture.of_joined(await incidents.get(hub, into)) if into else Picture.of(totals, assessment, final=final)
    picture.basis = await quiet_pictures.basis_of(hub, totals.incident.id)
    return picture


async def news_of(hub: Hub, totals: Totals) -> News:
    async with hub.db.session() as session:
        last = await bulletins.latest(session, totals.incident.id)
    told = Picture.model_validate(last.picture) if last else None
    assessment = assessments.assess_totals(hub, totals)
    now = await _picture(hub, totals, assessment, final=bool(told and told.final))
    return News(totals, assessment, last, told, now, triggers(now, told, meets_criteria=assessment.worth_relaying))


def _kind(news: News, wanted: BulletinDraftIn) -> BulletinKind:
    if news.totals.incident.joined_into:
        if news.triggers and wanted.kind in (None, BulletinKind.JOINED):
            return BulletinKind.JOINED
        raise Conflict("incident_joined", "この事案は統合されています。統合先の事案で報告してください")
    if wanted.kind is BulletinKind.JOINED:
        raise Invalid.field("not_joined", "/kind", "統合の連絡は、事案を統合すると作られます")
    return wanted.kind or (BulletinKind.FINAL if news.after_final else BulletinKind.FLASH)


async def _last_final(hub: Hub, news: News) -> BulletinContentRow | None:
    finals = (BulletinRow.incident_id == news.totals.incident.id, col(BulletinContentRow.revision).is_not(None))
    async with hub.db.session() as session:
        return next(iter(await bulletins.contents(session, *finals, newest=1)), None)


async def _edition(hub: Hub, news: News, wanted: BulletinDraftIn) -> Edition:
    kind, corrects = _kind(news, wanted), wanted.corrects
    amends = kind in (BulletinKind.CORRECTION, BulletinKind.CANCELLATION)
    if amends and news.last is None:
        raise Conflict("nothing_reported", "まだ消防庁へ報告していないため、訂正・取消はできません")
    if corrects and not amends:
        raise Invalid.field("not_a_correction", "/corrects", "訂正と取消にだけ指定できます")
    if corrects and corrects >= news.number:
        raise Invalid.field("unknown_bulletin", "/corrects", f"発出済みなのは第{news.number - 1}報までです")
    if kind is BulletinKind.CORRECTION:
        corrects = corrects or news.number - 1
    revision = None
    if kind is BulletinKind.FINAL or (kind is BulletinKind.CORRECTION and news.after_final):
        earlier = await _last_final(hub, news)
        revision = earlier.revision + 1 if earlier and earlier.revision else 1
    if not wanted.note and (amends or (revision or 0) > 1):
        raise Invalid.field("reason_required", "/note", "訂正・取消・確定報の修正には理由を書いてください")
    return Edition(news.number, kind, revision, corrects)


async def _told_by(hub: Hub, news: News, edition: Edition) -> Picture:
    """What the FDMA will know once it has this bulletin."""
    if edition.kind is BulletinKind.CANCELLATION and edition.corrects and news.told:
        # It carries no figures, so changes that were waiting are still owed.
        final = await _last_final(hub, news)
        still_final = news.told.final and final is not None and final.number != edition.corrects
        return news.told.model_copy(update={"final": still_final})
    return await _picture(hub, news.totals, news.assessment, final=bool(edition.revision))


async def _form_and_text(hub: Hub, news: News, heading: Heading) -> tuple[dict[str, Any] | None, str | None]:
    """Neither, if a fault in a form would otherwise keep the bulletin from going."""
    totals = news.totals
    try:
        data = FormData.of_totals(totals, heading, advised=news.assessment.form)
    except Exception as error:
        log.error("form data not made", incident=totals.incident.id, error=type(error).__name__)
        return None, None
    data = await masking.mask_names(hub, totals.incident.id, data)
    try:
        # In a thread, not the rendering process: the text must not depend on that.
        text = await asyncio.to_thread(form_text, data)
    except Exception as error:
        log.error("form text not made", incident=totals.incident.id, error=type(error).__name__)
        text = None
    return data.model_dump(mode="json"), text


async def freeze(hub: Hub, news: News, wanted: BulletinDraftIn, why: list[Trigger]) -> BulletinContentRow:
    """Store what the next bulletin would say. The caller holds the incident's review lock."""
    totals, incident, now = news.totals, news.totals.incident, hub.now()
    edition = await _edition(hub, news, wanted)
    await attachments.check_chosen(hub, hub.actor, incident.id, wanted.attachments)
    picture = await _told_by(hub, news, edition)
    national = [match for match in news.assessment.matched if match.duty is not Duty.PREFECTURE]
    # In every bulletin: when mail is down, the one that is read out first need not be the first.
    grounds = [match.text for match in (*news.assessment.direct_matches, *national)]
    subject, remarks, summary = await masking.mask_names(
        hub,
        incident.id,
        [
            bulletin_text.subject(hub.prefecture.name, incident, edition),
            bulletin_text.remarks(edition, wanted.note, picture, news.told),
            bulletin_text.summary(totals, grounds, final=bool(edition.revision)) if edition.kind.has_form else "",
        ],
    )
    form, body = None, None
    if edition.kind.has_form:
        heading = Heading(
            number=edition.number,
            stage=Stage.FINAL if edition.revision else Stage.FLASH,
            reported_at=now,
            reporter=wanted.reporter,
            mark=edition.mark,
            remarks=remarks or None,
        )
        form, body = await _form_and_text(hub, news, heading)
    signature = f"報告者：{' '.join(filter(None, (hub.prefecture.name, wanted.reporter)))}"
    content = BulletinContentRow(
        incident_id=incident.id,
        number=edition.number,
        kind=edition.kind,
        revision=edition.revision,
        corrects=edition.corrects,
        triggers=list(why),
        drill=incident.drill,
        created_at=now,
        as_of=totals.as_of,
        subject=subject,
        remarks=remarks,
        summary=summary,
        body=body or bulletin_text.plain_body(subject, now, [remarks, summary, signature], drill=incident.drill),
        attachments=[str(each) for each in dict.fromkeys(wanted.attachments)],
        form=form,
        picture=picture.model_dump(mode="json"),
        snapshot=dict(totals.snapshot if edition.kind.has_form else totals.baseline or {}),
    )
    async with hub.db.session() as session:
        session.add(content)
        await session.flush()
    return content
