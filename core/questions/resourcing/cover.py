"""Which site speaks for which people, or for which of a user's own places."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import shapely

from core.errors import FiretailError
from core.geography.areas import STATION_REACH_KM
from core.geography.boundaries import sites_within
from core.geography.outlines import STATES
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import memoize
from core.study.caveats import Caveat, Weight
from core.study.resolution import DistrictResolution
from core.study.study import FittedStudy, StudyRegion
from core.study.weighted_places import WeightedPlaces, people

_STATE_CODES = {name: code for code, name in STATES.items()}
_OF_AREA_ONLY = ("stations", "coverage")  # kinds of caveat that give shares of the land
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
    counted
        The indices of the places for which a site speaks.
    """

    noun: str
    weights: np.ndarray
    not_covered: float
    reach_km: float
    counted: np.ndarray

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
            f"Not covered: {self.not_covered:,.0f} of the {self.total:,.0f} {self.noun} in {where}, with none of its "
            f"sites within {self.reach_km:.0f} km. They are left out, which does not mean that they are safe."
        )
        is_notable = self.not_covered > _NOTABLE_SHARE * self.total
        return Caveat("not_covered", Weight.CAUTION if is_notable else Weight.DETAIL, text)

    def check(self, region: StudyRegion) -> None:
        """Raise if there is nothing to count."""
        if not self.total:
            raise FiretailError(
                f"No {self.noun} are known in {region.phrase}. Count its area, or places of your own within it."
            )
        if not self.covered:
            raise FiretailError(
                f"None of the {self.total:,.0f} {self.noun} in {region.phrase} is within {self.reach_km:.0f} km of a "
                "site inside it. They are not covered, which does not mean that they are safe."
            )


def cover_caveats(
    regions: Sequence[StudyRegion], covers: Sequence[Cover], places: WeightedPlaces, of_area: Iterable[Caveat | None]
) -> list[Caveat | None]:
    """Give the caveats of a count of places: who is left out, their source, and those `of_area` that still apply."""
    caveats = [found.caveat(region.phrase) for region, found in zip(regions, covers, strict=True)]
    caveats += [caveat for caveat in of_area if caveat and caveat.kind not in _OF_AREA_ONLY]
    return [*caveats, Caveat("places", Weight.DETAIL, places.source)]


@memoize
def cover(
    study: FittedStudy, region: StudyRegion, members: np.ndarray | None = None, places: WeightedPlaces | None = None
) -> Cover:
    """Give each of a region's places to the nearest of its sites, if that is within reach.

    A station reaches as far as it does for areas, and a cell reaches as far as the next cell's centre.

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
        nearest = np.zeros(len(inside), int)
        km = np.full(len(inside), np.inf)
    else:
        nearest, km = _nearest(study.sites.take(members), places.points.take(inside))
    is_covered = km <= reach_km
    return Cover(
        noun=places.noun,
        weights=np.bincount(members[nearest[is_covered]], weight[is_covered], len(study.sites)).astype(float),
        not_covered=float(weight[~is_covered].sum()),
        reach_km=reach_km,
        counted=inside[is_covered],
    )


def _places_in(study: FittedStudy, region: StudyRegion, places: WeightedPlaces) -> np.ndarray:
    """Index the places within the region's border. Without one, it holds the ground that its sites stand for."""
    if region.is_whole_study:
        return np.arange(len(places.weight))
    if region.name in _STATE_CODES:  # an outline would leave some coastal places in the sea
        return np.flatnonzero(places.state == _STATE_CODES[region.name])
    if (border := _border(study, region)) is not None:
        return sites_within(places.points, border)
    nearest, km = _nearest_in_study(study.sites, places.points)
    return np.flatnonzero(np.isin(nearest, region.own) & (km <= _reach_km(study.sites)))


def _border(study: FittedStudy, region: StudyRegion) -> shapely.Geometry | None:
    """Find the border, which a district on a grid does not carry itself."""
    if region.cluster and isinstance(division := study.divisions[region.cluster[0]], DistrictResolution):
        return division.districts[region.cluster[1]].border
    return region.border


def _reach_km(sites: Sites) -> float:
    if sites.spacing is None:
        return STATION_REACH_KM
    return float(EARTH_RADIUS_KM * np.radians(np.abs(sites.spacing).max()))


def _nearest(sites: Sites, points: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Give each point's nearest site, and its distance in kilometres."""
    chord, nearest = scipy.spatial.KDTree(sites.unit_vectors()).query(points.unit_vectors())
    return nearest, 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


_nearest_in_study = memoize(_nearest)
