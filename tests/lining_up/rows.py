SEEN = "site,valid_time,observed"
SAID = "model,site,issue_time,lead_hours,forecast"


def at(clock, day=1):
    return f"2025-01-{day:02} {clock}"


def values(db, view, variable):
    """Day and clock -> value, of a variable in the view `forecasts` or `observations`."""
    column = "forecast" if view == "forecasts" else "observed"
    query = f"select strftime(valid_time, '%-d %H:%M'), {column} from {view}"
    rows = db.sql(f"{query} where variable = '{variable}'").rows
    assert len(dict(rows)) == len(rows)
    return dict(rows)


def is_sound(db):
    return [row for row in db.check().rows if row[1] != "ok"] == []
