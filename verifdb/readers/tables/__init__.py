"""What all formats of table share: from headers and cells to staged rows.

A format's reader gives a `RawTable`, and `stage` takes it through these steps:

1. `columns` finds the field that each column holds, once `joined` has made one of several.
2. `layout` groups the columns into parts. A part gives staged rows of one kind.
3. `summary` scans the rows once, for the distinct keys and the range of the numbers.
4. `names`, `times` and `values` add SQL expressions and checks to each part's query, a `Cells`.
5. `faults` runs the checks, and refuses the table or sets its faulty rows aside.

Before that, `choice` picks one of a file's tables, and `blocks` adds what stands above a header.

A measure is a field that holds the values, such as `forecast` or `hits`. Any other field is a key.
Each distinct key or odd spelling is parsed once, in Python. The rows never leave DuckDB.
"""
