"""Lending crews: how often two regions have a widespread day at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from core.extremes.coverage import reaches, share_at_or_above
from core.extremes.uncertainty import CONFIDENCE, Estimate
from core.memo import remembered
from core.questions.record import recorded
from core.study.study import Region, Study
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class Together:
    """Days a season, regions × regions, over the days that both report. The diagonal is each region's own."""

    both: Estimate
    if_independent: np.ndarray
    seasons: int

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        """A few days have almost no spread between seasons, so the upper end is at least the Poisson limit."""
        poisson = gammaincinv(self.both.value * self.seasons + 1, (1 + CONFIDENCE) / 2) / self.seasons
        return np.maximum(self.both.low, 0), np.maximum(self.both.high, poisson)


@remembered(64)
def together(study: Study, regions: tuple[Region, ...], window: Window, level: float, share: float) -> Together:
    """How often two regions have a widespread day at once. No model spans regions, so this is counted."""
    values = recorded(study, np.arange(len(study.sites)), window)

    def daily_share(region: Region) -> np.ndarray:
        # A station that is closed for the whole window would otherwise count as area that fails to report.
        sites = region.members[study.margins_in(window).in_window[region.members]]
        return share_at_or_above(values[sites], study.areas(region)[sites], level)

    shares = np.array([daily_share(region) for region in regions])
    bad, known = reaches(shares, share).astype(np.float32), (~np.isnan(shares)).astype(np.float32)

    def replicates(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        by_season = np.array(
            [left[:, days] @ right[:, days].T for days in window.season == np.arange(window.length)[:, None]]
        )
        return by_season.sum(axis=0) - np.concatenate([np.zeros_like(by_season[:1]), by_season])

    with np.errstate(divide="ignore", invalid="ignore"):
        shared = replicates(known, known)
        alone = bad @ known.T / shared[0]
        both = Estimate.of(replicates(bad, bad) / shared * window.season_days)
    return Together(both, alone * alone.T * window.season_days, window.length)
