"""Lending crews: how often a region and each of its partners have a widespread day at once."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, ndtr

from core.extremes.climate.season_bootstrap import SCORE_STEP, RangeEstimate, normal_score, score_derivative, shifted
from core.extremes.numerics.curves import square
from core.extremes.numerics.uncertainty import CONFIDENCE, IntervalEstimate
from core.extremes.simulator.copula import joint_correlations
from core.extremes.simulator.coverage import reaches
from core.extremes.simulator.tail_weakening import TailWeakening, chi_at, joint_exceedance_from_chi
from core.memo import memoize
from core.questions.planning.counting import daily_share, days_a_season
from core.questions.planning.dependence import CHI_STEP, anchor_dependence, study_tail_weakening
from core.questions.planning.extent import is_beyond_record
from core.questions.planning.planning_sites import planning_sites
from core.questions.planning.region_days import RegionDayModel, region_days, uses_paper_events
from core.questions.regions import states
from core.questions.windows.comparison import SiteSet
from core.storage.library import daily_values
from core.study.climates import Period, counted_seasons
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

_GAUSSIAN = TailWeakening(0)


@dataclass(frozen=True, eq=False)
class JointDays:
    """Widespread days a season. Each array has one entry for each partner, and NaN for one without a fitted site.

    Attributes
    ----------
    is_modelled
        False for a window under the paper's recipe, where no model spans regions and every figure is counted.
    own, partner
        The region's own days, and each partner's.
    both, low, high
        The days that they have together, and its 90% range.
    if_independent
        What `both` would be if the two had nothing to do with each other.
    counted, counted_own
        `both` and `own` in the period's `counted_seasons`, over the days that report. NaN without daily values.
    period
        The climate or window.
    site_sets
        The region's sites, and then each partner's.
    """

    is_modelled: bool
    own: float
    partner: np.ndarray
    both: np.ndarray
    low: np.ndarray
    high: np.ndarray
    if_independent: np.ndarray
    counted: np.ndarray
    counted_own: float
    period: Period
    site_sets: list[SiteSet]

    @property
    def site_set(self) -> SiteSet:
        """The region's own sites."""
        return self.site_sets[0]

    @property
    def left_out(self) -> list[str]:
        """The names of the sites that each partner's figures leave out."""
        return [sites.names for sites in self.site_sets[1:]]

    @property
    def is_beyond(self) -> bool:
        """Whether the region's own days are too rare for the record to say."""
        return bool(np.isnan(self.own) or is_beyond_record(self.own, self.counted_own, self.period))

    @property
    def both_beyond(self) -> np.ndarray:
        """Where the days together are."""
        return is_beyond_record(self.both, self.counted, self.period)


def partners_of(study: FittedStudy, region: StudyRegion, resolution: int | None) -> list[StudyRegion]:
    """List a resolution's regions, or the states if it is None, without the sites that they share with the region."""
    own = set(region.own.tolist())
    partners = []
    for other in states(study).values() if resolution is None else study.regions(resolution):
        rest = tuple(index for index in other.own.tolist() if index not in own)
        if len(rest) == len(other.own) and other != region:
            partners.append(other)
        elif rest:
            partners.append(replace(other, name=f"Rest of {other.name}", indices=rest, cluster=None, borrowed=()))
    return partners


@memoize
def together(
    study: FittedStudy,
    regions: tuple[StudyRegion, ...],
    period: Period,
    compared_with: Period,
    level: Level,
    share: float,
) -> JointDays:
    """Estimate how often a region and each partner both have a share of their area at or above a level.

    Each region keeps the probability that its own model gives it. Two are joined by a bivariate t copula, with the χ
    that their widespread days have in a Gaussian field across the study.

    Parameters
    ----------
    study
        The fitted study.
    regions
        The region, and then its partners.
    period, compared_with
        A climate or a window, and the one whose sites it keeps to.
    level
        In the data's units, or each site's own percentile.
    share
        Of each region's area, from 0 to 1.
    """
    site_sets = [planning_sites(study, region, period, compared_with) for region in regions]
    counted = _counted(study, regions, site_sets, period, level, share)
    if uses_paper_events(study, period):
        daily_values(study)  # raises if they are absent
        return counted
    models = {
        index: region_days(study, region, period, sites.members, index > 0)
        for index, (region, sites) in enumerate(zip(regions, site_sets, strict=True))
        if index == 0 or len(sites.members)
    }
    own_chances, both = _modelled(list(models.values()), level, share)

    def as_days(chances: np.ndarray) -> np.ndarray:
        days = np.full(len(regions), np.nan)
        days[list(models)] = chances * period.season_days
        return days

    own = as_days(own_chances)
    return replace(
        counted,
        is_modelled=True,
        own=float(own[0]),
        partner=own[1:],
        both=as_days(both.value)[1:],
        low=as_days(both.low)[1:],
        high=as_days(both.high)[1:],
        if_independent=own[0] * own[1:] / period.season_days,
    )


def _modelled(models: list[RegionDayModel], level: Level, share: float) -> tuple[np.ndarray, RangeEstimate]:
    """Each region's daily probability of a widespread day, and that of one together with the first region."""
    region, *partners = models
    study = region.study
    region_draws = region.share_draws(level, np.array([share]))
    partner_draws = [_partner_draws(partner, level, share) for partner in partners]
    own_draws = np.hstack([region_draws, *partner_draws])
    own = own_draws[0]
    chi, chi_errors = _chi_between(models, level, share)

    def joint(first: np.ndarray, others: np.ndarray, chi: np.ndarray) -> np.ndarray:
        return joint_exceedance_from_chi(first, others, chi, study.settings.quantile, study_tail_weakening(study))

    both = joint(own[0], own, chi)
    raised = ndtr(normal_score(own) + SCORE_STEP)
    own_errors = normal_score(own_draws) - normal_score(own)
    errors = own_errors[:, :1] * score_derivative(both, joint(raised[0], own, chi), SCORE_STEP)
    errors += own_errors * score_derivative(both, joint(own[0], raised, chi), SCORE_STEP)
    errors += chi_errors * score_derivative(both, joint(own[0], own, chi + CHI_STEP), CHI_STEP)
    return own, RangeEstimate.of(np.minimum(shifted(both, errors), np.minimum(own_draws[:, :1], own_draws)))


@memoize
def _partner_draws(partner: RegionDayModel, level: Level, share: float) -> np.ndarray:
    """Draw a partner's daily probability of a widespread day, which is the same whichever region asks."""
    return partner.share_draws(level, np.array([share]), with_dependence=False)


def _chi_between(models: list[RegionDayModel], level: Level, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the χ of each region's widespread days with the first's, and the draws of its error."""
    first = models[0]
    study = first.study
    members = np.concatenate([model.members for model in models])
    window = first.period if isinstance(first.period, Window) else None
    across = anchor_dependence(study, window, members, np.ones(len(members)))
    starts = np.cumsum([len(model.members) for model in models])[:-1]
    rows = np.split(across.rows, starts)
    anchors = np.arange(across.rows.max() + 1)
    root = replace(across, rows=anchors, area=np.ones(len(anchors)), weakening=_GAUSSIAN).copula.root
    probabilities = [model.probability(level) for model in models]
    correlation = joint_correlations(root, rows, [model.area for model in models], probabilities, share)
    chi = chi_at(correlation, study.settings.quantile, _GAUSSIAN.df)

    # The regions' χ is taken to err in proportion to the mean χ between their sites.
    with_first = first.area @ square(across.chi)[rows[0]]
    site_errors = np.split(first.chi_errors.between(first.members, first.area, members), starts, axis=1)
    mean_chi = np.array([with_first[own_rows] @ model.area for own_rows, model in zip(rows, models, strict=True)])
    mean_errors = np.transpose([errors @ model.area for errors, model in zip(site_errors, models, strict=True)])
    return chi, mean_errors * np.maximum(chi / np.maximum(mean_chi, 1 - study.settings.quantile), 1)


def _counted(
    study: FittedStudy,
    regions: tuple[StudyRegion, ...],
    site_sets: list[SiteSet],
    period: Period,
    level: Level,
    share: float,
) -> JointDays:
    seasons = counted_seasons(period)
    shares = np.array(
        [
            daily_share(study, seasons, sites.members, study.areas(region)[sites.members], level)
            for region, sites in zip(regions, site_sets, strict=True)
        ]
    )
    is_widespread = reaches(shares, share)
    is_known = ~np.isnan(shares)
    own = days_a_season(is_widespread, is_known, seasons)
    both_known = is_known[0] & is_known[1:]
    jackknife_days = (seasons.season != np.arange(-1, seasons.length)[:, None])[:, None]
    both = IntervalEstimate.of(
        days_a_season(is_widespread[0] & is_widespread[1:], both_known & jackknife_days, seasons)
    )
    # A few days have almost no spread between seasons, so the upper end is at least the Poisson limit.
    poisson_limit = gammaincinv(both.value * seasons.length + 1, (1 + CONFIDENCE) / 2) / seasons.length
    first_alone = days_a_season(is_widespread[0], both_known, seasons)
    partners_alone = days_a_season(is_widespread[1:], both_known, seasons)
    return JointDays(
        is_modelled=False,
        own=own[0],
        partner=own[1:],
        both=both.value,
        low=np.maximum(both.low, 0),
        high=np.maximum(both.high, poisson_limit),
        if_independent=first_alone * partners_alone / seasons.season_days,
        counted=both.value,
        counted_own=own[0],
        period=period,
        site_sets=site_sets,
    )
