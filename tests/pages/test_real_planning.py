"""On real records, each planning page's lead figure against a plain count at the place that it names."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

import firetail
from core.geography.areas import site_areas
from core.geography.outlines import state_shape
from core.geography.sites import Sites
from tests.pages.reading import Drawn

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def real_home(tmp_path_factory, real_data):
    """`bom` is FFDI with Victoria's districts, and `heat` is ACORN-SAT's south-east since 1960."""
    folder = tmp_path_factory.mktemp("real")
    with pytest.MonkeyPatch.context() as patch, pytest.warns(UserWarning):  # the quality reports
        patch.setenv("FIRETAIL_HOME", str(folder))
        stations = real_data / "stations"
        firetail.import_data(stations / "weatherAUS.csv.gz", name="bom", sites=stations / "locationsAUS.csv")
        districts = real_data / "regions/victoria_fire_ban_districts.zip"
        firetail.precompute("bom", clusters=[4], regions=districts, trees=20, workers=1)
        places = pd.read_csv(real_data / "acorn/stations.csv").query("lat < -32 and lon > 138")
        table = pd.read_csv(real_data / "acorn/tmax_summers.csv.gz").query("date >= '1960-11'")
        table.filter(["date", *places["name"]]).to_csv(folder / "heat.csv", index=False)
        places.drop(columns="number").to_csv(folder / "places.csv", index=False)
        firetail.import_data(
            folder / "heat.csv", name="heat", sites=folder / "places.csv", label="temperature", units="°C"
        )
        firetail.precompute("heat", clusters=[1], window=30, trees=20, workers=1)
    return folder


@pytest.fixture(autouse=True)
def home(real_home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(real_home))


def inside(name, border):
    """The daily values since 2007 of the stations inside a border, and the share of it that each is nearest to."""
    values = firetail.open_study(name).values().sel(time=slice("2007-11-01", None))
    sites = Sites(values["site"].values, values["lat"].values, values["lon"].values)
    is_inside = shapely.contains_xy(border.buffer(0.02), sites.lon, sites.lat)
    areas = site_areas(sites, border)[is_inside]
    return values.to_pandas().loc[:, is_inside], areas / areas.sum()


def share_at(level, values, areas):
    reporting = values.notna().to_numpy() @ areas
    return pd.Series((values >= level).to_numpy() @ areas / reporting.clip(1e-9), values.index)[reporting >= 0.5]


def figure_and_range(link, pattern):
    """The lead's number, which `pattern` finds, and the two ends of its 90% range."""
    lead = Drawn(link).texts("Strong")[0]
    number = r"([\d.]+)"
    return map(
        float, (re.search(pattern.format(number), lead)[1], *re.search(rf"range {number}%? to {number}", lead).groups())
    )


def assert_near(found, counted):
    value, low, high = found
    assert low < value < high
    assert value == pytest.approx(counted, rel=0.25)


CASES = [("bom", 25), ("heat", 35)]


@pytest.mark.parametrize(("name", "site"), [("bom", "Mildura"), ("heat", "MILDURA AIRPORT")])
def test_return_levels(name, site):
    series = firetail.open_study(name).values().sel(site=site, time=slice("2007-11-01", None)).to_series()
    maxima = series.groupby((series.index - pd.Timedelta(days=180)).year).max()
    value, _, _ = figure_and_range(f"returns?study={name}&of=place&years=2&site={site}", r"reaches (?:FFDI )?{}")
    assert maxima.quantile(0.3) < value < maxima.quantile(0.7)


def test_black_saturday_uses_every_station_that_reported():
    values, areas = inside("bom", state_shape("VIC"))
    day = values.loc["2009-02-07"]
    drawn = Drawn("days?study=bom&region=VIC&day=2009-02-07")
    assert day["Melbourne"] > 100
    assert f"{day.count()} stations on this day" in drawn.text()
    assert "Leaves out" not in drawn.text()
    mean = float(re.search(r"the worst of .* averaging FFDI ([\d.]+\d)", drawn.text("answer"))[1])
    assert mean == pytest.approx(np.average(day.dropna(), weights=areas[day.notna()]), rel=0.1)
