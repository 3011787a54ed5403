"""Things to load, each of which can make its job: a file, a frame, or a job that is ready."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from verifdb.arguments import flattened
from verifdb.durations import parse_duration
from verifdb.errors import InputError
from verifdb.loader.paths import STDIN, expand_paths
from verifdb.loader.starts import find_starts
from verifdb.options import stated_options
from verifdb.options.patterns import path_fields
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
    # Whether no file that is up to date depends on a load.
    is_spare: Callable[[int], bool]
    # The load that held the file's values when it was last read.
    load_id: int | None = None
    # The source's latest loads whose files are not there. This one may be one of them, renamed.
    left_behind: Sequence[int] = ()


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
        """The values of its first bytes, as they were last read."""
        return job.stage(workspace)


class FileInput(Input):
    def __init__(self, path: Path, options: IngestOptions) -> None:
        self.path, self.options = path, options
        self.earlier_options = options
        self.name = "<stdin>" if str(path) == STDIN else str(path)
        self._state: tuple[int, int] | None = None
        self.size = path.stat().st_size if path.is_file() else 0

    def job(self, workspace: Workspace, *, has_sites: bool) -> Job | None:
        path = self._seekable(workspace)
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
            size = file.tell()
        source = open_source(path, self.name, workspace, self.options)
        format = find_format(source)
        identity = stated_options(self.options)
        if captured := path_fields(self.options.path, self.name):
            identity["captured"] = captured
        if format.uses_name:
            identity["name"] = Path(source.name).name
        if format.needs_sites:
            if not has_sites and path == self.path:
                return None
            identity["sites"] = _digest(sorted(map(repr, workspace.sites)))
        return Job(
            # Not resolved: `latest.csv` stays one file, wherever its link points tonight.
            os.path.abspath(self.path) if path == self.path else "<stdin>",  # noqa: PTH100
            checksum,
            identity,
            lambda workspace: read_source(format, source, self.options, workspace),
            self.options.on_duplicate,
            size=size,
            modified_ns=self._state and self._state[1],
            issue_step=_issue_step(self.options),
            timezone=self.options.timezone,
        )

    def find_starts(self, loads: Sequence[Reading], *, search: bool) -> dict[str, int]:
        if not self._state:
            return {}
        sizes = {each.size for each in loads if each.size and each.size < self._state[0]}
        return find_starts(self.path, {each.checksum for each in loads}, sizes, search=search)

    def stage_start(self, job: Job, size: int | None, workspace: Workspace) -> Staged:
        start = workspace.new_file(self.path.suffix)
        shutil.copyfile(self.path, start)
        os.truncate(start, size or 0)
        source = open_source(start, job.name, workspace, self.earlier_options)
        return read_source(find_format(source), source, self.earlier_options, workspace)

    def check_unchanged(self) -> None:
        if self._state and self._state != self._current_state():
            raise InputError(
                "the file changed while it was being read", remedy="Load it when it is whole."
            )

    def _current_state(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def _seekable(self, workspace: Workspace) -> Path:
        """The file itself, or a copy of what comes through a pipe."""
        is_stdin = str(self.path) == STDIN
        if not is_stdin and self.path.is_file():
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
    return inputs


def _issue_step(options: IngestOptions) -> int | None:
    return parse_duration(options.round_issue) if options.round_issue else None


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
