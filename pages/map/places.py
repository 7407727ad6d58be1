"""The layers that colour each place by its own figure. Their findings are about the chosen region's places."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api.geography import Geography
from core.api.results import Caveat, Weight
from core.api.study import Percentile
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, selectors, tables
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Panel
from pages.figures.style import ACCENT, BLUE, translucent
from pages.map.painted import Measure, PaintedLayer, in_units, of_changes, ranged, sparse_warning, tally

HATCHING = "Hatching marks change that could be natural variability."
RANGES = "Figures in brackets are 90% ranges."

_FEWEST_DAYS = 0.005  # a season; fewer are written as "under 0.01"
_RETURN_YEARS = (2, 10, 50, 100)
_USUAL_RETURN_YEARS = 10
_TESTED_ALONE = 0.05  # the paper's level for one cell's trend


@dataclass(frozen=True)
class Scope:
    """The places that a finding is about: the chosen region's, or the whole study's if none of those has a figure."""

    order: list[int]
    """Those with a figure, the highest first."""
    phrase: str
    caveats: tuple[Caveat, ...]

    @staticmethod
    def of(view: View, measure: Measure) -> "Scope":
        if order := measure.descending(view.region.own):
            sparse = sparse_warning(view.study.sites, view.region)
            told = [Caveat("sparse", Weight.CAUTION, sparse)] if sparse else []
            return Scope(order, view.region.phrase, (*view.region.caveats, *told))
        whole = view.study.region("all")
        return Scope(measure.descending(whole.own), whole.phrase, ())


def period_of(view: View) -> tuple[Any, str]:
    """The climate or window that a planning layer is for, and its phrase. A download that names neither is today's."""
    if view.climate is None and {"from", "to"} & set(view.query.values):
        return view.windows[1], f"in {view.windows[1].label}"
    climate = view.climate or view.study.climate("now")
    return climate, climate.phrase


def days(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    period, when = period_of(view)
    # Each place's own percentile would give every place the same number of days.
    level = study.levels.default if isinstance(view.level, Percentile) else view.level
    found = study.expected_days(level, climate=period)
    counts = found.to_numpy()
    scale = scales.days_a_season("Days a season", counts)
    panel.values("days_a_season", counts, scale, link).noting(None, level=np.full(len(counts), level))
    measure = Measure(heading="Days", values=counts, write=words.days, scale=scale)
    scope = Scope.of(view, measure)
    such_days = words.days_at(view.about, level)
    caveats = [*scope.caveats, *found.attrs["caveats"]]
    finding = f"In {scope.phrase}, {such_days} are too rare to count."
    detail = "Choose a lower level."
    if scope.order and counts[scope.order[0]] >= _FEWEST_DAYS:
        panel.named = scope.order[0]
        own = study.place(study.sites.ids[panel.named]).expected_days(level, climate=period)
        caveats = [*scope.caveats, *own.caveats]
        place = words.place_as_noun(study.sites, panel.named)
        span = f"a season ({words.days(own.low)} to {words.days(own.high)})"
        finding = f"In {scope.phrase}, {place} has the most {such_days}: {words.days(own.value)} {span}."
        if len(scope.order) == 1:
            finding = f"In {scope.phrase}, {place} has {words.days(own.value)} {such_days} {span}."
        detail = _reached_each_season(view, counts[scope.order])
    return PaintedLayer(
        title=f"Days a season at or above {words.level(view.about, level)} {when}",
        finding=finding,
        detail=detail,
        reading=_own_figures(view, "days"),
        measure=measure,
        caveats=caveats,
        method=[RANGES],
        control=selectors.level_control(view, "level", "Level", level),
    )


def _reached_each_season(view: View, counts: np.ndarray) -> str:
    if len(counts) == 1:
        return ""
    yearly = int(np.count_nonzero(counts >= 1))
    how_many = "all" if yearly == len(counts) else f"{yearly:,}"
    places = words.counted(len(counts), words.site_noun(view.study.sites))
    if not yearly:
        return f"Each of its {places} averages under one a season."
    return f"Expect at least one a season at {how_many} of its {places}."


def return_level(view: View, panel: Panel, link: str) -> PaintedLayer:
    period, when = period_of(view)
    years = view.query.choice("years", _RETURN_YEARS, _USUAL_RETURN_YEARS)
    found = view.study.return_levels(years, climate=period)
    scale = scales.daily(view.about, found["level"])
    measure = in_units(view, found["level"], scale)
    panel.values("level", measure.values, scale, link).interval(found)
    panel.noting(None, years=np.full(len(found), years))
    scope = Scope.of(view, measure)
    finding = f"No {words.site_noun(view.study.sites)} has a fit {when}."
    if scope.order:
        panel.named = scope.order[0]
        top = found.iloc[panel.named]
        level = ranged(view, measure, top["level"], top["low"], top["high"])
        highest = f", the highest in {scope.phrase}" if len(scope.order) > 1 else ""
        finding = (
            f"One season in {years}, {words.place_as_noun(view.study.sites, panel.named)} reaches {level}{highest}."
        )
    return PaintedLayer(
        title=f"{words.quantity(view.about)} that one season in {years} reaches {when}",
        finding=finding,
        detail=_lowest(view, measure, scope),
        reading=_own_figures(view, "level"),
        measure=measure,
        caveats=[*scope.caveats, *found.attrs["caveats"]],
        method=[RANGES, _ratings(view)],
        control=controls.tabs(view, "years", {count: f"1 in {count}" for count in _RETURN_YEARS}, years),
    )


def record(column: str, view: View, panel: Panel, link: str) -> PaintedLayer:
    """`column` is "mean" or "maximum". Either layer's download holds both."""
    study = view.study
    about = view.about
    found = study.climatology()
    colours = view.query.choice("colours", ("safe", "agency"), "safe")
    scale = scales.daily(about, found[column], agency_colours=colours == "agency")
    for name in sorted(("mean", "maximum"), key=column.__eq__):
        panel.values(name, found[name], scale, link)
    measure = in_units(view, found[column], scale)
    scope = Scope.of(view, measure)
    panel.named = scope.order[0]
    value = ranged(view, measure, measure.values[panel.named], np.nan, np.nan)
    place = words.place_as_noun(study.sites, panel.named)
    capped = np.count_nonzero(measure.values[scope.order] >= about.cap) if about.cap is not None else 0
    if column == "mean":
        finding = f"In {scope.phrase}, the average day is highest at {place}: {value}."
    elif capped:
        reached = words.counted(capped, words.site_noun(study.sites))
        finding = f"The data stop at {words.amount(about, about.cap)}, which {reached} in {scope.phrase} reached."
    else:
        finding = f"The highest day in {scope.phrase} was {value}, at {place}."
    notes = html.Ul([html.Li(note) for note in about.notes]) if about.notes else None
    choice = controls.tabs(view, "colours", {"safe": "Colour-blind safe", "agency": "Agency colours"}, colours)
    return PaintedLayer(
        title=f"{'Average' if column == 'mean' else 'Highest'} day, {study.record.label}",
        finding=finding,
        detail=_lowest(view, measure, scope),
        reading=_own_figures(view, "record"),
        measure=measure,
        caveats=scope.caveats,
        method=[_ratings(view), notes],
        control=choice if about.is_ffdi else None,
    )


def trend(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    noun = words.site_noun(study.sites)
    found = study.site_trends()
    scale = scales.change(words.quantity(view.about, "Change a year in {}"), found)
    measure = of_changes(found, scale, "A year", 2)
    panel.values("trend", measure.values, scale, link).hatch(found, found["significant"])
    scope = Scope.of(view, measure)
    own = found.iloc[scope.order]
    finding = f"No {noun} has enough seasons for a trend."
    detail = ""
    if scope.order:
        places = words.counted(len(own), noun)
        finding = f"In {scope.phrase}, each season's worst days show {tally(own, 'at')} of {places}."
        detail = f"The line slopes upward at {(own['value'] > 0).sum():,}."
    reading = "Tested alone, 1 in 20 would pass by chance. Standing out allows for the number tested."
    title = f"Rising and falling {noun}s in the whole study"
    counts = cards.figure_card(view, "trend-counts", title, _trend_counts(found, noun), reading, 220)
    return PaintedLayer(
        title=f"Trend in the 98% level, {study.record.label}",
        finding=finding,
        detail=detail,
        reading=f"A straight line through each season's 98% level, about its third-worst day. {HATCHING}",
        measure=measure,
        caveats=[*found.attrs["caveats"], *scope.caveats],
        method=["Neighbours share their weather, so a few severe seasons can tilt most of a map."],
        extras=[counts, _beside_paper(view)],
    )


def _trend_counts(found: pd.DataFrame, noun: str) -> Chart:
    groups = {}
    for way, is_way, colour in (("Rising", found["value"] > 0, ACCENT), ("Falling", found["value"] < 0, BLUE)):
        groups[way] = is_way, translucent(colour, 0.3)
        groups[f"{way}, passes alone at 5%"] = is_way & (found["p_value"] < _TESTED_ALONE), translucent(colour, 0.6)
        groups[f"{way}, stands out"] = is_way & found["significant"], colour
    chart = Chart(Axis(f"Number of {noun}s", ",d", "sites"), Axis("", column="group"))
    counts = [int(among.sum()) for among, _ in groups.values()]
    chart.bars("Count", list(groups), counts, [colour for _, colour in groups.values()])
    return chart


def _beside_paper(view: View) -> Any:
    if not view.about.is_paper_data:
        return None
    rows = view.study.table("paper")
    table = tables.plain(["Figure", "Paper", "Firetail"], rows[["figure", "paper", "firetail"]].to_numpy().tolist())
    note = "The paper is by Cisneros, Hazra and Huser. Its figures compare only for the same seasons and months."
    return cards.table_card(view, "paper", "Beside the paper", table, rows, note)


def _lowest(view: View, measure: Measure, scope: Scope) -> str:
    if len(scope.order) < 2:
        return ""
    site = scope.order[-1]
    value = ranged(view, measure, measure.values[site], np.nan, np.nan)
    return f"{words.sentence_case(words.place_as_noun(view.study.sites, site))} has the lowest, {value}."


def _own_figures(view: View, what: str) -> str:
    parts = ["FFDI is the Forest Fire Danger Index."] if view.about.is_ffdi else []
    parts.append(f"Each place's own {what} in {view.study.settings.months_label}.")
    if not view.study.sites.is_grid:
        parts.append(f"Shading reaches {Geography.reach_km:g} km from a station.")
    return " ".join(parts)


def _ratings(view: View) -> str:
    bands = ", ".join(f"{name} from {start}" for start, name in words.RATINGS.items())
    return f"The colours are the legacy ratings: {bands}." if view.about.is_ffdi else ""
