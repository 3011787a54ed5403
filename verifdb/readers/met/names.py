"""The names under which a line is stored.

They depend only on the line, so that many files add up under the same names. How the forecast was
made goes in the model's name, and what was verified in the event's. So models that were verified
in the same way share an event and can be compared.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError, UsageError, listing
from verifdb.events import Event, format_threshold, parse_event
from verifdb.options.fields import LEAD_SECONDS
from verifdb.readers.fixed_layout import BadCell, event_text, finite_number, variable_name
from verifdb.readers.met.header import NA, Header, parse_lead, parse_time
from verifdb.readers.met.thresholds import canonical_threshold, event_of
from verifdb.staging import DEFAULT_VARIABLE

SETTABLE = ("model", "variable", "units", "region", "event", *LEAD_SECONDS)

_USUAL_INTERPOLATION = {("NEAREST", "1"), ("NEAREST", NA), (NA, NA), (NA, "1")}
_TIME_INDEX = re.compile(r"@?[0-9]{8}_[0-9]{2,6}")


class TableKey(NamedTuple):
    """The columns that open every kind of ready-made table."""

    model: str
    event: str
    region: str
    valid_time: datetime | None
    lead_seconds: int


class Names:
    """Names one file's lines, under the constants of `--set` and `--path`."""

    def __init__(self, given: Mapping[str, str], *, observed_event: bool = False) -> None:
        self.given = given
        self._observed_event = observed_event or "event" in given
        self._given_event = parse_event(given["event"]) if "event" in given else None
        # The events of the observations, and whether any table's forecast has another threshold.
        self.events: set[str] = set()
        self.has_own_thresholds = False
        self.assumed_lead = False
        self._given_lead = _given_lead(given)
        # The own names of the variables that were given another.
        self.renamed: set[str] = set()

    def model(self, header: Header, *, interpolation: bool = True) -> str:
        """MODEL/DESC@INTERPOLATION:FCST_VAR/FCST_LEV, without the parts that have usual values."""
        name = self.given.get("model", header.model)
        if header.desc != NA:
            name += f"/{header.desc}"
        method, points = header.interp_mthd, header.interp_pnts
        if interpolation and (method, points) not in _USUAL_INTERPOLATION:
            name += "@BILIN" if (method, points) == ("BILIN", "4") else f"@{method}-{points}"
        forecast = _joined(header.fcst_var, _level(header.fcst_lev))
        if forecast and forecast != _joined(header.obs_var, _level(header.obs_lev)):
            name += f":{forecast}"
        return name

    def variable(self, header: Header) -> str:
        own = own_variable(header)
        if "variable" not in self.given:
            return variable_name(own)
        self.renamed.add(own)
        if len(self.renamed) > 1:
            raise InputError(
                f"one name for the variable would merge {listing(sorted(self.renamed))}",
                remedy="Load this file without giving 'variable' in --set or --path.",
            )
        return variable_name(self.given["variable"])

    def region(self, header: Header) -> str:
        if "region" in self.given:
            return "" if self.given["region"] == "all" else self.given["region"]
        return {NA: "", "all": "mask:all"}.get(header.vx_mask, _sorted_list(header.vx_mask))

    def lead_seconds(self, header: Header) -> int:
        lead = parse_lead(header.fcst_lead) if self._given_lead is None else self._given_lead
        self.assumed_lead |= lead is None
        return lead or 0

    def table_key(
        self, header: Header, *, bin_edges: Sequence[float] = (), categories: bool = False
    ) -> TableKey:
        """Where a table belongs. Only a table of probabilities has `bin_edges`."""
        observed = canonical_threshold(header.obs_thresh, "OBS_THRESH")
        forecast = canonical_threshold(header.fcst_thresh, "FCST_THRESH")
        coverage = canonical_threshold(header.cov_thresh, "COV_THRESH")
        model = self.model(header, interpolation=header.line_type != "NBRCNT")
        if bin_edges:
            model += _bins(bin_edges)
            # The bins stand in COV_THRESH after HiRA, and in FCST_THRESH otherwise.
            forecast, coverage = observed if coverage == NA else forecast, NA
        others = [] if coverage == NA else [f"coverage {coverage}"]
        first, last = valid_period(header)
        others += filter(None, [_span(header)])
        forecast = observed if self._observed_event else forecast
        self.has_own_thresholds |= forecast != observed and not re.search("[A-Z]", forecast)
        event = event_of(self.variable(header), forecast, observed, others, categories=categories)
        name, lead = self._event_name(event), self.lead_seconds(header)
        return TableKey(model, name, self.region(header), last or first, lead)

    def _event_name(self, own: Event) -> str:
        self.events.add(own.name)
        given = self._given_event
        if given and len(self.events) > 1:
            raise InputError(
                f"one name for the event would merge {listing(sorted(self.events))}",
                remedy="Load this file without giving 'event'. To leave the forecasts' "
                "thresholds out of the events' names, add --observed-event.",
            )
        if given and max(len(given.thresholds), 1) != max(len(own.thresholds), 1):
            raise InputError(f"the event '{given.name}' has not as many edges as '{own.name}'")
        return event_text(given or own)


def own_variable(header: Header) -> str:
    """OBS_VAR/OBS_LEV/OBTYPE."""
    level, observation_type = _level(header.obs_lev), _sorted_list(header.obtype)
    return _joined(header.obs_var, level, observation_type) or DEFAULT_VARIABLE


def subset_suffix(header: Header) -> str:
    """For the variable of sums that are not of one time's pairs, all of them: `/obs_gt0`.

    A threshold in such a line chose the pairs. The forecast's ends in how the two were combined.
    """
    forecast = header.fcst_thresh.rstrip("&|*")
    logic = {"||": "or", "*": "xor"}.get(header.fcst_thresh[len(forecast) :], "and")
    sides = {
        "fcst": canonical_threshold(forecast, "FCST_THRESH"),
        "obs": canonical_threshold(header.obs_thresh, "OBS_THRESH"),
    }
    chosen = f"_{logic}_".join(f"{side}_{text}" for side, text in sides.items() if text != NA)
    parts = variable_name(chosen), _span(header).replace(" ", "_")
    return "".join(f"/{part}" for part in parts if part)


def _span(header: Header) -> str:
    """`over 30d6h` for what Stat-Analysis has added up, and otherwise nothing."""
    first, last = valid_period(header)
    if not first or not last or first == last:
        return ""
    return f"over {_length(int((last - first).total_seconds()))}"


def valid_period(header: Header) -> tuple[datetime | None, datetime | None]:
    first = parse_time(header.fcst_valid_beg, "FCST_VALID_BEG")
    last = parse_time(header.fcst_valid_end, "FCST_VALID_END")
    if first and last and last < first:
        raise BadCell("FCST_VALID_END", f"'{header.fcst_valid_end}' is before FCST_VALID_BEG")
    return first, last


def _joined(*parts: str) -> str:
    return "/".join(part for part in parts if part not in ("", NA))


def _sorted_list(text: str) -> str:
    """Stat-Analysis lists what it has added up in the order that it met them."""
    return ",".join(sorted(text.split(",")))


def _level(text: str) -> str:
    """A level without what NetCDF input adds: the grid's `*,*`, and the time of this one file."""
    indices = [index for index in text.split(",") if not _TIME_INDEX.fullmatch(index)]
    return ",".join(indices[:-2] if indices[-2:] == ["*", "*"] else indices)


def _bins(bin_edges: Sequence[float]) -> str:
    """MET scores a bin at its midpoint, so other bins make another forecast."""
    count = len(bin_edges) - 1
    if all(abs(edge - index / count) < 1e-4 for index, edge in enumerate(bin_edges)):
        return ":prob" if count == 10 else f":prob{count}"
    if centres := ensemble_shares(bin_edges):
        return f":prob-ens{len(centres) - 1}"
    return ":prob-" + "-".join(map(format_threshold, bin_edges))


def ensemble_shares(bin_edges: Sequence[float]) -> list[float] | None:
    """0, 1/N ... 1, if the bins are centred on these, as MET makes them for N members."""
    members = len(bin_edges) - 2
    if members < 1 or any(abs(e - (at - 0.5) / members) > 1e-4 for at, e in enumerate(bin_edges)):
        return None
    return [round(at / members, 12) for at in range(members + 1)]


def _length(seconds: int) -> str:
    parts = {
        "d": seconds // 86400, "h": seconds // 3600 % 24,
        "min": seconds // 60 % 60, "s": seconds % 60,
    }  # fmt: skip
    return "".join(f"{number}{unit}" for unit, number in parts.items() if number)


def _given_lead(given: Mapping[str, str]) -> int | None:
    fields = [field for field in LEAD_SECONDS if field in given]
    if not fields:
        return None
    if len(fields) > 1:
        raise UsageError(f"Give one lead, not {listing(fields)}.")
    (field,) = fields
    number = finite_number(given[field])
    if number is None or not 0 <= number * LEAD_SECONDS[field] <= LONGEST_LEAD_SECONDS:
        raise InputError(f"'{given[field]}' is not a lead", remedy=f"Give {field} a number.")
    return round(number * LEAD_SECONDS[field])
