"""One season day by day, against the range of the others."""

import numpy as np
import pandas as pd

from core.wording import season_label
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, FAINT, MUTED, as_text, translucent


class DayByDayChart(Chart):
    """Its days run from 1, and leave out 29 February."""

    def __init__(self, months: tuple[int, ...], y: Axis) -> None:
        self.dates = common_dates(months)
        self.average = pd.Series(dtype=float)  # of the other seasons, by day
        self._months = months
        firsts = np.flatnonzero(self.dates.day == 1)
        names = [f"1 {date:%b}" for date in self.dates[firsts]]
        super().__init__(Axis("", "d", "day", tickvals=(firsts + 1).tolist(), ticktext=names), y)

    def day_of(self, date: pd.Timestamp) -> int | None:
        """None outside the season's months."""
        found = np.flatnonzero((self.dates.month == date.month) & (self.dates.day <= date.day))
        return int(found[-1]) + 1 if len(found) else None

    def others(self, table: pd.DataFrame) -> None:
        """`table` has a column for each season."""
        table = table.dropna(how="all")
        edge = {"mode": "lines", "line": {"color": FAINT, "width": 0}}
        self._add("Fewest of the earlier seasons", table.index, table.min(axis=1), None, edge | {"showlegend": False})
        shading = {"fill": "tonexty", "fillcolor": translucent(FAINT, 0.25), "name": as_text("Other seasons")}
        self._add("Most of the earlier seasons", table.index, table.max(axis=1), None, edge | shading)
        self.average = table.mean(axis=1)
        self.line("Their average", table.index, self.average, MUTED, dash="dot")

    def season(self, table: pd.DataFrame, season: int, is_main: bool = True) -> None:
        self.line(season_label(season, self._months), table.index, table[season], ACCENT if is_main else BLUE)


def common_dates(months: tuple[int, ...]) -> pd.DatetimeIndex:
    """The days of a season that has no leap day."""
    starts = [pd.Timestamp(2001 + (month < months[0]), month, 1) for month in months]
    return pd.DatetimeIndex([day for start in starts for day in pd.date_range(start, periods=start.days_in_month)])
