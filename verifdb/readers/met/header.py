"""The columns that open every line of a .stat file, whose layout depends on MET's version."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.readers.fixed_layout import BadCell

NA = "NA"

_VERSION = re.compile(r"V([0-9]{1,3})\.([0-9]{1,3})\S*")
_TIME = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:_([0-9]{2})([0-9]{2})?([0-9]{2})?)?")
_LEAD = re.compile(r"(-?)(?:([0-9]{2,5})([0-5][0-9])([0-5][0-9])|([0-9]{1,5}))")


class Header(NamedTuple):
    """The common columns as text, `NA` where the version has no such column."""

    version: str
    model: str
    desc: str
    fcst_lead: str
    fcst_valid_beg: str
    fcst_valid_end: str
    obs_lead: str
    obs_valid_beg: str
    obs_valid_end: str
    fcst_var: str
    fcst_units: str
    fcst_lev: str
    obs_var: str
    obs_units: str
    obs_lev: str
    obtype: str
    vx_mask: str
    interp_mthd: str
    interp_pnts: str
    fcst_thresh: str
    obs_thresh: str
    cov_thresh: str
    alpha: str
    line_type: str


class Layout(NamedTuple):
    """Where one version of MET puts the common columns."""

    release: tuple[int, int]
    columns: tuple[str, ...]
    width: int
    obs_valid_beg: int

    def header(self, cells: Sequence[str]) -> Header:
        found = dict(zip(self.columns, cells, strict=False))
        return Header(*(found.get(name, NA) for name in Header._fields))


@functools.lru_cache(maxsize=64)
def layout_of(version: str) -> Layout:
    match = _VERSION.fullmatch(version)
    if not match:
        raise BadCell("VERSION", f"'{version[:60]}' is not a version of MET, such as V12.0.0")
    release = int(match[1]), int(match[2])
    absent = {"fcst_units", "obs_units"} if release < (8, 1) else set()
    absent |= {"desc"} if release < (6, 0) else set()
    columns = tuple(name for name in Header._fields if name not in absent)
    return Layout(release, columns, len(columns), columns.index("obs_valid_beg"))


def parse_time(text: str, column: str) -> datetime | None:
    if text == NA:
        return None
    try:
        if match := _TIME.fullmatch(text):
            year, month, day, hour, minute, second = map(int, match.groups("0"))
            return datetime(year, month, day, hour, minute, second)
    except ValueError:
        pass
    raise BadCell(column, f"'{text}' is not a time like 20250131_120000")


def parse_lead(text: str) -> int | None:
    """Seconds in a lead: `1080000` is 108 hours, and so is `108`."""
    if text == NA:
        return None
    if match := _LEAD.fullmatch(text):
        sign, hours, minutes, seconds, bare_hours = match.groups("0")
        lead = (int(hours) + int(bare_hours)) * 3600 + int(minutes) * 60 + int(seconds)
        if lead <= LONGEST_LEAD_SECONDS:
            return -lead if sign == "-" else lead
    raise BadCell("FCST_LEAD", f"'{text}' is not a lead in hours, minutes and seconds, like 240000")
