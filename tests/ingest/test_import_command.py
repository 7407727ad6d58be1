import gzip
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

from core.dataset.store import open_dataset
from core.errors import FiretailError
from tests.ingest.samples import as_long, assert_holds, coordinates_file, read, station_table, weather_table, write


@pytest.fixture
def firetail(firetail):
    """Only the exit code and stderr, since an import prints no results."""
    return lambda *arguments: attrgetter("code", "err")(firetail(*arguments))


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


def test_a_full_disk_leaves_the_dataset_as_it_was(firetail, table, home, monkeypatch):
    def no_room(descriptor):
        raise OSError(28, "No space left on device")

    firetail("import", *table, "--name", "mine")
    before = {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}
    monkeypatch.setattr("os.fsync", no_room)
    code, said = firetail("import", *table, "--name", "mine", "--label", "Other")
    assert code == 1
    assert "is full" in said
    assert {path: path.read_bytes() for path in home.rglob("*") if path.is_file()} == before


def test_no_librarys_warning_reaches_the_terminal(tmp_path):
    weather_table().to_csv(tmp_path / "Sale.csv", index=False)
    program = "from core.cli.main import build_cli, run; run(build_cli())"
    command = [sys.executable, "-c", program, "import", tmp_path / "Sale.csv", "--at=-38,147", "--name", "mine"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True)
    assert b"FFDI at 1 station" in done.stderr
    assert b".py:" not in done.stderr
    assert not done.stdout
