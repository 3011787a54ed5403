"""Other programs that use a database, as real processes."""

import subprocess
import sys
from contextlib import contextmanager

_CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
print()
for line in sys.stdin:
    print(connection.execute(line).fetchall())
"""


@contextmanager
def client(path, *, read_only):
    """A SQL client that is left open. `ask` gives a query's rows as text."""
    command = [sys.executable, "-u", "-c", _CLIENT, path, str(read_only)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        process.ask = ask
        assert process.stdout.readline(), "the client could not open the file"
        yield process


def killed_after(path, sql):
    """Leave a commit in the log alone."""
    with client(path, read_only=False) as writer:
        assert writer.ask(sql)
        writer.kill()
    assert path.with_name(f"{path.name}.wal").exists()


_KILLED_IN_CHECKPOINT = """
import duckdb, os, sys, threading, time
one = duckdb.connect(sys.argv[1])
one.execute("set wal_autocheckpoint = '1TB'; create table late (n int); create table big (s text)")
other = one.cursor()
while True:
    for _ in range(4):
        one.execute("insert into big select md5(random()::text) from range(100000)")
    other.execute("begin; insert into late values (1)")
    threading.Thread(target=one.execute, args=["checkpoint"], daemon=True).start()
    time.sleep(0.02)
    other.execute("commit")
    if os.path.exists(sys.argv[1] + ".wal.checkpoint"):
        print(other.execute("select count(*) from late").fetchall()[0][0], flush=True)
        os._exit(0)
    time.sleep(1)
"""


def killed_in_checkpoint(path):
    """Leave a commit in the second log alone. Gives how many rows the table `late` has."""
    command = [sys.executable, "-c", _KILLED_IN_CHECKPOINT, path]
    return int(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)


def can_be_opened_for_writing(path):
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    return not subprocess.run([sys.executable, "-c", script, path], capture_output=True).returncode


def can_be_opened_for_reading(path):
    script = "import duckdb, sys; duckdb.connect(sys.argv[1], read_only=True)"
    return not subprocess.run([sys.executable, "-c", script, path], capture_output=True).returncode


def start(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "verifdb", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )
