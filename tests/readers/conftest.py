import itertools
from dataclasses import dataclass
from pathlib import Path

import pytest

from verifdb.errors import InputError
from verifdb.readers.options import make_options
from verifdb.readers.sources import find_format, open_source
from verifdb.readers.tables.frames import stage_frame
from verifdb.readers.unused import read_source
from verifdb.sqltext import identifier
from verifdb.staging import COLUMNS, Staged, Workspace


@dataclass
class Result:
    staged: Staged
    workspace: Workspace

    def rows(self, kind, columns="* exclude (position)"):
        """A batch's rows in the file's order. One column comes as a flat list."""
        (batch,) = [each for each in self.staged.batches if each.kind == kind]
        found = self.ask(f"select {columns} from ({batch.sql}) order by position")
        return [row[0] if len(row) == 1 else row for row in found]

    def ask(self, sql):
        return self.workspace.connection.execute(sql).fetchall()

    @property
    def kinds(self):
        return [batch.kind for batch in self.staged.batches]

    @property
    def everything(self):
        return {kind: sorted(self.rows(kind), key=repr) for kind in self.kinds}

    @property
    def said(self):
        return "\n".join(self.staged.notes + self.staged.warnings + self.staged.unused)

    def check_types(self):
        for batch in self.staged.batches:
            wanted = {"position": "bigint", **COLUMNS[batch.kind]}
            names = ", ".join(map(identifier, wanted))
            described = self.ask(f"describe select {names} from ({batch.sql})")
            assert {row[0]: row[1].lower() for row in described} == wanted


@pytest.fixture
def stage_any(tmp_path, workspace):
    """Stages text, bytes, a path or a data frame, as the loader does."""
    workspace.connection.execute("set preserve_insertion_order = false")
    serial = itertools.count()

    def stage(content, name="table.csv", **given):
        options = make_options(**given)
        if isinstance(content, str | bytes):
            path = tmp_path / str(next(serial)) / name
            path.parent.mkdir(parents=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        if isinstance(content, Path):
            source = open_source(content, str(content), workspace, options)
            staged = read_source(find_format(source), source, options, workspace)
        else:
            staged = stage_frame(content, options, workspace)
        result = Result(staged, workspace)
        result.check_types()
        return result

    return stage


@pytest.fixture
def refusal(stage_any):
    """Gives the message with which an input is refused."""

    def refuse(content, name="table.csv", **given):
        with pytest.raises(InputError) as caught:
            stage_any(content, name, **given)
        return str(caught.value)

    return refuse
