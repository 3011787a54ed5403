"""The server beside writers, and its limits on time and on queries."""

import threading

import duckdb
import pytest

from tests.web.serving import reply_on, serving, until
from verifdb import access
from verifdb.access.location import hidden_beside
from verifdb.web import limits
from verifdb.web.answers import Service


@pytest.fixture
def endless(monkeypatch):
    """Every request runs a query that takes hours. Gives those that are running."""
    running = []

    def table(self, connection, command, pairs):
        running.append(threading.get_ident())
        try:
            connection.execute("select sum(hash(range)) from range(1e13::bigint)")
        finally:
            running.pop()

    monkeypatch.setattr(Service, "table", table)
    return running


def test_it_changes_nothing_holds_nothing_and_shows_what_is_new(own, monkeypatch):
    monkeypatch.setattr(limits, "PATIENCE_SECONDS", 0.1)
    with duckdb.connect(own.path) as connection:
        connection.execute("update installed_sql set fingerprint = 'of another release'")
    before = own.path.read_bytes()
    with serving(own) as client:
        first = client.get("api/leaderboard")
        kept = {"If-None-Match": first.headers["ETag"]}
        assert client.get("api/leaderboard", kept).status == 304
        assert own.path.read_bytes() == before
        duckdb.connect(own.path).close()

        with access.writing(access.Location(own.path)):
            busy = client.get("api/leaderboard", by="lead")
            assert (busy.status, busy.json["code"]) == (503, "busy")
            assert busy.headers["Retry-After"]
        own.rename_model("good", "better")
        assert client.get("api/leaderboard", kept).json["rows"][0]["model"] == "better"


def test_a_request_that_is_given_up_stops_its_query(own, endless):
    with serving(own) as client:
        connection = client.send("api/status")
        until(lambda: endless)
        connection.close()
        until(lambda: not endless)


def test_a_slow_request_is_stopped_and_only_so_many_run_or_wait(own, endless, monkeypatch):
    for name, value in {"MOST_AT_ONCE": 1, "MOST_WAITING": 1}.items():
        monkeypatch.setattr(limits, name, value)
    with serving(own) as client:
        first = client.send("api/status")
        until(lambda: endless)
        second = client.send("api/status")
        client.get("stamp")
        assert client.get("api/status").json["code"] == "busy"
        assert len(endless) == 1
        monkeypatch.setattr(limits, "MOST_SECONDS", 0)
        assert [reply_on(each).status for each in (first, second)] == [504, 504]
        assert not endless


def test_a_writer_that_arrives_stops_the_queries(own, endless, monkeypatch):
    monkeypatch.setattr(limits, "PATIENCE_SECONDS", 0.1)
    with serving(own) as client:
        connection = client.send("api/status")
        until(lambda: endless)
        hidden_beside(own.path, "lock").touch()
        assert reply_on(connection).json["code"] == "busy"
        assert not endless
