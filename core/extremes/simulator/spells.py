"""Spells: runs of consecutive days at or above a level."""

import numpy as np

from core.extremes.numerics.uncertainty import CONFIDENCE

LONG_SPELL_DAYS = 3
"""A spell of this many days or more is a long one. It is also the usual length in definitions of a heatwave."""

_CHANCE_STEPS = 2000  # of the grid on which the chance's posterior is summed


def run_lengths(flags: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Count the consecutive flagged days that end on each day.

    Parameters
    ----------
    flags
        Boolean, shape (days, sites).
    follows
        Boolean, shape (days,): whether each day is the one after the row before it. A run stops where it is not.

    Returns
    -------
    Shape (days, sites); 0 on a day that is not flagged.
    """
    lengths = flags.astype(np.int16)
    for day in np.flatnonzero(follows[1:]) + 1:
        lengths[day] *= lengths[day - 1] + 1
    return lengths


def has_long_spell(flags: np.ndarray) -> np.ndarray:
    """Say whether a season has a long spell, from flags of shape (..., days) to (...)."""
    return np.asarray(starts_long_spell(flags).any(axis=-1))


def starts_long_spell(flags: np.ndarray) -> np.ndarray:
    """Mark the flagged days that the next two days' flags follow. The last axis, of days, loses its last two."""
    days = flags.shape[-1] - LONG_SPELL_DAYS + 1
    return np.logical_and.reduce([flags[..., lag : lag + days] for lag in range(LONG_SPELL_DAYS)])


def chance_of_spell(had_spell: np.ndarray, exposure: np.ndarray) -> tuple[float, float, float]:
    """Estimate the chance p that a whole season has a long spell, from seasons that may have gaps.

    A season of which a share e was recorded shows no spell with probability (1 − p)ᵉ, as for a Poisson process. So a
    gap is not taken for mild weather. Without gaps the estimate is the share of seasons that had a spell.

    Parameters
    ----------
    had_spell
        Shape (seasons,): 1 or 0 for a site, or the share of a region's area that had one.
    exposure
        Shape (seasons,), above 0: the share of the season's runs of three days that were wholly recorded.

    Returns
    -------
    The maximum likelihood estimate, and the ends of a 90% interval from the posterior under Jeffreys' prior.
    """
    # Jeffreys' prior is uniform in arcsin √p, so this grid needs no weights.
    chances = np.sin((np.arange(_CHANCE_STEPS) + 0.5) / _CHANCE_STEPS * np.pi / 2) ** 2
    log_none = np.outer(np.log1p(-chances), exposure)
    log_likelihood = np.log(-np.expm1(log_none)) @ had_spell + log_none @ (1 - had_spell)
    posterior = np.cumsum(np.exp(log_likelihood - log_likelihood.max()))
    tails = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
    low, high = chances[np.searchsorted(posterior, tails * posterior[-1])].tolist()
    estimate = round(float(chances[log_likelihood.argmax()]), 3)
    return estimate, min(low, estimate), max(high, estimate)
