"""The generalized Pareto (GP) tail in closed form. No compiled code, so pages can draw tails at once."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

Numbers = float | np.ndarray

_TINY_SHAPE = 1e-12  # with log1p and expm1, this shape gives the exponential limit to twelve digits


class Flag(enum.IntEnum):
    """The state of a site's tail fit. The numbers are stored in study files."""

    FITTED = 0
    SHORT_TAIL = 1
    TOO_FEW = 2
    CONSTANT = 3
    AT_CAP = 4
    TOO_HEAVY = 5
    ABSENT = 6

    @property
    def reason(self) -> str:
        """The state in words, for a reader."""
        return {
            Flag.FITTED: "fitted",
            Flag.SHORT_TAIL: "very short tail (shape below −0.5), so rare levels are unreliable",
            Flag.TOO_FEW: "too few days above the threshold",
            Flag.CONSTANT: "the highest values are all the same",
            Flag.AT_CAP: "the threshold reaches the data's cap",
            Flag.TOO_HEAVY: "the tail is too heavy to have a mean",
            Flag.ABSENT: "under 70% of the window's days have a value",
        }[self]


def has_fit(flag: np.ndarray) -> np.ndarray:
    """Return True where a `Flag` allows the tail to be used."""
    return flag <= Flag.SHORT_TAIL


def nonzero_shape(shape: np.ndarray) -> np.ndarray:
    """Replace a GP shape of zero by a tiny one, so that formulas which divide by ξ give their limit."""
    return np.where(np.abs(shape) < _TINY_SHAPE, _TINY_SHAPE, shape)


@dataclass(frozen=True, eq=False)
class Tail:
    """Peaks-over-threshold models: P(Z > z) = ζ (1 + ξ (z − u) / σ)^(−1/ξ) for z above u.

    The attributes broadcast against each other and against the methods' arguments. Usually they have shape (sites,).

    Attributes
    ----------
    threshold
        u, in the data's units.
    rate
        ζ, the daily probability of exceeding u.
    scale
        σ, in the data's units.
    shape
        ξ. The tail has an upper end point if it is negative.
    extremal_index
        θ, the number of runs of exceedances per exceedance, in (0, 1].

    References
    ----------
    The paper, section 3.1, equations (3) to (5).
    """

    threshold: np.ndarray
    rate: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    extremal_index: np.ndarray

    def __getitem__(self, index: Any) -> "Tail":
        """Index every parameter alike."""
        return Tail(**{name: array[index] for name, array in vars(self).items()})

    def in_single(self) -> "Tail":
        """Give it in single precision, which is quicker, for sums over many draws."""
        return Tail(**{name: np.asarray(array, np.float32, "C") for name, array in vars(self).items()})

    def survival(self, level: Numbers) -> np.ndarray:
        """Evaluate the survival function, the paper's equation (4).

        Parameters
        ----------
        level
            z, in the data's units. A level below the threshold is taken as the threshold.

        Returns
        -------
        The daily probability P(Z > z), which is zero beyond an upper end point.
        """
        shape = nonzero_shape(self.shape)
        growth = np.maximum(level - self.threshold, 0) * (shape / self.scale)
        is_possible = growth > -1
        # The logarithm of zero would give the same, but takes NumPy four times as long.
        return self.rate * np.exp(np.log1p(np.maximum(growth, -1) * is_possible) * (-1 / shape)) * is_possible

    def level(self, daily_chance: Numbers) -> np.ndarray:
        """Invert the survival function: z = u + σ ((ζ / p)^ξ − 1) / ξ, the paper's equation (5) with m = 1 / p.

        Parameters
        ----------
        daily_chance
            p, the daily probability of exceedance. The formula is meaningful only for p ≤ ζ.

        Returns
        -------
        z, in the data's units.
        """
        shape = nonzero_shape(self.shape)
        with np.errstate(divide="ignore"):  # a constant site has a rate of zero
            return self.threshold + self.scale * np.expm1(shape * np.log(self.rate / daily_chance)) / shape

    def mean_excess(self, cap: float = np.inf) -> np.ndarray:
        """Compute the mean excess E[min(Z, c) − u | Z > u] = σ (1 − (P(Z > c) / ζ)^(1 − ξ)) / (1 − ξ).

        Parameters
        ----------
        cap
            c, the largest value that the data can hold.

        Returns
        -------
        The mean excess, in the data's units.
        """
        share_beyond_cap = (self.survival(cap) / self.rate) ** (1 - self.shape) if np.isfinite(cap) else 0.0
        return self.scale * (1 - share_beyond_cap) / (1 - self.shape)
