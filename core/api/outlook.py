"""The season ahead."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.errors import FiretailError
from core.extremes.outlook.season_outlook import Prediction
from core.questions.outlook.scenarios import outlook
from core.study.study import FittedStudy, StudyRegion

if TYPE_CHECKING:
    import pandas as pd


class RegionOutlook:
    """A region's scenarios for the season after the record."""

    _study: FittedStudy
    _region: StudyRegion

    def outlook(self, driver: float | str | None = None, level: float | str | None = None) -> pd.DataFrame:
        """Give the days to expect in the season after the record if the driver takes a value, and in an average one.

        It rests on the trend and the driver alone. `coming_season` also uses the latest weather, and has more skill.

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
        rival's: at or under zero there is none.

        Examples
        --------
        >>> victoria = open_study("stations").region("VIC")
        >>> days = [victoria.outlook(phase).loc[("bad", "outlook"), "days"] for phase in ("La Niña", "El Niño")]
        >>> bool(days[0] < days[1])
        True
        """
        import pandas as pd

        named = level if level is None or isinstance(level, str) else f"{level:g}"
        found = outlook(self._study, self._region, driver, named)
        if found.bad.failure:
            raise FiretailError(f"There is no outlook for {self._region.name} at this level: {found.bad.failure}.")
        rows = {}
        for kind, days in (("bad", found.bad), ("widespread", found.widespread)):
            if days and not days.failure:
                rows[kind, "outlook"] = *_summary(days.coming), float(days.skill.gain.value)
                rows[kind, "average"] = *_summary(days.average), float("nan")
        index = pd.MultiIndex.from_tuples(rows, names=["kind", "season"])
        return pd.DataFrame(list(rows.values()), index, ["days", "low", "high", "chance_of_any", "skill"])


def _summary(days: Prediction) -> tuple[float, int, int, float]:
    low, high = days.interval
    return float(days.mean), int(low), int(high), float(days.chance_of_any)
