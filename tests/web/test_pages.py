"""The pages as text: where their links lead, and what they say."""

import csv
import html
import json
import os
import re
import subprocess

import pytest

from tests.report.weather import load_weather
from tests.web.serving import serving
from verifdb.web.commands import shell_line


def links(page, pattern):
    """The address and the text of each link that matches."""
    found = re.findall(r'<a href="([^"]*)">([^<]*)</a>', page.partition("<main")[2])
    return [(html.unescape(href), text) for href, text in found if re.search(pattern, href)]


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def chart(page, kind):
    return json.loads(re.search(rf'(?s)data-kind="{kind}".*?json">(.*?)</script>', page)[1])


def commands_in(page):
    return [html.unescape(each) for each in re.findall(r'"command"><code>(.*?)</code>', page)]


@pytest.mark.parametrize(
    "address",
    [
        {"by": "month", "model": ["fair", "late"], "last": "50d", "cutoff": 0.4},
        {"by": "terrain,lead", "region": "North"},
        {"by": "season,year", "sample": "own", "baseline": "persistence"},
        {"by": "terrain,lead", "where": ["Terrain=hill", "Terrain="]},
    ],
)
def test_a_count_leads_to_as_many_cases(client, address):
    counts = links(client.get("", event="rain>=1", **address).text, r"^./cases")
    assert len(counts) > 20
    for href, text in counts[2 :: len(counts) // 4]:
        listed = client.get(f"api/{href[2:]}&limit=0").json["rows"]
        assert f"{len(listed):,}" == text, href


def test_links_keep_a_filter_however_it_is_spelt(client):
    page = client.get("", event="rain>=1", by="season", issue_hour=0, where="Season=DJF,MAM").text
    groups = {href for href, _ in links(page, "where=season")}
    assert "./?event=rain%3E%3D1&issue-hour=0&where=season%3DMAM" in groups
    assert all("issue-hour=0" in href for href, _ in links(page, r"^./cases"))


def test_a_label_called_site_is_not_taken_for_the_site(own, write):
    case = {"event": "rain>=1", "site": "s0", "time": "2025-01-05", "lead": 24}
    with serving(own) as client:
        assert links(client.get("case", **case).text, "where=site%3Ds0")
        own.ingest(write("more.csv", "id,Site,region", "s1,s0,North"), map="site=id")
        assert not links(client.get("case", **case).text, "where=")


def test_the_form_says_that_a_comparison_is_by_lead(client):
    page = client.get("compare", event="rain>=1", model="fair", other="late").text
    assert re.search(r'name="by".*?<option value="" selected>Lead', page, re.DOTALL)


def test_marks_lead_to_their_groups_and_cells(client):
    sums, pairs = (
        client.get("plots", categories="rain>=1,5", group=each).text for each in ("sums", "pairs")
    )
    for page, kind, key, ending in [
        (sums, "lead", 48, "lead=48"),
        (sums, "month", "2025-02", "from=2025-02-01&to=2025-02-28"),
        (sums, "regions", "North", "region=North"),
        (pairs, "map", "s3", "where=site%3Ds3"),
    ]:
        assert [[key], f"./?categories=rain%3E%3D1%2C5&{ending}"] in chart(page, kind)["links"]
    cells = chart(sums, "categories")
    key, href = cells["links"][1]
    rows = zip(*map(cells["rows"].get, (*cells["fields"], "n")), strict=True)
    assert (*key, len(client.get(f"api/{href[2:]}&limit=0").json["rows"])) in rows


def test_the_command_and_the_sql_give_the_download(client, weather, shell, tmp_path):
    for view in ("", "compare", "cases"):
        page = client.get(view, event="rain>=5", region="South").text
        download = client.get(html.unescape(re.findall(r'download="[^"]*" href="(.*?)"', page)[-1]))
        more = " --limit 0" * (view == "cases")
        shell(f"{commands_in(page)[0]}{more} --format csv > printed.csv", warm=True)
        assert (tmp_path / "printed.csv").read_text() == download.text
        sql = html.unescape(re.search(r'(?s)"sql"><code>(.*?)</code>', page)[1])
        rows = weather.sql(sql)
        if view != "compare":
            printed = [row["model"] for row in csv.DictReader(download.text.splitlines())]
            assert rows.column("model") == printed[:100]


def test_a_case_has_every_models_forecasts_around_it(client, weather):
    href, _ = links(client.get("cases", variable="rain", to="2025-01-25").text, r"^./case\?")[0]
    worst = next(iter(weather.cases(variable="rain", end="2025-01-25")))
    page = client.get(href).text
    assert f"Observed: {worst['observed']:g} mm" in words(page)
    drawn = chart(page, "same_lead")["rows"]
    stored = weather.sql(f"""
        from pairs where site = '{worst["site"]}' and lead_hours = {worst["lead_hours"]}
        and abs(valid_time::date - date '{worst["valid_time"]:%F}') <= 5""")
    days = [f"{each:%F %H:%M} UTC" for each in stored.column("valid_time")]
    expected = set(zip(stored.column("model"), days, stored.column("forecast"), strict=True))
    expected |= {("Observed", *each) for each in zip(days, stored.column("observed"), strict=True)}
    assert set(zip(drawn["model"], drawn["valid_time"], drawn["forecast"], strict=True)) == expected
    assert client.get(href.replace("case?", "case.csv?")).text.startswith("model,valid_time,")


def test_a_mistake_keeps_the_form_and_a_form_becomes_an_address(client):
    reply = client.get("", event="rain>=1", region="Nort")
    assert reply.status == 400
    assert "Did you mean 'North'?" in words(reply.text)
    assert 'aria-label="Remove region Nort"' in reply.text
    moved = client.get("", show="variable=rain", score="", lead="24", where=["", "terrain=hill"])
    assert moved.headers["Location"] == "./?variable=rain&lead=24&where=terrain%3Dhill"
    for path in ("case?site=s0", "case?site=x&time=2025-01-01", "plots?group=x", "?show-sql=1"):
        assert client.get(path).status == 400, path
    assert "several" not in client.get("api/leaderboard", cutoff="nan").json["error"]


def test_feeds_show_what_is_stale_and_what_was_refused(db, write, run, tmp_path):
    head = "model,variable,site,valid_time,lead_hours,forecast,observed"
    good = write("in/good.csv", head, "m,x,A,2025-01-01,24,1,1", "m,x,B,2025-01-01,24,1,")
    for each in (good, write("in/bad.csv", head, "m,x,A,never,24,1,1")):
        os.utime(each, (0, 1e9))
    config = write("verifdb.toml", "[[source]]", 'files = "in"', 'fresh = "2d"')
    with serving(db, config=config) as client:
        assert "holds no forecasts yet" in client.get("").text
        run("sync", status=1)
        page = words(client.get("feeds").text)
        assert "1 feed is stale and 1 file has failed" in page
        assert re.search(r"bad.csv failed: .*'never'.*bad.csv 2001-09-09 \S+ failed", page)
        assert re.search(r"Latest loads .* in/good.csv", page)
        assert "'x' is forecast but never observed at 1 site" in words(client.get("holdings").text)
        assert "is stale" in client.get("api/status").json["notes"][-1]
        before = db.path.read_bytes()
        run("sync", status=1)
        assert db.path.read_bytes() == before
        os.utime(write("in/bad.csv", head, "m,x,A,2025-01-02,24,1,1"), (0, 1e9))
        page = words(client.get("feeds").text)
        assert "1 file is waiting for sync" in page
        assert "never" not in page
        run("sync")
        assert not db.sql("from refused_files").rows


def test_names_stay_text_in_pages_and_commands(db, tmp_path):
    names = ["</script><b>", "-x '$(touch made)\"\n"]
    load_weather(db, tmp_path, [each.strip() for each in names], days=12, leads=(24,))
    with serving(db) as client:
        for view in ("", "compare", "cases", "plots?group=pairs", "holdings"):
            reply = client.get(view)
            assert reply.status == 200
            assert "<b>" not in reply.text.replace("<b>Warning", ""), view
        (command,) = commands_in(client.get("compare").text)

    def read_by_a_shell(line):
        script = f"verifdb() {{ printf '%s\\0' \"$@\"; }}; {line}"
        done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, cwd=tmp_path)
        return done.stdout.split("\0")[:-1]

    assert sorted(read_by_a_shell(command)[-3:]) == sorted(["--", *map(str.strip, names)])
    assert read_by_a_shell(shell_line(*names)) == names
    assert not (tmp_path / "made").exists()


def test_met_counts_have_every_view(db, reference):
    db.ingest(reference / "data/met/grid_stat_APCP_12_120000L_20050807_120000V.stat")
    event = {"event": "APCP_12/A12/MC_PCP>=5"}
    with serving(db) as client:
        page = client.get("", **event, region="DTC166").text
        (row,) = db.leaderboard(**event, region="DTC166")
        assert f"Its ETS is {row['ets']:.3f}" in words(page)
        assert not links(page, "cases")
        assert "Useful FSS" in client.get("", **event, score="fss").text
        assert "ready-made counts" in client.get("cases", **event).text
        assert "only one model" in client.get("compare", **event).text
