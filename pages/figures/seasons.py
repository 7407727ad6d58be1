"""Days season by season: their counts, and their trend and driver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core import wording
from core.questions.outlook.drivers import SeasonSeries
from core.questions.record.seasons import SeasonHistory
from core.study.study import FittedStudy
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, INK, TEXT_HALO, Spec, as_text

_MOST_TICKS = 7  # of a season's label, which is wide; as many as fit on a phone
_BAR = "#b4bcc5"


class SeasonChart(Chart):
    """A chart with a study's seasons along it, which can have upright bars and labels."""

    def __init__(self, months: tuple[int, ...], seasons: Sequence[int] | np.ndarray, y: Axis) -> None:
        step = next(step for step in (1, 2, 3, 5, 10, 20, 50, 100) if len(seasons) <= step * _MOST_TICKS)
        ticks = [int(season) for season in seasons if season % step == 0]
        names = [wording.season_label(season, months) for season in ticks]
        span = [min(seasons) - 0.7, max(seasons) + 0.7]
        super().__init__(Axis("Season", "d", "season", tickvals=ticks, ticktext=names, showgrid=False, range=span), y)
        self._months = months
        self._labels: list[Spec] = []

    def columns(self, name: str, seasons: np.ndarray, heights: np.ndarray, colour: Any, hatched: Any = False) -> None:
        """Later series stand on earlier ones."""
        pattern = {"shape": np.where(hatched, "/", "").tolist(), "bgcolor": "#fff", "size": 5, "solidity": 0.6}
        spec = {"type": "bar", "marker": {"color": colour, "pattern": pattern}}
        self._add(
            name, seasons, heights, None, spec, [wording.season_label(season, self._months) for season in seasons]
        )

    def history(self, days: pd.Series, chosen: int | None = None, hatched: Any = False, name: str = "Recorded") -> None:
        """A bar for each season of the index."""
        colours = np.where(days.index == chosen, ACCENT, _BAR).tolist()
        self.columns(name, days.index.to_numpy(), days.to_numpy(), colours, hatched)

    def range_point(self, name: str, season: int, value: float, interval: tuple[float, float]) -> None:
        low, high = interval
        bar = {"array": [high - value], "arrayminus": [value - low], "color": ACCENT, "thickness": 2, "width": 5}
        spec = {"mode": "markers", "marker": {"color": ACCENT, "size": 11}, "error_y": bar, "cliponaxis": False}
        self._add(name, [season], [value], (np.array([low]), np.array([high])), spec)

    def average_line(self, value: float) -> None:
        if np.isfinite(value):
            stroke = {"type": "line", "line": {"color": INK, "width": 1, "dash": "dot"}}
            self._guides.append(stroke | {"x0": 0, "x1": 1, "xref": "paper", "y0": value, "y1": value})

    def label(self, season: int, height: float, text: str, colour: str = INK) -> None:
        """Above a bar."""
        font = {"size": 11.5, "color": colour, "shadow": TEXT_HALO}
        lines = "<br>".join(map(as_text, text.split("\n")))
        place = {"x": season, "y": height, "xanchor": "center", "yanchor": "bottom", "showarrow": False}
        self._labels.append(place | {"text": lines, "font": font})

    def figure(self) -> Spec:
        figure = super().figure()
        figure["layout"] |= {"barmode": "stack", "bargap": 0.18, "annotations": list(self._labels)}
        figure["layout"]["margin"]["r"] = 22  # for the last bar's label
        figure["layout"]["legend"]["font"] = {"size": 11}  # so that a phone has room for two columns
        return figure


def season_label(study: FittedStudy, season: int) -> str:
    """As in "2019–20", or "2019" for a season within one year."""
    return wording.season_label(int(season), study.settings.months)


def history_chart(
    study: FittedStudy, history: SeasonHistory, values: np.ndarray, title: str, labels: dict[int, str], chosen: int
) -> SeasonChart:
    """One bar a season, hatched where it has gaps. `labels` and `chosen` are by index."""
    shown = np.flatnonzero(np.isfinite(values))
    chart = SeasonChart(
        study.settings.months, range(history.seasons[shown[0]], history.seasons[shown[-1]] + 1), days_axis(title)
    )
    colours = np.where(shown == chosen, ACCENT, _BAR).tolist()
    chart.columns("Recorded", history.seasons[shown], values[shown], colours, history.has_gaps[shown])
    for index, text in labels.items():
        chart.label(history.seasons[index], values[index], text, ACCENT if index == chosen else INK)
    return chart


def trend_chart(study: FittedStudy, series: SeasonSeries) -> Chart:
    """Over the seasons that were fitted, which a driver may cut short."""
    fitted = np.isfinite(series.trend)
    seasons = np.array(study.seasons)[fitted]
    chart = SeasonChart(study.settings.months, seasons, days_axis("Days a season"))
    chart.line("Trend", seasons, series.trend[fitted], ACCENT)
    if study.driver:
        chart.line(f"Trend and {study.driver.name}", seasons, series.explained[fitted], BLUE, dash="dot")
    chart.points("Recorded", seasons, series.days[fitted], INK, size=6)
    return chart


def days_axis(title: str) -> Axis:
    return Axis(title, ".3~r", "days", rangemode="tozero")
