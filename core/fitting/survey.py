"""One pass over a dataset, a season at a time: what is there, and the statistics that need no model."""

import hashlib
import itertools
from dataclasses import dataclass

import numpy as np

from core.dataset.store import AnyDataset
from core.errors import FiretailError
from core.extremes.climate.season_statistics import FEWEST_SEASONS
from core.extremes.tails.distribution import row_quantiles
from core.study.blocks import DailyValues
from core.study.results import Climatology
from core.study.settings import REGION_SITES_RANGE, WINDOW_RANGE, Settings
from core.study.windows import (
    LEAST_COVERAGE,
    Window,
    months_label,
    moving_windows,
    recorded_seasons,
    season_dates,
)
from core.wording import counted

TREND_QUANTILE = 0.98
"""The paper follows each season's 98% quantile through the years."""

_SITES_PER_READ = 4096  # a season of these is a few megabytes


@dataclass(frozen=True, eq=False)
class Survey:
    """What a dataset offers to a study."""

    source: DailyValues
    """The study's sites: those that enter a window, or have `FEWEST_SEASONS` complete seasons."""
    seasons: range
    windows: list[Window]
    climatology: Climatology
    is_common: np.ndarray
    """Boolean, shape (sites,): which sites enter every window that any site enters."""
    digests: np.ndarray
    """Shape (seasons, sites): a hash of each site's name, place and values, for cache keys."""


@dataclass(frozen=True, eq=False)
class _SeasonSummaries:
    """Each array has shape (seasons, sites), over all of the dataset's sites."""

    days_recorded: np.ndarray
    total: np.ndarray
    maximum: np.ndarray
    q98: np.ndarray
    """NaN for a season with under `LEAST_COVERAGE` of its days."""
    digests: np.ndarray


def survey(dataset: AnyDataset, settings: Settings) -> Survey:
    """Find a dataset's seasons, windows and usable sites, or explain why it cannot make a study.

    A site enters a window if it has a value on `LEAST_COVERAGE` of the window's days. One that enters none still
    belongs to the study if it has that share of `FEWEST_SEASONS` seasons, as the model of the whole record can use it.
    """
    seasons = recorded_seasons(dataset.dates, settings.months)
    windows = moving_windows(seasons, settings.window, settings.months)
    if not windows:
        raise FiretailError(_too_short(dataset, len(seasons), settings))

    summaries = _summarise_seasons(dataset, seasons, settings.months)
    enters = np.array(
        [
            summaries.days_recorded[first : first + window.length].sum(axis=0) >= LEAST_COVERAGE * len(window.dates)
            for first, window in enumerate(windows)
        ]
    )
    is_in_windows = np.logical_or.reduce(enters)
    if is_in_windows.sum() < REGION_SITES_RANGE[0]:
        raise FiretailError(_too_few_sites(dataset, int(is_in_windows.sum()), settings))
    complete_seasons = (~np.isnan(summaries.q98)).sum(axis=0)
    kept = np.flatnonzero(is_in_windows | (complete_seasons >= FEWEST_SEASONS))

    mean = summaries.total[:, kept].sum(axis=0) / summaries.days_recorded[:, kept].sum(axis=0)
    climatology = Climatology(
        mean=mean.astype(np.float32),
        maximum=np.fmax.reduce(summaries.maximum[:, kept]).astype(np.float32),
        season_q98=summaries.q98[:, kept].astype(np.float32),
    )
    return Survey(
        source=DailyValues(dataset=dataset, columns=kept, is_in_windows=is_in_windows[kept]),
        seasons=seasons,
        windows=windows,
        climatology=climatology,
        is_common=np.logical_and.reduce(enters[enters.any(axis=1)])[kept],
        digests=summaries.digests[:, kept],
    )


def _summarise_seasons(dataset: AnyDataset, seasons: range, months: tuple[int, ...]) -> _SeasonSummaries:
    sites = dataset.sites
    every_site = np.arange(len(sites))
    source = DailyValues(dataset=dataset, columns=every_site)
    places = zip(sites.ids.tolist(), sites.lat.tolist(), sites.lon.tolist(), strict=True)
    labels = [repr(place).encode() for place in places]

    shape = (len(seasons), len(sites))
    summaries = _SeasonSummaries(
        days_recorded=np.empty(shape),
        total=np.empty(shape),
        maximum=np.empty(shape),
        q98=np.empty(shape),
        digests=np.empty(shape, "S12"),
    )
    for (row, season), start in itertools.product(enumerate(seasons), range(0, len(sites), _SITES_PER_READ)):
        part = slice(start, start + _SITES_PER_READ)
        values = source.values(season_dates(season, months), every_site[part])
        days_recorded = (~np.isnan(values)).sum(axis=1)
        is_complete = days_recorded >= LEAST_COVERAGE * values.shape[1]
        summaries.days_recorded[row, part] = days_recorded
        summaries.total[row, part] = np.nansum(values, axis=1, dtype=float)
        summaries.maximum[row, part] = np.fmax.reduce(values, axis=1)
        summaries.q98[row, part] = np.where(is_complete, row_quantiles(values, TREND_QUANTILE)[:, 0], np.nan)
        summaries.digests[row, part] = [
            hashlib.sha256(label + days.tobytes()).digest() for label, days in zip(labels[part], values, strict=True)
        ]
    return summaries


def _too_short(dataset: AnyDataset, seasons: int, settings: Settings) -> str:
    advice = f"use --window {seasons}" if seasons >= WINDOW_RANGE[0] else "choose --months that it covers"
    return (
        f"A study needs at least {settings.window} seasons ({months_label(settings.months)}) at "
        f"{REGION_SITES_RANGE[0]} or more sites. This dataset has {counted(seasons, 'season')} at "
        f"{counted(len(dataset.sites), 'site')}, from {dataset.dates[0]} to {dataset.dates[-1]}. "
        f"Import a longer record, or {advice}."
    )


def _too_few_sites(dataset: AnyDataset, usable: int, settings: Settings) -> str:
    return (
        f"A study needs at least {REGION_SITES_RANGE[0]} sites with {LEAST_COVERAGE:.0%} of the days in a "
        f"window of {settings.window} seasons ({months_label(settings.months)}); this dataset has "
        f"{usable} among its {len(dataset.sites):,}. Import more sites, or try other --months or a shorter --window."
    )
