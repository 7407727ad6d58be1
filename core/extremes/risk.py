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
    rows = np.array(thresholds, float, order="C", ndmin=2).reshape(-1, len(record.values))
    return _event_days(record.values, record.order, rows).reshape(*thresholds.shape[:-1], -1)


def observed_risk(record: Record, thresholds: np.ndarray) -> np.ndarray:
    """(1 / N) Σ_i mean(Z_i | some Z_j > threshold_j), for each replicate with its own thresholds."""
    events = event_days(record, thresholds) * kept_days(record.season)
    days = events.any(axis=0)
    events, values = events[:, days], record.values[:, days]
    present = ~np.isnan(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (events @ np.where(present, values, 0).T / (events @ present.T)).mean(axis=1)


def modelled_risk(record: Record, tail: Tail, events: Events, u: float, rng: np.random.Generator) -> ModelledRisk:
    """(1 / N) Σ_i E(Z_i | event) = mean over sites of {above / V(1) + below × (1 − 1 / V(1))}.

    A site is above its threshold in one event of V(1), and its mean there has a closed form. Rank-matching
    leaves the mean of the observed values below, so only the clipped figure needs the draws.
    """
    above = tail.threshold + np.minimum(tail.rate * u, 1) * tail.mean_excess(record.cap)
    on_events = record.values[:, event_days(record, tail.threshold)]
    below = on_events <= tail.threshold[:, None]
    seen = below.sum(axis=1)
    matched = np.where(seen > 0, np.where(below, on_events, 0).sum(axis=1) / np.maximum(seen, 1), tail.threshold)

    draws = len(events.chance)
    radius = draws / (rng.permutation(draws) + 0.5)
    clipped = _mean_below(
        record.values, record.order, record.counts[0], tail.threshold, events.profiles, events.chance, radius, u
    )
    share_above = 1 / events.extremal_coefficient
    return ModelledRisk(*(float(np.mean(share_above * above + (1 - share_above) * low)) for low in (matched, clipped)))


@kernel
def _event_days(values: np.ndarray, order: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    events = np.zeros((len(thresholds), values.shape[1]), np.bool_)
    for site in range(len(values)):
        for row in range(len(thresholds)):
            for day in order[site]:
                if not values[site, day] > thresholds[row, site]:
                    break
                events[row, day] = True
    return events


@kernel
def _mean_below(
    values: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    threshold: np.ndarray,
    profiles: np.ndarray,
    chance: np.ndarray,
    radius: np.ndarray,
    u: float,
) -> np.ndarray:
    means = np.empty(len(counts))
    for site in range(len(counts)):
        total, weight, n = threshold[site] * 1e-12, 1e-12, counts[site]
        for draw in range(len(chance)):
            y = u * radius[draw] * profiles[draw, site]
            rank = np.uintp(max(min((n + 1) / y - 0.5, n - 1), 0.0))
            counted = chance[draw] * (y <= u)
            total += counted * values[site, np.uintp(order[site, rank])]
            weight += counted
        means[site] = total / weight
    return means
