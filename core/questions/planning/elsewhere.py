"""If here, where else: the rest of a region on the days when one place reaches a level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.climate.season_bootstrap import SCORE_STEP, RangeEstimate, normal_score, score_derivative, shifted
from core.extremes.simulator.copula import StudentCopula
from core.extremes.simulator.tail_weakening import joint_exceedance
from core.memo import memoize
from core.questions.planning.counting import passing
from core.questions.planning.dependence import CHI_STEP
from core.questions.planning.extent import is_beyond_record
from core.questions.planning.paper_days import GivenOneSite, paper_given
from core.questions.planning.planning_sites import planning_sites
from core.questions.planning.region_days import RegionDayModel, region_days, uses_paper_events
from core.questions.windows.comparison import SiteSet
from core.study.climates import Period, counted_seasons
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import written_name

SIMULATED_DAYS = 3

_LEAST_PROBABILITY = 1e-12  # a day can be simulated even at a level that the site never reaches


@dataclass(frozen=True, eq=False)
class ConditionalExtent:
    """A region on the days when one of its places reaches a level.

    Attributes
    ----------
    site_set
        The sites that answer.
    is_beyond
        The place reaches its level too seldom for the record to say. The model's figures are then NaN.
    is_extrapolated
        No such day was recorded; or, where that is not known, under one is expected.
    chance
        Shape (members,): each site's probability of being at or above the other level on such a day.
    area
        The expected share of the area that is.
    observed, observed_area
        The same two, counted in the period's `counted_seasons`.
    observed_days
        How many such days those seasons had. None where the record cannot show it.
    simulated
        Shape (days, members): such days drawn from the model, in the data's units.
    """

    site_set: SiteSet
    is_beyond: bool
    is_extrapolated: bool
    chance: RangeEstimate
    area: RangeEstimate
    observed: np.ndarray
    observed_area: float
    observed_days: int | None
    simulated: np.ndarray

    @property
    def members(self) -> np.ndarray:
        """The study's indices of the sites that answer."""
        return self.site_set.members


@memoize
def elsewhere(
    study: FittedStudy,
    region: StudyRegion,
    period: Period,
    compared_with: Period,
    site: int,
    level: Level,
    other_level: Level,
) -> ConditionalExtent:
    """Estimate P(Z_j ≥ other level | Z_i ≥ level) for every site j of a region, from the bivariate t distribution.

    Parameters
    ----------
    study, region
        The fitted study, and its region.
    period, compared_with
        A climate or a window, and the one whose sites it keeps to.
    site
        i, as an index of the study's sites.
    level, other_level
        In the data's units, or each site's own percentile.
    """
    site_set = planning_sites(study, region, period, compared_with)
    members = site_set.members
    if len(members) and site not in members:
        raise FiretailError(
            f"{written_name(study.sites.ids[site])} is not among the sites of {region.name} that have a fit "
            "throughout. Pick another place."
        )
    row = int(np.searchsorted(members, site))
    seasons = counted_seasons(period)
    if uses_paper_events(study, period):
        given = paper_given(study, region, seasons, members, row, level, other_level, SIMULATED_DAYS)
    else:
        given = _given(region_days(study, region, period, members), row, level, other_level)
    observed, days = _observed(study, seasons, members, row, level, other_level)
    own_days = given.own_chance * period.season_days
    is_beyond = not own_days > 0 or bool(is_beyond_record(own_days, days or 0, period))
    is_seen = ~np.isnan(observed)
    area = study.areas(region)[members]
    return ConditionalExtent(
        site_set=site_set,
        is_beyond=is_beyond,
        is_extrapolated=(own_days * seasons.length if days is None else days) < 1,
        chance=_blanked(given.chance) if is_beyond else given.chance,
        area=_blanked(given.area) if is_beyond else given.area,
        observed=observed,
        observed_area=float(np.average(observed[is_seen], weights=area[is_seen])) if is_seen.any() else np.nan,
        observed_days=days,
        simulated=given.simulated[:0] if is_beyond else given.simulated,
    )


def _given(model: RegionDayModel, row: int, level: Level, other_level: Level) -> GivenOneSite:
    here = model.probability(level)[row]
    there = model.probability(other_level)
    dependence = model.dependence
    copula = dependence.copula

    def conditional(copula: StudentCopula, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        both = joint_exceedance(here, there, copula.root @ copula.root[row], copula.df)
        return both / np.maximum(here, 1e-300)

    def raised(probability: np.ndarray) -> np.ndarray:
        return ndtr(normal_score(probability) + SCORE_STEP)

    chance = conditional(copula, here, there)
    here_errors = model.score_errors(level)[:, [row]]
    there_errors = model.score_errors(other_level)
    chi_errors = model.chi_errors.between(model.members[[row]], np.ones(1), model.members)
    other_copula, weakening_errors = dependence.other_weakening
    errors = here_errors * score_derivative(chance, conditional(copula, raised(here), there), SCORE_STEP)
    errors += there_errors * score_derivative(chance, conditional(copula, here, raised(there)), SCORE_STEP)
    errors += chi_errors * score_derivative(chance, conditional(dependence.stronger, here, there), CHI_STEP)
    errors += weakening_errors[:, None] * score_derivative(chance, conditional(other_copula, here, there), 1)
    draws = shifted(chance, errors)
    # The place itself needs no copula: of its two levels, the higher implies the lower.
    own_other = shifted(there[row], there_errors[:, row])
    draws[:, row] = np.minimum(own_other / np.maximum(shifted(here, here_errors[:, 0]), 1e-300), 1)

    rng = np.random.default_rng([model.study.settings.seed, int(model.members[row])])
    try:
        simulated = model.margins().level(copula.days_given(row, max(here, _LEAST_PROBABILITY), SIMULATED_DAYS, rng))
    except NoDailyValuesError:  # format 1 lacks the ordinary days' distribution
        simulated = np.empty((0, len(model.members)))
    return GivenOneSite(RangeEstimate.of(draws), RangeEstimate.of(draws @ model.area), float(here), simulated)


def _blanked(estimate: RangeEstimate) -> RangeEstimate:
    nothing = np.full_like(estimate.value, np.nan)
    return RangeEstimate(nothing, nothing, nothing)


def _observed(
    study: FittedStudy, seasons: Window, members: np.ndarray, row: int, level: Level, other_level: Level
) -> tuple[np.ndarray, int | None]:
    here = passing(study, seasons, members[[row]], level)
    there = passing(study, seasons, members, other_level)
    if here is None or there is None:
        return np.full(len(members), np.nan), None
    those_days = there[:, here[0] == 1]
    with np.errstate(invalid="ignore"):
        return np.nansum(those_days, axis=1) / (~np.isnan(those_days)).sum(axis=1), those_days.shape[1]
