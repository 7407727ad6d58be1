"""The paper recipe's model of every day of the season, for questions at any level.

The days nearest to extreme are replaced by simulated multivariate Pareto events, and the quiet ones stay as recorded.
A level becomes a cut-off for each site that gives it exactly its own probability of reaching that level: from the GP
tail above its threshold, and from the record below. So answers agree with the margins, fall as the level or the share
rises, and never exceed the whole season.

An event is X = R W, with a unit Pareto radius R and a profile W. Site i reaches its cut-off c_i with the probability
min(1, W_i / c_i), so the radius is always integrated exactly.
"""

from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.risk import event_days
from core.extremes.mixture.simulate import Events
from core.extremes.numerics.kernel import kernel, vector_kernel
from core.extremes.simulator.coverage import SHARE_TOLERANCE, at_or_above, reaches, share_at_or_above
from core.extremes.tails.margins import Record, Standardised, kept_days
from core.extremes.tails.tail import Tail

_SITE_BITS = 0xFFFF  # a site's number rides in these low bits of its probability, so that a plain sort orders both
_ALWAYS_REACHED = 1e30  # an inverse cut-off beyond one over the smallest profile, exp(60)
_CERTAIN = 1 - 1e-12  # a probability of 1, but for rounding
_MOST_NEWTON_STEPS = 200  # a guard: each step passes at least one corner of the function, and usually most of them
_NEWTON_TOLERANCE = 1e-9  # a relative step this small is rounding


@dataclass(frozen=True, eq=False)
class DayModel:
    """A region's recorded quiet days, with simulated events in place of the rest.

    Answers have a first axis of jackknife replicates, as in `core.extremes.tails.margins`. The events are held fixed.

    Attributes
    ----------
    values
        Shape (sites, days): the record, in the data's units.
    area
        Shape (sites,): shares of the region, which sum to 1.
    tails
        Shape (replicates, sites).
    events
        The simulated events.
    replaced
        Boolean, shape (days,): the days that events stand in for.
    kept
        Shape (replicates, days): 1 on the days that a replicate keeps.
    """

    values: np.ndarray
    area: np.ndarray
    tails: Tail
    events: Events
    replaced: np.ndarray
    kept: np.ndarray

    @staticmethod
    def build(record: Record, data: Standardised, tails: Tail, events: Events, area: np.ndarray) -> "DayModel":
        """Choose the days to replace: every observed event, then the highest others up to a share V(1) / u of days.

        Parameters
        ----------
        record
            The region's daily values.
        data
            The same on the Pareto scale, where the days are ranked by their highest site.
        tails
            Shape (replicates, sites).
        events
            Draws from the region's fitted mixture.
        area
            Shape (sites,), in any unit.
        """
        is_event = event_days(record, tails.threshold[0])
        daily_maximum = np.fmax.reduce(data.x, axis=0, initial=0)
        modelled_events = min(events.extremal_coefficient / data.u, 1) * np.count_nonzero(daily_maximum)
        most_extreme_first = np.lexsort((-daily_maximum, ~is_event))
        replaced = np.zeros(len(is_event), bool)
        replaced[most_extreme_first[: max(is_event.sum(), round(modelled_events))]] = True
        return DayModel(
            values=record.values.astype(np.float32),
            area=area / area.sum(),
            tails=tails,
            events=events,
            replaced=replaced,
            kept=kept_days(record.season),
        )

    def widespread(
        self, level: float | np.ndarray, shares: np.ndarray, replicates: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Estimate the daily probability that at least a given share of the area reaches a level.

        Parameters
        ----------
        level
            In the data's units: one number, or shape (sites,).
        shares
            Shape (shares,), in ascending order.
        replicates
            How many of the replicates to compute. By default, all.

        Returns
        -------
        modelled
            Shape (replicates, shares): the quiet days' frequency, plus P(event) × the probability in an event.
        observed
            Shape (replicates, shares): the record's frequency.
        """
        daily_share = share_at_or_above(self.values, self.area, np.reshape(level, (-1, 1)))
        day_weights = self._day_weights(~np.isnan(daily_share), replicates)
        happened = reaches(daily_share[:, None], shares)
        modelled = (day_weights * ~self.replaced) @ happened
        for replicate, event_rate in enumerate(day_weights @ self.replaced):
            inverse_cutoffs = self._inverse_cutoffs(level, replicate, event_rate)
            keys = _sort_keys(self.events.profiles, inverse_cutoffs)
            keys.sort(axis=1)
            in_event = _probability_of_covering(keys, self.area, self.events.weights, shares - SHARE_TOLERANCE)
            modelled[replicate] += event_rate * in_event if np.isfinite(inverse_cutoffs.sum()) else np.nan
        return np.minimum(modelled, 1), day_weights @ happened

    def given(self, site: int, level: float, other_level: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Estimate the conditional probability P(Z_j ≥ other_level | Z_site ≥ level) at every site j.

        Parameters
        ----------
        site
            The row of the conditioning site.
        level
            Its level, in the data's units.
        other_level
            One number, or shape (sites,).

        Returns
        -------
        modelled, observed
            Each of shape (replicates, sites). NaN where the condition is never met.
        """
        here = at_or_above(self.values[site], level)
        there = at_or_above(self.values, np.reshape(other_level, (-1, 1)))
        present = ~np.isnan(self.values)
        day_weights = self._day_weights(present[site], None)
        hits = day_weights * here
        quiet_hits = day_weights * (here & ~self.replaced)
        profiles = self.events.profiles
        with np.errstate(divide="ignore", invalid="ignore"):
            observed = hits @ there.T / (hits @ present.T)
            on_quiet_days = np.nan_to_num(quiet_hits @ there.T / (quiet_hits @ present.T))
            modelled = on_quiet_days * quiet_hits.sum(axis=1, keepdims=True)
            for replicate, event_rate in enumerate(day_weights @ self.replaced):
                at_site = np.minimum(profiles[:, site] * self._inverse_cutoffs(level, replicate, event_rate)[site], 1)
                at_both = np.minimum(
                    profiles * self._inverse_cutoffs(other_level, replicate, event_rate), at_site[:, None]
                )
                modelled[replicate] += event_rate * self.events.weights @ at_both
                modelled[replicate] /= event_rate * self.events.weights @ at_site + quiet_hits[replicate].sum()
        return np.minimum(modelled, 1), observed

    def sample_days(self, site: int, level: float, count: int, rng: np.random.Generator) -> np.ndarray:
        """Simulate events on which one site reaches a level, by resampling the profiles and drawing a radius.

        Parameters
        ----------
        site
            The row of the conditioning site.
        level
            Its level, in the data's units.
        count
            The number of days.
        rng
            The source of the draws.

        Returns
        -------
        Shape (count, sites), in the data's units. It has no rows if the site never reaches the level.
        """
        profiles = self.events.profiles
        weights = self.events.weights
        tail = self.tails[0]
        event_rate = self._day_weights(~np.isnan(self.values[site]), 1)[0] @ self.replaced
        at_site = np.minimum(profiles[:, site] * self._inverse_cutoffs(level, 0, event_rate)[site], 1)
        if not weights @ at_site > 0:
            return np.empty((0, len(self.area)))
        ascending = np.sort(self.values[:, self.replaced], axis=1)
        counts = (~np.isnan(ascending)).sum(axis=1)
        days = []
        for draw in rng.choice(len(weights), count, p=weights * at_site / (weights @ at_site)):
            x = profiles[draw] / (at_site[draw] * (1 - rng.random()))
            survival_in_event = weights @ np.minimum(profiles / x, 1)
            ranks = np.clip((1 - survival_in_event) * counts, 0, counts - 1).astype(int)
            from_record = np.minimum(ascending[np.arange(len(x)), ranks], tail.threshold)
            daily_survival = survival_in_event * event_rate
            days.append(np.where(daily_survival < tail.rate, tail.level(daily_survival), from_record))
        return np.array(days)

    def _day_weights(self, counted: np.ndarray, replicates: int | None) -> np.ndarray:
        """Share a weight of 1 among the counted days that each replicate keeps, with shape (replicates, days)."""
        days = self.kept[:replicates] * counted
        with np.errstate(invalid="ignore"):
            return days / days.sum(axis=1, keepdims=True)

    def _inverse_cutoffs(self, level: float | np.ndarray, replicate: int, event_rate: float) -> np.ndarray:
        """Find the 1 / c_i that give each site its own probability of reaching the level in an event."""
        tail = self.tails[replicate]
        levels = np.broadcast_to(np.asarray(level, np.float32), tail.threshold.shape)
        present, replaced, at_level, above_threshold = _count_days(
            self.values, levels.copy(), tail.threshold.copy(), self.kept[replicate] > 0, self.replaced
        )
        # A site with gaps saw more or fewer events than the region, so the other events are shared out by its own.
        share_above = np.minimum(above_threshold / np.maximum(present, 1) / event_rate, 1)
        from_record = 1 - (1 - share_above) * (replaced - at_level) / np.maximum(replaced - above_threshold, 1)
        probability = np.where(levels > tail.threshold, tail.survival(levels) / event_rate, from_record)
        return _solve_inverse_cutoffs(self.events.profiles, self.events.weights, probability)


@kernel
def _count_days(
    values: np.ndarray, levels: np.ndarray, thresholds: np.ndarray, kept: np.ndarray, replaced: np.ndarray
) -> np.ndarray:
    """Count each site's days with a value; those replaced; and of these, those at the level and above the threshold."""
    counts = np.zeros((4, len(values)))
    for site in range(len(values)):
        level = levels[site]
        threshold = thresholds[site]
        present = events = at_level = above_threshold = 0
        for day in range(len(kept)):
            value = values[site, day]
            has_value = not np.isnan(value)
            is_event = kept[day] & replaced[day]
            present += has_value & kept[day]
            events += has_value & is_event
            at_level += (value >= level) & is_event
            above_threshold += (value > threshold) & is_event
        counts[0, site] = present
        counts[1, site] = events
        counts[2, site] = at_level
        counts[3, site] = above_threshold
    return counts


@vector_kernel
def _solve_inverse_cutoffs(profiles: np.ndarray, weights: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Solve Σ_draws weight × min(1, t W) = probability for t at each site.

    The sum is concave and piecewise linear in t, so Newton's steps from zero arrive exactly.
    """
    t = np.where(probability >= _CERTAIN, _ALWAYS_REACHED, 0.0)
    for _ in range(_MOST_NEWTON_STEPS):
        saturated = np.zeros(len(t))
        slope = np.zeros(len(t))
        for draw in range(len(weights)):
            weight = weights[draw]
            for site in range(len(t)):
                is_saturated = profiles[draw, site] * t[site] >= 1
                saturated[site] += weight if is_saturated else 0.0
                slope[site] += 0.0 if is_saturated else weight * profiles[draw, site]
        moved = False
        for site in range(len(t)):
            next_t = (probability[site] - saturated[site]) / slope[site] if slope[site] > 0 else _ALWAYS_REACHED
            if not next_t <= t[site] * (1 + _NEWTON_TOLERANCE):  # a NaN is passed on
                t[site] = next_t
                moved = moved or not np.isnan(next_t)
        if not moved or t.max() <= 1:  # up to 1 no draw saturates, so the first step was exact
            break
    return t


@vector_kernel
def _sort_keys(profiles: np.ndarray, inverse_cutoffs: np.ndarray) -> np.ndarray:
    """Return min(1, W / c) as integers that sort alike, each with its site's number in `_SITE_BITS`."""
    probabilities = np.empty(profiles.shape)
    for draw in range(len(profiles)):
        for site in range(len(inverse_cutoffs)):
            probabilities[draw, site] = min(profiles[draw, site] * inverse_cutoffs[site], 1.0)
    keys = probabilities.view(np.int64)
    for draw in range(len(profiles)):
        for site in range(len(inverse_cutoffs)):
            keys[draw, site] = (keys[draw, site] & ~_SITE_BITS) | site
    return keys


@kernel
def _probability_of_covering(keys: np.ndarray, area: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Average min(1, W / c) over the draws, at the site that completes each share.

    As the radius grows, sites pass their cut-offs in the descending order of the sorted `keys`.
    """
    completing_keys = np.empty((len(shares), len(keys)), np.int64)
    for draw in range(len(keys)):
        covered = 0.0
        position = keys.shape[1]
        for index in range(len(shares)):
            while covered < shares[index] and position > 0:
                position -= 1
                covered += area[keys[draw, position] & _SITE_BITS]
            completing_keys[index, draw] = keys[draw, min(position, keys.shape[1] - 1)] & ~_SITE_BITS
    probabilities = (completing_keys.view(np.float64) * weights).sum(axis=1)
    return np.where(shares > 0, probabilities, 1.0)
