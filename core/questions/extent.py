"""Widespread days: how often a share of a region's area is at or above a level."""

from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.extremes.heavier_tails import heaviest_at
from core.extremes.uncertainty import Estimate, standard_error
from core.fitting.refits import FailedFitError, day_model
from core.memo import remembered
from core.questions.change import between
from core.study.study import Region, Study
from core.study.windows import Window

SHARES = np.arange(1, 21) / 20
_ENOUGH_TO_COUNT = 5  # observed days below which the record's own spread says little


@dataclass(frozen=True, eq=False)
class Extent:
    """Days a season, one entry for each share."""

    window: Window
    modelled: Estimate
    observed: np.ndarray
    sites: int
    beyond_record: float
    """The share of the area whose highest value in the window is below the level."""
    with_heavier_tails: np.ndarray

    def __getitem__(self, index: int) -> "Extent":
        picked = {name: getattr(self, name)[index] for name in ("modelled", "observed", "with_heavier_tails")}
        return replace(self, **picked)

    @property
    def interval(self) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.modelled.skewed_interval()
        never = self.modelled.value == 0
        high = np.maximum(np.where(never, 0, high), self.with_heavier_tails)
        return np.where(never, 0, low), np.minimum(high, self.window.season_days)

    @property
    def observed_days(self) -> np.ndarray:
        """In the whole window."""
        return self.observed * self.window.length


def check_question(level: float, share: float) -> None:
    if not abs(level) < 1e9:
        raise FiretailError(f"The level must be a number in the data's units, not {level}.")
    if not 0 <= share <= 1:
        raise FiretailError(f"The share runs from 0 to 1 (0.5 is half of the area), not {share}.")


@remembered(256)
def extent(
    study: Study,
    region: Region,
    window: Window,
    compared_with: Window | None,
    level: float,
    shares: np.ndarray,
) -> Extent:
    """The interval refits the margins without each season, and is never tighter than the record's own."""
    members, model = day_model(study, region, window, compared_with)
    modelled, observed = (chance * window.season_days for chance in model.widespread(level, shares))
    with np.errstate(divide="ignore", invalid="ignore"):
        as_recorded = standard_error(observed) / observed[0] * modelled[0]
    is_counted = observed[0] * window.length >= _ENOUGH_TO_COUNT
    error = np.maximum(standard_error(modelled), np.where(is_counted, as_recorded, 0))
    beyond = model.area @ (np.fmax.reduce(model.values, axis=1) < np.float32(level))
    seen = observed[0] if level <= (study.about.cap or np.inf) else np.full(len(shares), np.nan)
    heavier = replace(model, tails=heaviest_at(model.tails[0], level, len(window.dates), window.length)[None])
    most = heavier.widespread(level, shares, 1)[0][0] * window.season_days
    return Extent(window, Estimate(modelled[0], error, window.length - 1), seen, len(members), float(beyond), most)


def extent_change(before: Extent, after: Extent) -> Estimate:
    return between(before.modelled, after.modelled, before.window, after.window)


@remembered(256)
def extent_everywhere(
    study: Study, resolution: int, window: Window, compared_with: Window | None, level: float, share: float
) -> np.ndarray:
    """Modelled and observed days a season, 2 × clusters; NaN where the fit failed."""
    check_question(level, share)
    days = np.full((2, len(study.regions(resolution))), np.nan)
    for cluster, region in enumerate(study.regions(resolution)):
        try:
            _, model = day_model(study, region, window, compared_with)
        except FailedFitError:
            continue
        days[:, cluster] = np.ravel(model.widespread(level, np.array([share]), 1)) * window.season_days
    if level > (study.about.cap or np.inf):
        days[1] = np.nan  # a capped record cannot show it
    return days
