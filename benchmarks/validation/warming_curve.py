"""How the engine's curve of global warming was made, so that a test or a trial can make it again."""

import numpy as np

from core.extremes.climate.warming import WarmingCurve

_BASELINE_LAST_YEAR = 1900
_BANDWIDTH_YEARS = 30  # wide enough to remove El Niño and volcanoes
_KNOT_SPACING_YEARS = 10
_RATE_YEARS = 30


def fit_warming_curve(years: np.ndarray, temperatures: np.ndarray) -> WarmingCurve:
    """Smooth yearly global temperatures by local linear regression with tricube weights (LOESS).

    Parameters
    ----------
    years
        Shape (years,): consecutive calendar years, from 1850.
    temperatures
        Shape (years,): global mean temperature in °C, against any baseline.

    Returns
    -------
    The smooth at every tenth year and at the last, and the least-squares rate of the last 30 years.
    """
    warming = temperatures - temperatures[years <= _BASELINE_LAST_YEAR].mean()
    knots = (*range(int(years[0]), int(years[-1]), _KNOT_SPACING_YEARS), int(years[-1]))
    degrees = []
    for knot in knots:
        tricube = np.maximum(1 - np.abs((years - knot) / _BANDWIDTH_YEARS) ** 3, 0) ** 3
        _, intercept = np.polyfit(years - knot, warming, 1, w=np.sqrt(tricube))
        degrees.append(round(float(intercept), 2))
    rate, _ = np.polyfit(years[-_RATE_YEARS:], warming[-_RATE_YEARS:], 1)
    return WarmingCurve(knots, tuple(degrees), round(float(rate), 4))
