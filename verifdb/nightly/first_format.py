"""Gives sources to what `sync` recorded in format 0001, which knew only patterns and options.

It also read a file again without replacing anything, so a file may have a row for each set of
options that its source has had.
"""

from __future__ import annotations

import json
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from verifdb.errors import VerifdbError
from verifdb.grids.options import make_grid_options
from verifdb.nightly.ledger import Entry, Ledger, split_options
from verifdb.nightly.plan import Feed, Grid, Plan
from verifdb.nightly.scan import Seen
from verifdb.nightly.sources import files_in, likeness
from verifdb.options import stated_options
from verifdb.readers.options import make_options
from verifdb.sqltext import literal, literals
from verifdb.store.moves import rename_files
from verifdb.store.readings import Reading, readings
from verifdb.store.session import Session

# No file has this size, so an entry with it is read again.
_READ_AGAIN = -1


class OldRow(NamedTuple):
    row_id: int
    feed: Feed
    # As it was recorded, and as it is since the project moved.
    old_path: str
    path: str
    entry: Entry


def old_rows(
    session: Session, plan: Plan, database: Path, found: Mapping[Feed, Sequence[Seen]]
) -> list[OldRow]:
    """The rows of synced_files that have no source yet, and belong to one of this plan's."""
    rows = session.rows(
        "select rowid, file, options, size, modified_ns from synced_files where source_id is null"
    )
    feed_of = {key: _feed_of(plan, key) for key in {split_options(row[2])[0] for row in rows}}
    if not any(feed_of.values()):
        return []
    project, ours = _Project(plan, database, found), []
    for row_id, file, options, size, modified in rows:
        key, context = split_options(options)
        if (feed := feed_of[key]) and (path := project.find(feed, file)):
            ours.append(OldRow(row_id, feed, file, path, Entry(size, modified, key, context, None)))
    return ours


def adopt(session: Session, rows: list[OldRow], ids: Mapping[Feed, int], ledger: Ledger) -> None:
    """Give these rows and their loads to their sources."""
    paths = {row.old_path: row.path for row in rows}
    rename_files(session, lambda path: paths.get(path, path), {"loads": "true"})
    session.run(f"delete from synced_files where rowid in ({literals(row.row_id for row in rows)})")
    loads_of: defaultdict[str, list[Reading]] = defaultdict(list)
    for load in readings(session, "source_id is null"):
        loads_of[load.file].append(load)
    for feed in dict.fromkeys(row.feed for row in rows):
        files: defaultdict[str, list[Entry]] = defaultdict(list)
        for row in sorted(rows, key=lambda row: row.entry.modified_ns):
            if row.feed is feed and row.path not in ledger.of(feed):
                files[row.path].append(row.entry)
        if isinstance(feed, Grid):
            keys = {entry.key for entries in files.values() for entry in entries}
            its = [each.id for loads in loads_of.values() for each in loads if _of_grid(each, keys)]
            entries = {path: _latest(feed, files[path], {}) for path in files}
        else:
            read = {path: _loads_by_key(files[path], loads_of[path]) for path in files}
            its = [each.id for keyed in read.values() for loads in keyed.values() for each in loads]
            entries = {path: _latest(feed, files[path], read[path]) for path in files}
        session.run(
            f"update readings set source_id = {ids[feed]} "
            f"where source_id is null and load_id in (select unnest({literal(its)}::integer[]))"
        )
        ledger.record(session, feed, entries)
    session.run(f"""
        update readings
        set size = nullif(files.size, {_READ_AGAIN}), modified_ns = files.modified_ns
        from synced_files as files
        where readings.load_id = files.load_id and readings.modified_ns is null""")


def _feed_of(plan: Plan, key: str) -> Feed | None:
    alike = [feed for feed in plan.feeds if files_in(feed.key) == files_in(key)]
    return max(alike, key=lambda feed: likeness(feed.key, key), default=None)


def _latest(feed: Feed, entries: list[Entry], loads: Mapping[str, list[Reading]]) -> Entry:
    """One entry in place of a file's several. If stale options still count, it is read again."""

    def last_load(entry: Entry) -> int:
        return max((each.id for each in loads.get(entry.key, ())), default=0)

    latest = max(reversed(entries), key=lambda entry: (last_load(entry), entry.key == feed.key))
    stale = (each for key in loads.keys() - {feed.key} for each in loads[key] if each.stands)
    size = _READ_AGAIN if latest.key == feed.key and any(stale) else latest.size
    return latest._replace(size=size, load_id=last_load(latest) or None)


def _loads_by_key(entries: list[Entry], loads: list[Reading]) -> dict[str, list[Reading]]:
    """A file's loads, by the key of the source that would have made them."""
    found = {}
    for key in {entry.key for entry in entries}:
        with suppress(VerifdbError):
            stated = stated_options(make_options(**json.loads(key)["options"]))
            wanted = json.loads(json.dumps(stated, default=str))
            found[key] = [each for each in loads if _given(each.options) == wanted]
    return found


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: each for key, each in options.items() if key not in ("captured", "name", "sites")}


def _of_grid(load: Reading, keys: set[str]) -> bool:
    """Whether a load has the thresholds and windows of one of these [[grid]] sources."""
    events = load.options.get("events", [])
    for key in keys if events else ():
        with suppress(VerifdbError):
            options = make_grid_options(**json.loads(key)["options"])
            ends = tuple(each.name.removeprefix(each.variable) for each in options.events)
            is_alike = len(events) == len(ends) and all(each.endswith(ends) for each in events)
            if is_alike and load.options.get("windows", []) == [*options.windows]:
                return True
    return False


class _Project:
    """Finds recorded files in a project whose earlier folder was never recorded."""

    def __init__(self, plan: Plan, database: Path, found: Mapping[Feed, Sequence[Seen]]) -> None:
        self._config = Path(os.path.abspath(plan.settings.file))  # noqa: PTH100
        self._database = Path(os.path.abspath(database))  # noqa: PTH100
        self._by_name: defaultdict[tuple[Feed, str], list[Path]] = defaultdict(list)
        for feed, files in found.items():
            for file in map(Path, (each.path for each in files)):
                self._by_name[feed, file.name].append(file)

    def find(self, feed: Feed, recorded: str) -> str | None:
        """Where the file is now. None if it may be another project's."""
        old, folder = Path(recorded), self._config.parent
        namesakes = self._by_name[feed, old.name]
        if old in namesakes:
            return recorded
        for file in namesakes:
            # Patterns may start with `..`, so the move is judged from the folder that holds both.
            top = Path(os.path.commonpath([file, folder]))
            below = file.relative_to(top).parts
            if old.parts[-len(below) :] == below:
                was = Path(*old.parts[: -len(below)]) / folder.relative_to(top)
                if self._was_left(was):
                    return str(file)
        is_absolute = all(Path(each).expanduser().is_absolute() for each in feed.patterns)
        return recorded if is_absolute or old.is_relative_to(folder) else None

    def _was_left(self, old: Path) -> bool:
        """Whether that folder was moved or copied here, and is not a project beside this one."""
        config = old / self._config.name
        database = old / os.path.relpath(self._database, self._config.parent)
        with suppress(OSError):
            if not config.exists() or config.samefile(self._config):
                return True
            return not database.samefile(self._database)
        return False
