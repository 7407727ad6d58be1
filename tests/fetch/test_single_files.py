"""weatherAUS, the districts and the El Niño index."""

import gzip

import numpy as np
import pandas as pd
import pytest

from core.dataset.services import DISTRICTS, ONI, STATIONS
from core.dataset.store import dataset_names, open_dataset
from core.errors import FiretailError
from core.geography.districts import Districts
from core.ingest.importer import ImportOptions, read_files
from core.ingest.indices import read_index
from core.storage.library import open_study
from tests.dataset.weather import ffdi_of
from tests.fetch.stand_ins import oni_table, write_districts, write_weather_aus


@pytest.fixture
def file(http, ftp, remote, monkeypatch):
    for service, server in ((STATIONS, http), (ONI, http), (DISTRICTS, ftp)):
        monkeypatch.setenv(service.setting, f"{server.url}/file")
    return remote / "file"


def test_weather_aus_is_placed_by_the_shipped_study(file, firetail):
    days = pd.date_range("2020-01-01", periods=60)
    table = write_weather_aus(file, ["Mildura", "Elsewhere"], days)[:60]
    assert "Left out Elsewhere," in firetail("fetch", "stations").err
    dataset = open_dataset("stations").load()
    assert dataset.sites.ids.tolist() == ["Mildura"]
    assert (dataset.sites.lat[0], dataset.sites.lon[0]) == pytest.approx((-34.24, 142.09), abs=0.01)
    columns = (table[[name]].to_numpy() for name in ("MaxTemp", "Humidity3pm", "WindSpeed3pm", "Rainfall"))
    expected = ffdi_of(days.to_numpy().astype("datetime64[D]"), *columns)
    np.testing.assert_allclose(dataset.values, expected[19:], 1e-5)
    assert dataset.about.basis.startswith("3 pm")
    assert "up to date" in firetail("fetch", "stations").err


def test_a_cut_table_or_a_web_page_is_not_imported(file, firetail):
    write_weather_aus(file, ["Mildura"], pd.date_range("2020-01-01", periods=60))
    for content, complaint in ((file.read_bytes()[:-40], "cut short"), (b"<html>Moved</html>", "column Date")):
        file.write_bytes(content)
        assert complaint in firetail("fetch", "stations").error()
    assert dataset_names() == []


def test_the_real_table_gives_what_importing_it_with_its_coordinates_does(file, firetail, real_data):
    folder = real_data / "stations"
    lines = gzip.decompress((folder / "weatherAUS.csv.gz").read_bytes()).splitlines(keepends=True)
    file.write_bytes(b"".join(line for line in lines if line.startswith((b"Date", b"2014-"))))
    assert firetail("fetch", "stations").code == 0
    fetched = open_dataset("stations").load()
    imported = read_files([file], ImportOptions(sites=folder / "locationsAUS.csv")).dataset
    shipped = np.isin(imported.sites.ids, open_study("stations").sites.ids)
    assert shipped.sum() > 40
    np.testing.assert_array_equal(fetched.values, imported.values[:, shipped])
    np.testing.assert_array_equal(fetched.sites.lat, imported.sites.lat[shipped])


def test_the_index_is_saved_unchanged_and_a_bad_one_does_not_replace_it(file, firetail, home):
    file.write_bytes(oni_table(2019))
    assert "Saved the index from DJF 1950 to NDJ 2019" in firetail("fetch", "oni").err
    assert "Up to date" in firetail("fetch", "oni").err
    newer = oni_table(2020)
    lines = newer.splitlines(keepends=True)
    for bad in (b"", b"<html>Down</html>", newer[:-2], newer[:-7] + b"-99.90\n", b"".join(lines[:9] + lines[10:])):
        file.write_bytes(bad)
        assert "cannot be used" in firetail("fetch", "oni").error()
        assert (home / "indices" / "oni.txt").read_bytes() == oni_table(2019)
    file.write_bytes(newer)
    assert firetail("fetch", "oni").code == 0
    assert (home / "indices" / "oni.txt").read_bytes() == newer


def test_the_relative_index_is_fetched_and_is_not_called_oni(file, firetail, home):
    file.write_bytes(oni_table(2019))
    firetail("fetch", "oni")
    plain = read_index(home / "indices" / "oni.txt")
    file.write_bytes(oni_table(2019).replace(b"TOTAL", b"").replace(b"26.50", b""))
    assert firetail("fetch", "oni", "--check").code == 0
    assert "Saved the relative index (RONI) from DJF 1950 to NDJ 2019" in firetail("fetch", "oni").err
    relative = read_index(home / "indices" / "oni.txt")
    assert (plain.name, relative.name) == ("ONI", "RONI")
    assert relative.values == plain.values


def test_districts_are_joined_by_code_and_named_with_their_state(file, firetail):
    with pytest.raises(FiretailError, match="firetail fetch districts"):
        Districts.named("districts")
    records = [
        ("VIC_FW007", "Central", "VIC", (144, -38, 145, -37)),
        ("TAS_FW003", "Central", "TAS", (146, -42, 147, -41.5)),
        ("VIC_FW007", "Central", "VIC", (145.2, -38.5, 145.4, -38.4)),
    ]
    write_districts(file, records, fields=("ID", "NAME", "STATE"))
    assert "AAC and DIST_NAME" in firetail("fetch", "districts").error()
    write_districts(file, records)
    assert "Saved 2 fire weather districts" in firetail("fetch", "districts").err
    areas = {area.name: area.geometry.area for area in Districts.named("districts").areas}
    assert areas == pytest.approx({"Central, TAS": 0.5, "Central, VIC": 1.02})
    assert "Up to date" in firetail("fetch", "districts").err
