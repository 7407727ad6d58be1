"""McArthur's Forest Fire Danger Index from daily weather that has gaps."""

import warnings
from types import ModuleType

import numpy as np

RAIN_MEMORY_DAYS = 20
"""The drought factor looks back this far, so a site's first 19 days have no FFDI."""

_DRIEST_MM = 203.2
STARTING_DEFICIT_MM = _DRIEST_MM / 2
"""How dry the soil was before the record is unknown. Half the index's range is never out by more than half."""

SETTLING_YEARS = 3
"""A site's first years share one mean annual rain: a single dry year would be too poor a guide to its climate."""

_YEAR = 365
_RUNOFF_MM = 5.0


def ffdi_from_weather(
    temperature: np.ndarray, humidity: np.ndarray, wind: np.ndarray, drought_factor: np.ndarray
) -> np.ndarray:
    """FFDI as float32, from °C, %, km/h and the drought factor. A day that lacks one of them has none."""
    import xarray as xr

    inputs = ((drought_factor, ""), (temperature, "degC"), (humidity, "%"), (wind, "km/h"))
    labelled = (xr.DataArray(values.astype(float), attrs={"units": units}) for values, units in inputs)
    return _xclim_fire().mcarthur_forest_fire_danger_index(*labelled).to_numpy().astype(np.float32)


def weather_term(temperature: np.ndarray, humidity: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The logarithm of FFDI, less its drought term (Noble, Bary and Gill, 1980)."""
    return 0.0338 * temperature - 0.0345 * humidity + 0.0234 * wind


def drought_factor_from_rain(dates: np.ndarray, rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Griffiths' drought factor on the Keetch-Byram index, from each site's first day of rain data.

    Both carry yesterday into today, so they need a record without holes. For them alone, missing rain
    counts as none and a missing temperature as the site's mean for that calendar month so far.
    Nothing is taken from later days, once a site has three years of record, so adding a season changes no past value.
    """
    calendar = np.arange(dates[0], dates[-1] + np.timedelta64(1, "D"))
    rows = (dates - dates[0]).astype(int)
    daily_rain, daily_heat = np.full((2, len(calendar), rain.shape[1]), np.nan)
    daily_rain[rows] = rain
    daily_heat[rows] = temperature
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
    missing = np.isnan(values)
    first = values[(~missing).argmax(axis=0), np.arange(values.shape[1])]
    means = _mean_so_far(values)
    for month in np.unique(months):
        monthly = _mean_so_far(values[months == month])
        means[months == month] = np.where(np.isnan(monthly), means[months == month], monthly)
    values[missing] = np.where(np.isnan(means), first, means)[missing]


def _mean_so_far(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.nancumsum(values, axis=0) / np.cumsum(~np.isnan(values), axis=0)


def keetch_byram(rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """The soil's moisture deficit in mm, days × sites (Finkele and others, 2006).

    It needs the mean annual rain, which here is that of the whole years so far, and of at least SETTLING_YEARS
    if the record has them. xclim's version takes one mean for the whole record, so its past moves as the record grows.
    """
    days = np.arange(len(rain))
    least = SETTLING_YEARS if len(rain) >= SETTLING_YEARS * _YEAR else 1
    known_until = np.minimum(np.maximum(days // _YEAR, least) * _YEAR, len(rain)) - 1
    annual = 365.25 * _mean_so_far(rain)[known_until]
    drying = 1e-3 * (0.968 * np.exp(0.0875 * temperature + 1.5552) - 8.3) / (1 + 10.88 * np.exp(-0.00173 * annual))
    deficits = np.empty(rain.shape)
    deficit = np.full(rain.shape[1], STARTING_DEFICIT_MM)
    runoff_left = np.full(rain.shape[1], _RUNOFF_MM)
    for day, fallen in enumerate(np.nan_to_num(rain)):
        runoff = np.minimum(fallen, runoff_left)
        runoff_left = np.where(fallen > 0, runoff_left - runoff, _RUNOFF_MM)
        deficit = deficit + (_DRIEST_MM - deficit) * drying[day] - (fallen - runoff)
        deficits[day] = deficit = np.minimum(np.maximum(deficit, 0), _DRIEST_MM)
    return deficits


def _unbroken_drought_factor(rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    import xarray as xr

    def series(values: np.ndarray) -> xr.DataArray:
        days = {"time": np.arange(len(values))}
        return xr.DataArray(values, dims=("time", "site"), coords=days, attrs={"units": "mm/day"})

    factor = _xclim_fire().griffiths_drought_factor(
        series(np.nan_to_num(rain)), series(keetch_byram(rain, temperature))
    )
    return factor.transpose("time", "site").to_numpy()


def _xclim_fire() -> ModuleType:
    """Imported late, because it takes seconds; and quietly, because it misses matplotlib."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        from xclim.indices import fire
    return fire
