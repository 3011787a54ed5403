"""Turns what can go wrong in a command into one message and an exit status."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable
from typing import NoReturn, ParamSpec

import typer

from verifdb.cli.console import say
from verifdb.errors import UsageError, VerifdbError

Parameters = ParamSpec("Parameters")
_INTERRUPTED = "Interrupted. What was reported as loaded has landed, and nothing by halves."


def reporting_failures(command: Callable[Parameters, None]) -> Callable[Parameters, None]:
    @functools.wraps(command)
    def run(*arguments: Parameters.args, **options: Parameters.kwargs) -> None:
        try:
            command(*arguments, **options)
            sys.stdout.flush()
        except VerifdbError as error:
            _stop(str(error), 2 if isinstance(error, UsageError) else 1)
        except KeyboardInterrupt:
            _stop(_INTERRUPTED, 130)
        except RuntimeError as error:
            # Ctrl-C during a query that runs on no database.
            if str(error) != "Query interrupted":
                raise
            _stop(_INTERRUPTED, 130)
        except MemoryError:
            _stop("The machine is out of memory. Free some, or give a lower --memory.", 1)
        except BrokenPipeError:
            # The reader, such as `head`, has what it wants. Python would flush again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            where = f"'{error.filename}': " if error.filename else ""
            _stop(f"{where}{error.strerror or error}.", 1)

    return run


def _stop(message: str, status: int) -> NoReturn:
    say("Error", message)
    raise typer.Exit(status)
