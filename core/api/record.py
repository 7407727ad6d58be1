"""A region's days on record."""

import datetime

import pandas as pd

from core.api.results import When, described, period_of
from core.questions.planning.caveats import region_caveats
from core.questions.planning.climates import find_climate
from core.questions.planning.planning_sites import answering_sites
from core.questions.record.days import Day, describe_day, season_maxima, worst_days
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import parse_date

__all__ = ["Day", "RegionRecord", "parse_date"]


class RegionRecord:
    """Days are ranked by their mean over the region's area, with its missing stations estimated."""

    _study: FittedStudy
    _region: StudyRegion

    def worst_days(self) -> pd.DataFrame:
        """List the days of the study's months from the worst down.

        Returns
        -------
        Each day's `rank`, ISO `date`, `name` and `mean`; its `highest` value and where that was (`highest_at`); the
        `sites_reporting` and `sites_estimated`; and its rarity in its own climate (`return_period_years`) and in
        today's (`return_period_now`). Without daily values there are only each season's worst and the record days, and
        `highest` is NaN for one that `day` cannot give. A drawn region then has no ranks. `attrs` counts the `days` and
        `seasons` that were ranked.

        Examples
        --------
        >>> open_study("stations").region("VIC").worst_days().loc[0, ["date", "name"]].tolist()
        ['2009-02-07', 'Black Saturday']
        """
        return self._of_record(worst_days(self._study, self._region))

    def highest_days(self, *, climate: When = "now") -> pd.DataFrame:
        """Give each season's worst day, from the worst down.

        Returns
        -------
        By season: the `date` and the mean's `value`; that value `moved` to the climate; and whether the season
        `is_complete`, with 70% of its days. A window in place of a climate keeps to its own seasons.

        Examples
        --------
        >>> int(open_study("stations").region("VIC").highest_days().index[0])
        2008
        """
        return self._of_record(season_maxima(self._study, self._region, period_of(self._study, climate)))

    def day(self, date: str | datetime.date) -> Day:
        """Say how severe, widespread and rare one recorded day was.

        Examples
        --------
        >>> day = open_study("stations").region("VIC").day("2009-02-07")
        >>> day.rank, day.values.query("estimated")["site"].tolist()
        (1.0, ['Dartmoor', 'Nhil'])
        """
        return describe_day(self._study, self._region, parse_date(date))

    def _of_record(self, table: pd.DataFrame) -> pd.DataFrame:
        today = find_climate(self._study)
        members = answering_sites(self._study, self._region, today).members
        return described(table.copy(), self._study, members, region_caveats(self._study, [self._region], today))
