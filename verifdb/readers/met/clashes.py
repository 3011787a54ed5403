"""Which of MET's columns tell apart two lines that give one key different values."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from verifdb.options.fields import LEAD_SECONDS
from verifdb.readers.encodings import numbered_lines
from verifdb.readers.met.header import Header, layout_of

# The columns that `--set` can stand in for, and those that are in no name.
_REPLACED = {"model": "model", "region": "vx_mask"} | dict.fromkeys(LEAD_SECONDS, "fcst_lead")
_UNNAMED = ("obs_valid_beg", "obs_valid_end", "obs_lead", "fcst_units", "obs_units")


def tell_apart(path: Path, given: Mapping[str, str], first: int, second: int) -> str:
    """What to do about two lines that clash, or '' if no column tells them apart."""
    lines = [line.split() for number, line in numbered_lines(path) if number in (first, second)]
    one, other = (layout_of(cells[0]).header(cells) for cells in (lines[0], lines[-1]))
    differences = {
        name: f"The lines differ in {name.upper()} ('{a}', '{b}')."
        for name, a, b in zip(Header._fields, one, other, strict=True)
        if a != b
    }
    for field in given:
        if text := differences.get(_REPLACED.get(field, "")):
            return f"{text} Do not give '{field}' with --set or --path."
    if one.line_type == "MPR":
        return ""
    for name in (name for name in _UNNAMED if name in differences):
        return f"{differences[name]} Give each its own desc in MET's configuration."
    if text := differences.get("fcst_thresh"):
        return f"{text} Load the file without --observed-event or --set event=."
    return ""
