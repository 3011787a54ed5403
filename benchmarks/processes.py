"""Runs whole processes, and measures their time and peak memory."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measured:
    seconds: float
    gigabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s, {self.gigabytes:.2f} GB"


def measure(*command: object, runs: int = 1, before: Callable[[], object] = bool) -> Measured:
    """The median time and the highest peak of some runs. `before` is not timed."""
    # An installed package has its bytecode cached.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    times, peaks = [], []
    for _ in range(runs):
        before()
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            start = time.perf_counter()
            process = subprocess.Popen(
                [*map(str, command)], stdout=out, stderr=err, env=environment
            )
            _, status, usage = os.wait4(process.pid, 0)
            times.append(time.perf_counter() - start)
            process.returncode = status
            out.seek(0)
            err.seek(0)
            if status:
                sys.exit(f"{' '.join(map(str, command))} failed:\n{err.read()}")
            output = out.read()
        peaks.append(usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))
    return Measured(statistics.median(times), max(peaks), output)


def verifdb(db: Path, *arguments: object, **options) -> Measured:
    program = Path(sys.executable).with_name("verifdb")
    return measure(program, *arguments, "--db", db, **options)


def row(work: str, figure: object, target: str = "", is_met: bool | None = None) -> None:
    """One line of a Markdown table."""
    verdict = {True: "met", False: "MISSED", None: ""}[is_met]
    print(f"| {work} | {figure} | {target} | {verdict} |", flush=True)
