"""A region on one or two printed pages."""

import datetime
from typing import Any

import numpy as np
from dash import html

from core.api import (
    SHARES,
    NoDailyValuesError,
    Window,
    course,
    extent,
    extent_change,
    mean_curve,
    months_label,
    provenance,
    risk_change,
    successful_fit,
    verdict_of,
)
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, prose, return_levels, tables
from pages.components.limits import limits
from pages.components.locator import region_map
from pages.figures.risk import course_chart


def render(view: View) -> list[Any]:
    study, region, about = view.study, view.region, view.about
    subject = "Extreme fire weather" if about.is_ffdi else f"Extreme {about.label}"
    sites = words.counted(len(region.indices), words.site_noun(study.sites))
    origin = provenance(study.name, about, study.settings)
    sheet = [
        prose.notice("Synthetic data, made for demonstration. Nothing here describes real weather.")
        if about.synthetic
        else None,
        html.H1(f"{subject}: {region.name}", className="sheet-title"),
        prose.note(
            f"{months_label(study.settings.months)} · {sites} · prepared with Firetail on "
            f"{words.day_name(str(datetime.date.today()))}"
        ),
        prose.answer(findings.region_severity(view), findings.region_change(view)),
        _headlines(view),
        cards.columns(
            cards.figure_card(
                view,
                "briefing-map",
                f"The region among others, {view.windows[1].label}",
                region_map(view),
                findings.risk_meaning(view),
                290,
            ),
            cards.figure_card(
                view,
                "course",
                "Window by window",
                course_chart(study, course(study, region, view.windows)),
                "The band is a 90% range. Neighbouring windows share most of their seasons.",
                290,
            ),
        ),
        *_planning(view),
        cards.card("How well the model fits", *(_verdict(view, window) for window in view.distinct_windows)),
        cards.card("Limits", html.Ul([html.Li(limit) for limit in limits(about.is_ffdi)])),
        cards.card(
            "Source",
            prose.note(
                f"{origin['source'].rstrip('.')}. Study '{study.name}': {origin['settings']}. Outlines: "
                "Natural Earth. Towns: GeoNames (CC BY 4.0)."
            ),
        ),
    ]
    button = html.Button("Print or save as PDF", className="button", **controls.attributes(data_print=""))
    return [controls.row(button), html.Article(sheet, className="sheet")]


def _headlines(view: View) -> Any:
    figures, (first, second) = [], view.windows
    for window, other in view.pairings:
        fit = successful_fit(view.study, view.region, window, other)
        risk = fit.risk_estimate(window)
        notes = (
            words.span(risk.low, risk.high, words.decimals(risk.value)),
            f"Observed: {words.number(fit.risk_observed)}",
        )
        shared = len(fit.members) < len(view.study.fitted_in(view.region, window))
        same = f"At the {len(fit.members)} sites in both windows" if shared else ""
        figures.append(prose.tile(f"Extreme day, {window.label}", words.amount(view.about, risk.value), *notes, same))
    if first != second:
        found = risk_change(view.study, view.region, first, second)
        size, _, span = words.change(view.about, found.estimate).removesuffix(")").partition(" (")
        figures.append(
            prose.tile(
                "Change", size, span, words.sentence_case(words.direction(found.estimate.value, found.significant))
            )
        )
    return prose.tiles(*figures)


def _planning(view: View) -> list[Any]:
    try:
        curves = [mean_curve(view.study, view.region, window, other)[0] for window, other in view.pairings]
    except NoDailyValuesError as error:
        return [prose.notice(f"Widespread days and return levels are left out. {error}", "plain")]
    levels = sorted({25, 50, 75, view.level}) if view.about.is_ffdi else [view.level]
    headings = ["At or above", *(text for w in view.distinct_windows for text in (w.label, "Observed"))]
    table = tables.plain(headings + ["Change"] * (len(curves) > 1), [_widespread_row(view, level) for level in levels])
    return [
        cards.card(
            f"Days a season with {words.percent(view.share)} or more of the area affected",
            table,
            prose.note("90% ranges are in brackets. Where nothing was observed, the model is extrapolating."),
            prose.area_caveat(view),
        ),
        cards.card(
            "Rare days", html.P(" ".join(return_levels.sentences(view, "averaged over the region", curves, 10)))
        ),
    ]


def _widespread_row(view: View, level: float) -> list[str]:
    index = int(np.abs(SHARES - view.share).argmin())
    found = [extent(view.study, view.region, window, other, level, SHARES)[index] for window, other in view.pairings]
    cells = [words.level(view.about, level)]
    for one in found:
        cells += [words.bracketed(one.modelled.value, *one.interval, write=words.days), words.days(one.observed)]
    return cells + ([words.direction_alone(extent_change(*found))] if len(found) > 1 else [])


def _verdict(view: View, window: Window) -> Any:
    verdict = verdict_of(view.study, view.region, window)
    return html.P([prose.badge(verdict.grade), f" {window.label}: {'; '.join(verdict.reasons)}."])
