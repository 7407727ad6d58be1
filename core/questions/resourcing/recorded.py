"""The recorded days on which some regions were hit, so that a reader can check the simulated counts."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.extremes.simulator.coverage import reaches
from core.questions.planning.hits import recorded_share
from core.questions.record.observed import counted_days
from core.questions.resourcing import counts
from core.storage.library import daily_values
from core.study.climates import Period, counted_seasons
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, Window


@dataclass(frozen=True, eq=False)
class RecordedHits:
    """Arrays have shape (regions, the record's days).

    Attributes
    ----------
    record
        The seasons.
    is_hit
        Whether the region was hit, with its missing stations estimated.
    is_estimated
        Whether it was hit only by those estimates: the stations that reported did not reach the share alone.
    is_known
        Whether enough of the region reported to tell. Otherwise it is not counted as hit.
    """

    record: Window
    is_hit: np.ndarray
    is_estimated: np.ndarray
    is_known: np.ndarray

    @staticmethod
    def of(
        study: FittedStudy,
        regions: Sequence[StudyRegion],
        period: Period,
        level: Level,
        share: float,
        weights: Sequence[np.ndarray | None],
    ) -> "RecordedHits":
        """Look at every recorded day, with the sites that answer for `period`."""
        daily_values(study)  # raises if they are not here
        shares = [
            recorded_share(study, region, period, study.whole_record, level, counts_for)
            for region, counts_for in zip(regions, weights, strict=True)
        ]
        is_hit = np.array([reaches(daily.shares[0], share) for daily in shares])
        return RecordedHits(
            record=study.whole_record,
            is_hit=is_hit,
            is_estimated=is_hit & ~np.array([reaches(daily.reported, share) for daily in shares]),
            is_known=np.array([daily.is_known for daily in shares]),
        )

    def days(self, names: list[str], needs: np.ndarray, committed_days: int) -> pd.DataFrame:
        """List every day on which a region was hit. See `Demand.record_days`."""
        days = np.flatnonzero(self.is_hit.any(axis=0))

        def named(flags: np.ndarray) -> list[str]:
            return ["; ".join(itertools.compress(names, day)) for day in flags[:, days].T.tolist()]

        is_day = self._by_season(np.ones(len(self.record.dates), bool))
        wanted = counts.units_wanted(self._by_season(self.is_hit), needs, committed_days)[is_day]
        return pd.DataFrame(
            {
                "season": self.record.first + self.record.season[days],
                "date": self.record.dates[days].astype("datetime64[s]"),
                "regions_hit": self.is_hit[:, days].sum(axis=0),
                "units": wanted[days].astype(int),
                "regions": named(self.is_hit),
                "estimated": named(self.is_estimated),
                "unknown": named(~self.is_known),
            }
        )

    def seasons(self, needs: np.ndarray, committed_days: int) -> pd.DataFrame:
        """Count each season's days. See `Demand.record_seasons`."""
        hits = self._by_season(self.is_hit)
        at_once = counts.regions_hit(hits)
        days = np.bincount(self.record.season)
        days_known = self._by_season(self.is_known).all(axis=0).sum(axis=-1)
        at_least = {f"days_{count}": (at_once >= count).sum(axis=-1) for count in range(1, len(hits) + 1)}
        return pd.DataFrame(
            {"season": self.record.seasons, "days_in_season": days, "days_known": days_known}
            | {"is_complete": days_known >= LEAST_COVERAGE * days}
            | at_least
            | {"longest_run": counts.longest_run(at_once > 0).astype(int)}
            | {"most_units": counts.units_wanted(hits, needs, committed_days).max(axis=-1).astype(int)}
        )

    def _by_season(self, flags: np.ndarray) -> np.ndarray:
        """From shape (..., days) to (..., seasons, days of the longest season). A shorter one ends in False."""
        season = self.record.season
        day = np.arange(len(season)) - np.searchsorted(season, season)
        laid_out = np.zeros((*flags.shape[:-1], self.record.length, day.max() + 1), bool)
        laid_out[..., season, day] = flags
        return laid_out


def observed_at_once(
    study: FittedStudy,
    regions: Sequence[StudyRegion],
    period: Period,
    level: Level,
    share: float,
    weights: Sequence[np.ndarray | None],
) -> np.ndarray:
    """Count the days a season with at least 1, 2, … regions hit in the period's `counted_seasons`."""
    seasons = counted_seasons(period)
    shares = [
        recorded_share(study, region, period, seasons, level, counts_for)
        for region, counts_for in zip(regions, weights, strict=True)
    ]
    known = np.all([daily.is_known for daily in shares], axis=0)
    regions_hit = np.sum(np.broadcast_arrays(*(daily.hits(share) for daily in shares)), axis=0)
    return np.array([counted_days(regions_hit > fewer, known, seasons) for fewer in range(len(regions))])
