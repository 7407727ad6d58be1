"""Named areas that divide a study's sites: the states, or an agency's own districts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from core.errors import FiretailError, NotFoundError
from core.geography.areas import STATION_REACH_KM
from core.geography.boundaries import Boundary, read_boundaries, sites_within
from core.geography.boundary_files import read_with_parts
from core.geography.outlines import STATES, state_of, state_shape, wrap_longitude
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.home import boundaries_path
from core.wording import some, written_name

STATES_TITLE = "States"
NO_DISTRICT = "none"
"""A station that is assigned to this loses its assignments."""

_KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
_REACH_CELLS = 2
_DETAIL_DEG = 0.002  # about 200 m; surveyed borders have a vertex every few metres


@dataclass(frozen=True, eq=False)
class Districts:
    title: str
    areas: tuple[Boundary, ...]
    listed: bool = True
    """An unlisted set is no resolution. Its fits only answer for those areas when the daily values are absent."""
    assigned: tuple[tuple[str, str], ...] = ()
    """Pairs of a station's id and the name of an area outside which it lies, but for which the user has it stand."""
    warnings: tuple[str, ...] = ()
    """What was joined or left out as its file was read. A study does not keep these."""

    @staticmethod
    def of(title: str, areas: list[Boundary], warnings: Iterable[str] = ()) -> "Districts":
        readable = " ".join(title.replace("_", " ").split())[:60] or "Districts"
        simple = (Boundary(area.name, shapely.simplify(area.geometry, _DETAIL_DEG)) for area in areas)
        return Districts(readable[0].upper() + readable[1:], tuple(simple), warnings=tuple(warnings))

    @staticmethod
    def states(listed: bool = True) -> "Districts":
        return Districts(
            STATES_TITLE, tuple(Boundary(name, state_shape(code)) for code, name in STATES.items()), listed
        )

    @staticmethod
    def named(name: str | Path) -> "Districts":
        """The states for "states", the Bureau's for "districts", and otherwise the areas in that file."""
        if name == "states":
            return Districts.states()
        if name == "districts":
            if not boundaries_path("districts").exists():
                raise FiretailError("The fire weather districts are not here yet. Run `firetail fetch districts`.")
            name = boundaries_path("districts")
        try:
            content = read_with_parts(Path(name))
        except OSError as error:
            raise FiretailError(
                f"--regions takes 'states' or a file of boundaries, and {name} cannot be read ({error.strerror})."
            ) from error
        warnings: list[str] = []
        areas = read_boundaries(content, Path(name).name, warnings.append)
        return Districts.of(Path(name).stem, areas, warnings)

    @property
    def are_states(self) -> bool:
        return self.title == STATES_TITLE and [area.name for area in self.areas] == list(STATES.values())


@dataclass(frozen=True, eq=False)
class District:
    name: str
    border: shapely.Geometry
    own: np.ndarray
    """The sites inside it, and those that are assigned to it."""
    borrowed: np.ndarray
    """The nearest outside it, where its own are too few."""

    @property
    def members(self) -> np.ndarray:
        return np.union1d(self.own, self.borrowed).astype(np.int64)


def distinct_sets(sets: Iterable[Districts]) -> list[Districts]:
    """Of two sets with one title, the later replaces the earlier, and keeps the assignments to areas that remain."""
    by_title: dict[str, Districts] = {}
    for found in sets:
        names = {area.name for area in found.areas}
        earlier = by_title.get(found.title, found).assigned
        kept = tuple((station, area) for station, area in earlier if area in names)
        by_title[found.title] = replace(found, assigned=found.assigned or kept)
    return list(by_title.values())


def assign_station(sets: Iterable[Districts], sites: Sites, station: str, district: str) -> list[Districts]:
    """Have a station stand for a nearby district too, in the newest set that has one of that name."""
    if sites.is_grid:
        raise FiretailError("Only a station can be assigned to a district, and this study's sites are grid cells.")
    site = next((index for index, name in enumerate(sites.ids) if _is_named(name, station)), None)
    if site is None:
        raise NotFoundError(f"There is no station named '{station[:60]}' to assign.")
    site_id = str(sites.ids[site])
    sets = distinct_sets(sets)
    if district.strip().casefold() == NO_DISTRICT:
        return [replace(one, assigned=tuple(pair for pair in one.assigned if pair[0] != site_id)) for one in sets]

    areas = [(one, area) for one in reversed(sets) if not one.are_states for area in one.areas]
    named = [(one, area) for one, area in areas if _is_named(area.name, district)]
    if not named:
        known = some((written_name(area.name) for _, area in areas), 12) or "none, so add a file of them first"
        raise NotFoundError(f"There is no district named '{district[:60]}'. The study has {known}.")
    chosen, area = named[0]
    km = km_from(area.geometry, sites)[site]
    if km > STATION_REACH_KM:
        raise FiretailError(
            f"{written_name(site_id)} is {km:,.0f} km from {written_name(area.name)}. A station can stand for a "
            f"district up to {STATION_REACH_KM:.0f} km away."
        )
    if site in sites_within(sites, area.geometry):
        raise FiretailError(f"{written_name(site_id)} is in {written_name(area.name)} already.")
    assigned = tuple(dict.fromkeys([*chosen.assigned, (site_id, area.name)]))
    return [replace(one, assigned=assigned) if one is chosen else one for one in sets]


def assigned_sites(districts: Districts, area: str, sites: Sites) -> np.ndarray:
    """The indices of the stations that are assigned to one area."""
    return np.flatnonzero(np.isin(sites.ids, [station for station, name in districts.assigned if name == area]))


def km_from(border: shapely.Geometry, sites: Sites) -> np.ndarray:
    """Each site's distance from an area, on a flat map around it. It is 0 inside."""
    middle = border.centroid
    km_per_degree = _KM_PER_DEGREE * np.array([np.cos(np.radians(middle.y)), 1])
    flat = shapely.transform(border, lambda xy: (xy - [middle.x, middle.y]) * km_per_degree)
    offsets = np.column_stack([wrap_longitude(sites.lon - middle.x), sites.lat - middle.y])
    return shapely.distance(flat, shapely.points(offsets * km_per_degree))


def _is_named(name: str, typed: str) -> bool:
    return typed.strip().casefold() in (name.casefold(), written_name(name).casefold())


def place_districts(districts: Districts, sites: Sites, is_common: np.ndarray, fewest: int) -> list[District]:
    """Each area with its sites. One with under `fewest` that are `is_common` borrows, unless it is a state."""
    if districts.are_states:
        codes, nothing = state_of(sites.lat, sites.lon), np.empty(0, np.int64)
        return [
            District(area.name, area.geometry, np.flatnonzero(codes == code), nothing)
            for code, area in zip(STATES, districts.areas, strict=True)
        ]
    placed = []
    for area in districts.areas:
        border = area.geometry
        own = np.union1d(sites_within(sites, border), assigned_sites(districts, area.name, sites))
        lacking = max(fewest - np.count_nonzero(is_common[own]), 0)
        # A site of its own needs a tree to give a risk, so it borrows from any distance.
        reach_km = np.inf if len(own) else _reach_km(sites)
        candidates = np.setdiff1d(np.flatnonzero(is_common), own)
        nearest = _within_reach(sites, candidates, border, reach_km) if lacking else own[:0]
        borrowed = nearest[:lacking] if len(own) + len(nearest) >= fewest else own[:0]
        placed.append(District(area.name, border, own, np.sort(borrowed)))
    return placed


def _reach_km(sites: Sites) -> float:
    """How far a site's weather could stand for an area's."""
    return STATION_REACH_KM if sites.spacing is None else _REACH_CELLS * _KM_PER_DEGREE * np.abs(sites.spacing).max()


def _within_reach(sites: Sites, candidates: np.ndarray, border: shapely.Geometry, reach_km: float) -> np.ndarray:
    """The candidates within that distance of the border, nearest first."""
    km = km_from(border, sites.take(candidates))
    order = np.argsort(km, kind="stable")
    return candidates[order[km[order] <= reach_km]]
