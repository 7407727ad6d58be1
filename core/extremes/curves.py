"""Smooth curves of χ against distance."""

import numpy as np

CURVE_POINTS = 16


def smooth(km: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Local linear fits of each row of `values` (rows × pairs), at even steps across the pairs' distances."""
    grid = np.linspace(km.min(), km.max(), CURVE_POINTS)
    offset = km - grid[:, None]
    reach = min(3, len(km) - 1)  # where pairs are sparse the window widens to hold a few
    width = np.maximum(np.partition(np.abs(offset), reach, axis=1)[:, [reach]], max(np.ptp(km) / 12, 1e-6))
    offset /= width
    weight = np.exp(-0.5 * offset**2)
    weight /= weight.sum(axis=1, keepdims=True)
    centre = (weight * offset).sum(axis=1, keepdims=True)
    spread = (weight * (offset - centre) ** 2).sum(axis=1, keepdims=True) + 1e-3
    weight *= 1 - centre * (offset - centre) / spread
    return grid, np.clip(values @ weight.T, 0, 1)
