"""How the days above the threshold change with the decade and with a driver such as El Niño, over the whole record."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.numerics.uncertainty import holm
from core.extremes.outlook.season_effects import FEWEST_BAD_SEASONS, FEWEST_SEASONS, Counts, fit_effects
from core.extremes.simulator.coverage import reaches
from core.fitting.season_counts import STATES_KEY, WHOLE_STUDY_PLACE, Places, count_seasons, counted_sites, every_region
from core.fitting.season_levels import usual_levels
from core.memo import memoize
from core.questions.record.observed import gap_estimator
from core.questions.windows.change import Changes
from core.storage.library import daily_values
from core.study.seasons import SeasonCounts
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, Window, season_dates

DECADE = "decade"
DRIVER = "driver"
NOT_CONVERGED = "the regression did not converge"
NO_OWN_SITE = "it has no site of its own"

_READERS_OWN = (STATES_KEY, -1)  # the place of a shape that the study has not counted


@dataclass(frozen=True, eq=False)
class Factors(Changes):
    """Factors on the count of days, for a decade or a unit of the driver. The estimate is of their logarithms."""

    def __getitem__(self, index: int | np.ndarray) -> "Factors":
        """Select regions."""
        return Factors(self.estimate[index], self.significant[index])

    @property
    def value(self) -> np.ndarray:
        """The factor: 1.25 is a rise of a quarter."""
        return np.exp(self.estimate.value)

    @property
    def low(self) -> np.ndarray:
        """The lower end of its 90% interval."""
        return np.exp(self.estimate.low)

    @property
    def high(self) -> np.ndarray:
        """The upper end of its 90% interval."""
        return np.exp(self.estimate.high)

    @property
    def typical(self) -> float:
        """The median over the regions that have one."""
        return float(np.nanmedian(self.value))


@dataclass(frozen=True, eq=False)
class Drivers:
    """For each region of a resolution, or for one. NaN where there is a `failure`."""

    terms: dict[str, Factors]
    """DECADE, and DRIVER if the study has one."""
    used: np.ndarray
    """Which of the study's seasons were fitted; regions × seasons."""
    failure: np.ndarray

    def __getitem__(self, index: int) -> "Drivers":
        """Select one region."""
        terms = {name: factors[index] for name, factors in self.terms.items()}
        return Drivers(terms=terms, used=self.used[index], failure=self.failure[index])

    @property
    def seasons(self) -> np.ndarray:
        """How many seasons were fitted."""
        return self.used.sum(axis=-1)

    def span(self, study: FittedStudy) -> Window:
        """Give the run from the first fitted season to the last. A driver may start decades after the record."""
        fitted = np.flatnonzero(np.atleast_2d(self.used).any(axis=0)).tolist()
        if not fitted:
            return study.whole_record
        return Window(study.seasons[fitted[0]], fitted[-1] - fitted[0] + 1, study.settings.months)


@dataclass(frozen=True, eq=False)
class SeasonSeries:
    """One region's days above the threshold, season by season, and the fit. NaN outside the fitted span."""

    days: np.ndarray
    """Scaled up to whole seasons."""
    trend: np.ndarray
    """With the driver at its mean."""
    explained: np.ndarray
    """With the driver as it was."""


@dataclass(frozen=True, eq=False)
class WindowGap:
    """The factors by which a later window's days above the threshold differ from an earlier one's."""

    seen: float
    by_trend: float
    by_driver: float

    @property
    def by_chance(self) -> float:
        """The factor that is left to natural variability."""
        return self.seen / self.by_trend / self.by_driver


@dataclass(frozen=True)
class Peers:
    """Regions whose slopes are pooled, with their places in the study's counts."""

    regions: tuple[StudyRegion, ...]
    places: tuple[tuple[int, int], ...]

    @staticmethod
    def at(study: FittedStudy, resolution: int) -> "Peers":
        """Gather the regions of one resolution, or the states."""
        regions = _every_region(study)
        places = tuple(place for place in regions if place[0] == resolution and place != WHOLE_STUDY_PLACE)
        return Peers(tuple(regions[place] for place in places), places)

    @staticmethod
    def of(study: FittedStudy, region: StudyRegion) -> tuple["Peers", int]:
        """Find a region's peers and its index among them. A reader's own region joins the coarsest clusters."""
        if region.is_whole_study:
            return Peers((region,), (WHOLE_STUDY_PLACE,)), 0
        if region.cluster:
            return Peers.at(study, region.cluster[0]), region.cluster[1]
        if region in (states := Peers.at(study, STATES_KEY)).regions:
            return states, states.regions.index(region)
        clusters = Peers.at(study, study.settings.clusters[0])
        others = [index for index, other in enumerate(clusters.regions) if other.indices != region.indices]
        regions = (region, *(clusters.regions[index] for index in others))
        places = (_READERS_OWN, *(clusters.places[index] for index in others))
        return Peers(regions, places), 0


def drivers_at(study: FittedStudy, resolution: int) -> Drivers:
    """Fit the trend and the driver's effect in every region of a resolution.

    Parameters
    ----------
    study
        It needs ten seasons.
    resolution
        Its key, such as a number of clusters.

    Returns
    -------
    The factors of `fit_effects`. `significant` is Holm's test at 10%, over all the regions and both terms.
    """
    return _drivers(study, Peers.at(study, resolution))


def drivers_of(study: FittedStudy, region: StudyRegion) -> Drivers:
    """Fit one region among its peers, as `drivers_at` does. A region without a fit raises its reason."""
    peers, index = Peers.of(study, region)
    found = _drivers(study, peers)[index]
    if found.failure:
        raise FiretailError(f"No trend can be fitted in {region.name}: {found.failure}.")
    return found


def season_series(study: FittedStudy, region: StudyRegion) -> SeasonSeries:
    """Give a region's days above the threshold in each of the study's seasons, with the fitted values."""
    peers, index = Peers.of(study, region)
    found = drivers_of(study, region)
    counts = bad_days(study, peers, 0)[index]
    terms = terms_of(study)
    slopes = np.array([factors.estimate.value for factors in found.terms.values()])
    effects = np.exp((terms - terms[found.used].mean(axis=0)) * slopes)
    effects[~np.isin(study.seasons, found.span(study).seasons)] = np.nan
    explained = np.where(_has_driver(study), effects.prod(axis=1), np.nan)
    baseline = counts.days.sum() / np.nansum(counts.exposure * explained)
    return SeasonSeries(days=counts.whole, trend=baseline * effects[:, 0], explained=baseline * explained)


def window_gap(study: FittedStudy, region: StudyRegion, first: int, second: int) -> WindowGap | None:
    """Split the change between two windows into the parts of the trend, the driver and natural variability.

    Parameters
    ----------
    study, region
        As for `drivers_of`.
    first, second
        The seasons in which the windows start.

    Returns
    -------
    None unless both windows lie within the fitted span and have a day above the threshold.
    """
    series = season_series(study, region)
    rows = np.array([series.days, series.trend, series.explained])
    means = []
    for start in (first, second):
        window = rows[:, start - study.seasons.start :][:, : study.settings.window]
        is_mostly_fitted = np.isfinite(window[1]).mean() >= LEAST_COVERAGE
        if not (is_mostly_fitted and np.nansum(window[0])):
            return None
        means.append(window[:, np.isfinite(window[0])].mean(axis=1))
    seen, by_trend, explained = (means[1] / means[0]).tolist()
    return WindowGap(seen=seen, by_trend=by_trend, by_driver=explained / by_trend)


@memoize
def _drivers(study: FittedStudy, peers: Peers) -> Drivers:
    check_length(study)
    counts = bad_days(study, peers, 0)
    effects = fit_effects(counts, terms_of(study))
    # Regions and terms are tested together, so that any one mark can be quoted.
    clear = holm(effects.p_value.ravel()).reshape(effects.p_value.shape)
    names = (DECADE, DRIVER) if study.driver else (DECADE,)
    terms = {name: Factors(effects.estimate[:, column], clear[:, column]) for column, name in enumerate(names)}
    failures = [
        NOT_CONVERGED if effects.diverged[row] else why_unfitted(region, counts[row])
        for row, region in enumerate(peers.regions)
    ]
    return Drivers(terms=terms, used=counts.exposure > 0, failure=np.array(failures))


def check_length(study: FittedStudy) -> None:
    """Refuse a study with too few seasons for a regression."""
    if len(study.seasons) < FEWEST_SEASONS:
        raise FiretailError(
            f"A trend, a driver and an outlook need {FEWEST_SEASONS} seasons, and '{study.name}' has "
            f"{len(study.seasons)}. Import a longer record."
        )


def why_unfitted(region: StudyRegion, counts: Counts) -> str:
    """Say why one region's counts are too few to fit; empty if they are enough."""
    if not len(region.own):
        return NO_OWN_SITE
    if counts.seasons < FEWEST_SEASONS:
        return f"it has {counts.seasons} seasons with enough days, and {FEWEST_SEASONS} are needed"
    return "" if counts.can_be_fitted else f"fewer than {FEWEST_BAD_SEASONS} seasons had such a day"


def terms_of(study: FittedStudy) -> np.ndarray:
    """Give the covariates, seasons × (decades, and the driver if there is one).

    A season that lacks the driver has no weight in the fit, and takes the driver's mean here.
    """
    decades = np.arange(len(study.seasons))[:, None] / 10
    if not study.driver:
        return decades
    values = study.driver.values[:-1]
    return np.column_stack([decades, np.where(np.isfinite(values), values, np.nanmean(values))])


@memoize
def bad_days(study: FittedStudy, peers: Peers, level: int) -> Counts:
    """Average the sites' days at a level over each region's area.

    Parameters
    ----------
    study, peers
        Each region keeps to its own sites that last through the record.
    level
        An index into the levels of `season_counts`.

    Returns
    -------
    Shape (regions, seasons). A site counts in a season with 70% of its days, and a season when half of the area does.
    """
    stored = season_counts(study)
    site_exposure = stored.site_days / _lengths(study)
    site_exposure = np.where(site_exposure >= LEAST_COVERAGE, site_exposure, 0)
    counted = np.where(site_exposure > 0, stored.site_counts[level], 0)
    # A gap costs most where such days are common.
    site_rate = (counted.sum(axis=1) + 1e-6) / np.maximum(site_exposure.sum(axis=1), 1)
    fitted = study.margins.fitted
    days, exposure = np.zeros((2, len(peers.regions), len(study.seasons)))
    for row, region in enumerate(peers.regions):
        if len(members := counted_sites(fitted, region)):
            share = study.areas(region)[members] / study.areas(region)[members].sum()
            expected = share * site_rate[members]
            used = reaches(share @ (site_exposure[members] > 0), 0.5) & _has_driver(study)
            days[row] = used * (share @ counted[members])
            exposure[row] = used * (expected @ site_exposure[members]) / (share @ site_rate[members])
    return Counts(days, exposure)


@memoize
def widespread_days(study: FittedStudy, peers: Peers, level: int, index: int) -> Counts:
    """Count the days on which half of each region's area is at a level.

    Parameters
    ----------
    study, peers, level
        As for `bad_days`.
    index
        The region that is asked about. If the study has not stored its counts, they need the daily values. A peer
        whose counts cannot be had is left out.

    Returns
    -------
    Shape (regions, seasons).
    """
    stored = season_counts(study)
    regions = dict(zip(peers.places, peers.regions, strict=True))
    sources = {place: stored for place, region in regions.items() if _is_stored(study, place, region)}
    if lacking := tuple((place, region) for place, region in regions.items() if place not in sources):
        try:
            sources = dict.fromkeys(regions, _recounted(study, lacking)) | sources
        except NoDailyValuesError:
            if peers.places[index] not in sources:
                raise
    days, recorded = np.zeros((2, len(peers.regions), len(study.seasons)))
    for place, counts in sources.items():
        row = peers.places.index(place)
        days[row] = counts.widespread[counts.levels.index(stored.levels[level]), counts.row(place)]
        recorded[row] = counts.region_days[counts.row(place)]
    used = (recorded >= LEAST_COVERAGE * _lengths(study)) & _has_driver(study)
    return Counts(used * days, used * recorded / _lengths(study))


@memoize
def season_counts(study: FittedStudy) -> SeasonCounts:
    """Give the study's counts. One of format 1 holds none, so they are counted from its daily values."""
    if study.counts:
        return study.counts
    try:
        return _count(study, _every_region(study))
    except NoDailyValuesError as error:
        raise NoDailyValuesError(f"'{study.name}' was fitted without counts by season. {error}") from None


def _is_stored(study: FittedStudy, place: tuple[int, int], region: StudyRegion) -> bool:
    """Format 2 has no whole study, and counted a district's borrowed sites as its own."""
    is_format_2 = study.counts is not None and study.site_seasons is None
    return season_counts(study).row(place) is not None and not (is_format_2 and region.borrowed)


@memoize
def _recounted(study: FittedStudy, places: tuple[tuple[tuple[int, int], StudyRegion], ...]) -> SeasonCounts:
    return _count(study, dict(places))


def _count(study: FittedStudy, places: Places) -> SeasonCounts:
    source = daily_values(study)
    levels = usual_levels(source, study.whole_record, study.settings.quantile)
    return count_seasons(source, gap_estimator(study), levels, study.margins.fitted, places)


@memoize
def _every_region(study: FittedStudy) -> dict[tuple[int, int], StudyRegion]:
    return every_region(study.sites, study.divisions)


def _lengths(study: FittedStudy) -> np.ndarray:
    return np.array([len(season_dates(season, study.settings.months)) for season in study.seasons])


def _has_driver(study: FittedStudy) -> np.ndarray:
    return np.isfinite(study.driver.values[:-1]) if study.driver else np.ones(len(study.seasons), bool)
