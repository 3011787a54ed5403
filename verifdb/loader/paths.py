"""The files that a user means by paths, folders and globs."""

from __future__ import annotations

import glob
import re
from collections.abc import Collection, Iterable
from pathlib import Path

STDIN = "-"


def expand_paths(
    given: Iterable[Path | str], suffixes: Collection[str] | None
) -> tuple[list[Path], dict[str, str]]:
    """The files in the order given, each once, and what is wrong with any path that gives none.

    A folder gives its files with these suffixes, or all of them, at any depth.
    """
    files: dict[Path, None] = {}
    faults = {}
    for text in map(str, given):
        path = Path(text).expanduser()
        if text == STDIN or path.exists():
            matches = [path]
        else:
            # Path.glob takes no absolute pattern.
            matches = [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        found = [
            file
            for match in in_natural_order(matches)
            for file in (_files_in(match, suffixes) if match.is_dir() else [match])
        ]
        files.update(dict.fromkeys(found))
        if not found:
            faults[text] = _why_none(text, is_folder=bool(matches))
    return list(files), faults


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """`v2` before `v10`: where files correct one another, the last one loaded wins."""

    def key(path: Path) -> list[int | str]:
        parts = re.split(r"([0-9]+)", str(path))
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    return sorted(paths, key=lambda path: (key(path), path))


def _files_in(folder: Path, suffixes: Collection[str] | None) -> list[Path]:
    def is_wanted(path: Path) -> bool:
        # Hidden files, and those that Excel keeps beside an open workbook.
        if any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts):
            return False
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        return (suffixes is None or suffix in suffixes) and path.is_file()

    return in_natural_order(filter(is_wanted, folder.rglob("*")))


def _why_none(text: str, *, is_folder: bool) -> str:
    if is_folder:
        return (
            "the folder holds no file with an extension that verifdb knows. "
            f"Name the files themselves, as in '{Path(text) / '*'}'."
        )
    if re.search(r"[*?\[]", text):
        return "no file matches this pattern. Check the folder and the spelling."
    return "there is no such file. Check the folder and the spelling."
