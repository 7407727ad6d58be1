"""Why a day was bad at one place: the card that This season, Record and the tour share."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from core.api.forecast import Forecast
from core.api.place import Place
from core.wording import written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, Spec

_NAMES = {"temperature": "Temperature", "humidity": "Humidity", "wind": "Wind", "drought_factor": "Drought factor"}
_FORMS = {"temperature": "{:.0f} °C", "humidity": "{:.0f}%", "wind": "{:.0f} km/h", "drought_factor": "{:.1f}"}
READING = "Each bar is what that ingredient multiplied a usual day's FFDI by. The usual value is in brackets."


@dataclass(frozen=True, eq=False)
class FactorBars:
    """Bars that start at 1, so that one which lowered FFDI points left."""

    ingredients: pd.DataFrame

    def figure(self) -> Spec:
        rows = self.ingredients.sort_values("factor", ascending=False)
        labels = [
            f"{_NAMES[name]} {_FORMS[name].format(value)} ({_FORMS[name].format(usual)})"
            for name, value, usual in rows[["value", "usual"]].itertuples()
        ]
        factors = rows["factor"].to_numpy()
        chart = Chart(Axis("", ".2f", "factor", tickprefix="×", tickformat="~g"), Axis("", column="ingredient"))
        chart.bars("Multiplied FFDI by", labels, factors, [ACCENT if factor > 1 else BLUE for factor in factors])
        chart.x.options["range"] = [0 if factors.min() < 0.9 else 0.5, 1.25 * max(factors.max(), 1)]
        chart.guide(1)
        figure = chart.figure()
        written = [f"×{factor:.1f}" if factor >= 0.95 else f"×{factor:.2f}" for factor in factors]
        bars = {"base": 1, "x": (factors - 1).tolist(), "text": written, "texttemplate": "%{text}", "hoverinfo": "skip"}
        figure["data"][0] |= bars | {"hovertemplate": ""}
        return figure

    def table(self) -> pd.DataFrame:
        return self.ingredients.reset_index()


def card(view: View, place: Place, date: Any, forecast: Forecast | None = None, height: int = 190) -> Any:
    """Raises the reason, where there are no ingredients."""
    title = f"What drives {view.about.label} at {words.place(view.study.sites, place.index)} on {written_date(date)}"
    found = place.ingredients(date, forecast)
    bars = FactorBars(found)
    return cards.figure_card(view, "why", title, bars, READING, height, finding=sentence(found), shows_finding=True)


def sentence(ingredients: pd.DataFrame) -> str:
    """`ingredients` is the table of `Place.ingredients`."""
    ratio = ingredients.attrs["ratio"]
    factors = ingredients["factor"]
    if ratio < 1:
        return f"FFDI is {words.percent(ratio)} of a usual day's. {_NAMES[factors.idxmin()]} does most to lower it."
    return f"FFDI is {times(ratio)} times a usual day's. {_NAMES[factors.idxmax()]} does most to raise it."


def times(ratio: float) -> str:
    return words.number(ratio, 0 if ratio >= 10 else 1)
