"""The routes."""

from __future__ import annotations

import functools
import os
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from verifdb.errors import UsageError, VerifdbError
from verifdb.output import render
from verifdb.report.files import vega_script
from verifdb.report.page import TEMPLATES
from verifdb.table import Table
from verifdb.web import pages
from verifdb.web.address import PageAddress
from verifdb.web.answers import Service, as_json
from verifdb.web.controls import from_form
from verifdb.web.guard import Guard
from verifdb.web.openapi import description
from verifdb.web.reading import SharedDatabase, Work
from verifdb.web.refusals import RequestError
from verifdb.web.views.case import history

_STATIC = Path(__file__).with_name("static")
_FILES = (TEMPLATES / "page.css", TEMPLATES / "charts.js", *_STATIC.iterdir())
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# These also depend on the time and on other files, so a browser must not keep them.
_NEVER_KEPT = ("/feeds", "/api/status")


def make_app(service: Service, token: str | None) -> ASGIApp:
    routes = _Routes(service)
    openapi = description(service.commands.values(), needs_token=token is not None)
    app = Starlette(
        routes=[
            *(Route(f"/{name}", routes.page) for name in pages.VIEWS),
            *(Route(f"/{name}", routes.part) for name in pages.PARTS),
            Route("/case.csv", routes.case_rows),
            Route("/stamp", routes.stamp),
            Route("/static/{name}", routes.static),
            Route("/api/openapi.json", lambda _: JSONResponse(openapi)),
            *(Route(f"/api/{name}", routes.api) for name in service.commands),
        ],
        exception_handlers={
            RequestError: _refusal,
            VerifdbError: _refusal,
            HTTPException: _refusal,
            Exception: _refusal,
        },
    )
    app.router.redirect_slashes = False
    return Guard(app, token)


class _Routes:
    def __init__(self, service: Service) -> None:
        self._service, self._database = service, SharedDatabase(service.location)
        # What a browser has kept from another run may be another release's.
        self._run = os.urandom(4).hex()

    async def api(self, request: Request) -> Response:
        command, address = _last_part(request), _address(request)
        format, pairs = address.get("format") or "json", address.without("format").pairs
        if format not in ("json", "csv"):
            raise UsageError(f"There is no format '{format}' here. Choose from 'json', 'csv'.")
        # A mistake is told at once, even while a writer has the file.
        self._service.commands[command].options(pairs)

        def work(connection: DuckDBPyConnection) -> Response:
            table = self._service.table(connection, command, pairs)
            if format == "csv":
                return _download(table, command)
            return _text(as_json(table), "application/json")

        return await self._answer(request, work)

    async def page(self, request: Request) -> Response:
        address, stamp = _address(request), self._database.stamp()
        if (tidy := from_form(address)) != address:
            return RedirectResponse(tidy.href, 303)

        def work(connection: DuckDBPyConnection) -> Response:
            html, status = pages.page(self._service, connection, address, stamp)
            return _text(html, "text/html", status)

        try:
            return await self._answer(request, work)
        except RequestError as error:
            html = pages.refusal_page(self._service, address, error)
            return _text(html, "text/html", error.status, error.headers)

    async def part(self, request: Request) -> Response:
        part = functools.partial(pages.part, self._service, _address(request))
        return await self._answer(request, lambda each: _text(part(each), "text/html"))

    async def case_rows(self, request: Request) -> Response:
        address = _address(request)
        return await self._answer(request, lambda each: _download(history(each, address), "case"))

    async def stamp(self, _: Request) -> Response:
        return _text(self._database.stamp(), "text/plain")

    async def static(self, request: Request) -> Response:
        name = request.path_params["name"]
        # The name is only a key: no path is made of it.
        files = {each.name: each for each in _FILES}
        if name != "vega.js" and name not in files:
            raise HTTPException(404)

        async def content() -> Response:
            text = files[name].read_text("utf-8") if name in files else vega_script()
            return _text(text, _TYPES[Path(name).suffix])

        return await _unless_kept(request, self._run, content)

    async def _answer(self, request: Request, work: Work[Response]) -> Response:
        ask = functools.partial(self._database.ask, work, request.is_disconnected)
        if request.scope["path"] in _NEVER_KEPT:
            return await ask()
        version = f"{self._run}-{datetime.now(UTC).date()}-{self._database.stamp()}"
        return await _unless_kept(request, version, ask)


async def _unless_kept(
    request: Request, version: str, make: Callable[[], Awaitable[Response]]
) -> Response:
    """A browser keeps an answer, and asks each time whether it still holds."""
    headers = {"ETag": f'"{version}"', "Cache-Control": "private, no-cache"}
    if request.headers.get("if-none-match", "").removeprefix("W/") == headers["ETag"]:
        return Response(None, 304, headers)
    response = await make()
    if response.status_code == 200:
        response.headers.update(headers)
    return response


def _last_part(request: Request) -> str:
    return str(request.scope["path"]).rpartition("/")[2]


def _address(request: Request) -> PageAddress:
    """With one spelling of each name, so that links keep `issue_hour` as they keep `issue-hour`."""
    pairs = ((name.replace("_", "-"), value) for name, value in request.query_params.multi_items())
    return PageAddress(_last_part(request), tuple(pairs))


def _text(
    text: str, kind: str, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    return Response(text.encode(errors="replace"), status, headers, kind)


def _download(table: Table, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return _text(render(table, "csv"), "text/csv", headers=headers)


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        text = f"{error.detail}. /api/openapi.json lists what can be asked, all of it by GET."
        return JSONResponse(RequestError("unknown", text).body, error.status_code, error.headers)
    if not isinstance(error, RequestError | VerifdbError):
        error = RequestError("failed", "verifdb failed. The server's log has the details.")
    refusal = RequestError.of(error)
    return JSONResponse(refusal.body, refusal.status, refusal.headers)
