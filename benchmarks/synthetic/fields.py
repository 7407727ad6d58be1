"""Synthetic fields whose extremal dependence is known exactly. They share no code with the engine."""

import numpy as np
from scipy.special import stdtr
from scipy.stats import norm


def lattice_points(rows: int, columns: int) -> np.ndarray:
    """(east, north) in cells, north to south and then west to east."""
    return np.array([(column, -row) for row in range(rows) for column in range(columns)], float)


def distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=-1)


def true_chi(gamma: np.ndarray) -> np.ndarray:
    return 2 * norm.sf(np.sqrt(gamma) / 2)


def _root(covariance: np.ndarray) -> np.ndarray:
    spread, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(spread, 0))


def brown_resnick(gamma: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    """Sites × days, unit Fréchet, drawn exactly by extremal functions (Dombry, Engelke and Oesting 2016)."""
    root = _root((gamma[0][:, None] + gamma[0] - gamma) / 2)
    field = np.zeros((days, len(gamma)))
    for site in range(len(gamma)):
        arrival = rng.exponential(size=days)
        while len(open_days := np.flatnonzero(1 / arrival > field[:, site])):
            normal = rng.standard_normal((len(open_days), len(gamma))) @ root.T
            storm = np.exp(normal - normal[:, [site]] - gamma[site] / 2) / arrival[open_days, None]
            is_new = (storm[:, :site] < field[open_days, :site]).all(axis=1)
            field[open_days[is_new]] = np.maximum(field[open_days[is_new]], storm[is_new])
            arrival[open_days] += rng.exponential(size=len(open_days))
    return field.T


def gaussian(correlation: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    """Sites × days, unit Fréchet. Its extremes are independent in the limit."""
    return -1 / norm.logcdf(_root(correlation) @ rng.standard_normal((len(correlation), days)))


def student(correlation: np.ndarray, df: float, days: int, rng: np.random.Generator) -> np.ndarray:
    """Sites × days, unit Fréchet, with a Student t copula."""
    field = _root(correlation) @ rng.standard_normal((len(correlation), days))
    return -1 / np.log(stdtr(df, field / np.sqrt(rng.chisquare(df, days) / df)))


def as_index(frechet: np.ndarray) -> np.ndarray:
    """Gumbel margins on a scale like the FFDI's: a GP shape of zero, and a 95% quantile near 55."""
    return 25 + 10 * np.log(frechet)


def variograms(points: np.ndarray) -> dict[str, np.ndarray]:
    """Γ of the Brown-Resnick fields in the simulation study."""
    east, north = (points - points.min(axis=0)).T
    along_and_across = np.column_stack([(east + north) / 2, 2 * (east - north)]) / np.sqrt(2)
    # Cells are five times as far apart in the east as in the west.
    stretch = 0.4 + 1.6 * east / east.max()
    warped = np.column_stack([east * (0.4 + stretch) / 2, (north - north.mean()) * stretch])
    return {
        "rough": 0.3 * distances(points),
        "smooth": 0.08 * distances(points) ** 1.9,
        "anisotropic": 0.3 * distances(along_and_across),
        "nonstationary": 0.3 * distances(warped),
    }


def lingering(frechet: np.ndarray, carried: float) -> np.ndarray:
    """Each day keeps a share of the one before. Margins and χ stay the same; the extremal index is 1 − carried."""
    field = frechet.copy()
    for day in range(1, field.shape[1]):
        field[:, day] = np.maximum(carried * field[:, day - 1], (1 - carried) * frechet[:, day])
    return field
