"""The pytest plugin of `make quick`: the first tests of every file, for as long as time allows.

It counts processor time, so a busy machine runs about the same tests as an idle one.
"""

import os
from collections import Counter

import pytest

# A file's first test always runs, and the next ones start while the file has used less than this.
SECONDS_PER_FILE = 0.3
# A worker then starts no more tests, however much the suite has grown.
SECONDS_PER_WORKER = 45
SLOW_FIXTURES = {"browser", "demo_file", "reference", "shell"}

_spent = Counter()


def _processor_seconds():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    start = _processor_seconds()
    try:
        return (yield)
    finally:
        _spent[item.path] += _processor_seconds() - start


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if SLOW_FIXTURES.intersection(item.fixturenames):
        pytest.skip("left to make test: needs a browser, a shell, the demo or public data")
    if _spent[item.path] >= SECONDS_PER_FILE:
        pytest.skip("left to make test: its file has had its time")
    if _processor_seconds() >= SECONDS_PER_WORKER:
        pytest.skip("left to make test: the minute is up")
