"""Precompute: fit every region of every resolution in every window, from a dataset to a study file."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.dataset.store import AnyDataset
from core.errors import FiretailError
from core.fitting.blas import one_blas_thread
from core.fitting.dividing import divide
from core.fitting.earlier_fits import EarlierFits
from core.fitting.executors import Workers
from core.fitting.gaps import GapEstimator
from core.fitting.record_days import find_record_days
from core.fitting.record_model import fit_record_model
from core.fitting.season_counts import count_seasons, every_region
from core.fitting.season_levels import usual_levels
from core.fitting.site_seasons import summarise_seasons
from core.fitting.survey import Survey, survey
from core.fitting.tasks import Task, run_task
from core.geography.clusters import cluster_sites
from core.geography.districts import Districts
from core.storage.cache import ArrayCache, cache_key
from core.storage.studies import StudyWriter, stored_districts, writing_study
from core.study.common_sites import series_pattern
from core.study.resolution import DistrictResolution, Resolution
from core.study.results import Batch, SiteResults
from core.study.seasons import Driver
from core.study.settings import REGION_SITES_RANGE, Settings, default_clusters
from core.study.windows import Window

_SITES_PER_TILE = 700  # larger tiles share more between resolutions; smaller ones spread over more workers

Progress = Callable[[int, int], None]
"""Takes how many fits are done, and their total."""


@dataclass(frozen=True)
class Outcome:
    """How many fits a precompute made, for its closing message."""

    fits: int
    from_cache: int
    failed: int


@one_blas_thread
def precompute(
    dataset: AnyDataset,
    settings: Settings,
    path: Path,
    workers: Workers,
    progress: Progress = lambda *_: None,
    districts: Sequence[Districts] | None = None,
    driver: Driver | None = None,
    earlier: EarlierFits | None = None,
) -> Outcome:
    """Fit a study and write it to `path`, which keeps its old contents until the new ones are complete.

    Parameters
    ----------
    dataset, settings
        The daily values, and how to fit them.
    path
        The study file.
    workers
        Where the fits run. Fits that are in the disk cache are not made again.
    progress
        Called as fits finish.
    districts
        Sets of named areas to fit beside the clusters. By default, those of the study that is at `path` stay.
    driver
        A climate index to store with the seasons' counts.
    earlier
        A stored study's fits, to use again where their values have not changed.
    """
    found = survey(dataset, settings)
    sites = found.source.sites
    settings = settings.but(clusters=settings.clusters or default_clusters(len(found.source.in_windows), sites.is_grid))
    resolutions = divide(found, settings, stored_districts(path) if districts is None else districts)
    with (
        writing_study(path, found.source, found.seasons, found.climatology, settings, resolutions) as writer,
        ArrayCache().kept_open() as cache,
    ):
        earlier = earlier if earlier and earlier.suit(found, settings) else None
        fitter = _Fitter(survey=found, settings=settings, workers=workers, cache=cache, earlier=earlier)
        margins, outcome = _fit_every_region(fitter, resolutions, writer, progress)
        fitted = np.array([window.fitted for window in margins])
        for result in fitter.run(_common_site_requests(resolutions, fitted)):
            result.write(writer, found.windows, subset=True)
        writer.add_margins(margins)

        record = Window(found.seasons.start, len(found.seasons), settings.months)
        regions = every_region(sites, resolutions)
        levels = usual_levels(found.source, record, settings.quantile)
        model = fit_record_model(found.source, record, settings.quantile, found.climatology)
        gaps = GapEstimator(model=model, sites=sites, record=record, cap=dataset.about.cap)
        counts = count_seasons(found.source, gaps, levels, fitted, regions)
        writer.add_seasons(counts, summarise_seasons(found.source, record, levels), driver)
        writer.add_record_model(model, find_record_days(found.source, gaps, regions))
    return outcome


@dataclass(frozen=True, eq=False)
class _Request:
    """Some regions of one resolution, to be fitted in one window. It has one entry in the disk cache."""

    window_index: int
    resolution: int
    clusters: list[int]
    """The regions' indices in the resolution."""
    regions: list[np.ndarray]
    """The sites to fit for each of them."""
    borrowed: list[np.ndarray]
    """The sites that each borrows."""

    @property
    def members(self) -> np.ndarray:
        return np.unique(np.concatenate(self.regions))


@dataclass(frozen=True, eq=False)
class _Result:
    request: _Request
    batch: Batch
    from_cache: bool

    def write(self, writer: StudyWriter, windows: list[Window], subset: bool) -> None:
        request = self.request
        writer.add_fits(request.resolution, request.clusters, windows[request.window_index], self.batch.fits, subset)


@dataclass(frozen=True, eq=False)
class _Fitter:
    """Answers requests from the disk cache or an earlier study, or else through the workers."""

    survey: Survey
    settings: Settings
    workers: Workers
    cache: ArrayCache
    earlier: EarlierFits | None

    def run(self, groups: Iterator[list[_Request]]) -> Iterator[_Result]:
        """The requests of a group are in one window. They become one task, and so share margins and edge fits."""
        unfinished = []
        for requests in groups:
            missing = []
            for request in requests:
                if batch := self._finished(request):
                    yield _Result(request=request, batch=batch, from_cache=True)
                else:
                    missing.append(request)
            if missing:
                unfinished.append(missing)

        tagged_tasks = ((requests, self._task(requests)) for requests in unfinished)
        for requests, batches in self.workers.run(run_task, tagged_tasks):
            for request, batch in zip(requests, batches, strict=True):
                self.cache.put(self._cache_key(request), batch.to_arrays())
                yield _Result(request=request, batch=batch, from_cache=False)

    def _finished(self, request: _Request) -> Batch | None:
        if arrays := self.cache.get(self._cache_key(request)):
            return Batch.from_arrays(request.members, arrays)
        if self.earlier is None:
            return None
        places = [(request.resolution, cluster) for cluster in request.clusters]
        window = self.survey.windows[request.window_index]
        return self.earlier.batch(self.survey, window, places, request.regions, request.borrowed)

    def _cache_key(self, request: _Request) -> str:
        """It covers only the values that the fits read, so a longer record reuses its earlier windows."""
        source = self.survey.source
        window = self.survey.windows[request.window_index]
        seasons = slice(request.window_index, request.window_index + window.length)
        digests = self.survey.digests[seasons, source.with_neighbours(request.members)]
        site_ids = [source.sites.ids[region].tolist() for region in request.regions]
        cap = source.dataset.about.cap
        borrowed_ids = [source.sites.ids[borrowed].tolist() for borrowed in request.borrowed]
        return cache_key(self.settings.fit_key, window, cap, source.sites.spacing, digests, site_ids, borrowed_ids)

    def _task(self, requests: list[_Request]) -> Task:
        members = np.unique(np.concatenate([request.members for request in requests]))
        block = self.survey.source.block(self.survey.windows[requests[0].window_index], members)
        return Task(
            block=block,
            settings=self.settings,
            batches=[request.regions for request in requests],
            borrowed=[request.borrowed for request in requests],
        )


def _fit_every_region(
    fitter: _Fitter, resolutions: dict[int, Resolution], writer: StudyWriter, progress: Progress
) -> tuple[list[SiteResults], Outcome]:
    """Write each region's fit in each window. Return each window's margins, and the counts of fits."""
    windows = fitter.survey.windows
    margins = [SiteResults.absent(len(fitter.survey.source.sites)) for _ in windows]
    total = len(windows) * sum(len(resolution) for resolution in resolutions.values())
    done = 0
    from_cache = 0
    unfitted = 0
    failed = 0
    progress(0, total)
    for result in fitter.run(_tiled_requests(fitter.survey, resolutions)):
        batch = result.batch
        margins[result.request.window_index][batch.members] = batch.sites
        result.write(writer, windows, subset=False)
        done += len(batch.fits)
        if result.from_cache:
            from_cache += len(batch.fits)
        unfitted += int(np.count_nonzero(batch.fits.columns["failure"]))
        failed += _failures(result.request, batch, resolutions[result.request.resolution])
        progress(done, total)
    if unfitted == total:
        raise FiretailError(
            f"None of the {total:,} fits succeeded, so nothing was stored. The last: {batch.fits[0].failure}."
        )
    return margins, Outcome(fits=total, from_cache=from_cache, failed=failed)


def _failures(request: _Request, batch: Batch, resolution: Resolution) -> int:
    """Count the fits that went wrong. A state or district that has too few sites for a tree is not one of those."""
    is_failed = batch.fits.columns["failure"].astype(bool)
    if isinstance(resolution, DistrictResolution):
        present = batch.members[batch.sites.in_window]
        is_failed &= [np.isin(members, present).sum() >= REGION_SITES_RANGE[0] for members in request.regions]
    return int(is_failed.sum()) if resolution.is_listed else 0


def _tiled_requests(found: Survey, resolutions: dict[int, Resolution]) -> Iterator[list[_Request]]:
    """One group for each window and tile, with the regions of every resolution that lie mostly in the tile."""
    sites = found.source.sites
    tile_count = round(len(sites) / _SITES_PER_TILE)
    tile_of_site = cluster_sites(sites, tile_count, 0) if tile_count > 1 else np.zeros(len(sites), int)
    clusters_by_tile: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for key, resolution in resolutions.items():
        for cluster, members in enumerate(resolution.members):
            tile = int(np.bincount(tile_of_site[members]).argmax())
            clusters_by_tile[tile][key].append(cluster)

    for window_index, clusters_in_tile in itertools.product(range(len(found.windows)), clusters_by_tile.values()):
        yield [
            _Request(
                window_index=window_index,
                resolution=key,
                clusters=clusters,
                regions=[resolutions[key].members[cluster] for cluster in clusters],
                borrowed=[resolutions[key].borrowed[cluster] for cluster in clusters],
            )
            for key, clusters in clusters_in_tile.items()
        ]


def _common_site_requests(resolutions: dict[int, Resolution], fitted: np.ndarray) -> Iterator[list[_Request]]:
    """Further fits on the sites that two windows or a whole series have in common, to compare like with like.

    `fitted` has shape (windows, sites), and says which sites have a tail fit.
    """
    for key, resolution in resolutions.items():
        for cluster, members in enumerate(resolution.members):
            patterns = fitted[:, members]
            if (patterns == patterns[0]).all():
                continue
            borrowed = resolution.borrowed[cluster]
            partners = np.vstack([patterns, series_pattern(patterns, ~np.isin(members, borrowed))])
            for window_index, pattern in enumerate(patterns):
                requests = [
                    _Request(
                        window_index=window_index,
                        resolution=key,
                        clusters=[cluster],
                        regions=[members[shared]],
                        borrowed=[borrowed],
                    )
                    for shared in np.unique(partners & pattern, axis=0)
                    if REGION_SITES_RANGE[0] <= shared.sum() < pattern.sum()
                ]
                if requests:
                    yield requests
