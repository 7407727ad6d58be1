"""The units that several regions need between them, counted over simulated seasons."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.memo import cached_property, memoize
from core.questions.planning.caveats import is_beyond_record, region_caveats, step_caveat
from core.questions.planning.hits import check_apart, hit_days, hit_draws, regions_in_simulation
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.simulation import SimulatedRegion
from core.questions.resourcing import counts
from core.questions.resourcing.cover import cover, cover_caveats
from core.questions.resourcing.recorded import RecordedHits, observed_at_once
from core.study.caveats import Caveat, Uncopied, Weight, by_weight
from core.study.climates import Period, counted_seasons, during
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.study.weighted_places import WeightedPlaces

MOST_REGIONS = 25  # every state, or any state's districts; each is simulated, so many more would be slow
MOST_UNITS = 10_000  # for one region; more is taken for a slip
MOST_COMMITTED_DAYS = 30

_MOST_FLEETS = 200  # as many as a chart can show
_NEEDS = Caveat(
    "needs",
    Weight.CAUTION,
    "The units that each region needs were entered by a user. Fire weather is not fire: a region can be hit and have "
    "no fire, or have a fire that lasts long after the weather eases.",
)


@dataclass(frozen=True, eq=False)
class Hits:
    """The simulated days on which some regions are hit. It does not depend on what they need.

    Attributes
    ----------
    weights
        For each region, what the study's sites count for. None stands for the area.
    days
        As from `hit_days`, with shape (3, regions, seasons, days).
    members
        The study's indices of the sites that answer.
    """

    study: FittedStudy
    regions: tuple[StudyRegion, ...]
    period: Period
    level: Level
    share: float
    weights: list[np.ndarray | None]
    days: np.ndarray
    members: np.ndarray
    caveats: tuple[Caveat, ...]

    @property
    def simulated(self) -> tuple[SimulatedRegion, ...]:
        """Give each region's sites in the simulation."""
        return regions_in_simulation(self.study, self.regions, self.period, self.weights)

    @cached_property
    def at_once(self) -> pd.DataFrame:
        """See `Demand.at_once`."""
        study = self.study
        mean = RangeEstimate.of(hit_draws(study, self.simulated, self.period, self.level, self.share))
        at_least = np.arange(1, len(self.regions) + 1)
        regions_hit = counts.regions_hit(self.days.swapaxes(0, 1))
        runs = np.stack([counts.longest_run(regions_hit >= count) for count in at_least], axis=1)
        days = counts.days_short(regions_hit, at_least - 1)
        observed = observed_at_once(study, self.regions, self.period, self.level, self.share, self.weights)
        return pd.DataFrame(
            {"at_least": at_least, "days": mean.value, "days_low": mean.low, "days_high": mean.high}
            | counts.with_range("bad_days", counts.bad_season(days))
            | counts.with_range("longest_run", runs.mean(axis=-1))
            | counts.with_range("bad_longest_run", counts.bad_season(runs).astype(int))
            | {"observed": observed, "beyond_record": is_beyond_record(mean.value, observed, self.period)}
        )

    @cached_property
    def recorded(self) -> RecordedHits:
        """Look at the same regions on each day of the record."""
        return RecordedHits.of(self.study, self.regions, self.period, self.level, self.share, self.weights)


@memoize
def find_hits(
    study: FittedStudy,
    regions: tuple[StudyRegion, ...],
    period: Period,
    level: Level,
    share: float,
    places: WeightedPlaces | None,
) -> Hits:
    """Simulate some regions. Each is hit when a share of its `places`, or else of its area, reaches the level."""
    check_regions(study, regions)
    members = [answering_sites(study, region, period).members for region in regions]
    caveats: list[Caveat | None] = [*region_caveats(study, regions, period)]
    weights: list[np.ndarray | None] = [None] * len(regions)
    if places is None:
        caveats += [step_caveat(study, region, period, level, share) for region in regions]
    else:
        covers = [cover(study, region, sites, places) for region, sites in zip(regions, members, strict=True)]
        for region, found in zip(regions, covers, strict=True):
            found.check(region)
        weights = [found.weights for found in covers]
        caveats = cover_caveats(regions, covers, places, caveats)
    return Hits(
        study=study,
        regions=regions,
        period=period,
        level=level,
        share=share,
        weights=weights,
        days=hit_days(study, regions, period, level, share, weights),
        members=np.concatenate(members),
        caveats=by_weight(caveats),
    )


class Demand:
    """How many of some regions are hit at once, and the units that they need. `Study.demand` returns one.

    Every figure counts simulated seasons, except those of the record. A column that starts with `bad_` is for a 1-in-10
    season: no more than one season in ten passes it. One that ends in `_low` or `_high` is an end of a 90% range.

    Attributes
    ----------
    needs
        The units that each region needs when it is hit, by its name.
    period
        The climate or window, as in "in today's climate".
    sites, caveats
        The ids of the sites that answer, and what a reader should know, with the weightiest first.

    Examples
    --------
    >>> demand = open_study("stations").demand({"VIC": 10, "NSW": 12, "SA": 6}, level=50, share=0.25)
    >>> demand.units_for(0.95) <= demand.units_for(0.95, separately=True) <= 28
    True
    """

    def __init__(self, hits: Hits, needs: Sequence[object] | None, committed_days: object) -> None:
        units = [
            whole_number(need, 0, MOST_UNITS, f"The units that {region.phrase} needs")
            for region, need in zip(hits.regions, needs or [1] * len(hits.regions), strict=True)
        ]
        if not any(units):
            raise FiretailError("No region needs any units. Give at least one of them a need above 0.")
        self._hits = hits
        self._needs = np.array(units)
        self._committed_days = whole_number(committed_days, 1, MOST_COMMITTED_DAYS, "The days that a unit stays")
        self.needs = {region.name: need for region, need in zip(hits.regions, units, strict=True)}
        self.period = during(hits.period)
        self.sites = Uncopied(hits.study.sites.ids_of(hits.members))
        self.caveats = by_weight([*hits.caveats, _NEEDS if needs else None])

    def __repr__(self) -> str:
        """Name the regions and the climate, and say if the data are synthetic."""
        mark = "SYNTHETIC " * self._hits.study.about.synthetic
        return f"<Demand of {self.needs} in {mark}'{self._hits.study.name}', {self.period}>"

    def units_for(self, share: float = 0.95, *, separately: bool = False) -> int:
        """Give the fewest units that cover every day of a share of the seasons.

        Parameters
        ----------
        share
            Of the seasons, above 0 and up to 1.
        separately
            Whether each region owns its units and never lends them. The total is then divided in the best way.

        Examples
        --------
        >>> open_study("stations").demand({"VIC": 10}, level=50).units_for(0.95)
        10
        """
        if not separately:
            return int(counts.enough_for(self._peaks[0], _checked_share(share)))
        fleets = counts.fleet_steps(self._needs)
        return int(fleets[np.argmax(self._covered_separately(fleets) >= _checked_share(share))])

    def units_range(self, share: float = 0.95) -> tuple[int, int]:
        """Give the 90% range of `units_for`, for a shared fleet.

        Examples
        --------
        >>> open_study("stations").demand({"VIC": 10}, level=50).units_range(0.5)
        (10, 10)
        """
        cases = counts.enough_for(self._peaks, _checked_share(share))
        return int(cases.min()), int(cases.max())

    def coverage(self, units: Sequence[object] | None = None) -> pd.DataFrame:
        """Give what fleets of some sizes would cover. By default, they are the sizes at which anything changes.

        Returns
        -------
        A row for each size, from the smallest: its `units`; the share of seasons that it covers if `shared` and if
        `separate`; and the `days_short` a season of a shared fleet, also as `bad_days_short`.

        Examples
        --------
        >>> open_study("stations").demand({"VIC": 10, "SA": 6}, level=50).coverage()["units"].tolist()
        [0, 6, 10, 16]
        """
        if units is None:
            steps = counts.fleet_steps(self._needs)
            fleets = np.unique(steps[np.linspace(0, len(steps) - 1, _MOST_FLEETS).round().astype(int)])
        else:
            fleets = np.unique([whole_number(size, 0, MOST_REGIONS * MOST_UNITS, "A fleet") for size in units])
        short = counts.days_short(self._wanted, fleets)
        return self._described(
            pd.DataFrame(
                {"units": fleets}
                | counts.with_range("shared", (short == 0).mean(axis=-1))
                | {"separate": self._covered_separately(fleets)}
                | counts.with_range("days_short", self._mean_days_short(fleets, short))
                | counts.with_range("bad_days_short", counts.bad_season(short))
            )
        )

    def at_once(self) -> pd.DataFrame:
        """Give the `days` a season, and the `longest_run` of days, with `at_least` 1, 2, … of the regions hit.

        `observed` is the days a season in the recorded seasons that `attrs["counted"]` names. `beyond_record` marks
        days that are too rare to rely on.

        Examples
        --------
        >>> days = open_study("stations").demand(["VIC", "NSW", "SA"], level=50).at_once()
        >>> days["at_least"].tolist(), bool((days["bad_days"] >= days["days"]).all())
        ([1, 2, 3], True)
        """
        table = self._described(self._hits.at_once.copy())
        table.attrs["counted"] = counted_seasons(self._hits.period).label
        return table

    def record_days(self) -> pd.DataFrame:
        """List the recorded days on which any region was hit. It needs the daily values.

        Returns
        -------
        Each day's `season`, `date`, number of `regions_hit` and `units` wanted. `regions` names them, `estimated` those
        that were hit only once their missing stations were estimated, and `unknown` those that reported too little.

        Examples
        --------
        >>> days = open_study("stations").demand(["VIC", "SA"], level=50).record_days().set_index("date")
        >>> days.loc["2009-02-07", "regions"]
        'Victoria; South Australia'
        """
        return self._described(self._hits.recorded.days(list(self.needs), self._needs, self._committed_days))

    def record_seasons(self) -> pd.DataFrame:
        """Count `record_days` in each season.

        Returns
        -------
        Each `season`, with the `days_known` in every region and whether it `is_complete` enough to compare; `days_1`,
        `days_2`, … with at least that many hit; the `longest_run` with any hit; and the `most_units` wanted.

        Examples
        --------
        >>> seasons = open_study("stations").demand(["VIC", "SA"], level=50).record_seasons()
        >>> bool((seasons["days_1"] >= seasons["days_2"]).all())
        True
        """
        return self._described(self._hits.recorded.seasons(self._needs, self._committed_days))

    @cached_property
    def _wanted(self) -> np.ndarray:
        return counts.units_wanted(self._hits.days.swapaxes(0, 1), self._needs, self._committed_days)

    @cached_property
    def _peaks(self) -> np.ndarray:
        return self._wanted.max(axis=-1)

    def _mean_days_short(self, fleets: np.ndarray, short: np.ndarray) -> np.ndarray:
        """Average the seasons' days short. Where no unit stays committed, the range is drawn as `at_once` draws its."""
        hits = self._hits
        if self._committed_days > 1:
            return short.mean(axis=-1) * hits.period.season_days / self._wanted.shape[-1]
        days = RangeEstimate.of(
            hit_draws(hits.study, hits.simulated, hits.period, hits.level, hits.share, self._needs, fleets)
        )
        return np.array([days.value, days.low, days.high])

    def _covered_separately(self, fleets: np.ndarray) -> np.ndarray:
        has_need = self._needs > 0
        return counts.share_covered_separately(self._hits.days[0].any(axis=-1)[has_need], self._needs[has_need], fleets)

    def _described(self, table: pd.DataFrame) -> pd.DataFrame:
        table.attrs = {"sites": self.sites, "caveats": self.caveats}
        return table


def check_regions(study: FittedStudy, regions: Sequence[StudyRegion]) -> None:
    """Refuse no regions, too many, and any that overlap."""
    if not 1 <= len(regions) <= MOST_REGIONS:
        raise FiretailError(f"Choose from 1 to {MOST_REGIONS} regions, not {len(regions)}.")
    check_apart(study, regions)


def whole_number(given: object, low: int, high: int, what: str) -> int:
    """Take a number or its text. `what` starts the sentence that refuses it."""
    number = _number(given)
    if not (low <= number <= high and number.is_integer()):
        raise FiretailError(f"{what} must be a whole number from {low} to {high:,}, not '{str(given)[:40]}'.")
    return int(number)


def _checked_share(given: object) -> float:
    if not 0 < _number(given) <= 1:
        raise FiretailError(f"The share of seasons must be above 0 and at most 1, such as 0.95, not '{given}'.")
    return _number(given)


def _number(given: object) -> float:
    try:
        return float(str(given))
    except ValueError:
        return np.nan
