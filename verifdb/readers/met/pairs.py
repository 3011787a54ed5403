"""MPR lines, each a matched pair. A file can hold millions, so SQL does all that it can."""

from __future__ import annotations

import re
from datetime import datetime
from typing import NamedTuple, TextIO

from verifdb.readers.fixed_layout import BadCell, Missing, Rejects, cells_sql
from verifdb.readers.met.header import NA, Header, Layout
from verifdb.readers.met.names import Names, valid_period
from verifdb.sqltext import literal, literals
from verifdb.staging import DEFAULT_SITE, Batch, Staged, Workspace
from verifdb.units import canonical_units, conversion, has_dimension, is_common

# TOTAL and INDEX come first.
_COLUMNS = ("obs_sid", "obs_lat", "obs_lon", "obs_lvl", "obs_elv", "fcst", "obs")
_END = 2 + len(_COLUMNS)
_CELLS = {"line": "bigint", "block": "integer"} | dict.fromkeys(("obs_time", *_COLUMNS), "varchar")
_BLOCK_TYPES = {"block": "integer", "valid_time": "timestamp", "lead_seconds": "integer"}
# As Gen-Ens-Prod, the Short-Range Ensemble and the National Blend name their probabilities.
_CHANCE = re.compile(r"(^|_)(ENS_FREQ|NEP|NMEP|POP[0-9]*|PROB|PROBABILITY)(_|\(|$)", re.IGNORECASE)
_CHANCE_UNITS = re.compile("%|percent|prob.*", re.IGNORECASE)


class _Block(NamedTuple):
    """What the pairs of one field, time and mask share."""

    block: int
    model: str
    variable: str
    region: str
    valid_time: datetime
    lead_seconds: int
    forecast_units: str
    observed_units: str


class Pairs:
    """Copies the MPR lines' own cells to a scratch file, and stages them from there."""

    def __init__(self, names: Names, missing: Missing, workspace: Workspace) -> None:
        self._names, self._missing, self._workspace = names, missing, workspace
        self._path = workspace.new_file(".tsv")
        self._file: TextIO = self._path.open("w", encoding="utf-8", newline="")
        self._numbers: dict[str, int] = {}
        self._blocks: list[tuple[Header, _Block]] = []
        self._probability_fields: set[tuple[str, ...]] = set()
        self._notes: list[str] = []
        self._warnings: list[str] = []

    def close(self) -> None:
        self._file.close()

    def add(self, line: int, cells: list[str], layout: Layout) -> None:
        width, at = layout.width, layout.obs_valid_beg
        own = cells[width + 2 : width + _END]
        if len(own) < len(_COLUMNS):
            raise BadCell(_COLUMNS[len(own)].upper(), "the line ends before this column")
        try:
            float(own[1])
        except ValueError:
            # A name with a space in it would push every later value into the wrong column.
            if own[1] not in self._missing:
                raise BadCell("OBS_LAT", f"'{own[1]}' is not a number") from None
        shared = " ".join(cells[:at] + cells[at + 2 : width])
        block = self._numbers.get(shared)
        if block is None:
            block = self._numbers[shared] = self._new_block(layout.header(cells))
        joined = "\t".join(own)
        self._file.write(f"{line}\t{block}\t{cells[at]}\t{joined}\n")

    def note_probabilities(self, header: Header) -> None:
        """A PCT or PSTD line shows that its field's FCST values are chances, not amounts."""
        self._probability_fields.add(_field(header))

    def stage(self, staged: Staged, rejects: Rejects) -> None:
        if not self._blocks:
            return
        blocks = [block for header, block in self._blocks if not self._is_probability(header)]
        cells = cells_sql(self._path, _CELLS)
        if len(blocks) < len(self._blocks):
            kept = literals(block.block for block in blocks) if blocks else "-1"
            skipped = self._count(f"{cells} where block not in ({kept})")
            staged.skipped += 2 * skipped
            staged.notes.append("MPR lines of probabilities name no event, so they are skipped.")
            cells = f"(from {cells} where block in ({kept}))"
        if not blocks:
            return
        pairs = self._workspace.new_table(self._pairs_sql(cells))
        if self._count(f"{pairs} where isnan(fcst) or isnan(obs)"):
            rejects.add_cells(" union all ".join(
                f"select line, '{column.upper()}' as column_name, {column} as content, "
                f"false as probability from {cells} where isnan({self._missing.number_sql(column)})"
                for column in ("fcst", "obs")
            ))  # fmt: skip
        self._warn_of_chances(pairs)
        types = {name: _BLOCK_TYPES.get(name, "varchar") for name in _Block._fields}
        shared = self._workspace.table_from_rows(types, blocks)
        staged.batches += _batches(pairs, shared)
        staged.notes += dict.fromkeys(self._notes)
        staged.warnings += dict.fromkeys(self._warnings)

    def _count(self, rows: str) -> int:
        return int(
            self._workspace.connection.execute(f"select count(*) from {rows}").fetchall()[0][0]
        )

    def _is_probability(self, header: Header) -> bool:
        hira = header.interp_mthd.startswith("NBRHD") and header.fcst_thresh != NA
        known = _field(header) in self._probability_fields
        # The pairs may be all that MET was asked to write.
        in_chances = _CHANCE_UNITS.fullmatch(header.fcst_units) and has_dimension(header.obs_units)
        is_named = header.fcst_var != header.obs_var and _CHANCE.search(header.fcst_var)
        is_labelled = header.fcst_var != header.obs_var and in_chances
        return bool(hira or header.fcst_var.startswith("PROB(") or known or is_named or is_labelled)

    def _warn_of_chances(self, pairs: str) -> None:
        """For forecasts of another variable than the observed one that never leave 0 to 1."""
        others = {b.block: h for h, b in self._blocks if h.fcst_var != h.obs_var}
        if not others:
            return
        ranges: dict[str, list[tuple[float, ...]]] = {}
        for block, *found in self._workspace.connection.execute(
            f"select block, min(fcst), max(fcst), max(abs(obs)) from {pairs} "
            f"where block in ({literals(others)}) and isfinite(fcst + obs) group by block"
        ).fetchall():
            ranges.setdefault(others[block].fcst_var, []).append(tuple(found))
        for name, found in sorted(ranges.items()):
            lows, highs, observed = zip(*found, strict=True)
            if min(lows) >= 0 and 0 < max(highs) <= 1 and max(observed) > 2:
                self._warnings.append(
                    f"The forecasts of '{name}' all lie between 0 and 1, and were read as amounts. "
                    "If they are probabilities, undo the load, and load the .stat file that has "
                    "their PCT lines too, or put the run's _pct.txt file beside this one."
                )

    def _new_block(self, header: Header) -> int:
        names = self._names
        first, last = valid_period(header)
        valid_time = last or first
        if valid_time is None:
            raise BadCell("FCST_VALID_END", "a pair needs a time")
        variable = names.variable(header)
        block = _Block(
            len(self._blocks), names.model(header), variable, names.region(header),
            valid_time, names.lead_seconds(header), *self._units(header, variable),
        )  # fmt: skip
        self._blocks.append((header, block))
        return block.block

    def _units(self, header: Header, variable: str) -> tuple[str, str]:
        if "units" in self._names.given:
            return self._names.given["units"], self._names.given["units"]
        forecast, observed = canonical_units(header.fcst_units), canonical_units(header.obs_units)
        if not forecast or not observed or forecast == observed or self._is_probability(header):
            return forecast, observed
        labels = f"{variable}: the forecasts say {forecast} and the observations {observed}"
        # Rates and ratios are mostly converted in MET's configuration, which keeps their labels.
        if not (is_common(forecast) and is_common(observed) and conversion(forecast, observed)):
            self._notes.append(f"{labels}. They are compared as they are, as MET did.")
            return observed, observed
        self._warnings.append(
            f"{labels}, so the pairs are converted. If MET has already converted them, "
            "undo the load and add --set units=UNITS."
        )
        return forecast, observed

    def _pairs_sql(self, cells: str) -> str:
        """The pairs. An observation's `report` is the same under any mask, model, lead or version.

        Ships share a name, so `report` includes the place. It includes the value too: a station can
        give two at one time, and one run may keep a report that another drops.
        """
        number = self._missing.number_sql
        return f"""
            with typed as (
                select line, block, obs_sid, obs_time,
                    {_coordinate("obs_lat")} as lat, {_coordinate("obs_lon")} as lon,
                    {_coordinate("obs_lvl")} as level, {_coordinate("obs_elv")} as elevation,
                    {number("fcst")} as fcst, {number("obs")} as obs
                from {cells}
            ), numbered as (
                select *, lat::varchar || ',' || lon::varchar as place, row_number() over (
                    partition by block, obs_sid, obs_time, level, lat, lon, try_cast(obs as float)
                    order by fcst, line
                ) as repeat
                from typed
            )
            select line, block, fcst, obs, lat, lon,
                -- Aloft, OBS_ELV is the height of the level and not of the station.
                case when level is null then elevation end as elevation,
                coalesce(nullif(obs_sid, 'NA'), place, {literal(DEFAULT_SITE)}) as site,
                concat_ws(' ', obs_time, 'level ' || level, place, '=' || try_cast(obs as float),
                    '#' || nullif(repeat, 1)) as report
            from numbered"""


def _field(header: Header) -> tuple[str, ...]:
    """HiRA makes probabilities of a field whose other pairs are amounts, so add the method."""
    return header.model, header.desc, header.fcst_var, header.fcst_lev, header.interp_mthd


def _coordinate(column: str) -> str:
    """Four decimals of single precision, which MET's versions all agree on."""
    rounded = f"round(try_cast({column} as float)::double, 4) + 0"
    return f"case when abs({rounded}) < 1e30 and {rounded} != -9999 then {rounded} end"


def _batches(pairs: str, blocks: str) -> list[Batch]:
    joined = f"{pairs} join {blocks} using (block)"
    case = "line as position, variable, site, valid_time, report"
    no_word = "null::varchar as word"
    forecasts = f"""
        select line as position, model, variable, site, valid_time, report, lead_seconds,
            forecast_units as units, fcst as value, {no_word}
        from {joined} where isnan(fcst) is not true"""
    observations = f"""
        select {case}, observed_units as units, obs as value, {no_word}
        from {joined} where isnan(obs) is not true"""
    regions = f"""
        select min(line) as position, site, region
        from {joined} where region != '' group by site, region"""
    coordinates = " union all ".join(
        f"select max(line) as position, site, '{name}' as coordinate, "
        f"arg_max({name}, line) as value from {pairs} where abs({name}) <= {limit} group by site"
        for name, limit in (("lat", 90), ("lon", 360), ("elevation", 9000))
    )
    return [
        Batch("forecasts", forecasts),
        Batch("observations", observations),
        Batch("site_regions", regions, tallied=False),
        Batch("site_coordinates", coordinates, tallied=False),
    ]
