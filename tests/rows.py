"""Small things that many tests need."""

import csv

CELLS = ("hits", "misses", "false_alarms", "correct_negatives")
FORECASTS = "model,variable,site,valid_time,lead_hours,forecast"
OBSERVATIONS = "variable,site,valid_time,observed"
COUNTS = "model,event,region,valid_time,hits,misses,false_alarms,correct_negatives"


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cells(row):
    return tuple(float(row[name]) for name in CELLS)


def cells_by_model(table):
    return {row["model"]: cells(row) for row in table}


def tally(load):
    names = ("new", "changed", "unchanged", "missing", "skipped", "rejected")
    return {name: getattr(load, name) for name in names if getattr(load, name)}


def everything(db):
    """All that a user can see of a database, but for its list of loads."""
    views = [
        "select * exclude (load_id) from forecasts",
        "select * exclude (load_id) from observations",
        "select * exclude (load_id) from probabilities",
        *(f"from {view}" for view in ("contingency", "scores_monthly", "site_regions")),
        *(f"select name from {table}" for table in ("models", "sites", "regions", "events")),
        "select name, units, kind from variables",
    ]
    rows = " union all ".join(
        f"select {number}, each::varchar from ({view}) as each" for number, view in enumerate(views)
    )
    return db.sql(f"from ({rows}) order by all").rows
