"""One case: what was observed and forecast at its site, on the days around it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from duckdb import DuckDBPyConnection

from verifdb.durations import parse_duration
from verifdb.errors import UsageError, suggestion
from verifdb.families.cases import one_family
from verifdb.families.history import site_history
from verifdb.output.cells import exact
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import SITE
from verifdb.query.selection import make_selection
from verifdb.query.targets import Target
from verifdb.report.batches import Row
from verifdb.report.figure import (
    FAINT,
    INK,
    Figure,
    Marks,
    Spec,
    amount,
    backdrop,
    chart,
    in_focus,
    names,
    picked,
    reference_line,
)
from verifdb.report.styles import OBSERVED_STYLE, Style, model_styles, with_units
from verifdb.report.tables import listed_board
from verifdb.table import Table, without_empty_columns
from verifdb.web.address import SUBJECTS, PageAddress, narrowed
from verifdb.web.commands import option_words, shell_line
from verifdb.web.views.plots import drawing
from verifdb.web.views.visit import Recipe, ViewContent, Visit

_DAYS = (1, 5, 15)
_USUAL_DAYS = 5
_MOST_ROWS = 600
_SAVE = "Save the query as query.sql. It gives the rows of the download."
_DAY_OR_HOUR = "utcFormat(datum.value, utchours(datum.value) ? '%H:%M' : '%d %b')"


@dataclass(frozen=True)
class _Case:
    target: Target
    site: str
    time: datetime
    lead_hours: float
    # How many days before and after it are shown.
    days: int

    @staticmethod
    def at(catalog: Catalog, address: PageAddress) -> _Case:
        known = (*SUBJECTS, "site", "time", "lead", "days")
        for name, _ in address.without(*known).pairs:
            raise UsageError(f"A case has no option '{name}'. {suggestion(name, known)}")
        subject = {name: address.values(name) for name in SUBJECTS}
        target = one_family(catalog, make_selection(**subject)).plan.targets[0]  # type: ignore[arg-type]
        try:
            time = datetime.fromisoformat(address.get("time"))
            time = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
            days = _DAYS[_DAYS.index(int(address.get("days") or _USUAL_DAYS))]
        except (ValueError, OverflowError):
            raise UsageError(
                f"A case needs a time, such as 2025-01-31T06:00. Its days may be any of {_DAYS}."
            ) from None
        hours = parse_duration(address.get("lead") or "0") / 3600
        return _Case(target, address.get("site"), time, hours, days)

    def history(self, catalog: Catalog) -> Table:
        return site_history(catalog, self.target, self.site, self.time, self.days)


def history(connection: DuckDBPyConnection, address: PageAddress) -> Table:
    catalog = Catalog(connection)
    return _Case.at(catalog, address).history(catalog)


def view(visit: Visit) -> ViewContent:
    catalog, address = Catalog(visit.connection), visit.address
    case = _Case.at(catalog, address)
    table = case.history(catalog)
    rows, styles = list(table), model_styles(catalog, {}, {})
    observed = "Observed" + " (site)" * ("Observed" in styles)
    styles[observed] = OBSERVED_STYLE
    seen = [
        row | {"model": observed, "forecast": row["observed"]} for row in rows if not row["model"]
    ]
    at_lead = [row for row in rows if row["lead_hours"] == case.lead_hours]
    issued = next((row["issue_time"] for row in at_lead if row["valid_time"] == case.time), None)
    of_run = [row for row in rows if issued and row["issue_time"] == issued]
    lead = f"{exact(case.lead_hours)} h"
    figures = {
        "same_lead": _figure(case, f"Forecasts made {lead} ahead", at_lead, seen, styles),
        "same_run": _figure(case, f"The run of {_spelt(issued)}", of_run, seen, styles),
        "chances": _figure(case, f"Probability, {lead} ahead", at_lead, [], styles, "probability"),
    }
    # Where there are few runs, or few leads, one of the two has nothing to show.
    lengths = {
        kind: len({row["valid_time"] for row in found})
        for kind, found in (("same_run", of_run), ("same_lead", at_lead))
    }
    if min(lengths.values()) < 2:
        del figures[min(lengths, key=lambda kind: lengths[kind])]
    columns = [each for each in table.columns if each not in ("valid_time", "observed")]
    now = [row for row in rows if row["model"] and row["valid_time"] == case.time]
    said = without_empty_columns(Table(columns, [tuple(map(row.get, columns)) for row in now]))
    database = option_words("db", str(visit.service.location.path))
    download = address.to("case.csv").href
    site_board = narrowed(address.only(*SUBJECTS).to(""), catalog, [SITE], {"site": case.site})
    values = {
        "subject": case.target.heading,
        "observed": _observed(case, seen),
        "drawings": [drawing(kind, each) for kind, each in figures.items() if each],
        "forecasts": listed_board("Every forecast for that time", said, download, _MOST_ROWS),
        "styles": styles,
        "spans": [(n, address.having({"days": str(n)}).href, n == case.days) for n in _DAYS],
        "site_board": site_board and site_board.href,
        "recipes": [Recipe(shell_line("sql", *database, "--file", "query.sql"), table.sql, _SAVE)],
    }
    return ViewContent("case.html", f"{case.site}, {_spelt(case.time)}", values)


def _spelt(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC" if time else ""


def _observed(case: _Case, seen: list[Row]) -> str:
    if not seen:
        return "Nothing was observed here on these days."
    nearest = min(seen, key=lambda row: abs(row["valid_time"] - case.time))["valid_time"]
    values = (exact(_short(row["observed"])) for row in seen if row["valid_time"] == nearest)
    text = f"{', '.join(values)} {case.target.units or ''}".strip()
    return f"Observed: {text}" + (f", at {_spelt(nearest)}." if nearest != case.time else ".")


def _short(value: object) -> object:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _figure(
    case: _Case,
    title: str,
    forecasts: Sequence[Row],
    seen: Sequence[Row],
    styles: Mapping[str, Style],
    field: str = "forecast",
) -> Figure | None:
    def moment(time: datetime) -> float:
        return time.replace(tzinfo=UTC).timestamp() * 1000

    found = [row for row in forecasts if row[field] is not None]
    if not found and not seen:
        return None
    ends = [e for e in ("lowest", "highest") if seen and any(r.get(e) is not None for r in found)]
    columns = ["model", "valid_time", "lead_hours", field, *ends]
    rows = picked(
        (
            {name: _short(value) for name, value in row.items()}
            | {"at": moment(row["valid_time"]), "valid_time": _spelt(row["valid_time"])}
            for row in (*seen, *found)
        ),
        [*columns, "at"],
    )
    models = list(dict.fromkeys(row["model"] for row in (*seen, *found)))
    marks, target = Marks(styles, models), case.target
    x: Spec = {"field": "at", "type": "temporal", "title": "Valid time (UTC)"}
    x |= {
        "scale": {"type": "utc", "padding": 16},
        "axis": {"labelExpr": _DAY_OR_HOUR, "tickCount": 8},
    }
    lines: list[Spec] = []
    if isinstance(rows[0][field], str):
        y = names(field, sorted({row[field] for row in rows}), grid=True)
    elif field == "probability":
        y = amount(field, f"Probability of {target.name}", domain=[0, 1])
    else:
        # Not rounded outwards, which would take an axis of rain down to -10.
        title_of_y = with_units(target.event.variable, target.units)
        y = amount(field, title_of_y, zero=False, nice=False, padding=10)
        lines = [reference_line("y", each) for each in target.event.thresholds]
    size = 60 if len(rows) < 40 * len(models) else 18
    layers = [marks.lines(), marks.points(columns, size=size)]
    if ends:
        band = {"y": y | {"field": "lowest"}, "y2": {"field": "highest"}}
        layers.insert(0, marks.layer("area", band, opacity=in_focus(0.15, 0)))
    if seen:
        heavy = {"mark": {"type": "line", "color": INK, "strokeWidth": 3}}
        layers.insert(0, heavy | {"transform": [{"filter": "!isValid(datum.lead_hours)"}]})
    now = backdrop([{"at": moment(case.time)}], "rule", {"x": x}, color=FAINT, strokeWidth=8)
    spec = chart([now, *lines, {"encoding": {"x": x, "y": y}, "layer": layers}], columns, width=720)
    key = " A dashed line is a threshold." * bool(lines)
    key += " An ensemble has its mean, in the band of its members." * bool(ends)
    return Figure(
        title=title,
        guide=f"The grey bar marks the case.{key}",
        rows=rows,
        spec=lambda _: spec,
        legend=models,
        is_wide=True,
    )
