"""Count simulated days quickly.

A region's scores are simulated once, and kept in a byte each. A level is then one threshold for each site. An estimate
counts every day. Its range counts a sample of the days again in each draw, with the same random numbers, so that an
answer moves smoothly and the simulation's noise does not pass for uncertainty.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from core.extremes.simulator.model import Factors, Simulator

_LOWEST_SCORE = -2.4
_SCORE_STEP = 0.0275  # a byte then reaches 4.6, which is one day in 400,000
STEPS = _LOWEST_SCORE + _SCORE_STEP * np.arange(256)
"""The score that each byte stands for."""

_SITES_AT_ONCE = 64  # their scores then stay in the processor's cache
_UNITS_A_SCORE = 1024  # the draws compare whole numbers of two bytes, which is quicker
_WORST_DAYS = 200  # are all sampled, which makes about 1,500 of 120,000 days
_STEADYING_DAYS = 10  # keeps a ratio of two counts near 1 when both are small


def simulate_steps(simulator: Simulator, blocks: Sequence[Factors], sites: np.ndarray) -> Iterator[np.ndarray]:
    """Simulate one site after another in some blocks of seasons, as `SimulatedScores.steps` holds them."""
    for start in range(0, len(sites), _SITES_AT_ONCE):
        some = sites[start : start + _SITES_AT_ONCE]
        steps = np.empty((len(some), len(blocks), blocks[0].series[0].size), np.uint8)
        for column, factors in enumerate(blocks):
            scores = simulator.scores(factors, some).reshape(len(some), -1)
            scores -= _LOWEST_SCORE - _SCORE_STEP / 2
            scores *= 1 / _SCORE_STEP
            steps[:, column] = np.clip(scores, 0, len(STEPS) - 1, out=scores)
        yield from (row.flatten() for row in steps)  # copies, so that each is freed on its own


def nearest_steps(scores: np.ndarray) -> np.ndarray:
    """Give the index of the nearest of STEPS to each score."""
    return np.clip((scores - _LOWEST_SCORE) / _SCORE_STEP + 0.5, 0, len(STEPS) - 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class SimulatedScores:
    """Some sites' simulated days, with all seasons end to end.

    Attributes
    ----------
    steps
        For each site, an array of shape (days,) in bytes: the nearest of STEPS to each score. Regions share these.
    normal
        Shape (sites, 256): the standard normal score of each of STEPS.
    """

    steps: Sequence[np.ndarray]
    normal: np.ndarray

    @property
    def days(self) -> int:
        """How many were simulated."""
        return len(self.steps[0])

    def thresholds(self, probability: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give the scores that are reached with daily probabilities, whose last axis runs over all or some sites."""
        wanted = -ndtri(probability)
        columns = [np.interp(wanted[..., row], normal, STEPS, -99, 99) for row, normal in enumerate(self.normal[rows])]
        return np.stack(columns, axis=-1).astype(np.float32)

    def passes(self, row: int, threshold: float) -> np.ndarray:
        """Mark the days on which one site reaches a threshold."""
        return self.steps[row] >= int(np.ceil((threshold - _LOWEST_SCORE) / _SCORE_STEP))

    def share(self, thresholds: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Add up the `shares` of the sites that reach their `thresholds` on each day. Both have shape (sites,)."""
        total = np.zeros(self.days, np.float32)
        for share in np.unique(shares):  # the cells of a grid share a few areas, and adding bytes is far quicker
            passing = np.zeros(len(total), np.uint8)
            for row in np.flatnonzero(shares == share).tolist():
                passing += self.passes(row, thresholds[row]).view(np.uint8)
            total += passing * np.float32(share)
        return total

    def mean(self, shares: np.ndarray) -> np.ndarray:
        """Give each day's mean score over the sites, by `shares` that sum to 1."""
        total = np.zeros(self.days, np.float32)
        for steps, share in zip(self.steps, shares.astype(np.float32), strict=True):
            total += steps * share
        return _LOWEST_SCORE + _SCORE_STEP * total

    def total(self, values: np.ndarray) -> np.ndarray:
        """Add up the sites' values on each day. `values` has shape (sites, 256): what each of STEPS stands for."""
        total = np.zeros(self.days, np.float32)
        for steps, table in zip(self.steps, values.astype(np.float32), strict=True):
            total += table.take(steps)
        return total

    def steps_on(self, days: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Give all or some sites' steps on some days, with shape (sites, days)."""
        return np.array([self.steps[row].take(days) for row in (range(len(self.steps)) if rows is None else rows)])

    def on_days(self, days: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Give the same as scores."""
        return STEPS.astype(np.float32).take(self.steps_on(days, rows))


@dataclass(frozen=True, eq=False)
class DaySample:
    """An importance sample of simulated days: all of the worst, and ever fewer of the milder ones.

    Each draw also errs in how closely places go together. It adds ε times the day's severity to every site's score,
    and keeps the site's margin. A correlation ρ with the severity then moves by ε(1 − ρ²): ε is an error in Fisher's z.

    Attributes
    ----------
    days
        Their indices.
    weights
        How many days each stands for.
    severity
        Of each, on a scale with a mean of 0 and a variance of 1 over all days.
    errors
        Shape (draws, 1): ε.
    total
        The number of all days.
    """

    days: np.ndarray
    weights: np.ndarray
    severity: np.ndarray
    errors: np.ndarray
    total: int

    @staticmethod
    def of(severity: np.ndarray, errors: np.ndarray) -> "DaySample":
        """Take each day with a probability of 1 / its rank in `severity`, times a constant.

        Each day has a random number of its own, so a machine that rounds a few scores otherwise takes the same days.
        """
        rank = np.empty(len(severity))
        rank[np.argsort(-severity)] = 1 + np.arange(len(severity))
        probability = np.minimum(_WORST_DAYS / rank, 1)
        days = np.flatnonzero(np.random.default_rng(0).random(len(severity)) < probability)
        weights = 1 / probability[days]
        return DaySample(
            days=days,
            weights=(weights * len(severity) / weights.sum()).astype(np.float32),
            severity=((severity[days] - severity.mean()) / severity.std()).astype(np.float32),
            errors=errors.astype(np.float32),
            total=len(severity),
        )

    def spread(self, scores: np.ndarray) -> np.ndarray:
        """Give the standard deviation of score + ε × severity, from (sites, sampled days) to (draws, sites)."""
        correlation = np.clip(scores @ (self.severity * self.weights) / (self.severity**2 @ self.weights), -1, 1)
        return np.sqrt(1 + 2 * correlation * self.errors + self.errors**2)

    def passes(
        self, scores: np.ndarray, thresholds: np.ndarray, days: np.ndarray | slice = slice(None)
    ) -> Iterator[np.ndarray]:
        """Mark, for one site after another, the sampled days that reach each draw's threshold.

        Parameters
        ----------
        scores
            Shape (sites, sampled days).
        thresholds
            Shape (draws, sites).
        days
            Which of the sampled days to mark.

        Yields
        ------
        Shape (draws, sampled days).
        """
        shift = _in_units(self.errors * self.severity[days])
        reached_at = _in_units(thresholds * self.spread(scores))
        shifted = np.empty_like(shift)
        for site_scores, site_thresholds in zip(_in_units(scores[:, days]), reached_at.T, strict=True):
            yield np.add(shift, site_scores, out=shifted) >= site_thresholds[:, None]

    def could_pass(self, scores: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        """Mark, with shape (sites, sampled days), at least those days that `passes` marks in any draw."""
        highest_shift = _in_units(np.abs(self.errors).max() * np.abs(self.severity))
        lowest_threshold = _in_units(thresholds * self.spread(scores)).min(axis=0)
        return _in_units(scores) + highest_shift >= lowest_threshold[:, None]

    def counts(self, flags: np.ndarray, exact: int | np.integer) -> np.ndarray:
        """Count the flagged days in each draw, from shape (draws, sampled days). Row 0 has the `exact` count."""
        sampled = flags.astype(float) @ self.weights.astype(float)
        counts = sampled * (exact + _STEADYING_DAYS) / (sampled[0] + _STEADYING_DAYS)
        counts[0] = exact
        # The weights are in single precision, and their error must not show as a range.
        return np.minimum(counts.round(3), self.total)


def _in_units(scores: np.ndarray) -> np.ndarray:
    """Two of these can be added. NaN, as for a site without a fit, is above every score."""
    limit = np.iinfo(np.int16).max // 2
    return np.rint(np.fmax(np.fmin(scores * _UNITS_A_SCORE, limit), -limit)).astype(np.int16)
