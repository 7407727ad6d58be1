"""Days season by season: their counts, spells and timing, their trend and driver, and the outlook."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from core.extremes.outlook.season_outlook import Hindcasts
from core.questions.outlook.coming_season import ComingSeason
from core.questions.outlook.drivers import SeasonSeries
from core.questions.outlook.scenarios import DayOutlook, Outlook
from core.questions.record.season_so_far import RunningCounts, SeasonSoFar, common_season_dates
from core.questions.record.season_timing import SeasonTiming
from core.questions.record.seasons import DaysByBand, SeasonHistory
from core.study.study import FittedStudy
from core.study.windows import Window
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, FAINT, INK, MUTED, TEXT_HALO, Spec, as_text, translucent

_RATING_COLOURS = ("#79c141", "#00adef", "#fff002", "#f89829", "#ee2e24", "#710d08")
_BAND_COLOURS = ("#f4ede1", "#fbd9a5", "#f5a55a", "#dd6b27", "#a8330a", "#5c1a05")
_MOST_TICKS = 7  # of a season's label, which is wide; as many as fit on a phone
_BAR = "#b4bcc5"


class SeasonChart(Chart):
    """A chart with a study's seasons along it, which can have upright bars and labels."""

    def __init__(self, study: FittedStudy, seasons: Sequence[int] | np.ndarray, y: Axis) -> None:
        step = next(step for step in (1, 2, 3, 5, 10, 20, 50, 100) if len(seasons) <= step * _MOST_TICKS)
        ticks = [int(season) for season in seasons if season % step == 0]
        names = [season_label(study, season) for season in ticks]
        span = [min(seasons) - 0.7, max(seasons) + 0.7]
        super().__init__(Axis("Season", "d", "season", tickvals=ticks, ticktext=names, showgrid=False, range=span), y)
        self._study = study
        self._labels: list[Spec] = []

    def columns(self, name: str, seasons: np.ndarray, heights: np.ndarray, colour: Any, hatched: Any = False) -> None:
        """Later series stand on earlier ones."""
        pattern = {"shape": np.where(hatched, "/", "").tolist(), "bgcolor": "#fff", "size": 5, "solidity": 0.6}
        spec = {"type": "bar", "marker": {"color": colour, "pattern": pattern}}
        self._add(name, seasons, heights, None, spec, [season_label(self._study, season) for season in seasons])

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
    first, _, last = Window(int(season), 1, study.settings.months).label.partition("–")
    return f"{first}–{last[2:]}" if last else first


def bands_chart(study: FittedStudy, bands: DaysByBand, names: Sequence[str], chosen: int) -> Chart:
    """The highest band is at the foot, so that the axis reads as days at or above each level."""
    chart = SeasonChart(study, bands.seasons, _days("Days"))
    colours = _RATING_COLOURS if study.about.is_ffdi else _BAND_COLOURS
    for name, days, colour in reversed(list(zip(names, bands.days, colours, strict=False))):
        chart.columns(name, bands.seasons, days, colour)
    if bands.missing.any():
        chart.columns("No data", bands.seasons, bands.missing, _BAR, np.ones(len(bands.seasons), bool))
    top = int((bands.days.sum(axis=0) + bands.missing).max())
    chart.label(chosen, top, "▼")
    return chart


def history_chart(
    study: FittedStudy, history: SeasonHistory, values: np.ndarray, title: str, labels: dict[int, str], chosen: int
) -> SeasonChart:
    """One bar a season, hatched where it has gaps. `labels` and `chosen` are by index."""
    shown = np.flatnonzero(np.isfinite(values))
    chart = SeasonChart(study, range(history.seasons[shown[0]], history.seasons[shown[-1]] + 1), _days(title))
    colours = np.where(shown == chosen, ACCENT, _BAR).tolist()
    chart.columns("Recorded", history.seasons[shown], values[shown], colours, history.has_gaps[shown])
    for index, text in labels.items():
        chart.label(history.seasons[index], values[index], text, ACCENT if index == chosen else INK)
    return chart


def running_chart(
    study: FittedStudy, history: SeasonHistory, so_far: SeasonSoFar, running: RunningCounts, compared: int
) -> Chart:
    """The latest season against the band of the earlier ones, and one other season, by its index."""
    days = np.arange(1, len(running.dates) + 1)
    firsts = np.flatnonzero(running.dates == running.dates.astype("datetime64[M]"))
    months = [f"1 {date:%b}" for date in running.dates[firsts].tolist()]
    across = Axis("Day of the season", "d", "day", tickvals=days[firsts].tolist(), ticktext=months)
    chart = _BandChart(across, _days("Days so far"))
    lowest, median, highest = running.spread(so_far.earlier)
    chart.band("Range of earlier seasons", days, lowest, highest)
    chart.line("Their median", days, median, MUTED, dash="dot")
    if compared != so_far.index:
        chart.line(season_label(study, history.seasons[compared]), days, running.days[compared], BLUE)
    chart.line(season_label(study, history.seasons[so_far.index]), days, running.days[so_far.index], ACCENT)
    return chart


def timing_chart(study: FittedStudy, timing: SeasonTiming) -> Chart:
    days = np.concatenate([timing.start.days, timing.end.days])
    first_day = common_season_dates(study.settings.months)[0]
    months = first_day.astype("datetime64[M]") + np.arange(-12, 13).astype("timedelta64[M]")
    offsets = (months.astype("datetime64[D]") - first_day).astype(int)
    names = [f"1 {month:%b}" for month in months.tolist()]
    upright = Axis("Date", ".0f", "days_from_season_start", tickvals=offsets.tolist(), ticktext=names)
    known = timing.seasons[np.isfinite(days).reshape(2, -1).any(axis=0)]
    chart = SeasonChart(study, range(known[0], known[-1] + 1), upright)
    for name, edge, colour in (("Last day", timing.end, BLUE), ("First day", timing.start, ACCENT)):
        chart.points(name, timing.seasons, edge.days, colour, [day_of_year(study, day) for day in edge.days], size=6)
        if np.isfinite(edge.trend).any():
            chart.line(f"{name}: trend", timing.seasons, edge.trend, colour, dash="solid" if edge.is_clear else "dot")
    return chart


def day_of_year(study: FittedStudy, days_from_start: float) -> str:
    """As in "12 October", from a number of days after the season's first."""
    if not np.isfinite(days_from_start):
        return ""
    date = (common_season_dates(study.settings.months)[0] + np.timedelta64(round(days_from_start), "D")).tolist()
    return f"{date.day} {date:%B}"


def outlook_chart(study: FittedStudy, found: ComingSeason) -> Chart:
    history = found.history
    past = np.flatnonzero(np.isfinite(history.days[: history.coming]))
    chart = SeasonChart(study, range(history.seasons[past[0]], found.season + 1), _days("Days a season"))
    chart.columns("Past seasons", history.seasons[past], history.days[past], _BAR, history.has_gaps[past])
    if history.is_under_way:
        chart.columns("So far", np.array([found.season]), np.array([found.counted]), translucent(ACCENT, 0.35))
    chart.range_point(f"Outlook for {season_label(study, found.season)}", found.season, found.days, found.interval)
    chart.average_line(history.average)
    return chart


def hindcast_chart(study: FittedStudy, seasons: np.ndarray, observed: np.ndarray, past: Hindcasts, title: str) -> Chart:
    tested = np.isfinite(past.crps)
    known = seasons[np.isfinite(observed)]
    chart = SeasonChart(study, range(known[0], known[-1] + 1), _days(title))
    chart.line("Outlook at the time", seasons[tested], past.mean[tested], ACCENT, (past.low[tested], past.high[tested]))
    chart.points("Recorded", seasons, observed, INK, size=6)
    return chart


def trend_chart(study: FittedStudy, series: SeasonSeries) -> Chart:
    """Over the seasons that were fitted, which a driver may cut short."""
    fitted = np.isfinite(series.trend)
    seasons = np.array(study.seasons)[fitted]
    chart = SeasonChart(study, seasons, _days("Days a season"))
    chart.line("Trend", seasons, series.trend[fitted], ACCENT)
    if study.driver:
        chart.line(f"Trend and {study.driver.name}", seasons, series.explained[fitted], BLUE, dash="dot")
    chart.points("Recorded", seasons, series.days[fitted], INK, size=6)
    return chart


def driver_chart(study: FittedStudy, found: Outlook, days: DayOutlook, title: str) -> Chart:
    """Without a driver, the seasons run across instead."""
    name = f"Outlook for {season_label(study, found.season)}"
    if not study.driver or found.value is None:
        by_season = SeasonChart(study, range(study.seasons.start, found.season + 1), _days(title))
        low, high = days.coming.interval
        by_season.range_point(name, found.season, float(days.coming.mean), (float(low), float(high)))
        by_season.points("Recorded", study.seasons, days.record, INK, size=6)
        return by_season
    across = ", ".join(filter(None, [study.driver.name, study.driver.timing]))
    chart = Chart(Axis(across, "+.2~r", "driver"), _days(title))
    chart.line(name, found.curve_values, days.curve.mean, ACCENT, days.curve.interval)
    labels = [season_label(study, season) for season in study.seasons]
    chart.points("Past seasons", study.driver.values[:-1], days.record, INK, labels, size=6)
    chart.guide(x=found.value)
    return chart


class _BandChart(Chart):
    def band(self, name: str, x: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> None:
        """A range that is not a 90% one, so it has its own entry in the legend."""
        edge = {"mode": "lines", "line": {"color": FAINT, "width": 0}}
        self._add("Fewest of the earlier seasons", x, lowest, None, edge | {"showlegend": False})
        shading = {"fill": "tonexty", "fillcolor": translucent(FAINT, 0.25), "name": as_text(name)}
        self._add("Most of the earlier seasons", x, highest, None, edge | shading)


def _days(title: str) -> Axis:
    return Axis(title, ".3~r", "days", rangemode="tozero")
