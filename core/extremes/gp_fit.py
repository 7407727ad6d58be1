"""Maximum likelihood for the generalized Pareto distribution, with right-censoring.

With θ = shape / scale fixed, the best shape is Σ log(1 + θz) / n (Grimshaw's reduction; censored values
add to the sum but not to n). That leaves a search in one variable, v = log(1 + θ × the largest excess).
"""

import math

import numpy as np

from core.extremes.kernel import kernel

LOWEST_SHAPE = -0.99  # below −1 the likelihood has no maximum


@kernel
def _log_sums(z: np.ndarray, t: float) -> tuple[float, float, float]:
    """g(t) = Σ log(1 + tz) / t and its first two derivatives, for z in (0, 1]."""
    g = slope = bend = 0.0
    if abs(t) < 2e-3:  # the quotients below cancel near zero
        for value in z:
            w = t * value
            g += value * (1 - w * (1 / 2 - w * (1 / 3 - w * (1 / 4 - w / 5))))
            slope += value**2 * (-1 / 2 + w * (2 / 3 - w * (3 / 4 - w * 4 / 5)))
            bend += value**3 * (2 / 3 - w * (3 / 2 - w * 12 / 5))
        return g, slope, bend
    for i in range(len(z)):
        ratio = z[i] / (1 + t * z[i])
        slope += ratio
        bend -= ratio * ratio
    for start in range(0, len(z), 16):  # one logarithm serves sixteen values
        product = 1.0
        for i in range(start, min(start + 16, len(z))):
            product *= 1 + t * z[i]
        g += math.log(product)
    g /= t
    slope = (slope - g) / t
    return g, slope, (bend - 2 * slope) / t


@kernel
def fit_gp(excesses: np.ndarray, censored: int, limit: float, start: float) -> tuple[float, float]:
    """The scale σ and shape ξ that maximise Σ log h(excess) + `censored` × log H̄(`limit`).

    H̄(z) = (1 + ξz / σ)^(−1 / ξ), and h is its density. Censored values are known only to reach `limit`.
    `start` is a guess at ξ / σ.
    """
    n = len(excesses)
    largest = limit if censored else excesses.max()
    z, at_limit = excesses / largest, np.ones(1)
    low, high = -30.0, 30.0
    v = math.log1p(max(start * largest, -0.95))
    t = g = 0.0
    for _ in range(100):
        t = math.expm1(v)
        seen, seen_slope, seen_bend = _log_sums(z, t)
        g, slope, bend = seen, seen_slope, seen_bend
        if censored:
            extra, extra_slope, extra_bend = _log_sums(at_limit, t)
            g, slope, bend = (
                g + censored * extra,
                slope + censored * extra_slope,
                bend + censored * extra_bend,
            )
        # The profile log-likelihood is −n log g(t) − t × seen(t), up to a constant.
        score = (1 + t) * (-n * slope / g - seen - t * seen_slope)
        curvature = score + (1 + t) ** 2 * (n * ((slope / g) ** 2 - bend / g) - 2 * seen_slope - t * seen_bend)
        too_short = t * g / n < LOWEST_SHAPE
        if too_short or score > 0:
            low = v
        else:
            high = v
        step = -score / curvature if curvature < 0 and not too_short else math.copysign(1.0, low + high - 2 * v)
        if abs(step) < 1e-8 or (high - low < 1e-8 and not too_short):
            break
        v += min(max(step, -1.0), 1.0)
        if not low < v < high:
            v = (low + high) / 2
    return largest * g / n, t * g / n
