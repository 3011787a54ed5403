"""Who may ask, and the headers that every answer gets."""

from __future__ import annotations

import base64
import hmac
import ipaddress
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from verifdb.errors import UsageError
from verifdb.web.refusals import RequestError

TOKEN_VARIABLE = "VERIFDB_TOKEN"
_SHORTEST_TOKEN = 16
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(host: str) -> bool:
    """By its spelling alone: a name that resolves to this machine may be anybody's."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_token(host: str, token: str | None) -> None:
    """Refuse to listen unprotected where others can connect."""
    make = f"export {TOKEN_VARIABLE}=$(python -c 'import secrets; print(secrets.token_urlsafe())')"
    if token is None and not is_loopback(host):
        raise UsageError(
            f"Other machines can reach --host '{host}', so it needs a token in {TOKEN_VARIABLE}. "
            f"Make one with: {make}"
        )
    if token is not None and not re.fullmatch(f"[!-~]{{{_SHORTEST_TOKEN},}}", token):
        raise UsageError(
            f"{TOKEN_VARIABLE} must have at least {_SHORTEST_TOKEN} ASCII characters, and no "
            f"space. Make one with: {make}"
        )


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        app = self._app
        if refusal := self._refusal(Headers(scope=scope)):
            app = JSONResponse(refusal.body, refusal.status, refusal.headers)
        await app(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> RequestError | None:
        host = headers.get("host", "").lower()
        named = re.fullmatch(r"(?:\[([^\]]+)\]|([^:]+))(?::[0-9]+)?", host)
        # Another site can point its own name at this machine, but it cannot know the token.
        if self._token is None and not (named and is_loopback(named[1] or named[2])):
            text = f"Without a token in {TOKEN_VARIABLE}, this server answers only to localhost."
            return RequestError("foreign", text)
        is_foreign = headers.get("origin", f"http://{host}").lower().partition("://")[2] != host
        # A link from elsewhere is welcome. A picture or a script that asks for a query is not.
        is_embedded = (
            headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
            and headers.get("sec-fetch-dest") != "document"
        )
        if is_foreign or is_embedded:
            return RequestError("foreign", "This server answers no page of another site.")
        if self._token and not hmac.compare_digest(_given_token(headers), self._token.encode()):
            return RequestError(
                "token",
                "Give the token as the password, with any user name, or in the header "
                "'Authorization: Bearer TOKEN'.",
            )
        return None


def _given_token(headers: Headers) -> bytes:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return given.strip().encode()
    try:
        return base64.b64decode(given).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
