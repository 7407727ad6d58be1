"""Two diagnostics of the generalised Pareto tails: a quantile-quantile plot, and parameter stability."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import memoize
from core.storage.library import daily_values
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

if TYPE_CHECKING:
    from core.fitting.models import SiteModels

Columns = dict[str, np.ndarray]

_STABILITY_QUANTILES = np.array([0.85, 0.875, 0.9, 0.925, 0.95, 0.965, 0.98])
_QQ_SITES = 24  # more would only crowd the plot


@memoize
def tail_checks(study: FittedStudy, members: np.ndarray, window: Window, settings: Settings) -> tuple[Columns, Columns]:
    """Set some sites' exceedances against their fitted quantiles, and refit their tails at several thresholds.

    Parameters
    ----------
    study
        Its daily values must be present.
    members, window, settings
        The sites of a successful fit, with its seasons and settings.

    Returns
    -------
    The columns of the two tables of `Fit.check_tails`. The shapes' intervals are from the jackknife.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 4.3.
    """
    from core.extremes.tails.margins import Record
    from core.fitting.models import SiteModels, block_margins

    block = daily_values(study).block(window, members.astype(np.int64))
    record = Record.of(block.values, block.season, block.cap)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a level at which no site fits
        shapes = [np.nanmean(block_margins(block, record, q).replicates.shape, axis=1) for q in _STABILITY_QUANTILES]
    site, fitted, observed = _quantile_pairs(SiteModels.fit(block, settings))
    shape = IntervalEstimate.of(np.transpose(shapes))
    return (
        {"position": site, "fitted": fitted, "observed": observed},
        {"quantile": _STABILITY_QUANTILES, "value": shape.value, "low": shape.low, "high": shape.high},
    )


def _quantile_pairs(sites: "SiteModels") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each exceedance's site, fitted quantile and value, for sites spread through the region.

    The i-th highest of n exceedances has the plotting position i / (n + 1).
    """
    record = sites.record
    site = []
    modelled = []
    observed = []
    for row in np.unique(np.linspace(0, len(sites.members) - 1, _QQ_SITES).astype(int)):
        tail = sites.margins.tail[row]
        descending = record.values[row, record.order[row]]
        exceedances = descending[descending > tail.threshold]
        count = len(exceedances)
        quantiles = tail.level(tail.rate * np.arange(1, count + 1) / (count + 1))
        site.append(np.full(count, sites.members[row]))
        modelled.append(np.minimum(quantiles, record.cap))
        observed.append(exceedances)
    return np.concatenate(site), np.concatenate(modelled), np.concatenate(observed)
