"""Making the content of an incident's next bulletin from its totals."""

import asyncio
from dataclasses import dataclass, replace
from typing import NamedTuple
from uuid import UUID

import structlog
from sqlmodel import col

from app.documents.forms.registry import form_text
from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, Invalid
from app.domain.counting.totals import Totals
from app.domain.fdma import bulletin_brief, bulletin_final, bulletin_text
from app.domain.fdma.bulletin_text import Edition
from app.domain.fdma.bulletins import BulletinDraftIn, BulletinKind
from app.domain.fdma.form_data import FormData, Heading
from app.domain.fdma.relay import Picture, Trigger, triggers, updated
from app.domain.reporting.criteria.assessment import Assessment, Duty
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.reports import Stage
from app.services.common import continuity
from app.services.common.hub import Hub
from app.services.counting import falls
from app.services.duties import assessments
from app.services.fdma import quiet_pictures
from app.services.register import masking
from app.services.reporting import attachments, incidents
from app.store import bulletins
from app.store.database import is_outage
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
        """After lost commits, the last number that went out may be higher than any that is stored."""
        return max(self.last.number if self.last else 0, self.totals.incident.last_bulletin) + 1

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
        if last and told and told.kind is None and (kind := await bulletins.incident_kind(session, last.id)):
            told.kind = IncidentKind(kind)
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


async def _corrections(hub: Hub, totals: Totals) -> list[str]:
    return [f"訂正：{fall.text}" for fall in await falls.since_last_bulletin(hub, totals)]


class _Words(NamedTuple):
    subject: str
    remarks: str
    summary: str
    form: FormData | None
    masked: list[str]
    """The passages in which a name was hidden."""


async def _form_data(
    hub: Hub, news: News, heading: Heading, why: list[Trigger], call_back: str | None
) -> tuple[FormData, list[str]]:
    totals = news.totals
    data = FormData.of_totals(totals, heading, advised=news.assessment.form)
    # Before the 要旨 is worded: it shortens texts, and half a name would no longer be found.
    data, masked = await masking.mask_and_tell(hub, totals.incident.id, data)
    if data.final:
        data.lacking = [item.detail for item in bulletin_final.lacking(data)]
    changed = updated(totals, news.now, news.told)
    brief = bulletin_brief.brief_of(data, news.assessment, why, totals.changes(), changed, call_back)
    return data.as_bulletin(brief), masked


async def _words(
    hub: Hub, news: News, edition: Edition, heading: Heading, why: list[Trigger], call_back: str | None
) -> _Words:
    """With no form and a barer summary, if a fault in those would otherwise keep the bulletin from going."""
    incident, data, masked, headline, summary = news.totals.incident, None, list[str](), "", ""
    if edition.kind.has_form:
        try:
            data, masked = await _form_data(hub, news, heading, why, call_back)
            headline, summary = bulletin_brief.headline(data), bulletin_brief.spoken(data)
        except Exception as error:
            if is_outage(error):
                raise
            log.error("form data not made", incident=incident.id, error=type(error).__name__)
            grounds = [match.text for match in news.assessment.matched if match.duty is not Duty.PREFECTURE]
            summary = bulletin_text.summary(news.totals, grounds, final=bool(edition.revision))
    texts = [bulletin_text.subject(hub.prefecture.name, incident, edition, headline), heading.remarks or "", summary]
    (subject, remarks, summary), more = await masking.mask_and_tell(hub, incident.id, texts)
    return _Words(subject, remarks, summary, data, masked or more)


async def _text(data: FormData | None, incident_id: UUID) -> str | None:
    try:
        # In a thread, not the rendering process: the text must not depend on that.
        return await asyncio.to_thread(form_text, data) if data else None
    except Exception as error:
        log.error("form text not made", incident=incident_id, error=type(error).__name__)
        return None


async def freeze(hub: Hub, news: News, wanted: BulletinDraftIn, why: list[Trigger]) -> BulletinContentRow:
    """Store what the next bulletin would say. The caller holds the incident's review lock."""
    content, _ = await freeze_for(hub, hub.actor, news, wanted, why)
    return content


async def freeze_for(
    hub: Hub, actor: Actor, news: News, wanted: BulletinDraftIn, why: list[Trigger]
) -> tuple[BulletinContentRow, list[str]]:
    """As `freeze`, in a person's name. Also returns the passages in which a name was masked."""
    totals, incident, now, settings = news.totals, news.totals.incident, hub.now(), hub.settings
    edition = await _edition(hub, news, wanted)
    await attachments.check_chosen(hub, hub.actor, incident.id, wanted.attachments)
    picture = await _told_by(hub, news, edition)
    corrections = await _corrections(hub, totals) if edition.kind.has_form else []
    edition = replace(edition, lowers=bool(corrections))
    notices = [*corrections, *filter(None, [await continuity.caution(hub, incident.id)])]
    person = actor.name if getattr(actor, "is_person", False) else None
    heading = Heading(
        number=edition.number,
        stage=Stage.FINAL if edition.revision else Stage.FLASH,
        reported_at=now,
        reporter=wanted.reporter or person or settings.duty_name or None,
        phone=settings.duty_phone or None,
        mark=edition.mark,
        remarks=bulletin_text.remarks(edition, wanted.note, picture, news.told, notices) or None,
    )
    # Whoever signs may have gone off duty by the time that the FDMA rings.
    call_back = wanted.reporter or settings.duty_name or person
    words = await _words(hub, news, edition, heading, why, call_back)
    signature = f"報告者：{' '.join(filter(None, (hub.prefecture.name, heading.reporter, heading.phone)))}"
    paragraphs = [words.remarks, words.summary, signature]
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
        subject=words.subject,
        remarks=words.remarks,
        summary=words.summary,
        body=await _text(words.form, incident.id)
        or bulletin_text.plain_body(words.subject, now, paragraphs, drill=incident.drill),
        attachments=[str(each) for each in dict.fromkeys(wanted.attachments)],
        form=words.form.model_dump(mode="json") if words.form else None,
        picture=picture.model_dump(mode="json"),
        snapshot=dict(totals.snapshot if edition.kind.has_form else totals.baseline or {}),
    )
    async with hub.db.session() as session:
        session.add(content)
        await session.flush()
    return content, words.masked
