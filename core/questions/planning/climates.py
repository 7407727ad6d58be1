"""A study's climates: its fit to the whole record, and what that says of single sites and of warming."""

from dataclasses import dataclass

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.climate.record_margins import RecordMargins
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.climate.warming import CREDIT
from core.fitting.record_model import fit_record_model
from core.fitting.season_counts import every_region
from core.geography.sites import EARTH_RADIUS_KM
from core.memo import memoize
from core.storage.library import daily_values
from core.study.climates import NOW, Climate, parse_climate, warming_limits
from core.study.level import Level, Percentile
from core.study.record_model import RecordModel
from core.study.study import FittedStudy

_WARMING_LEVELS = (1.5, 2.0, 2.5, 3.0)
_MOST_YEARS_OFFERED = 12


@dataclass(frozen=True, eq=False)
class WarmingEffect:
    """What one degree of global warming does to some sites' values, on average.

    Attributes
    ----------
    change
        A share of the value (0.2 is 20% more) if `is_relative`, and otherwise an amount in the data's units.
    is_relative
        Whether the values scale with warming, as fire weather does.
    prior_share
        From 0 to 1: how much of the estimate is the prior, and not the record.
    credit
        For the global temperature.
    """

    change: RangeEstimate
    is_relative: bool
    prior_share: float
    credit: str = CREDIT

    @property
    def is_mostly_prior(self) -> bool:
        """Whether the record is too short to say much of the slope itself."""
        return self.prior_share > 0.5

    @property
    def is_clear(self) -> bool:
        """Whether the record itself shows a change."""
        return not self.is_mostly_prior and bool(self.change.low * self.change.high > 0)


@memoize
def record_model(study: FittedStudy) -> RecordModel:
    """Give the study's fit to the whole record. One of format 1 or 2 has none, so its daily values are fitted."""
    if study.record:
        return study.record
    try:
        source = daily_values(study)
    except NoDailyValuesError as error:
        raise NoDailyValuesError(
            f"'{study.name}' was fitted by an earlier version, without climates. {error}"
        ) from None
    regions = every_region(study.sites, study.divisions)
    return fit_record_model(source, study.whole_record, study.settings.quantile, study.climatology, regions)


def has_climates(study: FittedStudy) -> bool:
    """Say whether `find_climate` can answer."""
    try:
        record_model(study)
    except NoDailyValuesError:
        return False
    return True


def find_climate(study: FittedStudy, given: str | int = NOW) -> Climate:
    """Find a climate from "now", a season of the record such as 1990, or a level of warming such as "+2C"."""
    return parse_climate(given, study.whole_record, record_model(study).weighting)


def offered_climates(study: FittedStudy) -> list[Climate]:
    """List `now`, the round levels of warming that the record supports, and years back to its first."""
    weighting = record_model(study).weighting
    _, highest = warming_limits(weighting)
    levels = [f"+{level:g}C" for level in _WARMING_LEVELS if weighting.reference_warming < level <= highest]
    step = next((step for step in (5, 10, 20) if len(study.seasons) <= step * _MOST_YEARS_OFFERED), 50)
    years = [year for year in study.seasons[::-1] if year % step == 0 or year == study.seasons[0]]
    return [find_climate(study, key) for key in (NOW, *levels, *map(str, years))]


@memoize
def site_margins(study: FittedStudy) -> RecordMargins:
    """Give the whole-record model of every site."""
    model = record_model(study)
    points = EARTH_RADIUS_KM * study.sites.unit_vectors()
    return RecordMargins.of_sites(model.sites, model.response, model.weighting, points, study.whole_record.season_days)


@memoize
def days_at_sites(study: FittedStudy, climate: Climate, level: Level) -> np.ndarray:
    """Give each site's expected days a season at or above a level.

    Parameters
    ----------
    study
        The fitted study.
    climate
        From `find_climate`.
    level
        In the data's units, or each site's own percentile in that climate.

    Returns
    -------
    Shape (sites,). NaN for a site with too few seasons to be fitted.
    """
    distribution = site_margins(study).in_climate(climate.warming, with_draws=False)[0]
    if isinstance(level, Percentile):
        return np.where(np.isnan(distribution.tail.threshold), np.nan, (1 - level.quantile) * climate.season_days)
    return distribution.exceedance_probability(level) * climate.season_days


def level_at_sites(study: FittedStudy, climate: Climate, quantile: float) -> np.ndarray:
    """Give each site's daily quantile in a climate, of shape (sites,), in the data's units."""
    return site_margins(study).in_climate(climate.warming, with_draws=False)[0].level(1 - quantile)


def days_at_site(study: FittedStudy, site: int, climate: Climate, level: float) -> RangeEstimate:
    """Give one site's `days_at_sites` with its 90% range, at a level in the data's units."""
    draws = site_margins(study)[[site]].in_climate(climate.warming).exceedance_probability(level)
    return RangeEstimate.of(draws[:, 0] * climate.season_days)


def warming_effect(study: FittedStudy, members: np.ndarray, area: np.ndarray) -> WarmingEffect:
    """Average the slope on global warming over some sites.

    Parameters
    ----------
    study
        The fitted study.
    members
        Shape (members,): the study's indices of the sites.
    area
        Shape (members,): what each counts for.
    """
    model = record_model(study)
    weighting = model.weighting
    response = model.response[members].averaged(area[None] / area.sum())
    slopes = response.slope_draws(weighting.multipliers, weighting.prior)[:, 0]
    is_relative = weighting.prior.is_scaling
    change = RangeEstimate.of(np.expm1(slopes) if is_relative else slopes)
    return WarmingEffect(change, is_relative, float(response.prior_share[0]))


def climate_caveats(study: FittedStudy, climate: Climate, members: np.ndarray) -> list[str]:
    """Give the warnings that change the meaning of an answer for these sites in a climate, as sentences."""
    caveats = []
    if climate.is_warming_level:
        caveats.append("A level of warming extrapolates this record. It is not a climate model's projection.")
    if len(members) and (effect := warming_effect(study, members, np.ones(len(members)))).is_mostly_prior:
        change = float(effect.change.value)
        size = f"{change:+.0%}" if effect.is_relative else f"{change:+.2g} {study.about.units}".strip()
        caveats.append(
            f"The record is too short to measure the effect of warming, so the figures mostly assume it: "
            f"{study.about.label} {size.replace('-', '−')} for each degree of global warming."
        )
    return caveats
