import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from verifdb.errors import VerifdbError
from verifdb.output import replacing


def write(path, text):
    with replacing(path) as partial:
        partial.write_text(text)


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / ("x" * 250)
    path.write_text("old")
    with replacing(path) as partial:
        partial.write_text("new")
        partial.with_suffix(".wal").touch()
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_an_interruption_leaves_nothing_behind(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_links_are_followed_and_permissions_kept(tmp_path):
    target = tmp_path / "real" / "a"
    target.parent.mkdir()
    link = tmp_path / "link"
    link.symlink_to(target)
    write(link, "first")
    (tmp_path / "ordinary").touch()
    assert target.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    target.chmod(0o640)
    write(link, "second")
    assert link.is_symlink()
    assert target.read_text() == "second"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name in ("pipe", "loop", "missing/a"):
        with pytest.raises(VerifdbError, match="Cannot write"):
            write(tmp_path / name, "x")
    assert (tmp_path / "pipe").is_fifo()


def test_a_running_writer_is_left_alone_and_a_killed_one_is_cleared_up(tmp_path):
    script = """
import sys
from verifdb.output import replacing
with replacing(sys.argv[1]) as partial:
    partial.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""
    path = tmp_path / "a"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as writer:
        writer.stdout.readline()
        write(path, "first")
        assert len(list(tmp_path.iterdir())) == 2
        writer.kill()
    assert path.read_text() == "first"
    write(path, "second")
    assert list(tmp_path.iterdir()) == [path]


def test_writers_in_one_folder_do_not_disturb_each_other(tmp_path):
    names = [str(number) for number in range(200)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: write(tmp_path / name, name), names))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {n: n for n in names}
