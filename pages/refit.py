"""The selected region fitted again with other settings, beside its precomputed fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.fitting.refits import refit
from core.questions.checks.verdict import Verdict, judge
from core.questions.windows.comparison import region_fit
from core.questions.windows.risk import why_no_risk
from core.questions.windows.summary import chi_gaps
from core.storage.library import daily_values
from core.study.results import RegionFit, SiteResults
from core.study.settings import WINDOW_RANGE, Settings
from core.study.windows import Window, months_label
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, progress, prose, settings_form, tables
from pages.figures.dependence import distance_chart, draw_curve, mixtures_map
from pages.figures.style import ACCENT, INK

# A gap between the model's χ and the record's that is smaller than this is not worth explaining.
_NOTABLE_CHI_GAP = 0.03


@dataclass(frozen=True)
class _Side:
    """One of the two fits that are compared."""

    name: str
    fit: RegionFit
    sites: SiteResults
    window: Window
    settings: Settings
    colour: str

    def verdict(self, view: View) -> Verdict:
        return judge(self.fit, self.sites.flag, self.window, self.settings)


def render(view: View) -> list[Any]:
    study = view.fitted
    daily_values(study)  # says at once if they are not here
    settings = settings_form.chosen_settings(view, study.settings)
    window, season_controls = _seasons(view, settings)
    form = [
        controls.row(*season_controls, *settings_form.main_controls(view, settings)),
        settings_form.advanced_controls(view, settings),
    ]
    stored = _stored_side(view)
    fresh = _fresh_side(view, window, settings)
    comparison = _comparison(view, stored, fresh)
    if fresh.fit.failure:
        lead = prose.answer("The refit failed:", f"{fresh.fit.failure}.")
        return [lead, *form, comparison, _longer_work(view, settings)]

    sides = [side for side in (stored, fresh) if not side.fit.failure]
    used = settings.but(window=window.length)
    chart = distance_chart()
    for side in sides:
        draw_curve(chart, side.name, side.fit, side.window, side.colour)
    curves = cards.figure_card(view, "refit-distance", "Reach", chart, findings.REACH_READING, 330, settings=used)
    mixtures = mixtures_map(study.sites, {side.name: side.fit for side in sides})
    reading = "Darker links join places that more often peak on the same day."
    return [
        _answer(view, stored, fresh),
        *form,
        cards.columns(comparison, curves),
        cards.columns(*(_why(view, side) for side in sides)),
        cards.figure_card(view, "refit-mixture", "Links between neighbours", mixtures, reading, 420, settings=used),
        _longer_work(view, settings),
    ]


def _stored_side(view: View) -> _Side:
    window = view.windows[1]
    return _Side(
        name="Precomputed" if view.fitted_region.cluster else "Study's settings",
        fit=region_fit(view.fitted, view.fitted_region, window),
        sites=view.fitted.margins_in(window)[view.fitted_region.members],
        window=window,
        settings=view.fitted.settings,
        colour=INK,
    )


def _fresh_side(view: View, window: Window, settings: Settings) -> _Side:
    own = view.fitted.settings
    fit_settings = settings.but(clusters=own.clusters, window=own.window)
    batch = refit(view.fitted, view.fitted_region.members, window, fit_settings, view.fitted_region.borrowed)
    return _Side(name="Refit", fit=batch.fits[0], sites=batch.sites, window=window, settings=settings, colour=ACCENT)


def _answer(view: View, stored: _Side, fresh: _Side) -> Any:
    if no_risk := why_no_risk(view.fitted, view.fitted_region, fresh.window, fresh.fit):
        return prose.answer(str(no_risk))
    before = "failed" if stored.fit.failure else f"gives {words.amount(view.about, stored.fit.risk)}"
    if not stored.fit.failure and np.isnan(stored.fit.risk):
        before = "has no figure from the district's own sites"
    is_other_threshold = fresh.settings.quantile != stored.settings.quantile
    return prose.answer(
        f"Refitted, {findings.average_sentence(view, fresh.fit.risk_estimate(fresh.window))}",
        f"The study's own fit for {stored.window.label} {before}.",
        "Another threshold counts other days, so the two are not like for like." if is_other_threshold else "",
    )


def _seasons(view: View, settings: Settings) -> tuple[Window, list[Any]]:
    """The seasons to refit, and their controls. Choosing one end pushes the other as far as a window needs."""
    seasons = view.fitted.seasons
    shown = view.windows[1]
    shortest, longest = WINDOW_RANGE
    firsts = seasons[: len(seasons) - shortest + 1]
    lasts = seasons[shortest - 1 :]
    last = view.query.choice("last", lasts, shown.seasons[-1])
    first = view.query.choice("first", firsts, min(shown.first, last - shortest + 1))
    last = min(max(last, first + shortest - 1), first + longest - 1)
    first_options = {season: str(season) for season in firsts}
    last_options = {season: str(season) for season in lasts if season - first >= shortest - 1}
    return Window(first, last - first + 1, settings.months), [
        controls.select(view, "first", "First season", first_options, first, className="narrow"),
        controls.select(view, "last", "Last season", last_options, last, className="narrow"),
    ]


def _comparison(view: View, *sides: _Side) -> Any:
    columns = {side.name: _figures(view, side) for side in sides}
    rows = pd.DataFrame(columns).fillna(words.NOTHING).rename_axis("figure").reset_index()
    table = tables.plain(["Figure", *columns], rows.to_numpy().tolist())
    reading = f"90% ranges are in brackets. Levels are of {view.about.label}."
    return cards.table_card(view, "refit", view.fitted_region.name, table, rows, reading)


def _figures(view: View, side: _Side) -> dict[str, str]:
    fit = side.fit
    asked = {
        "Seasons": side.window.label,
        "Months": months_label(side.settings.months),
        "Threshold, recipe": f"{100 * side.settings.quantile:g}%, {side.settings.recipe}",
    }
    if fit.failure:
        return asked | {"Verdict": "failed"}
    risk = fit.risk_estimate(side.window)
    return asked | {
        "Sites fitted": str(len(fit.members)),
        "Regional average (risk)": words.bracketed(risk.value, risk.low, risk.high),
        "The same, observed": words.number(fit.risk_observed),
        "Median 99% level": words.number(side.sites.median("q99")),
        "Median tail shape (ξ)": words.number(side.sites.median("shape"), 2),
        "Mean χ over pairs": words.number(fit.mean_chi, 3),
        "Gap to the record's χ": words.number(fit.chi_rmse, 3),
        "Verdict": side.verdict(view).grade,
    }


def _why(view: View, side: _Side) -> Any:
    """The checks behind a fit's grade, and what its recipe has to do with them."""
    verdict = side.verdict(view)
    tally = f"It passes {findings.checks_passed(verdict)}."
    worst = "" if verdict.grade == "good" else f" {words.sentence_case(verdict.reasons[0])}."
    recipe = "the paper's recipe" if side.settings.recipe == "paper" else "the refined recipe"
    return cards.card(
        f"{side.name}: how {recipe} scores, and why",
        html.P([prose.badge(verdict.grade), f" {tally}{worst}"]),
        html.Ul([html.Li(point) for point in _recipe_effects(view, side)], className="note"),
    )


def _recipe_effects(view: View, side: _Side) -> list[str]:
    """How the fit does in the two places where the recipes differ. A cause is named only if the numbers show it."""
    gaps = chi_gaps(view.fitted, side.fit, side.settings)
    traits = side.settings.traits
    distant = (
        f"Places {float(f'{gaps.distant_km:.2g}'):,g} km or more apart peak together "
        f"{words.percent(gaps.distant_model)} of the time in the model, and {words.percent(gaps.distant_record)} in "
        "the record."
    )
    if traits.dense_share:
        distant += " This recipe ties every pair directly, as well as through the trees."
    elif abs(gaps.distant_model - gaps.distant_record) > _NOTABLE_CHI_GAP:
        distant += " This recipe matches its trees to neighbours only, so nothing holds distant pairs to the record."
    if np.isnan(gaps.rare_record):
        return [distant]

    rare = (
        f"Two places share {words.percent(gaps.rare_model)} of their worst 1% of days in the model, and "
        f"{words.percent(gaps.rare_record)} in the record."
    )
    if traits.has_tail_weakening:
        rare += " This recipe lets rarer days be more local."
    elif min(gaps.rare_model, gaps.usual_record) - gaps.rare_record > _NOTABLE_CHI_GAP:
        rare += " This recipe takes the rarest days to reach as far as the others, but here they are more local."
    return [distant, rare]


def _longer_work(view: View, settings: Settings) -> Any:
    if view.hosting.read_only:
        return cards.card("Longer work", prose.note(progress.READ_ONLY))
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
