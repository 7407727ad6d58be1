"""Aggregated risk: the mean over a region's sites on *event* days, when at least one of them is extreme.

References
----------
The paper, section 5.
"""

from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.simulate import Events
from core.extremes.numerics.kernel import kernel
from core.extremes.tails.margins import Record, kept_days
from core.extremes.tails.tail import Tail

_THRESHOLD_WEIGHT = 1e-12  # so that a site with no draw below its threshold gets the threshold, and not 0 / 0


@dataclass(frozen=True)
class ModelledRisk:
    """A model's risk in the data's units, under two ways of giving a value to a site that is below its threshold.

    Attributes
    ----------
    matched
        Those values are rank-matched to what the site saw on observed event days.
    clipped
        They are quantiles of the site's whole record, and stop at its minimum, as in the paper.
    """

    matched: float
    clipped: float


def event_days(record: Record, thresholds: np.ndarray) -> np.ndarray:
    """Mark the days on which some site is above its threshold.

    Parameters
    ----------
    record
        The region's daily values.
    thresholds
        Shape (..., sites), in the data's units.

    Returns
    -------
    Boolean, shape (..., days).
    """
    rows = np.array(thresholds, float, order="C", ndmin=2).reshape(-1, len(record.values))
    return _event_days(record.values, record.order, rows).reshape(*thresholds.shape[:-1], -1)


def observed_risk(record: Record, thresholds: np.ndarray) -> np.ndarray:
    """Compute the empirical risk, (1 / N) Σ_i mean(Z_i | some Z_j > u_j), over N sites.

    Parameters
    ----------
    record
        The region's daily values.
    thresholds
        Shape (replicates, sites): each jackknife replicate's own u.

    Returns
    -------
    Shape (replicates,), in the data's units. NaN if a site has no value on any event day.
    """
    is_event = event_days(record, thresholds) * kept_days(record.season)
    in_any_replicate = is_event.any(axis=0)
    is_event = is_event[:, in_any_replicate]
    values = record.values[:, in_any_replicate]
    present = ~np.isnan(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        site_means = is_event @ np.where(present, values, 0).T / (is_event @ present.T)
    return site_means.mean(axis=1)


def modelled_risk(record: Record, tail: Tail, events: Events, u: float, rng: np.random.Generator) -> ModelledRisk:
    """Compute a model's risk, (1 / N) Σ_i E(Z_i | event), by the law of total expectation.

    A site is above its threshold in one event of V(1), so

        E(Z_i | event) = E(Z_i | above) / V(1) + E(Z_i | event, below) × (1 − 1 / V(1)).

    The mean above has a closed form. Rank-matching leaves the mean of the observed values below, so only the clipped
    figure needs the draws, each with a stratified radius.

    Parameters
    ----------
    record
        The region's daily values.
    tail
        Shape (sites,).
    events
        Draws from the fitted mixture, with its V(1).
    u
        The threshold on the unit Pareto scale.
    rng
        Shuffles the radii among the draws.
    """
    # Ties can leave a rate below 1 / u, and the rest of that probability then sits at the threshold.
    mean_above = tail.threshold + np.minimum(tail.rate * u, 1) * tail.mean_excess(record.cap)

    on_events = record.values[:, event_days(record, tail.threshold)]
    is_below = on_events <= tail.threshold[:, None]
    days_below = is_below.sum(axis=1)
    sum_below = np.where(is_below, on_events, 0).sum(axis=1)
    matched_below = np.where(days_below > 0, sum_below / np.maximum(days_below, 1), tail.threshold)

    draws = len(events.weights)
    radius = draws / (rng.permutation(draws) + 0.5)
    by_site = np.ascontiguousarray(events.profiles.T)
    clipped_below = _mean_below(
        record.values, record.order, record.counts[0], tail.threshold, by_site, events.weights, radius, u
    )

    share_above = 1 / events.extremal_coefficient
    return ModelledRisk(
        matched=float(np.mean(share_above * mean_above + (1 - share_above) * matched_below)),
        clipped=float(np.mean(share_above * mean_above + (1 - share_above) * clipped_below)),
    )


@kernel
def _event_days(values: np.ndarray, order: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Mark each site's highest days, down to its threshold, for each row of `thresholds`."""
    is_event = np.zeros((len(thresholds), values.shape[1]), np.bool_)
    for site in range(len(values)):
        for row in range(len(thresholds)):
            for day in order[site]:
                if not values[site, day] > thresholds[row, site]:
                    break
                is_event[row, day] = True
    return is_event


@kernel
def _mean_below(
    values: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    threshold: np.ndarray,
    profiles: np.ndarray,
    weights: np.ndarray,
    radius: np.ndarray,
    u: float,
) -> np.ndarray:
    """Average each site's empirical quantile F⁻¹(1 − 1 / y) over the draws whose y = u R W is at most u.

    Here `profiles` has shape (sites, draws).
    """
    sites, draws = profiles.shape
    means = np.empty(sites)
    ranks_from_top = np.empty(draws, np.uint32)
    weights_below = np.empty(draws)
    for site in range(sites):
        n = counts[site]
        for draw in range(draws):  # apart from the look-ups, so that it vectorises
            y = u * radius[draw] * profiles[site, draw]
            rank = (n + 1) / y - 0.5
            ranks_from_top[draw] = np.int32(max(rank, 0.0) if rank < n - 1 else n - 1)
            weights_below[draw] = weights[draw] if y <= u else 0.0
        total = threshold[site] * _THRESHOLD_WEIGHT
        total_weight = _THRESHOLD_WEIGHT
        for draw in range(draws):
            total += weights_below[draw] * values[site, np.uint32(order[site, ranks_from_top[draw]])]
            total_weight += weights_below[draw]
        means[site] = total / total_weight
    return means
