"""A small synthetic file of each format."""

import sqlite3
from contextlib import closing

import pandas as pd
import xlsxwriter

from tests.grids.writers import axes, rain, write_netcdf, write_station_series
from tests.readers.tool_files import pair_line, write_verif_netcdf

# Some options are looked at only when a cell calls for them: a trace, a code, a bad value.
TABLE = pd.DataFrame({
    "model": "m", "variable": "rain", "event": "rain>=1", "site": ["a", "b", "c"],
    "date": "2025-01-31", "observed": ["T", "999", "1 2"], "probability": "0.5",
})  # fmt: skip


def write_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([TABLE.columns, *TABLE.to_numpy()]):
            sheet.write_row(number, 0, row)


def write_sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        TABLE.to_sql("rows", connection, index=False)


def write_grid(path):
    lat, lon = axes((12, 16))
    write_netcdf(path, rain(0), lat=lat, lon=lon, issue=0)


WRITERS = {
    "text": lambda path: TABLE.to_csv(path, index=False),
    "JSON": lambda path: TABLE.to_json(path, orient="records"),
    "xlsx": write_xlsx,
    "Parquet": TABLE.to_parquet,
    "SQLite": write_sqlite,
    "MET": lambda path: path.write_text(pair_line()),
    "verif text": lambda path: path.write_text("date leadtime obs fcst\n20250131 0 1 2\n"),
    "verif NetCDF": write_verif_netcdf,
    "grid": write_grid,
    "station series": write_station_series,
}
