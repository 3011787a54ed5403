import subprocess
import sys
from pathlib import Path

from tests.quick import SECONDS_PER_FILE

SLOW = f"""
import time
def test_first():
    end = time.process_time() + 2 * {SECONDS_PER_FILE}
    while time.process_time() < end: pass
def test_second(): assert False
"""
OTHER = """
def test_public_data(reference): assert False
def test_failing(): assert False
"""


def test_each_file_has_its_share_of_the_time_and_a_failure_shows(write):
    files = write("test_slow.py", SLOW), write("test_other.py", OTHER)
    command = [sys.executable, "-m", "pytest", "-p", "tests.quick", *files]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert "1 failed, 1 passed, 2 skipped" in done.stdout
    assert "::test_failing" in done.stdout
