"""A few large bars of days a season, each with its figure written beside it."""

from dataclasses import dataclass

import pandas as pd

from core.api.results import Estimate
from pages.common import words
from pages.figures.charts import Axis
from pages.figures.style import ACCENT, FAINT, INK, Spec, as_text, layout, translucent

_HEADROOM = 1.14  # for the figure beyond the longest whisker


@dataclass(frozen=True, eq=False)
class DayBars:
    rows: pd.DataFrame
    """Each bar's `label`, its `days` with `low` and `high`, and whether it `is_chosen` by the sentence.

    With the days `if_independent`, each bar has a diamond there.
    """
    title: str
    is_upright: bool = False

    @staticmethod
    def upright(found: dict[str, Estimate], chosen: str, title: str) -> "DayBars":
        """A column for each label."""
        rows = [
            {"label": label, "days": days.value, "low": days.low, "high": days.high, "is_chosen": label == chosen}
            for label, days in found.items()
        ]
        return DayBars(pd.DataFrame(rows), title, is_upright=True)

    def figure(self) -> Spec:
        rows = self.rows
        across, along = ("x", "y") if self.is_upright else ("y", "x")
        places = list(range(len(rows)))
        whiskers = {
            "array": (rows["high"] - rows["days"]).tolist(),
            "arrayminus": (rows["days"] - rows["low"]).tolist(),
            "color": INK,
            "thickness": 1,
            "width": 3,
        }
        bars = {
            "type": "bar",
            "orientation": "v" if self.is_upright else "h",
            across: places,
            along: rows["days"].tolist(),
            f"error_{along}": whiskers,
            "marker": {"color": [translucent(ACCENT if is_chosen else FAINT, 0.75) for is_chosen in rows["is_chosen"]]},
            "hoverinfo": "skip",
        }
        traces = [bars]
        if "if_independent" in rows:
            diamond = {"symbol": "diamond", "size": 8, "color": "#fff", "line": {"color": INK, "width": 1.2}}
            by_chance = {across: places, along: rows["if_independent"].tolist(), "marker": diamond}
            traces.append(by_chance | {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "cliponaxis": False})
        # Beside the whisker and just past the bar's end, so that each figure is read as the bar's and not the range's.
        corner = {"xanchor": "left", "yanchor": "bottom", "showarrow": False, "font": {"size": 14, "color": INK}}
        figures = [
            corner | {across: place, along: days, "text": f"<b>{words.days(days)}</b>", "xshift": 2}
            for place, days in zip(places, rows["days"], strict=True)
        ]
        names = Axis("", tickvals=places, ticktext=list(map(as_text, rows["label"])), showgrid=False).spec()
        names |= {"tickfont": {"color": INK, "size": 13}, "autorange": True if self.is_upright else "reversed"}
        names["ticklabelstandoff"] = 7  # clear of a diamond at zero
        days = Axis(self.title, range=[0, _HEADROOM * max(rows["high"].max(), rows["days"].max()) or 1]).spec()
        axes = {f"{across}axis": names, f"{along}axis": days}
        margin = {"l": 56, "r": 14, "t": 10, "b": 46}
        return {
            "data": traces,
            "layout": layout(**axes, margin=margin, annotations=figures, bargap=0.3) | {"showlegend": False},
        }

    def table(self) -> pd.DataFrame:
        return self.rows[["label", "days", "low", "high"]]
