"""Small made-up files, and ways to look at what was read from them."""

import numpy as np
import pandas as pd
import xarray as xr

from core.ingest.importer import ImportOptions, read_files

PLACES = {"Alice Springs": (-23.795, 133.889), "Mildura": (-34.236, 142.087), "Sale": (-38.116, 147.132)}


def read(*paths, **options):
    return read_files(paths, ImportOptions(**options))


def messages(imported, kind):
    return " ".join(finding.message for finding in imported.report.findings if finding.kind == kind)


def warnings_of(imported):
    return " ".join(finding.message for finding in imported.report.findings if finding.severity == "warning")


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def station_table(days=24, start="2020-01-05", seed=0):
    values = np.random.default_rng(seed).gamma(2, 12, (days, len(PLACES))).round(1)
    return pd.DataFrame(values, pd.date_range(start, periods=days, name="date"), list(PLACES))


def as_long(wide, name="ffdi"):
    return wide.reset_index().melt("date", var_name="site", value_name=name)


def coordinates_file(folder):
    rows = "".join(f"{name},{lat},{lon}\n" for name, (lat, lon) in PLACES.items())
    return write(folder / "coords.csv", "name,latitude,longitude\n" + rows)


def assert_holds(dataset, wide):
    assert dataset.sites.ids.tolist() == list(wide.columns)
    np.testing.assert_array_equal(dataset.dates, wide.index.to_numpy().astype("datetime64[D]"))
    np.testing.assert_array_equal(dataset.values, wide.to_numpy(np.float32))


def weather_table(days=120, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "date": pd.date_range("2019-10-01", periods=days),
            "tmax": random.uniform(18, 44, days).round(1),
            "rh": random.integers(5, 80, days).astype(float),
            "wind": random.integers(5, 55, days).astype(float),
            "rain": (random.exponential(8, days) * (random.random(days) < 0.2)).round(1),
        }
    )


def signature(days, lat, lon):
    """A value that tells its own day and place, so that any mix-up shows."""
    day = np.asarray(days, "datetime64[D]").astype(int) % 37
    return day + (np.abs(lat) * 7 + (lon % 360) * 3) % 41


def grid(lat=None, lon=None, days=None, name="fdimrk"):
    """Inland Australia in the Copernicus layout."""
    lat = np.arange(-24, -26.1, -0.5) if lat is None else np.asarray(lat)
    lon = np.arange(133, 136.1, 0.5) if lon is None else np.asarray(lon)
    days = pd.date_range("2019-12-28", periods=8) if days is None else pd.DatetimeIndex(days)
    values = signature(days.to_numpy()[:, None, None], lat[:, None], lon).astype(np.float32)
    return xr.Dataset(
        {name: (("valid_time", "latitude", "longitude"), values, {"units": "Numeric"})},
        {"valid_time": days, "latitude": lat, "longitude": lon, "surface": 0.0},
    )


def saved(file, path, **settings):
    file.to_netcdf(path, **settings)
    return path


def assert_signed(dataset, days, cells, tolerance=1e-4):
    assert dataset.values.shape == (days, cells)
    expected = signature(dataset.dates[:, None], dataset.sites.lat, dataset.sites.lon)
    np.testing.assert_allclose(dataset.values, expected, atol=tolerance)


PLACE = (-34.5, 146.5)


def hourly_table(daily, step="1h"):
    """Steps in eastern standard time. Each day peaks at 3 pm with its daily values, and its rain falls by 3 am."""
    times = pd.date_range(daily.date.iloc[0], daily.date.iloc[-1] + pd.Timedelta("23h59min"), freq=step)
    day = daily.set_index("date").loc[times.floor("D")].reset_index(drop=True)
    hour = np.array(times.hour + times.minute / 60)
    calm = (1 - np.cos((hour - 15) * np.pi / 12)) / 2
    columns = {"temperature": day.tmax - 12 * calm, "rh": day.rh + 15 * calm, "wind": day.wind * (1 - calm / 2)}
    return pd.DataFrame({"time": times, **columns, "rain": day.rain * (hour == 3)})


def as_grid(time, **variables):
    """One cell at PLACE. Each variable is its values and their units."""
    fields = {
        name: (("time", "lat", "lon"), np.asarray(values, np.float32)[:, None, None], {"units": units})
        for name, (values, units) in variables.items()
    }
    return xr.Dataset(fields, {"time": np.asarray(time), "lat": [PLACE[0]], "lon": [PLACE[1]]})


def series(imported, site=0):
    return pd.Series(imported.dataset.values[:, site], imported.dataset.dates).dropna()


def read_table(folder, table, **options):
    table.to_csv(folder / "table.csv", index=False)
    return read(folder / "table.csv", **{"at": PLACE} | options)


def assert_same(imported, expected, tolerance=1e-4, site=0):
    pd.testing.assert_series_equal(series(imported, site), expected, rtol=tolerance)
