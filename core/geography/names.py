"""Names for regions, from their towns."""

import numpy as np
import scipy  # its parts load on first use, and the first page needs none of them
import shapely

from core.geography.area_names import area_name
from core.geography.areas import STATION_REACH_KM, site_areas
from core.geography.numbering import numbered_if_repeated
from core.geography.outlines import STATES, land_in, state_of, wrap_longitude
from core.geography.sites import EARTH_RADIUS_KM, Sites, unit_vectors
from core.geography.towns import Town, towns_in
from core.memo import memoize
from core.wording import written_name

_FARTHEST_TOWN_DEGREES = 3  # from a cell that is named by its distance to one
_COMPASS = ("North", "North-east", "East", "South-east", "South", "South-west", "West", "North-west")
_FARTHEST_LANDMARK_KM = 1000.0
_ONE_TOWN_KM = 160.0
# Smaller entries are mostly pastoral localities, which few readers could place.
_FEWEST_PEOPLE = 200


def region_names(sites: Sites, labels: np.ndarray) -> list[str]:
    """A different name for each label from 0 up: "Mildura, VIC", or "North-west of Kalgoorlie, WA".

    Australian stations that lie far apart are named for the area that they cover: "Inland NSW".
    Sites with a negative label belong to no region.
    """
    towns, _, _ = _landmarks()
    held, site = _towns_held(sites)
    names: list[str] = []
    for label in range(labels.max() + 1):
        own = (_title(towns[number]) for number in held[labels[site] == label])
        name = next((title for title in own if title not in names), None)
        names.append(name or _by_bearing(sites.take(np.flatnonzero(labels == label)), names))
    return numbered_if_repeated(names if sites.is_grid else _for_their_areas(sites, labels, names))


def _for_their_areas(stations: Sites, labels: np.ndarray, by_town: list[str]) -> list[str]:
    ground, areas = site_areas(stations), []
    for label in range(len(by_town)):
        own = stations.take(np.flatnonzero(labels == label))
        areas.append(area_name(own, ground[labels == label]) if own.distances_km().max() > _ONE_TOWN_KM else None)
    return [
        town if area is None else area if areas.count(area) == 1 else f"{area} ({town.rpartition(', ')[0] or town})"
        for area, town in zip(areas, by_town, strict=True)
    ]


@memoize
def _landmarks() -> tuple[list[Town], np.ndarray, np.ndarray]:
    """Towns that may name a region, largest first, with their latitudes and longitudes."""
    towns = [town for town in towns_in(-180, -90, 180, 90, suburbs=False) if town.population >= _FEWEST_PEOPLE]
    return towns, np.array([town.lat for town in towns]), np.array([town.lon for town in towns])


def _title(town: Town) -> str:
    return town.name if town.name == town.area else f"{town.name}, {town.area}"


def _towns_held(sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The landmarks that lie in some site's area, largest first, and those sites."""
    _, lat, lon = _landmarks()
    reach = STATION_REACH_KM / EARTH_RADIUS_KM if sites.spacing is None else np.radians(np.hypot(*sites.spacing))
    gaps, site = scipy.spatial.KDTree(sites.unit_vectors()).query(unit_vectors(lat, lon), distance_upper_bound=reach)
    near = np.flatnonzero(np.isfinite(gaps))
    site = site[near]
    if sites.spacing is None or not near.size:
        return near, site
    # A port's own cell is often masked as sea, and the next cell stands for it. An inland town whose cell
    # is absent is simply outside the study.
    height, width = sites.spacing
    up = height * np.rint((lat[near] - sites.lat[site]) / height)
    across = width * np.rint(wrap_longitude(lon[near] - sites.lon[site]) / width)
    cell_lat, cell_lon = sites.lat[site] + up, sites.lon[site] + across
    land = land_in(cell_lon.min() - 1, cell_lat.min() - 1, cell_lon.max() + 1, cell_lat.max() + 1)
    held = ((up == 0) & (across == 0)) | ~shapely.intersects_xy(land, cell_lon, cell_lat)
    return near[held], site[held]


def _by_bearing(region: Sites, taken: list[str]) -> str:
    towns, town_lat, town_lon = _landmarks()
    x, y, z = region.unit_vectors().mean(axis=0)
    lat, lon = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    km = EARTH_RADIUS_KM * np.linalg.norm(unit_vectors(town_lat, town_lon) - unit_vectors(lat, lon), axis=1)
    state = str(state_of(np.array([lat]), np.array([lon]))[0])

    def obscurity(number: int) -> tuple[bool, float]:
        """A larger town is worth a somewhat longer way, but one in another state would mislead."""
        town = towns[number]
        return state in STATES and town.area != state, km[number] / min(town.population, 20_000) ** 0.15

    names = []
    for number in sorted(np.flatnonzero(km < _FARTHEST_LANDMARK_KM).tolist(), key=obscurity)[:5]:
        town = towns[number]
        east = wrap_longitude(lon - town.lon) * np.cos(np.radians(lat + town.lat) / 2)
        point = round(np.degrees(np.arctan2(east, lat - town.lat)) / 45) % 8
        names.append(f"{_COMPASS[point]} of {_title(town)}")
    if names:
        return next((name for name in names if name not in taken), names[0])
    return f"Around {abs(lat):.1f}°{'S' if lat < 0 else 'N'} {abs(lon):.1f}°{'W' if lon < 0 else 'E'}"


@memoize
def site_name(sites: Sites, site: int) -> str:
    """A station's name, or a cell's position with the town that is in it or nearest to it."""
    if sites.spacing is None:
        return written_name(sites.ids[site])
    lat, lon = sites.lat[site], sites.lon[site]

    def towns_within(degrees: float) -> list[Town]:
        return towns_in(lon - degrees, lat - degrees, lon + degrees, lat + degrees, suburbs=False)

    reach = max(sites.spacing)
    if inside := towns_within(reach / 2):
        return f"{_position(sites, site)}, near {inside[0].name}"
    if near := towns_within(1.5 * reach):
        return f"{_position(sites, site)}, near {_nearest(near, lat, lon)[0].name}"
    if far := towns_within(_FARTHEST_TOWN_DEGREES):
        town, km = _nearest(far, lat, lon)
        return f"{_position(sites, site)}, {round(km, -1):.0f} km from {town.name}"
    return _position(sites, site)


def _nearest(towns: list[Town], lat: float, lon: float) -> tuple[Town, float]:
    """And its distance in kilometres."""
    points = unit_vectors(np.array([town.lat for town in towns]), np.array([town.lon for town in towns]))
    cosines = points @ unit_vectors(np.array(lat), np.array(lon))
    return towns[cosines.argmax()], EARTH_RADIUS_KM * float(np.arccos(min(cosines.max(), 1)))


def _position(sites: Sites, site: int) -> str:
    """As in "34°S 142.5°E"."""
    lat, lon = sites.lat[site], sites.lon[site]
    return f"{abs(lat):g}°{'S' if lat < 0 else 'N'} {abs(lon):g}°{'W' if lon < 0 else 'E'}"
