"""The censored Hüsler-Reiss likelihood of one edge, in s = √Γ and log x.

On a day when the first end is above 1, the second is BELOW, ABOVE or CAPPED. A capped value is known
only to reach its cap.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.extremes.kernel import (
    LOG_ROOT_2PI,
    kernel,
    log_normal_cdf,
    normal_cdf,
    normal_pdf,
    pdf_over_cdf,
)
from core.extremes.margins import Standardised

LOWEST_GAMMA, HIGHEST_GAMMA = 1e-4, 100.0  # χ of 0.996 and of 6e-7
MISSING, BELOW, ABOVE, CAPPED = 0, 1, 2, 3
_SMALLEST_TERM = 1e-30  # keeps products of pivots in range


@dataclass(frozen=True, eq=False)
class Censored:
    """What the pair likelihood sees of each site and day."""

    state: np.ndarray
    log_x: np.ndarray
    """Zero unless the state is ABOVE or CAPPED."""
    u: float

    @staticmethod
    def of(data: Standardised) -> "Censored":
        above = data.x > 1
        state = (~np.isnan(data.x)).astype(np.int8) + above + (above & (data.x >= data.cap[:, None]))
        return Censored(state, np.log(data.x, out=np.zeros_like(data.x), where=above), data.u)

    def take(self, sites: np.ndarray) -> "Censored":
        return Censored(self.state[sites], self.log_x[sites], self.u)


@dataclass(frozen=True, eq=False)
class DayTerms:
    """Each edge's factor in det Q(β ⊙ L) on each distinct day."""

    terms: np.ndarray
    """Edges × distinct days."""
    counts: np.ndarray
    """How many days each column stands for."""


def fit_edges(data: Censored, edges: np.ndarray) -> np.ndarray:
    """For each edge, the Γ that maximises `edge_log_likelihood`; NaN where its ends share no extreme day."""
    return _fit_edges(data.state, data.log_x, np.ascontiguousarray(edges, dtype=np.int64))


def edge_log_likelihood(data: Censored, edge: tuple[int, int], gamma: float) -> float:
    """Σ log{term / V(1, 1)} over the days when an end is above 1.

    V(x, y) = Φ(s/2 + log(y/x)/s) / x + Φ(s/2 + log(x/y)/s) / y. The term is −V₁₂(x, y) with both ends above, and
    −V₁(x, 1) with only x above. docs/method.md lists those with a cap.
    """
    (state_a, state_b), (log_a, log_b) = data.state[list(edge)], data.log_x[list(edge)]
    used = np.flatnonzero((np.minimum(state_a, state_b) > MISSING) & (np.maximum(state_a, state_b) > BELOW))
    s = math.sqrt(gamma)
    terms = [_log_term(state_a[day], log_a[day], state_b[day], log_b[day], s) for day in used]
    return sum(terms) - len(used) * math.log(2 * normal_cdf(s / 2))


def day_terms(data: Censored, edges: np.ndarray, gamma: np.ndarray, over_margins: bool) -> DayTerms:
    """The paper's L_t: each edge's likelihood on each day or, with `over_margins`, that over both ends' own."""
    is_event = (data.state > BELOW).any(axis=0)
    quiet = np.flatnonzero(~is_event)
    # Quiet days differ only in which sites are missing.
    gaps = np.ascontiguousarray(np.packbits(data.state[:, quiet] == MISSING, axis=0).T)
    _, first, repeats = np.unique(gaps.view(f"V{gaps.shape[1]}"), return_index=True, return_counts=True)
    days = np.concatenate([np.flatnonzero(is_event), quiet[first]])
    state, log_x = data.state.take(days, axis=1), data.log_x.take(days, axis=1)
    terms = _day_terms(state, log_x, edges, gamma, data.u, over_margins)
    return DayTerms(terms, np.concatenate([np.ones(is_event.sum()), repeats]))


@kernel
def _log_term(state_a: int, log_a: float, state_b: int, log_b: float, s: float) -> float:
    if state_a == BELOW or (state_a == CAPPED and state_b == ABOVE):
        state_a, log_a, state_b, log_b = state_b, log_b, state_a, log_a
    z = s / 2 + (log_b - log_a) / s
    if state_a == ABOVE:
        if state_b == ABOVE:
            return -2 * log_a - log_b - z * z / 2 - LOG_ROOT_2PI - math.log(s)
        return -2 * log_a + log_normal_cdf(z if state_b == BELOW else -z)
    if state_b == CAPPED:
        return math.log(normal_cdf(-z) * math.exp(-log_a) + normal_cdf(z - s) * math.exp(-log_b) + 1e-300)
    # V(c, 1) − 1 = φ(z) / c × {Φ(z) / φ(z) − Φ(z − s) / φ(z − s)}, which survives far into the tail.
    return -log_a - z * z / 2 - LOG_ROOT_2PI + math.log(1 / pdf_over_cdf(z) - 1 / pdf_over_cdf(z - s))


@kernel
def _term_score(state_a: int, log_a: float, state_b: int, log_b: float, s: float) -> float:
    """The derivative in s of `_log_term`, on a day with an end below or capped."""
    if state_a == BELOW or (state_a == CAPPED and state_b == ABOVE):
        state_a, log_a, state_b, log_b = state_b, log_b, state_a, log_a
    z = s / 2 + (log_b - log_a) / s
    if state_a == ABOVE:
        return (1 - z / s) * (pdf_over_cdf(z) if state_b == BELOW else -pdf_over_cdf(-z))
    if state_b == CAPPED:
        return -normal_pdf(z) * math.exp(-log_a - _log_term(state_a, log_a, state_b, log_b, s))
    return 1 / (1 / pdf_over_cdf(z) - 1 / pdf_over_cdf(z - s))


@kernel
def _fit_edges(state: np.ndarray, log_x: np.ndarray, edges: np.ndarray) -> np.ndarray:
    gamma = np.full(len(edges), np.nan)
    censored_days = np.empty(state.shape[1], np.int64)
    for edge in range(len(edges)):
        state_a, state_b = state[edges[edge, 0]], state[edges[edge, 1]]
        log_a, log_b = log_x[edges[edge, 0]], log_x[edges[edge, 1]]
        # Days with both ends above enter only through their number and squared log ratios.
        joint, squares, censored = 0, 0.0, 0
        for day in range(len(state_a)):
            if state_a[day] * state_b[day] <= BELOW:  # an end is missing (0), or both are below (1)
                continue
            if state_a[day] == ABOVE and state_b[day] == ABOVE:
                joint += 1
                squares += (log_a[day] - log_b[day]) ** 2
            else:
                censored_days[censored] = day
                censored += 1
        if joint + censored == 0:
            continue
        # Secant steps on the score in v = log s, kept inside a bracket.
        low, high = math.log(LOWEST_GAMMA) / 2, math.log(HIGHEST_GAMMA) / 2
        v = math.log(min(0.1 + 2.5 * censored / (2 * joint + censored), 5.0))
        last_v = last_score = np.nan
        for _ in range(100):
            s = math.exp(v)
            score = squares / s**3 - joint * (s / 4 + 1 / s) - (joint + censored) * pdf_over_cdf(s / 2) / 2
            for day in censored_days[:censored]:
                score += _term_score(state_a[day], log_a[day], state_b[day], log_b[day], s)
            score *= s
            if score > 0:
                low = v
            else:
                high = v
            slope = (score - last_score) / (v - last_v)
            step = -score / slope if slope < 0 else score / (2 * joint + 1)
            last_v, last_score = v, score
            if (abs(step) < 1e-9 and joint > 0) or high - low < 1e-9:
                break
            v = v + step if low < v + step < high and joint > 0 else (low + high) / 2
        gamma[edge] = math.exp(2 * v)
    return gamma


@kernel
def _day_terms(
    state: np.ndarray, log_x: np.ndarray, edges: np.ndarray, gamma: np.ndarray, u: float, over_margins: bool
) -> np.ndarray:
    terms = np.ones((len(edges), state.shape[1]))
    log_u, log_below = math.log(u), math.log1p(-1 / u)
    for edge in range(len(edges)):
        a, b = edges[edge]
        s = math.sqrt(gamma[edge])
        extremal_coefficient = 2 * normal_cdf(s / 2)
        both_below = (1 - extremal_coefficient / u) / (1 - 1 / u) ** 2 if over_margins else 1.0
        log_divisor = log_u if over_margins else math.log(extremal_coefficient)
        for day in range(state.shape[1]):
            states = state[a, day] * state[b, day]
            if states == BELOW:  # the product is 1 only if both are below, and 0 if either is missing
                terms[edge, day] = both_below
            elif states != MISSING:
                term = _log_term(state[a, day], log_x[a, day], state[b, day], log_x[b, day], s) - log_divisor
                if over_margins:
                    for end in (a, b):
                        power = 2 if state[end, day] == ABOVE else 1
                        term += -log_below if state[end, day] == BELOW else power * log_x[end, day] + log_u
                terms[edge, day] = max(math.exp(term), _SMALLEST_TERM)
    return terms
