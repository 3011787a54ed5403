"""The .stat files of MET, the Model Evaluation Tools, and its text files of one line type."""

from __future__ import annotations

import contextlib
import functools
import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from verifdb.errors import counted
from verifdb.readers import limits
from verifdb.readers.encodings import as_utf8, numbered_lines
from verifdb.readers.fixed_layout import BadCell, Missing, Rejects, given_fields, head_lines
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.met.clashes import tell_apart
from verifdb.readers.met.header import Header, layout_of
from verifdb.readers.met.names import SETTABLE, Names
from verifdb.readers.met.pairs import Pairs
from verifdb.readers.met.sums import SUM_KINDS, SumLines
from verifdb.readers.met.tables import LINE_TYPES, Tables
from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace

_HEADER_ROW = re.compile(r"VERSION\s+MODEL\s+(DESC\s+)?FCST_LEAD\s+FCST_VALID_BEG\s")
_DATA_ROW = re.compile(r"V[0-9]+\.[0-9]\S*\s+(\S+\s+){2,3}([0-9]{8}_[0-9]{6}\s+){2}")
_LINE_TYPE = re.compile(r"(?!NA$)[A-Z][A-Z0-9_]+")
_PROBABILITY_SCORES = ("PCT", "PSTD", "PJC", "PRC")
# MET reads an MPR line up to OBS, and writes at least one column more.
_MPR_COLUMNS = 9
_UNDERSTOOD = [
    ("MODEL, DESC, INTERP_MTHD, INTERP_PNTS, FCST_VAR, FCST_LEV", "model"),
    ("OBS_VAR, OBS_LEV, OBTYPE", "variable"),
    ("OBS_THRESH, FCST_THRESH, COV_THRESH", "event"),
    ("VX_MASK", "region"),
    ("FCST_VALID_END", "valid_time"),
    ("FCST_LEAD", "lead"),
]


def recognises(source: SourceFile) -> bool:
    first = next((line for line in head_lines(source) if not line.startswith("#")), "")
    return bool(_HEADER_ROW.match(first) or _DATA_ROW.match(first))


def _probabilities_beside(source: SourceFile) -> Iterator[Header]:
    """MET's text files of one line type keep a run's pairs apart from the lines that would tell."""
    run = source.name.removesuffix("_mpr.txt")
    for line_type in _PROBABILITY_SCORES if run != source.name else ():
        for suffix, opener in (("", open), (".gz", gzip.open)):
            with (
                contextlib.suppress(OSError, EOFError, zlib.error, BadCell),
                opener(f"{run}_{line_type.lower()}.txt{suffix}", "rb") as file,
            ):
                while line := file.readline(limits.LINE_CHARACTERS).decode(errors="replace"):
                    if _DATA_ROW.match(line):
                        cells = line.split()
                        yield layout_of(cells[0]).header(cells)


def read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    given = given_fields(source, options, FORMAT.name, SETTABLE)
    names = Names(given, observed_event=options.observed_event)
    missing, rejects = Missing(options, code=-9999.0), Rejects(workspace, options.skip_bad)
    path, notes = as_utf8(source, options.encoding, workspace)
    staged = Staged(notes=notes, understood=[*_UNDERSTOOD])
    staged.tell_apart = functools.partial(tell_apart, path, given)
    tables = Tables(names, missing, staged, scale_to_total=options.scale_to_total)
    sums, skipped = SumLines(names, missing, staged), Counter[str]()
    faulty_sums: list[tuple[int, str, BadCell]] = []
    with contextlib.closing(Pairs(names, missing, workspace)) as pairs:
        for header in _probabilities_beside(source):
            pairs.note_probabilities(header)
        for number, line in numbered_lines(path):
            cells = line.split()
            if not cells or cells[0] == "VERSION" or cells[0][0] == "#":
                continue
            line_type = ""
            try:
                layout = layout_of(cells[0])
                if len(cells) <= layout.width:
                    raise BadCell("", f"the line ends after {len(cells)} columns")
                line_type = cells[layout.width - 1]
                if line_type == "MPR":
                    if line[-1] not in "\r\n" and len(cells) == layout.width + _MPR_COLUMNS:
                        raise BadCell("OBS", "the file ends within this value")
                    pairs.add(number, cells, layout)
                    continue
                if line_type in _PROBABILITY_SCORES:
                    pairs.note_probabilities(layout.header(cells))
                if line_type in LINE_TYPES:
                    tables.add(number, layout.header(cells), cells[layout.width :])
                elif line_type in SUM_KINDS:
                    sums.add(number, layout.header(cells), cells[layout.width :])
                elif _LINE_TYPE.fullmatch(line_type):
                    skipped[line_type] += 1
                else:
                    reason = f"'{line_type}' is not a line type: the columns do not fit {cells[0]}"
                    raise BadCell("LINE_TYPE", reason)
            except BadCell as bad:
                if line_type in SUM_KINDS and not options.skip_bad:
                    faulty_sums.append((number, line, bad))
                else:
                    rejects.add_line(number, line, bad, values=2 if line_type == "MPR" else 1)

    staged.batches = tables.batches(workspace) + sums.batches(workspace)
    skipped.update(tables.skipped + sums.skipped)
    staged.skipped = skipped.total()
    pairs.stage(staged, rejects)
    _let_sums_give_way(staged, sums.staged_lines, faulty_sums, rejects)
    staged.rejected = rejects.collected()
    if skipped:
        staged.notes.append(f"Skipped these MET line types: {', '.join(sorted(skipped))}.")
    if names.has_own_thresholds:
        staged.notes.append(
            "A forecast's own threshold is part of its event's name. To rank such models beside "
            "others, undo the load and add --observed-event."
        )
    if not names.events:
        for flag, is_given in (
            ("--set event=", "event" in given),
            ("--observed-event", options.observed_event),
            ("--scale-to-total", options.scale_to_total),
        ):
            staged.unused += [f"{flag} had no effect: the file has no tables."] * is_given
    if names.assumed_lead:
        staged.notes.append("Where FCST_LEAD is NA the lead is 0. --set lead_hours gives another.")
    if not staged.batches and not staged.rejected and staged.skipped == skipped.total():
        wanted = ", ".join([*LINE_TYPES, *SUM_KINDS])
        staged.notes.append(f"The file holds nothing to load: no {wanted} or MPR line has values.")
    return staged


def _let_sums_give_way(
    staged: Staged, sound: int, faulty: list[tuple[int, str, BadCell]], rejects: Rejects
) -> None:
    """Release 0.1.0 skipped the sums, so no fault of theirs may hold back tables or pairs."""
    others = [each for each in staged.batches if each.kind not in SUM_KINDS.values()]
    if faulty:
        number, line, bad = faulty[0]
        if not others:
            rejects.add_line(number, line, bad)
        staged.skipped += len(faulty)
        staged.warnings.append(
            f"Skipped {counted(len(faulty), 'line')} of sums that cannot be read, from line "
            f"{number}, column '{bad.column}': {bad.reason}."
        )

    def without_sums(reason: str) -> Staged:
        warning = (
            f"Loaded the rest without its sums of amounts: {reason} To load them afterwards, "
            "add --again."
        )
        warnings, skipped = [*staged.warnings, warning], staged.skipped + sound
        return replace(staged, batches=others, skipped=skipped, warnings=warnings, fallback=None)

    if 0 < len(others) < len(staged.batches):
        staged.fallback = without_sums


FORMAT = FileFormat("MET", recognises, read, order=10, checks_options=True)
