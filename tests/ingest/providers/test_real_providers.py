"""Providers' own downloads, against pandas' and xarray's reading of them."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.ingest.samples import PLACE, read, series


def dated(table, days, column):
    return pd.Series(table[column].to_numpy(float), pd.DatetimeIndex(days)).dropna()


def by_parts(table, parts, column):
    return dated(table, pd.to_datetime(table[parts].set_axis(["year", "month", "day"], axis=1)), column)


def day_of_year(table, year, day, column):
    return dated(table, pd.to_datetime((table[year] * 1000 + table[day]).astype(str), format="%Y%j"), column)


def after(path, start, **settings):
    header = next(at for at, line in enumerate(path.read_text("utf-8").splitlines()) if line.startswith(start))
    return pd.read_csv(path, skiprows=[*range(header), *[header + 1] * ("sep" in settings)], **settings)


def hottest(steps, hours=0):
    return steps.groupby((steps.index + pd.Timedelta(hours=hours)).floor("D")).max()


def climate_data_online(path):
    with zipfile.ZipFile(path) as archive:
        table = pd.read_csv(archive.open(f"{path.stem}_Data.csv"))
    return by_parts(table, ["Year", "Month", "Day"], table.columns[5])


def silo_text(path):
    table = after(path, "Date", sep=r"\s+")
    return dated(table, table.Date.astype(str), "T.Max")


def maningrida(path):
    table = pd.read_csv(path, skipinitialspace=True)
    table = table[table.iloc[:, 12] != "S"]
    return dated(table, table.iloc[:, 6], table.columns[11])


def thredds(path):
    table = pd.read_csv(path)
    return hottest(dated(table, table.time.str[:-1], table.columns[-1]), 9.5)[:31] - 273.15


def open_meteo(path):
    table = after(path, "time")
    return (dated(table, table.time, "temperature_2m_max (°F)") - 32) / 1.8


POWER = "nasa_power/POWER_Point_"
READINGS = {
    "bom_cdo/IDCJAC0010_086071_1800.zip": climate_data_online,
    "acorn_sat/tmax.076031.daily.csv": lambda path: (
        pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].dropna()
    ),
    "silo/ppd_72150.met": lambda path: day_of_year(after(path, "year", sep=r"\s+", quoting=3), "year", "day", "maxt"),
    "silo/ppd_72150.txt": silo_text,
    "silo/24001.txt": silo_text,
    "silo/33013.csv": lambda path: pd.read_csv(path, index_col=1, parse_dates=True).max_temp,
    "bom_data_services/DC02D_Data_014405_999999999112425.txt": maningrida,
    f"{POWER}Daily_20080101_20241231_10M.csv": lambda path: by_parts(
        after(path, "YEAR"), ["YEAR", "MO", "DY"], "T2M_MAX"
    ),
    f"{POWER}Daily_20200101_20241231_033d90N_010d10E_LST.csv": lambda path: day_of_year(
        after(path, "YEAR"), "YEAR", "DOY", "T2M_MAX"
    ),
    f"{POWER}Hourly_20100101_20241231_033d87S_151d20E_LST.csv": lambda path: hottest(
        by_parts(after(path, "YEAR"), ["YEAR", "MO", "DY"], "T2M")
    ),
    "open_meteo/daily/open-meteo-52.55N13.41E38m.csv": open_meteo,
    "thredds_ncss/latest_ta50m_AUS-11_ERA5_historical_hres_BOM_BARRA-R2_v1_1hr_202301-202301.csv": thredds,
}


@pytest.mark.parametrize("file", READINGS)
def test_temperatures(real_data, file):
    path = real_data / "providers" / file
    found, expected = (
        series(read(path, variable="temperature", at=PLACE if "acorn" in file else None)),
        READINGS[file](path),
    )
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def without_drought(temperature, humidity, wind):
    return 2 * np.exp(-0.45 + 0.0338 * temperature - 0.0345 * humidity + 0.0234 * wind)


def assert_drought_factors(ffdi, weather_part, least_days):
    """What is left of FFDI after the weather's part must be a drought factor, which reaches 10 in these climates."""
    factors = (ffdi / weather_part[ffdi.index]) ** (1 / 0.987)
    assert len(factors) > least_days
    assert factors.max() == pytest.approx(10, rel=1e-4)
    assert np.isclose(factors, 10, rtol=1e-4).mean() > 0.1


def test_maningrida(real_data):
    files = sorted((real_data / "providers/bom_data_services").glob("DC02D*"))
    table = pd.read_csv(files[0], skipinitialspace=True, index_col=6, parse_dates=True)
    assert_drought_factors(series(read(*files)), without_drought(*(table.iloc[:, at] for at in (10, 20, 24))), 4000)


def test_mandurah(real_data):
    (path,) = (real_data / "providers/bom_data_services").glob("HC06D*")
    table = pd.read_csv(path, skipinitialspace=True)
    table.index = pd.to_datetime(table[["Year", "Month", "Day", "Hour"]])
    table = table[~table.iloc[:, 17].isin(list("WSI"))]
    peaks = hottest(without_drought(*(table.iloc[:, at] for at in (14, 16, 18))))
    assert_drought_factors(series(read(path, at=(-32.52, 115.72))), peaks, 1300)


def test_era5(real_data):
    files = sorted((real_data / "providers/era5").glob("data_stream*"))
    rain, heat = (read(*files, variable=role, step=0) for role in ("rain", "temperature"))
    with xr.open_dataset(files[0]) as accumulated, xr.open_dataset(files[1]) as instant:
        totals = accumulated.tp.resample(valid_time="24h", offset="9h", closed="right").sum()[1:-1]
        np.testing.assert_allclose(rain.dataset.values, 1000 * totals.values.reshape(30, -1), atol=1e-3)
        maxima = instant.t2m.resample(valid_time="1D").max()
        np.testing.assert_allclose(heat.dataset.values, maxima.values.reshape(31, -1) - 273.15, atol=1e-3)


def test_station_netcdf(real_data):
    path = real_data / "providers/station_netcdf/daily_surface_cancities_1990-1993.nc"
    dataset = read(path, variable="temperature").dataset
    with xr.open_dataset(path) as file:
        np.testing.assert_allclose(dataset.values, file.tasmax.sel(location=dataset.sites.ids).T - 273.15, atol=1e-3)
