"""Two ways to run the command line, which give the same result: in this process, or in a new one.

Starting Python takes longer than most commands do.
"""

import gc
import logging
import os
import subprocess
import sys
import tempfile
import warnings
from contextlib import ExitStack, chdir, contextmanager
from unittest import mock

from verifdb.cli import main

# What Python itself hides from a user.
_HIDDEN = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


def in_new_process(arguments, **options):
    """The options are those of `subprocess.run`."""
    command = [sys.executable, "-m", "verifdb", *arguments]
    options = {"timeout": 120} | options
    return subprocess.run(command, capture_output=True, encoding="utf-8", **options)


def in_this_process(arguments, *, cwd, env=None, input=""):
    """Call the real `main`, as `in_new_process` would."""
    with ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8")) for _ in "012"]
        files[0].write(input)
        files[0].seek(0)
        status = call_main(arguments, cwd, env, [each.fileno() for each in files])
        for each in files:
            each.seek(0)
        return subprocess.CompletedProcess(arguments, status, files[1].read(), files[2].read())


def needs_new_process(*, cwd=None, env=None, input=None, **others):
    """Whether these options of `subprocess.run` ask for more than `in_this_process` can give.

    verifdb reads its own variables when it runs. Others, such as TZ, are read at start-up.
    """
    changed = {name for name, _ in env.items() ^ os.environ.items()} if env is not None else ()
    return bool(others) or not all(name.startswith("VERIFDB_") for name in changed)


def call_main(arguments, cwd, env, descriptors):
    """Run a command on these standard input, output and error, and give its exit status."""
    with (
        chdir(cwd),
        mock.patch.dict(os.environ, os.environ.copy() if env is None else env, clear=True),
        mock.patch.object(sys, "argv", ["verifdb", *arguments]),
        _redirected("stdin", 0, descriptors[0], "r", errors="strict"),
        _redirected("stdout", 1, descriptors[1], "w", errors="strict"),
        _redirected("stderr", 2, descriptors[2], "w", errors="backslashreplace", buffering=1),
        _complaints_on_stderr(),
        # `main` tunes the garbage collector for a process that is about to end.
        mock.patch.multiple(gc, freeze=mock.DEFAULT, set_threshold=mock.DEFAULT),
    ):
        try:
            main()
        except SystemExit as stop:
            return stop.code or 0
    return 0


@contextmanager
def _redirected(name, number, descriptor, mode, **options):
    """The descriptor is redirected too, since libraries in C write straight to it."""
    saved = os.dup(number)
    os.dup2(descriptor, number)
    try:
        with (
            open(number, mode, encoding="utf-8", closefd=False, **options) as stream,
            mock.patch.object(sys, name, stream),
        ):
            yield
    finally:
        os.dup2(saved, number)
        os.close(saved)


@contextmanager
def _complaints_on_stderr():
    """pytest would keep warnings and log records from the test, though a user sees them."""
    with warnings.catch_warnings(), mock.patch.object(logging.root, "handlers", []):
        for category in _HIDDEN:
            warnings.simplefilter("ignore", category)
        warnings.showwarning = lambda *warning: sys.stderr.write(
            warnings.formatwarning(*warning[:4])
        )
        yield
