"""Which sites answer a planning question about a region, and how much a sparse network can say for it."""

from dataclasses import dataclass

import numpy as np
import shapely

from core.errors import FiretailError
from core.extremes.climate.season_statistics import FEWEST_SEASONS
from core.extremes.simulator.coverage import reaches
from core.extremes.tails.tail import has_fit
from core.geography.areas import area_km2
from core.geography.outlines import land_in
from core.geography.sites import EARTH_RADIUS_KM, unit_vectors
from core.memo import memoize
from core.questions.planning.climates import record_model
from core.questions.windows.comparison import SiteSet, series_sites, shared_sites, site_set
from core.study.climates import Climate, Period
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import written_name

_MOST_STATIONS_NAMED = 12  # with more, no single station decides much


class NoOwnSitesError(FiretailError):
    """No site inside the region can answer for it."""

    def __init__(self, study: FittedStudy, region: StudyRegion, period: Period) -> None:
        noun = "cell" if study.sites.is_grid else "station"
        if not len(region.own):
            reason = f"{region.name} has no {noun} of its own"
        elif isinstance(period, Climate):
            reason = f"No {noun} in {region.name} has {FEWEST_SEASONS} seasons that can be fitted"
        else:
            reason = f"No {noun} in {region.name} has a fit in {period.label}"
        super().__init__(f"{reason}, so there is no number for it.{_nearest_station(study, region)}")


@dataclass(frozen=True)
class StationWeights:
    """How a region's answer rests on its few stations.

    Attributes
    ----------
    stations
        The study's indices of the stations, from the one that stands for most land down.
    shares
        What each stands for, of the land that they cover together.
    needed
        The stations without which the chosen share cannot be reached.
    sufficient
        The stations that reach it alone.
    coverage
        The share of the region's land that is within reach of a station. A region without a border is taken to be
        the land between its stations.
    """

    stations: tuple[int, ...]
    shares: tuple[float, ...]
    needed: tuple[int, ...]
    sufficient: tuple[int, ...]
    coverage: float

    @property
    def is_sparse(self) -> bool:
        """Whether the stations are so few that single ones decide the answer."""
        return len(self.stations) <= _MOST_STATIONS_NAMED


def planning_sites(study: FittedStudy, region: StudyRegion, *periods: Period) -> SiteSet:
    """Choose the sites for shares and means of a region's area. A site outside the region is never among them.

    A climate takes every site that has enough seasons, whichever they are. A window keeps to the sites of the region's
    series, so that it has one answer whatever stands beside it. Windows that the series does not reach keep to the
    sites that they share.
    """
    windows = [period for period in periods if isinstance(period, Window)]
    if not windows:
        fitted = region.own[has_fit(record_model(study).sites.flag[region.own])]
        return site_set(study, region, fitted, "the whole record")
    if region.borrowed:  # its few own sites would otherwise give way to their neighbours' longer records
        return site_set(
            study, region, np.intersect1d(study.fitted_in(region, windows[0]), region.own), windows[0].label
        )
    series = series_sites(study, region)
    is_reached = all(study.margins_in(window).fitted[series.members].all() for window in windows)
    return series if len(series.members) and is_reached else shared_sites(study, region, *windows)


def station_weights(study: FittedStudy, region: StudyRegion, members: np.ndarray, share: float) -> StationWeights:
    """Say what each of a region's stations counts for in a question about a share of its area.

    Parameters
    ----------
    study, region
        A study of stations, and its region.
    members
        The study's indices of the stations that answer, from `planning_sites`.
    share
        Of the area, from 0 to 1.
    """
    areas = study.areas(region)[members]
    largest_first = np.argsort(-areas, kind="stable")
    stations = members[largest_first]
    shares = areas[largest_first] / areas.sum()
    return StationWeights(
        stations=tuple(stations.tolist()),
        shares=tuple(shares.tolist()),
        needed=tuple(stations[~reaches(1 - shares, share)].tolist()),
        sufficient=tuple(stations[reaches(shares, share)].tolist()),
        coverage=min(float(areas.sum()) / max(_land_km2(study, region), 1e-6), 1.0),
    )


@memoize
def _land_km2(study: FittedStudy, region: StudyRegion) -> float:
    if region.border is not None:
        return float(area_km2(region.border))
    hull = shapely.multipoints(np.column_stack([study.sites.lon, study.sites.lat])[region.own]).convex_hull
    return float(area_km2(hull & land_in(*hull.bounds))) if hull.area else 0.0


def _nearest_station(study: FittedStudy, region: StudyRegion) -> str:
    """Name the nearest station outside the region's border, in a sentence. A grid has none."""
    outside = np.setdiff1d(np.arange(len(study.sites)), region.own)
    if region.border is None or not len(outside):
        return ""
    lon, lat = shapely.get_coordinates(shapely.segmentize(region.border, 0.05)).T
    cosines = (study.sites.unit_vectors()[outside] @ unit_vectors(lat, lon).T).max(axis=1)
    km = EARTH_RADIUS_KM * np.arccos(min(cosines.max(), 1))
    name = written_name(study.sites.ids[outside[cosines.argmax()]])
    return f" The nearest station outside it is {name}, {km:,.0f} km from its border."
