"""A place's and a region's planning questions: how often, how high, how widely and for how long."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.api.results import Estimate, When, described, estimate_of, period_of, released_period
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.questions.checks.simulator import check_simulator, unseen_days
from core.questions.planning.caveats import is_beyond_record, region_caveats
from core.questions.planning.changes import change
from core.questions.planning.climates import WarmingEffect, find_climate, warming_effect
from core.questions.planning.crews import partners
from core.questions.planning.elsewhere import elsewhere
from core.questions.planning.extent import SHARES, expected_days, extent_draws, observed_together, together
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.returns import extrapolation_caveat, longest_period, return_curve
from core.study.caveats import Caveat, Weight
from core.study.climates import Climate
from core.study.level import Level, parse_level, parse_share
from core.study.study import FittedStudy, StudyRegion

if TYPE_CHECKING:
    from core.api.place import Place

__all__ = ["Climate", "PlanningQuestions", "RegionPlanning", "longest_period"]


class PlanningQuestions:
    """What both a place and a region can be asked.

    A `level` is in the data's units, or "98%" for each site's own percentile. A `climate` is "now" (the ten seasons
    after the record), a year up to 2070, a level of global warming such as "+2C", or a `Study.window`.
    """

    _study: FittedStudy
    _region: StudyRegion

    def expected_days(self, level: Level | str, *, climate: When = "now") -> Estimate:
        """Give the days a season at or above a level: at a place, or at the average place of a region.

        Examples
        --------
        >>> mildura = open_study("stations").place("Mildura")
        >>> mildura.expected_days(50, climate=2050).value > mildura.expected_days(50).value
        True
        """
        found = expected_days(self._study, self._region, period_of(self._study, climate), parse_level(level))
        return estimate_of(self._study, found.modelled, found.observed, found.members, found.caveats)

    def return_levels(
        self,
        years: Sequence[float] = (2, 5, 10, 20, 50, 100),
        window: int | None = None,
        *,
        climate: When | None = None,
        since: When | None = None,
    ) -> pd.DataFrame:
        """Give the level that one season in N reaches, at a place or in a region's daily mean, with its 90% range.

        Parameters
        ----------
        years
            Each N, from 1.05 to 500.
        window, climate
            A window's first season, or a climate. With neither, the answer is for the latest window.
        since
            An earlier climate or window. It adds the level `before`, and its `change`, `change_low` and `change_high`.

        Examples
        --------
        >>> levels = open_study("stations").region("VIC").return_levels([10, 50], climate="now")
        >>> list(levels.columns), levels["level"].is_monotonic_increasing
        (['years', 'level', 'low', 'high'], True)
        """
        study = self._study
        wanted = np.ravel(years)
        curve = return_curve(study, self._region, released_period(study, window, climate))
        levels = curve.at(wanted)
        table = pd.DataFrame({"years": wanted, "level": levels.value, "low": levels.low, "high": levels.high})
        if since is not None:
            earlier = return_curve(study, self._region, period_of(study, since))
            before = earlier.draws_at(wanted)
            table = _with_change(table, before, change(before, curve.draws_at(wanted), earlier.period, curve.period))
        caveats = [*curve.caveats, extrapolation_caveat(study, curve.period, wanted.max(initial=0), curve.members)]
        return described(table, study, curve.members, caveats)

    def rarity(self, level: float, *, climate: When = "now") -> Estimate:
        """Give N, where one season in N reaches a level: the reverse of `return_levels`.

        N is NaN for a level that nearly every season reaches, and infinite for one too rare to put a number on.

        Examples
        --------
        >>> mildura = open_study("stations").place("Mildura")
        >>> round(mildura.rarity(mildura.return_levels([50], climate="now")["level"][0]).value)
        50
        """
        curve = return_curve(self._study, self._region, period_of(self._study, climate))
        years = curve.rarity(level)
        caveats = [*curve.caveats, extrapolation_caveat(self._study, curve.period, float(years.value), curve.members)]
        return estimate_of(self._study, years, np.nan, curve.members, caveats)

    def warming_effect(self) -> WarmingEffect:
        """Give what one degree of global warming does to the values, and how much of that is assumed.

        Examples
        --------
        >>> open_study("stations").region("VIC").warming_effect().is_mostly_prior
        True
        """
        members = answering_sites(self._study, self._region, find_climate(self._study)).members
        return warming_effect(self._study, members, self._study.areas(self._region)[members])


class RegionPlanning(PlanningQuestions):
    """A region's planning answers. A `share` is of its area, above 0 and up to 1."""

    def widespread_days(
        self, level: Level | str, share: float = 0.5, window: int | None = None, *, climate: When | None = None
    ) -> Estimate:
        """Give the days a season on which at least a share of the region's area is at or above a level.

        Parameters
        ----------
        level, share
            What makes a day widespread.
        window, climate
            A window's first season, or a climate. With neither, the answer is for the latest window.

        Examples
        --------
        >>> victoria = open_study("stations").region("VIC")
        >>> victoria.widespread_days(25, climate="now").value > victoria.widespread_days(50, climate="now").value
        True
        """
        period = released_period(self._study, window, climate)
        found = together(self._study, (self._region,), period, parse_level(level), parse_share(share))
        caveats = list(found.caveats)
        if climate is None:
            text = f'This is for the seasons of {period.label}. To plan ahead, ask with climate="now".'
            caveats.append(Caveat("window", Weight.CAUTION, text))
        return estimate_of(self._study, found.modelled, found.observed, found.members, caveats)

    def widespread_curve(self, level: Level | str, *, climate: When = "now", since: When | None = None) -> pd.DataFrame:
        """Give `widespread_days` at every twentieth of the area. `since` is as for `return_levels`.

        Examples
        --------
        >>> list(open_study("stations").region("VIC").widespread_curve(50).columns)
        ['share', 'days', 'low', 'high', 'observed', 'beyond_record']
        """
        study = self._study
        region = self._region
        period = period_of(study, climate)
        asked = parse_level(level)
        draws = extent_draws(study, region, period, asked)
        days = RangeEstimate.of(draws)
        observed = np.array([observed_together(study, [region], period, asked, share) for share in SHARES])
        table = pd.DataFrame({"share": SHARES, "days": days.value, "low": days.low, "high": days.high})
        table = table.assign(observed=observed, beyond_record=is_beyond_record(days.value, observed, period))
        if since is not None:
            earlier = period_of(study, since)
            before = extent_draws(study, region, earlier, asked)
            table = _with_change(table, before, change(before, draws, earlier, period))
        members = answering_sites(study, region, period).members
        return described(table, study, members, region_caveats(study, [region], period))

    def partners(
        self, level: Level | str, share: float = 0.5, *, clusters: int | None = None, climate: When = "now"
    ) -> pd.DataFrame:
        """Give the widespread days a season that each other state, or each region of `clusters`, has with this one.

        Returns
        -------
        A row for each partner, without the sites that it shares with this region: its `partner` name and `key`; the
        `own_days` of this region and the `partner_days`; the days `together`, with `low` and `high`, `if_independent`
        and as `counted`; whether those are `beyond_record`; and any `doubt` that it would be free.

        Examples
        --------
        >>> found = open_study("stations").region("VIC").partners(25).set_index("key")
        >>> bool(found.loc["SA", "together"] > found.loc["WA", "together"])
        True
        """
        study = self._study
        period = period_of(study, climate)
        question = (period, parse_level(level), parse_share(share))
        own = together(study, (self._region,), *question)
        found = partners(study, self._region, clusters, *question)
        table = pd.DataFrame(
            {
                "partner": [one.region.name for one in found],
                "phrase": [one.region.phrase for one in found],
                "key": [one.region.key for one in found],
                "partner_days": np.array([one.days for one in found]),
                "together": np.array([one.together.value for one in found]),
                "low": np.array([one.together.low for one in found]),
                "high": np.array([one.together.high for one in found]),
                "counted": np.array([one.observed for one in found]),
                "partner_sites": [len(one.sites.members) for one in found],
                "left_out": ["; ".join(one.sites.left_out) for one in found],
                "doubt": [one.doubt for one in found],
            }
        )
        table["own_days"] = own.draws[0]
        table["if_independent"] = own.draws[0] * table["partner_days"] / period.season_days
        table["beyond_record"] = is_beyond_record(table["together"].to_numpy(), table["counted"].to_numpy(), period)
        return described(table, study, own.members, own.caveats)

    def where_else(
        self, place: Place, level: Level | str, other_level: Level | str | None = None, *, climate: When = "now"
    ) -> pd.DataFrame:
        """Give each site's chance of reaching `other_level` (by default, `level`) when a place reaches `level`.

        Returns
        -------
        A row for each site: its `site` and `index` in the study; the `chance`, with `low` and `high` and as `observed`;
        and three such simulated days, `day_1` to `day_3`. In `attrs`, `area` is the expected share of the region as an
        `Estimate`, and `observed_days` counts the recorded days. The chances are NaN if such days are too rare.

        Examples
        --------
        >>> study = open_study("stations")
        >>> chance = study.region("VIC").where_else(study.place("Mildura"), 50).set_index("site")["chance"]
        >>> bool(chance["Mildura"] == 1 > chance["Nhil"] > chance["Sale"])
        True
        """
        study = self._study
        other = parse_level(level if other_level is None else other_level)
        found = elsewhere(study, self._region, period_of(study, climate), place.index, parse_level(level), other)
        chance = found.chance
        table = pd.DataFrame({"site": study.sites.ids[found.members], "index": found.members})
        table = table.assign(chance=chance.value, low=chance.low, high=chance.high, observed=found.observed)
        table = table.assign(**{f"day_{number}": values for number, values in enumerate(found.examples, 1)})
        area = study.areas(self._region)[found.members]
        # A site that never reported on those days is taken as the model has it, and never as mild or as absent.
        counted = np.where(np.isnan(found.observed), chance.value, found.observed) @ area / area.sum()
        table.attrs = {
            "area": estimate_of(
                study, found.area, counted if found.observed_days else np.nan, found.members, found.caveats
            ),
            "observed_days": found.observed_days,
        }
        return described(table, study, found.members, found.caveats)

    def check_simulator(self, *, unseen: bool = False) -> pd.DataFrame:
        """Set the simulator beside a count of the record, in sample. It needs the daily values.

        Returns
        -------
        A row for each `level` (75%, 90% and 95%) and `measure`, as `simulated` and `counted`, in days a season. The
        region is hit when half of its area passes its own percentile. With `unseen`, each `half` of the seasons is
        predicted from the other: the rows give the days `predicted` and `seen` with each `share` at its own 98% level.

        Examples
        --------
        >>> open_study("stations").region("VIC").check_simulator()["measure"].unique().tolist()
        ['days hit', 'three days running', 'spread between seasons']
        """
        members = answering_sites(self._study, self._region, find_climate(self._study)).members
        if unseen:
            return described(unseen_days(self._study, self._region).copy(), self._study, members, [])
        text = "The simulator was fitted to these same seasons, so this check is in sample."
        table = check_simulator(self._study, self._region).copy()
        return described(table, self._study, members, [Caveat("in_sample", Weight.CAUTION, text)])


def _with_change(table: pd.DataFrame, before: np.ndarray, found: RangeEstimate) -> pd.DataFrame:
    return table.assign(before=before[0], change=found.value, change_low=found.low, change_high=found.high)
