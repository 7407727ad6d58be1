"""Synthetic fields whose extremal dependence is known exactly. They share no code with the engine."""

import numpy as np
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


def as_index(frechet: np.ndarray) -> np.ndarray:
    """Gumbel margins on a scale like the FFDI's: a GP shape of zero, and a 95% quantile near 55."""
    return 25 + 10 * np.log(frechet)
