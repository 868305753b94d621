"""One request for help, printed on its own form."""

from uuid import UUID

from app.documents.forms.registry import Format
from app.domain.common.agencies import Actor
from app.domain.common.problems import NotFound
from app.domain.duties.help_requests import RequestKind
from app.services.common.hub import Hub
from app.services.duties import help_requests
from app.services.exchange import forms
from app.services.exchange.forms import PrintedForm

_FORMS = {RequestKind.DISPATCH: "aichi-7", RequestKind.WITHDRAWAL: "aichi-8", RequestKind.HELICOPTER: "aichi-9"}


async def printed(hub: Hub, actor: Actor, incident_id: UUID, request_id: UUID, file_format: Format) -> PrintedForm:
    request = await help_requests.get(hub, actor, incident_id, request_id)
    if request.kind not in _FORMS:
        raise NotFound("form_not_found", "要請事項だけの様式はありません。報告の様式（aichi-2、aichi-3）に載ります")
    return await forms.of_report(
        hub, actor, incident_id, request.report_id, _FORMS[request.kind], file_format, amend=request.alone
    )
