"""A table as Python shows it: as text at a prompt, and as HTML in Jupyter."""

from __future__ import annotations

from html import escape

from verifdb.errors import counted
from verifdb.note import heading
from verifdb.output.cells import is_numeric, shown
from verifdb.output.formats import Tabular
from verifdb.output.terminal import fitted_table
from verifdb.output.text import plain

_ROWS_SHOWN = 60


def as_text(table: Tabular) -> str:
    rows = table.rows[:_ROWS_SHOWN]
    body = fitted_table(table.columns, rows, None, may_hide_counts=False).rstrip("\n")
    return "\n\n".join(filter(None, [plain(table.title), body, "\n".join(_below(table))]))


def as_html(table: Tabular) -> str:
    rows = table.rows[:_ROWS_SHOWN]
    columns = []
    for index, name in enumerate(table.columns):
        values = [row[index] for row in rows]
        side = f'style="text-align: {"right" if is_numeric(values) else "left"}"'
        cells = (f"<td {side}>{escape(each)}</td>" for each in shown(name, values))
        columns.append([f"<th {side}>{escape(plain(name))}</th>", *cells])
    head, *body = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)] or [""]
    title = f"<p><b>{escape(plain(table.title))}</b></p>" if table.title else ""
    notes = "".join(f"<p>{escape(line)}</p>" for line in _below(table))
    # These classes keep Jupyter from reading what lies between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{title}'
        f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>{notes}</div>"
    )


def _below(table: Tabular) -> list[str]:
    rest = len(table.rows) - _ROWS_SHOWN
    more = [f"{counted(rest, 'more row')}: for all, use .rows or .to_pandas()."] if rest > 0 else []
    return [*more, *(f"{heading(note)}: {plain(note)}" for note in table.notes)]
