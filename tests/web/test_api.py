"""The JSON API gives what the commands do, to those who may ask."""

import base64
import json

import pytest

from tests.cli.commands import commands
from tests.web.serving import serving
from verifdb.web import limits

TOKEN = "a-token-for-the-tests"


def as_options(parameters):
    values = ((k, e) for k, v in parameters.items() for e in (v if isinstance(v, list) else [v]))
    return [f"--{name}" if value == "true" else f"--{name}={value}" for name, value in values]


@pytest.mark.parametrize(
    ("command", "models", "parameters"),
    [
        ("leaderboard", {}, {"event": "rain>=1", "model": ["good", "late"], "from": "2025-01-09"}),
        ("leaderboard", {}, {"event": "rain>=5", "by": "region", "ci": "true", "issue-hour": 0}),
        ("compare", {"other": "fair", "model": "good"}, {"event": "rain>=5", "by": "lead"}),
        ("cases", {}, {"event": "rain>=1", "model": "fair", "outcome": "miss", "limit": 4}),
        ("status", {}, {}),
    ],
)
def test_an_answer_is_the_commands(client, weather, run, command, models, parameters):
    words = [command, *reversed(models.values()), *as_options(parameters), "--db", weather.path]
    printed = run(*words, "--format", "json")
    answer = client.get(f"api/{command}", **models, **parameters).json
    assert list(answer) == ["title", "notes", "columns", "rows"]
    assert answer["rows"] == json.loads(printed.stdout) != []
    assert answer["columns"] == list(answer["rows"][0])
    assert answer["notes"] == [each.partition(": ")[2] for each in printed.stderr.splitlines()]
    download = client.get(f"api/{command}", **models, **parameters, format="csv")
    assert download.text == run(*words, "--format", "csv").stdout


@pytest.mark.parametrize(
    "parameters",
    [{"event": "snow>=1"}, {"score": "est"}, {"from": "May"}, {"region": "x'); drop table t; --"}],
)
def test_a_mistake_gets_the_commands_message(client, weather, run, parameters):
    printed = run("leaderboard", *as_options(parameters), "--db", weather.path, status=None)
    reply = client.get("api/leaderboard", **parameters)
    assert (reply.status, f"Error: {reply.json['error']}\n") == (400, printed.stderr)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("api/leaderboard?db=other.duckdb", 400, "no option 'db'"),
        ("api/leaderboard?output=x.csv", 400, "no option 'output'"),
        ("api/status?config=verifdb.toml", 400, "no option 'config'"),
        ("api/leaderboard?cutoff=high", 400, "'high' is not a valid number"),
        ("api/leaderboard?score=ets&score=hss", 400, "takes one value"),
        ("api/leaderboard?resamples=5001", 400, "at most 5,000"),
        ("api/leaderboard?format=xlsx", 400, "no format 'xlsx'"),
        ("api/leaderboard?model=%00%ff", 400, "no model"),
        ("api/compare?model=good", 400, "Missing parameter 'other'"),
        ("api/sql?query=select+1", 404, "openapi.json"),
        ("static/..%2Fapp.py", 404, "openapi.json"),
    ],
)
def test_no_file_and_no_sql_comes_from_a_request(client, path, status, words):
    reply = client.get(path)
    assert reply.status == status
    assert words in reply.json["error"]


def test_the_description_has_each_option_that_is_not_about_files_or_exit_statuses(client):
    paths = client.get("api/openapi.json").json["paths"]
    assert [*paths] == ["/api/leaderboard", "/api/compare", "/api/cases", "/api/status"]
    own = {"db", "wait", "memory", "output", "config", "quiet", "fail-if-worse", "first"}
    for path, operation in paths.items():
        flags = {each.opts[0].lstrip("-") for each in commands()[path[5:]].params}
        assert {each["name"] for each in operation["get"]["parameters"]} == flags - own
    schemas = {e["name"]: e["schema"] for e in paths["/api/leaderboard"]["get"]["parameters"]}
    assert [schemas[each]["type"] for each in ("model", "cutoff", "seed", "ci", "from")] == [
        "array", "number", "integer", "boolean", "string",
    ]  # fmt: skip


def test_too_many_rows_are_refused_and_not_cut_short(client, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 200)
    assert client.get("api/leaderboard", event="rain>=1", by="day").status == 413
    assert "too much at once" in client.get("", event="rain>=1", by="day").text


def test_a_foreign_host_or_origin_is_refused(client):
    for headers, status in [
        ({"Host": f"localhost:{client.port}"}, 200),
        ({"Origin": client.address[:-1]}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "localhost.example.org"}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
    ]:
        reply = client.get("stamp", headers)
        assert reply.status == status, headers
        policy = reply.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy
    assert client.get("api/status", method="POST").status == 405


def test_with_a_token_everything_needs_it(weather):
    basic = base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
    with serving(weather, token=TOKEN) as client:
        for path in ("", "api/status", "static/live.js", f"stamp?token={TOKEN}"):
            assert client.get(path).status == 401
        for given, status in [
            (f"Bearer {TOKEN}", 200),
            (f"Basic {basic}", 200),
            (f"Bearer {TOKEN}x", 401),
            ("Basic é", 401),
        ]:
            # As a proxy asks.
            headers = {"Authorization": given, "Host": "verif.example.org"}
            assert client.get("stamp", headers).status == status
