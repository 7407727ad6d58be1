"""Maximum likelihood for the generalized Pareto (GP) distribution, with right-censoring."""

import math

import numpy as np

from core.extremes.numerics.kernel import kernel

LOWEST_SHAPE = -0.99
"""Below −1 the likelihood has no maximum."""
_SERIES_RANGE = 2e-3  # for a smaller |t| the closed forms cancel, and a few terms of their series are exact enough
_VALUES_PER_LOGARITHM = 16  # factors from exp(−30) to exp(30) are multiplied first, and so many cannot overflow
_LARGEST_V = 30.0  # further out, 1 + t is lost in rounding
_LOWEST_START = -0.95  # keeps the first t inside the support, t > −1
_MOST_STEPS = 100  # a guard: bisection alone would need 33
_TOLERANCE = 1e-8  # in v; it is beyond the single precision in which fits are stored


@kernel
def fit_gp(excesses: np.ndarray, censored: int, limit: float, start: float) -> tuple[float, float]:
    """Fit a GP distribution by maximising the censored likelihood Σ log h(excess) + `censored` × log H̄(`limit`).

    H̄(z) = (1 + ξz / σ)^(−1/ξ), and h is its density. With t = ξ / σ fixed, the best shape is Σ log(1 + tz) / n, where
    censored values add to the sum but not to n. That leaves a profile likelihood in one variable. It is maximised
    over v = log(1 + t × the largest excess) by Newton's method, safeguarded by bisection.

    Parameters
    ----------
    excesses
        Shape (n,): the uncensored values minus the threshold. All are positive.
    censored
        The number of further excesses that are known only to reach `limit`.
    limit
        The data's cap minus the threshold.
    start
        A guess at ξ / σ.

    Returns
    -------
    scale
        σ, in the data's units.
    shape
        ξ, no lower than `LOWEST_SHAPE`.

    References
    ----------
    The paper, equation (6), which misplaces 1 / σ and has no censoring.
    Grimshaw (1993), Technometrics 35, 185-191, for the reduction to one variable.
    """
    n = len(excesses)
    largest = limit if censored else 0.0
    for excess in excesses:  # several times as fast as Numba's `max`
        largest = max(largest, excess)
    z = excesses / largest
    z_at_limit = np.ones(1)
    low = -_LARGEST_V
    high = _LARGEST_V
    v = math.log1p(max(start * largest, _LOWEST_START))
    t = g = 0.0
    for _ in range(_MOST_STEPS):
        t = math.expm1(v)
        # The profile log-likelihood is −n log g(t) − t f(t), up to a constant. The sum f is over the uncensored values,
        # and g is over all.
        f, df, d2f = _log_sums(z, t)
        g = f
        dg = df
        d2g = d2f
        if censored:
            c, dc, d2c = _log_sums(z_at_limit, t)
            g += censored * c
            dg += censored * dc
            d2g += censored * d2c
        score = (1 + t) * (-n * dg / g - f - t * df)
        curvature = score + (1 + t) ** 2 * (n * ((dg / g) ** 2 - d2g / g) - 2 * df - t * d2f)
        too_short = t * g / n < LOWEST_SHAPE
        if too_short or score > 0:
            low = v
        else:
            high = v
        step = -score / curvature if curvature < 0 and not too_short else math.copysign(1.0, low + high - 2 * v)
        if abs(step) < _TOLERANCE or (high - low < _TOLERANCE and not too_short):
            break
        v += min(max(step, -1.0), 1.0)
        if not low < v < high:
            v = (low + high) / 2
    return largest * g / n, t * g / n


@kernel
def _log_sums(z: np.ndarray, t: float) -> tuple[float, float, float]:
    """Return g(t) = Σ log(1 + tz) / t and its first two derivatives, for z in (0, 1]."""
    g = dg = d2g = 0.0
    if abs(t) < _SERIES_RANGE:
        for value in z:
            w = t * value
            g += value * (1 - w * (1 / 2 - w * (1 / 3 - w * (1 / 4 - w / 5))))
            dg += value**2 * (-1 / 2 + w * (2 / 3 - w * (3 / 4 - w * 4 / 5)))
            d2g += value**3 * (2 / 3 - w * (3 / 2 - w * 12 / 5))
        return g, dg, d2g
    sum_of_logs = sum_of_ratios = sum_of_squares = 0.0
    for start in range(0, len(z), _VALUES_PER_LOGARITHM):
        product = 1.0
        for i in range(np.uintp(start), np.uintp(min(start + _VALUES_PER_LOGARITHM, len(z)))):
            factor = 1 + t * z[i]
            ratio = z[i] / factor
            product *= factor
            sum_of_ratios += ratio
            sum_of_squares += ratio * ratio
        sum_of_logs += math.log(product)
    g = sum_of_logs / t
    dg = (sum_of_ratios - g) / t
    d2g = (-sum_of_squares - 2 * dg) / t
    return g, dg, d2g
