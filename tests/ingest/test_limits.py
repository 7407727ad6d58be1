import gzip
import tracemalloc
import zipfile

import netCDF4
import numpy as np
import pytest

from core.errors import FiretailError
from core.ingest import limits
from tests.ingest.samples import coordinates_file, read, station_table, write


def test_archives_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**5)
    (tmp_path / "big.gz").write_bytes(gzip.compress(bytes(10**6)))
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(10**6))
    for path in (tmp_path / "big.gz", tmp_path / "big.zip"):
        with pytest.raises(FiretailError, match=f"{path.name}.*limit"):
            read(path)


@pytest.mark.parametrize("limit", ["MAX_TABLE_CELLS", "MAX_DISTINCT_CELLS"])
def test_tables_share_one_limit(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 150)
    sites = coordinates_file(tmp_path)
    station_table().to_csv(tmp_path / "a.csv")  # 96 cells
    station_table(start="2021-01-05").to_csv(tmp_path / "b.csv")
    assert len(read(tmp_path / "a.csv", sites=sites).dataset.dates) == 24
    with pytest.raises(FiretailError, match=r"b\.csv takes the import over the limit of 150"):
        read(tmp_path / "a.csv", tmp_path / "b.csv", sites=sites)


def test_columns_are_limited(tmp_path):
    with pytest.raises(FiretailError, match=r"a\.csv, line 2: 100,001 columns"):
        read(write(tmp_path / "a.csv", "date,site,ffdi\na" + "," * 100_000))


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (80_000, "64,800 sites × 80,000 days is over the limit"),
        (1_000_001, "1,000,001 time steps is over the limit"),
        (50_000_000, "'time' has 50,000,000 points, over the limit"),
    ],
)
def test_too_large_a_grid_is_refused_before_it_is_read(tmp_path, days, expected):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        axes = {"time": np.arange(80_000), "lat": np.arange(-90, 90), "lon": np.arange(0, 360)}
        for name, values in axes.items():
            file.createDimension(name, days if name == "time" else len(values))
            file.createVariable(name, "f4", name, zlib=True)[: len(values)] = values
        file["time"].units = "days since 1970-01-01"
        file.createVariable("ffdi", "f4", tuple(axes), zlib=True)
    tracemalloc.start()
    try:
        with pytest.raises(FiretailError, match=expected):
            read(tmp_path / "a.nc", domain="all")
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()
