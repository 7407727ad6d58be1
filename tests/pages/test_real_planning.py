"""On real records, each planning page's lead figure against a plain count at the place that it names."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

import firetail
from core.geography.areas import site_areas
from core.geography.boundaries import read_boundaries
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


@pytest.mark.parametrize(("name", "level"), CASES)
def test_widespread_days_and_the_briefing(name, level):
    counted = 120.25 * (share_at(level, *inside(name, state_shape("VIC"))) >= 0.5).mean()
    for path in ("widespread", "briefing"):
        assert_near(figure_and_range(f"{path}?study={name}&region=VIC&level={level}", "on {} days"), counted)


@pytest.mark.parametrize(("name", "level"), CASES)
def test_if_here_where_else(name, level):
    values, areas = inside(name, state_shape("VIC"))
    (site,) = values.columns[values.columns.str.lower().str.startswith("mildura")]
    given = values[values[site] >= level]
    counted = 100 * ((given >= level).sum() / given.count()) @ areas
    link = f"elsewhere?study={name}&region=VIC&level={level}&site={site}"
    assert_near(figure_and_range(link, "average {}%"), counted)


@pytest.mark.parametrize(("name", "level"), CASES)
def test_lending_crews(name, level):
    link = f"crews?study={name}&region=VIC&level={level}"
    pattern = (
        r"(New South Wales|South Australia) shares the most of them: ([\d.]+) days \(90% range ([\d.]+) to ([\d.]+)"
    )
    busiest, *found = re.search(pattern, Drawn(link).text("answer")).groups()
    partner = {"New South Wales": "NSW", "South Australia": "SA"}[busiest]
    shares = pd.concat(
        [share_at(level, *inside(name, state_shape(code))) for code in ("VIC", partner)], axis=1, sort=True
    ).dropna()
    assert_near(map(float, found), 120.25 * (shares >= 0.5).all(axis=1).mean())


def test_lending_crews_says_where_the_record_had_more_days_together_than_the_model_allows():
    shares = [share_at(25, *inside("bom", state_shape(code))) for code in ("VIC", "NSW")]
    recent = pd.concat(shares, axis=1, sort=True).dropna()["2016-11":]
    notice = Drawn("crews?study=bom&region=VIC&level=25").text("notice")
    said = re.search(r"too few days together\. A season in 2016–2026 had ([\d.]+) with New South Wales", notice)
    assert float(said[1]) == pytest.approx(120.25 * (recent >= 0.5).all(axis=1).mean(), rel=0.25)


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


def test_the_wimmera_is_answered_from_nhil_and_east_gippsland_not_at_all(real_data):
    file = real_data / "regions/victoria_fire_ban_districts.zip"
    names = [area.name.lower() for area in read_boundaries(file.read_bytes(), file.name)]
    wimmera, east_gippsland = (
        f"widespread?study=bom&clusters=-1&level=25&region={names.index(name) + 1}"
        for name in ("wimmera", "east gippsland")
    )
    nhil = firetail.open_study("bom").values().sel(site="Nhil").to_series().dropna()
    value, _, _ = figure_and_range(wimmera, "on {} days")
    assert value == pytest.approx(120.25 * (nhil >= 25).mean(), rel=0.12)
    assert "Nhill is the only station" in Drawn(wimmera).text()
    for link in (east_gippsland, f"{east_gippsland}&from=2007"):
        text = Drawn(link).text()
        assert "no station of its own" in text
        assert "The nearest station" in text
        assert "days a season" not in text


def test_few_stations_are_named_and_a_step_is_warned_of():
    queensland = Drawn("widespread?study=bom&region=QLD&level=25")
    assert "the land near the 4 stations in Queensland" in queensland.text("answer")
    assert "Under half of Queensland is within 250 km" in queensland.text("notice")
    crews = Drawn("crews?study=bom&region=VIC&level=25")
    assert "Queensland" not in crews.text("answer")
    assert re.search("Most of .*Queensland.* is far from any station", crews.text("notice"))
    victoria = Drawn("widespread?study=bom&region=VIC&level=50&share=0.9").text("notice")
    assert "Such a day needs" in victoria
    assert "sits on a step" in Drawn("widespread?study=bom&region=SA&level=50&share=0.6").text("notice")
