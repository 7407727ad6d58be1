import numpy as np
import pytest
import xarray as xr

from core.errors import FiretailError
from firetail import open_study


def test_the_file_and_the_table_hold_the_seasons_that_python_gives(firetail, fitted, tmp_path):
    done = firetail("export", "towns", "--table", "simulated", "--climate", "2050", "--output", tmp_path / "seasons.nc")
    assert "is a scenario" in done.err
    study = open_study("towns")
    seasons = study.simulate(climate=2050)
    with xr.open_dataset(tmp_path / "seasons.nc") as stored:
        assert stored["value"].dims == seasons.dims == ("season", "day", "site")
        assert "synthetic" in stored.attrs["source"].lower()
        np.testing.assert_array_equal(stored["value"], seasons)
    row = study.table("simulated", climate=2050).iloc[-1]
    assert row["value"] == seasons.sel(season=row["season"], day=row["day"], site=row["site"])


def test_a_seed_gives_the_same_weather_however_much_is_asked_for():
    study = open_study("stations")
    many = study.simulate(150)
    few = study.simulate(20, region="TAS")
    np.testing.assert_allclose(few, many.sel(season=few["season"], site=few["site"]), rtol=0.01, atol=0.05)
    assert (study.simulate(20, seed=1, region="TAS") != few).mean() > 0.9
    assert (study.simulate(20, "+3C", region="TAS") >= few).all()


@pytest.mark.parametrize(
    ("asked", "cause"),
    [({}, r"1\.3 GB.*at most 758 seasons"), ({"seasons": 0}, "at least 1"), ({"seed": 0.5}, "whole")],
)
def test_too_large_a_simulation_is_refused_with_its_size(asked, cause):
    with pytest.raises(FiretailError, match=cause):
        open_study("demo").simulate(**asked)


def test_too_many_rows_are_refused_with_their_number(firetail):
    assert "329,760,000 rows" in firetail("export", "demo", "--table", "simulated").error()
