"""Whether each source has delivered as lately as verifdb.toml says it must."""

from __future__ import annotations

import os
import time
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from verifdb import access
from verifdb.nightly.ledger import split_options
from verifdb.nightly.plan import Feed, Grid, Plan
from verifdb.nightly.scan import find_files
from verifdb.nightly.sources import Sources, files_in
from verifdb.store.session import Session

# A file is as old as its bytes: to touch it, or to deliver it again under any name, brings nothing.
# The files of a [[grid]] have no loads of their own, and are no newer than its latest load.
_ARRIVALS = """
    with firsts as (
        select id, file, source_id, min(least(epoch(loaded_at), modified_ns / 1e9))
            over (
                partition by coalesce(unpacked_checksum, checksum),
                    json_extract_string(options, '$.captured')) as arrived
        from loads left join readings on id = load_id)
    select files.source_id, files.options, files.file, files.modified_ns / 1e9,
        coalesce(own.arrived, by_name.arrived), by_source.arrived
    from synced_files as files
    left join firsts as own on files.load_id = own.id
    left join (select file, arg_max(arrived, id) as arrived from firsts group by all) as by_name
        on files.file = by_name.file
    left join (select source_id, max(arrived) as arrived from firsts group by all) as by_source
        on files.source_id = by_source.source_id"""


class Freshness(NamedTuple):
    is_stale: bool
    text: str


def freshness(plan: Plan, location: access.Location) -> list[Freshness]:
    """Only what has been loaded counts, so a stopped feed and a stopped cron job both show."""
    if all(each.fresh is None for each in plan.feeds):
        return []
    with access.reading(location) as connection:
        return freshness_in(connection, plan, location)


def freshness_in(
    connection: DuckDBPyConnection, plan: Plan, location: access.Location
) -> list[Freshness]:
    session = Session(connection)
    ids = Sources(session, plan, location.path).ids
    rows = session.rows(_ARRIVALS)
    times: dict[Feed, dict[str, float]] = {feed: {} for feed in plan.feeds}
    for source, options, path, modified, arrived, last_load in rows:
        for feed in plan.feeds:
            # Format 0001 recorded no source.
            key = split_options(options)[0]
            if source == ids[feed] or (not source and files_in(key) == files_in(feed.key)):
                loaded = (last_load or modified) if isinstance(feed, Grid) else arrived
                times[feed] |= {path: min(modified, loaded)} if loaded else {}
    is_its_database = os.path.realpath(plan.settings.database) == str(location.file)
    if not (is_its_database or any(times.values())):
        return []
    found = []
    for feed in plan.feeds:
        if feed.fresh is not None:
            for name, paths in _sides(plan, feed, set(times[feed])).items():
                age = time.time() - max(times[feed][each] for each in paths) if paths else None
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
