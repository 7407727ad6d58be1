"""McArthur's Forest Fire Danger Index from daily weather that has gaps."""

import numpy as np

RAIN_MEMORY_DAYS = 20
"""The drought factor looks back this far, so a site's first 19 days have no FFDI."""

STARTING_DEFICIT_MM = 101.6
"""How dry the soil was before the record is unknown. Half the index's range is never out by more than half."""

SETTLING_YEARS = 3
"""A site's first years share one mean annual rain: a single dry year would be too poor a guide to its climate."""

DROUGHT_EXPONENT = 0.987
"""FFDI is proportional to the drought factor to this power."""

_YEAR = 365
_LOG_CONSTANT = 0.243147  # ln 2 − 0.45 (Noble, Bary and Gill, 1980), to the digits that xclim has


def ffdi_from_weather(
    temperature: np.ndarray, humidity: np.ndarray, wind: np.ndarray, drought_factor: np.ndarray
) -> np.ndarray:
    """FFDI as float32, from °C, %, km/h and the drought factor. A day that lacks one of them has none."""
    weather = weather_term(temperature.astype(float), humidity.astype(float), wind.astype(float))
    return (drought_factor.astype(float) ** DROUGHT_EXPONENT * np.exp(weather + _LOG_CONSTANT)).astype(np.float32)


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
    from core.dataset.drought import soil_deficits  # late, as most readers of a dataset need no Numba

    days = np.arange(len(rain))
    least = SETTLING_YEARS if len(rain) >= SETTLING_YEARS * _YEAR else 1
    known_until = np.minimum(np.maximum(days // _YEAR, least) * _YEAR, len(rain)) - 1
    annual = 365.25 * _mean_so_far(rain)[known_until]
    drying = 1e-3 * (0.968 * np.exp(0.0875 * temperature + 1.5552) - 8.3) / (1 + 10.88 * np.exp(-0.00173 * annual))
    sites = zip(_by_site(np.nan_to_num(rain)), _by_site(drying), strict=True)
    return np.column_stack([soil_deficits(*site, STARTING_DEFICIT_MM) for site in sites])


def _unbroken_drought_factor(rain: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    from core.dataset.drought import griffiths_factors

    sites = zip(_by_site(np.nan_to_num(rain)), _by_site(keetch_byram(rain, temperature)), strict=True)
    return np.column_stack([griffiths_factors(*site, RAIN_MEMORY_DAYS) for site in sites])


def _by_site(values: np.ndarray) -> np.ndarray:
    """Each site's days lie together, in the one layout that the kernels are compiled for."""
    return np.ascontiguousarray(values.T, float)
