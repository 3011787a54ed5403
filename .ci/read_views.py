"""Reads every view of a database, and the leaderboard macro, with DuckDB alone."""

import sys

import duckdb

with duckdb.connect(sys.argv[1], read_only=True, config={"autoload_known_extensions": False}) as db:
    views = db.sql("select view_name from duckdb_views() where not internal order by 1").fetchall()
    for (view,) in views:
        db.sql(f"from {view} limit 1000").fetchall()
        print(view, *db.sql(f"select count(*) from {view}").fetchall()[0])
    board = "leaderboard('precip>=10', region := 'Mountains', lead_hours := [24, 48])"
    print(db.sql(f"select rank, model, n, round(ets, 9) from {board}").fetchall())
