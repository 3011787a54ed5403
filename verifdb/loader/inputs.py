"""Things to load, each of which can make its job: a file, a frame, or a job that is ready."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeGuard

from verifdb.arguments import flattened
from verifdb.durations import parse_duration
from verifdb.errors import InputError
from verifdb.grids.signatures import is_zarr_store, size_and_time, store_files
from verifdb.loader.paths import STDIN, expand_paths
from verifdb.loader.starts import find_starts
from verifdb.options import stated_options
from verifdb.options.patterns import path_fields
from verifdb.readers.format import Companions
from verifdb.readers.options import IngestOptions
from verifdb.readers.sources import SUFFIXES, find_format, open_source
from verifdb.readers.unused import read_source
from verifdb.staging import Job, Staged, Workspace
from verifdb.store.readings import Reading


class Keeper(NamedTuple):
    """What `sync` knows of a file that one of its sources has found."""

    source_id: int
    # The sources whose loads it may take over: None, for loads by hand, and those that have gone.
    heir_to: Collection[int | None]
    # The loads that hold the values of the source's files that are up to date.
    in_use: Collection[int | None] = ()
    # False where equal values under another name are a coincidence, and no rename.
    knows_renames: bool = True
    # The load that held the file's values when it was last read.
    load_id: int | None = None
    # The latest loads. One of them may be of this file, under an earlier name.
    recent: Sequence[int] = ()


class Input:
    name: str
    # In bytes, where it is known.
    size = 0
    keeper: Keeper | None = None
    # Whether to load it even if it is a repeat, with every value counting as new.
    again = False
    # Whether to withdraw the values that earlier versions of the file gave, and it lacks.
    replace = False
    # Whether it must share a transaction with the other inputs that say so.
    lands_together = False
    again_advice = "add --again."
    replace_advice = "load it with --replace."

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job | None:
        """None where it needs the known sites and the workspace does not have them yet."""
        raise NotImplementedError

    def check_unchanged(self) -> None:
        """Refuse what was written to while it was being read."""

    def find_starts(self, loads: Sequence[Reading], *, search: bool) -> dict[str, int]:
        """Checksum -> size, for the loads whose bytes are its start."""
        return {}

    def stage_start(self, job: Job, size: int | None, workspace: Workspace) -> Staged:
        """The values of its first bytes."""
        return job.stage(workspace)


class FileInput(Input):
    def __init__(self, path: Path, options: IngestOptions) -> None:
        self.path, self.options = path, options
        self.name = "<stdin>" if str(path) == STDIN else str(path)
        self._state: tuple[int, int] | None = None
        self._is_store = is_zarr_store(path)
        # The file itself, or what it holds if it is compressed.
        self._content = path
        self.size = path.stat().st_size if path.is_file() else 0
        self.companions = Companions()
        # Whether its values can change with those of its companions. Known once it has a job.
        self.looks_at_others = False

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job | None:
        path = self._seekable(workspace)
        checksum, size = _store_checksum(path) if self._is_store else _checksum(path)
        source = open_source(path, self.name, workspace, self.options)
        self._content = source.path
        unpacked, size = (None, size) if source.path == path else _checksum(source.path)
        format = find_format(source)
        own = os.path.abspath(self.path)  # noqa: PTH100
        source = replace(source, companions=replace(self.companions, own=own))
        _check_period(self.options, format.name)
        identity = stated_options(self.options)
        if captured := path_fields(self.options.path, self.name):
            identity["captured"] = captured
        if format.uses_name:
            identity["name"] = Path(source.name).name
        if format.needs_sites:
            if not has_sites and path == self.path:
                return None
            identity["sites"] = _digest(sorted(map(repr, workspace.sites)))
        others = format.depends_on(source, self.options)
        self.looks_at_others = others is not None
        identity |= {"other_files": others} if others else {}
        return Job(
            # Not resolved: `latest.csv` stays one file, wherever its link points tonight.
            own if path == self.path else "<stdin>",
            checksum,
            identity,
            lambda workspace: read_source(format, source, self.options, workspace),
            self.options.on_duplicate,
            size=size,
            unpacked_checksum=unpacked,
            modified_ns=self._state and self._state[1],
            issue_step=_issue_step(self.options),
            timezone=self.options.timezone,
        )

    def find_starts(self, loads: Sequence[Reading], *, search: bool) -> dict[str, int]:
        if not self._state or self._is_store:
            return {}
        size = self._content.stat().st_size
        sizes = {each.size for each in loads if each.size and each.size < size}
        return find_starts(self._content, {each.content for each in loads}, sizes, search=search)

    def stage_start(self, job: Job, size: int | None, workspace: Workspace) -> Staged:
        if size == job.size:
            return job.stage(workspace)
        start = workspace.new_file(self._content.suffix)
        shutil.copyfile(self._content, start)
        os.truncate(start, size or 0)
        source = open_source(start, job.name, workspace, self.options)
        return read_source(find_format(source), source, self.options, workspace)

    def check_unchanged(self) -> None:
        if self._state and self._state != self._current_state():
            raise InputError(
                "the file changed while it was being read", remedy="Load it when it is whole."
            )

    def _current_state(self) -> tuple[int, int]:
        return size_and_time(self.path)

    def _seekable(self, workspace: Workspace) -> Path:
        """The file itself, or a copy of what comes through a pipe."""
        is_stdin = str(self.path) == STDIN
        if not is_stdin and (self.path.is_file() or self._is_store):
            self._state = self._current_state()
            return self.path
        if is_stdin and sys.stdin.isatty():
            raise InputError("nothing is piped in", remedy="Name a file, or pipe one in.")
        copy = workspace.new_file(".piped")
        with (
            sys.stdin.buffer if is_stdin else self.path.open("rb") as pipe,
            copy.open("wb") as file,
        ):
            shutil.copyfileobj(pipe, file)
        return copy


@dataclass
class FrameInput(Input):
    frame: object
    options: IngestOptions
    name: str = "<frame>"
    # Its size is unknown, and may well be large.
    size: int = 1_000_000

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job:
        from verifdb.readers.tables.frames import stage_frame

        _check_period(self.options, "frame")
        staged = stage_frame(self.frame, self.options, workspace)
        sums = [
            workspace.connection.execute(
                f"select '{batch.kind}', count(*), sum(hash(staged)) from ({batch.sql}) as staged"
            ).fetchall()
            for batch in staged.batches
        ]
        identity = stated_options(self.options)
        return Job(
            self.name,
            _digest(sums),
            identity,
            lambda _: staged,
            self.options.on_duplicate,
            issue_step=_issue_step(self.options),
            timezone=self.options.timezone,
        )


class JobInput(Input):
    def __init__(self, ready: Job, *, again: bool = False) -> None:
        self.ready, self.name, self.again = ready, ready.name, again

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job:
        return self.ready


@dataclass
class FaultyInput(Input):
    """A path that names nothing, which fails in its turn like any other bad file."""

    name: str
    fault: str

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job:
        raise InputError(self.fault)


def inputs_from(sources: Iterable[object], options: IngestOptions) -> list[Input]:
    """Paths, folders, globs, `-` and frames, or lists of them."""
    inputs: list[Input] = []
    seen: set[Path] = set()
    for source in flattened(sources):
        if not isinstance(source, str | os.PathLike):
            inputs.append(FrameInput(source, options))
            continue
        files, faults = expand_paths([os.fspath(source)], SUFFIXES)
        inputs += [FileInput(file, options) for file in files if file not in seen]
        inputs += [FaultyInput(*fault) for fault in faults.items()]
        seen.update(files)
    companions = Companions([os.path.abspath(each.path) for each in inputs if _is_on_disk(each)])  # noqa: PTH100
    for each in inputs:
        if isinstance(each, FileInput):
            each.companions = companions
    return inputs


def _is_on_disk(one: Input) -> TypeGuard[FileInput]:
    """A pipe can be read only once."""
    return isinstance(one, FileInput) and (one.size > 0 or one.path.is_dir())


def _check_period(options: IngestOptions, format_name: str) -> None:
    if "period" in options.set and format_name != "grid":
        raise InputError(
            "--set period applies only to grids",
            remedy="Load it without that, and declare it: verifdb variable set NAME --period 6h",
        )


def _checksum(path: Path) -> tuple[str, int]:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest(), file.tell()


def _store_checksum(store: Path) -> tuple[str, int]:
    digest, total = hashlib.sha256(), 0
    for file in store_files(store):
        checksum, size = _checksum(file)
        digest.update(repr((file.relative_to(store).as_posix(), checksum)).encode())
        total += size
    return digest.hexdigest(), total


def _issue_step(options: IngestOptions) -> int | None:
    return parse_duration(options.round_issue) if options.round_issue else None


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
