"""The generalized Pareto (GP) tail in closed form. No compiled code, so pages can draw tails at once."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

Numbers = float | np.ndarray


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
    """Where the flag allows the tail to be used."""
    return flag <= Flag.SHORT_TAIL


@dataclass(frozen=True, eq=False)
class Tail:
    """P(Z > z) = rate × (1 + shape × (z − threshold) / scale)^(−1 / shape) above the threshold."""

    threshold: np.ndarray
    rate: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    extremal_index: np.ndarray
    """Runs of extreme days per extreme day."""

    def __getitem__(self, index: Any) -> "Tail":
        return Tail(*(array[index] for array in vars(self).values()))

    def survival(self, level: Numbers) -> np.ndarray:
        """The daily chance of exceeding a level at or above the threshold."""
        excess = np.maximum(level - self.threshold, 0) / self.scale
        shape = self._nonzero_shape()
        with np.errstate(divide="ignore"):
            return self.rate * np.exp(-np.log1p(np.maximum(shape * excess, -1)) / shape)

    def level(self, daily_chance: Numbers) -> np.ndarray:
        """threshold + scale × {(rate / chance)^shape − 1} / shape: the level exceeded with this chance on a day."""
        shape = self._nonzero_shape()
        with np.errstate(divide="ignore"):  # a constant site has a rate of zero
            return self.threshold + self.scale * np.expm1(shape * np.log(self.rate / daily_chance)) / shape

    def return_level(self, years: Numbers, season_days: float) -> np.ndarray:
        """The level that one season in `years` reaches; a run of bad days counts once."""
        level = self.level(-np.log1p(-1 / years) / (season_days * self.extremal_index))
        return np.where(level >= self.threshold, level, np.nan)  # the tail says nothing below it

    def return_period(self, level: Numbers, season_days: float) -> np.ndarray:
        """1 / {1 − exp(−days × extremal index × survival(level))}, in seasons."""
        runs = season_days * self.extremal_index * self.survival(level)
        with np.errstate(divide="ignore"):
            return 1 / np.abs(np.expm1(-runs))

    def mean_excess(self, cap: float = np.inf) -> np.ndarray:
        """The mean of min(Z, cap) − threshold, given that Z is above the threshold."""
        beyond_cap = (self.survival(cap) / self.rate) ** (1 - self.shape) if np.isfinite(cap) else 0.0
        return self.scale * (1 - beyond_cap) / (1 - self.shape)

    def _nonzero_shape(self) -> np.ndarray:
        # log1p and expm1 make a tiny shape exact for the exponential limit.
        return np.where(np.abs(self.shape) < 1e-12, 1e-12, self.shape)
