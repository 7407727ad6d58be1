"""Rows and columns of a grid's cells."""

from dataclasses import dataclass

import numpy as np

from core.geography.sites import Sites


@dataclass(frozen=True, eq=False)
class Axis:
    """One direction of a grid, numbered from the south or the west. Absent lines keep their numbers."""

    index: np.ndarray
    """Each site's row or column."""
    centres: np.ndarray
    """Each row's latitude or column's longitude; NaN where it has no site."""
    step: float

    def bounds(self) -> np.ndarray:
        """Where the cells meet: one more than there are lines, so that uneven cells leave no gaps."""
        from_below = np.append(np.nan, self.centres + self.step / 2)
        from_above = np.append(self.centres - self.step / 2, np.nan)
        return (np.fmin(from_below, from_above) + np.fmax(from_below, from_above)) / 2


def lattice(sites: Sites) -> tuple[Axis, Axis]:
    """A grid's rows and columns."""
    assert sites.spacing is not None
    return _axis(sites.lat, abs(sites.spacing[0])), _axis(sites.lon, abs(sites.spacing[1]))


def _axis(degrees: np.ndarray, step: float) -> Axis:
    # Rounding each gap, not each position, stops a Gaussian grid's unevenness from adding up.
    lines, line_of_site = np.unique(degrees, return_inverse=True)
    numbers = np.append(0, np.rint(np.diff(lines) / step).cumsum()).astype(np.int64)
    centres = np.full(numbers[-1] + 1, np.nan)
    centres[numbers] = lines
    return Axis(numbers[line_of_site], centres, step)
