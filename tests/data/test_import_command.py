import gzip
import sys
import zipfile

import netCDF4
import numpy as np
import pytest

from core.cli.main import build_cli, run
from core.data import limits
from core.data.store import open_dataset
from core.errors import FiretailError
from tests.data.samples import as_long, assert_holds, coordinates_file, read, station_table, write


@pytest.fixture
def firetail(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["firetail", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            run(build_cli())
        return stop.value.code, capsys.readouterr().err

    return command


@pytest.fixture
def table(tmp_path):
    as_long(station_table(), "index").to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv", "--sites", coordinates_file(tmp_path)


def test_import_stores_reports_and_says_what_is_next(firetail, table):
    code, said = firetail("import", *table, "--name", "mine", "--role", "index=ffdi", "--credit", "Us")
    assert code == 0
    assert "FFDI at 3 stations" in said
    assert said.endswith("Next: firetail precompute mine\n")
    assert_holds(open_dataset("mine").load(), station_table())
    assert open_dataset("mine").about.credit == "Us"


def test_a_failed_import_leaves_the_dataset_as_it_was(firetail, table, tmp_path):
    firetail("import", *table, "--name", "mine")
    broken = write(tmp_path / "b.csv", table[0].read_text() + "2020-02-01,Sale,oops\n")
    code, said = firetail("import", broken, *table[1:], "--name", "mine")
    assert code == 1
    assert "b.csv, line 74" in said
    assert_holds(open_dataset("mine").load(), station_table())


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--name", "Demo"], "synthetic study"),
        (["--name", "../up"], "cannot be a name"),
        (["--domain", "mars"], "--domain cannot be 'mars'"),
        (["--role", "index"], "--role takes"),
        (["--role", "index=heat"], "cannot be 'heat'"),
        (["--at", "144,-37"], "latitude first"),
        (["--at", "-37,144"], "one station, but there are 3"),
        (["--cap", "nan"], "--cap must be"),
        (["--months", "13"], "--months takes"),
        (["--encoding", "runes"], "is unknown"),
        (["--variable", "ffdi"], "--variable can be: 'index'"),
        (["nowhere.csv"], "There is no file nowhere.csv"),
    ],
)
def test_a_bad_flag_gets_a_message(firetail, table, flags, expected):
    code, said = firetail("import", *table, "--name", "mine", *flags)
    assert code == 1
    assert expected in said


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"date,site,ffdi\n", "no rows of data"),
        ("a.csv", b"2020-01-01,Sale,5\n2020-01-02,Sale,6\n", "no header"),
        ("a.nc", b"<html>Not found</html>", "not NetCDF"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "Save the table as CSV"),
        ("a.zip", b"PK\x03\x04 and no more", "cannot be unpacked"),
        ("a.gz", gzip.compress(bytes(999), mtime=0)[:-9], "cannot be unpacked"),
        ("a.bin", bytes(range(256)), "not a format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_data_gets_a_message(tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(FiretailError, match=f"{name}.*{expected}"):
        read(tmp_path / name)


def test_archives_and_tables_are_limited(tmp_path, table, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**5)
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 100)
    (tmp_path / "big.gz").write_bytes(gzip.compress(bytes(10**6)))
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(10**6))
    for path in (tmp_path / "big.gz", tmp_path / "big.zip", table[0]):
        with pytest.raises(FiretailError, match=f"{path.name}.*limit"):
            read(path)


def test_too_many_values_are_refused_from_the_header_alone(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        axes = {"time": np.arange(20_000), "lat": np.arange(-90, 90, 0.5), "lon": np.arange(0, 360, 0.5)}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", name)[:] = values
        file["time"].units = "days since 1970-01-01"
        file.createVariable("ffdi", "f4", tuple(axes), zlib=True)
    with pytest.raises(FiretailError, match="259,200 sites × 20,000 days is over the limit"):
        read(tmp_path / "a.nc", domain="all")
