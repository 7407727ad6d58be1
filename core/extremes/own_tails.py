"""Each cell's tail from its own days alone.

Where neighbours differ, as at a coast or a range, a pooled tail takes on the hotter ones' spread. Return levels start
from these fits instead, and borrow only the shape.
"""

import numpy as np

from core.extremes.gp_fit import fit_gp
from core.extremes.kernel import kernel
from core.extremes.margins import FEWEST_POOLED_EXCEEDANCES, Record
from core.extremes.tail import Tail


def fit_alone(record: Record, pooled: Tail) -> tuple[np.ndarray, np.ndarray]:
    """The GP scale and shape by maximum likelihood above the pooled fit's threshold; NaN with too few days."""
    return _fit_alone(record.values, record.order, record.cap, np.ascontiguousarray(pooled.threshold))


@kernel
def _fit_alone(
    values: np.ndarray, order: np.ndarray, cap: float, thresholds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    scale, shape = np.full(len(values), np.nan), np.full(len(values), np.nan)
    excesses = np.empty(values.shape[1])
    for site, threshold in enumerate(thresholds):
        seen = censored = 0
        for day in order[site]:
            if not values[site, day] > threshold:
                break
            if values[site, day] >= cap:
                censored += 1
            else:
                excesses[seen] = values[site, day] - threshold
                seen += 1
        if seen >= FEWEST_POOLED_EXCEEDANCES and excesses[0] > excesses[seen - 1]:
            scale[site], shape[site] = fit_gp(excesses[:seen], censored, cap - threshold, 0.0)
    return scale, shape
