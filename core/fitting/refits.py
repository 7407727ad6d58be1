"""Fits on demand. The compiled engine is imported on first use, so stored results show without waiting for it."""

import numpy as np

from core.errors import FiretailError
from core.geography.sites import Sites
from core.memo import memoize
from core.storage.cache import ArrayCache, cache_key
from core.storage.library import daily_values
from core.study.results import Batch, RegionFit
from core.study.settings import RECIPES, REGION_SITES_RANGE, Settings
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window


class FailedFitError(FiretailError):
    """The question rests on a fit that failed."""

    title = "The fit failed"

    def __init__(self, region: StudyRegion, window: Window, reason: str) -> None:
        super().__init__(f"The fit for {region.name} in {window.label} failed: {reason}.")


class NoTreeError(FiretailError):
    """The question needs a tree, and the region is not one that can have any."""

    title = "This region has no tree"


def check_can_have_tree(region: StudyRegion) -> None:
    """Refuse the whole study, and a state with too few or too many sites."""
    fewest, most = REGION_SITES_RANGE
    if region.is_whole_study:
        raise NoTreeError(
            f"This needs a tree, and trees are fitted region by region, not for the whole study ({region.name}). "
            "Choose a smaller region."
        )
    if not fewest <= len(region.indices) <= most:
        raise NoTreeError(
            f"This needs a tree, which joins {fewest} to {most:,} sites, and {region.name} has "
            f"{len(region.indices):,}. Choose another region."
        )


def check_region_size(sites: int) -> None:
    """Refuse a number of sites that is too small or too large to fit."""
    fewest, most = REGION_SITES_RANGE
    if not fewest <= sites <= most:
        advice = "Choose a larger area." if sites < fewest else "Choose a smaller area."
        raise FiretailError(f"A region needs {fewest} to {most:,} sites, and this one has {sites:,}. {advice}")


@memoize
def refit(
    study: FittedStudy, members: np.ndarray, window: Window, settings: Settings, borrowed: tuple[int, ...] = ()
) -> Batch:
    """Fit these sites afresh, or take that fit from the cache. Any that are `borrowed` stay out of the risk."""
    check_region_size(len(members))
    source = daily_values(study)
    key = cache_key(
        settings.fit_key, window, source.dataset.fingerprint, study.about.cap, _sites_digest(study), members, borrowed
    )
    with ArrayCache().kept_open() as cache:
        if arrays := cache.get(key):
            return Batch.from_arrays(members, arrays)
        from core.fitting.tasks import Task, run_task

        block = source.block(window, members)
        (batch,) = run_task(
            Task(block=block, settings=settings, batches=[[members]], borrowed=[[np.array(borrowed, np.int64)]])
        )
        cache.put(key, batch.to_arrays())
    return batch


def fit_on(study: FittedStudy, region: StudyRegion, window: Window, members: np.ndarray) -> RegionFit:
    """With the study's settings, on these of the region's fitted sites."""
    is_whole = len(members) == len(study.fitted_in(region, window))
    if place := study.stored_place(region):
        return study.stored_fit(place, window, None if is_whole else members)
    check_can_have_tree(region)
    return refit(study, region.members if is_whole else members, window, study.settings).fits[0]


def warm_up() -> None:
    """Load or compile every kernel on a toy field, so that a reader's first refit does not wait for it."""
    from core.fitting.tasks import Task, run_task
    from core.study.blocks import Block

    window = Window(first=2000, length=4, months=(11, 12, 1, 2))
    members = np.arange(4)
    block = Block(
        window=window,
        members=members,
        sites=Sites(ids=members.astype(str), lat=np.array([0.0, 0, 1, 1]), lon=np.array([0.0, 1, 0, 1])),
        values=np.random.default_rng(0).gumbel(size=(4, len(window.dates))).cumsum(axis=0, dtype=np.float32),
        season=window.season,
        neighbours=np.empty((4, 0), np.int64),
        cap=None,
    )
    for recipe in RECIPES:
        run_task(Task(block=block, settings=Settings(recipe=recipe), batches=[[members]]))


@memoize
def _sites_digest(study: FittedStudy) -> str:
    """Indices and neighbours mean the same only among the same sites."""
    return cache_key(study.sites.ids, study.sites.lat, study.sites.lon)
