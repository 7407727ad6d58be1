"""The chosen region's risk through every window, alone or over another region's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.api.region import Region
from core.api.results import Caveat
from core.api.study import Study, Window
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, selectors
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, INK, MUTED, Spec, as_text, translucent

READING = "The band is a 90% range. Windows overlap, so the line looks smoother than the evidence is."

_NO_REGION = "none"
_MOST_LARGE_DOTS = 30


def card(view: View, compared: tuple[Window, Window]) -> tuple[Any, list[Caveat]]:
    """The card and its caveats. The `compared` windows are shaded. A region without a tree has no risk, and no card."""
    region = view.region
    other = view.query.parsed(
        "versus", lambda key: None if key == _NO_REGION else view.study.region(key, view.clusters)
    )
    firsts = [window.first for window in view.windows]
    try:
        series = region.risk_series(*firsts)
    except FiretailError:
        if view.wanted == "course":
            raise
        return None, []
    if series[["value", "observed"]].isna().all(axis=None):
        return None, []

    told, caveats = finding(region, view.study, view.windows)
    caveats += series.attrs["caveats"]
    title = f"{region.name}, window by window"
    chart = course_chart(view.study, series, compared)
    reading = READING
    if other and other != region:
        try:
            other_series = other.risk_series(*firsts)
        except FiretailError as error:
            reading = f"{error} {reading}"
        else:
            title = f"{region.name} and {other.name}"
            chart = _two_courses(view.study, {region.name: series, other.name: other_series})
            caveats += other_series.attrs["caveats"]
    picker = _picker(view, other)
    drawn = cards.figure_card(
        view, "course", title, chart, reading, 300, picker, finding=told, shows_finding=True, caveats=caveats
    )
    return drawn, caveats


def finding(region: Region, study: Study, compared: tuple[Window, Window]) -> tuple[str, list[Caveat]]:
    """The region's risk in the later window and its change since the earlier, with their caveats."""
    earlier, later = compared
    fit = region.fit(later.first)
    try:
        risk = fit.risk()
    except FiretailError as error:
        return str(error), []
    told = f"In {later.label}, {words.risk_sentence(study, region, risk)}"
    caveats = [*risk.caveats, *(caveat for caveat in fit.caveats if caveat.kind == "fit")]
    if earlier == later:
        return told, caveats
    change = region.change(earlier.first, later.first)
    if np.isnan(change.value):
        return f"{told} It cannot be compared with {earlier.label}, which has no fit at the same places.", caveats
    sites = ""
    if change.sites != risk.sites:
        sites = f" at the {words.counted(len(change.sites), words.site_noun(study.sites))} that both windows have"
    told += f" Since {earlier.label} there is {change.finding}{sites}: {words.change(study.about, change)}."
    if not change.significant and change.low * change.high > 0:
        told += " That range leaves out zero, but among so many regions some do by chance."
    return told, [*caveats, *change.caveats]


def _picker(view: View, other: Region | None) -> Any:
    key = view.query.values["versus"] if other else _NO_REGION
    shown = other or view.region
    regions = selectors.region_options(view, shown.key, shown)
    options = {_NO_REGION: "Compare with…"} | {key: name for key, name in regions.items() if key != "all"}
    label = controls.attributes(aria_label="Compare with")
    return controls.select(view, "versus", "", options, key, **label)


class _WindowChart(Chart):
    """A chart through the windows. Each is drawn at its middle, and downloads under its first season."""

    def __init__(self, study: Study, marked: Sequence[Window] = ()) -> None:
        across = Axis(f"Middle of the {study.settings.window}-season window", ".0f", "window", tickformat="d")
        super().__init__(across, Axis(words.quantity(study.about, "Average {}"), column="risk"))
        self.windows = [study.window(first) for first in study.windows]
        self.middles = np.array([sum(_years_spanned(window)) / 2 for window in self.windows])
        self._marked = marked

    def figure(self) -> Spec:
        figure = super().figure()
        layout = figure["layout"]
        layout["xaxis"]["range"] = [_years_spanned(self.windows[0])[0], _years_spanned(self.windows[-1])[1]]
        for window in dict.fromkeys(self._marked):
            start, end = _years_spanned(window)
            band = {"type": "rect", "x0": start, "x1": end, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
            layout["shapes"] = [*layout["shapes"], band | {"fillcolor": translucent(INK, 0.045), "line": {"width": 0}}]
            is_first_half = start + end < self.middles[0] + self.middles[-1]
            corner = {"x": start, "xanchor": "left"} if is_first_half else {"x": end, "xanchor": "right"}
            label = {"text": as_text(window.label), "font": {"size": 11, "color": MUTED}, "showarrow": False}
            layout["annotations"].append(corner | label | {"y": 0, "yref": "paper", "yanchor": "bottom"})
        return figure

    def table(self) -> pd.DataFrame:
        rows = super().table()
        firsts: dict[Any, int] = {x: window.first for x, window in zip(self.middles, self.windows, strict=True)}
        return rows.assign(middle=rows["window"], window=rows["window"].map(firsts))


def _years_spanned(window: Window) -> tuple[int, int]:
    """The years in the window's label."""
    crosses_new_year = window.months[-1] < window.months[0]
    return window.first, window.seasons[-1] + crosses_new_year


def course_chart(study: Study, series: pd.DataFrame, marked: Sequence[Window] = ()) -> Chart:
    """A `Region.risk_series`, in the model and the record. The `marked` windows have their whole span shaded."""
    chart = _WindowChart(study, marked)
    labels = [window.label for window in chart.windows]
    if series.attrs["is_all_fitted"]:
        _draw_line(chart, "Model", series, ACCENT)
        size = 6 if len(labels) < _MOST_LARGE_DOTS else 4
        chart.points("Observed", chart.middles, series["observed"].to_numpy(), INK, labels, size=size)
    else:
        _draw_line(chart, "Observed", series, INK)
        chart.points("Model, in the chosen windows", chart.middles, series["value"].to_numpy(), ACCENT, labels, size=9)
    return chart


def _two_courses(study: Study, series_by_name: dict[str, pd.DataFrame]) -> Chart:
    chart = _WindowChart(study)
    for (name, series), colour in zip(series_by_name.items(), (ACCENT, BLUE), strict=False):
        _draw_line(chart, name, series, colour)
    return chart


def _draw_line(chart: _WindowChart, name: str, series: pd.DataFrame, colour: str) -> None:
    """The model's line, or the record's for a region that is not fitted in every window."""
    is_modelled = series.attrs["is_all_fitted"]
    columns = ["value", "low", "high"] if is_modelled else ["observed", "observed_low", "observed_high"]
    value, low, high = series[columns].to_numpy().T
    chart.line(name, chart.middles, value, colour, (low, high))
