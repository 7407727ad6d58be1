"""What the sites around each place say of its tail. Return levels and widespread days both rest on it."""

from core.extremes.tails.return_levels import RegionalPrior, posterior_mean_tail, variance_inflation
from core.extremes.tails.tail import Tail
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.memo import memoize
from core.study.results import SiteResults
from core.study.study import FittedStudy
from core.study.windows import Window


def regional_prior(sites: Sites, margins: SiteResults, window: Window) -> RegionalPrior:
    """Pool by distance alone, so that a site's return levels are the same at every resolution."""
    tail = margins.alone.tail
    inflation = variance_inflation(tail, len(window.dates), 0.01, margins.alone.q99_error)
    return RegionalPrior.of(EARTH_RADIUS_KM * sites.unit_vectors(), tail, inflation)


@memoize
def regional_prior_in(study: FittedStudy, window: Window) -> RegionalPrior:
    """Give `regional_prior` for one of a study's windows."""
    return regional_prior(study.sites, study.margins_in(window), window)


@memoize
def posterior_mean_tails(study: FittedStudy, window: Window) -> Tail:
    """Give each site's own tail in a window, with its shape shrunk towards the regional prior."""
    return posterior_mean_tail(study.margins_in(window).alone.tail, regional_prior_in(study, window), len(window.dates))
