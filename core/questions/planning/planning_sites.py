"""Which sites answer a planning question about a region."""

import numpy as np
import shapely

from core.errors import FiretailError
from core.extremes.climate.season_statistics import FEWEST_SEASONS
from core.extremes.simulator.coverage import is_known
from core.extremes.tails.tail import has_fit
from core.geography.sites import EARTH_RADIUS_KM, unit_vectors
from core.memo import memoize
from core.questions.planning.climates import record_model
from core.questions.windows.comparison import SiteSet, site_set
from core.study.climates import Climate, Period, during
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import written_name


class NoOwnSitesError(FiretailError):
    """No site inside the region can answer for it."""

    def __init__(self, study: FittedStudy, region: StudyRegion, period: Period) -> None:
        noun = "cell" if study.sites.is_grid else "station"
        if not len(region.own):
            reason = f"{region.name} has no {noun} of its own"
        elif len(region.indices) == 1 and region.border is None:
            reason = f"{region.name} has no fit {during(period)}"
        elif isinstance(period, Climate):
            reason = f"No {noun} in {region.name} has {FEWEST_SEASONS} seasons that can be fitted"
        else:
            reason = f"Most of {region.name} has no {noun} with a fit in {period.label}"
        super().__init__(f"{reason}, so there is no number for it.{_nearest_station(study, region)}")


@memoize
def planning_sites(study: FittedStudy, region: StudyRegion, period: Period) -> SiteSet:
    """Choose the sites for shares and means of a region's area. A site outside the region is never among them.

    They are the same in every climate and window, so a station that opens does not pass for a change. A window in which
    most of the region has no fit has none.
    """
    members = region.own[has_fit(record_model(study).climates.statistics.flag[region.own])]
    if isinstance(period, Window) and len(members):
        area = study.areas(region)[members]
        if not is_known(area @ study.margins_in(period).fitted[members] / area.sum()):
            return site_set(study, region, members[:0], period.label)
    return site_set(study, region, members, "the whole record")


def answering_sites(study: FittedStudy, region: StudyRegion, period: Period) -> SiteSet:
    """Give `planning_sites`, or an error that says why there are none."""
    sites = planning_sites(study, region, period)
    if not len(sites.members):
        raise NoOwnSitesError(study, region, period)
    return sites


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
