"""The readings of a file: each load is one, and a later one may replace an earlier one."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from verifdb.staging import Job, Staged
from verifdb.store.session import Session
from verifdb.store.set_aside import facts_of

# The condition that a row of `loads` counts.
STANDS = "undone_at is null and replaced_by is null"


class Reading(NamedTuple):
    id: int
    file: str
    checksum: str
    # As JSON.
    stored_options: str
    is_undone: bool
    replaced_by: int | None
    size: int | None
    fields_checksum: str | None
    source_id: int | None
    follows: int | None
    gone: int | None
    unpacked_checksum: str | None
    renamed_models: str | None
    is_whole: bool | None

    @property
    def stands(self) -> bool:
        return not self.is_undone and self.replaced_by is None

    @property
    def is_of_first_format(self) -> bool:
        """Format 0001 recorded no sizes, and no reading replaced another."""
        return self.gone is None

    @property
    def options(self) -> dict[str, Any]:
        """Those that it was read with. `model remove` adds a mark, which is left out here."""
        options: dict[str, Any] = json.loads(self.stored_options)
        options.pop("removed_models", None)
        return options

    @property
    def removed_models(self) -> tuple[str, ...]:
        return tuple(json.loads(self.stored_options).get("removed_models", ()))

    @property
    def content(self) -> str:
        return self.unpacked_checksum or self.checksum

    def has_content_of(self, job: Job) -> bool:
        return self.checksum == job.checksum or self.content == job.content

    def has_bytes_of(self, job: Job) -> bool:
        """For grids, under whatever names and regions."""
        return self.has_content_of(job) or self.fields_checksum == (job.fields_checksum or "")


class UndonePart(NamedTuple):
    """The first bytes of a file, whose load was undone, read again under today's options."""

    load_id: int
    whole: Staged
    # Of still fewer bytes, whose load was not undone.
    kept: Staged | None
    # If only some models were removed from the load: those.
    models: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Precedents:
    """How a new load stands to earlier readings. Each tuple has the oldest first."""

    # The source in verifdb.toml that looks after the file.
    source_id: int | None = None
    # All the readings of this very file.
    history: tuple[Reading, ...] = ()
    # The readings that count. A value that they gave keeps its place in the order of loads.
    standing: tuple[Reading, ...] = ()
    # Those of them that go, since their bytes are the start of the file.
    replaced: tuple[Reading, ...] = ()
    # Those that stay, and are earlier versions of this file alone.
    versions: tuple[Reading, ...] = ()
    # False where every value is to count as new, and so to win over all earlier loads.
    keeps_places: bool = True
    # Whether the values that have gone from earlier versions are withdrawn.
    withdraws: bool = False
    # Whether values that were undone are loaded too.
    is_whole: bool = True
    # If not: the loads under which they may have been set aside, and those that were not.
    undone_under: tuple[int, ...] = ()
    undone_parts: tuple[UndonePart, ...] = ()
    # The file's last reading, if that was undone, and whether the file has only grown since.
    just_undone: Reading | None = None
    has_grown: bool = False
    # How a message says to load the file anew, and to withdraw what has gone from it.
    again_advice: str = ""
    replace_advice: str = ""

    @property
    def follows(self) -> Reading | None:
        return next(reversed(self.replaced or self.standing), None)

    @property
    def complete(self) -> list[int]:
        """The standing loads but the one that this completes, which may have been cut short."""
        return [each.id for each in self.standing if each not in self.replaced[-1:]]

    @property
    def renamed_models(self) -> dict[str, str]:
        """What `model rename` did to the readings that go holds for their successor."""
        return {
            old: new
            for each in self.replaced
            for old, new in json.loads(each.renamed_models or "{}").items()
        }


def options_text(job: Job) -> str:
    return json.dumps(job.options, sort_keys=True, default=str)


def readings(session: Session, condition: str) -> list[Reading]:
    """Those that meet a condition on `loads` and `readings`, oldest first."""
    rows = session.rows(f"""
        select id, file, checksum, options, undone_at is not null, replaced_by,
            size, fields_checksum, source_id, follows, gone, unpacked_checksum, renamed_models,
            is_whole
        from loads left join readings on id = load_id where {condition} order by id""")
    return [Reading(*row) for row in rows]


def load_list(numbers: Iterable[int]) -> str:
    """'load 3', or 'loads 1, 2, 3' with the first few and a count of the rest."""
    distinct = sorted(set(numbers))
    rest = f" and {len(distinct) - 8:,} more" if len(distinct) > 8 else ""
    return f"load{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:8]))}{rest}"


def overridden_values(session: Session, number: int) -> tuple[int, set[int]]:
    """How many of a load's values later loads have changed or withdrawn, and which loads."""
    found = session.rows(
        "select set_aside_by, count(*) from set_aside_values "
        f"where load_id = {number} and reason = 'withdrawn' group by all"
    )
    facts = facts_of(session, "load_contents", f"load_id = {number}")
    # Coordinates and labels that only come along with values are not worth a warning.
    for fact in [each for each in facts if each.subject] or facts:
        old = f"from {fact.table} where load_id = {number} and not is_current"
        if session.rows(f"{old} limit 1"):
            found += session.rows(f"""
                select new.load_id, count(*)
                from ({old}) as old join {fact.table} as new on {fact.same_key("old", "new")}
                where new.is_current
                    and {fact.comparable("old")} is distinct from {fact.comparable("new")}
                group by all""")
    return sum(size for _, size in found), {load for load, _ in found}
