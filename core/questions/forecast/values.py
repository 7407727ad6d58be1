"""A forecast laid on a study's own sites, with its weather turned into FFDI."""

from dataclasses import replace

import numpy as np
import scipy

from core.dataset.ffdi import ffdi_from_weather
from core.dataset.weather import Weather
from core.errors import FiretailError, NoDailyValuesError, NoDroughtFactorError
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.questions.places import reach_km
from core.storage.library import daily_values
from core.study.caveats import Caveat, Weight, by_weight
from core.study.forecast import ForecastDays
from core.study.study import FittedStudy
from core.study.windows import months_label
from core.wording import some, written_date, written_name

REPLAY_DAYS = 7
_RECENT_DAYS = 7  # after a longer gap, unseen rain could have changed the drought factor altogether
_SAME_PLACE_KM = 25  # further than this, a town's weather may differ from its station's
_AIR = ("temperature", "humidity", "wind")


def on_study(study: FittedStudy, given: ForecastDays, drought_factor: float | None = None) -> ForecastDays:
    """Give a forecast's "value" at each of the study's sites, and for weather its four ingredients too.

    Parameters
    ----------
    study, given
        Each station or town goes to its nearest site within reach. From a grid, each site takes its nearest cell.
    drought_factor
        From 0 to 10, for weather that gives none of its own. By default it is carried on from a recent record.
    """
    columns, placing = _cells_for(study.sites, given) if given.sites.is_grid else _places_for(study.sites, given)
    values = {name: np.where(columns >= 0, each[:, columns], np.nan) for name, each in given.values.items()}
    dryness: list[Caveat] = []
    if "value" not in values:
        factors, dryness = _drought_factors(study, Weather(given.dates, study.sites, values), drought_factor)
        values = {name: values[name] for name in _AIR} | {"drought_factor": factors}
        values["value"] = ffdi_from_weather(**values)
    if np.isnan(values["value"]).all():
        raise FiretailError(f"{given.source} has no value within reach of any site of '{study.name}'.")
    caveats = by_weight([*given.caveats, *placing, *dryness, _out_of_season(study, given.dates)])
    return replace(given, sites=study.sites, values=values, caveats=caveats)


def replayed(study: FittedStudy, last_day: np.datetime64) -> ForecastDays:
    """Give the record's own week up to a day, as if it had been forecast."""
    source = daily_values(study)
    dates = last_day + np.arange(1 - REPLAY_DAYS, 1)
    values = source.values(dates, np.arange(len(study.sites))).T
    if np.isnan(values[-1]).all():
        first, last = map(written_date, source.dataset.dates[[0, -1]])
        raise FiretailError(f"The record has no values on {written_date(last_day)}. It runs from {first} to {last}.")
    is_recorded = np.isfinite(values).any(axis=1)
    dates = dates[is_recorded]
    weather = source.dataset.read_weather(study.sites, dates)
    ingredients = {name: weather.values[name] for name in (*_AIR, "drought_factor")} if weather else {}
    text = f"This is a replay of the recorded week to {written_date(last_day)}, not a forecast."
    return ForecastDays(
        source="the record",
        dates=dates,
        sites=study.sites,
        values=ingredients | {"value": values[is_recorded]},
        caveats=by_weight([Caveat("replay", Weight.DECISIVE, text), _out_of_season(study, dates)]),
    )


def _cells_for(sites: Sites, given: ForecastDays) -> tuple[np.ndarray, list[Caveat]]:
    """Give the forecast's column for each site, or −1."""
    assert given.sites.spacing
    cells, km = _nearest(given.sites, sites)
    return np.where(km <= EARTH_RADIUS_KM * np.radians(max(given.sites.spacing)), cells, -1), []


def _places_for(sites: Sites, given: ForecastDays) -> tuple[np.ndarray, list[Caveat]]:
    """Give the forecast's column for each site, or −1. Of several places that share a site, the nearest is kept."""
    nearest, km = _nearest(sites, given.sites)
    columns = np.full(len(sites), -1)
    too_far, crowded, distant = [], [], []
    for place in np.argsort(km, kind="stable"):
        name = written_name(given.sites.ids[place])
        site = written_name(sites.ids[nearest[place]])
        if km[place] > reach_km(sites):
            too_far.append(name)
        elif columns[nearest[place]] >= 0:
            crowded.append(f"{name} (at {site})")
        else:
            columns[nearest[place]] = place
            if km[place] > _SAME_PLACE_KM:
                distant.append(f"{name} as {site} ({km[place]:.0f} km away)")
    texts = {
        "Left out, with no site in reach: {}.": too_far,
        "Left out, since a nearer place has the same site: {}.": crowded,
        "A town is set against its nearest site's record, whose weather may differ: {}.": distant,
    }
    return columns, [
        Caveat("places", Weight.CAUTION, text.format(some(names))) for text, names in texts.items() if names
    ]


def _nearest(sites: Sites, points: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Give each point's nearest site, and the chord to it in kilometres."""
    chord, nearest = scipy.spatial.KDTree(sites.unit_vectors()).query(points.unit_vectors())
    return nearest, EARTH_RADIUS_KM * chord


def _drought_factors(study: FittedStudy, weather: Weather, chosen: float | None) -> tuple[np.ndarray, list[Caveat]]:
    """Take the forecast's own, then the reader's, and then the record's. Say which were not the forecast's."""
    has_air = np.isfinite([weather.values[name] for name in _AIR]).all(axis=0)
    own = weather.values.get("given_drought_factor", np.full(has_air.shape, np.nan))
    is_needed = has_air & np.isnan(own)
    if not is_needed.any():
        return own, []
    if chosen is not None:
        text = f"The drought factor is {chosen:g} throughout, as you gave it. Forecast rain does not lower it."
        return np.where(is_needed, chosen, own), [Caveat("drought_factor", Weight.DETAIL, text)]

    factors = np.where(is_needed, _carried_on(study, weather, np.flatnonzero(is_needed.any(axis=0))), own)
    if np.isnan(factors[has_air]).all():
        raise NoDroughtFactorError(
            f"This weather needs a drought factor, and the record has none in the {_RECENT_DAYS} days before "
            f"{written_date(weather.dates[0])}. Give one from 0 to 10, or add the latest observations.",
            "Use --drought-factor, or in Python drought_factor=.",
        )
    text = "The drought factor is carried on from the record. A day whose rain is not known counts as dry."
    caveats = [Caveat("drought_factor", Weight.DETAIL, text)]
    if len(stale := study.sites.ids[(has_air & np.isnan(factors)).any(axis=0)]):
        text = f"Left out where the record has no recent drought factor: {some(map(written_name, stale))}."
        caveats.append(Caveat("drought_factor", Weight.CAUTION, f"{text} Give one to bring them in."))
    return factors, caveats


def _carried_on(study: FittedStudy, forecast: Weather, members: np.ndarray) -> np.ndarray:
    """Run the drought index through the record and on through the forecast; dates × sites, NaN where it is too old."""
    factors = np.full((len(forecast.dates), len(study.sites)), np.nan)
    try:
        dataset = daily_values(study).dataset
    except NoDailyValuesError:
        return factors
    recent = dataset.read_weather(study.sites, forecast.dates[0] + np.arange(-_RECENT_DAYS, 0))
    if recent is None:
        return factors
    members = members[np.isfinite(recent.values["drought_factor"][:, members]).any(axis=0)]
    if not len(members):
        return factors
    sites = study.sites.take(members)
    record = dataset.read_weather(sites)
    assert record
    given = forecast.on(forecast.dates, sites).values
    recorded_rain = record.on(forecast.dates, sites).values.get("rain", np.nan)
    rain = np.where(given.pop("partial_rain", 0) == 1, np.nan, given.get("rain", np.nan))
    given["rain"] = np.nan_to_num(np.where(np.isnan(rain), recorded_rain, rain)) + np.zeros_like(given["wind"])
    if "rain" in record.values:
        joined = record.updated_by(Weather(forecast.dates, sites, given))
        factors[:, members] = joined.on(forecast.dates, sites).values["drought_factor"]
    return factors


def _out_of_season(study: FittedStudy, dates: np.ndarray) -> Caveat | None:
    months = study.settings.months
    outside = [date for date in dates.tolist() if date.month not in months]
    if not outside:
        return None
    which = "These days lie" if len(outside) == len(dates) else "Some days lie"
    text = f"{which} outside {months_label(months)}. Rarities and a region's ranks come from those months."
    return Caveat("out_of_season", Weight.CAUTION, text)
