"""Tells which stored source each one in verifdb.toml is, across edits and moves."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from verifdb.nightly.plan import Feed, Plan
from verifdb.sqltext import literal
from verifdb.store.moves import folder_of, last_folder, moved, rename_files
from verifdb.store.session import Session


class StoredSource(NamedTuple):
    """A row of synced_sources."""

    id: int
    config: str
    name: str | None
    key: str


class Sources:
    """A source is known by its name, or else by its files. Only `save` writes."""

    def __init__(self, session: Session, plan: Plan, database: Path) -> None:
        self._config = os.path.abspath(plan.settings.file)  # noqa: PTH100
        self._feeds = plan.feeds
        stored = [StoredSource(*row) for row in session.rows("from synced_sources order by id")]
        old, new = last_folder(session), folder_of(database)
        self._has_moved = old not in (None, new)
        stored = [each._replace(config=moved(each.config, old or new, new)) for each in stored]
        # Another project may load into the same database, with the same names and patterns.
        unmatched = sorted(
            (each for each in stored if self._is_this_project(each.config)),
            key=lambda each: -_shared_end(each.config, self._config),
        )
        # Only the likeliest of the projects that have gone can be this one.
        unmatched = [
            each for each in unmatched if each.config in (self._config, unmatched[0].config)
        ]
        self._matched: dict[Feed, StoredSource] = {}
        for is_same in (_same_name, _same_key, _same_files):
            pairs = [
                (feed, each) for feed in self._feeds for each in unmatched if is_same(feed, each)
            ]
            for feed, each in sorted(pairs, key=lambda pair: -likeness(pair[0].key, pair[1].key)):
                if feed not in self._matched and each in unmatched:
                    self._matched[feed] = each
                    unmatched.remove(each)
        last = max((each.id for each in stored), default=0)
        self.ids = {
            feed: self._matched[feed].id if feed in self._matched else last + at
            for at, feed in enumerate(self._feeds, 1)
        }
        # Those that verifdb.toml no longer has.
        self.retired = {each.id for each in unmatched}

    @property
    def have_changed(self) -> bool:
        """Whether `save` has an edit or a move to record."""
        return self._has_moved or any(
            self._row(feed) != each for feed, each in self._matched.items()
        )

    def save(self, session: Session) -> None:
        for feed in self._feeds:
            row, was = self._row(feed), self._matched.get(feed)
            if row == was:
                continue
            if was and was.config != row.config:
                rename_files(session, _mover(was.config, row.config), files_of_source(row.id))
            session.run(f"delete from synced_sources where id = {row.id}")
            session.run(f"insert into synced_sources values ({', '.join(map(literal, row))})")

    def _row(self, feed: Feed) -> StoredSource:
        return StoredSource(self.ids[feed], self._config, feed.own_name, feed.key)

    def _is_this_project(self, config: str) -> bool:
        try:
            return Path(config).samefile(self._config)
        except FileNotFoundError:
            return True
        except OSError:
            return False


def files_of_source(number: int) -> dict[str, str]:
    return {
        "synced_files": f"source_id = {number}",
        "loads": f"id in (select load_id from readings where source_id = {number})",
    }


def files_in(key: str) -> object:
    return json.loads(key)["files"]


def likeness(one: str, other: str) -> float:
    """From 0 to 1: how much of their options two keys share. It tells apart sources of one file."""
    ours, theirs = ({*_settings(json.loads(each)["options"])} for each in (one, other))
    return (1 + len(ours & theirs)) / (1 + len(ours | theirs))


def _settings(options: Any, within: str = "") -> Iterator[str]:
    for name, value in options.items():
        yield within + name
        if isinstance(value, dict):
            yield from _settings(value, f"{within}{name}.")
        else:
            yield f"{within}{name}={value}"


def _same_name(feed: Feed, stored: StoredSource) -> bool:
    return feed.own_name is not None and feed.own_name == stored.name


def _same_key(feed: Feed, stored: StoredSource) -> bool:
    return feed.key == stored.key


def _same_files(feed: Feed, stored: StoredSource) -> bool:
    return not (feed.own_name and stored.name) and files_in(feed.key) == files_in(stored.key)


def _shared_end(one: str, other: str) -> int:
    """Of several projects that moved together, the one with the same folder's name is meant."""
    pairs = zip(reversed(Path(one).parts), reversed(Path(other).parts), strict=False)
    return len([*takewhile(lambda pair: pair[0] == pair[1], pairs)])


def _mover(old_config: str, new_config: str) -> Callable[[str], str]:
    old, new = (str(Path(each).parent) for each in (old_config, new_config))
    return lambda path: moved(path, old, new)
