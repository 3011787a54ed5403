"""Installs the views and macros of `sql/`: one per file, named after it, headed by its comment.

A file in a folder called `steps` is a part of a query, and is not installed.
"""

from __future__ import annotations

import functools
import re
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import takewhile
from typing import Any

from verifdb.schema import sql_files
from verifdb.schema.glossary import GLOSSARY
from verifdb.schema.scores import every_score
from verifdb.sqltext import literal

# Raise it in a release that changes `sql/`, so that older releases leave the new SQL alone.
SQL_VERSION = 2

Execute = Callable[[str], Sequence[Sequence[Any]]]

# A comment that stands for a line of SQL for each score: see `_for_each_score`.
_EACH_SCORE = re.compile(r"-- for each score(?: whose (family|best) is (\w+))?: (.*)")
# A view's SQL from this comment on is left out of a database that lines nothing up.
_LINING_UP = "-- With lining up:"


@dataclass(frozen=True)
class Definition:
    name: str
    text: str

    @property
    def kind(self) -> str:
        if "create or replace view" in self.text:
            return "view"
        return "macro table" if re.search(r"\bas table\b", self.code) else "macro"

    @property
    def comment(self) -> str:
        """The first paragraph of the file's heading."""
        lines = takewhile(lambda line: line.startswith("-- "), self.text.splitlines())
        return " ".join(line[3:] for line in lines)

    @functools.cached_property
    def code(self) -> str:
        return re.sub(r"--.*", "", self.text)

    def filled(self, words: Mapping[str, str]) -> str:
        """A step's code, with some of its words replaced."""
        return re.sub(r"\w+", lambda word: words.get(word[0], word[0]), self.code).strip()

    @property
    def mentions(self) -> set[str]:
        """Whatever it calls or reads from."""
        found = re.findall(r"(\w+)\(|\b(?:from|join)\s+(\w+)", self.code)
        return {called or read for called, read in found} - {self.name}


@functools.cache
def definitions(*, of_steps: bool = False) -> dict[str, Definition]:
    """The views and macros by name, or else the steps."""
    return {
        name: Definition(name, _EACH_SCORE.sub(_for_each_score, text))
        for name, folder, text in sql_files()
        if (folder.name == "steps") == of_steps
    }


def _for_each_score(comment: re.Match[str]) -> str:
    """The comment's SQL with {name}, {macro}, {call} and {synonym} filled in."""
    field, value, sql = comment.groups()
    lines = (
        sql.format(name=score.name, macro=score.macro, call=score.call(), synonym=synonym)
        for score in every_score()
        if not field or getattr(score, field) == value
        for synonym in (score.synonyms if "{synonym}" in sql else [""])
    )
    return "\n    ".join(dict.fromkeys(lines))


def with_needs(names: Iterable[str], *, of_steps: bool = False) -> list[Definition]:
    """These and all that they use, each after what it uses."""
    known = definitions(of_steps=True) if of_steps else definitions()
    needs: dict[str, list[str]] = {}
    waiting = list(names)
    for name in waiting:
        if name not in needs:
            needs[name] = sorted(known[name].mentions & known.keys())
            waiting += needs[name]
    return [known[name] for name in TopologicalSorter(needs).static_order()]


def fingerprint() -> str:
    """Changes whenever a view, a macro or a comment does."""
    text = "".join(each.text for each in definitions().values()) + repr(GLOSSARY)
    return f"{zlib.crc32(text.encode()):08x}"


def uninstall(execute: Execute) -> None:
    """Drop what verifdb installed, and nothing of the user's."""
    for (installed,) in execute("select unnest(objects) from installed_sql"):
        execute(f"drop {installed.replace(':', ' if exists ')}")
    execute("delete from installed_sql")


def install(execute: Execute) -> None:
    """Replace verifdb's views and macros with this release's, in the caller's transaction."""
    uninstall(execute)
    known = definitions()
    _create(execute, with_needs(known))
    objects = [f"{each.kind}:{each.name}" for each in known.values()]
    row = f"{SQL_VERSION}, {literal(fingerprint())}, {literal(objects)}"
    execute(f"insert into installed_sql (version, fingerprint, objects) values ({row})")


def fit_views(execute: Execute, *, is_plain: bool) -> None:
    """Install the views of pairing whole, or without their part for lining up.

    Even an empty table in a union costs DuckDB the statistics of the others, and so its quickest
    joins. Queries that read the pairs would take a fifth longer.
    """
    if execute(f"from installed_sql where (is_plain is true) != {literal(is_plain)}"):
        views = [each for each in definitions().values() if _LINING_UP in each.text]
        plain = [Definition(each.name, each.text.partition(_LINING_UP)[0] + ";") for each in views]
        _create(execute, plain if is_plain else views)
        execute(f"update installed_sql set is_plain = {literal(is_plain)}")


def _create(execute: Execute, wanted: Sequence[Definition]) -> None:
    execute(
        "\n".join(
            f"{each.text}\ncomment on {each.kind} {each.name} is {literal(each.comment)};"
            for each in wanted
        )
    )
    execute("\n".join(_column_comments(execute, wanted)))


def _column_comments(execute: Execute, views: Sequence[Definition]) -> list[str]:
    known = definitions()
    meanings = {each.name: known[each.macro].comment for each in every_score()}
    meanings |= {name: each.comment for name, each in known.items() if each.kind == "macro"}
    meanings |= GLOSSARY
    return [
        f'comment on column {view.name}."{column}" is {literal(meanings[column])};'
        for view in views
        if view.kind == "view"
        for column, *_ in execute(f"describe {view.name}")
    ]
