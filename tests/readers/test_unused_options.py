"""Every option, on every format: the reader uses it, or says that it does not."""

import pandas as pd
import pytest

from tests.readers.samples import TABLE, WRITERS
from verifdb.errors import VerifdbError
from verifdb.options import declared
from verifdb.readers.options import IngestOptions
from verifdb.staging import KnownSite

VALUES = {
    "map": "observed=observed", "path": "{site}.data", "table": "a", "columns": "a,b",
    "keep": "site=a", "scale": 2, "missing": -5, "allow": -999, "timezone": "CET",
    "date_format": "%d/%m/%Y", "encoding": "cp1252", "delimiter": ";", "decimal": "comma",
    "trace": 0.1, "sheet": "a", "percent": True, "observed_event": True, "scale_to_total": True,
    "skip_bad": True, "field": "tp", "interpolate": "bilinear", "accumulate": "24h",
}  # fmt: skip
HOURS = "site,time,obs\na,2025-01-31 01:00,1\na,2025-01-31 02:00,2\n"
FORECAST = "model,site,date,fcst\nm,a,2025-01-31,40\n"
COUNTS = "model,event,tp,fn,fp,tn\nm,hail,1,2,3,4\n"


@pytest.mark.parametrize("name", [*WRITERS, "frame"])
def test_an_option_of_other_formats_is_warned_of_or_refused(name, stage_any, workspace, tmp_path):
    content = TABLE
    if name != "frame":
        WRITERS[name](content := tmp_path / "model.data")
        workspace.sites = [KnownSite("a", 41, -4)]
    options = declared(IngestOptions)
    others = [key for key, each in options.items() if each.formats and name not in each.formats]
    assert others
    for key in others:
        lenient = {"skip_bad": name in options["skip_bad"].formats} if key != "skip_bad" else {}
        try:
            said = stage_any(content, **lenient, **{key: VALUES[key]}).staged.warnings
            assert not options[key].is_essential
        except VerifdbError as error:
            said = [str(error)]
        assert any(key.replace("_", "-") in each for each in said), key


def test_hours_are_not_stored_as_totals(stage_any, refusal):
    assert "verifdb variable derive" in refusal(HOURS, accumulate="24h")
    assert "--accumulate does not apply" in stage_any(HOURS, accumulate="1h").staged.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (FORECAST, {"percent": True}, "--percent had no effect"),
        (FORECAST, {"set": "threshold=5"}, "--set gives 'threshold'"),
        (FORECAST, {"table": "daily"}, "--table had no effect"),
        (COUNTS, {"set": "units=mm"}, "--set gives 'units'"),
        (COUNTS, {"path": "{site}.csv"}, "--path gives 'site'"),
        (
            "model,event,tp,fn,fp,tn,id\nm,fog,1,2,3,4,a\n",
            {"map": "site=id"},
            "--map gives 'site'",
        ),
        ("date leadtime obs\n20250131 0 1\n", {"map": "valid_time=date", "sheet": 1}, "--sheet"),
    ],
)
def test_an_option_that_this_table_has_no_use_for(stage_any, content, options, said):
    assert said in stage_any(content, **options).staged.warnings[0]


def test_a_factor_is_not_dropped(refusal):
    assert "--percent" in refusal("model,event,date,prob\nm,a,2025-01-31,1\n", scale=0.01)


def test_an_option_for_the_other_files_is_no_warning(run, write):
    files = write("f.csv", "date,fcst", "2025-01-31,1"), write("o.csv", "date,obs", "2025-01-31,1")
    assert not run("ingest", *files, "--set", "model=m", "--quiet").stderr
    assert "--set gives 'model'" in run("ingest", files[1], "--set", "model=n", "--quiet").stderr


def test_a_backup_of_ready_made_tables(stage_any, refusal, tmp_path):
    pd.DataFrame({
        "model": "m", "event": "t>0,1", "region": "", "valid_time": pd.Timestamp("2025-01-31"),
        "lead_seconds": 0, "cells": [[1.0] * 9],
    }).to_parquet(path := tmp_path / "tables.parquet")  # fmt: skip
    result = stage_any(path, set=["model=other", "site=a"], timezone="CET")
    assert result.rows("category_counts", "model") == ["other"]
    assert [each.split()[0] for each in result.staged.warnings] == ["--timezone", "--set"]
    assert "--keep does not apply" in refusal(path, keep="model=m")


def test_rounding_that_has_no_runs_to_round(run, write):
    said = run("ingest", write("a.csv", COUNTS), "--round-issue", "1d", "--quiet").stderr
    assert "--round-issue had no effect" in said
