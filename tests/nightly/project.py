"""A project's folder, as an operator keeps it: a verifdb.toml, files, and a database."""

import itertools
import os
import shutil
import time
import warnings

import verifdb

GAUGES = "site,date,observed"
_ticks = itertools.count()


def gauges(*rows):
    """The text of a file of observations in January 2025, from (site, day, value)."""
    return f"{GAUGES}\n{lines(*rows)}"


def lines(*rows):
    return "".join(f"{site},2025-01-{day:02},{value}\n" for site, day, value in rows)


class Project:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        self.warnings = []

    @property
    def db(self):
        return verifdb.open(self.folder / "verif.duckdb")

    def configure(self, *sources, top=""):
        """Each source is its lines of TOML."""
        text = "".join(f"[[source]]\n{each}\n" for each in sources)
        (self.folder / "verifdb.toml").write_text(f"settle = 0\n{top}\n{text}")

    def put(self, name, text, mode="w"):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        with path.open(mode) as file:
            file.write(text)
        # Each write is later than the last, however coarse the file system's clock.
        os.utime(path, (time.time() - 86400 + next(_ticks),) * 2)
        return path

    def append(self, name, text):
        return self.put(name, text, "a")

    def sync(self, **options):
        """Each file's status by its name. The warnings, but that of a new database, are kept."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.loads = verifdb.sync(self.folder / "verifdb.toml", **options)
        told = (str(each.message) for each in caught if each.category is UserWarning)
        self.warnings = [each for each in told if "made a new one" not in each]
        return {each.file.rpartition("/")[2]: each.status for each in self.loads}

    def move(self, to, *, leave_copy=False):
        (shutil.copytree if leave_copy else shutil.move)(self.folder, to)
        self.folder = to

    def observed(self):
        query = "select site, day(valid_time), observed from observations order by all"
        return self.db.sql(query).rows

    def is_sound(self):
        return [row for row in self.db.check().rows if row[1] != "ok"] == []
