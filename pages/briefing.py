"""A region on one or two printed pages."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np
from dash import html

from core.errors import FiretailError
from core.export.writers import provenance
from core.questions.planning.climates import days_at_sites
from core.questions.planning.extent import Extent
from core.questions.record.days import worst_days
from core.questions.record.seasons import headline_levels
from core.questions.windows.change import risk_change
from core.questions.windows.comparison import shared_sites_label
from core.questions.windows.risk import region_risk
from core.questions.windows.summary import risk_series, verdict_of
from core.study.climates import Climate
from core.study.level import Level, Percentile
from core.study.settings import REGION_SITES_RANGE
from core.study.windows import Window, months_label
from pages.change.course import course_chart
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, findings, planning, prose, record_days, season_ahead, tables
from pages.components.limits import limits
from pages.figures import scales
from pages.figures.maps import PLACE, REGION, Map
from pages.figures.risk import draw_risk, risk_scale

_MAP_WIDTH_PIXELS = 260
_MAP_HEIGHT_PIXELS = 310


def render(view: View) -> list[Any]:
    content = sheet(view)
    file = view.bare_link("download/briefing.html", **view.query.values)
    buttons = controls.row(
        html.Button("Print or save as PDF", className="button", **controls.attributes(data_print="")),
        html.A("Save as one HTML file", href=file, download="", className="button quiet"),
    )
    return [buttons, content]


def title(view: View) -> str:
    return f"Extreme {words.hazard(view.about)}: {view.fitted_region.name}"


def sheet(view: View) -> Any:
    study, region = view.fitted, view.fitted_region
    sites = words.counted(len(region.own), words.site_noun(study.sites))
    marked = "Synthetic data, made for demonstration. Nothing here describes real weather."
    parts = [
        prose.notice(marked) if view.about.synthetic else None,
        *(prose.notice(caveat.text) for caveat in view.study.caveats),
        html.H1(title(view), className="sheet-title"),
        prose.note(
            f"{months_label(study.settings.months)} · {sites} · prepared with Firetail on "
            f"{words.day_name(str(datetime.date.today()))}"
        ),
        prose.answer(*_lead(view)),
    ]
    missing: dict[str, list[str]] = {}
    for name, section in SECTIONS.items():
        try:
            parts.append(section(view))
        except FiretailError as error:
            missing.setdefault(str(error), []).append(name)
    parts += [prose.notice(f"Left out: {', '.join(names)}. {why}", "plain") for why, names in missing.items()]
    return html.Article(parts, className="sheet")


def _lead(view: View) -> tuple[str, ...]:
    if not view.climate:
        return *findings.region_result(view), view.fitted_region.note
    found = planning.at_share(view, planning.widespread_curves(view))
    return planning.widespread_lead(view, found), planning.widespread_detail(found)


def _has_tree_fits(view: View) -> bool:
    """A briefing for a climate goes without the windows' parts where the region has no fit of its own."""
    return not view.climate or not (
        view.fitted_region.is_whole_study or len(view.fitted_region.own) < REGION_SITES_RANGE[0]
    )


def _headlines(view: View) -> Any:
    if view.climate:
        return None
    figures, (first, second) = [], view.windows
    for window in view.distinct_windows:
        try:
            fit = region_risk(view.fitted, view.fitted_region, window)
        except FiretailError:
            figures.append(prose.tile(f"Regional average, {window.label}", "No fit"))
            continue
        risk = fit.risk_estimate(window)
        span = words.span(risk.low, risk.high, words.decimals(risk.value))
        notes = span, f"Observed: {words.number(fit.risk_observed)}"
        figures.append(prose.tile(f"Regional average, {window.label}", words.amount(view.about, risk.value), *notes))
    found = risk_change(view.fitted, view.fitted_region, first, second)
    if first != second and np.isfinite(found.estimate.value):
        size, _, span = words.change(view.about, found.estimate).removesuffix(")").partition(" (")
        finding = words.sentence_case(words.direction(found.estimate.value, found.significant))
        sites = words.sentence_case(shared_sites_label(view.fitted, view.fitted_region, first, second))
        figures.append(prose.tile("Change", size, span, finding, *filter(None, [sites])))
    return prose.tiles(*figures)


def _figures(view: View) -> Any:
    if not _has_tree_fits(view):
        return None
    series = risk_series(view.fitted, view.fitted_region, view.windows)
    chart = course_chart(view.study, view.region.risk_series(*(window.first for window in view.windows)))
    return cards.columns(
        _places_map(view, view.climate) if view.climate else _regions_map(view),
        cards.figure_card(view, "course", "Window by window", chart, findings.course_reading(view, series), 270),
    )


def _places_map(view: View, climate: Climate) -> Any:
    level = view.usual_level if isinstance(view.level, Percentile) else view.level
    members = view.fitted_region.own
    days = days_at_sites(view.fitted, climate, level)[members]
    drawing = Map.of_region(view.fitted.sites, view.fitted_region)
    drawing.panel_pixels = _MAP_WIDTH_PIXELS
    scale = scales.days_a_season("Days a season", days)
    drawing.panel().values("days_a_season", days, scale, view.link("place", site=PLACE), members).outline(
        view.fitted_region
    )
    title = words.sentence_case(words.days_at(view.about, level))
    reading = f"Each place's own days a season {climate.phrase}."
    return cards.figure_card(view, "briefing-map", title, drawing, reading, _MAP_HEIGHT_PIXELS)


def _regions_map(view: View) -> Any:
    window = view.windows[1]
    drawing = Map(view.fitted.sites)
    drawing.panel_pixels = _MAP_WIDTH_PIXELS
    scale = risk_scale(view.fitted, [view.resolution], [window])
    panel = draw_risk(drawing.panel(), view.fitted, view.resolution, window, scale, view.link(region=REGION))
    panel.outline(view.fitted_region)
    title = f"The region among others, {window.label}"
    return cards.figure_card(view, "briefing-map", title, drawing, findings.risk_meaning(view), _MAP_HEIGHT_PIXELS)


def _widespread(view: View) -> Any:
    usual = _usual_levels(view)
    levels: list[Level] = (
        [*usual, view.level] if isinstance(view.level, Percentile) else [*sorted({*usual, view.level})]
    )
    found = [planning.at_share(view, planning.widespread_curves(view, level)) for level in levels]
    has_record = any(np.isfinite(one.observed) for row in found for one in row)
    headings = ["At or above"]
    for one in found[0]:
        headings.append(one.period.label)
        if has_record:
            headings.append(f"Observed, {one.counted.label}" if view.climate else "Observed")
    if len(found[0]) > 1:
        headings.append("Change")
    names = [words.sentence_case(words.level(view.about, level)) for level in levels]
    rows = [[name, *_cells(row, has_record)] for name, row in zip(names, found, strict=True)]
    notes = [
        "90% ranges are in brackets.",
        climates.sparse_stations(view, view.share),
        found[0][-1].site_set.note,
        *climates.cautions(view, found[0][-1].site_set.members),
    ]
    return cards.card(
        f"Days a season with {words.percent(view.share)} or more of the area affected",
        tables.plain(headings, rows),
        prose.note(" ".join(filter(None, notes))),
    )


def _usual_levels(view: View) -> list[float]:
    if view.about.is_ffdi:
        return [25, 50, 75]
    return [float(level) for level in headline_levels(view.fitted) if not level.endswith("%")] if view.climate else []


def _cells(found: list[Extent], has_record: bool) -> list[str]:
    cells = []
    for one in found:
        cells.append(planning.widespread_figure(one))
        if has_record:
            cells.append(words.days(one.observed))
    if len(found) > 1:
        cells.append(planning.widespread_finding(found))
    return cells


def _rare_days(view: View) -> Any:
    sentences = list(planning.rare_days(view)[0])
    if view.climate:
        worst = worst_days(view.fitted, view.fitted_region).iloc[0]
        mean = words.amount(view.about, worst["mean"])
        day = record_days.named(view, worst["date"])
        sentences.append(
            f"The worst day of {view.fitted.whole_record.label} was {day}, averaging {mean} over the area."
        )
    return cards.card("Rare days", html.P(" ".join(filter(None, sentences))))


def _fit(view: View) -> Any:
    if not _has_tree_fits(view):
        return None
    verdicts = [_verdict(view, window) for window in view.distinct_windows]
    scope = prose.note("These grade the windows in the chart, not the figures for a climate.") if view.climate else None
    return cards.card("How well the model fits", *verdicts, scope)


def _verdict(view: View, window: Window) -> Any:
    verdict = verdict_of(view.fitted, view.fitted_region, window)
    return html.P([prose.badge(verdict.grade), f" {window.label}: {'; '.join(verdict.reasons)}."])


def _limits(view: View) -> Any:
    return cards.card("Limits", html.Ul([html.Li(limit) for limit in limits(view.about.is_ffdi)]))


def _source(view: View) -> Any:
    origin = provenance(view.fitted.name, view.about, view.fitted.settings)
    return cards.card(
        "Source",
        prose.note(
            f"{origin['source'].rstrip('.')}. Study '{view.fitted.name}': {origin['settings']}. "
            "Outlines: Natural Earth. Towns: GeoNames (CC BY 4.0)."
        ),
    )


SECTIONS: dict[str, Callable[[View], Any]] = {
    "headline figures": _headlines,
    "widespread days": _widespread,
    "rare days": _rare_days,
    "the map and series": _figures,
    "the season ahead": season_ahead.briefing_card,
    "the fit": _fit,
    "limits": _limits,
    "source": _source,
}
"""In order. One that cannot be computed is named as left out. Together they must print on two pages."""
