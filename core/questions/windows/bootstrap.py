"""A block bootstrap of the change in a region's risk, which refits everything on each resample of whole seasons."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.questions.windows.change import risk_change
from core.questions.windows.comparison import successful_fit
from core.storage.cache import ArrayCache, cache_key
from core.storage.library import daily_values
from core.study.blocks import Block
from core.study.results import RegionFit
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

RESAMPLES = 100
"""Enough for a standard error that is itself good to about 7%."""

_MOST_FAILED_SHARE = 0.5  # beyond this, the resamples that could be fitted are no fair sample


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A change in risk with its bootstrap standard error.

    Attributes
    ----------
    change
        The study's own estimate, in the data's units, with the resamples' standard deviation as its error.
    resampled
        Shape (RESAMPLES,): each resample's change. NaN where a fit failed.
    """

    change: IntervalEstimate
    resampled: np.ndarray


def finished_bootstrap(study: FittedStudy, region: StudyRegion, first: Window, second: Window) -> Bootstrap | None:
    """Read what `run_bootstrap` left in the disk cache for the same arguments. None if it has not been run."""
    stored = ArrayCache().get(_key(study, region, first, second))
    return _summary(study, region, first, second, stored["changes"]) if stored else None


def run_bootstrap(
    study: FittedStudy,
    region: StudyRegion,
    first: Window,
    second: Window,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> Bootstrap:
    """Resample each window's seasons with replacement, refit the margins and the trees, and take the change in risk.

    A season is the block, because days within one are dependent. The result is also put in the disk cache.

    Parameters
    ----------
    study, region
        A study whose daily values are present, and one of its regions.
    first, second
        Two different windows. Both keep to the sites that they share.
    progress
        Takes the number of resamples that are done, and their total.

    Returns
    -------
    The change, `second` minus `first`, with its resamples.
    """
    if first == second:
        raise FiretailError("Choose two different windows to compare.")
    members = successful_fit(study, region, first, second).members.astype(np.int64)
    if not np.isin(members, region.own).any():
        raise FiretailError(f"No site of {region.name} has a fit in both {first.label} and {second.label}.")
    first_block = daily_values(study).block(first, members)
    second_block = daily_values(study).block(second, members)
    rng = np.random.default_rng([study.settings.seed, first.first, second.first])
    changes = np.full(RESAMPLES, np.nan)
    for index in range(RESAMPLES):
        first_seasons, second_seasons = _resample(first, second, rng)
        before = _fit(study, region, first_block.of_seasons(first_seasons))
        after = _fit(study, region, second_block.of_seasons(second_seasons))
        if np.array_equal(before.members, after.members):
            changes[index] = after.risk - before.risk
        progress(index + 1, RESAMPLES)
    if np.isnan(changes).mean() > _MOST_FAILED_SHARE:
        raise FiretailError(f"Most resamples of {region.name} could not be fitted on the same sites in both windows.")
    ArrayCache().put(_key(study, region, first, second), {"changes": changes})
    return _summary(study, region, first, second, changes)


def _fit(study: FittedStudy, region: StudyRegion, block: Block) -> RegionFit:
    from core.fitting.tasks import Task, run_task

    borrowed = np.array(region.borrowed, np.int64)
    (batch,) = run_task(Task(block=block, settings=study.settings, batches=[[block.members]], borrowed=[[borrowed]]))
    return batch.fits[0]


def _resample(first: Window, second: Window, rng: np.random.Generator) -> list[np.ndarray]:
    """Draw each window's seasons, counted from its first.

    Shared seasons are drawn once, for both. The rest come from the whole window, as a single season cannot vary.
    """
    shared = np.intersect1d(first.seasons, second.seasons)
    drawn_for_both = rng.choice(shared, len(shared)) if len(shared) else shared
    return [
        np.append(drawn_for_both - window.first, rng.integers(window.length, size=window.length - len(shared)))
        for window in (first, second)
    ]


def _summary(study: FittedStudy, region: StudyRegion, first: Window, second: Window, changes: np.ndarray) -> Bootstrap:
    point = risk_change(study, region, first, second).estimate
    # Resampling n seasons understates their variance by (n − 1) / n.
    standard_error = np.nanstd(changes, ddof=1) * np.sqrt(first.length / (first.length - 1))
    change = IntervalEstimate(value=point.value, standard_error=standard_error, df=point.df)
    return Bootstrap(change=change, resampled=changes)


def _key(study: FittedStudy, region: StudyRegion, first: Window, second: Window) -> str:
    ids = study.sites.ids
    sites = ids[region.members].tolist(), ids[region.own].tolist()
    fitted = study.settings.fit_key, study.fingerprint, study.about.cap
    return cache_key("bootstrap", RESAMPLES, fitted, sites, first, second)
