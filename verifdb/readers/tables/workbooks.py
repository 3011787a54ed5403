"""What must be known of a workbook before the spreadsheet library opens it.

The library holds each sheet as a full rectangle in memory, and gives a cell with an error, or a
formula that was never worked out, as an empty one.
"""

from __future__ import annotations

import zipfile
import zlib
from pathlib import Path
from typing import IO
from xml.parsers import expat

from verifdb.errors import InputError
from verifdb.readers import limits

# By row from 1 and by column from 0: the text to show for a cell that has no value.
BadCells = dict[int, dict[int, str]]

_AS_CSV = "Save the sheet as CSV."


def inspect_workbook(path: Path) -> dict[str, BadCells]:
    """Check a workbook's size, and find each sheet's errors and formulas without a result."""
    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "the file is an office document, but no .xlsx workbook",
                    remedy="If it is a spreadsheet, save it as .xlsx.",
                )
            expanded = sum(member.file_size for member in archive.infolist())
            limits.check_expansion(path.stat().st_size, expanded, limits.XLSX_BYTES, _AS_CSV)
            # Reading to the end proves the stated sizes.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} fails its checksum")
            links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
            targets = {link["Id"]: link["Target"] for link in links}
            bad_cells = {}
            for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
                target = targets[next(v for key, v in sheet.items() if key.endswith(":id"))]
                with archive.open(target[1:] if target[0] == "/" else f"xl/{target}") as file:
                    bad_cells[sheet["name"]] = _SheetScan(sheet["name"]).run(file)
            return bad_cells
    except (
        zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, ValueError,
        RuntimeError, StopIteration, OSError,
    ) as error:  # fmt: skip
        raise InputError(
            f"the workbook is cut short or damaged ({error})", remedy="Save or fetch it again."
        ) from None


def _elements(archive: zipfile.ZipFile, member: str, tag: str) -> list[dict[str, str]]:
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append(attributes)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open(member) as file:
        parser.ParseFile(file)
    return found


class _SheetScan:
    def __init__(self, name: str) -> None:
        self.name = name
        self.bad_cells: BadCells = {}
        self.row = self.rows = self.columns = 0
        self.column = -1
        self.type = ""
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def run(self, file: IO[bytes]) -> BadCells:
        self.parser.ParseFile(file)
        return self.bad_cells

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self.parser.CharacterDataHandler = None
            self.type = attributes.get("t", "n")
            self._move_to(attributes.get("r"))
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
        elif tag in ("v", "is", "f"):
            self._extend()
            if tag == "f" and self.type != "str":
                self.bad_cells.setdefault(self.row, {})[self.column] = (
                    "=formula with no saved result"
                )
            elif tag == "v" and (
                self.type == "e" or self.column in self.bad_cells.get(self.row, ())
            ):
                self.parser.CharacterDataHandler = self._result

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self.column += 1
            return
        letters = reference.rstrip("0123456789")
        self.row, self.column = int(reference[len(letters) :]), -1
        for letter in letters.upper():
            self.column = (self.column + 1) * 26 + ord(letter) - ord("A")

    def _extend(self) -> None:
        if self.row > self.rows or self.column >= self.columns:
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column + 1)
            if self.rows * self.columns > limits.SHEET_CELLS:
                raise InputError(
                    f"the sheet '{self.name}' spans more than the limit of "
                    f"{limits.SHEET_CELLS:,} cells",
                    remedy=f"Delete any stray cell far from the table. Otherwise: {_AS_CSV}",
                )

    def _result(self, text: str) -> None:
        self.parser.CharacterDataHandler = None
        bad_cells = self.bad_cells.setdefault(self.row, {})
        if self.type == "e":
            bad_cells[self.column] = text
        else:
            del bad_cells[self.column]
            if not bad_cells:
                del self.bad_cells[self.row]
