"""What the sites around each place say of its tail. Return levels and widespread days both rest on it."""

from core.extremes.return_levels import Surroundings, central_tail, variance_inflation
from core.extremes.tail import Tail
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import remembered
from core.study.results import SiteResults
from core.study.study import Study
from core.study.windows import Window


def surroundings(sites: Sites, margins: SiteResults, window: Window) -> Surroundings:
    """By distance alone, so that a site's levels are the same at every resolution."""
    tail, error = margins.alone.tail, margins.alone.q99_error
    inflation = variance_inflation(tail, len(window.dates), 0.01, error)
    return Surroundings.of(EARTH_RADIUS_KM * sites.unit_vectors(), tail, inflation)


@remembered(256)
def surroundings_in(study: Study, window: Window) -> Surroundings:
    return surroundings(study.sites, study.margins_in(window), window)


@remembered(256)
def central_tails(study: Study, window: Window) -> Tail:
    """Each site's own tail, with its shape drawn towards its surroundings'."""
    return central_tail(study.margins_in(window).alone.tail, surroundings_in(study, window), len(window.dates))
