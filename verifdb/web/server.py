"""Listens on an address until it is stopped."""

from __future__ import annotations

import os
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from verifdb.access.engine import BusyError
from verifdb.errors import VerifdbError
from verifdb.web.answers import Service
from verifdb.web.app import make_app
from verifdb.web.guard import TOKEN_VARIABLE, check_token
from verifdb.web.reading import opened

_GRACE_SECONDS = 2


def serve(service: Service, host: str, port: int, ready: Callable[[str], None]) -> None:
    """`ready` is given the page's address, once that can be connected to."""
    token = os.environ.get(TOKEN_VARIABLE)
    check_token(host, token)
    service.plan()
    # A file that cannot be served is refused now. One that is being written will be free later.
    with suppress(BusyError), opened(service.location) as connection:
        if connection.execute("from duckdb_views() where temporary and not internal").fetchall():
            service.location.observer.warning(
                "The file has another release's views, which makes every request slower. "
                "The next load mends that, and so does: verifdb migrate"
            )
    with _listening(host, port) as listener:
        server = make_server(service, token)
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        ready(f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/")
        # Ctrl-C is the usual way to end it.
        with suppress(KeyboardInterrupt):
            server.run([listener])


def make_server(service: Service, token: str | None) -> uvicorn.Server:
    config = uvicorn.Config(
        make_app(service, token),
        ws="none",
        lifespan="off",
        log_level="warning",
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    return uvicorn.Server(config)


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise VerifdbError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port."
        ) from None
    # Connections inherit it. Without it, each answer would wait 40 ms for the client's ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
