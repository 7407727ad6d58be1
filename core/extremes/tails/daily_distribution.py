"""A site's distribution over all days: a few quantiles, and a generalized Pareto (GP) tail above the threshold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from core.extremes.climate.warming_response import SlopePrior
from core.extremes.tails.distribution import BODY_STEPS
from core.extremes.tails.return_levels import PosteriorTails
from core.extremes.tails.tail import Numbers, Tail

_LEAST_SCORE_STEP = 0.01
_LEAST_PROBABILITY = 1e-12
_TAIL_KNOTS = np.array([0.4, 0.8, 1.3, 1.8, 2.4, 3, 3.6, 4.3, 5, 6, 7, 8.5, 11, 15, 22, 40], np.float32)
"""In mean excesses above the threshold."""


@dataclass(frozen=True, eq=False)
class DailyDistribution:
    """The distribution of a day's value Z. Between two knots, the normal score Φ⁻¹(P(Z < z)) is linear in z.

    Every array has the same leading axes: (sites,), or (draws, sites).

    Attributes
    ----------
    levels
        The knots, rising along a last axis. The last is the tail's threshold. NaN for a site without a fit.
    scores
        The normal score at each knot.
    tail
        Above the threshold.
    """

    levels: np.ndarray
    scores: np.ndarray
    tail: Tail

    @staticmethod
    def from_body(body: np.ndarray, tail: Tail, quantile: float) -> "DailyDistribution":
        """Join the quantiles of `fit_body`, of shape (sites, BODY_STEPS), to a tail above this quantile."""
        threshold = tail.threshold[:, None]
        body_scores = ndtri(quantile) - BODY_STEPS
        # Ties at the threshold leave fewer days above it than its quantile says.
        threshold_score = np.maximum(-ndtri(tail.rate), body_scores[-1] + _LEAST_SCORE_STEP)
        return DailyDistribution(
            levels=np.hstack([np.minimum(body, threshold), threshold]),
            scores=np.column_stack([np.broadcast_to(body_scores, body.shape), threshold_score]),
            tail=tail,
        )

    def __getitem__(self, index: Any) -> "DailyDistribution":
        """Select along the leading axes."""
        return DailyDistribution(self.levels[index], self.scores[index], self.tail[index])

    def where(self, is_kept: np.ndarray, other: "DailyDistribution") -> "DailyDistribution":
        """Take another's distribution at the sites that are not kept. `is_kept` has shape (sites,)."""
        tail = {name: np.where(is_kept, part, getattr(other.tail, name)) for name, part in vars(self.tail).items()}
        return DailyDistribution(
            levels=np.where(is_kept[:, None], self.levels, other.levels),
            scores=np.where(is_kept[:, None], self.scores, other.scores),
            tail=Tail(**tail),
        )

    def in_single(self) -> "DailyDistribution":
        """Give it in single precision, as `Tail.in_single` does."""
        return DailyDistribution(self.levels.astype(np.float32), self.scores.astype(np.float32), self.tail.in_single())

    def moved(self, shift: np.ndarray, prior: SlopePrior) -> "DailyDistribution":
        """Shift or scale every value, as `prior` says. `shift` has the leading axes' shape."""
        return DailyDistribution(
            prior.move(self.levels, shift[..., None]), self.scores, prior.move_tail(self.tail, shift)
        )

    def predictive(self, posterior: PosteriorTails) -> "DailyDistribution":
        """Allow for the error in the tail as return levels do, so that days and seasons at a rare level agree.

        Parameters
        ----------
        posterior
            Of the same sites. This distribution has the shape (sites,).

        Returns
        -------
        A distribution whose further knots have the `equivalent_daily_chance`, wherever that is above the best estimate.
        """
        mean_excess = self.tail.scale / (1 - self.tail.shape)
        levels = self.tail.threshold[:, None] + mean_excess[:, None] * _TAIL_KNOTS
        with np.errstate(invalid="ignore"):  # a site without a fit
            equivalent = posterior[:, None].equivalent_daily_chance(levels)
            probability = np.maximum(np.maximum(equivalent, self.tail[:, None].survival(levels)), _LEAST_PROBABILITY)
        probability = np.minimum(probability, self.tail.rate[:, None])
        return DailyDistribution(
            levels=np.hstack([self.levels, levels]),
            scores=np.hstack([self.scores, -ndtri(probability)]),
            tail=replace(self.tail, threshold=levels[:, -1], rate=probability[:, -1]),
        )

    @staticmethod
    def joined(parts: list["DailyDistribution"]) -> "DailyDistribution":
        """Put several sets of sites one after another."""
        tail = {name: np.concatenate([getattr(part.tail, name) for part in parts]) for name in vars(parts[0].tail)}
        return DailyDistribution(
            levels=np.concatenate([part.levels for part in parts]),
            scores=np.concatenate([part.scores for part in parts]),
            tail=Tail(**tail),
        )

    def exceedance_probability(self, level: Numbers) -> np.ndarray:
        """Give P(Z ≥ level) on a day. `level` is in the data's units, and broadcasts against the leading axes."""
        level = np.asarray(level, float)
        # Stored values are single precision, in which 35.1 falls short of 35.1.
        knots_below = (self.levels < level.astype(np.float32)[..., None]).sum(axis=-1, keepdims=True)
        upper = np.clip(knots_below, 1, self.levels.shape[-1] - 1)
        low_level, high_level = (np.take_along_axis(self.levels, at, -1)[..., 0] for at in (upper - 1, upper))
        low_score, high_score = (np.take_along_axis(self.scores, at, -1)[..., 0] for at in (upper - 1, upper))
        along = np.clip((level - low_level) / np.maximum(high_level - low_level, 1e-30), 0, 1)
        in_body = np.where(level <= self.levels[..., 0], 1, ndtr(-low_score - along * (high_score - low_score)))
        return np.where(level > self.tail.threshold, self.tail.survival(level), in_body)

    def level(self, probability: Numbers, score: np.ndarray | None = None) -> np.ndarray:
        """Give the levels that are reached with these daily probabilities, which broadcast against the leading axes.

        A caller that has their normal scores, −Φ⁻¹(probability), saves most of the work by giving those too.
        """
        score = -ndtri(np.asarray(probability)) if score is None else score
        levels, scores = (np.moveaxis(knots, -1, 0).copy() for knots in (self.levels, self.scores))
        lowest = np.min(score, initial=np.inf)
        in_body = levels[0]
        for knot, (rise, width) in enumerate(zip(np.diff(levels, axis=0), np.diff(scores, axis=0), strict=True)):
            if np.all(lowest >= scores[knot + 1]):  # as it is at most knots, when only bad days are asked for
                in_body = levels[knot + 1]
            else:
                in_body = in_body + np.clip((score - scores[knot]) / np.maximum(width, 1e-30), 0, 1) * rise
        return np.where(probability < self.tail.rate, self.tail.level(probability), in_body)

    def levels_at(self, probability: np.ndarray) -> np.ndarray:
        """Give `level` at many probabilities of shape (sites, points), for a `predictive` distribution of sites."""
        rows = zip(-ndtri(probability), self.scores, self.levels, strict=True)
        return np.array([np.interp(wanted, scores, levels) for wanted, scores, levels in rows])
