"""Aggregated risk: the mean over a region's sites on the days when at least one of them is extreme."""

from dataclasses import dataclass

import numpy as np

from core.extremes.kernel import kernel
from core.extremes.margins import Record, kept_days
from core.extremes.simulate import Events
from core.extremes.tail import Tail


@dataclass(frozen=True)
class ModelledRisk:
    matched: float
    """Values below the threshold are rank-matched to what each site saw on observed event days."""
    clipped: float
    """They come from the site's whole record and stop at its minimum, as in the paper."""


def event_days(record: Record, thresholds: np.ndarray) -> np.ndarray:
    """Days with some site above its threshold. Any leading axes of `thresholds` are kept."""
    return np.logical_or.reduce(record.values > thresholds[..., None], axis=-2)


def observed_risk(record: Record, thresholds: np.ndarray) -> np.ndarray:
    """(1 / N) Σ_i mean(Z_i | some Z_j > threshold_j), for each replicate with its own thresholds."""
    events = event_days(record, thresholds) * kept_days(record.season)
    present = ~np.isnan(record.values)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (events @ np.where(present, record.values, 0).T / (events @ present.T)).mean(axis=1)


def modelled_risk(record: Record, tail: Tail, events: Events, u: float, rng: np.random.Generator) -> ModelledRisk:
    """(1 / N) Σ_i E(Z_i | event) = mean over sites of {above / V(1) + below × (1 − 1 / V(1))}.

    A site is above its threshold in one event of V(1), and its mean there has a closed form. Rank-matching
    leaves the mean of the observed values below, so only the clipped figure needs the draws.
    """
    above = tail.threshold + np.minimum(tail.rate * u, 1) * tail.mean_excess(record.cap)
    below = (record.values <= tail.threshold[:, None]) & event_days(record, tail.threshold)
    seen = below.sum(axis=1)
    matched = np.where(seen > 0, np.where(below, record.values, 0).sum(axis=1) / np.maximum(seen, 1), tail.threshold)

    draws = len(events.chance)
    radius = draws / (rng.permutation(draws) + 0.5)
    descending = np.take_along_axis(record.values, record.order, axis=1)
    clipped = _mean_below(descending, record.counts[0], tail.threshold, events.profiles, events.chance, radius, u)
    share_above = 1 / events.extremal_coefficient
    return ModelledRisk(*(float(np.mean(share_above * above + (1 - share_above) * low)) for low in (matched, clipped)))


@kernel
def _mean_below(
    descending: np.ndarray,
    counts: np.ndarray,
    threshold: np.ndarray,
    profiles: np.ndarray,
    chance: np.ndarray,
    radius: np.ndarray,
    u: float,
) -> np.ndarray:
    total, weight = threshold * 1e-12, np.full(len(counts), 1e-12)
    for draw in range(len(chance)):
        for site in range(len(counts)):
            y = u * radius[draw] * profiles[draw, site]
            if y <= u:
                rank = int(min((counts[site] + 1) / y - 0.5, counts[site] - 1))
                total[site] += chance[draw] * descending[site, rank]
                weight[site] += chance[draw]
    return total / weight
