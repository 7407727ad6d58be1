import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest

from core.dataset.services import BUREAU
from core.dataset.store import dataset_names, open_dataset
from core.errors import FiretailError
from core.ingest.importer import ImportOptions, describe_columns, read_files
from tests.dataset.weather import ffdi_of
from tests.fetch.stand_ins import bureau_list, bureau_months, bureau_table, weather, write_archive
from tests.ingest.samples import messages

DAYS = pd.date_range("2019-11-01", "2020-01-31")
HEAT, _, WIND, RAIN = weather((len(DAYS), 3))
HUMIDITY = (70 - 1.5 * HEAT).round()
NAMES = ["Richmond, NSW", "Richmond, QLD", "Salmon Gums Res.Stn."]


def members(days=None):
    listed = [
        ("NSW", "RICHMOND AWS", "19930101", -33.6004, 150.7761),
        ("QLD", "RICHMOND", "20191215", -20.7001, 143.1137),
        ("WA", "SALMON GUMS RES.STN.", "19320101", -32.9869, 121.6239),
        ("NT", "NO TABLES", "19400101", -23.7951, 133.889),
    ]
    found = {"tables/daily.html": b"<html>"}
    for site, folder in enumerate(["nsw/richmond", "qld/richmond", "wa/salmon_gums_resstn", "vic/closed"]):
        columns = (values[:days, site % 3] for values in (RAIN, HEAT, HUMIDITY, WIND))
        found |= bureau_months(folder, folder.upper(), DAYS[:days], *columns)
    return found | {"tables/stations_db.txt": bureau_list(listed)}


def assert_right(dataset, days=None):
    dates = DAYS[:days].to_numpy().astype("datetime64[D]")
    expected = ffdi_of(dates, HEAT[:days], HUMIDITY[:days], 3.6 * WIND[:days], RAIN[:days])
    assert dataset.sites.ids.tolist() == NAMES
    assert dataset.sites.lon.tolist() == [150.7761, 143.1137, 121.6239]
    np.testing.assert_allclose(dataset.values, expected[19:], 1e-5)


def test_the_archive_is_fetched_through_faults_and_again_when_it_grows(ftp, remote, monkeypatch, firetail):
    monkeypatch.setenv(BUREAU.setting, f"{ftp.url}/all.tgz")
    write_archive(remote / "all.tgz", members(70))
    ftp.faults["all.tgz"] = [421, "cut", "garbled"]
    report = firetail("fetch", "bureau").err
    assert_right(open_dataset("bureau").load(), 70)
    assert "that stations_db.txt does not place, as it does none that has closed: closed." in report
    assert "earlier site's: Richmond, QLD" in report
    assert "minimum humidity and mean wind" in open_dataset("bureau").about.basis

    ftp.sent.clear()
    assert "up to date" in firetail("fetch", "bureau").err
    assert firetail("fetch", "bureau", "--name", "twin").code == 0
    assert not ftp.sent
    write_archive(remote / "all.tgz", members())
    assert firetail("fetch", "bureau").code == 0
    assert_right(open_dataset("bureau").load())
    assert dataset_names() == ["bureau", "twin"]


def test_it_imports_alike_packed_unpacked_and_zipped(tmp_path):
    packed = write_archive(tmp_path / "any name", dict(reversed(members().items())))
    with tarfile.open(packed) as archive:
        archive.extractall(tmp_path / "out", filter="data")
    zipped = shutil.make_archive(tmp_path / "again", "zip", tmp_path / "out")
    for path in (packed, tmp_path / "out", zipped):
        assert_right(read_files([path], ImportOptions()).dataset)
        assert describe_columns([path], ImportOptions()) == []
    assert read_files([tmp_path / "out/tables/wa"], ImportOptions()).dataset.sites.ids.tolist() == NAMES[2:]


def test_zero_wind_blanks_repeats_and_strange_tables(tmp_path):
    days = pd.date_range("2020-01-31", "2020-02-05")
    rows = [(day, 0, 30, 20, wind) for day, wind in zip(days, [9.99, "0.00", " ", 2.5, "x", 5], strict=True)]
    odd = {
        "tables/nsw/richmond/richmond-202002.csv": bureau_table("RICHMOND", rows),
        "tables/qld/richmond/richmond-202002.csv": bureau_table("RICHMOND", rows, wind_units="km/h"),
    }
    imported = read_files([write_archive(tmp_path / "a.tgz", members() | odd)], ImportOptions(variable="wind"))
    assert imported.dataset.dates[-3:].astype(str).tolist() == ["2020-01-31", "2020-02-03", "2020-02-05"]
    np.testing.assert_allclose(imported.dataset.values[-3:, 0], [3.6 * WIND[-1, 0], 9, 18], 1e-6)
    assert np.isnan(imported.dataset.values[-1, 1])
    assert "richmond-202002.csv" in messages(imported, "skipped_files")
    assert "1 unreadable value" in messages(imported, "unreadable")


def test_a_damaged_or_unlisted_archive_is_refused(tmp_path):
    whole = write_archive(tmp_path / "a.tgz", members()).read_bytes()
    for content in (whole[: len(whole) * 3 // 4], whole[:-8] + bytes(8)):
        (tmp_path / "a.tgz").write_bytes(content)
        with pytest.raises(FiretailError, match="cut short"):
            read_files([tmp_path / "a.tgz"], ImportOptions())
    with pytest.raises(FiretailError, match=r"no readable stations_db\.txt"):
        read_files([write_archive(tmp_path / "a.tgz", members() | {"tables/stations_db.txt": b""})], ImportOptions())


def test_the_real_sample_agrees_with_weather_aus(real_data, firetail):
    sample = real_data / "bureau_ftp" / "IDCKWCDEA0.tgz"
    assert firetail("import", sample, "--name", "sample").code == 0
    assert len(open_dataset("sample").sites) >= 100
    heat = read_files([sample], ImportOptions(variable="temperature")).dataset
    ours = pd.DataFrame(heat.values, heat.dates, heat.sites.ids)["Wagga Wagga AMO"].dropna()
    table = pd.read_csv(real_data / "stations" / "weatherAUS.csv.gz", usecols=["Date", "Location", "MaxTemp"])
    theirs = table[table.Location == "WaggaWagga"].set_index("Date").MaxTemp[ours.index.strftime("%Y-%m-%d")]
    assert len(ours) > 350
    assert np.isclose(ours, theirs).mean() > 0.99
