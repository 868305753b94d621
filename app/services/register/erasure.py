"""An admin erases the personal details of a closed incident. Counts, categories and their history stay."""

from collections.abc import Sequence
from uuid import UUID

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, Invalid
from app.domain.common.text import fold
from app.domain.register.casualties.decisions import Erasure, ErasureIn
from app.domain.register.casualties.masking import mask_documents
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.register import masking, people
from app.services.register.family import family_of
from app.services.reporting import attachments, incidents
from app.store import casualties, erasure


async def erase(hub: Hub, actor: Actor, incident_id: UUID, wanted: ErasureIn) -> Erasure:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id, lock=True)
        root = await incidents.root(hub, incident_id, lock=True)
        if root.closed_at is None:
            raise Conflict("incident_open", "個人情報を消去できるのは、終結した事案だけです")
        if fold(wanted.incident_name) != fold(root.name):
            raise Invalid.field("wrong_incident_name", "/incident_name", "事案の名称と一致しません")
        await people.undo_lapsed_links(hub, actor, family)
        spellings = await masking.spellings_known(hub, family.ids)
        places = hub.resource(masking.never_names)

        async def mask_all(documents: Sequence[str]) -> dict[int, str]:
            return await hub.offload(mask_documents, spellings, documents, places) if spellings else {}

        files = await attachments.erase(hub, family.ids)
        async with hub.db.connection() as connection:
            await erasure.allow_rewriting(connection)
            await casualties.advance(connection, family.ids, 1, records=True)
            erased = await erasure.erase_details(connection, family.ids, hub.now(), mask_all)
            # Once the names are gone nothing could mask them on the way out, so they go from stored text now.
            texts = await erasure.mask_free_text(connection, family.ids, mask_all) if spellings else 0
        await incidents.touch(hub, root.id)
        done = Erasure(records=erased.records, reports=erased.reports, attachments=files, texts=texts)
        await journal.record(
            hub,
            actor,
            "incident.erased",
            incident=root,
            subject=root.id,
            detail=done.model_dump(),
            audience=Audience.PREFECTURE,
        )
        return done
