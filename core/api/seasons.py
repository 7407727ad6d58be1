"""The questions about seasons that `firetail.Place` and `firetail.Region` both answer."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from core.api.results import Estimate, When, estimate_of, period_of
from core.errors import NoDailyValuesError
from core.memo import memoize
from core.questions.outlook.coming_season import SeasonOutlook, coming_season, season_at
from core.questions.outlook.scenarios import scenario
from core.questions.planning.caveats import region_caveats
from core.questions.planning.planning_sites import answering_sites
from core.questions.planning.spell_chance import spell_chance
from core.questions.record.season_so_far import SeasonSoFar, season_so_far
from core.questions.record.season_timing import SeasonTiming, season_timing
from core.questions.record.seasons import (
    averaging_caveats,
    countable_level,
    gap_caveats,
    season_history,
    season_levels,
    season_name,
    telling_level,
)
from core.questions.record.spells import spells
from core.study.caveats import Caveat, Uncopied, Weight
from core.study.level import parse_level
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import parse_date
from core.wording import season_label

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["RegionSeasons", "SeasonOutlook", "SeasonQuestions", "SeasonSoFar"]


class SeasonQuestions:
    """Counts of days by season. A region's are means over the area of its own sites.

    A `level` is in the data's units, or "95%" for each site's own percentile. One that the study has not stored needs
    the daily values. Without one, a day counts if it is above the site's threshold.
    """

    _study: FittedStudy
    _region: StudyRegion

    def season_level(self, wanted: float | str | None = None) -> str:
        """Choose a level at which to count seasons here.

        Parameters
        ----------
        wanted
            It is returned if it can be counted, and otherwise the nearest level that the study stores. By default, the
            highest round level that comes on two days a season.

        Examples
        --------
        >>> open_study("stations").place("Mildura").season_level()
        '50'
        """
        return telling_level(self._study, self._region) if wanted is None else countable_level(self._study, wanted)

    def seasons(self, level: float | str | None = None) -> pd.DataFrame:
        """Count each season's days at or above a level. Missing days are not made up for.

        Returns
        -------
        A row for each season that has a value, by the year in which it starts. `rank` is 1 for the most days, and
        `reporting_share` is the share of the area that is not filled in. `attrs` has the `level`, the `average`, the
        `stored_levels`, and in `season_caveats` what to know of each season.

        Examples
        --------
        >>> int(open_study("stations").place("Mildura").seasons(50).loc[2019, "days"])
        10
        """
        return _seasons_table(self._study, self._region, level).copy()

    def average_days(self, level: float | str | None = None) -> float:
        """Give the record's average of days a season at or above a level, allowing for missing days.

        Examples
        --------
        >>> 40 < open_study("stations").place("Mildura").average_days(25) < 60
        True
        """
        return season_history(self._study, self._region, level).average

    def spell_chance(self, level: float | str | None = None, *, climate: When = "now") -> Estimate:
        """Give the chance that a season has three or more days in a row at or above a level, in a climate.

        `observed` is the share of the record's seasons that had such a spell, allowing for gaps that could hide one.

        Examples
        --------
        >>> mildura = open_study("stations").place("Mildura")
        >>> mildura.spell_chance(25).value > mildura.spell_chance(50).value
        True
        """
        study = self._study
        period = period_of(study, climate)
        chance = spell_chance(
            study, self._region, period, parse_level(season_levels(study)[0] if level is None else level)
        )
        try:
            observed = spells(study, self._region, level).chance
        except NoDailyValuesError:
            observed = math.nan
        members = answering_sites(study, self._region, period).members
        return estimate_of(study, chance, observed, members, region_caveats(study, [self._region], period))

    def season_timing(self) -> SeasonTiming:
        """Find each year's first and last day at a site's own 90% level for the whole year, and their trends.

        Returns
        -------
        A `start` and an `end`, each with its `days` from the first day of the study's season, their `usual` value, and
        their `shift` in days a decade.

        Examples
        --------
        >>> timing = open_study("stations").place("Mildura").season_timing()
        >>> timing.start.usual < 0 < 120 < timing.end.usual
        True
        """
        return season_timing(self._study, self._region)

    def season_so_far(self, level: float | str | None = None, date: Any = None) -> SeasonSoFar:
        """Count a season's days at or above a level up to a date, beside the other seasons' by the same date.

        Parameters
        ----------
        level
            As for `seasons`.
        date
            Such as "2019-12-21". By default, the record's last day.

        Examples
        --------
        >>> so_far = open_study("stations").region("VIC").season_so_far(25)
        >>> so_far.season, so_far.is_under_way
        (2025, True)
        """
        return season_so_far(self._study, self._region, level, None if date is None else parse_date(date))

    def season_outlook(
        self, level: float | str | None = None, driver: float | str | None = None, today: Any = None
    ) -> SeasonOutlook:
        """Predict the days at or above a level in the current or coming season, by the model that tests best.

        Parameters
        ----------
        level
            As for `seasons`.
        driver
            "El Niño", "neutral", "La Niña", or a value within the record's range. It changes only the days that are
            still to come. By default, the latest known value.
        today
            A date, which chooses the season. One before the record's end gives the first that it does not complete.

        Returns
        -------
        It names its `season` and `model`. It has the `days`, with `low` and `high`, of which `counted` are known.

        Examples
        --------
        >>> victoria = open_study("stations").region("VIC")
        >>> victoria.season_outlook(25, "La Niña").days < victoria.season_outlook(25, "El Niño").days
        True
        """
        season = season_at(self._study, None if today is None else parse_date(today))
        return coming_season(self._study, self._region, level, driver, season)

    def coming_season(self, level: float | str | None = None) -> Estimate:
        """Predict the days at or above a level in the first season that the record does not complete.

        It always follows the latest weather, and its season may be over. `season_outlook` is the one to plan by.

        Returns
        -------
        The figures of the `outlook` table. `observed` is the days so far, and `note` names the season and the skill.

        Examples
        --------
        >>> outlook = open_study("stations").region("VIC").coming_season()
        >>> outlook.observed <= outlook.low <= outlook.value <= outlook.high
        True
        """
        found = coming_season(self._study, self._region, level)
        gain = float(found.skill.gain.value)
        skill = f"Its skill on {found.skill.seasons} past seasons was {gain:.0%}."
        last_date = season_history(self._study, self._region, level).last_date
        model = f"For the season of {found.season}, from {found.model}, as of {last_date}."
        note = f"{model} {'It is untested.' if math.isnan(gain) else skill}"
        caveats = (*found.caveats, Caveat("model", Weight.DETAIL, note))
        return Estimate(found.days, found.low, found.high, found.counted, note=note, sites=found.sites, caveats=caveats)

    def _own_sites(self) -> tuple[str, ...]:
        return tuple(self._study.sites.ids_of(self._region.own))


class RegionSeasons(SeasonQuestions):
    """A region also has scenarios for the season after the record."""

    def outlook(self, driver: float | str | None = None, level: float | str | None = None) -> pd.DataFrame:
        """Give the days to expect in the season after the record if the driver takes a value, and in an average one.

        It rests on the trend and the driver alone, and counts no day so far. `season_outlook` is the one to plan by.

        Parameters
        ----------
        driver
            "El Niño", "neutral", "La Niña", or a value within the record's range. By default the index's own value
            for that season if it had one, and otherwise its mean.
        level
            What makes a day bad: each site's threshold (the default), "99%", or for FFDI 25, 50 or 75.

        Returns
        -------
        Rows for bad days at the average place, and for widespread days, which are bad in half of the area. `low` to
        `high` holds nine seasons in ten. `skill` is the share by which past outlooks' error was below the best simple
        rival's: at or under zero there is none. `attrs` names the `season` and the `model`, and has the driver's
        `value`, each earlier season's `driver`, and by kind the `past` counts and scores.

        Examples
        --------
        >>> victoria = open_study("stations").region("VIC")
        >>> days = [victoria.outlook(phase).loc[("bad", "outlook"), "days"] for phase in ("La Niña", "El Niño")]
        >>> bool(days[0] < days[1])
        True
        """
        named = level if level is None or isinstance(level, str) else f"{level:g}"
        table = scenario(self._study, self._region, driver, named)
        season = season_label(table.attrs["season"], self._study.settings.months)
        model = Caveat("model", Weight.CAUTION, f"This is for {season}, from the {table.attrs['model']} alone.")
        table.attrs |= {"sites": self._own_sites(), "caveats": (model,)}
        return table


@memoize
def _seasons_table(study: FittedStudy, region: StudyRegion, level: float | str | None) -> pd.DataFrame:
    import pandas as pd

    history = season_history(study, region, level)
    seasons = history.seasons.tolist()
    columns = {
        "days_in_season": history.days_in_season,
        "days_recorded": history.days_recorded,
        "days": history.days,
        "longest_spell": spells(study, region, level).longest,
        "rank": history.ranks,
        "has_gaps": history.has_gaps,
        "days_missing": history.days_missing,
        "reporting_share": history.reporting_share,
        "is_finished": history.seasons < seasons[history.coming],
        "name": [season_name(study, season) for season in seasons],
    }
    table = pd.DataFrame(columns, pd.Index(history.seasons, name="season")).dropna(subset="days")
    table["rank"] = table["rank"].astype(int)
    method = (
        "Days are counted as they were recorded, and never scaled up. The average allows for missing days, and "
        f"rests on the {history.is_usable.sum()} finished seasons that have 70% of theirs."
    )
    table.attrs = {
        "level": history.level,
        "average": history.average,
        "stored_levels": season_levels(study),
        "season_caveats": {
            season: Uncopied(gap_caveats(study, history, index)) for index, season in enumerate(seasons)
        },
        "sites": Uncopied(study.sites.ids_of(region.own)),
        "caveats": Uncopied([Caveat("method", Weight.DETAIL, method), *averaging_caveats(study, region)]),
    }
    return table
