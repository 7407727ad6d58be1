"""What stored results need to know of a recipe, without its compiled code."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.rarer_levels import constant_chi, weakening_chi


@dataclass(frozen=True)
class Traits:
    """The parts of a recipe that answers depend on.

    Attributes
    ----------
    dense_share
        How much of the mixture is one Hüsler-Reiss model on all pairs. The trees carry the rest.
    chi_at_level
        Takes χ at the threshold, the threshold's quantile and another quantile, and gives χ at that other.
    """

    dense_share: float
    chi_at_level: Callable[[np.ndarray, float, float], np.ndarray]

    @property
    def has_tail_weakening(self) -> bool:
        """Whether rarer days are more local."""
        return self.chi_at_level is weakening_chi


TRAITS = {
    # `python -m benchmarks.validation.dense_share` compares shares on unseen seasons.
    "refined": Traits(dense_share=0.75, chi_at_level=weakening_chi),
    "paper": Traits(dense_share=0.0, chi_at_level=constant_chi),
}
