"""Estimate a missing station's score from the other stations' on the same day."""

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from core.extremes.simulator.model import Simulator

ESTIMATES = 6
"""A count of the record is averaged over this many draws of its missing values."""

_LEAST_NOISE = 0.2  # so that two near neighbours that disagree are not both believed exactly


def estimate_scores(simulator: Simulator, scores: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw each day's missing scores from their normal distribution, given the day's other scores.

    A day's scores are z = Lf + noise, where the noise has the diagonal precision D. Given the sites o that report, the
    factors f have the precision P = I + L_o′ D L_o, and the mean P⁻¹ L_o′ D z_o.

    Parameters
    ----------
    simulator
        Its anomaly and weather together give L.
    scores
        Shape (sites, days): departures from the seasonal cycle. NaN marks a missing one.
    rng
        For the draws.

    Returns
    -------
    Shape (1 + ESTIMATES, sites, days). Row 0 has the conditional means.
    """
    loadings = np.hstack([simulator.anomaly, simulator.weather]).astype(float)
    noise = np.maximum(simulator.noise, _LEAST_NOISE)[:, None]
    scaled = loadings / noise
    precision = np.eye(loadings.shape[1]) + scaled.T @ scaled
    pull = scaled.T @ np.nan_to_num(scores / noise)

    is_missing = np.isnan(scores)
    days_by_pattern: dict[bytes, list[int]] = {}
    for day, pattern in enumerate(is_missing.T):
        days_by_pattern.setdefault(pattern.tobytes(), []).append(day)

    filled = np.repeat(scores[None], 1 + ESTIMATES, axis=0)
    for days in days_by_pattern.values():
        missing = np.flatnonzero(is_missing[:, days[0]])
        root = np.linalg.cholesky(precision - scaled[missing].T @ scaled[missing])
        mean = loadings[missing] @ cho_solve((root, True), pull[:, days], check_finite=False)
        deviates = rng.standard_normal((len(root), ESTIMATES * len(days)))
        errors = loadings[missing] @ solve_triangular(root.T, deviates, check_finite=False)
        errors += simulator.noise[missing, None] * rng.standard_normal(errors.shape)
        filled[0, missing[:, None], days] = mean
        filled[1:, missing[:, None], days] = mean + errors.reshape(len(missing), ESTIMATES, len(days)).swapaxes(0, 1)
    return filled
