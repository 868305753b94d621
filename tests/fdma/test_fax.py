import pytest

from app.channels.fax import FaxGateway, send
from app.domain.common.mail import File
from app.domain.fdma.deliveries import Result
from tests.support.http_server import HANG_UP, LoopbackHttpServer

PDF = File("bulletin.pdf", "application/pdf", b"%PDF-1.7")


@pytest.mark.parametrize(
    ("answer", "result"),
    [
        ((200, {"status": "sent"}), Result.ACCEPTED),
        ((202, {"status": "queued"}), Result.DEFERRED),
        ((200, {"status": "failed"}), Result.REFUSED),
        ((200, ["a login page"]), Result.UNKNOWN),
        ((302, {}), Result.BLOCKED),
        ((401, {}), Result.BLOCKED),
        ((422, {}), Result.REFUSED),
        ((429, {}), Result.DEFERRED),
        ((503, {}), Result.DEFERRED),
        (HANG_UP, Result.UNKNOWN),
    ],
)
async def test_a_fax_counts_as_sent_only_when_the_gateway_says_so(answer, result):
    with LoopbackHttpServer(answer) as gateway:
        outcome = await send(FaxGateway(gateway.url, "token"), "0960000000", "key-1", PDF)
    [request] = gateway.received
    assert outcome.result is result
    assert request.form == {"to": b"0960000000", "file": PDF.content}
    assert (request.headers["idempotency-key"], request.headers["authorization"]) == ("key-1", "Bearer token")
