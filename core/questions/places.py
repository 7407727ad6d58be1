"""A place as a person would name it: a station, a town or a position, and the site that stands for it."""

import difflib
from dataclasses import dataclass

import numpy as np

from core.errors import NotFoundError
from core.geography.areas import STATION_REACH_KM
from core.geography.sites import Sites
from core.geography.town_search import find_towns, is_named
from core.geography.towns import Town, folded
from core.wording import written_name

_CELL_REACH_KM = 60  # a coastal town may lie just outside the land cells
_KM_A_DEGREE = 111
_TOWNS_SEARCHED = 60
_ELSEWHERE_KM = 4000  # about Australia's width: a town further than this from every site is not the one meant
_HAMLET_PEOPLE = 200


@dataclass(frozen=True)
class FoundPlace:
    """The site whose numbers answer for a place."""

    site: int
    town: Town | None = None
    """None for a site that was named itself, or for a position."""
    km: float = 0.0
    """From the town or position to the site."""


def find_place(sites: Sites, name: str) -> FoundPlace:
    """Find the site for a station's id or name, a town, or "latitude,longitude".

    Parameters
    ----------
    sites
        The study's.
    name
        Case, spaces and accents are ignored. A state may follow a town, as in "Richmond, VIC".

    Returns
    -------
    The site of that name, or else the nearest to the town or position. One with no site in reach is refused.
    Of towns that share a name, the largest in reach is taken.
    """
    if len(exact := np.flatnonzero(sites.ids == name)):
        return FoundPlace(int(exact[0]))
    if position := _position(name):
        site, km = sites.nearest(*position)
        return _within_reach(sites, name, FoundPlace(site=site, km=km))
    letters = _letters(name)
    named = [
        site
        for site, site_id in enumerate(sites.ids)
        if letters in (_letters(site_id), _letters(written_name(site_id)))
    ]
    if letters and len(named) == 1:
        return FoundPlace(named[0])
    if towns := _towns_named(sites, name):
        return _within_reach(sites, name, towns[0])
    names = [] if sites.is_grid else [written_name(site_id) for site_id in sites.ids]
    similar = [place_name(sites, found) for found in search_places(sites, name, 5)]
    similar = similar or difflib.get_close_matches(name, names, 3)
    advice = f"Did you mean {' or '.join(map(repr, similar))}?" if similar else "Give a site, a town or a position."
    raise NotFoundError(f"There is no place named '{name[:60]}' in this study. {advice}")


def search_places(sites: Sites, typed: str, most: int = 8) -> list[FoundPlace]:
    """List the towns and stations whose names start as typed. A town may be out of reach of every site."""
    named = _towns_named(sites, typed)
    begun = [_beside(sites, town) for town in find_towns(typed, _TOWNS_SEARCHED) if not is_named(town, typed)]
    begun.sort(key=lambda found: found.km > reach_km(sites))
    towns = [found for found in named + begun if found.km < _ELSEWHERE_KM]
    letters = _letters(typed)
    if sites.is_grid or not letters:
        return towns[:most]
    listed = {(found.site, _letters(found.town.name)) for found in towns if found.town}
    stations = [
        FoundPlace(site)
        for site, site_id in enumerate(sites.ids)
        if _letters(site_id).startswith(letters) and (site, _letters(site_id)) not in listed
    ]
    return (towns[: max(most - len(stations), most // 2)] + stations)[:most]


def place_name(sites: Sites, found: FoundPlace) -> str:
    """Name a town with its state, or else the site."""
    return found.town.title if found.town else written_name(sites.ids[found.site])


def who_answers(sites: Sites, found: FoundPlace) -> str:
    """Say in a few words which site answers for a place, and how far away it is."""
    site = "the nearest cell" if sites.is_grid else f"{written_name(sites.ids[found.site])} station"
    if not found.town:
        return "Station"
    if found.km > reach_km(sites):
        return f"Too far from any data: {site} is {found.km:,.0f} km away"
    return f"From {site}, {max(found.km, 1):,.0f} km away"


def reach_km(sites: Sites) -> float:
    """Give the furthest that a site may lie from a place that it stands for."""
    return max(_CELL_REACH_KM, _KM_A_DEGREE * max(sites.spacing)) if sites.spacing else STATION_REACH_KM


def _towns_named(sites: Sites, name: str) -> list[FoundPlace]:
    """List the towns whose whole name was typed, with the likeliest first.

    A town in reach comes before a larger one that is not, but a hamlet does not: that would answer for the wrong place.
    """
    towns = [town for town in find_towns(name, _TOWNS_SEARCHED) if is_named(town, name)]

    def unlikeliness(town: Town) -> tuple[bool, bool, bool]:
        km = _beside(sites, town).km
        is_in_study = km <= reach_km(sites) and town.population >= _HAMLET_PEOPLE
        return folded(town.title) != folded(name), not is_in_study, km >= _ELSEWHERE_KM

    return [_beside(sites, town) for town in sorted(towns, key=unlikeliness)]


def _beside(sites: Sites, town: Town) -> FoundPlace:
    site, km = sites.nearest(town.lat, town.lon)
    return FoundPlace(site=site, town=town, km=km)


def _within_reach(sites: Sites, name: str, found: FoundPlace) -> FoundPlace:
    if found.km > reach_km(sites):
        raise NotFoundError(
            f"This study has no site within {reach_km(sites):.0f} km of '{name[:60]}'. "
            f"The nearest is {written_name(sites.ids[found.site])}, {found.km:,.0f} km away."
        )
    return found


def _position(text: str) -> tuple[float, float] | None:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        return None
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 360 else None


def _letters(name: str) -> str:
    return folded(name).replace(" ", "").replace("_", "")
