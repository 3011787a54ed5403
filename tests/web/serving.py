"""A real server on a free loopback port, and a client that talks only to it."""

import http.client
import json
import socket
import threading
import time
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

from verifdb.access import Location
from verifdb.cli.serve import served_commands
from verifdb.web.answers import Service
from verifdb.web.server import make_server


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class Client(NamedTuple):
    port: int

    @property
    def address(self):
        return f"http://127.0.0.1:{self.port}/"

    def send(self, path, headers=None, method="GET", **parameters):
        """Without waiting for the answer."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
        connection.request(method, f"/{path.removeprefix('./')}{query}", headers=headers or {})
        return connection

    def get(self, path, headers=None, method="GET", **parameters):
        return reply_on(self.send(path, headers, method, **parameters))


def reply_on(connection):
    response = connection.getresponse()
    reply = Reply(response.status, response.headers, response.read().decode())
    connection.close()
    return reply


@contextmanager
def serving(database, *, token=None, config=None):
    server = make_server(Service(Location(database.path), config, served_commands()), token)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield Client(listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()


def until(is_true):
    for _ in range(1200):
        if is_true():
            return
        time.sleep(0.05)
    raise AssertionError("It never came true")
