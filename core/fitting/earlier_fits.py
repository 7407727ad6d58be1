"""The fits of a stored study that still hold once its record has grown, so that only what is new is fitted."""

from dataclasses import dataclass

import numpy as np

from core.fitting.survey import Survey, survey
from core.study.blocks import DailyValues
from core.study.results import Batch, FitTable, RegionFit
from core.study.settings import Settings
from core.study.study import NOT_STORED, FittedStudy
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class EarlierFits:
    """Unlike the disk cache, a study's own fits are always at hand, even if it shipped or came from elsewhere."""

    study: FittedStudy
    found: Survey
    """Of the values that the study was fitted to."""

    @staticmethod
    def of(study: FittedStudy, values: DailyValues) -> "EarlierFits":
        return EarlierFits(study, survey(values.dataset, study.settings))

    def suit(self, now: Survey, settings: Settings) -> bool:
        """Whether the new study has the same sites, and fits a region in the same way."""
        before = self.found.source
        return (
            settings.fit_key == self.study.settings.fit_key
            and now.source.dataset.about.cap == self.study.about.cap
            and np.array_equal(now.source.sites.ids, self.study.sites.ids)
            and np.array_equal(now.source.sites.ids, before.sites.ids)
            and np.array_equal(now.source.neighbours, before.neighbours)
        )

    def batch(
        self,
        now: Survey,
        window: Window,
        places: list[tuple[int, int]],
        regions: list[np.ndarray],
        borrowed: list[np.ndarray],
    ) -> Batch | None:
        """The stored fits of these regions, or None if one is absent or any value behind them has changed.

        `places` holds each region's resolution and index, `regions` its sites to fit, and `borrowed` those it borrows.
        """
        if window not in self.study.windows:
            return None
        members = np.unique(np.concatenate(regions))
        read = now.source.with_neighbours(members)
        if not np.array_equal(_digests(now, window)[:, read], _digests(self.found, window)[:, read]):
            return None
        fits = [self._fit(window, *each) for each in zip(places, regions, borrowed, strict=True)]
        if any(fit.failure == NOT_STORED for fit in fits):
            return None
        return Batch(members=members, sites=self.study.margins_in(window)[members], fits=FitTable.of(fits))

    def _fit(self, window: Window, place: tuple[int, int], sites: np.ndarray, borrowed: np.ndarray) -> RegionFit:
        key, index = place
        division = self.study.divisions.get(key)
        if division is None or index >= len(division) or not np.array_equal(division.borrowed[index], borrowed):
            return RegionFit(failure=NOT_STORED)
        is_whole = np.array_equal(division.members[index], sites)
        return self.study.stored_fit(place, window, None if is_whole else sites)


def _digests(found: Survey, window: Window) -> np.ndarray:
    first = window.first - found.seasons.start
    return found.digests[first : first + window.length]
