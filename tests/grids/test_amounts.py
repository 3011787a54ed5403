"""`grid --variable`: the errors of amounts and of ensembles, against NumPy and `scores`."""

import tracemalloc

import numpy as np
import pytest
import scores
import xarray as xr

from tests.grids.writers import (
    after,
    axes,
    by_eccodes,
    dataset,
    grib_message,
    probability,
    rain,
    said,
    saved,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import UsageError, VerifdbError
from verifdb.grids import amounts
from verifdb.staging import ERRORS, MOMENTS

ALONE = {"events": None, "variable": "precip"}


def written(path, values, units="mm"):
    dimensions = ["number"] * (np.ndim(values) == 3)
    return saved(dataset(values, dimensions, attributes={"units": units}), path)


def by_numpy(forecast, observed, weights=None):
    """In the order of ERRORS and MOMENTS."""
    error = forecast - observed
    means = [error, abs(error), error**2, forecast, observed]
    matrix = np.cov(forecast, observed, aweights=weights, ddof=0)
    return [np.average(each, weights=weights) for each in means] + [*np.diag(matrix), matrix[0, 1]]


def columns(row, names=(*ERRORS, *MOMENTS)):
    return [row[name] for name in names]


def test_the_reference_run_agrees_with_eccodes_and_numpy(run, reference):
    forecasts, analyses = (sorted(reference.glob(f"data/grib/{each}*")) for each in ("wrf", "ST2"))

    def total(paths, hours):
        keys = "indicatorOfParameter", "startStep", "endStep", "values"
        fields = (each for path in paths for each in by_eccodes(path, *keys))
        parts = [v for number, start, end, v in fields if (number, end - start) == (61, hours)]
        assert len(parts) == 12 // hours
        return np.where(np.equal(parts, 9999), np.nan, parts).sum(axis=0)

    forecast, observed = total(forecasts, 3), total(analyses, 1)
    cells = np.isfinite(forecast + observed)
    outcome = run(forecasts, analyses, field="tp", accumulate="12h", events=">0", variable="precip")
    (row,) = outcome.errors["amount_sums"]
    assert row["cases"] == sum(outcome.tables[0]) == 6460
    assert columns(row) == pytest.approx(by_numpy(forecast[cells], observed[cells]), rel=1e-6)


def test_errors_are_of_common_cells_in_each_region_by_area(run, tmp_path):
    one, other, observed = rain(1), rain(2), rain(3)
    other[0, :5] = observed[7, 3] = np.nan
    outcome = run(
        [written(tmp_path / "a.nc", one / 1000, "m"), written(tmp_path / "b.nc", other)],
        written(tmp_path / "obs.nc", observed),
        regions=["north=43,50,-10,10", "dry=0,41,-5,-5"], area_weights=True, **ALONE,
    )  # fmt: skip
    rows = {(row["model"], row["region"]): row for row in outcome.errors["amount_sums"]}
    lat = np.broadcast_to(axes(one.shape)[0][:, None], one.shape)
    weights = np.cos(np.radians(lat)) / np.cos(np.radians(lat)).mean()
    for region, inside in (("", True), ("north", lat >= 43)):
        cells = np.isfinite(other + observed) & inside
        for model, forecast in (("a", one), ("b", other)):
            row = rows[model, region]
            assert (row["cases"], row["units"]) == (pytest.approx(weights[cells].sum()), "mm")
            expected = by_numpy(forecast[cells], observed[cells], weights[cells])
            assert columns(row) == pytest.approx(expected, rel=1e-9)
    assert not outcome.counts
    assert not outcome.errors["ensemble_sums"]


@pytest.mark.parametrize(("level", "step"), [(0, 1), (0, 1e-8), (1e5, 0.01)])
def test_an_ensemble_agrees_with_scores_at_any_scale(run, tmp_path, monkeypatch, level, step):
    monkeypatch.setattr(amounts, "_VALUES_AT_ONCE", 100)
    members, observed = np.array([rain(seed) for seed in range(5)]), rain(9)
    members[1, 2, :4] = np.nan
    paths = (
        written(tmp_path / name, level + step * values, "Pa")
        for name, values in (("m.nc", members), ("obs.nc", observed))
    )
    (of_mean,), (ensemble,), _ = run(*paths, **ALONE).errors.values()
    me, mae, mse, f, o, *second = by_numpy(np.nanmean(members, 0).ravel(), observed.ravel())
    expected = [me * step, mae * step, mse * step**2, level + f * step, level + o * step]
    expected += [each * step**2 for each in second]
    assert columns(of_mean) == pytest.approx(expected, rel=1e-7, abs=0)
    pair = xr.DataArray(members, dims=["m", "y", "x"]), xr.DataArray(observed, dims=["y", "x"])
    crps = [
        float(scores.probability.crps_for_ensemble(*pair, "m", method=method)) * step
        for method in ("ecdf", "fair")
    ]
    variance = np.nanvar(members, 0, ddof=1).mean() * step**2
    found = columns(ensemble, ["ensemble_size", "mean_crps", "mean_fair_crps", "member_variance"])
    assert found == pytest.approx([5, *crps, variance], rel=1e-7, abs=0)


def test_ranks_share_ties_as_scores_does_and_need_every_member(run, tmp_path):
    members, observed = np.array([rain(seed).round() for seed in range(4)]), rain(9).round()
    members[1, 0] = np.nan
    outcome = run(
        written(tmp_path / "m.nc", members), written(tmp_path / "o.nc", observed), **ALONE
    )
    shares = scores.plotdata.rank_histogram(
        xr.DataArray(members[:, 1:], dims=["m", "y", "x"]),
        xr.DataArray(observed[1:], dims=["y", "x"]),
        "m",
    )
    assert outcome.errors["rank_counts"][0]["ranks"] == pytest.approx(shares.values * 11 * 16)


@pytest.mark.parametrize(("level", "step"), [(0, 1e-8), (1e5, 0.01)])
def test_the_leaderboard_pools_times_as_scores_does(db, tmp_path, level, step):
    fields = np.array([[rain(10 * n + day) + day for day in range(3)] for n in range(5)])
    days, stored = [after(12 + 24 * day) for day in range(3)], level + step * fields
    observed = saved(dataset(stored[0], ["time"], time=days), tmp_path / "obs.nc")
    members = saved(dataset(stored[1:], ["number", "time"], time=days), tmp_path / "m.nc")
    db.grid(members, observed=observed, variable="precip")
    (row,) = db.leaderboard(variable="precip", scores=["crps", "spread"])
    observed, members = xr.DataArray(fields[0]), xr.DataArray(fields[1:].transpose(1, 2, 3, 0))
    pair = members.mean("dim_3"), observed
    expected = {
        "n": observed.size,
        "me": scores.continuous.additive_bias(*pair) * step,
        "rmse": scores.continuous.rmse(*pair) * step,
        "corr": scores.continuous.correlation.pearsonr(*pair),
        "crps": scores.probability.crps_for_ensemble(members, observed, "dim_3") * step,
        "spread": members.var("dim_3", ddof=1).mean() ** 0.5 * step,
    }
    assert columns(row, expected) == pytest.approx(
        [*map(float, expected.values())], rel=1e-6, abs=0
    )


def test_an_ensemble_of_directions_follows_the_definitions(run, tmp_path):
    values = (
        np.random.default_rng(0).integers(-18, 54, (6, 12, 16)) * 10.0 + np.arange(6)[:, None, None]
    )
    observed, members = values[0], values[1:]
    paths = written(tmp_path / "m.nc", members, "deg"), written(tmp_path / "o.nc", observed, "deg")
    (of_mean,), (row,), ranks = run(*paths, circular={"precip": 360}, **ALONE).errors.values()

    def turn(one, other):
        return np.angle(np.exp(1j * np.radians(one - other)), deg=True)

    mean = np.angle(np.exp(1j * np.radians(members)).sum(axis=0), deg=True)
    crps = abs(turn(members, observed)).mean() - abs(turn(members, members[:, None])).mean() / 2
    expected = [(turn(mean, observed) ** 2).mean(), crps, (turn(members, mean) ** 2).mean() * 5 / 4]
    assert columns(row, ["mean_squared_error", "mean_crps", "member_variance"]) == pytest.approx(
        expected
    )
    assert (columns(of_mean, MOMENTS), ranks) == ([None] * 5, [])


def test_a_constant_field_has_no_variance_and_one_member_no_spread(run, tmp_path):
    forecast = written(tmp_path / "m.nc", np.full((12, 16), 0.1))
    observed = written(tmp_path / "obs.nc", rain(1))
    (of_mean,), (ensemble,), _ = run(
        forecast, observed, set={"member": 1}, area_weights=True, **ALONE
    ).errors.values()
    assert columns(of_mean, ["forecast_variance", "covariance"]) == [0, 0]
    assert columns(ensemble, ["mean_fair_crps", "member_variance"]) == [None, None]
    assert ensemble["mean_crps"] == pytest.approx(of_mean["mean_absolute_error"])


def test_memory_does_not_grow_with_the_number_of_members(run, tmp_path, monkeypatch):
    monkeypatch.setattr(amounts, "_VALUES_AT_ONCE", 20_000)
    observed = written(tmp_path / "obs.nc", rain(0, (90, 300)))

    def peak(size):
        path = written(tmp_path / f"m{size}.nc", np.array([rain(1, (90, 300))] * size))
        tracemalloc.start()
        try:
            run(path, observed, **ALONE)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(40) < 1.3 * peak(4)


def test_only_the_option_stores_errors_and_events_stay_as_they_are(db, tmp_path):
    path = write_grib(tmp_path / "m", grib_message(rain(1)))
    observed = write_netcdf(tmp_path / "obs.nc", rain(2), starts=[0])
    options = {"observed": observed, "events": ">=1", "windows": 3}
    db.grid(path, set={"variable": "precip"}, **options)
    before, query = db.leaderboard("precip>=1").rows, "select count(*) from amount_values"
    assert db.sql(query).rows == [(0,)]
    statuses = [db.grid(path, variable="precip", **options)[0].status for _ in range(2)]
    assert statuses == ["loaded", "already loaded"]
    assert (db.sql(query).rows, db.leaderboard("precip>=1").rows) == ([(1,)], before)
    with pytest.warns(
        UserWarning, match="Earlier grids of 'precip' were counted with other weights"
    ):
        db.grid(path, observed=observed, variable="precip", area_weights=True)


def test_an_ensemble_and_single_values_never_share_a_model(db, tmp_path):
    one, many = written(tmp_path / "a.nc", rain(1)), written(tmp_path / "b.nc", [rain(2), rain(3)])
    options = {"observed": written(tmp_path / "obs.nc", rain(4)), "variable": "precip"}
    db.grid(one, **options)
    assert "go to the model 'a:ens'" in said(db.grid(many, set={"model": "a"}, **options))
    db.grid(many, **options)
    with pytest.raises(VerifdbError, match="'b' is stored as members"):
        db.grid(many, field="precip@member=0", **options)


def test_probabilities_have_no_amounts(run, tmp_path):
    path = write_grib(tmp_path / "p", probability(np.full((12, 16), 40), 1))
    observed = write_netcdf(tmp_path / "obs.nc", rain(1), starts=[0])
    with pytest.raises(VerifdbError, match="needs amounts"):
        run(path, observed, **ALONE)
    outcome = run(path, observed, events=">1", variable="precip")
    assert (len(outcome.bins), outcome.errors["amount_sums"]) == (1, [])
    assert "Only their events were counted" in outcome.warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": "rain>1"}, "one variable"),
        ({"set": {"variable": "rain"}}, "one variable"),
        ({"windows": 3}, "needs an event"),
        ({"variable": "precip>=1"}, "takes a name"),
    ],
)
def test_options_that_do_not_go_with_it(db, options, message):
    with pytest.raises(UsageError, match=message):
        db.grid("m.nc", observed="obs.nc", **{"variable": "precip"} | options)


def test_directions_are_averaged_on_the_circle(sited, stored, write, run, tmp_path):
    stripes = np.tile([350.0, 10.0], (12, 8))
    fine = write_netcdf(tmp_path / "m.nc", stripes, name="wdir", units="degrees")
    sited.ingest(write("more.csv", "site,lat,lon", "a,41,-3.25"))
    sited.ingest(fine, interpolate="bilinear")
    assert stored("forecast") == [(0,)]
    lat, lon = (each[::2] + 0.25 for each in axes(stripes.shape))
    coarse = write_netcdf(tmp_path / "o.nc", np.zeros((6, 8)), lat=lat, lon=lon, units="degrees")
    assert run(fine, coarse, regrid="mean", events="wdir<1").tables == [(48, 0, 0, 0)]
