"""The Map page's layers. Each draws itself on a panel, and says what it shows."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api.geography import Geography
from core.questions.checks.paper import beside_paper
from core.questions.outlook.drivers import DECADE, DRIVER, drivers_at
from core.questions.windows.change import q98_trend, q99_changes, risk_changes
from core.questions.windows.comparison import successful_fit
from core.questions.windows.summary import grades
from core.study.level import Percentile
from core.study.windows import Window, months_label
from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import cards, climates, controls, effects, findings, prose, selectors, tables
from pages.components.ranking import Measure, well_measured
from pages.figures import scales
from pages.figures.local import (
    TAIL_PARTS,
    draw_best_trees,
    draw_q99_change,
    draw_tail,
    q99_change_scale,
    tail_scale,
    trend_counts,
)
from pages.figures.maps import Map, Panel
from pages.figures.risk import change_scale, draw_change, draw_risk, risk_scale

PLACES = "Each place"
REGIONS = "Regions"
TAILS = "Fitted tails"


@dataclass(frozen=True)
class Shown:
    title: str
    reading: str
    answer: Sequence[prose.Sentence]
    """The finding, and then its detail."""
    measure: Measure
    control: Any = None
    """For the foot of the map, on a layer that has no windows to play through."""
    about_region: Callable[[View], Sequence[str]] | None = None
    """What a layer of regions says of the chosen one, if not its regional average."""
    extras: Sequence[Any] = ()
    """More for the side panel."""
    caveats: Sequence[str] = ()
    """Warnings that change what the map means."""


Draw = Callable[[View, Panel, str], Shown]
"""Takes the link that a click on the map follows."""


@dataclass(frozen=True)
class Layer:
    key: str
    group: str
    label: str
    question: str
    download: str
    """The name of its downloads."""
    draw: Draw
    period: TimeChoice = TimeChoice.WINDOWS
    is_offered: Callable[[View], bool] = lambda view: True


def _days(view: View, panel: Panel, link: str) -> Shown:
    sites = view.fitted.sites
    climate = view.climate
    assert climate
    level = _map_level(view)
    days = view.study.expected_days(level, climate=climate).to_numpy()
    panel.values("days_a_season", days, scales.days_a_season("Days a season", days), link)
    panel.noting(None, level=np.full(len(sites), level))
    measure = Measure("Days", days, words.days)
    order = measure.descending(np.arange(len(sites)))
    at_level = f"at or above {words.level(view.about, level)}"
    if len(order) and days[order[0]] >= 0.005:
        panel.named = int(order[0])
        most = order[0]
        count = f"about {words.days(days[most])} a season"
        lead = f"{words.sentence_case(words.place_as_noun(sites, most))} has the most days {at_level}: {count}."
        answer = [lead, findings.reached_each_season(view, days)]
    else:
        answer = [f"Days {at_level} are too rare here to count.", "Choose a lower level."]
    fitted = np.sort(order)
    caveats = climates.cautions(view, fitted)
    reading = f"Each place's own days in {months_label(view.fitted.settings.months)}. {_shading(view)}"
    if view.about.is_ffdi:
        reading = f"FFDI is the Forest Fire Danger Index. {reading}"
    return Shown(
        title=f"Days a season {at_level} {climate.phrase}",
        reading=reading.rstrip(),
        answer=answer,
        measure=measure,
        control=selectors.level_control(view, "level", "Level", level),
        # Today's climate is so near the record's last seasons that the effect of warming hardly moves it.
        caveats=() if climate.key == "now" else caveats,
        extras=[prose.details(climates.method(view, fitted), *(caveats if climate.key == "now" else ()))],
    )


def _map_level(view: View) -> float:
    """One level for the whole map. Each place's own percentile would give every place the same number of days."""
    usual = view.study.levels.default
    level = view.level_named("level", usual)
    return usual if isinstance(level, Percentile) else level


def _shading(view: View) -> str:
    return "" if view.fitted.sites.is_grid else f"Shading reaches {Geography.reach_km:g} km from a station."


def _record(name: str, title: str, view: View, panel: Panel, link: str) -> Shown:
    """`name` is "mean" or "maximum"."""
    study = view.fitted
    about = view.about
    values = getattr(study.climatology, name)
    colours = view.query.choice("colours", ("safe", "agency"), "safe")
    for column in ("mean", "maximum"):  # either layer's download holds both
        panel.map.data.by_site[column] = np.arange(len(study.sites)), getattr(study.climatology, column)
    panel.values(name, values, scales.daily(about, values, agency_colours=colours == "agency"), link)
    panel.named = int(np.nanargmax(values))
    reading = f"Over every day of {months_label(study.settings.months)}."
    control = None
    if about.is_ffdi:
        reading = f"Legacy ratings: {', '.join(f'{name} from {start}' for start, name in words.RATINGS.items())}."
        control = controls.tabs(view, "colours", {"safe": "Colour-blind safe", "agency": "Agency colours"}, colours)
    notes = html.Ul([html.Li(note) for note in about.notes], className="note")
    average, highest = findings.climatology(view)
    return Shown(
        title=f"{title}, {study.whole_record.label}",
        reading=reading,
        answer=(average, highest) if name == "mean" else (highest, average),
        measure=_in_units(view, values),
        control=control,
        extras=[controls.folded(f"Notes on the data ({len(about.notes)})", notes)] if about.notes else [],
    )


def _trend(view: View, panel: Panel, link: str) -> Shown:
    study = view.fitted
    noun = words.site_noun(study.sites)
    trend = q98_trend(study)
    slope = trend.estimate.value
    scale = scales.change(words.quantity(view.about, "Change a year in {}"), trend.estimate)
    panel.values("trend", slope, scale, link).hatch(trend.estimate, trend.significant)
    answer = (
        f"Each season's worst days show {findings.clear_counts(trend)} of {words.counted(trend.tested, noun)}.",
        f"The line slopes upward at {np.count_nonzero(slope > 0):,}. Neighbours share their weather, so a few severe "
        "seasons can tilt most of a map.",
    )
    counts = "Tested alone, 1 in 20 would pass by chance. A clear trend allows for the number tested."
    extras = [
        cards.figure_card(view, "trend-counts", f"Rising and falling {noun}s", trend_counts(trend, noun), counts, 220)
    ]
    if view.about.is_paper_data:
        rows = beside_paper(study)
        table = tables.plain(["Figure", "Paper", "Firetail"], rows.to_numpy().tolist())
        note = "The paper is by Cisneros, Hazra and Huser. Its figures compare only for the same seasons and months."
        extras.append(cards.table_card(view, "paper", "Beside the paper", table, rows, note))
    return Shown(
        title=f"Trend in the 98% level, {study.whole_record.label}",
        reading=f"A straight line through each season's 98% level, about its third-worst day. {findings.HATCHING}",
        answer=answer,
        measure=Measure("A year", slope, lambda value: words.number(value, 2, "+"), is_clear=trend.significant),
        extras=extras,
    )


def _regional_average(view: View, panel: Panel, link: str) -> Shown:
    study = view.fitted
    window = view.window_shown
    scale = risk_scale(study, [view.resolution], study.windows)
    draw_risk(panel, study, view.resolution, window, scale, link)
    estimate = study.risks(view.resolution, window)
    measure = _in_units(view, estimate.value, is_of_regions=True, table=lambda: _regions_table(view, window))
    name = words.regional_average(view.about)
    answer: list[prose.Sentence]
    if len(order := measure.descending(well_measured(view))):
        highest = study.regions(view.resolution)[order[0]].name
        answer = [
            ["The ", prose.term(view, "regional average", name), f" is highest in {highest}."],
            f"It is {words.with_range(view.about, estimate[order[0]])} in {window.label}.",
        ]
        if len(order) < np.isfinite(estimate.value).sum():
            answer.append(f"Regions with too few {words.site_noun(study.sites)}s for their size are not compared.")
    elif np.isfinite(estimate.value).any():
        answer = [
            "These regions cannot be ranked.",
            f"They have too few {words.site_noun(study.sites)}s for their size.",
        ]
    else:
        answer = [f"No region could be fitted in {window.label}.", "Choose another window."]
    return Shown(f"{words.sentence_case(name)}, {window.label}", findings.risk_meaning(view), answer, measure)


def _change(view: View, panel: Panel, link: str) -> Shown:
    study = view.fitted
    first = view.windows[0]
    window = view.window_shown
    scale = change_scale(study, [view.resolution], first, study.windows)
    draw_change(panel, study, view.resolution, (first, window), scale, link)
    changes = risk_changes(study, view.resolution, first, window)
    measure = Measure(
        heading="Change",
        values=changes.estimate.value,
        write=lambda value: words.number(value, 1, "+"),
        is_of_regions=True,
        is_clear=changes.significant,
        table=lambda: _regions_table(view, window),
    )
    return Shown(
        title=f"Change in the regional average, {first.label} to {window.label}",
        reading=f"Red regions rose, and blue ones fell. {findings.HATCHING}",
        answer=findings.changing_regions(view, window),
        measure=measure,
    )


def _regions_table(view: View, window: Window) -> pd.DataFrame:
    risk = view.fitted.risks(view.resolution, window)
    changes = risk_changes(view.fitted, view.resolution, view.windows[0], window)
    return pd.DataFrame(
        {
            "risk": risk.value,
            "risk_low": risk.low,
            "risk_high": risk.high,
            "change": changes.estimate.value,
            "change_low": changes.estimate.low,
            "change_high": changes.estimate.high,
            "significant": changes.significant,
            "fit": grades(view.fitted, view.resolution, window),
        }
    )


def _effect(term: str, view: View, panel: Panel, link: str) -> Shown:
    title, reading, answer = effects.draw(view, panel, term, link)
    factors = drivers_at(view.fitted, view.resolution).terms[term]
    measure = Measure(
        heading="Change",
        values=100 * (factors.value - 1),
        write=lambda percent: f"{words.number(percent, 0, '+')}%",
        is_of_regions=True,
        is_clear=factors.significant,
    )
    return Shown(title, reading, answer, measure, about_region=effects.region_sentences)


def _trees(view: View, panel: Panel, link: str) -> Shown:
    window = view.window_shown
    chi = draw_best_trees(panel, view.fitted, view.resolution, window, link)
    measure = Measure("Together", chi, words.percent, is_of_regions=True)
    answer: list[prose.Sentence] = [f"No region has a tree in {window.label}."]
    if np.isfinite(chi).any():
        low, high = words.percent(np.nanmin(chi)), words.percent(np.nanmax(chi))
        share = low if low == high else f"{low} to {high}"
        depending = "" if low == high else ", depending on the region"
        answer = [
            f"Neighbours share {share} of their {words.peak_days(view.about)}{depending}.",
            ["Each region's ", prose.term(view, "tree"), " joins the places whose worst days are most closely tied."],
        ]

    def about_region(view: View) -> list[str]:
        return [findings.neighbours(view, successful_fit(view.fitted, view.fitted_region, window))]

    reading = "Darker links join places that share more of their worst days."
    return Shown(f"Each region's most probable tree, {window.label}", reading, answer, measure, None, about_region)


def _tail(part: str, view: View, panel: Panel, link: str) -> Shown:
    study = view.fitted
    window = view.window_shown
    name, meaning = TAIL_PARTS[part]
    _add_both_windows(view, panel, part)
    draw_tail(panel, study, part, window, tail_scale(study, part, study.windows), link)
    values = getattr(study.margins_in(window), part)
    if np.isfinite(values).any():
        panel.named = int(np.nanargmax(values))
    return Shown(
        title=f"{name} of {view.about.label}, {window.label}",
        reading=f"{meaning} {findings.unfitted(view)}",
        answer=findings.tails(view, part, window),
        measure=Measure(name, values, lambda value: words.number(value, 2 if part == "shape" else 1)),
    )


def _tail_change(view: View, panel: Panel, link: str) -> Shown:
    study = view.fitted
    first = view.windows[0]
    window = view.window_shown
    draw_q99_change(panel, study, (first, window), q99_change_scale(study, first, *study.windows), link)
    changes = q99_changes(study, first, window)
    return Shown(
        title=f"Change in the 99% level, {first.label} to {window.label}",
        reading=f"{TAIL_PARTS['q99'][1]} {findings.HATCHING}",
        answer=findings.changing_places(view, window),
        measure=Measure(
            "Change", changes.estimate.value, lambda value: words.number(value, 1, "+"), is_clear=changes.significant
        ),
    )


def _add_both_windows(view: View, panel: Panel, part: str) -> None:
    """The downloads hold the two chosen windows, whichever one is on the slider."""
    if not view.wanted:
        return
    unseen = Map(view.fitted.sites)
    unseen.data = panel.map.data
    scale = scales.sequential("", 0)
    for window in view.distinct_windows:
        draw_tail(unseen.panel(), view.fitted, part, window, scale, "")
    if part == "q99" and len(view.distinct_windows) > 1:
        draw_q99_change(unseen.panel(), view.fitted, view.windows, scale, "")


def _in_units(view: View, values: np.ndarray, **more: Any) -> Measure:
    places = words.decimals(np.nanmax(np.abs(values), initial=0))
    return Measure(view.about.units or view.about.label, values, lambda value: words.number(value, places), **more)


def _has_two_windows(view: View) -> bool:
    return len(view.fitted.windows) > 1


LAYERS = (
    Layer(
        key="days",
        group=PLACES,
        label="Days a season",
        question="Where is it worst?",
        download="days",
        draw=_days,
        period=TimeChoice.CLIMATE,
    ),
    Layer(
        key="mean",
        group=PLACES,
        label="Average day",
        question="What is usual?",
        download="climate",
        draw=functools.partial(_record, "mean", "Average day"),
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="maximum",
        group=PLACES,
        label="Highest day",
        question="What is the worst on record?",
        download="climate",
        draw=functools.partial(_record, "maximum", "Highest day"),
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="trend",
        group=PLACES,
        label="Trend",
        question="Are each season's worst days getting worse?",
        download="trend",
        draw=_trend,
        period=TimeChoice.RECORD,
    ),
    Layer(
        key="severity",
        group=REGIONS,
        label="Regional average",
        question="Which regions have the worst days?",
        download="overview",
        draw=_regional_average,
    ),
    Layer(
        key="change",
        group=REGIONS,
        label="Change",
        question="Where have the worst days changed?",
        download="overview",
        draw=_change,
        is_offered=_has_two_windows,
    ),
    Layer(
        key="decade",
        group=REGIONS,
        label="Change a decade",
        question="Are the worst days getting more common?",
        download="drivers",
        draw=functools.partial(_effect, DECADE),
        period=TimeChoice.RECORD,
        is_offered=effects.has_trend,
    ),
    Layer(
        key="driver",
        group=REGIONS,
        label="Climate driver",
        question="What does the climate driver do?",
        download="drivers",
        draw=functools.partial(_effect, DRIVER),
        period=TimeChoice.RECORD,
        is_offered=effects.has_driver,
    ),
    Layer(
        key="trees",
        group=REGIONS,
        label="Best trees",
        question="Which places have their worst days together?",
        download="best-trees",
        draw=_trees,
    ),
    Layer(
        key="q99",
        group=TAILS,
        label="99% level",
        question="How high is a season's worst day?",
        download="margins",
        draw=functools.partial(_tail, "q99"),
    ),
    Layer(
        key="q99-change",
        group=TAILS,
        label="Change in 99% level",
        question="Where has that level moved?",
        download="margins",
        draw=_tail_change,
        is_offered=_has_two_windows,
    ),
    Layer(
        key="threshold",
        group=TAILS,
        label="Threshold",
        question="Where does each place's tail start?",
        download="margins",
        draw=functools.partial(_tail, "threshold"),
    ),
    Layer(
        key="scale",
        group=TAILS,
        label="Scale",
        question="How far past the threshold do days go?",
        download="margins",
        draw=functools.partial(_tail, "scale"),
    ),
    Layer(
        key="shape",
        group=TAILS,
        label="Shape",
        question="Do rare days have a ceiling?",
        download="margins",
        draw=functools.partial(_tail, "shape"),
    ),
)
