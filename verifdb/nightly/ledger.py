"""Which files `sync` has dealt with, so that it can skip them without reading them."""

from __future__ import annotations

import functools
import json
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from verifdb.nightly.plan import Feed
from verifdb.nightly.scan import Seen
from verifdb.sqltext import literal
from verifdb.store.session import Session

# Ends the context of a grid whose values may depend on the other files of its source.
AND_OTHERS = "+"


class Entry(NamedTuple):
    size: int
    modified_ns: int
    # Its source's key when it was read.
    key: str
    # What else its values depend on: for a grid that is read at sites, the sites.
    context: str
    # The load that holds its values. It is another file's, if that had the same bytes.
    load_id: int | None


class Ledger:
    def __init__(self, session: Session, source_ids: Mapping[Feed, int]) -> None:
        self._ids = source_ids
        self._entries: defaultdict[int, dict[str, Entry]] = defaultdict(dict)
        for source, file, options, size, modified, load in session.rows(
            "select source_id, file, options, size, modified_ns, load_id from synced_files "
            "where source_id is not null"
        ):
            key, context = split_options(options)
            self._entries[source][file] = Entry(size, modified, key, context, load)
        self._replaced = _replaced_loads(session)

    def of(self, feed: Feed) -> dict[str, Entry]:
        return self._entries[self._ids[feed]]

    def has(self, feed: Feed, file: Seen, context: str | None = None) -> bool:
        """Whether it is as it was, in this context or, with None, in any."""
        entry = self.of(feed).get(file.path)
        if entry is None or entry[:2] != file[1:] or self.has_other_options(feed, file):
            return False
        is_held = entry.load_id not in self._replaced
        return is_held and (context is None or entry.context.rstrip(AND_OTHERS) in ("", context))

    def has_other_options(self, feed: Feed, file: Seen) -> bool:
        """Whether it was last read under other options than its source now has."""
        entry = self.of(feed).get(file.path)
        return entry is not None and _without_files(entry.key) != _without_files(feed.key)

    def record(self, session: Session, feed: Feed, entries: Mapping[str, Entry]) -> None:
        """Remember files. Do it only once their loads are committed."""
        if not entries:
            return
        source = self._ids[feed]
        if known := entries.keys() & self.of(feed).keys():
            session.run(
                f"delete from synced_files where source_id = {source} "
                f"and file in (select unnest({literal([*known])}))"
            )
        for key, context in {(each.key, each.context) for each in entries.values()}:
            rows = [
                (path, each.size, each.modified_ns, each.load_id)
                for path, each in entries.items()
                if (each.key, each.context) == (key, context)
            ]
            paths, sizes, times, loads = (
                f"unnest({literal(each)})" for each in zip(*rows, strict=True)
            )
            options = json.loads(key) | ({"context": context} if context else {})
            stored = literal(json.dumps(options, sort_keys=True))
            session.run(
                f"insert into synced_files select {paths}, {stored}, {sizes}, {times}, "
                f"{source}, {loads}"
            )
        self.of(feed).update(entries)
        self._replaced = _replaced_loads(session)


@functools.cache
def split_options(options: str) -> tuple[str, str]:
    """The key and the context in the column `options` of synced_files."""
    stored = json.loads(options)
    context = stored.pop("context", "")
    return json.dumps(stored, sort_keys=True), context


@functools.cache
def _without_files(key: str) -> object:
    return json.loads(key) | {"files": None}


def _replaced_loads(session: Session) -> set[int]:
    """A file whose values were in one of these must be read again."""
    return set(session.column("select id from loads where replaced_by is not null"))
