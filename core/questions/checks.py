"""The model against the record, for one region and window."""

import warnings
from dataclasses import dataclass

import numpy as np

from core.extremes.empirical import ExtremeDays
from core.extremes.margins import Record
from core.extremes.uncertainty import Estimate
from core.fitting.models import SiteModels, block_margins
from core.fitting.refits import day_model
from core.memo import remembered
from core.questions.comparison import successful_fit
from core.questions.extent import SHARES
from core.storage.library import daily_values
from core.study.study import Region, Study
from core.study.windows import Window

STABILITY_QUANTILES = np.array([0.85, 0.875, 0.9, 0.925, 0.95, 0.965, 0.98])
CHI_QUANTILES = np.array([0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99])
_QQ_SITES = 24


@dataclass(frozen=True, eq=False)
class TailChecks:
    qq_site: np.ndarray
    qq_modelled: np.ndarray
    qq_observed: np.ndarray
    shape: Estimate
    """The sites' mean shape at STABILITY_QUANTILES."""


@dataclass(frozen=True, eq=False)
class DependenceChecks:
    chi: Estimate
    """The mean χ(u) at CHI_QUANTILES."""
    at_once_modelled: np.ndarray
    """Days a season with each of SHARES of the area above its own threshold."""
    at_once_observed: Estimate


@remembered(32)
def tail_checks(study: Study, region: Region, window: Window) -> TailChecks:
    block = daily_values(study).block(window, successful_fit(study, region, window).members.astype(np.int64))
    record = Record.of(block.values, block.season, block.cap)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a level at which no site fits
        shapes = [np.nanmean(block_margins(block, record, q).replicates.shape, axis=1) for q in STABILITY_QUANTILES]
    return TailChecks(*_quantile_pairs(SiteModels.fit(block, study.settings)), Estimate.of(np.transpose(shapes)))


@remembered(32)
def dependence_checks(study: Study, region: Region, window: Window) -> DependenceChecks:
    _, model = day_model(study, region, window)
    days = ExtremeDays.of(Record.of(model.values, window.season), CHI_QUANTILES)
    just_above = np.nextafter(model.tails.threshold[0].astype(np.float32), np.float32(np.inf))
    modelled, observed = model.widespread(just_above, SHARES)
    return DependenceChecks(
        Estimate.of(np.transpose([days.mean_chi(quantile) for quantile in CHI_QUANTILES])),
        modelled[0] * window.season_days,
        Estimate.of(observed * window.season_days),
    )


def _quantile_pairs(sites: SiteModels) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values above the threshold against where the tail fit puts them, for sites spread through the region."""
    record, parts = sites.record, []
    for row in np.unique(np.linspace(0, len(sites.members) - 1, _QQ_SITES).astype(int)):
        tail, descending = sites.margins.tail[row], record.values[row, record.order[row]]
        observed = descending[descending > tail.threshold]
        modelled = tail.level(tail.rate * np.arange(1, len(observed) + 1) / (len(observed) + 1))
        parts.append((np.full(len(observed), sites.members[row]), np.minimum(modelled, record.cap), observed))
    site, modelled, observed = (np.concatenate(column) for column in zip(*parts, strict=True))
    return site, modelled, observed
