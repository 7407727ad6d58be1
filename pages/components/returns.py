"""Return levels and each season's highest day, of one place or of a region's mean. Places and Record share them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.api.place import Place
from core.api.planning import Climate, longest_period
from core.api.region import Region
from core.api.results import Caveat, Weight
from core.api.study import Window
from core.errors import FiretailError, NoDailyValuesError
from core.wording import season_label, written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, tables
from pages.figures.charts import Axis, Chart
from pages.figures.seasons import SeasonChart
from pages.figures.style import ACCENT, BLUE, FAINT, INK, MUTED

Period = Climate | Window

YEARS = (2, 5, 10, 20, 50, 100)
HOLLOW = "A hollow dot is from an incomplete season, which may have had a worse day."
_SHORTEST_PLOTTED = 1.7  # years; the curve starts at 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Returns:
    """The return levels in the reader's climate or later window, and in what that is compared with."""

    asked: Place | Region
    period: Period
    baseline: Period | None
    curves: dict[Period, pd.DataFrame]
    """By years, with the baseline first."""
    maxima: pd.DataFrame
    """As `highest_days` gives them. Empty if the study does not hold them."""
    caveats: tuple[Caveat, ...]
    """That another period answers than the one that was asked for."""

    @property
    def when_recorded(self) -> str:
        """Which seasons `maxima` has, as in "on record"."""
        return "on record" if isinstance(self.period, Climate) else during(self.period)

    def at(self, years: int) -> pd.Series:
        return self.curves[self.period].loc[years]

    def caveats_at(self, years: int) -> tuple[Caveat, ...]:
        return (*self.caveats, *self.asked.return_levels([years], climate=self.period).attrs["caveats"])


def read_returns(view: View, asked: Place | Region) -> Returns:
    """Where a window has no fit, the other window answers, or else today's climate."""
    wanted: list[Period] = [view.climate] if view.climate else [*view.distinct_windows[::-1], view.study.climate()]
    period = next((period for period in wanted[:-1] if _has_fit(asked, period)), wanted[-1])
    baseline = _baseline(view, asked, period)
    curves = {baseline: asked.return_levels(YEARS, climate=baseline)} if baseline else {}
    curves[period] = asked.return_levels(YEARS, climate=period, since=baseline)
    unfitted = [] if view.climate else [window.label for window in view.distinct_windows if window not in curves]
    gaps = words.listed(unfitted, "or")
    text = f"The record here has too many gaps for a fit in {gaps}, so the figures are those {during(period)}."
    return Returns(
        asked=asked,
        period=period,
        baseline=baseline,
        curves={key: curve.set_index("years") for key, curve in curves.items()},
        maxima=season_maxima(asked, period),
        caveats=(Caveat("no_fit", Weight.DECISIVE, text),) if unfitted else (),
    )


def _has_fit(asked: Place | Region, period: Period) -> bool:
    try:
        asked.return_levels(YEARS, climate=period)
    except FiretailError:
        return False
    return True


def _baseline(view: View, asked: Place | Region, period: Period) -> Period | None:
    """Today is compared with the record's start only where the record itself shows a change."""
    if isinstance(period, Window):
        earlier = view.windows[0]
        return earlier if earlier != period and _has_fit(asked, earlier) else None
    if period.key != "now":
        return view.study.climate()
    return view.study.climate(view.study.record.first) if asked.warming_effect().is_clear else None


def season_maxima(asked: Place | Region, period: Period | str = "now") -> pd.DataFrame:
    """A season that is not over is incomplete too, however many of its days are in."""
    try:
        maxima = asked.highest_days(climate=period)
        is_finished = asked.seasons()["is_finished"].reindex(maxima.index, fill_value=True)
    except NoDailyValuesError:
        return pd.DataFrame({"date": [], "value": [], "moved": [], "is_complete": np.zeros(0, bool)})
    return maxima.assign(is_complete=maxima["is_complete"] & is_finished)


def during(period: Period) -> str:
    """As in "in today's climate" or "in 2016–2026"."""
    return period.phrase if isinstance(period, Climate) else f"in {period.label}"


def number(view: View, value: float, sign: str = "") -> str:
    """A level as a person would give it: whole for FFDI, and else to three figures of the study's usual levels."""
    return words.number(value, 0 if view.about.is_ffdi else words.decimals(view.study.levels.high), sign)


def amount(view: View, value: float) -> str:
    """As in "FFDI 96" or "44.1 °C"."""
    return f"FFDI {number(view, value)}" if view.about.is_ffdi else f"{number(view, value)} {view.about.units}".rstrip()


def ranged(view: View, level: float, low: float, high: float) -> str:
    """As in "96 (85 to 108)"."""
    return words.bracketed(level, low, high, lambda value: number(view, value))


def named_day(date: Any, name: str) -> str:
    """As in "7 February 2009 (Black Saturday)"."""
    return written_date(date) + (f" ({name})" if name else "")


def chosen_years(view: View, default: int = 10) -> int:
    return view.query.choice("years", YEARS, default)


def years_select(view: View, years: int) -> Any:
    return controls.select(view, "years", "Rarity", {each: f"One season in {each}" for each in YEARS}, years)


def level_clause(view: View, found: Returns, years: int, reaches: str) -> str:
    """As in "one season in 10 reaches FFDI 96 (85 to 108)", where `reaches` is the verb with any words around it."""
    row = found.at(years)
    if years > longest_period(found.period):
        return f"one season in {years} is beyond what {found.period.length} seasons can tell"
    if np.isnan(row["level"]):
        return f"the level of one season in {years} lies below the days that were fitted"
    span = f"({number(view, row['low'])} to {number(view, row['high'])})"
    return f"one season in {years} {reaches} {amount(view, row['level'])} {span}"


def change_sentence(view: View, found: Returns, years: int) -> str:
    row = found.at(years)
    if found.baseline is None or np.isnan(row["change"]) or years > longest_period(found.period):
        return ""
    span = " to ".join(number(view, row[end], "+") for end in ("change_low", "change_high"))
    is_within_chance = isinstance(found.period, Window) and row["change_low"] * row["change_high"] <= 0
    verdict = ", so there is no clear change" if is_within_chance else ""
    before = f"{amount(view, row['before'])} {during(found.baseline)}"
    return f"That is against {before}; the change lies from {span}{verdict}."


def cap_caveats(view: View, level: float) -> list[Caveat]:
    if view.about.cap is None or not level > view.about.cap:
        return []
    text = f"The data stop at {words.level(view.about, view.about.cap)}, so a level above that is inferred."
    return [Caveat("cap", Weight.CAUTION, text)]


def method(view: View, found: Returns) -> str:
    """For the Details."""
    text = (
        f"A season is {view.study.settings.months_label}. Brackets and bands are 90% ranges. A return level allows "
        "for how little is known of the rarest days."
    )
    if not isinstance(found.period, Climate):
        return text
    return (
        f"{text} The seasons of {found.period.record.label} are moved to {found.period.warming:.2f} °C of global "
        "warming, and recent ones count for more. A range is for the long-run average: any ten real seasons can fall "
        f"outside it. {found.asked.warming_effect().credit}."
    )


def return_chart(view: View, found: Returns) -> Chart:
    """Each curve with its range, and every season's highest day at Gringorten's plotting position."""
    ticks = {"tickvals": YEARS, "ticktext": list(map(str, YEARS))}
    across = Axis("Rarity: one season in this many", ".2~r", "return_period_years", type="log", **ticks)
    chart = Chart(across, Axis(words.quantity(view.about), column="level"))
    for period, curve in found.curves.items():
        shown = curve[curve.index <= longest_period(period)]
        band = (shown["low"].to_numpy(), shown["high"].to_numpy())
        colour = ACCENT if period == found.period else BLUE
        chart.line(period.label, shown.index.to_numpy(), shown["level"].to_numpy(), colour, band)
    count = len(found.maxima)
    maxima = found.maxima.assign(years=(count + 0.12) / (np.arange(count) + 0.56))
    maxima = maxima[maxima["years"] > _SHORTEST_PLOTTED]
    _add_maxima(chart, maxima, maxima["years"].to_numpy())
    if len(maxima) and isinstance(found.period, Climate) and found.asked.warming_effect().is_clear:
        moved = np.sort(found.maxima["moved"].to_numpy())[::-1][: len(maxima)]
        chart.points("Moved to this climate", maxima["years"].to_numpy(), moved, FAINT, size=6)
    return chart


def return_reading(found: Returns) -> str:
    reading = "The level that one season in N reaches, with its 90% range."
    if found.maxima.empty:
        return reading
    reading += f" Past {len(found.maxima)} seasons, the length of the record here, it is an extrapolation."
    plotted = found.maxima["is_complete"].iloc[: int((len(found.maxima) + 0.12) / _SHORTEST_PLOTTED - 0.56) + 1]
    return reading if plotted.all() else f"{reading} {HOLLOW}"


def maxima_chart(view: View, maxima: pd.DataFrame, name: str, season_names: pd.Series | None = None) -> SeasonChart:
    """Each season's highest day in turn. The highest of all is labelled with its `name`, or else its season.

    The next highest is labelled too, if it has one of the `season_names`.
    """
    months = view.study.settings.months
    seasons = range(maxima.index.min(), maxima.index.max() + 1)
    chart = SeasonChart(months, seasons, Axis(words.quantity(view.about), column="value"))
    chart.needs_legend = False
    is_highest = np.arange(len(maxima)) == 0
    _add_maxima(chart, maxima[~is_highest], maxima.index.to_numpy()[~is_highest])
    _add_maxima(
        chart,
        maxima[is_highest],
        maxima.index.to_numpy()[is_highest],
        ACCENT,
        size=11,
        line={"width": 2, "color": ACCENT},
    )
    season = int(maxima.index[0])
    clear_of_the_dot = 0.025 * np.ptp(maxima["value"])
    chart.label(season, maxima["value"].iloc[0] + clear_of_the_dot, name or season_label(season, months), ACCENT)
    if season_names is not None and len(maxima) > 1 and (second := season_names.get(maxima.index[1])):
        chart.label(int(maxima.index[1]), maxima["value"].iloc[1] + clear_of_the_dot, second, MUTED)
    return chart


def maxima_reading(maxima: pd.DataFrame) -> str:
    return "Each dot is one season's highest day." + ("" if maxima["is_complete"].all() else f" {HOLLOW}")


def _add_maxima(chart: Chart, maxima: pd.DataFrame, along: np.ndarray, colour: str = INK, **marker: Any) -> None:
    is_complete = maxima["is_complete"].to_numpy()
    kinds = (("A season's highest", is_complete, "circle"), ("Incomplete season", ~is_complete, "circle-open"))
    for name, kept, symbol in kinds:
        if kept.any():
            dates = list(map(written_date, maxima["date"][kept]))
            chart.points(name, along[kept], maxima["value"].to_numpy()[kept], colour, dates, symbol=symbol, **marker)


def table_card(view: View, found: Returns, title: str, caveats: tuple[Caveat, ...]) -> Any:
    headings = ["One season in"]
    cells = []
    frames = []
    for period, curve in found.curves.items():
        is_beyond = curve.index > longest_period(period)
        levels = curve[["level", "low", "high"]]
        maxima = (found.maxima if period == found.period else season_maxima(found.asked, period))["value"].to_numpy()
        reached = (maxima[:, None] >= levels["level"].to_numpy()).sum(axis=0)
        reached = np.where(levels["level"].notna() & bool(len(maxima)), reached, np.nan)
        named = {"window": None, "climate": period.key} if isinstance(period, Climate) else {"window": period.first}
        frames.append(levels.reset_index().assign(seasons_observed=reached, beyond_record=is_beyond, **named))
        headings.append(period.label)
        cells.append(np.where(is_beyond, words.TOO_RARE, [ranged(view, *row) for row in levels.to_numpy()]).tolist())
    reading = "90% ranges are in brackets."
    if len(found.maxima):
        headings.append("Seen in")
        cells.append([words.number(count, 0) for count in np.where(is_beyond, np.nan, reached)])
        reading += f" “Seen in” is how many of the {len(found.maxima)} recorded seasons reached the level to its left."
    table = tables.plain(headings, zip(map(str, YEARS), *cells, strict=True))
    return cards.table_card(view, "return-table", title, table, pd.concat(frames), reading, caveats=caveats)
