"""Counts of days and units. They take any seasons, simulated or recorded, and know nothing of a model.

`hits` has shape (regions, ..., seasons, days), and says whether each region is hit on each day.
"""

import numpy as np

BAD_SEASON_YEARS = 10
"""A bad season is one in this many."""

_MOST_PLANS = 2**10  # every way to equip ten regions


def regions_hit(hits: np.ndarray) -> np.ndarray:
    """Count the regions that are hit on each day, with shape (..., seasons, days)."""
    return hits.sum(axis=0, dtype=np.min_scalar_type(len(hits)))


def longest_run(is_hit: np.ndarray) -> np.ndarray:
    """Give the most days running in each season, from shape (..., seasons, days) to (..., seasons)."""
    by_day = np.ascontiguousarray(np.moveaxis(is_hit, -1, 0))
    running = np.zeros(by_day.shape[1:], np.int16)
    longest = running.copy()
    for today in by_day:
        running += 1
        running *= today
        np.maximum(longest, running, out=longest)
    return longest


def enough_for(by_season: np.ndarray, share: float) -> np.ndarray:
    """Give the least figure that at least this share of the seasons, on the last axis, do not pass."""
    seasons = by_season.shape[-1]
    rank = max(int(np.ceil(round(share * seasons, 6))), 1) - 1  # rounded, as 0.07 × 100 is a little over 7
    return np.partition(by_season, rank, axis=-1)[..., rank]


def bad_season(by_season: np.ndarray) -> np.ndarray:
    """Give the figure that one season in ten reaches, and that no more than one in ten passes."""
    return enough_for(by_season, 1 - 1 / BAD_SEASON_YEARS)


def committed(hits: np.ndarray, days: int) -> np.ndarray:
    """Mark the days on which a region holds its units: each day that it is hit, and the `days` − 1 that follow."""
    held = hits.copy()
    span = 1
    while span < days:  # each step can double the span
        step = min(span, days - span)
        held[..., step:] |= held[..., :-step].copy()
        span += step
    return held


def units_wanted(hits: np.ndarray, needs: np.ndarray, days: int = 1) -> np.ndarray:
    """Add up the units that the regions hold on each day.

    Parameters
    ----------
    hits
        As in this module's description.
    needs
        Shape (regions,): the whole number of units that each region needs when it is hit.
    days
        For how many days a unit stays committed, counting the last day on which its region is hit.

    Returns
    -------
    Shape (..., seasons, days).
    """
    wanted = np.zeros(hits.shape[1:], np.min_scalar_type(needs.sum()))
    for is_hit, need in zip(hits, needs.astype(wanted.dtype), strict=True):
        wanted += committed(is_hit, days) * need
    return wanted


def fleet_steps(needs: np.ndarray) -> np.ndarray:
    """List every total that some of the regions need together. A fleet between two covers no more than the smaller."""
    totals = np.zeros(1, np.int64)
    for need in needs:
        totals = np.union1d(totals, totals + need)
    return totals


def days_short(wanted: np.ndarray, fleets: np.ndarray) -> np.ndarray:
    """Count the days on which more is wanted than each of some rising fleets.

    `wanted` has shape (..., seasons, days), and the result has shape (..., fleets, seasons).
    """
    seasons = wanted.reshape(-1, wanted.shape[-1])
    season, day = np.nonzero(seasons)
    fleets_short = np.searchsorted(fleets, seasons[season, day])
    days = np.bincount(fleets_short * len(seasons) + season, minlength=(len(fleets) + 1) * len(seasons))
    days = days.reshape(len(fleets) + 1, *wanted.shape[:-1])
    # A day on which k fleets are short counts for the k smallest.
    return np.moveaxis(np.cumsum(days[:0:-1], axis=0)[::-1], 0, -2)


def with_range(name: str, cases: np.ndarray) -> dict[str, np.ndarray]:
    """Name a table's columns for a figure whose first axis is the estimate, a mild case and a severe case."""
    return {name: cases[0], f"{name}_low": cases.min(axis=0), f"{name}_high": cases.max(axis=0)}


def share_covered_separately(is_ever_hit: np.ndarray, needs: np.ndarray, fleets: np.ndarray) -> np.ndarray:
    """Give the share of seasons in which no region is ever short, if a fleet is divided among them and nobody lends.

    Part of a region's need covers none of its days, so a plan gives each region all of its need or nothing. Each fleet
    gets its best plan. With over ten regions only the most promising plans are tried, so a better one may exist.

    Parameters
    ----------
    is_ever_hit
        Shape (regions, seasons).
    needs, fleets
        Shapes (regions,) and (fleets,), in units.
    """
    seasons_hit = np.packbits(is_ever_hit, axis=-1)  # a bit for each season
    seasons_short = np.zeros_like(seasons_hit[:1])
    units = np.array([needs.sum()])
    for seasons, need in zip(seasons_hit, needs, strict=True):
        # Every plan so far, and the same with nothing for this region.
        seasons_short = np.concatenate([seasons_short, seasons_short | seasons])
        units = np.concatenate([units, units - need])
        if len(units) > _MOST_PLANS:
            kept = _most_promising(units, np.bitwise_count(seasons_short).sum(axis=1))
            seasons_short = seasons_short[kept]
            units = units[kept]
    seasons_covered = is_ever_hit.shape[-1] - np.bitwise_count(seasons_short).sum(axis=1, dtype=int)
    smallest_first = np.argsort(units)
    best_so_far = np.maximum.accumulate(seasons_covered[smallest_first])
    return best_so_far[np.searchsorted(units[smallest_first], fleets, side="right") - 1] / is_ever_hit.shape[-1]


def _most_promising(units: np.ndarray, seasons_short: np.ndarray) -> np.ndarray:
    """Index the plans that fail least among those of about their size. The largest and the smallest always stay."""
    size = np.ceil((units - units.min()) / max(np.ptp(units), 1) * (_MOST_PLANS // 2))
    order = np.lexsort((-units, seasons_short, size))
    rank_in_size = np.arange(len(order)) - np.searchsorted(size[order], size[order])
    return order[np.argsort(rank_in_size, kind="stable")[:_MOST_PLANS]]
