"""`firetail fetch SOURCE --check`, and `firetail.fetch`."""

import numpy as np
import pandas as pd
import pytest

import firetail as package
from core.dataset.services import SERVICES
from core.errors import FiretailError
from tests.fetch import stand_ins
from tests.fetch.test_bureau import members

DAYS = pd.date_range("2020-01-01", periods=60)
CENTRAL = [("VIC_FW007", "Central", "VIC", (144, -38, 145, -37))]


def write_power(path, units=stand_ins.POWER_UNITS, days=30):
    store = stand_ins.power_store(path, [-25, -24.5], [133.125, 133.75], 40, (20, 2, 2), units)
    for name in units:
        store[name][:days] = 5


def write_bureau(path, wind_units=b"m/sec"):
    stand_ins.write_archive(path, {name: text.replace(b"m/sec", wind_units) for name, text in members().items()})


WRITERS = {
    "power": write_power,
    "bureau": write_bureau,
    "stations": lambda path: stand_ins.write_weather_aus(path, ["Mildura"], DAYS),
    "districts": lambda path: stand_ins.write_districts(path, CENTRAL),
    "oni": lambda path: path.write_bytes(stand_ins.oni_table(2020)),
}


@pytest.fixture
def file(http, ftp, remote, monkeypatch):
    for service in SERVICES.values():
        server = ftp if service.own_address.startswith("ftp") else http
        monkeypatch.setenv(service.setting, f"{server.url}/file")
    return remote / "file"


@pytest.mark.parametrize("source", SERVICES)
def test_a_source_that_is_as_assumed_passes_and_nothing_is_stored(source, file, firetail, home, http):
    WRITERS[source](file)
    finished = firetail("fetch", source, "--check")
    assert finished.code == 0, finished.out
    assert "Nothing differs" in finished.out
    assert "not seen" not in finished.out
    assert not home.exists()
    assert sum(name.count(".") == 2 for name in http.asked) <= 1  # of POWER's chunks of weather


@pytest.mark.parametrize("source", SERVICES)
def test_a_web_page_or_no_answer_fails(source, file, firetail, home, closed_port, monkeypatch):
    page = file / ".zmetadata" if source == "power" else file
    page.parent.mkdir(exist_ok=True)
    page.write_bytes(b"<html>\nSign in\n</html>\n")
    assert not package.fetch(source, check=True).ok
    monkeypatch.setenv(SERVICES[source].setting, f"ftp://name:secret@127.0.0.1:{closed_port}/file?key=secret")
    finished = firetail("fetch", source, "--check")
    assert finished.code == 1
    assert "FAILED    The service answers: Could not reach" in finished.out
    assert "secret" not in finished.out + finished.err
    assert not home.exists()


@pytest.mark.parametrize(
    ("source", "write", "complaint"),
    [
        ("power", lambda path: write_power(path, stand_ins.POWER_UNITS | {"T2MDEW": "Rankine"}), "'Rankine'"),
        ("power", lambda path: write_power(path, days=0), "did not give T2M_MAX/0.0.0"),
        ("bureau", lambda path: write_bureau(path, b"km/h"), "0 of the first 12"),
        ("stations", lambda path: path.write_text("Date,Location,MaxTemp\n2020-01-01,A,3\n"), "lacks Humidity3pm"),
        ("districts", lambda path: stand_ins.write_districts(path, CENTRAL, ("ID", "NAME", "ST")), "ID, NAME and ST"),
        ("oni", lambda path: path.write_text("SEAS YR TOTAL\nDJF 1950 24.72\n"), "SEAS YR TOTAL\\n"),
    ],
)
def test_what_differs_is_named(source, write, complaint, file):
    write(file)
    (failure,) = (line for line in str(package.fetch(source, check=True)).splitlines() if line.startswith("FAILED"))
    assert complaint in failure


@pytest.mark.parametrize(
    ("source", "copy"), [("bureau", "bureau_ftp/nsw_2009_2017.tgz"), ("bureau", "bureau_ftp/IDCKWCDEA0.tgz")]
)
def test_the_first_bytes_of_a_real_copy_pass(source, copy, file, real_data):
    file.write_bytes((real_data / copy).read_bytes())
    report = package.fetch(source, check=True)
    assert report.ok
    assert "ok        Monthly tables" in str(report)


def test_the_package_gives_the_values_or_the_file_whether_or_not_they_are_new(file, home):
    WRITERS["stations"](file)
    first, again = (package.fetch("stations", "mine") for _ in range(2))
    assert (first.site.values.tolist(), first.shape) == (["Mildura"], (41, 1))
    np.testing.assert_array_equal(first, again)
    assert "mine" in package.list_studies().name.tolist()
    WRITERS["oni"](file)
    assert package.fetch("oni") == home / "indices" / "oni.txt"
    with pytest.raises(FiretailError, match="Only era5"):
        package.fetch("oni", seasons=[2019])
