"""Runs a request's queries on a connection of its own, and stops them when they must stop.

The file is open only meanwhile. A writer goes first: when one arrives, running queries are stopped
and asked again after it, so that it need not copy the file.
"""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Generic, Self, TypeVar, cast

import duckdb
from duckdb import DuckDBPyConnection

from verifdb.access import Location
from verifdb.access.engine import BusyError, attached, new_instance
from verifdb.access.faults import explained
from verifdb.access.formats import read_format, shadow_views
from verifdb.access.location import hidden_beside, logs_of
from verifdb.errors import VerifdbError
from verifdb.web import limits
from verifdb.web.refusals import RequestError

Result = TypeVar("Result")
Work = Callable[[DuckDBPyConnection], Result]

_POLL_SECONDS = 0.05
# By then a writer has the file, or has gone on with a copy because of some other reader.
_WRITERS_START_SECONDS = 5
_WRITING = "A load or another writer has the database. Try again in a moment."


class _StoppedError(Exception):
    """The query was stopped from outside."""


class _Watched:
    """A connection that starts no query once it is stopped, and gives no huge result."""

    def __init__(self, connection: DuckDBPyConnection, stopped: threading.Event) -> None:
        self._connection, self._stopped = connection, stopped

    def __getattr__(self, name: str) -> Any:
        return getattr(self._connection, name)

    def execute(self, sql: str) -> Self:
        if self._stopped.is_set():
            raise _StoppedError
        self._connection.execute(sql)
        return self

    def fetchall(self) -> list[tuple[Any, ...]]:
        rows = self._connection.fetchmany(limits.MOST_ROWS + 1)
        if len(rows) > limits.MOST_ROWS:
            raise RequestError(
                "too_large",
                f"That takes more than {limits.MOST_ROWS:,} rows, which is this server's limit. "
                "Narrow the selection, or use the command line.",
            )
        return rows


@contextmanager
def opened(
    location: Location, instance: DuckDBPyConnection | None = None
) -> Iterator[DuckDBPyConnection]:
    """Unlike `access.reading`, this neither waits nor upgrades. It may raise BusyError."""
    location.require()
    with (
        explained(location),
        attached(location, location.file, read_only=True, instance=instance) as connection,
    ):
        format = read_format(location, connection)
        if not format.has_our_tables:
            raise VerifdbError(
                f"'{location.path}' is in an older format, and the server only reads. "
                "Upgrade it with: verifdb migrate"
            )
        if not format.has_our_views:
            shadow_views(connection)
        connection.execute("set enable_external_access = false")
        yield connection


class _Job(Generic[Result]):
    def __init__(self, location: Location, work: Work[Result]) -> None:
        self._location, self._work = location, work
        self._stopped = threading.Event()
        self._connection: DuckDBPyConnection | None = None
        # Held to interrupt the connection, so that it is not closed meanwhile.
        self._lock = threading.Lock()

    def run(self, instance: DuckDBPyConnection | None) -> Result:
        try:
            with opened(self._location, instance) as connection:
                self._connection = connection
                try:
                    watched = _Watched(connection, self._stopped)
                    return self._work(cast(DuckDBPyConnection, watched))
                except VerifdbError as error:
                    raise RequestError.of(error) from None
                finally:
                    with self._lock:
                        self._connection = None
        # That is how `explained` tells of an interrupted query.
        except KeyboardInterrupt:
            raise _StoppedError from None
        except VerifdbError as error:
            raise RequestError("failed", str(error)) from None

    def stop(self) -> None:
        self._stopped.set()
        with self._lock, suppress(duckdb.Error):
            if self._connection:
                self._connection.interrupt()


class SharedDatabase:
    """The database, as requests share it."""

    def __init__(self, location: Location) -> None:
        self.location = location
        self._threads = ThreadPoolExecutor(limits.MOST_AT_ONCE, "query")
        # The requests that are running or waiting.
        self.requests = 0
        # To start DuckDB takes a sixth of a leaderboard's time, so that is done between requests.
        self._spares: list[DuckDBPyConnection] = []

    def stamp(self) -> str:
        """Changes whenever the file may have. The file is not opened."""
        parts = []
        for path in (self.location.file, *logs_of(self.location.file)):
            with suppress(OSError):
                status = path.stat()
                parts.append(f"{status.st_ino:x}.{status.st_size:x}.{status.st_mtime_ns:x}")
        return "-".join(parts)

    async def ask(self, work: Work[Result], is_given_up: Callable[[], Awaitable[bool]]) -> Result:
        if self.requests >= limits.MOST_AT_ONCE + limits.MOST_WAITING:
            raise RequestError("busy", "The server has too many requests. Try again in a moment.")
        arrived, blocked = time.monotonic(), None

        async def check() -> None:
            if await is_given_up():
                raise RequestError("too_slow", "The request was given up.")
            if time.monotonic() - arrived > limits.MOST_SECONDS:
                raise RequestError(
                    "too_slow",
                    f"That took more than {limits.MOST_SECONDS:g} s, which is this server's limit. "
                    "Narrow the selection, or use the command line.",
                )
            if self._is_writer_starting():
                raise BusyError("a verifdb writer")

        self.requests += 1
        try:
            while True:
                try:
                    return await self._run(_Job(self.location, work), check)
                except BusyError:
                    blocked = blocked or time.monotonic()
                    if time.monotonic() - blocked > limits.PATIENCE_SECONDS:
                        raise RequestError("busy", _WRITING) from None
                    await asyncio.sleep(2 * _POLL_SECONDS)
        finally:
            self.requests -= 1
            if not (self.requests or self._spares):
                self._threads.submit(lambda: self._spares.append(new_instance(self.location)))

    async def _run(self, job: _Job[Result], check: Callable[[], Awaitable[None]]) -> Result:
        await check()
        spare = self._spares.pop() if self._spares else None
        started = self._threads.submit(job.run, spare)
        result = asyncio.wrap_future(started)
        try:
            while not (await asyncio.wait([result], timeout=_POLL_SECONDS))[0]:
                await check()
        except BaseException:
            started.cancel()
            # Again and again, since an interrupt between two queries is lost.
            while not result.done():
                job.stop()
                await asyncio.wait([result], timeout=_POLL_SECONDS)
            if not result.cancelled():
                result.exception()
            raise
        return result.result()

    def _is_writer_starting(self) -> bool:
        """By the age of the writers' lock file. To try the lock could make a writer fail."""
        try:
            taken = hidden_beside(self.location.file, "lock").stat().st_mtime
        except OSError:
            return False
        return abs(time.time() - taken) < _WRITERS_START_SECONDS
