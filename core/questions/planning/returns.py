"""Return levels of single places and of a region's mean, in a climate or a window."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, ndtr

from core.errors import FiretailError
from core.extremes.climate.record_margins import HALF_LIFE_SEASONS
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.simulator.counting import nearest_steps
from core.extremes.tails.return_levels import ReturnLevels
from core.extremes.tails.tail import Flag, Numbers
from core.memo import memoize
from core.questions.planning.caveats import BEYOND_RECORD, region_caveats
from core.questions.planning.climates import record_model, site_margins
from core.questions.planning.hits import region_in_simulation
from core.questions.planning.margins import margin_draws, margins, posterior_tails, site_batches, site_flags
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.simulation import SimulatedRegion, day_sample, season_count
from core.study.caveats import Caveat, Weight, by_weight
from core.study.climates import Climate, Period
from core.study.study import FittedStudy, StudyRegion

YEARS = np.array([1.05, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500])
"""The return periods at which a curve is known. Between them it is straight on Gumbel's scale."""

_NEIGHBOURING_SEASONS = 5  # at each return period, whose worst days the draws look at again
_TESTED_SEASONS = 2 * HALF_LIFE_SEASONS  # the latest, since the fit gives older ones little weight
_REJECTION = 0.005  # in each tail of the binomial test, since a study has many sites


def longest_period(period: Period) -> float:
    """Give the greatest rarity that is put into a number."""
    return float(BEYOND_RECORD * period.length)


@dataclass(frozen=True, eq=False)
class ReturnCurve:
    """The level that one season in N reaches, at a site or in a region's mean.

    Attributes
    ----------
    period
        The climate or window.
    levels
        At YEARS, in the data's units. They are predictive levels, and NaN below a site's threshold.
    draws
        Shape (draws, YEARS), behind their range.
    members
        The study's indices of the sites that answer.
    caveats
        With the weightiest first.
    """

    period: Period
    levels: RangeEstimate
    draws: np.ndarray
    members: np.ndarray
    caveats: tuple[Caveat, ...]

    def at(self, years: np.ndarray) -> RangeEstimate:
        """Give the levels at any return periods within YEARS."""
        return RangeEstimate(**{end: _interpolated(levels, years) for end, levels in vars(self.levels).items()})

    def draws_at(self, years: np.ndarray) -> np.ndarray:
        """Give their draws, with shape (draws, years)."""
        return _interpolated(self.draws, years)

    def rarity(self, level: Numbers) -> RangeEstimate:
        """Give `rarity` on this curve."""
        return rarity(self.levels, level, self.period)


def check_years(years: np.ndarray) -> None:
    """Refuse return periods that a curve does not reach."""
    if years.dtype.kind not in "iuf" or not np.all((years >= YEARS[0]) & (years <= YEARS[-1])):
        raise FiretailError(f"The return period must be from {YEARS[0]:g} to {YEARS[-1]:g} years.")


def rarity(levels: RangeEstimate, level: Numbers, period: Period) -> RangeEstimate:
    """Give N with its 90% range, where one season in N reaches a level.

    Parameters
    ----------
    levels
        A return curve at YEARS.
    level
        In the data's units, of any shape.
    period
        The curve's.

    Returns
    -------
    NaN for a level that nearly every season reaches, and infinity for one too rare to put a number on.
    """
    is_known = ~np.isnan(levels.value)
    if not is_known.any():
        return RangeEstimate(*np.full((3, *np.shape(level)), np.nan))

    def years_on(curve: np.ndarray) -> np.ndarray:
        gumbel = np.interp(level, np.maximum.accumulate(curve[is_known]), _gumbel(YEARS[is_known]), right=20)
        years = 1 / -np.expm1(-np.exp(-gumbel))
        is_common = ~(level >= levels.value[is_known][0])
        return np.where(is_common, np.nan, np.where(years > longest_period(period), np.inf, years))

    return RangeEstimate(value=years_on(levels.value), low=years_on(levels.high), high=years_on(levels.low))


@memoize
def site_levels(study: FittedStudy, period: Period, members: np.ndarray, years: tuple[float, ...]) -> ReturnLevels:
    """Give some sites' return levels by their formula, with shape (members, years)."""
    parts = [posterior_tails(study, period, sites)[:, None].levels(np.array(years)) for sites in site_batches(members)]
    return ReturnLevels(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})


@memoize
def return_curve(study: FittedStudy, region: StudyRegion, period: Period) -> ReturnCurve:
    """Give the return curve of the daily mean over a region's area. That of a single site is its own formula's."""
    members = answering_sites(study, region, period).members
    caveats: list[Caveat | None] = [*region_caveats(study, [region], period)]
    if len(members) > 1:
        draws = _mean_draws(region_in_simulation(study, region, period), period)
        levels = RangeEstimate.of(draws)
    else:
        posterior = posterior_tails(study, period, members)[0]
        found = posterior.levels(YEARS)
        levels = RangeEstimate(value=found.value, low=found.low, high=found.high)
        draws = np.vstack([found.value, posterior.level_draws(YEARS).T])
        caveats.append(_rejection(study, int(members[0]), period, draws[0]))
        if site_flags(study, period)[members[0]] == Flag.SHORT_TAIL:
            caveats.append(Caveat("short_tail", Weight.CAUTION, f"This site has a {Flag.SHORT_TAIL.reason}."))
    return ReturnCurve(period=period, levels=levels, draws=draws, members=members, caveats=by_weight(caveats))


def extrapolation_caveat(study: FittedStudy, period: Period, years: float, members: np.ndarray) -> Caveat | None:
    """Warn of a return period that is longer than the seasons in which any of these sites has a value."""
    has_value = record_model(study).climates.statistics.days[members].any(axis=0)
    seasons = int(has_value.sum()) if isinstance(period, Climate) else period.length
    if not years > seasons:
        return None
    text = f"A rarity beyond once in {seasons} years is an extrapolation, since it rests on {seasons} seasons."
    return Caveat("extrapolation", Weight.CAUTION, text)


def sites_extrapolation_caveat(study: FittedStudy, period: Period, years: float, members: np.ndarray) -> Caveat | None:
    """Give `extrapolation_caveat` for a table in which each site has a figure from its own record."""
    seasons = np.count_nonzero(record_model(study).climates.statistics.days[members], axis=1)
    lengths = np.unique(seasons[seasons > 0])
    if len(lengths) < 2 or not isinstance(period, Climate):
        return extrapolation_caveat(study, period, years, members)
    text = (
        f"A rarity beyond a place's record is an extrapolation, and these have {lengths[0]} to {lengths[-1]} seasons."
    )
    return Caveat("extrapolation", Weight.CAUTION, text) if years > lengths[0] else None


def _mean_draws(region: SimulatedRegion, period: Period) -> np.ndarray:
    """Rank the simulated seasons by their worst day. Each draw then looks again at the days around each rank."""
    study = region.study
    cap = float(study.about.cap or np.inf)
    scores = region.scores
    exceedance = ndtr(-scores.normal)
    values = np.minimum(margins(study, period, region.members).levels_at(exceedance), cap)
    means = scores.total(values * region.shares[:, None]).reshape(season_count(study), -1)
    maxima = means.max(axis=1)
    levels = np.quantile(maxima, 1 - 1 / YEARS, method="weibull")

    middle = np.rint(len(maxima) / YEARS).astype(int)
    ranks = np.clip(middle[:, None] + np.arange(_NEIGHBOURING_SEASONS) - _NEIGHBOURING_SEASONS // 2, 0, len(maxima) - 1)
    seasons = np.argsort(-maxima, kind="stable")[ranks.ravel()]
    days = seasons * means.shape[1] + means[seasons].argmax(axis=1)

    rows, shares = region.in_draws
    sample = day_sample(region)
    severity = (region.severity[days] - region.severity.mean()) / region.severity.std()
    spread = sample.spread(region.sampled_scores(sample))
    # The days come first here, as (days, draws, sites), because NumPy is quickest along a long last axis.
    on_days = scores.on_days(days, rows).T[:, None]
    tilted = (on_days + severity[:, None, None] * sample.errors) / spread
    row_starts = rows * scores.normal.shape[1]
    in_tables = row_starts + nearest_steps(tilted)  # flat indices into the tables of shape (sites, steps)
    normal = scores.normal.astype(np.float32).take(in_tables)
    probability = exceedance.astype(np.float32).take(in_tables)
    drawn = np.minimum(margin_draws(study, period, region.members[rows]).level(probability, normal), cap)
    drawn[:, 0] = np.take_along_axis(values[rows], scores.steps_on(days, rows), axis=1).T
    of_days = np.einsum("ks,dks->kd", shares, drawn).reshape(len(shares), len(YEARS), -1).mean(axis=2, dtype=float)
    return np.maximum.accumulate(levels + of_days - of_days[0], axis=1)


def _rejection(study: FittedStudy, site: int, period: Period, levels: np.ndarray) -> Caveat | None:
    """Test the short return periods against the site's own seasons, which may not all be of one kind."""
    record = site_margins(study)[[site]]
    if isinstance(period, Climate):
        maxima = record.moved_maxima(period.warming)[0, -_TESTED_SEASONS:]
    else:
        maxima = record.statistics.maximum[0, period.first - study.seasons.start :][: period.length]
    maxima = maxima[~np.isnan(maxima)]
    for years in (2, 5, 10):
        level = levels[years == YEARS].item()
        passed = int((maxima >= level).sum())
        as_few = bdtr(passed, len(maxima), 1 / years)
        as_many = bdtr(len(maxima) - passed, len(maxima), 1 - 1 / years)
        if min(as_few, as_many) < _REJECTION and level <= (study.about.cap or np.inf):
            text = (
                f"This site's own record rejects its return levels: the 1-in-{years} level was reached in {passed} of "
                f"{len(maxima)} seasons. Check its daily values before you use them."
            )
            return Caveat("rejected", Weight.DECISIVE, text)
    return None


def _interpolated(levels: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Carry the last axis from YEARS to `years`."""
    check_years(years)
    position = np.interp(_gumbel(years), _gumbel(YEARS), np.arange(len(YEARS))).round(9)
    lower = levels[..., np.floor(position).astype(int)]
    upper = levels[..., np.ceil(position).astype(int)]
    return lower + (upper - lower) * (position % 1)


def _gumbel(years: np.ndarray) -> np.ndarray:
    return -np.log(-np.log1p(-1 / years))
