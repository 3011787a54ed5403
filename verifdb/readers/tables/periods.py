"""Values that hold for a period: as ISO times such as `.../PT6H` say, or harp's `accum_hours`."""

from __future__ import annotations

from dataclasses import replace

from verifdb.events import parse_event
from verifdb.readers.parsing import dates
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.table import RawTable, Rows, WantedColumns
from verifdb.staging import StatedPeriods, Workspace

# The staged column that tells each kind's variable.
_ABOUT = {"forecasts": "variable", "observations": "variable", "probabilities": "event"}


def with_hours(table: RawTable, index: int, workspace: Workspace) -> RawTable:
    """The table with a row for each hour of the periods in one column."""

    def fetch(wanted: WantedColumns) -> Rows:
        rows = table.fetch(replace(wanted, keys=sorted({*wanted.keys, index})))
        cell = f"c{index}"
        texts = workspace.connection.execute(f"select distinct {cell} from {rows.sql}").fetchall()
        hours = [(text, hour) for (text,) in texts if text for hour in dates.hours_of(text)]
        if not hours:
            return rows
        listed = workspace.table_from_rows({"period": "varchar", "hour": "varchar"}, hours)
        each_hour = f"""
            select given.* replace (coalesce(hour, {cell}) as {cell})
            from (from {rows.sql}) as given left join {listed} on {cell} = period"""
        return replace(rows, sql=workspace.new_table(each_hour))

    return table if index in table.types else replace(table, fetch=fetch)


def find_periods(cells: Cells) -> None:
    """Tell the store how long the periods are that the file states for each variable."""
    reading, origin = cells.reading, cells.part.origins.get("valid_time")
    date_format, table = reading.options.date_format, reading.table
    is_dated = date_format in ("period_start", "period_end") and isinstance(origin, int)
    about = _ABOUT.get(cells.part.kind)
    if not about or not (is_dated or table.periods):
        return
    column = f"({cells.position}) % {len(table.headers)}"
    time = f"c{origin}::varchar" if is_dated else "''"
    rows = cells.select(f"distinct {cells.columns[about]}, {column}, {time}")
    is_sound = f"{cells.fault_code or 'null'} is null"
    for name, index, text in reading.ask(f"{rows} where {is_sound} and not ({cells.absent})"):
        variable = parse_event(name).variable if about == "event" else name
        stated = table.periods.get(index)
        seconds = stated or dates.period_seconds(text or "")
        is_hourly = not stated and date_format == "period_start" and seconds == 3600
        if seconds and not is_hourly:
            periods = StatedPeriods("accum_hours" if stated else date_format or "")
            reading.staged.periods.setdefault(variable, periods).seconds.add(seconds)
