"""Decides what a file is to the loads that came before it: a repeat, a successor, or new."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from verifdb.loader.inputs import Input, Keeper
from verifdb.sqltext import literal, literals
from verifdb.staging import Job, Workspace
from verifdb.store.readings import Precedents, Reading, options_text, readings
from verifdb.store.session import Session

# What a file's name adds to its options. With other such values, equal bytes mean other things.
_FROM_NAME = ("captured", "name")


@dataclass
class History:
    """The loads that bear on one job."""

    session: Session
    input: Input
    job: Job

    def __post_init__(self) -> None:
        job, keeper = self.job, self.input.keeper
        self._options: dict[str, Any] = json.loads(options_text(job))
        self._found = readings(
            self.session,
            f"checksum = {literal(job.checksum)} or file = {literal(job.name)} "
            f"or fields_checksum = {literal(job.fields_checksum)} "
            f"or id in ({literals([keeper.load_id, *keeper.left_behind] if keeper else [])})",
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
        replaceable = self._replaceable()
        undone = self._just_undone() if keeper and not wanted.again else None
        starts = self._starts([*replaceable, *filter(None, [undone])])
        replaced = [each for each in replaceable if each.id in starts]
        standing = {*self._standing, *replaced} or self._under_another_name()
        owner = self._standing[-1].source_id if self._standing else None
        found = Precedents(
            source_id=keeper.source_id if keeper else owner,
            history=tuple(self._own),
            standing=tuple(sorted(standing)),
            replaced=tuple(replaced),
            keeps_places=not wanted.again,
            withdraws=wanted.replace,
            again_advice=wanted.again_advice,
            replace_advice=wanted.replace_advice,
        )
        if not keeper or wanted.again:
            return found
        found = replace(found, undone_under=tuple(each.id for each in [*self._own, undone] if each))
        if not undone:
            return found
        is_start = undone.id in starts
        has_grown = is_start and not undone.has_bytes_of(self.job)
        kept = f"from set_aside_values where load_id = {undone.id} and reason = 'undone' limit 1"
        is_unrecorded = is_start and not self.session.rows(kept)
        values = (
            wanted.stage_start(self.job, starts[undone.id], workspace) if is_unrecorded else None
        )
        return replace(found, just_undone=undone, has_grown=has_grown, undone_values=values)

    def _is_own(self, load: Reading) -> bool:
        """By hand, a file is known by its path and options. In `sync`, by its path and source."""
        if load.file != self.job.name or load.file.startswith("<"):
            return False
        keeper = self.input.keeper
        if keeper and load.source_id == keeper.source_id:
            return True
        return load.options == self._options and (not keeper or load.source_id in keeper.heir_to)

    def _is_equal(self, load: Reading) -> bool:
        if load.checksum != self.job.checksum:
            return False
        if load.is_undone:
            # New sites would make a new load of a grid, and so bring it back.
            return load.options | {"sites": ""} == self._options | {"sites": ""}
        return load.stored_options == options_text(self.job)

    def _replaceable(self) -> list[Reading]:
        """The loads that go if their bytes are the start of the file."""
        keeper = self.input.keeper
        found = {*self._standing}
        if keeper:
            found |= {each for each in self._found if self._is_left_behind(each, keeper)}
        if self.input.again:
            return sorted(found | {each for each in self._equal if each.stands})
        # To undo a change of options brings the earlier reading back for good.
        undone = [each.id for each in self._own if each.is_undone and each.options == self._options]
        since = max(undone, default=0)
        return sorted(each for each in found if each.id > since or each.options == self._options)

    def _is_left_behind(self, load: Reading, keeper: Keeper) -> bool:
        """Whether it is a load of the same source, perhaps of this file under an earlier name."""
        if not load.stands or load.source_id != keeper.source_id or not keeper.is_spare(load.id):
            return False
        if load.id == keeper.load_id:
            return True
        is_alike = all(load.options.get(each) == self._options.get(each) for each in _FROM_NAME)
        return is_alike and (load.has_bytes_of(self.job) or not self._own)

    def _starts(self, loads: Iterable[Reading]) -> dict[int, int | None]:
        """Load -> size, for those whose bytes are the start of the file, or all of it."""
        loads = [*loads]
        whole = {each.id: self.job.size for each in loads if each.has_bytes_of(self.job)}
        shorter = [each for each in loads if each.id not in whole]
        # Once a later format has read the file, the search has been made.
        search = bool(self._own) and self._own[-1].is_of_first_format
        sizes = self.input.find_starts(shorter, search=search) if shorter else {}
        return whole | {each.id: sizes[each.checksum] for each in shorter if each.checksum in sizes}

    def _just_undone(self) -> Reading | None:
        latest = self._own or self._same_bytes_before()
        return latest[-1] if latest and latest[-1].is_undone else None

    def _same_bytes_before(self) -> list[Reading]:
        """Loads of other files or sources that held this file's values."""
        held_by = self.input.keeper.load_id if self.input.keeper else None
        return [each for each in self._found if each.id == held_by or each in self._equal]

    def _under_another_name(self) -> set[Reading]:
        """The load that now holds what this file gave before, where it has no load of its own."""
        for load in reversed(self._same_bytes_before()):
            while load.replaced_by:
                (load,) = readings(self.session, f"id = {load.replaced_by}")
            if load.stands:
                return {load}
        return set()
