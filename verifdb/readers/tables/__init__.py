"""What all formats of table share: from headers and cells to staged rows.

A format gives a `Table`. `layout` decides from the headers what the columns hold, `survey` looks
once at all rows, and `names`, `times` and `values` build the SQL that reads them. Each distinct
name, time or odd spelling is read once, in Python; the rows themselves never leave DuckDB.
"""
