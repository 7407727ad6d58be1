"""McArthur's Forest Fire Danger Index from daily weather that has gaps."""

import warnings
from types import ModuleType

import numpy as np
import xarray as xr

RAIN_MEMORY_DAYS = 20
"""The drought factor looks back this far, so a site's first 19 days have no FFDI."""

STARTING_DEFICIT_MM = 203.2 / 2
"""How dry the soil was before the record is unknown. Half the index's range is never out by more than half."""

_SITES_AT_ONCE = 256


def ffdi_from_weather(
    dates: np.ndarray,
    temperature: np.ndarray,
    humidity: np.ndarray,
    wind: np.ndarray,
    rain: np.ndarray | None = None,
    drought_factor: np.ndarray | None = None,
) -> np.ndarray:
    """FFDI as float32, dates × sites, from °C, %, km/h, and either mm of rain or a ready drought factor.

    A day that lacks an input has no FFDI, and costs no other day.
    """
    ffdi = np.empty(temperature.shape, np.float32)
    for first in range(0, temperature.shape[1], _SITES_AT_ONCE):
        sites = np.s_[:, first : first + _SITES_AT_ONCE]
        if drought_factor is None:
            assert rain is not None
            dryness = drought_factor_from_rain(dates, rain[sites], temperature[sites])
        else:
            dryness = drought_factor[sites]
        inputs = ((dryness, ""), (temperature[sites], "degC"), (humidity[sites], "%"), (wind[sites], "km/h"))
        ffdi[sites] = (
            _xclim_fire()
            .mcarthur_forest_fire_danger_index(
                *(xr.DataArray(values.astype(float), attrs={"units": units}) for values, units in inputs)
            )
            .to_numpy()
        )
    return ffdi


def drought_factor_from_rain(dates: np.ndarray, rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Griffiths' drought factor on the Keetch-Byram index, from each site's first day of rain data.

    Both carry yesterday into today, so they need a record without holes. For them alone, missing rain
    counts as none and a missing temperature as the site's mean for that calendar month.
    """
    calendar = np.arange(dates[0], dates[-1] + 1)
    rows = (dates - dates[0]).astype(int)
    daily_rain, daily_heat = np.full((2, len(calendar), rain.shape[1]), np.nan)
    daily_rain[rows], daily_heat[rows] = rain, temperature
    measured = ~np.isnan(daily_rain)
    usable = measured.any(axis=0) & ~np.isnan(daily_heat).all(axis=0)
    _fill_with_monthly_means(calendar, daily_heat)

    factor = np.full(daily_rain.shape, np.nan)
    starts = measured.argmax(axis=0)
    for start in np.unique(starts[usable]):
        if len(calendar) - start >= RAIN_MEMORY_DAYS:
            record = np.s_[start:, np.flatnonzero(usable & (starts == start))]
            factor[record] = _unbroken_drought_factor(daily_rain[record], daily_heat[record])
    return np.where(measured, factor, np.nan)[rows]


def _fill_with_monthly_means(calendar: np.ndarray, values: np.ndarray) -> None:
    months = calendar.astype("datetime64[M]").astype(int) % 12
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a month may be empty
        overall = np.nanmean(values, axis=0)
        for month in np.unique(months):
            days = values[months == month]
            mean = np.nanmean(days, axis=0)
            values[months == month] = np.where(np.isnan(days), np.where(np.isnan(mean), overall, mean), days)


def _unbroken_drought_factor(rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    def series(values: np.ndarray, units: str) -> xr.DataArray:
        days = {"time": np.arange(len(values))}
        return xr.DataArray(values, dims=("time", "site"), coords=days, attrs={"units": units})

    annual = xr.DataArray(np.nanmean(rain, axis=0) * 365.25, dims="site", attrs={"units": "mm/year"})
    daily_rain = series(np.nan_to_num(rain), "mm/day")
    start = xr.full_like(annual, STARTING_DEFICIT_MM).assign_attrs(units="mm/day")
    deficit = _xclim_fire().keetch_byram_drought_index(daily_rain, series(temperature, "degC"), annual, start)
    return _xclim_fire().griffiths_drought_factor(daily_rain, deficit).transpose("time", "site").to_numpy()


def _xclim_fire() -> ModuleType:
    """Imported late, because it takes seconds; and quietly, because it misses matplotlib."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        from xclim.indices import fire
    return fire
