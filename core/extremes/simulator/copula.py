"""Whole days over a region, from a Student t copula: X = (bF + E) / S.

F is the region's standard normal common factor, b its loadings, E the residual Gaussian field, and νS² is χ²_ν. A
site exceeds a level when X exceeds the cut-off that gives it exactly its own probability of that level.

Probabilities are estimated by conditional Monte Carlo: F is integrated exactly, E has antithetic draws, and S is
stratified, with importance sampling towards rare days. The draws are common random numbers, so that answers move
smoothly with the level and the window. This is not in the paper.

References
----------
Demarta and McNeil (2005), International Statistical Review 73, 111-129.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri, stdtr

from core.extremes.climate.season_bootstrap import SCORE_STEP, normal_score
from core.extremes.simulator.coverage import SHARE_TOLERANCE
from core.extremes.simulator.tail_weakening import cutoff

_DRAWS_TIMES_SITES = 2**15  # a small region is cheap and has the noisier draws, so it gets more
FEWEST_DRAWS = 400  # for the largest regions, whose sites average out much of the noise
_JOINT_DRAWS = 4096  # a correlation then has a standard error of at most 1/64
_MEAN_DRAWS = 1000  # fewer, since each is evaluated at every one of _FACTOR_KNOTS
_IMPORTANCE_POWER = 3  # S is taken at its quantiles v³, so that a tenth of the draws are in its lowest thousandth
_SCORE_KNOTS = np.linspace(-4, 6, 81)  # normal scores at which margins are tabulated, up to one day in a billion
_FACTOR_KNOTS = np.array([-3.5, -0.5, 0.7, 1.5, 2.3, 3.2, 4.2, 5.5])  # values of F, closest where extremes fall
_LARGEST_SCORE = 6  # keeps the normal score of a probability of 0 or 1 finite
_LEAST_LOADING = 1e-4  # loadings are divided by
_LEAST_RISE = 1e-9  # avoids 0 / 0 where the mean is flat in F


class ShareSensitivity(NamedTuple):
    """The probability P of each share, and what moves its normal score Φ⁻¹(P).

    Attributes
    ----------
    probability
        Shape (shares,).
    gradient
        Shape (shares, sites): the derivative in the normal score of each site's own probability.
    monte_carlo_error
        Shape (shares,): the standard error from the simulation.
    """

    probability: np.ndarray
    gradient: np.ndarray
    monte_carlo_error: np.ndarray


@dataclass(frozen=True, eq=False)
class StudentCopula:
    """A Student t copula over a region's sites.

    Attributes
    ----------
    root
        Shape (sites, factors): R, with rows of length one, such that RRᵀ is the correlation matrix.
    df
        ν, the degrees of freedom.
    area
        Shape (sites,): each site's share of the region. They sum to 1.
    fewest_draws
        For the simulation. A small region gets more.
    """

    root: np.ndarray
    df: float
    area: np.ndarray
    fewest_draws: int = FEWEST_DRAWS

    @staticmethod
    def of(correlation: np.ndarray, df: float, area: np.ndarray, rows: np.ndarray | None = None) -> "StudentCopula":
        """Build the copula from pairwise correlations, which need not be positive semidefinite.

        The matrix is projected on the positive semidefinite ones with the same trace, and rescaled to a unit diagonal.
        The projection lowers every eigenvalue by one amount and stops at zero. Only clipping the negative ones would
        weaken the common factor.

        Parameters
        ----------
        correlation
            Shape (n, n): symmetric, with a unit diagonal.
        df
            ν.
        area
            Shape (sites,), in any unit.
        rows
            Shape (sites,): each site's row of `correlation`. By default the sites are its rows.
        """
        eigenvalues, eigenvectors = np.linalg.eigh(correlation)
        trace = len(eigenvalues)
        shift = ((np.cumsum(eigenvalues[::-1]) - trace) / np.arange(1, trace + 1)).max()
        # The symmetric root is unique, where the eigenvectors' signs are not.
        root = (eigenvectors * np.sqrt(np.maximum(eigenvalues - shift, 0))) @ eigenvectors.T
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        return StudentCopula(root=root if rows is None else root[rows], df=df, area=area / area.sum())

    def share_probability(self, chance: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Estimate the daily probability that at least a given share of the area exceeds its levels.

        Given E and S, site i exceeds its cut-off t_i once F > f_i = (t_i S − E_i) / b_i. A share is therefore covered
        once F exceeds that area-weighted quantile of the f_i, and its probability is the importance-weighted mean of
        Φ̄(that quantile). A site with b_i < 0 is made independent of F. That keeps its margin, but raises its
        correlation with each other site by |b_i| b_j. A region whose parts oppose each other therefore gets too many
        widespread days.

        Parameters
        ----------
        chance
            Shape (sites,): each site's own daily probability of exceeding its level.
        shares
            Shape (shares,), from 0 to 1.

        Returns
        -------
        Shape (shares,): probabilities, and 1 for a share of 0.
        """
        factors = self._critical_factors(chance)
        _, weights = _divisor_draws(len(factors), self.df)
        probabilities = weights @ ndtr(-weighted_quantiles(factors, self.area, shares).astype(float))
        return np.where(shares > 0, np.minimum(probabilities, 1), 1)

    def share_sensitivity(self, chance: np.ndarray, shares: np.ndarray) -> ShareSensitivity:
        """Estimate `share_probability` with its gradient and its Monte Carlo error, from the same draws.

        In each draw only the site whose f_i is the quantile matters, so ∂P/∂t_i is the mean of −φ(f_i) S / b_i over
        the draws in which it is (the pathwise derivative). The draws are stratified, so the Monte Carlo variance comes
        from the differences between neighbouring antithetic pairs.

        Parameters
        ----------
        chance, shares
            As for `share_probability`.
        """
        loadings, _ = self._factor_model
        factors = self._critical_factors(chance)
        divisors, weights = _divisor_draws(len(factors), self.df)
        quantiles = weighted_quantiles(factors, self.area, shares)
        terms = ndtr(-quantiles.astype(float))
        probability = np.where(shares > 0, np.minimum(weights @ terms, 1), 1)

        by_cutoff = np.zeros((len(shares), len(loadings)))
        for row, quantile in enumerate(quantiles.T):
            site = (factors == quantile[:, None]).argmax(axis=1)
            by_cutoff[row] = (
                -np.bincount(site, weights * divisors * _normal_density(quantile), len(loadings)) / loadings
            )
        scores = normal_score(chance)
        higher, lower = (cutoff(ndtr(scores + step), self.df) for step in (SCORE_STEP, -SCORE_STEP))
        by_score = by_cutoff * (higher - lower) / (2 * SCORE_STEP)

        pair_sums = (weights[:, None] * terms).reshape(-1, 2, len(shares)).sum(axis=1)
        standard_error = np.sqrt((np.diff(pair_sums, axis=0) ** 2).sum(axis=0) / 2)
        score_per_probability = (shares > 0) / _normal_density(normal_score(probability))
        return ShareSensitivity(
            probability=probability,
            gradient=by_score * score_per_probability[:, None],
            monte_carlo_error=standard_error * score_per_probability,
        )

    def mean_levels(self, site_levels: Callable[[np.ndarray], np.ndarray], chances: np.ndarray) -> np.ndarray:
        """Estimate upper quantiles of the area-weighted mean of the sites' daily values.

        Given E and S, the mean rises with F. So it is interpolated over F, and the probability of exceeding a level is
        the mean of Φ̄(the F that reaches it).

        Parameters
        ----------
        site_levels
            The margins' inverse survival function, from probabilities of shape (n, 1) to levels of shape (n, sites).
        chances
            Shape (chances,): daily probabilities of exceedance.

        Returns
        -------
        Shape (chances,): the levels, in the data's units.
        """
        loadings, residuals = self._factor_model
        residuals = residuals[:_MEAN_DRAWS]
        divisors, weights = _divisor_draws(len(residuals), self.df)

        # Each site's contribution to the mean is tabulated against its X, with shape (sites, knots).
        knot_chances = ndtr(-_SCORE_KNOTS)
        knot_cutoffs = cutoff(knot_chances, self.df)
        contributions = site_levels(knot_chances[:, None]).T.astype(np.float32) * self.area[:, None].astype(np.float32)
        increments = np.diff(contributions, append=contributions[:, -1:]).ravel()
        row_starts = np.arange(len(loadings)) * len(_SCORE_KNOTS)

        def mean_given(factor: float) -> np.ndarray:
            x = (factor * loadings + residuals) / divisors[:, None]
            position = np.interp(x, knot_cutoffs, np.arange(len(_SCORE_KNOTS)))
            entry = position.astype(int) + row_starts
            return (contributions.ravel()[entry] + increments[entry] * (position % 1)).sum(axis=1)

        # A mean is restated as the X that would give it if all sites shared it. That is nearly linear in F, however
        # heavy the tails.
        comonotone_means = contributions.sum(axis=0, dtype=float)
        means = np.transpose([mean_given(factor) for factor in _FACTOR_KNOTS])
        equivalent_x = np.interp(means, comonotone_means, knot_cutoffs)
        rises = np.maximum(np.diff(equivalent_x), _LEAST_RISE)
        segment_fractions = np.clip((knot_cutoffs[:, None, None] - equivalent_x[:, :-1]) / rises, 0, 1)
        critical_factors = _FACTOR_KNOTS[0] + segment_fractions @ np.diff(_FACTOR_KNOTS)
        survival = ndtr(-critical_factors) @ weights
        return np.interp(-np.log(chances), -np.log(survival), comonotone_means)

    def days_given(self, site: int, chance: float, count: int, rng: np.random.Generator) -> np.ndarray:
        """Simulate days on which one site exceeds a level, from the conditional t distribution.

        Given X_i = x, the others are ρx + √((ν + x²) / χ²_(ν+1)) × (G − ρG_i), where G is the Gaussian field and ρ
        holds their correlations with site i.

        Parameters
        ----------
        site
            i.
        chance
            That site's daily probability of exceeding the level.
        count
            The number of days.
        rng
            The source of the draws.

        Returns
        -------
        Shape (count, sites): each simulated value as its site's probability of exceeding it.
        """
        x = cutoff(chance * (1 - rng.random((count, 1))), self.df)
        correlation = self.root @ self.root[site]
        field = rng.standard_normal((count, self.root.shape[1])) @ self.root.T
        conditional_field = field - field[:, [site]] * correlation
        conditional_scale = np.sqrt((self.df + x**2) / rng.chisquare(self.df + 1, (count, 1)))
        return stdtr(self.df, -(correlation * x + conditional_scale * conditional_field))

    def _critical_factors(self, chance: np.ndarray) -> np.ndarray:
        """Return the f_i of `share_probability`, of shape (draws, sites)."""
        loadings, residuals = self._factor_model
        divisors, _ = _divisor_draws(len(residuals), self.df)
        return (np.outer(divisors, cutoff(chance, self.df).astype(np.float32)) - residuals) / loadings

    @cached_property
    def _factor_model(self) -> tuple[np.ndarray, np.ndarray]:
        """The loadings b, of shape (sites,), and antithetic draws of E, of shape (draws, sites).

        F is the Gaussian field's area-weighted mean, scaled to unit variance.
        """
        direction = self.area @ self.root
        direction /= np.linalg.norm(direction)
        loadings = self.root @ direction
        # Conditioning needs every site to rise with F, so one that falls with it is drawn wholly within E.
        residual_root = self.root - np.outer(np.where(loadings > 0, loadings, 0), direction)
        draws = max(_DRAWS_TIMES_SITES // len(self.area), self.fewest_draws)
        residuals = _common_normals(draws // 2, len(direction)) @ residual_root.T.astype(np.float32)
        antithetic = np.hstack([residuals, -residuals]).reshape(-1, len(loadings))
        return np.maximum(loadings, _LEAST_LOADING).astype(np.float32), antithetic


def joint_correlations(
    root: np.ndarray, rows: list[np.ndarray], areas: list[np.ndarray], chances: list[np.ndarray], share: float
) -> np.ndarray:
    """Estimate by simulation how regions' widespread days go together in a Gaussian field.

    A site's shortfall on a day is its level's normal score minus the field. A region's shortfall is the area-weighted
    quantile of its sites' at `share`, which is negative just when that share of it exceeds its levels.

    Parameters
    ----------
    root
        Shape (points, factors): a root of the field's correlation matrix.
    rows
        For each region, its sites' rows of `root`. Sites that share a row count as one, with their mean normal score.
    areas
        For each region, its sites' shares of its area.
    chances
        For each region, its sites' daily probabilities of exceeding their levels.
    share
        The share of a region that makes a day widespread.

    Returns
    -------
    Shape (regions,): the Pearson correlation of each region's shortfall with the first region's.
    """
    field = root.astype(np.float32) @ _common_normals(root.shape[1], _JOINT_DRAWS)
    shortfalls = []
    for region_rows, area, chance in zip(rows, areas, chances, strict=True):
        points, point_of_site = np.unique(region_rows, return_inverse=True)
        point_area = np.bincount(point_of_site, area)
        site_scores = np.clip(-ndtri(chance), -_LARGEST_SCORE, _LARGEST_SCORE)
        point_scores = np.bincount(point_of_site, area * site_scores) / point_area
        point_shortfalls = point_scores.astype(np.float32) - field[points].T
        shortfalls.append(weighted_quantiles(point_shortfalls, point_area, np.array([share]))[:, 0])
    return np.corrcoef(shortfalls)[0]


def weighted_quantiles(values: np.ndarray, area: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Find in each row the lowest value v such that the sites with values up to v cover a given share of the area.

    Parameters
    ----------
    values
        Shape (rows, sites).
    area
        Shape (sites,): weights that sum to 1.
    shares
        Shape (shares,), from 0 to 1.

    Returns
    -------
    Shape (rows, shares).
    """
    targets = shares - SHARE_TOLERANCE
    last_rank = len(area) - 1
    # The quantile's rank is lowest if the largest sites come first, and highest if the smallest do.
    ascending_area = np.sort(area)
    lowest_ranks = np.searchsorted(np.cumsum(ascending_area[::-1]), targets)
    highest_ranks = np.searchsorted(np.cumsum(ascending_area), targets)
    if (lowest_ranks == highest_ranks).all():
        return np.sort(values, axis=1)[:, np.minimum(highest_ranks, last_rank)]
    order = np.argsort(values, axis=1)
    covered = np.cumsum(area[order], axis=1)
    ranks = [
        lowest + (covered[:, lowest:highest] < target).sum(axis=1)
        for target, lowest, highest in zip(targets, lowest_ranks, highest_ranks, strict=True)
    ]
    rows = np.arange(len(values))[:, None]
    return values[rows, order[rows, np.minimum(np.transpose(ranks), last_rank)]]


def _normal_density(z: np.ndarray) -> np.ndarray:
    return np.exp(-np.square(z, dtype=float) / 2) / np.sqrt(2 * np.pi)


def _common_normals(rows: int, columns: int) -> np.ndarray:
    """Return the same standard normal draws every time."""
    size = rows * columns
    return _normal_pool(1 << size.bit_length())[:size].reshape(rows, columns)


@lru_cache(maxsize=8)
def _normal_pool(size: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(size, np.float32)


def _divisor_draws(draws: int, df: float) -> tuple[np.ndarray, np.ndarray]:
    """Return S at its quantiles v³ for even steps of v, and importance weights ∝ v². Rare days have a small S."""
    log_v_knots, divisor_knots = _divisor_table(df)
    v = (np.arange(draws) + 0.5) / draws
    weights = v ** (_IMPORTANCE_POWER - 1)
    return np.interp(np.log(v), log_v_knots, divisor_knots).astype(np.float32), weights / weights.sum()


@lru_cache(maxsize=64)
def _divisor_table(df: float) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate log v, and S = √(χ²_ν / ν) at its quantile v³, for v from three in a million to as near to 1."""
    v = ndtr(np.linspace(-4.5, 4.5, 400))
    return np.log(v), np.sqrt(2 * gammaincinv(df / 2, v**_IMPORTANCE_POWER) / df)
