"""The files that a user means by paths, folders and globs."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from verifdb.grids.signatures import ZARR_MARKERS, is_zarr_store

STDIN = "-"
UNREADABLE = "the folder cannot be read. Give this user permission to read it, or move it away."


def expand_paths(
    given: Iterable[Path | str], suffixes: Collection[str] | None
) -> tuple[list[Path], dict[str, str]]:
    """The files in the order given, each once, and what is wrong with any path that gives none.

    A folder gives its files with these suffixes, or all of them, at any depth. A Zarr store
    counts as one file.
    """
    files: dict[Path, None] = {}
    faults: dict[str, str] = {}
    for text in map(str, given):
        path = Path(text).expanduser()
        # Unlike Path's, these raise nothing below a folder that cannot be searched.
        is_file = text == STDIN or os.path.isfile(path)  # noqa: PTH113
        if is_file or os.path.exists(path):  # noqa: PTH110
            matches = [path]
        else:
            # Path.glob takes no absolute pattern.
            matches = [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        found = [
            file
            for match in sorted(matches, key=natural_key)
            for file in (_files_in(match, suffixes) if os.path.isdir(match) else [match])  # noqa: PTH112
        ]
        files.update(dict.fromkeys(found))
        closed = [] if is_file else unreadable_folders(Path(), str(path))
        faults |= dict.fromkeys(map(str, closed), UNREADABLE)
        if not found and not closed:
            faults[text] = _why_none(text, is_folder=bool(matches))
    return list(files), faults


def natural_key(path: Path | str) -> tuple[list[int | str], str]:
    """`v2` before `v10`: where files correct one another, the last one loaded wins."""
    parts = re.split(r"([0-9]+)", str(path))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], str(path)


def unreadable_folders(base: Path, pattern: str) -> list[Path]:
    """The folders that a pattern leads into and that cannot be read. A glob skips them unasked."""
    parts = Path(pattern).parts
    is_literal = os.path.lexists(base / pattern)
    found = []
    for depth in range(len(parts) + 1):
        start = os.path.join(*parts[:depth], "") if depth else os.curdir  # noqa: PTH118
        is_listed = depth == len(parts) or (not is_literal and glob.has_magic(parts[depth]))
        # A folder that matches stands for all that is below it.
        below = f"**{os.sep}" if depth == len(parts) else ""
        wanted = os.path.join(glob.escape(start) if is_literal else start, below)  # noqa: PTH118
        for match in glob.glob(wanted, root_dir=base, recursive=True):  # noqa: PTH207
            if not os.access(base / match, os.X_OK | os.R_OK * is_listed):
                found.append(base / match)
    # The root of a file system has this folder, which only its owner may read.
    return [each for each in dict.fromkeys(found) if each.name != "lost+found"]


def _files_in(folder: Path, suffixes: Collection[str] | None) -> list[Path]:
    def is_hidden(path: Path) -> bool:
        # Excel keeps the second kind beside an open workbook.
        return any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)

    def is_wanted(path: Path) -> bool:
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        return (suffixes is None or suffix in suffixes) and os.path.isfile(path)  # noqa: PTH113

    if is_zarr_store(folder):
        return [folder]
    found = list(folder.rglob("*"))
    stores = {each.parent for each in found if each.name in ZARR_MARKERS}
    found = [e for e in found if not is_hidden(e) and (not stores or stores.isdisjoint(e.parents))]
    files = [each for each in found if is_wanted(each)]
    # Beside files of the known kinds, a store is as likely to be something else's.
    if suffixes is None or not files:
        files += [each for each in found if each in stores]
    return sorted(files, key=natural_key)


def _why_none(text: str, *, is_folder: bool) -> str:
    if is_folder:
        return (
            "the folder holds no file with an extension that verifdb knows. "
            f"Name the files themselves, as in '{Path(text) / '*'}'."
        )
    if re.search(r"[*?\[]", text):
        return "no file matches this pattern. Check the folder and the spelling."
    return "there is no such file. Check the folder and the spelling."
