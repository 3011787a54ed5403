"""What one file gives at sites, with the help of the other files of its run.

Each file is a load of its own, which holds the totals that end in it. The other files are looked
at only where it needs them.
"""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from verifdb.errors import InputError
from verifdb.grids import files
from verifdb.grids.choice import kind_of
from verifdb.grids.combining import Combined, combine, identity
from verifdb.grids.contents import Contents
from verifdb.grids.fields import Field
from verifdb.grids.runs import Built, build, is_empty_start


class Siblings:
    """The headers of all the files that are loaded together, by model, run and member."""

    def __init__(self, paths: Sequence[str], read: Callable[[str], tuple[str, Contents]]) -> None:
        """`read` gives a file's model and contents."""
        self.members: dict[str, set[str]] = {}
        self._runs: dict[object, Contents] = {}
        for path in paths:
            # A file that is no grid, or is faulty, is reported when its own turn comes.
            with contextlib.suppress(InputError):
                model, contents = read(path)
                for each in contents.fields:
                    self.members.setdefault(model, set()).update(filter(None, [each.member]))
                    self._run(model, each).fields.append(each)
                for each in contents.spares:
                    self._run(model, each).spares.append(each)

    def completed(self, model: str, own: Contents, path: str) -> Contents:
        """A file's own fields with those of the same runs in the others. Its own go first, and
        then a later file's, as its load would win.
        """
        runs = {id(run): run for run in (self._run(model, each) for each in own.fields)}.values()
        kinds, taken = set(map(_kind, own.fields)), set(map(identity, own.fields))
        others = {
            identity(each): each
            for run in runs
            for each in run.fields
            if each.path != path and (each.term or _kind(each) in kinds)
        }
        fields = [*own.fields, *(each for key, each in others.items() if key not in taken)]
        spares = [each for run in runs for each in run.spares if each.path != path]
        return Contents(fields, [*spares, *own.spares])

    def _run(self, model: str, member: Field) -> Contents:
        return self._runs.setdefault((model, member.run, member.member), Contents([], []))


@dataclass
class FileTotals:
    """The totals that end in one file."""

    path: str
    combined: Combined
    built: Built = field(default_factory=Built)

    @property
    def incomplete(self) -> list[str]:
        return [reason for each, reason in self.combined.incomplete if each.path == self.path]

    @property
    def needs_others(self) -> bool:
        """Whether other files could change them, by a part of a period or a term of a sum."""
        if self.incomplete or self.built.unbuilt or self.built.gaps:
            return True
        # Its inner steps, its hour 0 or the buckets that go before it may be in any other file.
        return any(each.is_running for each in self.built.totals)

    @property
    def lacks_start(self) -> bool:
        """Whether they are one step, totalled from the start of the run, so hour 0 is elsewhere."""
        return len({each.lead for each in self.combined.fields}) == 1 and any(
            each.period and each.summable and not each.chance and each.start == each.run
            for each in self.combined.fields
        )

    def checksum_of_others(self) -> str:
        """Of the fields that they take from other files; '' for none."""
        by_file: dict[str, dict[Field, None]] = {}
        for each in (
            part for total in self.built.totals for f in total.fields for part in f.sources
        ):
            if each.path != self.path:
                by_file.setdefault(each.path, {})[each] = None
        digests = sorted(
            (str(each.valid), each.period or 0, each.member, each.units, digest)
            for fields in map(list, by_file.values())
            for each, digest in zip(fields, files.digest(fields), strict=True)
        )
        return hashlib.sha256(repr(digests).encode()).hexdigest() if digests else ""


def file_totals(contents: Contents, path: str, period: int | None) -> FileTotals:
    combined = combine(contents.fields, contents.spares)
    combined.fields = [each for each in combined.fields if not is_empty_start(each)]
    return FileTotals(path, combined, build(combined.fields, period, path))


def _kind(field: Field) -> object:
    return field.name, tuple(pair for pair in kind_of(field) if pair[0] != "step_type")
