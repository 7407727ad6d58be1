"""Which of a region's places go together, in a window or over the whole record, and how well that is known."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.climate.season_bootstrap import Source, normal_draws, student_widening
from core.extremes.numerics.curves import square
from core.extremes.simulator.copula import FEWEST_DRAWS, StudentCopula
from core.extremes.simulator.tail_weakening import (
    DF_CANDIDATES,
    TailWeakening,
    correlation_for,
    pooled_misfit,
    quantiles_around,
    weakening_misfit,
)
from core.extremes.tails.tail import has_fit
from core.fitting.anchor_chi import filled_by_distance, fit_anchor_chi
from core.fitting.refits import FailedFitError, fit_on
from core.memo import cached_property, memoize
from core.questions.planning.climates import record_model
from core.storage.library import daily_values
from core.study.anchor_chi import CHI_STEPS
from core.study.results import RegionFit
from core.study.settings import REGION_SITES_RANGE
from core.study.study import NOT_STORED, FittedStudy, StudyRegion
from core.study.windows import Window

CHI_STEP = 0.03
"""For a derivative in χ by finite differences: about a standard error."""

_WEAKENING_STEP = 2  # the same, in steps of DF_CANDIDATES
_FEWEST_ANCHORS = 8  # fewer cannot show the pattern within a region of a grid
_POOLED_WINDOWS = 4
_MIXED_WINDOWS = 3  # older ones count for little beside the latest thirty seasons
_CLIMATE_DRAWS = 1600  # halves the Monte Carlo error of a window's answer
_MOST_SITES_FOR_MORE_DRAWS = 300


class ChiErrors(Protocol):
    """Draws of the error in χ, as `season_bootstrap` lays them out. Sites are the study's indices."""

    def between(self, sites: np.ndarray, shares: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Give the error in each of `others`' mean χ with `sites`, weighted by `shares`: (draws, others)."""

    def within(self, sites: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Give the error in the mean χ over pairs of `sites`, weighted by `shares`: (draws,)."""


@dataclass(frozen=True, eq=False)
class SpatialDependence:
    """The t copula of some sites, from their χ at some levels and how fast that weakens above them.

    Attributes
    ----------
    chi
        Shape (pairs,), in the order of `np.triu_indices`.
    quantiles
        The levels over which `chi` is a mean.
    weakening
        The copula's degrees of freedom.
    rows
        Shape (sites,): each site's row of the pairs' matrix. Cells of a grid may share an anchor's.
    area
        Shape (sites,): each site's share of the region.
    fewest_draws
        For the copula's simulation.
    """

    chi: np.ndarray
    quantiles: tuple[float, ...]
    weakening: TailWeakening
    rows: np.ndarray
    area: np.ndarray
    fewest_draws: int = FEWEST_DRAWS

    @cached_property
    def copula(self) -> StudentCopula:
        """Build the estimated copula."""
        correlation = correlation_for(self.chi, self.quantiles, self.weakening.df)
        copula = StudentCopula.of(square(correlation), self.weakening.df, self.area, self.rows)
        return replace(copula, fewest_draws=self.fewest_draws)

    @cached_property
    def stronger(self) -> StudentCopula:
        """Build the copula with every χ higher by CHI_STEP."""
        return replace(self, chi=self.chi + CHI_STEP).copula

    @cached_property
    def other_weakening(self) -> tuple[StudentCopula, np.ndarray]:
        """Build the copula with a nearby ν, and give the draws of the error in ν, in units of that difference."""
        last = len(DF_CANDIDATES) - 1
        weakening = self.weakening
        step = _WEAKENING_STEP if weakening.step + _WEAKENING_STEP <= last else -_WEAKENING_STEP
        drawn = np.clip(weakening.step + weakening.step_sd * normal_draws(Source.TAIL_WEAKENING)[:, 0], 0, last)
        return replace(self, weakening=weakening.slower(step)).copula, (drawn - weakening.step) / step


@memoize
def region_dependence(
    study: FittedStudy, region: StudyRegion, window: Window | None, members: np.ndarray, is_partner: bool
) -> SpatialDependence:
    """Find the dependence among some of a region's sites.

    A window takes its tree mixture, where that is stored or a grid can be refitted. Over the whole record, a grid takes
    the mean of its latest mixtures that share no season. Everything else takes the record's own χ between anchors,
    which for stations uses every season that each pair has.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    window
        None for the whole record, whose dependence is the same in every climate.
    members
        The study's indices of the sites, which all have a fit.
    is_partner
        One of many regions in a table, which never waits for a fit that the study does not store.
    """
    area = study.areas(region)[members]
    area = area / area.sum()
    if window:
        return _in_window(study, region, window, members, area, is_partner)
    dependence = _over_whole_record(study, region, members, area, is_partner)
    if is_partner or len(members) > _MOST_SITES_FOR_MORE_DRAWS:
        return dependence
    return replace(dependence, fewest_draws=_CLIMATE_DRAWS)


def anchor_dependence(
    study: FittedStudy, window: Window | None, members: np.ndarray, area: np.ndarray
) -> SpatialDependence:
    """Take the record's own χ across the study, where each site stands at the nearest anchor that has a fit.

    Parameters
    ----------
    study
        The fitted study.
    window
        None for the whole record.
    members, area
        The study's indices of the sites, and what each counts for.
    """
    chi, nearest = _anchor_chi(study, window)
    used, rows = np.unique(nearest[members], return_inverse=True)
    pairs = chi[np.ix_(used, used)][np.triu_indices(len(used), 1)]
    quantile = study.settings.quantile
    # These sites' own weakening is not known, but their χ rules some values out.
    misfit = weakening_misfit(pairs, quantile, np.nan, np.nan) if len(pairs) else 0.0
    return SpatialDependence(pairs, quantiles_around(quantile), TailWeakening.of(misfit, _pooled(study)), rows, area)


def tail_weakening_of(study: FittedStudy, fit: RegionFit, quantile: float | None = None) -> TailWeakening:
    """Estimate a region's ν, drawn towards the study's. `quantile` is the fit's, if it is not the study's."""
    return TailWeakening.of(_misfit(fit, quantile or study.settings.quantile), _pooled(study))


def study_tail_weakening(study: FittedStudy) -> TailWeakening:
    """Estimate the ν of the study as a whole."""
    return TailWeakening.of(0.0, _pooled(study))


@memoize
def chi_errors(study: FittedStudy, window: Window | None) -> ChiErrors:
    """Give the errors of χ in a window, or over the whole record if that is None."""
    if window:
        fits = _coarsest_fits(study)
        widening = student_widening(window.length)
        return _JackknifeErrors(
            of_mean=widening * _median([_median(fit.curve_error) for fit in fits]),
            of_pair=widening * _median([fit.chi_noise for fit in fits]),
            sites=len(study.sites),
        )
    model = record_model(study)
    influence = np.stack(
        [square(season, 0).astype(np.float32) for season in model.joint.influence(model.weighting.weights)]
    )
    return _ResampledErrors(influence, model.weighting.multipliers - 1, _anchor_chi(study, None)[1])


@dataclass(frozen=True, eq=False)
class _ResampledErrors:
    """From resampling seasons. `influence` is seasons × anchors × anchors, and `nearest` each site's anchor."""

    influence: np.ndarray
    extra_counts: np.ndarray
    nearest: np.ndarray

    def between(self, sites: np.ndarray, shares: np.ndarray, others: np.ndarray) -> np.ndarray:
        anchors, anchor_shares = self._by_anchor(sites, shares)
        by_season = anchor_shares.astype(np.float32) @ self.influence[:, anchors]
        return (self.extra_counts @ by_season)[:, self.nearest[others]]

    def within(self, sites: np.ndarray, shares: np.ndarray) -> np.ndarray:
        _, anchor_shares = self._by_anchor(sites, shares)
        of_distinct_pairs = max(1 - anchor_shares @ anchor_shares, 1e-9)
        return self.between(sites, shares, sites) @ shares / of_distinct_pairs

    def _by_anchor(self, sites: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        anchors, anchor_of_site = np.unique(self.nearest[sites], return_inverse=True)
        return anchors, np.bincount(anchor_of_site, shares)


@dataclass(frozen=True)
class _JackknifeErrors:
    """Normal, from stored jackknife errors: a part that all pairs share, and a part that each has alone."""

    of_mean: float
    of_pair: float
    sites: int

    def between(self, sites: np.ndarray, shares: np.ndarray, others: np.ndarray) -> np.ndarray:
        alone = np.sqrt(np.fmax(self.of_pair**2 - self.of_mean**2, 0) * (shares @ shares))
        return self.within(sites, shares)[:, None] + alone * normal_draws(Source.PAIRS, self.sites)[:, others]

    def within(self, sites: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self.of_mean * normal_draws(Source.DEPENDENCE)[:, 0]


def _in_window(
    study: FittedStudy, region: StudyRegion, window: Window, members: np.ndarray, area: np.ndarray, is_partner: bool
) -> SpatialDependence:
    fewest, most = REGION_SITES_RANGE
    can_refit = (study.sites.is_grid or study.anchor_chi is None) and len(members) <= most
    can_refit &= not (is_partner or region.is_whole_study)
    if len(members) < fewest or not (study.stored_place(region) or can_refit):
        return anchor_dependence(study, window, members, area)
    try:
        fit = fit_on(study, region, window, members)
    except NoDailyValuesError:
        at_anchors = anchor_dependence(study, window, members, area)
        if not _has_enough_anchors(at_anchors):
            raise
        return at_anchors
    if fit.failure == NOT_STORED or (fit.failure and is_partner):
        fit = fit_on(study, region, window, study.fitted_in(region, window))
        if fit.failure and is_partner:
            return anchor_dependence(study, window, members, area)
    if fit.failure:
        raise FailedFitError(region, window, fit.failure)
    return _of_mixtures(study, [fit], members, area)


def _over_whole_record(
    study: FittedStudy, region: StudyRegion, members: np.ndarray, area: np.ndarray, is_partner: bool
) -> SpatialDependence:
    at_anchors = anchor_dependence(study, None, members, area)
    # The paper's trees alone make distant places too independent.
    if not study.sites.is_grid or not study.settings.traits.has_tail_weakening or len(members) < REGION_SITES_RANGE[0]:
        return at_anchors
    latest = study.windows[:: -study.settings.window][:_MIXED_WINDOWS]
    if place := study.stored_place(region):
        fits = [study.stored_fit(place, window) for window in latest]
    elif is_partner or _has_enough_anchors(at_anchors):
        return at_anchors
    else:
        fits = [fit_on(study, region, latest[0], study.fitted_in(region, latest[0]))]
    fits = [fit for fit in fits if not fit.failure and np.isin(members, fit.members).all()]
    fits = [fit for fit in fits if np.array_equal(fit.members, fits[0].members)]
    return _of_mixtures(study, fits, members, area) if fits else at_anchors


def _of_mixtures(study: FittedStudy, fits: list[RegionFit], members: np.ndarray, area: np.ndarray) -> SpatialDependence:
    """Average fits that have the same sites and share no season."""
    quantile = study.settings.quantile
    return SpatialDependence(
        chi=np.mean([fit.chi_model for fit in fits], axis=0),
        quantiles=(quantile,),
        weakening=TailWeakening.of(np.sum([_misfit(fit, quantile) for fit in fits], axis=0), _pooled(study)),
        rows=np.searchsorted(fits[0].members, members),
        area=area,
    )


def _has_enough_anchors(dependence: SpatialDependence) -> bool:
    return bool(dependence.rows.max() + 1 >= min(_FEWEST_ANCHORS, len(dependence.rows)))


def _misfit(fit: RegionFit, quantile: float) -> np.ndarray:
    return weakening_misfit(fit.chi_model, quantile, fit.fade, fit.fade_error)


def _median(values: np.ndarray | list[float]) -> float:
    known = [value for value in values if np.isfinite(value)]
    return float(np.median(known)) if known else np.nan


@memoize
def _coarsest_fits(study: FittedStudy) -> list[RegionFit]:
    """List the successful fits of the coarsest clusters, in windows spread through the record."""
    spread = np.unique(np.linspace(0, len(study.windows) - 1, _POOLED_WINDOWS).round().astype(int))
    count = min(study.settings.clusters)
    fits = [study.stored_fit((count, cluster), study.windows[at]) for at in spread for cluster in range(count)]
    return [fit for fit in fits if not fit.failure]


@memoize
def _pooled(study: FittedStudy) -> np.ndarray:
    return pooled_misfit([_misfit(fit, study.settings.quantile) for fit in _coarsest_fits(study)])


@memoize
def _anchor_chi(study: FittedStudy, window: Window | None) -> tuple[np.ndarray, np.ndarray]:
    """Give the anchors' matrix of χ, and each site's row of it."""
    if window is None:
        model = record_model(study)
        anchors = model.anchors
        km = study.sites.take(anchors).distances_km()[np.triu_indices(len(anchors), 1)]
        chi = filled_by_distance(model.joint.chi(model.weighting.weights), km)
        is_fitted = has_fit(model.sites.flag[anchors])
    else:
        stored = study.anchor_chi or fit_anchor_chi(daily_values(study), [window], study.settings.quantile)
        anchors = stored.anchors
        chi = stored.chi[study.windows.index(window) if study.anchor_chi else 0] / CHI_STEPS
        is_fitted = study.margins_in(window).fitted[anchors]
    if not is_fitted.any():
        raise FiretailError("Too few sites have a fit to say how regions go together.")
    points = study.sites.unit_vectors()
    # Rounded, so that every machine breaks a lattice's ties alike.
    nearest = np.where(is_fitted, (points @ points[anchors].T).round(10), -2).argmax(axis=1)
    nearest[anchors[is_fitted]] = np.flatnonzero(is_fitted)  # two stations may share one position
    return square(chi), nearest
