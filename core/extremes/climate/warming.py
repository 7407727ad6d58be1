"""Smoothed global mean temperature, in degrees Celsius above 1850-1900."""

from dataclasses import dataclass

import numpy as np

CREDIT = "Global temperature: smoothed from HadCRUT5 (Met Office, Open Government Licence)"


@dataclass(frozen=True)
class WarmingCurve:
    """A piecewise linear curve of global warming, carried on at a steady rate after its last knot.

    Attributes
    ----------
    years
        The knots, rising. The knot 2000 stands for the calendar year 2000.
    degrees
        The warming at each knot, in °C above 1850-1900.
    rate
        °C a year after the last knot.
    """

    years: tuple[int, ...]
    degrees: tuple[float, ...]
    rate: float

    def at(self, years: np.ndarray) -> np.ndarray:
        """Give the warming in these years, which may be fractions, in °C above 1850-1900."""
        years_beyond = np.maximum(years - self.years[-1], 0)
        return np.interp(years, self.years, self.degrees) + self.rate * years_beyond


# fmt: off
GLOBAL_WARMING = WarmingCurve(
    years=(*range(1850, 2021, 10), 2024),
    degrees=(
        0.04, 0.01, 0.01, -0.01, -0.03, -0.05, -0.03, 0.04, 0.15, 0.23,
        0.27, 0.28, 0.33, 0.44, 0.6, 0.8, 1.01, 1.25, 1.36,
    ),
    rate=0.0226,
)
"""HadCRUT5 from 1850 to 2024, smoothed by `benchmarks.validation.warming_curve`."""
# fmt: on

MIDDLE_PATH = WarmingCurve(
    years=(*GLOBAL_WARMING.years, 2030, 2040, 2050, 2060, 2070),
    degrees=(*GLOBAL_WARMING.degrees, 1.49, 1.72, 1.96, 2.18, 2.36),
    rate=0.018,
)
"""The record, and then the IPCC's central estimate for SSP2-4.5 (AR6), as means of the 20 years around each knot."""
