"""JSON is compressed for those who take it, since many read on thin lines."""

from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send


class CompressReads:
    """Not receipts, which are small and must be quick, nor files, which are compressed already."""

    def __init__(self, app: ASGIApp) -> None:
        self.app, self.compressing = app, GZipMiddleware(app, minimum_size=1_000, compresslevel=5)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        is_file = path.startswith("/v1/attachments/") or ("." in path and not path.endswith("json"))
        # Totals compress themselves, once for each version.
        is_json = scope.get("method") == "GET" and not is_file and not path.endswith("/totals")
        await (self.compressing if is_json else self.app)(scope, receive, send)
