"""A study's simulated seasons. Every planning answer is a count of these same seasons."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np
from scipy.special import ndtr

from core.extremes.climate.season_bootstrap import Source, normal_draws, student_widening
from core.extremes.simulator.counting import STEPS, DaySample, SimulatedScores, simulate_steps
from core.extremes.simulator.coverage import reaches
from core.extremes.simulator.model import BLOCK_SEASONS, Factors
from core.fitting.blas import one_blas_thread
from core.memo import cached_property, memoize, memoize_briefly
from core.questions.planning.climates import record_model
from core.questions.planning.margins import daily_chance, daily_chance_draws, margins, site_batches
from core.study.climates import Period
from core.study.level import Level
from core.study.study import FittedStudy

_SEASONS = 1000
_LARGE_STUDY_SITES = 1000  # with more, half as many seasons keep every region's scores in memory
_MOST_STATIONS = 128  # of a region; a sample this large gives a day's share to within about 4% of the area
_MOST_CELLS = 64  # neighbouring cells are more alike
_MOST_SITES_IN_DRAWS = 32
_AREA_ERROR = 0.1  # of the logarithm of what a station stands for, so that a range covers the steps that areas make
_VALUE_SCORES = np.linspace(-5, 6, 2201)  # fine enough that neighbouring values differ by under 0.5%


def season_count(study: FittedStudy) -> int:
    """Give the number of seasons that the study's answers count."""
    return _SEASONS if len(study.sites) <= _LARGE_STUDY_SITES else _SEASONS // 2


def season_length(study: FittedStudy) -> int:
    """Give the number of days in a simulated season."""
    return round(study.whole_record.season_days)


def days_a_season(study: FittedStudy, period: Period, days: np.ndarray) -> np.ndarray:
    """Turn a count over all simulated days into days a season, allowing for leap days."""
    return days / (season_count(study) * season_length(study)) * period.season_days


@dataclass(frozen=True, eq=False)
class SimulatedRegion:
    """The sites that stand for a region in the simulation.

    Attributes
    ----------
    study
        The fitted study.
    members, shares
        The study's indices of the sites, and what each counts for. The shares sum to 1.
    """

    study: FittedStudy
    members: np.ndarray
    shares: np.ndarray

    @property
    def scores(self) -> SimulatedScores:
        """Of the members, on every simulated day."""
        return simulated_scores(self.study, self.members)

    @cached_property
    def severity(self) -> np.ndarray:
        """Shape (days,): the region's mean score."""
        return self.scores.mean(self.shares)

    @cached_property
    def spread(self) -> float:
        """Give the standard deviation of `severity`."""
        return float(self.severity.std())

    @cached_property
    def in_draws(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the rows of the members that the draws use, and their shares of shape (draws, rows)."""
        rows, shares = _sample(self.shares, _MOST_SITES_IN_DRAWS)
        error = 0 if self.study.sites.is_grid else _AREA_ERROR
        varied = shares * np.exp(error * normal_draws(Source.AREAS, _MOST_SITES_IN_DRAWS)[:, : len(rows)])
        return rows, (varied / varied.sum(axis=1, keepdims=True)).astype(np.float32)

    @memoize
    def thresholds(self, period: Period, level: Level) -> np.ndarray:
        """Give the score at which each member reaches a level."""
        return self.scores.thresholds(daily_chance(self.study, period, self.members, level))

    @memoize
    def threshold_draws(self, period: Period, level: Level) -> np.ndarray:
        """Draw those of the members that the draws use, with shape (draws, rows)."""
        rows = self.in_draws[0]
        return self.scores.thresholds(daily_chance_draws(self.study, period, self.members, level, rows), rows)

    @memoize
    def share(self, period: Period, level: Level) -> np.ndarray:
        """Give the share of the region that is at or above a level on every simulated day."""
        return self.scores.share(self.thresholds(period, level), self.shares)

    @memoize_briefly
    def sampled_scores(self, sample: DaySample) -> np.ndarray:
        """Give the scores of the members that the draws use, with shape (rows, sampled days)."""
        return self.scores.on_days(sample.days, self.in_draws[0])

    @memoize_briefly
    def share_draws(self, period: Period, level: Level, sample: DaySample) -> np.ndarray:
        """Give that share on the sampled days in each draw, with shape (draws, sampled days)."""
        return self._share_draws_on(period, level, sample, slice(None))

    def hit_draws_among(
        self, period: Period, level: Level, share: float, sample: DaySample, is_wanted: np.ndarray
    ) -> np.ndarray:
        """Mark where `share_draws` reaches a share, on only the sampled days that are wanted. The rest are False."""
        could_pass = sample.could_pass(self.sampled_scores(sample), self.threshold_draws(period, level))
        most_share = self.in_draws[1].max(axis=0) @ could_pass
        days = np.flatnonzero(is_wanted & reaches(most_share, share))
        is_hit = np.zeros((len(sample.errors), len(sample.days)), bool)
        is_hit[:, days] = reaches(self._share_draws_on(period, level, sample, days), share)
        return is_hit

    def _share_draws_on(self, period: Period, level: Level, sample: DaySample, days: np.ndarray | slice) -> np.ndarray:
        """Give `share_draws` on some of the sampled days."""
        _, shares = self.in_draws
        passing = sample.passes(self.sampled_scores(sample), self.threshold_draws(period, level), days)
        shape = (len(shares), len(sample.days[days]))
        if not np.ptp(shares):  # a sample of a grid's cells; adding bytes is far quicker
            passed = np.zeros(shape, np.uint8)
            for passes in passing:
                passed += passes.view(np.uint8)
            return passed * shares[0, 0]
        total = np.zeros(shape, np.float32)
        for passes, share in zip(passing, shares.T, strict=True):
            total += passes * share[:, None]
        return total


@memoize
def simulated_region(study: FittedStudy, members: np.ndarray, weights: np.ndarray) -> SimulatedRegion:
    """Choose the sites to simulate for a region, from its sites and what each counts for."""
    rows, shares = _sample(weights / weights.sum(), _MOST_CELLS if study.sites.is_grid else _MOST_STATIONS)
    return SimulatedRegion(study=study, members=members[rows], shares=shares)


@memoize
@one_blas_thread
def simulated_scores(study: FittedStudy, members: np.ndarray) -> SimulatedScores:
    """Simulate some sites' scores. They are the same in every climate, and whichever other sites are asked for."""
    simulator = record_model(study).simulator
    in_use = _steps_in_use(study)
    steps = {site: row for site in members.tolist() if (row := in_use.get(site)) is not None}
    missing = np.setdiff1d(members, list(steps))
    steps.update(zip(missing.tolist(), simulate_steps(simulator, _blocks(study), missing), strict=True))
    in_use.update(steps)
    return SimulatedScores([steps[site] for site in members.tolist()], simulator.normal_scores(members, STEPS))


@memoize
def _steps_in_use(study: FittedStudy) -> WeakValueDictionary[int, np.ndarray]:
    """Give each site's simulated days for as long as any region holds them, so that regions which overlap share."""
    return WeakValueDictionary()


@memoize
def day_sample(*regions: SimulatedRegion) -> DaySample:
    """Choose the days that the draws count again, by their severity over these regions together."""
    study = regions[0].study
    error = record_model(study).simulator.correlation_error * student_widening(len(study.seasons))
    return DaySample.of(
        np.sum([region.severity for region in regions], axis=0), error * normal_draws(Source.DEPENDENCE)
    )


def simulated_values(
    study: FittedStudy, period: Period, members: np.ndarray, seasons: int, seed: int
) -> Iterator[tuple[slice, slice, np.ndarray]]:
    """Simulate whole seasons in the data's units, a piece at a time. Seed 0 gives the seasons that answers count.

    Parameters
    ----------
    study, period
        The fitted study, and a climate or a window.
    members
        The study's indices of the sites.
    seasons, seed
        How many seasons, and which.

    Yields
    ------
    Which of the seasons and of the members a piece holds, and its values of shape (seasons, days, members).
    """
    simulator = record_model(study).simulator
    batches = site_batches(members)
    tables = [_values_at(study, period, sites, _VALUE_SCORES) for sites in batches]
    for first in range(0, seasons, BLOCK_SEASONS):
        with one_blas_thread:
            factors = simulator.factors(season_length(study), seed, first // BLOCK_SEASONS)
        start = 0
        for sites, table in zip(batches, tables, strict=True):
            with one_blas_thread:
                scores = simulator.scores(factors, sites)[:, : seasons - first]
            steps = np.rint((scores - _VALUE_SCORES[0]) / np.diff(_VALUE_SCORES[:2]).item()).astype(np.int32)
            values = np.array([row.take(at, mode="clip") for row, at in zip(table, steps, strict=True)])
            yield slice(first, first + values.shape[1]), slice(start, start + len(sites)), values.transpose(1, 2, 0)
            start += len(sites)


def _values_at(study: FittedStudy, period: Period, members: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Give the value that each of some scores stands for at each site, with shape (members, scores)."""
    normal = record_model(study).simulator.normal_scores(members, scores)
    return margins(study, period, members).levels_at(ndtr(-normal)).astype(np.float32)


@memoize
@one_blas_thread
def _blocks(study: FittedStudy) -> list[Factors]:
    simulator = record_model(study).simulator
    return [simulator.factors(season_length(study), 0, block) for block in range(season_count(study) // BLOCK_SEASONS)]


def _sample(shares: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Keep the rows that have a share. If they are too many, take a systematic sample in proportion to the shares."""
    if np.count_nonzero(shares) <= most:
        return np.flatnonzero(shares), shares[shares > 0]
    rows, times = np.unique(np.searchsorted(np.cumsum(shares), (np.arange(most) + 0.5) / most), return_counts=True)
    return rows, times / most
