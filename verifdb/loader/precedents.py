"""Decides what a file is to the loads that came before it: a repeat, a successor, or new.

A file's *own* loads are its earlier readings: of the same path and options or, in `sync`, of the
same path and source. Its *forerunners* are loads under other names whose bytes are its start, as
after a rename, a copy or the rotation of a log.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from verifdb.loader.inputs import Input
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Workspace
from verifdb.store.readings import Precedents, Reading, UndonePart, options_text, readings
from verifdb.store.session import Session

# What a file's name adds to its options. With other such values, equal bytes mean other things.
_FROM_NAME = ("captured", "name")
# So many of the latest loads are tried as forerunners.
RECENT_LOADS = 100


@dataclass
class History:
    """The loads that bear on one job."""

    session: Session
    input: Input
    job: Job

    def __post_init__(self) -> None:
        job, keeper = self.job, self.input.keeper
        self._options: dict[str, Any] = json.loads(options_text(job))
        contents = literals({job.checksum, job.content})
        self._found = readings(
            self.session,
            f"""checksum in ({contents}) or unpacked_checksum in ({contents})
            or fields_checksum = {literal(job.fields_checksum)} or file = {literal(job.name)}
            or id in ({literals([keeper.load_id, *keeper.recent] if keeper else [])})
            or id in (
                select id from loads where ends_with(file, {literal(os.sep + Path(job.name).name)})
                order by id desc limit {RECENT_LOADS})""",
        )
        self._own = [each for each in self._found if self._is_own(each)]
        self._standing = [each for each in self._own if each.stands]
        self._equal = [each for each in self._found if self._is_equal(each)]

    @property
    def loads(self) -> set[int]:
        return {each.id for each in self._found}

    def repeated(self) -> Reading | None:
        """The load that the job would only repeat. In `sync`, that may be an undone one."""
        counting = [each for each in self._equal if each.stands]
        undone = [each for each in self._equal if each.is_undone and self.input.keeper]
        if self.input.again or not (counting or undone):
            return None
        equal = (counting or undone)[-1]
        # A file that was edited and then put back as it was corrects the edit.
        if any(each.id > equal.id for each in self._standing):
            return None
        if equal.is_undone:
            return equal
        if self.input.replace and self._standing:
            has_others = len(self._standing) > 1 and equal.is_of_first_format
            if equal not in self._own or equal.gone or has_others:
                return None
        # What the new load would replace, though the same bytes are stored already.
        outdated = [
            each
            for each in self._replaceable()
            if each.options != self._options or (each in self._own and equal not in self._own)
        ]
        return None if self._starts(outdated) else equal

    def precedents(self, workspace: Workspace) -> Precedents:
        wanted, keeper = self.input, self.input.keeper
        replaced = [each for each in self._replaceable() if each.id in self._start_sizes]
        successors = (self._holder(each) for each in self._forerunners)
        owner = self._standing[-1].source_id if self._standing else None
        since_whole = self._since_last_whole()
        undone = since_whole[-1] if since_whole and since_whole[-1].is_undone else None
        return Precedents(
            source_id=keeper.source_id if keeper else owner,
            history=tuple(self._own),
            standing=tuple(sorted({*self._standing, *replaced, *filter(None, successors)})),
            replaced=tuple(replaced),
            versions=tuple(
                each
                for each in self._standing
                if each not in replaced and not (keeper and each.id in keeper.in_use)
            ),
            keeps_places=not wanted.again,
            withdraws=wanted.replace,
            is_whole=wanted.again or not keeper,
            undone_under=tuple(each.id for each in since_whole),
            just_undone=undone,
            has_grown=bool(undone and undone.id in self._start_sizes)
            and not (undone and undone.has_bytes_of(self.job)),
            undone_parts=tuple(self._undone_parts(since_whole, workspace)),
            again_advice=wanted.again_advice,
            replace_advice=wanted.replace_advice,
        )

    def _is_own(self, load: Reading) -> bool:
        if not _is_same_path(load.file, self.job.name):
            return False
        keeper = self.input.keeper
        if keeper and load.source_id == keeper.source_id:
            return True
        return load.options == self._options and (not keeper or load.source_id in keeper.heir_to)

    def _is_equal(self, load: Reading) -> bool:
        if not load.has_content_of(self.job):
            return False
        if load.is_undone:
            # New sites would make a new load of a grid, and so bring it back.
            return load.options | {"sites": ""} == self._options | {"sites": ""}
        return load.stored_options == options_text(self.job)

    def _may_be_forerunner(self, load: Reading) -> bool:
        keeper = self.input.keeper
        if keeper and load.id == keeper.load_id:
            return True
        if keeper and load.source_id == keeper.source_id and keeper.knows_renames:
            return all(load.options.get(each) == self._options.get(each) for each in _FROM_NAME)
        return load.options == self._options and (self.job.size is not None or load in self._equal)

    @cached_property
    def _start_sizes(self) -> dict[int, int | None]:
        others = [each for each in self._found if self._may_be_forerunner(each)]
        return self._starts({*self._own, *others})

    @cached_property
    def _forerunners(self) -> list[Reading]:
        """None are needed where the file still starts with the bytes of its own last load."""
        if any(each.id in self._start_sizes for each in self._standing[-1:]):
            return []
        held_by = self.input.keeper.load_id if self.input.keeper else None
        own = {each.id for each in self._own}
        return [
            each
            for each in self._found
            if (each.id in self._start_sizes and each.id not in own)
            or (each.id == held_by and not self._standing)
            or (each.replaced_by and each in self._equal and not self._standing)
        ]

    def _replaceable(self) -> list[Reading]:
        """The loads that go if their bytes are the start of the file."""
        found = {*self._standing, *filter(self._is_left_behind, self._found)}
        if self.input.again:
            return sorted(found | {each for each in self._equal if each.stands})
        # To undo a change of options brings the earlier reading back for good.
        undone = [each.id for each in self._own if each.is_undone and each.options == self._options]
        since = max(undone, default=0)
        return sorted(each for each in found if each.id > since or each.options == self._options)

    def _is_left_behind(self, load: Reading) -> bool:
        """Whether it may be of this file under an earlier name, and no other file depends on it."""
        keeper = self.input.keeper
        if not (load.stands and self._may_be_forerunner(load)):
            return False
        if keeper and load.source_id == keeper.source_id:
            return keeper.knows_renames and load.id not in keeper.in_use
        is_free = not keeper or load.source_id in keeper.heir_to
        return is_free and load.options == self._options and _has_gone(load.file)

    def _starts(self, loads: Iterable[Reading]) -> dict[int, int | None]:
        """Load -> size, for those whose bytes are the start of the file, or all of it."""
        loads = [*loads]
        whole = {each.id: self.job.size for each in loads if each.has_bytes_of(self.job)}
        shorter = [each for each in loads if each.id not in whole]
        if self._own:
            # Once a later format has read the file, the search has been made.
            search = self._own[-1].is_of_first_format
        else:
            search = any(each.size is None and _has_gone(each.file) for each in shorter)
        sizes = self.input.find_starts(shorter, search=search) if shorter else {}
        return whole | {each.id: sizes[each.content] for each in shorter if each.content in sizes}

    def _holder(self, load: Reading) -> Reading | None:
        """The load that now holds what this one gave."""
        while load.replaced_by:
            (load,) = readings(self.session, f"id = {load.replaced_by}")
        return load if load.stands else None

    def _since_last_whole(self) -> list[Reading]:
        """The loads whose undoing still holds: a reading of the whole file ends that."""
        if self.input.again or not self.input.keeper:
            return []
        loads = sorted({*self._own, *self._forerunners})
        wholes = (each.id for each in loads if each.is_whole and not each.is_undone)
        since = max(wholes, default=0)
        return [each for each in loads if each.id >= since]

    def _undone_parts(self, loads: list[Reading], workspace: Workspace) -> Iterator[UndonePart]:
        """Reads undone bytes again, where their values are not on record under these options."""
        starts = [each for each in loads if each.id in self._start_sizes]
        suspects = [each for each in starts if each.is_undone or each.removed_models]
        if not suspects:
            return
        recorded = self.session.column(
            "select distinct load_id from set_aside_values "
            f"where reason = 'undone' and load_id in ({literals(each.id for each in suspects)})"
        )
        is_edited = loads[-1].options != self._options
        for load in suspects:
            is_latest = load is loads[-1] or (load.removed_models and load.is_of_first_format)
            if not (is_edited if load.id in recorded else is_latest):
                continue
            size = self._start_sizes[load.id]
            # What a reading that was not undone gave of the same bytes is no part of it.
            kept = [
                self._start_sizes[each.id]
                for each in starts
                if each.id < load.id and not each.is_undone
            ]
            if load.is_undone and size in kept:
                continue
            before = max(filter(None, kept), default=0) if load.is_undone else 0
            yield UndonePart(
                load.id,
                self.input.stage_start(self.job, size, workspace),
                self.input.stage_start(self.job, before, workspace) if before else None,
                () if load.is_undone else load.removed_models,
            )


def _is_same_path(one: str, other: str) -> bool:
    """Links among the folders are followed. A file that is a link stays one file, as latest.csv."""
    if one == other:
        return not one.startswith("<")
    first, second = Path(one), Path(other)
    return first.name == second.name and first.parent.resolve() == second.parent.resolve()


def _has_gone(file: str) -> bool:
    return Path(file).is_absolute() and not os.path.lexists(file)
