"""The API pages. Swagger UI is served from here, because government networks reach no CDN."""

import asyncio
from functools import cache
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from app.api.openapi import as_text
from app.api.routes import all_routes

_PAGE = """<!doctype html>
<html lang="ja">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sokuho Hub API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/assets/swagger-ui.css">
<div id="pages"></div>
<script src="docs/assets/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = """SwaggerUIBundle({
  url: "openapi.json", dom_id: "#pages", deepLinking: true, validatorUrl: null, defaultModelsExpandDepth: 0,
});"""
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"


@cache
def document_text() -> str:
    return as_text(all_routes())


async def _document(_: Request) -> Response:
    return Response(await asyncio.to_thread(document_text), media_type="application/json")


async def _page(_: Request) -> Response:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


async def _start(_: Request) -> Response:
    return Response(_START, media_type="text/javascript")


PAGES: list[BaseRoute] = [
    Route("/openapi.json", _document),
    Route("/docs", _page),
    Route("/docs/start.js", _start),
    Mount("/docs/assets", StaticFiles(directory=Path(str(files("fastapi_swagger") / "resources")))),
]
