"""Which site speaks for which people, or for which of a user's own places."""

from dataclasses import dataclass

import numpy as np
import scipy
import shapely

from core.geography.areas import STATION_REACH_KM
from core.geography.boundaries import sites_within
from core.geography.near_land import NEAR_KM
from core.geography.outlines import STATES
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import memoize
from core.study.caveats import Caveat, Weight
from core.study.resolution import DistrictResolution
from core.study.study import FittedStudy, StudyRegion
from core.study.weighted_places import WeightedPlaces, people

_STATE_CODES = {name: code for code, name in STATES.items()}
_NOTABLE_SHARE = 0.1  # leaving out more than this changes how a count should be read


@dataclass(frozen=True, eq=False)
class Cover:
    """A region's people or places, shared out among its sites.

    Attributes
    ----------
    noun
        What is counted, such as "people".
    weights
        Shape (the study's sites,): those for whom each site speaks. It is 0 outside the region.
    not_covered
        Those in the region who are too far from any of its sites. Nothing is known of their weather.
    reach_km
        How far a site speaks.
    """

    noun: str
    weights: np.ndarray
    not_covered: float
    reach_km: float

    @property
    def covered(self) -> float:
        """Those for whom a site speaks."""
        return float(self.weights.sum())

    @property
    def total(self) -> float:
        """All in the region, covered or not."""
        return self.covered + self.not_covered

    def caveat(self, where: str) -> Caveat | None:
        """Say how many are left out of a count, if any are."""
        if not self.not_covered:
            return None
        text = (
            f"Not covered: {self.not_covered:,.0f} of the {self.total:,.0f} {self.noun} in {where}, with no site of "
            f"their region within {self.reach_km:.0f} km. They are left out, which does not mean that they are safe."
        )
        is_notable = self.not_covered > _NOTABLE_SHARE * self.total
        return Caveat("not_covered", Weight.CAUTION if is_notable else Weight.DETAIL, text)


@memoize
def cover(
    study: FittedStudy, region: StudyRegion, members: np.ndarray | None = None, places: WeightedPlaces | None = None
) -> Cover:
    """Give each of a region's places to the nearest of its sites, if that is within reach.

    A station reaches `NEAR_KM`, and a cell reaches as far as the next cell's centre.

    Parameters
    ----------
    study, region
        A study, and any of its regions.
    members
        The study's indices of the sites that can answer. By default, all of the region's own.
    places
        By default, Australia's people.
    """
    places = places or people()
    members = region.own if members is None else members
    inside = _places_in(study, region, places)
    weight = places.weight[inside]
    reach_km = _reach_km(study.sites)
    if not len(members):
        return Cover(places.noun, np.zeros(len(study.sites)), float(weight.sum()), reach_km)
    nearest, km = _nearest(study.sites.take(members), places.points.take(inside))
    is_covered = km <= reach_km
    weights = np.bincount(members[nearest[is_covered]], weight[is_covered], len(study.sites)).astype(float)
    return Cover(places.noun, weights, float(weight[~is_covered].sum()), reach_km)


def _places_in(study: FittedStudy, region: StudyRegion, places: WeightedPlaces) -> np.ndarray:
    """Index the places within the region's border. Without one, it holds the ground that its sites stand for."""
    if region.is_whole_study:
        return np.arange(len(places.weight))
    if region.name in _STATE_CODES:  # an outline would leave some coastal places in the sea
        return np.flatnonzero(places.state == _STATE_CODES[region.name])
    if (border := _border(study, region)) is not None:
        return sites_within(places.points, border)
    nearest, km = _nearest_in_study(study.sites, places.points)
    ground_km = _reach_km(study.sites) if study.sites.is_grid else STATION_REACH_KM
    return np.flatnonzero(np.isin(nearest, region.own) & (km <= ground_km))


def _border(study: FittedStudy, region: StudyRegion) -> shapely.Geometry | None:
    """Find the border, which a district on a grid does not carry itself."""
    if region.cluster and isinstance(division := study.divisions[region.cluster[0]], DistrictResolution):
        return division.districts[region.cluster[1]].border
    return region.border


def _reach_km(sites: Sites) -> float:
    return NEAR_KM if sites.spacing is None else float(EARTH_RADIUS_KM * np.radians(np.abs(sites.spacing).max()))


def _nearest(sites: Sites, points: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Give each point's nearest site, and its distance in kilometres."""
    chord, nearest = scipy.spatial.KDTree(sites.unit_vectors()).query(points.unit_vectors())
    return nearest, 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


_nearest_in_study = memoize(_nearest)
