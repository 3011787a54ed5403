"""`verifdb serve` as a process, beside loads that are processes too."""

import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.cli.commands import commands
from tests.web.serving import Client


def test_what_cannot_be_served_is_refused_at_the_start(own, run):
    serve = ("serve", "--no-open", "--port")
    # Each fails before it listens.
    assert "VERIFDB_TOKEN" in run(*serve, 0, "--host", "0.0.0.0", status=2).stderr
    assert "at least 16" in run(*serve, 0, env={"VERIFDB_TOKEN": "short"}, status=2).stderr
    assert "no database" in run(*serve, 0, "--db", "other.duckdb", status=1).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --host or --port" in run(*serve, taken.getsockname()[1], status=1).stderr


def test_the_helps_example_serves_beside_a_load_until_ctrl_c(own, tmp_path, run, write):
    own.path.rename(tmp_path / "demo.duckdb")
    example = commands()["serve"].help.split("Example:")[1].split()
    command = [sys.executable, "-m", *example, "--port", "0", "--no-open"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as server, ThreadPoolExecutor() as pool:
        try:
            client = Client(int(re.search(r"127.0.0.1:(\d+)/", server.stdout.readline())[1]))

            def statuses():
                seen = set()
                for _ in range(500):
                    reply = client.get("api/leaderboard", event="rain>=1", sample="own")
                    seen.add(reply.status)
                    if '"new"' in reply.text:
                        return seen
                raise AssertionError("The load never showed")

            clients = [pool.submit(statuses) for _ in range(2)]
            head = "model,variable,site,valid_time,lead_hours,forecast"
            run("ingest", write("new.csv", head, "new,rain,s0,2025-01-01,24,1"), *example[2:])
            assert all(each.result() <= {200, 503} for each in clients)
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.wait(), server.stderr.read()) == (0, "")
