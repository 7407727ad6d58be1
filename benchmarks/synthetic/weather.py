"""Synthetic daily weather with the awkward habits of the real kind. It shares no code with the engine."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from core.dataset.record import About, Dataset
from core.geography.sites import Sites, grid_sites
from core.study.windows import Window


def scattered(count: int, degrees: float, rng: np.random.Generator) -> Sites:
    lat, lon = degrees * rng.random((2, count))
    return Sites(np.array([f"S{number:03}" for number in range(count)]), lat - 38, lon + 135)


def square(side: int, step: float) -> Sites:
    rows, columns = np.indices((side, side)).reshape(2, -1)
    return grid_sites(-25 - rows * step, 135 + columns * step, (step, step))


def dataset_of(values: np.ndarray, sites: Sites, record: Window) -> Dataset:
    """`values` are sites × the record's days."""
    about = About("FFDI", source="a simulated field", synthetic=True)
    return Dataset(record.dates, sites, values.T.astype(np.float32), about)


def _lingering(noise: np.ndarray, correlation: float) -> np.ndarray:
    """A stationary first-order autoregression along the last axis."""
    fresh = np.sqrt(1 - correlation**2)
    noise[..., 0] /= fresh
    return lfilter([fresh], [1, -correlation], noise)


@dataclass(frozen=True)
class Weather:
    """A field of mean 0 and variance 1, normal within a season."""

    reach_km: float = 500.0
    persistence: float = 0.5
    """The correlation of one day with the next."""
    swing: float = 0.25
    """The standard deviation of what a whole season adds. It reaches three times as far as a day's weather."""
    carry_over: float = 0.0
    """The correlation of one season's swing with the next."""
    temper: float = 0.0
    """The standard deviation of the logarithm of a season's spread, which all sites share."""

    def draw(self, sites: Sites, season: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Sites × days, where `season` counts each day's season from zero."""

        def field(reach_km: float, length: int, correlation: float) -> np.ndarray:
            root = np.linalg.cholesky(np.exp(-((sites.distances_km() / reach_km) ** 1.5)) + 1e-6 * np.eye(len(sites)))
            return _lingering(root @ rng.standard_normal((len(sites), length)), correlation)

        swings = field(3 * self.reach_km, season[-1] + 1, self.carry_over)[:, season]
        spread = np.sqrt(1 - self.swing**2) * rng.lognormal(-(self.temper**2), self.temper, season[-1] + 1)[season]
        return spread * field(self.reach_km, len(season), self.persistence) + self.swing * swings
