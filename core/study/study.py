"""A study: a dataset's settings and fitted results. It needs no daily values."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from core.dataset.record import About
from core.errors import NotFoundError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.tails.tail import has_fit
from core.geography.sites import Sites
from core.memo import cached_property
from core.study.record_model import EarlierFit, RecordDays, RecordModel
from core.study.resolution import DistrictResolution, Resolution, StudyRegion, region_areas
from core.study.results import Climatology, FitTable, RegionFit, SiteResults
from core.study.seasons import Driver, SeasonCounts, SiteSeasons
from core.study.settings import Settings
from core.study.windows import Window, moving_windows

__all__ = ["NOT_STORED", "FittedStudy", "Resolution", "StudyRegion"]

NOT_STORED = "the sites that both windows have could not be fitted alone"
"""The failure of a fit on a subset of a region's sites that the study file does not hold."""


@dataclass(frozen=True, eq=False)
class FittedStudy:
    """Everything in a study file. A site is known by its index in `sites`."""

    name: str
    about: About
    sites: Sites
    settings: Settings
    fingerprint: str
    """Of the dataset that was fitted."""
    seasons: range
    climatology: Climatology
    divisions: dict[int, Resolution]
    """Everything that was fitted, by key: the resolutions, and any unlisted districts."""
    margins: SiteResults
    """Each array has shape (windows, sites)."""
    fits: FitTable
    """Every region's fit in every window, and the further fits on sites that windows have in common."""
    record: RecordModel | EarlierFit
    """The fit to the whole record, as it is stored. Questions take it from `record_model`."""
    counts: SeasonCounts | None = None
    driver: Driver | None = None
    site_seasons: SiteSeasons | None = None
    """None in formats 1 and 2."""
    record_days: RecordDays | None = None
    """None in formats 1 and 2."""
    as_stored: "FittedStudy | None" = None
    """For format 2, where districts borrow: with their risks over the borrowed sites too, which only tables give."""

    @cached_property
    def districts(self) -> list[DistrictResolution]:
        """Every set of districts, listed or not."""
        return [division for division in self.divisions.values() if isinstance(division, DistrictResolution)]

    @cached_property
    def resolutions(self) -> dict[int, Resolution]:
        """By key: a number of clusters, or −1, −2, … for sets of districts."""
        return {key: division for key, division in self.divisions.items() if division.is_listed}

    def stored_place(self, region: StudyRegion) -> tuple[int, int] | None:
        """The resolution's key and the region's index under which its fits are stored, if they are.

        A state or a drawn shape that has exactly a district's sites shares that district's fits.
        """
        return region.cluster or self._district_places.get(region.indices)

    @cached_property
    def _district_places(self) -> dict[tuple[int, ...], tuple[int, int] | None]:
        regions = (region for division in self.districts for region in division.regions)
        return {region.indices: region.cluster for region in regions if not (region.borrowed or region.assigned)}

    @cached_property
    def windows(self) -> list[Window]:
        """The moving windows, a season apart, from the earliest."""
        return moving_windows(self.seasons, self.settings.window, self.settings.months)

    @cached_property
    def whole_record(self) -> Window:
        """All of the seasons as one window."""
        return Window(first=self.seasons.start, length=len(self.seasons), months=self.settings.months)

    def areas(self, region: StudyRegion) -> np.ndarray:
        """Shape (sites,): the area that each of the study's sites stands for in this region."""
        return region_areas(self.sites, region)

    def window(self, first: int) -> Window:
        """The window that starts in this season."""
        firsts = range(self.windows[0].first, self.windows[-1].first + 1)
        if first not in firsts:
            raise NotFoundError(
                f"No window of '{self.name}' starts in {first}. They start in {firsts[0]} to {firsts[-1]}."
            )
        return self.windows[firsts.index(first)]

    def margins_in(self, window: Window) -> SiteResults:
        """Every site's marginal fit in one window."""
        return self._margins_by_window[window.first - self.seasons.start]

    @cached_property
    def _margins_by_window(self) -> list[SiteResults]:
        return [self.margins[index] for index in range(len(self.windows))]

    def fitted_in(self, region: StudyRegion, *windows: Window) -> np.ndarray:
        """The region's sites that have a tail fit in every one of these windows."""
        is_fitted = [has_fit(self.margins_in(window).flag[region.members]) for window in windows]
        return region.members[np.all(is_fitted, axis=0)]

    def regions(self, resolution: int) -> list[StudyRegion]:
        return self.divisions[resolution].regions

    def stored_fit(self, cluster: tuple[int, int], window: Window, subset: np.ndarray | None = None) -> RegionFit:
        """The fit at a `stored_place`. `subset` asks for the one on just these sites, which windows have in common."""
        whole_row, *subset_rows = self._rows[*cluster, window.first]
        if subset is None:
            return self.fits[whole_row]
        for row in subset_rows:
            fit = self.fits[row]
            if np.array_equal(fit.members, subset):
                return fit
        return RegionFit(failure=NOT_STORED)

    def risks(self, resolution: int, window: Window) -> IntervalEstimate:
        """Every region's risk in one window, with shape (regions,). NaN where the fit failed."""
        rows = self._cluster_rows(resolution, window)
        columns = self.fits.columns
        return window.estimate(columns["risk"][rows], columns["risk_error"][rows])

    def column(self, name: str, resolution: int) -> np.ndarray:
        """One of `RegionFit`'s numbers for a whole resolution, with shape (windows, regions)."""
        rows = np.array([self._cluster_rows(resolution, window) for window in self.windows])
        return self.fits.columns[name][rows]

    def _cluster_rows(self, resolution: int, window: Window) -> list[int]:
        return [self._rows[resolution, cluster, window.first][0] for cluster in range(len(self.divisions[resolution]))]

    @cached_property
    def _rows(self) -> dict[tuple[int, int, int], list[int]]:
        """Rows of `fits` by resolution, region and window: the fit on all sites, then those on subsets."""
        columns = self.fits.columns
        rows = defaultdict(list)
        keys = np.stack([columns["clusters"], columns["cluster"], columns["window"]], axis=1).tolist()
        for row in np.argsort(columns["subset"], kind="stable").tolist():
            rows[tuple(keys[row])].append(row)
        return dict(rows)
