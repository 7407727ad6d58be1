"""The selected region fitted again with other settings, beside its precomputed fit."""

from typing import Any

import pandas as pd
from dash import html

from core.api.checks import Fit
from core.api.region import Region
from core.api.study import Settings
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, progress, prose, settings_form, tables
from pages.figures import dependence
from pages.figures.style import ACCENT, INK

_REFIT = "Refit"


def render(view: View) -> list[Any]:
    region = view.region if view.region.has_tree else _stand_in(view)
    settings = settings_form.chosen_settings(view, view.study.settings)
    seasons, season_controls = _seasons(view)
    fresh = region.fit(seasons.start, seasons=len(seasons), **{name: getattr(settings, name) for name in Fit.SETTINGS})
    stored = region.fit(view.windows[1].first)
    fits = {"Precomputed" if region.clusters else "Study's settings": stored, _REFIT: fresh}
    finding, detail = _finding(view, region, stored, fresh)
    view.period = f"Refitted to {fresh.window.label}"
    if stored.window.label != fresh.window.label:
        view.period += f", beside the study's fit of {stored.window.label}"
    if region != view.region:
        view.subject = region.name
        detail += f" No tree is fitted for {view.region.phrase}, so this is the region at its middle."
    opening = [
        prose.answer(finding, detail),
        prose.caveats(fresh.caveats),
        controls.row(*season_controls, *settings_form.main_controls(view, settings)),
        settings_form.advanced_controls(view, settings),
    ]
    comparison = _comparison(view, region, fits)
    if fresh.failure:
        return [*opening, comparison, _longer_work(view, settings)]
    fits = {name: fit for name, fit in fits.items() if not fit.failure}
    return [
        *opening,
        cards.columns(comparison, _reach(view, fits)),
        cards.columns(*(_why(name, fit) for name, fit in fits.items())),
        _mixtures(view, fits),
        _longer_work(view, settings),
    ]


def _stand_in(view: View) -> Region:
    """The cluster that holds the middle of a region that cannot have a tree."""
    clusters = view.clusters if view.clusters > 0 else view.study.usual_clusters
    label = view.study.resolutions[clusters].labels[view.region.typical_place().index]
    return view.study.region(int(label) + 1, clusters)


def _finding(view: View, region: Region, stored: Fit, fresh: Fit) -> tuple[str, str]:
    if fresh.failure:
        return "The refit failed:", f"{fresh.failure}."
    try:
        finding = f"Refitted, {words.risk_sentence(view.study, region, fresh.risk())}"
    except FiretailError as error:
        return str(error), ""
    try:
        before = f"gives {words.amount(view.about, stored.risk().value)}"
    except FiretailError:
        before = "failed" if stored.failure else "has no figure from the district's own sites"
    detail = f"The study's own fit for {stored.window.label} {before}."
    if fresh.settings.quantile != stored.settings.quantile:
        detail += " Another threshold counts other days, so the two are not like for like."
    return finding, detail


def _seasons(view: View) -> tuple[range, list[Any]]:
    """The seasons to refit, and their controls. Choosing one end pushes the other as far as a window needs."""
    seasons = view.study.record.seasons
    shown = view.windows[1]
    shortest, longest = Fit.SEASONS_RANGE
    firsts = seasons[: len(seasons) - shortest + 1]
    lasts = seasons[shortest - 1 :]
    last = view.query.choice("last", lasts, shown.seasons[-1])
    first = view.query.choice("first", firsts, min(shown.first, last - shortest + 1))
    last = min(max(last, first + shortest - 1), first + longest - 1)
    first_options = {season: str(season) for season in firsts}
    last_options = {season: str(season) for season in lasts if season - first >= shortest - 1}
    return range(first, last + 1), [
        controls.select(view, "first", "First season", first_options, first, className="narrow"),
        controls.select(view, "last", "Last season", last_options, last, className="narrow"),
    ]


def _comparison(view: View, region: Region, fits: dict[str, Fit]) -> Any:
    columns = {name: _figures(fit) for name, fit in fits.items()}
    rows = pd.DataFrame(columns).fillna(words.NOTHING).rename_axis("figure").reset_index()
    table = tables.plain(["Figure", *columns], rows.to_numpy().tolist())
    reading = f"90% ranges are in brackets. Levels are of {view.about.label}."
    if len(region.own) < len(region.members):
        reading += " Only χ and the verdict use the borrowed sites."
    return cards.table_card(view, "refit", region.name, table, rows, reading, caveats=fits[_REFIT].caveats)


def _figures(fit: Fit) -> dict[str, str]:
    asked = {
        "Seasons": fit.window.label,
        "Months": fit.settings.months_label,
        "Threshold, recipe": f"{100 * fit.settings.quantile:g}%, {fit.settings.recipe}",
    }
    if fit.failure:
        return asked | {"Verdict": "failed"}
    margins = fit.margins()
    own = margins[margins["own"] & margins["q99"].notna()]
    borrowed = len(fit.sites) - len(own)
    try:
        risk = fit.risk()
        modelled, observed = words.bracketed(risk.value, risk.low, risk.high), words.number(risk.observed)
    except FiretailError:
        modelled = observed = words.NOTHING
    return asked | {
        "Sites fitted": f"{len(own)}, and {borrowed} borrowed" if borrowed else str(len(own)),
        "Regional average (risk)": modelled,
        "The same, observed": observed,
        "Median 99% level": words.number(own["q99"].median()),
        "Median tail shape (ξ)": words.number(own["shape"].median(), 2),
        "Mean χ over pairs": words.number(fit.mean_chi, 3),
        "Gap to the record's χ": words.number(fit.chi_error, 3),
        "Verdict": fit.verdict.grade,
    }


def _reach(view: View, fits: dict[str, Fit]) -> Any:
    chart = dependence.distance_chart()
    for name, fit in fits.items():
        dependence.draw_reach(chart, name, fit.reach(), ACCENT if name == _REFIT else INK)
    fresh = fits[_REFIT]
    reading = dependence.REACH_READING
    return cards.figure_card(
        view, "refit-distance", "Reach", chart, reading, settings=fresh.settings, caveats=fresh.caveats
    )


def _mixtures(view: View, fits: dict[str, Fit]) -> Any:
    tables_of_links = {name: fit.links() for name, fit in fits.items()}
    drawing = dependence.map_around(view.study.sites, *tables_of_links.values(), columns=len(fits))
    scale = dependence.chi_scale(*(links["chi_model"] for links in tables_of_links.values()))
    for name, links in tables_of_links.items():
        dependence.draw_mixture(drawing.panel(name), links, scale)
    fresh = fits[_REFIT]
    reading = "Darker links join places that more often peak on the same day."
    title = "Links between neighbours"
    return cards.figure_card(
        view, "refit-mixture", title, drawing, reading, 420, settings=fresh.settings, caveats=fresh.caveats
    )


def _why(name: str, fit: Fit) -> Any:
    """The checks behind a fit's grade, and what its recipe has to do with them."""
    verdict = fit.verdict
    worst = "" if verdict.grade == "good" else f" {words.sentence_case(verdict.reasons[0])}."
    tally = f" It passes {verdict.passed}." if verdict.checks else ""
    recipe = "the paper's recipe" if fit.settings.recipe == "paper" else "the refined recipe"
    return cards.card(
        f"{name}: how {recipe} scores, and why",
        html.P([prose.badge(verdict.grade), tally, worst]),
        html.Ul([html.Li(point) for point in fit.explain()], className="note"),
    )


def _longer_work(view: View, settings: Settings) -> Any:
    if view.hosting.read_only:
        return prose.note(progress.READ_ONLY)
    resolution = controls.row(
        controls.text(view, "add", "Number of regions", view.query.text("add"), placeholder="Such as 75"),
        controls.action(view, "Add this resolution", "resolution", quiet=True),
    )
    whole = controls.row(
        controls.text(view, "name", "Name of the new study", view.query.text("name")),
        *settings_form.study_controls(view, settings),
        controls.action(view, "Fit the whole study", "study", quiet=True),
    )
    return cards.card(
        "Longer work",
        progress.job_panel(view, progress.current_job(view), opens_study=True),
        prose.note("Divide this study into another number of regions, with its own settings."),
        resolution,
        prose.note(
            "Or fit every region and window with the settings above, as a new study. Both run in the background."
        ),
        whole,
    )
