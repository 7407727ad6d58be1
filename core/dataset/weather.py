"""The ingredients of FFDI, kept beside it so that a day can be explained and the drought index can carry on."""

from dataclasses import dataclass, replace

import numpy as np

from core.dataset.ffdi import drought_factor_from_rain, ffdi_from_weather
from core.geography.sites import Sites

UNITS = {
    # The four ingredients.
    "temperature": "degC",
    "humidity": "%",
    "wind": "km/h",
    "drought_factor": "1",
    # What the drought factor is worked out from. A record has only those that its files gave.
    "rain": "mm",
    "hottest": "degC",  # the day's maximum, where "temperature" is that of some hour
    "partial_rain": "1",  # 1 where rain was measured for only a part of the day
    "given_drought_factor": "1",  # stands in place of the one from rain
}

_SITES_AT_ONCE = 256  # bounds the memory that a grid takes


@dataclass(frozen=True, eq=False)
class Weather:
    """Daily weather at sites. It includes days and stations that have no FFDI, since their rain still counts."""

    dates: np.ndarray
    """datetime64[D], rising; days may be absent."""
    sites: Sites
    values: dict[str, np.ndarray]
    """By the names in `UNITS`: dates × sites, NaN where missing. `computed` adds "drought_factor" and "ffdi"."""

    def computed(self) -> "Weather":
        """With the drought factor and FFDI worked out from the first day on, as float32."""
        drought_factor = np.empty((len(self.dates), len(self.sites)), np.float32)
        ffdi = np.empty_like(drought_factor)
        for first in range(0, len(self.sites), _SITES_AT_ONCE):
            columns = slice(first, first + _SITES_AT_ONCE)
            part = {name: values[:, columns] for name, values in self.values.items()}
            dryness = part.get("given_drought_factor", np.full(part["temperature"].shape, np.nan))
            if "rain" in part:
                from_rain = drought_factor_from_rain(self.dates, part["rain"], part.get("hottest", part["temperature"]))
                dryness = np.where(np.isnan(dryness), from_rain, dryness)
            drought_factor[:, columns] = dryness
            ffdi[:, columns] = ffdi_from_weather(part["temperature"], part["humidity"], part["wind"], dryness)
        if "partial_rain" in self.values:
            ffdi[self.values["partial_rain"] == 1] = np.nan
        return replace(self, values=self.values | {"drought_factor": drought_factor, "ffdi": ffdi})

    def on(self, dates: np.ndarray, sites: Sites) -> "Weather":
        """The values on other days and sites, NaN where there are none."""
        values = {name: aligned(each, self.dates, self.sites, dates, sites) for name, each in self.values.items()}
        return Weather(dates, sites, values)

    def updated_by(self, later: "Weather") -> "Weather":
        """Both records as one, with its drought factor and FFDI worked out afresh. It keeps this one's sites.

        A later value replaces an earlier one, unless it is missing or comes from only a part of its day.
        """
        dates = np.union1d(self.dates, later.dates)
        old = self.on(dates, self.sites).values
        new = later.on(dates, self.sites).values
        nothing = np.full((len(dates), len(self.sites)), np.nan, np.float32)
        was_whole = ~np.isnan(old.get("rain", nothing)) & (old.get("partial_rain", nothing) != 1)
        is_worse = was_whole & (new.get("partial_rain", nothing) == 1)
        for values in (old, new):
            if "hottest" in old | new:
                values.setdefault("hottest", values["temperature"])
            if "partial_rain" in old | new:
                values["partial_rain"] = np.where(
                    np.isnan(values.get("rain", nothing)), np.nan, values.get("partial_rain", nothing) == 1
                )
        merged = {}
        for name in (old | new).keys() - {"drought_factor", "ffdi"}:
            offered = new.get(name, nothing)
            merged[name] = np.where(np.isnan(offered) | is_worse, old.get(name, nothing), offered)
        return Weather(dates, self.sites, merged).computed()


def aligned(values: np.ndarray, dates: np.ndarray, sites: Sites, to_dates: np.ndarray, to_sites: Sites) -> np.ndarray:
    """Lay values of shape (dates, sites) out on other dates and sites, with NaN where there are none."""
    _, rows, to_rows = np.intersect1d(dates, to_dates, return_indices=True)
    _, columns, to_columns = np.intersect1d(sites.ids, to_sites.ids, return_indices=True)
    result = np.full((len(to_dates), len(to_sites)), np.nan, values.dtype)
    result[np.ix_(to_rows, to_columns)] = values[np.ix_(rows, columns)]
    return result
