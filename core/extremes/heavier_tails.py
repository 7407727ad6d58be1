"""The heaviest tails that a record cannot rule out.

A record that happens to lack a very bad day gives a short tail, and a small jackknife error with it. Far out in the
tail, the upper end of an interval therefore comes from here.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from core.extremes.tail import Tail
from core.extremes.uncertainty import CONFIDENCE

_ANGLES = np.linspace(0, np.pi / 2, 10)
_SHORTEST_REGULAR_SHAPE = -0.4  # the large-sample variances vanish at −0.5, which real errors do not


def heavier_tails(tail: Tail, days: int, seasons: int) -> Tail:
    """Tails along the upper edge of the confidence ellipse, on a new first axis.

    log(1 + shape) and log(scale × (1 + shape)) are uncorrelated, with variances 1 / n and (1 + 2 × shape) / n.
    Maximum likelihood puts the first about 3 / n too low, so the ellipse is moved up by that.
    """
    # Runs of geometric length inflate a variance by (2 − θ) / θ.
    independent = days * tail.rate * tail.extremal_index / (2 - tail.extremal_index)
    radius = stdtrit(seasons - 1, (1 + CONFIDENCE) / 2) / np.sqrt(independent)
    regular = np.maximum(tail.shape, _SHORTEST_REGULAR_SHAPE)
    shape = tail.shape + (1 + regular) * np.expm1(3 / independent + np.multiply.outer(np.cos(_ANGLES), radius))
    widening = np.exp(np.multiply.outer(np.sin(_ANGLES), radius * np.sqrt(1 + 2 * regular)))
    return replace(tail, scale=tail.scale * widening * (1 + regular) / (1 + regular + shape - tail.shape), shape=shape)


def heaviest_at(tail: Tail, level: float | np.ndarray, days: int, seasons: int) -> Tail:
    """For each site, the one of those tails that reaches the level most often."""
    tails = heavier_tails(tail, days, seasons)
    best = tails.survival(level).argmax(axis=0), np.arange(len(tail.rate))
    return replace(tail, scale=tails.scale[best], shape=tails.shape[best])
