"""The questions about seasons that `firetail.Place` and `firetail.Region` both answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.api.estimate import Estimate
from core.questions.outlook.coming_season import coming_season
from core.questions.record.seasons import season_history
from core.questions.record.spells import spells
from core.study.study import FittedStudy, StudyRegion

if TYPE_CHECKING:
    import pandas as pd


class SeasonQuestions:
    """Counts of days by season. A region's are means over the area of its own sites.

    A `level` is in the data's units, or "95%" for each site's own percentile. One that the study has not stored needs
    the daily values. Without one, a day counts if it is above the site's threshold.
    """

    _study: FittedStudy
    _region: StudyRegion

    def seasons(self, level: float | str | None = None) -> pd.DataFrame:
        """Count each season's days at or above a level. Missing days are not made up for.

        Returns
        -------
        A row for each season that has a value, by the year in which it starts. `rank` is 1 for the most days.

        Examples
        --------
        >>> int(open_study("stations").place("Mildura").seasons(50).loc[2019, "days"])
        10
        """
        import pandas as pd

        history = season_history(self._study, self._region, level)
        columns = {
            "days_in_season": history.days_in_season,
            "days_recorded": history.days_recorded,
            "days": history.days,
            "longest_spell": spells(self._study, self._region, level).longest,
            "rank": history.ranks,
            "has_gaps": history.has_gaps,
        }
        return pd.DataFrame(columns, pd.Index(history.seasons, name="season")).dropna().astype({"rank": int})

    def average_days(self, level: float | str | None = None) -> float:
        """Give the record's average of days a season at or above a level, allowing for missing days.

        Examples
        --------
        >>> 40 < open_study("stations").place("Mildura").average_days(25) < 60
        True
        """
        return season_history(self._study, self._region, level).average

    def spell_chance(self, level: float | str | None = None) -> Estimate:
        """Give the chance that a season has three or more days in a row at or above a level.

        Examples
        --------
        >>> mildura = open_study("stations").place("Mildura")
        >>> mildura.spell_chance(25).value > mildura.spell_chance(50).value
        True
        """
        found = spells(self._study, self._region, level)
        return Estimate(found.chance, found.low, found.high, note=f"From {found.seasons_used} seasons.")

    def coming_season(self, level: float | str | None = None) -> Estimate:
        """Predict the days at or above a level in the first season that the record does not complete.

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
        low, high = found.interval
        skill = "It is untested."
        if found.skill.is_tested:
            skill = f"Its skill on {found.skill.seasons} past seasons was {float(found.skill.gain.value):.0%}."
        note = f"For the season of {found.season}, from {found.predictor.basis}, as of {found.history.last_date}."
        return Estimate(found.days, low, high, observed=found.counted, note=f"{note} {skill}")
