"""Regional risk: its maps and its course through the windows."""

from typing import Any

import numpy as np
import pandas as pd

from core.memo import memoize
from core.questions.windows.change import risk_changes
from core.questions.windows.comparison import shared_sites_label
from core.questions.windows.summary import RiskSeries
from core.study.study import FittedStudy
from core.study.windows import Window
from pages.common import words
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Panel
from pages.figures.scales import Scale
from pages.figures.style import ACCENT, BLUE, INK, MUTED, Spec, as_text, translucent

Pair = tuple[Window, Window]


def risk_title(study: FittedStudy) -> str:
    """For an axis or a colour bar, as in "Average FFDI on high-danger days"."""
    return words.quantity(study.about, f"Average {{}} on {words.peak_days(study.about)}")


def risk_scale(study: FittedStudy, resolutions: list[int], windows: list[Window]) -> Scale:
    values = (study.risks(count, window).value for count in resolutions for window in windows)
    return scales.sequential(risk_title(study), *values)


def change_scale(study: FittedStudy, resolutions: list[int], first: Window, seconds: list[Window]) -> Scale:
    changes = (risk_changes(study, count, first, second).estimate for count in resolutions for second in seconds)
    return scales.change(words.quantity(study.about, "Change in {}"), *changes)


def draw_risk(panel: Panel, study: FittedStudy, count: int, window: Window, scale: Scale, link: str) -> Panel:
    resolution = study.resolutions[count]
    estimate = study.risks(count, window)
    tips = _risk_tips(study, count, window)
    panel.regions(f"risk {window.first}", resolution, estimate.value, scale, tips, link)
    return panel.interval(estimate, resolution)


def draw_change(panel: Panel, study: FittedStudy, count: int, pair: Pair, scale: Scale, link: str) -> Panel:
    resolution = study.resolutions[count]
    changes = risk_changes(study, count, *pair)
    name = f"change {pair[0].first} to {pair[1].first}"
    panel.regions(name, resolution, changes.estimate.value, scale, _change_tips(study, count, pair), link)
    return panel.hatch(changes.estimate, changes.significant, resolution)


class WindowChart(Chart):
    """A chart through the windows. Each is drawn at its middle, and downloads under its first season."""

    def __init__(self, study: FittedStudy) -> None:
        across = Axis(f"Middle of the {study.settings.window}-season window", ".0f", "window", tickformat="d")
        super().__init__(across, Axis(words.quantity(study.about, "Average {}"), column="risk"))
        self.windows = study.windows
        self.middles = np.array([sum(years_spanned(window)) / 2 for window in study.windows])
        self._spans: list[Spec] = []
        self._span_labels: list[Spec] = []

    def mark_span(self, window: Window) -> None:
        """Shade the years that one window covers."""
        start, end = years_spanned(window)
        band = {"type": "rect", "x0": start, "x1": end, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
        self._spans.append(band | {"fillcolor": translucent(INK, 0.045), "line": {"width": 0}})
        is_first_half = start + end < self.middles[0] + self.middles[-1]
        corner = {"x": start, "xanchor": "left"} if is_first_half else {"x": end, "xanchor": "right"}
        label = {"text": as_text(window.label), "font": {"size": 11, "color": MUTED}, "showarrow": False}
        self._span_labels.append(corner | label | {"y": 0, "yref": "paper", "yanchor": "bottom"})

    def figure(self) -> Spec:
        figure = super().figure()
        layout = figure["layout"]
        layout["shapes"] = [*layout["shapes"], *self._spans]
        layout["annotations"] = [*layout["annotations"], *self._span_labels]
        layout["xaxis"]["range"] = [years_spanned(self.windows[0])[0], years_spanned(self.windows[-1])[1]]
        return figure

    def table(self) -> pd.DataFrame:
        rows = super().table()
        first_seasons: dict[Any, int] = {x: window.first for x, window in zip(self.middles, self.windows, strict=True)}
        return rows.assign(middle=rows["window"], window=rows["window"].map(first_seasons))


def years_spanned(window: Window) -> tuple[int, int]:
    """The years in the window's label."""
    crosses_new_year = window.months[-1] < window.months[0]
    return window.first, window.seasons[-1] + crosses_new_year


def course_chart(study: FittedStudy, series: RiskSeries, marked: tuple[Window, ...] = ()) -> Chart:
    """One region's model and record. The `marked` windows have their whole span shaded."""
    chart = WindowChart(study)
    labels = [window.label for window in study.windows]
    risk = series.risk
    observed = series.observed
    if series.is_all_fitted:
        chart.line("Model", chart.middles, risk.value, ACCENT, (risk.low, risk.high))
        chart.points("Observed", chart.middles, observed.value, INK, labels, size=6 if len(labels) < 30 else 4)
    else:
        chart.line("Observed", chart.middles, observed.value, INK, (observed.low, observed.high))
        chart.points("Model, in the chosen windows", chart.middles, risk.value, ACCENT, labels, size=9)
    for window in dict.fromkeys(marked):
        chart.mark_span(window)
    return chart


def two_courses_chart(study: FittedStudy, series_by_name: list[tuple[str, RiskSeries]]) -> Chart:
    """Two regions on the same axes. One that is not fitted in every window shows its record."""
    chart = WindowChart(study)
    for (name, series), colour in zip(series_by_name, (ACCENT, BLUE), strict=True):
        shown = series.risk if series.is_all_fitted else series.observed
        chart.line(name, chart.middles, shown.value, colour, (shown.low, shown.high))
    return chart


@memoize
def _risk_tips(study: FittedStudy, count: int, window: Window) -> list[str]:
    estimate = study.risks(count, window)
    tips = []
    for index, region in enumerate(study.regions(count)):
        told = words.with_range(study.about, estimate[index]) if np.isfinite(estimate.value[index]) else ""
        tips.append(f"{region.name}\n{told or region.note or 'The fit failed'}")
    return tips


@memoize
def _change_tips(study: FittedStudy, count: int, pair: Pair) -> list[str]:
    changes = risk_changes(study, count, *pair)
    tips = []
    for index, region in enumerate(study.regions(count)):
        change = changes.estimate[index]
        finding = words.sentence_case(words.direction(change.value, changes.significant[index]))
        size = (
            words.change(study.about, change) if np.isfinite(change.value) else "it has no figure in one of the windows"
        )
        sites = shared_sites_label(study, region, *pair) if np.isfinite(change.value) else ""
        tips.append(f"{region.name}\n{finding}: {size}\n{words.sentence_case(sites)}".rstrip())
    return tips
