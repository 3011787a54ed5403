"""Whether each source has delivered as lately as verifdb.toml says it must."""

from __future__ import annotations

import os
import time
from typing import NamedTuple

from verifdb import access
from verifdb.nightly.ledger import Ledger
from verifdb.nightly.plan import Feed, Grid, Plan
from verifdb.nightly.scan import find_files
from verifdb.store.session import Session


class Freshness(NamedTuple):
    is_stale: bool
    text: str


def freshness(plan: Plan, location: access.Location) -> list[Freshness]:
    """Only what has been loaded counts, so a stopped feed and a stopped cron job both show."""
    feeds: list[Feed] = [*plan.sources, *plan.grids]
    if all(each.fresh is None for each in feeds):
        return []
    with access.reading(location) as connection:
        session = Session(connection)
        ledger = Ledger(session)
        # A file that is touched, or delivered again as it was, brings nothing new.
        loaded = dict(session.rows("select file, epoch(max(loaded_at)) from loads group by file"))
    is_its_database = os.path.realpath(plan.settings.database) == str(location.file)
    if not (is_its_database or any(map(ledger.of, feeds))):
        return []
    now, found = time.time(), []
    for feed in feeds:
        if feed.fresh is not None:
            times = {
                path: min(entry.modified_ns / 1e9, loaded.get(path, now))
                for path, entry in ledger.of(feed).items()
            }
            for name, paths in _sides(plan, feed, set(times)).items():
                age = now - max(times[each] for each in paths) if paths else None
                found.append(_judge(name, age, feed.fresh))
    return found


def _sides(plan: Plan, feed: Feed, paths: set[str]) -> dict[str, set[str]]:
    """A grid's forecasts and its analyses must each keep coming."""
    if not isinstance(feed, Grid):
        return {feed.name: paths}
    folder = plan.settings.file.parent
    return {
        ", ".join(side): paths & {f.path for each in side for f in find_files(folder, each, None)}
        for side in (feed.patterns, feed.observed)
    }


def _judge(name: str, age: float | None, limit: int) -> Freshness:
    if age is None:
        return Freshness(True, f"'{name}' is stale: verifdb sync has loaded none of its files.")
    newest = f"its newest loaded file is {_spelt(age)} old, and the limit is {_spelt(limit)}."
    if age > limit:
        return Freshness(True, f"'{name}' is stale: {newest} See to the feed and to verifdb sync.")
    return Freshness(False, f"'{name}' is fresh: {newest}")


def _spelt(seconds: float) -> str:
    for size, unit in ((86400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 3 * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{max(seconds, 0):.0f} s"
