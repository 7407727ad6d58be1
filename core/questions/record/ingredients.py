"""Why a day was bad: FFDI's four ingredients against the usual. And how dry each season has been."""

import numpy as np
import pandas as pd

from core.dataset.ffdi import DROUGHT_EXPONENT, weather_term
from core.errors import FiretailError, NotFoundError
from core.memo import memoize
from core.storage.library import daily_values
from core.study.caveats import Caveat, Weight
from core.study.forecast import ForecastDays
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import months_label, season_dates, season_of
from core.wording import written_date, written_name

INGREDIENTS = ("temperature", "humidity", "wind", "drought_factor")
_ROUNDING = 1e-3  # a change of units can leave a reading just under its equals
_MOST_SITES = 60  # an even sample of a grid's cells gives its mean dryness as well as all of them do
_LEAST_AREA = 0.5  # a day on which less of a region reports has no dryness


def ingredients(
    study: FittedStudy, site: int, date: np.datetime64, forecast: ForecastDays | None = None
) -> pd.DataFrame:
    """Split a day's FFDI into the factors by which each ingredient multiplied that of a usual day.

    FFDI is a product of four terms (Noble, Bary and Gill, 1980), so the split is exact. A usual day has the median of
    each ingredient over the study's seasons.

    Parameters
    ----------
    study, site, date
        The site is an index into the study's.
    forecast
        On the study's sites. By default the day is the record's.
    """
    record = _weather_at(study, site)
    name = written_name(study.sites.ids[site])
    if forecast is None:
        days = record
    elif "wind" in forecast.values:
        days = pd.DataFrame({each: forecast.values[each][:, site] for each in INGREDIENTS}, forecast.dates)
    else:
        raise FiretailError("This forecast gives FFDI ready made, so it has no ingredients.")
    value = days.reindex(pd.DatetimeIndex([date])).iloc[0].astype(float)
    if value.isna().any():
        lacking = ", ".join(value.index[value.isna()]).replace("_", " ")
        raise NotFoundError(f"{name} has no FFDI on {written_date(date)}, for want of {lacking}.")

    past = record.reindex(study.whole_record.dates)
    usual = past.median().astype(float)
    # The weather term is a sum, so each ingredient's part is the term of its departure alone.
    air = np.exp(weather_term(*np.diag((value - usual).iloc[:3])))
    drought = (value["drought_factor"] / usual["drought_factor"]) ** DROUGHT_EXPONENT
    percentile = 100 * (past <= value + _ROUNDING).sum() / past.count()
    table = pd.DataFrame({"value": value, "usual": usual, "percentile": percentile, "factor": [*air, drought]})
    text = f"A usual day has {name}'s median of each ingredient, in {months_label(study.settings.months)}."
    table.attrs = {
        "ratio": float(table["factor"].prod()),
        "sites": (str(study.sites.ids[site]),),
        "caveats": (Caveat("method", Weight.DETAIL, text),),
    }
    return table.rename_axis("ingredient")


@memoize
def dryness(study: FittedStudy, region: StudyRegion) -> pd.DataFrame | None:
    """Average the drought factor over a region's area, on each day of the season (rows, from 1) in each season.

    Each site counts by its departure from its own mean, so one that opens or closes does not pass for a drought.
    29 February is left out. The result is None for a dataset that has no ingredients.
    """
    dataset = daily_values(study).dataset
    members = region.own[:: -(-len(region.own) // _MOST_SITES)]
    months = study.settings.months
    first, last = season_of(dataset.dates[[0, -1]], months).tolist()
    dates = np.concatenate([season_dates(season, months) for season in range(first, last + 1)])
    dates = dates[~np.char.endswith(dates.astype(str), "-02-29")]
    if (weather := dataset.read_weather(study.sites.take(members), dates)) is None:
        return None
    factors = np.ma.masked_invalid(weather.values["drought_factor"].astype(float))
    areas = study.areas(region)[members] if len(members) > 1 else np.ones(1)
    means = factors.mean(axis=0)
    daily = np.ma.average(factors - means, axis=1, weights=areas) + np.ma.average(means, weights=areas)
    has_enough = ~np.ma.getmaskarray(factors) @ areas >= _LEAST_AREA * areas.sum()
    by_season = np.where(has_enough, daily.filled(np.nan).clip(0, 10), np.nan).reshape(last + 1 - first, -1)
    days = pd.RangeIndex(1, by_season.shape[1] + 1, name="day")
    return pd.DataFrame(by_season.T, days, pd.RangeIndex(first, last + 1, name="season"))


@memoize
def _weather_at(study: FittedStudy, site: int) -> pd.DataFrame:
    if (weather := daily_values(study).dataset.read_weather(study.sites.take(np.array([site])))) is None:
        raise FiretailError(
            f"This record holds {study.about.label} ready made, so it has no ingredients. "
            "They are kept when FFDI is computed from imported weather."
        )
    return pd.DataFrame({name: weather.values[name][:, 0] for name in INGREDIENTS}, weather.dates)
