"""Which files `sync` has dealt with, so that it can skip them without reading them."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterable
from typing import NamedTuple

from verifdb.nightly.plan import Feed
from verifdb.nightly.scan import Seen
from verifdb.sqltext import literal, literals
from verifdb.store.session import Session


class Entry(NamedTuple):
    size: int
    modified_ns: int
    # What else its values depend on: for a grid that is read at sites, the sites.
    context: str


class Ledger:
    def __init__(self, session: Session | None) -> None:
        """None stands for a database that is yet to be made."""
        self._entries: dict[str, dict[str, Entry]] = {}
        for file, options, size, modified in session.rows("from synced_files") if session else ():
            key, context = _split(options)
            self._entries.setdefault(key, {})[file] = Entry(size, modified, context)

    def of(self, feed: Feed) -> dict[str, Entry]:
        return self._entries.setdefault(feed.key, {})

    def has(self, feed: Feed, file: Seen, context: str | None = None) -> bool:
        """Whether it is as it was, in this context or, with None, in any."""
        entry = self.of(feed).get(file.path)
        if entry is None or entry[:2] != file[1:]:
            return False
        return context is None or entry.context in ("", context)

    def record(self, session: Session, feed: Feed, files: Iterable[tuple[Seen, str]]) -> None:
        """Remember files, each with its context. Do it only once their loads are committed."""
        new = {file.path: Entry(file.size, file.modified_ns, context) for file, context in files}
        if not new:
            return
        entries = self.of(feed)
        if known := new.keys() & entries.keys():
            stored = {_joined(feed.key, entries[path].context) for path in known}
            session.run(
                f"delete from synced_files where file in (select unnest({literal([*known])})) "
                f"and options in ({literals(stored)})"
            )
        for context in {entry.context for entry in new.values()}:
            rows = [(path, *each[:2]) for path, each in new.items() if each.context == context]
            paths, sizes, times = (f"unnest({literal(each)})" for each in zip(*rows, strict=True))
            options = literal(_joined(feed.key, context))
            session.run(
                f"insert into synced_files select {paths}, {options}, {sizes}, {times}, null, null"
            )
        entries.update(new)


def _joined(key: str, context: str) -> str:
    return json.dumps(json.loads(key) | {"context": context}, sort_keys=True) if context else key


@functools.cache
def _split(options: str) -> tuple[str, str]:
    stored = json.loads(options)
    context = stored.pop("context", "")
    return json.dumps(stored, sort_keys=True), context
