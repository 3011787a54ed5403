"""Questions asked of a database. The queries select and group; `sql/` counts and scores."""
