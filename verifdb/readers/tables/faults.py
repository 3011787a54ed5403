"""Finding a table's faulty rows: the first is an error, unless `--skip-bad` sets them aside."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from verifdb.errors import InputError, counted
from verifdb.readers.tables.cells import Cells
from verifdb.readers.tables.checks import EMPTY_ROW, PAST_ROW
from verifdb.readers.tables.reading import TableReading
from verifdb.sqltext import literal
from verifdb.staging import Rejected

_SHOWN_CHARACTERS = 60


class LateIssueInBlock(Exception):
    """A date above the header is after most rows, so it is when the table was written."""


def resolve_faults(reading: TableReading, parts: Sequence[Cells]) -> list[Cells]:
    """Raise at the first fault, or tally the bad and empty rows. Returns their parts."""
    dropping, faulty, rejected = [], [], 0
    for cells in parts:
        if cells.fault_code is None:
            continue
        codes = cells.select(f"{cells.fault_code} as fault_code, {cells.position} as position")
        ((empty, past, bad, first),) = reading.ask(f"""
            select count(*) filter (fault_code = {EMPTY_ROW}),
                count(*) filter (fault_code = {PAST_ROW}),
                count(*) filter (fault_code > {EMPTY_ROW}),
                min(position) filter (fault_code > {EMPTY_ROW})
            from ({codes})
        """)
        if past:
            _skip_past(reading, cells, past, may_refuse=not bad)
        if empty or past or bad:
            dropping.append(cells)
        if bad:
            faulty.append((first, cells))
        if cells.part.tallied:
            reading.staged.missing += empty
            rejected += bad
    if faulty and not reading.options.skip_bad:
        raise _error(reading, *min(faulty, key=lambda each: each[0]), rejected)
    if faulty or reading.rows.broken:
        per_line = sum(cells.width for cells in parts if cells.part.tallied)
        listed = _rejected_rows(reading, [cells for _, cells in faulty])
        reading.staged.rejected = Rejected(listed, rejected + per_line * len(reading.rows.broken))
        if rejected and rejected == per_line * reading.summary.rows:
            reading.warn("Every value was set aside. To see why, leave out --skip-bad.")
    return dropping


def _skip_past(reading: TableReading, cells: Cells, past: int, *, may_refuse: bool) -> None:
    """A few periods may have begun when a forecast is made. If all have, a time is misread."""
    rows = cells.select(f"record, {cells.fault_code} as code, {cells.absent} as is_absent")
    ((first, rest),) = reading.ask(
        f"select min(record) filter (code = {PAST_ROW}), "
        f"count(*) filter (code is null and not is_absent) from ({rows})"
    )
    is_guessed = "issue_time" not in dict(reading.options.map)
    if past >= rest and is_guessed and cells.part.origins.get("issue_time") in reading.table.block:
        raise LateIssueInBlock
    where = f"{reading.table.line_noun} {reading.rows.lines([first])[0]}"
    remedy = "Are the two times the right way round?"
    if not any(":" in text for text in cells.texts("valid_time")):
        remedy += " A valid time with no hour is 00:00; --set valid_hour= gives another."
    if not rest and may_refuse and not reading.options.skip_bad:
        cause = "the issue time is after the valid time, here and in every other row"
        raise InputError(cause, remedy=remedy, where=where)
    reading.staged.skipped += past
    values = counted(past, "value")
    text = f"Skipped {values} whose period began before its issue time, first on {where}."
    if past > rest:
        reading.warn(f"{text} {remedy}")
    else:
        reading.note(text)


def set_places(reading: TableReading, *, with_column: bool) -> None:
    """Let the store say where a staged position is, as in "line 12, column 'obs'"."""
    table, lines = reading.table, reading.rows.lines

    def place(position: int) -> tuple[int, str]:
        record, column = divmod(position, len(table.headers))
        return lines([record])[0], table.headers[column]

    def locate(position: int) -> str:
        line, header = place(position)
        return f"{table.line_noun} {line}" + (f", column '{header}'" if with_column else "")

    reading.staged.place, reading.staged.locate = place, locate


def _faulty_rows(cells: Cells) -> str:
    def by_code(choices: Iterable[str]) -> str:
        branches = "".join(f" when {code} then {each}" for code, each in enumerate(choices, 1))
        return f"case {cells.fault_code}{branches} end"

    described = cells.select(f"""
        record, {cells.position} as position, {cells.fault_code} as fault_code,
        {by_code(fault.header for fault in cells.checks.faults)} as column_name,
        coalesce({by_code(fault.content for fault in cells.checks.faults)}, '') as content
    """)
    return f"({described} where {cells.fault_code} > {EMPTY_ROW})"


def _error(reading: TableReading, position: int, cells: Cells, total: int) -> InputError:
    ((record, code, header, content),) = reading.ask(
        f"select record, fault_code, column_name, content from {_faulty_rows(cells)} "
        f"where position = {position} limit 1"
    )
    fault = cells.checks.faults[code - 1]
    if len(content) > _SHOWN_CHARACTERS:
        content = content[:_SHOWN_CHARACTERS] + "..."
    cell = repr(content) if content.strip() else "an empty cell"
    rest = f"--skip-bad would set aside {counted(total, 'value')}." if total else ""
    return InputError(
        f"{cell} {fault.cause}",
        remedy=f"{fault.remedy} {rest}".strip(),
        where=f"{reading.table.line_noun} {reading.rows.lines([record])[0]}, column '{header}'",
    )


def _rejected_rows(reading: TableReading, faulty: Sequence[Cells]) -> str:
    queries = []
    if faulty:
        cells = " union ".join(
            f"select record, column_name, content, "
            f"{literal([fault.cause for fault in each.checks.faults])}[fault_code] as reason "
            f"from {_faulty_rows(each)}"
            for each in faulty
        )
        found = reading.workspace.new_table(f"select distinct * from ({cells})")
        records = [
            each for (each,) in reading.ask(f"select distinct record from {found} order by 1")
        ]
        pairs = list(zip(records, reading.rows.lines(records), strict=True))
        lines = reading.workspace.table_from_rows({"record": "bigint", "line": "bigint"}, pairs)
        queries.append(
            f"select line, column_name, reason, content from {found} join {lines} using (record)"
        )
    if broken := [(each.line, "", each.reason, each.content) for each in reading.rows.broken]:
        texts = dict.fromkeys(("column_name", "reason", "content"), "varchar")
        table = reading.workspace.table_from_rows({"line": "bigint", **texts}, broken)
        queries.append(f"select * from {table}")
    return " union all ".join(queries)
