"""Planning questions: how often, how widely and for how long."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.api.estimate import Estimate
from core.errors import FiretailError
from core.questions.planning.climates import climate_caveats, find_climate
from core.questions.planning.extent import extent
from core.questions.planning.returns import mean_curve
from core.questions.windows.comparison import SiteSet
from core.study.climates import Climate, Period
from core.study.level import parse_level
from core.study.results import RETURN_PERIODS
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

if TYPE_CHECKING:
    import pandas as pd


class RegionPlanning:
    """A region's planning answers."""

    _study: FittedStudy
    _region: StudyRegion

    def widespread_days(
        self, level: float | str, share: float = 0.5, window: int | None = None, *, climate: str | int | None = None
    ) -> Estimate:
        """Give the days a season on which at least a share of the region's area is at or above a level.

        Parameters
        ----------
        level
            In the data's units, or as "98%" for each site's own percentile.
        share
            Of the area, from 0 to 1.
        window, climate
            One or the other, as the class describes them.
        window
            The window's first season. By default, the latest window.

        Examples
        --------
        >>> region = open_study("demo").region(50, clusters=50)
        >>> region.widespread_days(25).value > region.widespread_days(50).value
        True
        """
        import numpy as np

        from core.questions.planning.extent import check_question

        chosen = self._period(window, climate)
        asked = parse_level(level)
        check_question(asked, share)
        found = extent(self._study, self._region, chosen, None, asked, np.array([share]))[0]
        notes = [self._note(found.site_set)]
        if isinstance(chosen, Climate):
            notes = [found.site_set.note, *climate_caveats(self._study, chosen, found.site_set.members)]
        if found.is_beyond:
            notes.append("Such a day is too far beyond the record for this figure to be relied on.")
        value, low, high, observed = map(float, (found.modelled.value, found.low, found.high, found.observed))
        return Estimate(value, low, high, observed, " ".join(filter(None, notes)))

    def return_levels(
        self,
        years: Sequence[int] = (2, 5, 10, 20, 50, 100),
        window: int | None = None,
        *,
        climate: str | int | None = None,
    ) -> pd.DataFrame:
        """Give the level that the region's mean reaches in one season of N, in the data's units, with its 90% interval.

        Parameters
        ----------
        years
            Some of 2, 5, 10, 20, 50 and 100. `Study.table("returns")` has the levels of single sites.
        window, climate
            One or the other, as the class describes them.
        window
            The window's first season. By default, the latest window.

        Examples
        --------
        >>> levels = open_study("demo").region(50, clusters=50).return_levels([10, 50])
        >>> list(levels.columns), levels["level"].is_monotonic_increasing
        (['years', 'level', 'low', 'high'], True)
        """
        import numpy as np
        import pandas as pd

        wanted, periods = np.ravel(years), RETURN_PERIODS
        if not np.isin(wanted, periods).all():
            raise FiretailError(f"The return period must be one of {', '.join(f'{n:g}' for n in periods)} years.")
        chosen = self._period(window, climate)
        curve = mean_curve(self._study, self._region, chosen, chosen)
        low, high = curve.interval
        every = pd.DataFrame({"years": periods.astype(int), "level": curve.levels.value, "low": low, "high": high})
        return every.iloc[np.searchsorted(periods, wanted)].reset_index(drop=True)

    def _period(self, window: int | None, climate: str | int | None) -> Period:
        if climate is None:
            return self._window(window)
        if window is not None:
            raise FiretailError("Give a window or a climate, not both.")
        return find_climate(self._study, climate)

    def _window(self, first: int | None) -> Window:
        return self._study.windows[-1] if first is None else self._study.window(first)

    def _note(self, sites: SiteSet) -> str:
        return f"{self._region.note} {sites.note}".strip()
