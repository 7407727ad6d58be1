"""The heaviest tails that a record cannot rule out.

A record that happens to lack a very bad day gives a short tail, and a small jackknife error with it. Far out in the
tail, the upper end of an interval therefore comes from here.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from core.extremes.numerics.uncertainty import CONFIDENCE
from core.extremes.tails.tail import Tail

_ANGLES = np.linspace(0, np.pi / 2, 10)  # the quarter of the ellipse in which both parameters rise, every 10°
_SHORTEST_REGULAR_SHAPE = -0.4  # the large-sample variances vanish at −0.5, which real errors do not
_SHAPE_BIAS = 3  # maximum likelihood puts log(1 + ξ) about this ÷ n too low


def heavier_tails(tail: Tail, days: int, seasons: int) -> Tail:
    """Trace the upper edge of the bias-corrected Wald confidence ellipse of the GP parameters.

    The orthogonal parameters log(1 + ξ) and log(σ (1 + ξ)) have the asymptotic variances 1 / n and (1 + 2ξ) / n. The
    k exceedances come in runs of geometric length, so the effective sample size is n = kθ / (2 − θ). The ellipse's
    radius is the quantile of Student's t for an interval of coverage `CONFIDENCE`.

    Parameters
    ----------
    tail
        Shape (sites,): the maximum-likelihood fits.
    days
        The number of days that were fitted.
    seasons
        The number of seasons, which gives the degrees of freedom.

    Returns
    -------
    Tails whose scale and shape have the shape (points on the ellipse, sites).
    """
    n = days * tail.rate * tail.extremal_index / (2 - tail.extremal_index)
    radius = stdtrit(seasons - 1, (1 + CONFIDENCE) / 2) / np.sqrt(n)
    regular_shape = np.maximum(tail.shape, _SHORTEST_REGULAR_SHAPE)
    first_shift = _SHAPE_BIAS / n + np.multiply.outer(np.cos(_ANGLES), radius)
    second_shift = np.multiply.outer(np.sin(_ANGLES), radius * np.sqrt(1 + 2 * regular_shape))
    shape = tail.shape + (1 + regular_shape) * np.expm1(first_shift)
    scale = tail.scale * np.exp(second_shift) * (1 + regular_shape) / (1 + regular_shape + shape - tail.shape)
    return replace(tail, scale=scale, shape=shape)


def heaviest_at(tail: Tail, level: float | np.ndarray, days: int, seasons: int) -> Tail:
    """Choose for each site the one of `heavier_tails` that exceeds a level most often.

    Parameters
    ----------
    tail, days, seasons
        As for `heavier_tails`.
    level
        In the data's units: one number, or shape (sites,).

    Returns
    -------
    Shape (sites,).
    """
    candidates = heavier_tails(tail, days, seasons)
    heaviest = candidates.survival(level).argmax(axis=0)
    sites = np.arange(len(tail.rate))
    return replace(tail, scale=candidates.scale[heaviest, sites], shape=candidates.shape[heaviest, sites])
