"""The censored likelihood of the bivariate Hüsler-Reiss Pareto distribution, for the two ends of an edge.

With s = √Γ, the exponent function is

    V(x, y) = Φ(s/2 + log(y/x) / s) / x + Φ(s/2 + log(x/y) / s) / y.

A value at or below 1 is left-censored there, and one at its cap is right-censored there. With subscripts for partial
derivatives, a day's *term* is the exponent measure's density or mass on what was seen:

    x and y above 1                 −V₁₂(x, y)
    x above, y below                −V₁(x, 1)
    x above, y at its cap c         x⁻² + V₁(x, c)
    x below, y at its cap c         V(1, c) − 1
    x and y at their caps c′, c     1/c′ + 1/c − V(c′, c)

References
----------
The paper, section 4.1, which has no cap.
Engelke and Hitz (2020), Journal of the Royal Statistical Society B 82, 871-932.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.extremes.numerics.kernel import (
    LOG_ROOT_2PI,
    TINY,
    inverse_mills_ratio,
    kernel,
    log_normal_cdf,
    normal_cdf,
    normal_pdf,
)
from core.extremes.tails.margins import Standardised

LOWEST_GAMMA = 1e-4
"""Nearly complete dependence: χ is 0.996."""
HIGHEST_GAMMA = 100.0
"""Nearly independence: χ is 6e-7."""

# A site's state on a day. The product of two is MISSING if either is, and BELOW only if both are.
MISSING, BELOW, ABOVE, CAPPED = range(4)

_SMALLEST_TERM = 1e-30  # keeps products of pivots in range
_MOST_STEPS = 100  # a guard: bisection alone would need 33
_TOLERANCE = 1e-9  # in log s; it is beyond the single precision in which fits are stored


@dataclass(frozen=True, eq=False)
class Censored:
    """What the censored likelihood sees of each site and day.

    Attributes
    ----------
    state
        Shape (sites, days): MISSING, BELOW, ABOVE or CAPPED.
    log_x
        Shape (sites, days). It is zero unless the state is ABOVE or CAPPED.
    u
        The threshold on the unit Pareto scale.
    """

    state: np.ndarray
    log_x: np.ndarray
    u: float

    @staticmethod
    def of(data: Standardised) -> "Censored":
        """Censor Pareto-scale values below 1 and at their caps."""
        present = ~np.isnan(data.x)
        above = data.x > 1
        capped = above & (data.x >= data.cap[:, None])
        log_x = np.zeros_like(data.x)
        log_x[above] = np.log(data.x[above])
        return Censored(state=present.astype(np.int8) + above + capped, log_x=log_x, u=data.u)

    def take(self, sites: np.ndarray) -> "Censored":
        """Select sites by their rows."""
        return replace(self, state=self.state[sites], log_x=self.log_x[sites])


@dataclass(frozen=True, eq=False)
class DayTerms:
    """Each edge's factor L_t in the tree likelihood det Q(β ⊙ L_t), on each distinct day.

    Attributes
    ----------
    terms
        Shape (edges, distinct days).
    counts
        Shape (distinct days,): how many days each column stands for.
    """

    terms: np.ndarray
    counts: np.ndarray


def fit_edges(data: Censored, edges: np.ndarray) -> np.ndarray:
    """Estimate Γ edge by edge, by maximising the censored log-likelihood Σ_t log(term_t / V(1, 1)).

    The terms are in this module's table. The sum is over the days when both ends report and at least one is above 1.

    Parameters
    ----------
    data
        The censored values.
    edges
        Shape (edges, 2): pairs of rows of `data`.

    Returns
    -------
    Shape (edges,), from `LOWEST_GAMMA` to `HIGHEST_GAMMA`. NaN if neither end is extreme on a day when both report.

    References
    ----------
    The paper, section 4.1.
    """
    return _fit_edges(data.state, data.log_x, np.ascontiguousarray(edges, dtype=np.int64))


def day_terms(data: Censored, edges: np.ndarray, gamma: np.ndarray, over_margins: bool) -> DayTerms:
    """Compute each edge's likelihood contribution L_t on every day. It is 1 when either end is missing.

    Parameters
    ----------
    data
        The censored values.
    edges
        Shape (edges, 2): pairs of rows of `data`.
    gamma
        Shape (edges,).
    over_margins
        If False, L_t is the paper's term / V(1, 1), and 1 when both ends are below. If True, it is the censored copula
        density: the pair's likelihood over the product of its ends' own. The pair's is term / u, or 1 − V(1, 1) / u
        when both are below. An end's is x⁻² / u above 1, 1 / (cu) at its cap c, and 1 − 1 / u below.

    References
    ----------
    The paper, section 4.2.
    """
    is_event = data.state.max(axis=0) > BELOW
    quiet_days, repeats = _distinct_quiet_days(data.state, np.flatnonzero(~is_event))
    days = np.concatenate([np.flatnonzero(is_event), quiet_days])
    terms = _day_terms(data.state, data.log_x, days, edges, gamma, data.u, over_margins)
    return DayTerms(terms=terms, counts=np.concatenate([np.ones(is_event.sum()), repeats]))


def _distinct_quiet_days(state: np.ndarray, quiet_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Quiet days differ only in which sites are missing. Return a day for each pattern, and how many days have it."""
    if len(quiet_days) and state.min() > MISSING:
        return quiet_days[:1], np.array([len(quiet_days)])
    patterns = np.ascontiguousarray(np.packbits(state[:, quiet_days] == MISSING, axis=0).T)
    _, first, repeats = np.unique(patterns.view(f"V{patterns.shape[1]}"), return_index=True, return_counts=True)
    return quiet_days[first], repeats


@kernel
def _log_term(state_a: int, log_a: float, state_b: int, log_b: float, s: float) -> float:
    """Return the logarithm of a day's term in the module's table. At least one end must be above 1."""
    # By symmetry, the first end can be the one that is ABOVE, or failing that one that is CAPPED.
    if state_a == BELOW or (state_a == CAPPED and state_b == ABOVE):
        state_a, state_b = state_b, state_a
        log_a, log_b = log_b, log_a
    z = s / 2 + (log_b - log_a) / s
    if state_a == ABOVE:
        if state_b == ABOVE:  # φ(z) / (s x² y)
            return -2 * log_a - log_b - z * z / 2 - LOG_ROOT_2PI - math.log(s)
        return -2 * log_a + log_normal_cdf(z if state_b == BELOW else -z)  # Φ(z) / x², or Φ̄(z) / x²
    if state_b == CAPPED:
        return math.log(normal_cdf(-z) * math.exp(-log_a) + normal_cdf(z - s) * math.exp(-log_b) + TINY)
    # V(c, 1) − 1 = φ(z) / c × (Φ(z) / φ(z) − Φ(z − s) / φ(z − s)), which survives far into the tail.
    return -log_a - z * z / 2 - LOG_ROOT_2PI + math.log(1 / inverse_mills_ratio(z) - 1 / inverse_mills_ratio(z - s))


@kernel
def _term_score(state_a: int, log_a: float, state_b: int, log_b: float, s: float) -> float:
    """Return the derivative in s of `_log_term`, on a day with an end below or capped."""
    if state_a == BELOW or (state_a == CAPPED and state_b == ABOVE):
        state_a, state_b = state_b, state_a
        log_a, log_b = log_b, log_a
    z = s / 2 + (log_b - log_a) / s
    if state_a == ABOVE:
        return (1 - z / s) * (inverse_mills_ratio(z) if state_b == BELOW else -inverse_mills_ratio(-z))
    if state_b == CAPPED:
        return -normal_pdf(z) * math.exp(-log_a - _log_term(state_a, log_a, state_b, log_b, s))
    return 1 / (1 / inverse_mills_ratio(z) - 1 / inverse_mills_ratio(z - s))


@kernel
def _fit_edges(state: np.ndarray, log_x: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Solve each edge's score equation in v = log s by the secant method, safeguarded by bisection."""
    gamma = np.full(len(edges), np.nan)
    extreme_days = np.empty(state.shape[1], np.int64)
    censored_days = np.empty(state.shape[1], np.int64)
    for edge in range(len(edges)):
        a, b = edges[edge]
        state_a = state[a]
        state_b = state[b]
        log_a = log_x[a]
        log_b = log_x[b]
        extremes = 0
        for day in range(len(state_a)):  # without a branch, which would be mispredicted
            extreme_days[np.uintp(extremes)] = day
            extremes += state_a[day] * state_b[day] > BELOW
        # Days with both ends above enter only through their number and their squared log ratios.
        joint = censored = 0
        sum_of_squares = 0.0
        for day in extreme_days[:extremes]:
            if state_a[day] == ABOVE and state_b[day] == ABOVE:
                joint += 1
                sum_of_squares += (log_a[day] - log_b[day]) ** 2
            else:
                censored_days[censored] = day
                censored += 1
        if joint + censored == 0:
            continue
        low = math.log(LOWEST_GAMMA) / 2
        high = math.log(HIGHEST_GAMMA) / 2
        # The share of the exceedances that are unmatched is 1 − χ, and for a small s that is about s / 2.5.
        v = math.log(0.1 + 2.5 * censored / (2 * joint + censored))
        previous_v = previous_score = np.nan
        for _ in range(_MOST_STEPS):
            s = math.exp(v)
            from_normaliser = (joint + censored) * inverse_mills_ratio(s / 2) / 2
            score = sum_of_squares / s**3 - joint * (s / 4 + 1 / s) - from_normaliser
            for day in censored_days[:censored]:
                score += _term_score(state_a[day], log_a[day], state_b[day], log_b[day], s)
            score *= s
            if score > 0:
                low = v
            else:
                high = v
            slope = (score - previous_score) / (v - previous_v)
            step = -score / slope if slope < 0 else score / (2 * joint + 1)  # a joint day's information is about 2
            previous_v = v
            previous_score = score
            if (abs(step) < _TOLERANCE and joint > 0) or high - low < _TOLERANCE:
                break
            v = v + step if low < v + step < high and joint > 0 else (low + high) / 2
        gamma[edge] = math.exp(2 * v)
    return gamma


@kernel
def _day_terms(
    state: np.ndarray,
    log_x: np.ndarray,
    days: np.ndarray,
    edges: np.ndarray,
    gamma: np.ndarray,
    u: float,
    over_margins: bool,
) -> np.ndarray:
    """Return the L_t that `day_terms` defines on these days, with shape (edges, days)."""
    terms = np.empty((len(edges), len(days)))
    extreme_columns = np.empty(len(days), np.uintp)
    log_u = math.log(u)
    log_below = math.log1p(-1 / u)
    for edge in range(len(edges)):
        a, b = edges[edge]
        s = math.sqrt(gamma[edge])
        extremal_coefficient = 2 * normal_cdf(s / 2)
        both_below = (1 - extremal_coefficient / u) / (1 - 1 / u) ** 2 if over_margins else 1.0
        log_divisor = log_u if over_margins else math.log(extremal_coefficient)
        # The days with an extreme end are listed first, without a branch that would be mispredicted.
        extremes = 0
        for column in range(len(days)):
            states = state[a, np.uintp(days[column])] * state[b, np.uintp(days[column])]
            terms[edge, column] = 1.0 if states == MISSING else both_below
            extreme_columns[np.uintp(extremes)] = column
            extremes += states > BELOW
        for column in extreme_columns[:extremes]:
            day = np.uintp(days[column])
            log_term = _log_term(state[a, day], log_x[a, day], state[b, day], log_x[b, day], s) - log_divisor
            if over_margins:
                for end in (a, b):
                    power = 2 if state[end, day] == ABOVE else 1
                    log_term += -log_below if state[end, day] == BELOW else power * log_x[end, day] + log_u
            terms[edge, column] = max(math.exp(log_term), _SMALLEST_TERM)
    return terms
