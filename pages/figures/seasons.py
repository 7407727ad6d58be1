"""A chart with the seasons along it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.wording import season_label
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, INK, TEXT_HALO, Spec, as_text

_MOST_TICKS = 7  # of a season's label, which is wide; as many as fit on a phone
_NEAR_AN_END = 0.08  # of the axis; a label that was centred there would run over the edge
_BAR = "#b4bcc5"


class SeasonChart(Chart):
    """A chart with a study's seasons along it, which can have upright bars and labels."""

    def __init__(self, months: tuple[int, ...], seasons: Sequence[int] | np.ndarray, y: Axis) -> None:
        step = next(step for step in (1, 2, 3, 5, 10, 20, 50, 100) if len(seasons) <= step * _MOST_TICKS)
        ticks = [int(season) for season in seasons if season % step == 0]
        names = [season_label(season, months) for season in ticks]
        span = [min(seasons) - 0.7, max(seasons) + 0.7]
        super().__init__(Axis("Season", "d", "season", tickvals=ticks, ticktext=names, showgrid=False, range=span), y)
        self._months = months
        self._labels: list[Spec] = []

    def columns(self, name: str, seasons: np.ndarray, heights: np.ndarray, colour: Any, hatched: Any = False) -> None:
        """Later series stand on earlier ones."""
        pattern = {"shape": np.where(hatched, "/", "").tolist(), "bgcolor": "#fff", "size": 5, "solidity": 0.6}
        spec = {"type": "bar", "marker": {"color": colour, "pattern": pattern}}
        self._add(name, seasons, heights, None, spec, [season_label(season, self._months) for season in seasons])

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
        first, last = self.x.options["range"]
        along = (season - first) / (last - first)
        side = "left" if along < _NEAR_AN_END else "right" if along > 1 - _NEAR_AN_END else "center"
        place = {"x": season, "y": height, "xanchor": side, "yanchor": "bottom", "showarrow": False}
        place["xshift"] = {"left": -8, "right": 8}.get(side, 0)
        self._labels.append(place | {"text": lines, "font": font})

    def figure(self) -> Spec:
        figure = super().figure()
        figure["layout"] |= {"barmode": "stack", "bargap": 0.18, "annotations": list(self._labels)}
        figure["layout"]["margin"]["r"] = 22  # for the last bar's label
        figure["layout"]["legend"]["font"] = {"size": 11}  # so that a phone has room for two columns
        return figure


def days_axis(title: str) -> Axis:
    return Axis(title, ".3~r", "days", rangemode="tozero")
