"""Runs bash scripts, such as the examples in the docs.

In a warm script, `verifdb` is a small client. It hands its arguments, folder, environment and
standard streams to the test's process, which has everything imported and runs the command.
"""

import json
import os
import shlex
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.running import call_main

_CLIENT = """
import json, os, socket, sys
test = socket.socket(fileno=int(sys.argv[1]))
socket.send_fds(test, [b"."], [0, 1, 2])
test.sendall(json.dumps([sys.argv[2:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
sys.exit(test.recv(1)[0])
"""
# Commands are served one at a time, so one that waits for a pipe gets a process of its own.
_FUNCTION = """
verifdb() {{
  local -; set +x
  if [ -p /dev/stdin ]; then command verifdb "$@"; else python -IS -c {client} {socket} "$@"; fi
}}
"""
# The trace shows which command failed. It has its own descriptor, so that `2>&1` leaves it out.
_TRACE = "exec 3>&2; BASH_XTRACEFD=3; set -x\n"


def run_script(script, folder, *, warm):
    """Stop at the first command that fails."""
    ours, theirs = socket.socketpair()
    script = _TRACE + script
    if warm:
        script = _FUNCTION.format(client=shlex.quote(_CLIENT), socket=theirs.fileno()) + script
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with ours, theirs, tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        bash = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=[theirs.fileno()],
        )
        theirs.close()
        try:
            _serve(ours)
            status = bash.wait()
        finally:
            bash.kill()
        output.seek(0)
        return subprocess.CompletedProcess(script, status, "", output.read())


def _serve(connection):
    """Run each command that comes, until the script ends and so closes its side."""
    connection.settimeout(600)
    while streams := socket.recv_fds(connection, 1, 3)[1]:
        try:
            with connection.makefile("rb") as request:
                arguments, folder, environment = json.loads(request.readline())
            status = call_main(arguments, folder, environment, streams)
        finally:
            for each in streams:
                os.close(each)
        connection.sendall(bytes([status]))
