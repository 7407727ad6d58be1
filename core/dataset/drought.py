"""The day-by-day recursions behind the drought factor, for one site at a time.

xclim has both, and the tests compare ours with it. It takes about 4 s to import, which was a third of the time to add a
month of observations. Its soil moisture deficit also takes one mean rainfall for the whole record.

References
----------
Finkele, Mills, Beard and Jones (2006), Australian Meteorological Magazine 55, 183-197.
"""

import math

import numpy as np

from core.extremes.numerics.kernel import kernel

DRIEST_MM = 203.2
"""The deficit of a soil that has no water left: eight inches."""
_RUNOFF_MM = 5.0  # of each spell of rain, which never reaches the soil
_WET_DAY_MM = 2.0  # rain events are runs of days with more than this
_HIGHEST_FACTOR = 10.0


@kernel
def soil_deficits(rain: np.ndarray, drying: np.ndarray, deficit: float) -> np.ndarray:
    """Carry the Keetch-Byram deficit in mm through each day, from its starting value.

    `rain` is in mm, and `drying` is the share of the soil's remaining water that each day takes. Shapes are (days,).
    """
    deficits = np.empty(len(rain))
    runoff_left = _RUNOFF_MM
    for day, fallen in enumerate(rain):
        runoff = min(fallen, runoff_left)
        runoff_left = runoff_left - runoff if fallen > 0 else _RUNOFF_MM
        deficit = deficit + (DRIEST_MM - deficit) * drying[day] - (fallen - runoff)
        deficit = min(max(deficit, 0.0), DRIEST_MM)
        deficits[day] = deficit
    return deficits


@kernel
def griffiths_factors(rain: np.ndarray, deficits: np.ndarray, memory: int) -> np.ndarray:
    """Compute each day's drought factor, 0 to 10, from the deficit and the rain of the last `memory` days, in mm.

    Shapes are (days,). The days before the first full `memory` are NaN.
    """
    factors = np.full(len(rain), np.nan)
    for day in range(memory - 1, len(rain)):
        deficit = deficits[day]
        limit = 1 / (1 + 0.1135 * deficit) if deficit < 20 else 75 / (270.525 - 1.267 * deficit)
        x = min(_fuel_dryness(rain[day + 1 - memory : day + 1]), limit)
        factor = 10.5 * (1 - math.exp(-(deficit + 30) / 40)) * (41 * x**2 + x) / (40 * x**2 + x + 1)
        factors[day] = min(factor, _HIGHEST_FACTOR)
    return factors


@kernel
def _fuel_dryness(rain: np.ndarray) -> float:
    """Griffiths' x, 0 to 1: the least of N^1.3 / (N^1.3 + P − 2) over the events in these days' rain.

    An event brought P mm, and its wettest day was N days ago. The last day's rain fell by 9 am, so its N is 1.
    """
    least = 1.0
    day = 0
    while day < len(rain):
        wettest = day
        total = 0.0
        while day < len(rain) and rain[day] > _WET_DAY_MM:
            total += rain[day]
            if rain[day] >= rain[wettest]:
                wettest = day
            day += 1
        if total:
            age = (len(rain) - wettest) ** 1.3
            least = min(least, age / (age + total - _WET_DAY_MM))
        day += 1
    return least
