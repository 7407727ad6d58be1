"""The model against the record, for one region and window."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.extremes.tails.tail import Flag
from core.questions.checks.diagnostics import tail_checks, weakening_check
from core.questions.checks.held_out import compare_on_alternate_seasons
from core.questions.checks.verdict import Check, Verdict
from core.questions.windows.bootstrap import RESAMPLES, finished_bootstrap
from core.questions.windows.change import risk_change
from core.questions.windows.comparison import region_fit
from core.questions.windows.summary import verdict_of
from core.storage.library import daily_values
from core.study.results import RegionFit
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, progress, prose, selectors, tables
from pages.figures import diagnostics

_TOPICS = {
    "dependence": "Verdict and rare days",
    "tails": "Tails",
    "unseen": "Unseen seasons",
    "range": "Range for the change",
}
_ADVICE = {
    "good": "Its figures can be used, with their ranges.",
    "fair": "Quote its ranges rather than single figures.",
    "poor": "Do not rely on its figures without checking them against the record.",
}
_MOST_SITES_NAMED = 6


def render(view: View) -> list[Any]:
    fit = region_fit(view.fitted, view.fitted_region, view.focus)
    verdict = verdict_of(view.fitted, view.fitted_region, view.focus, fit)
    topic = view.query.choice("check", _TOPICS, "dependence")
    lead = _answer(view, verdict)
    if fit.failure:
        return [lead, controls.row(selectors.window_tabs(view)), _sites(view, fit)]

    if topic == "dependence":
        shown = [
            _checklist(verdict),
            cards.columns(prose.guarded(view, lambda: _rare_days(view)), _pairs(view, fit)),
            _sites(view, fit),
        ]
    else:
        build = {"tails": _tails, "unseen": _held_out, "range": _bootstrap}[topic]
        shown = [prose.guarded(view, lambda: build(view))]
    options = controls.row(controls.tabs(view, "check", _TOPICS, topic), selectors.window_tabs(view))
    return [lead, options, *shown, _details(view, fit)]


def _answer(view: View, verdict: Verdict) -> Any:
    subject = f"The fit for {view.fitted_region.name} in {view.focus.label}"
    if verdict.grade == "failed":
        return prose.answer(f"{subject} failed:", f"{verdict.reasons[0]}.")
    return prose.answer(
        f"{subject} is {verdict.grade}: it passes {findings.checks_passed(verdict)}.",
        "" if verdict.grade == "good" else f"{words.sentence_case(verdict.reasons[0])}.",
        _ADVICE[verdict.grade],
    )


def _checklist(verdict: Verdict) -> Any:
    def row(check: Check) -> list[Any]:
        grade = check.grade
        badge = html.Span(grade.capitalize(), className=f"badge {grade}")
        return [check.name, badge, f"{words.sentence_case(check.finding)}."]

    table = tables.plain(["Check", "Result", "Finding"], map(row, verdict.checks), numeric=False)
    return cards.card("The fit takes the grade of its worst check", table)


def _pairs(view: View, fit: RegionFit) -> Any:
    title = "Does it know which places peak together?"
    reading = (
        "Each dot is a pair of places, with the chance that they peak together (χ). Dots should lie near the line. "
        f"The typical gap is {fit.chi_rmse:.2f}."
    )
    return cards.figure_card(view, "pairs", title, diagnostics.pairs_chart(fit), reading, 280)


def _rare_days(view: View) -> Any:
    found = weakening_check(view.fitted, view.fitted_region, view.focus)
    reading = "The model should stay within the record's 90% range, even at 99%, where it was not fitted."
    if not view.fitted.settings.traits.has_tail_weakening:
        reading += " This recipe gives rare days the same reach as the others."
    title = "Are rarer days more local?"
    return cards.figure_card(view, "fading", title, diagnostics.fading_chart(found), reading, 280)


def _tails(view: View) -> Any:
    found = tail_checks(view.fitted, view.fitted_region, view.focus)
    quantiles = cards.figure_card(
        view,
        "qq",
        title="Do the fitted tails match the worst days?",
        drawing=diagnostics.qq_chart(view.fitted, found),
        reading=f"Each dot is a {words.peak_day(view.about)} at one place. Dots above the line were worse than the "
        "fitted tail expects.",
    )
    stability = cards.figure_card(
        view,
        "stability",
        title="Does the threshold matter?",
        drawing=diagnostics.stability_chart(view.fitted, found),
        reading="The tail's shape should hold steady, within its 90% range, from the chosen threshold upwards.",
    )
    return cards.columns(quantiles, stability)


def _held_out(view: View) -> Any:
    asked = view.fitted, view.fitted_region, view.focus
    return cards.figure_card(
        view,
        "held-out",
        title="Which model best predicts the places that peak together?",
        drawing=diagnostics.held_out_chart(compare_on_alternate_seasons(*asked)),
        reading="Each model is fitted to half of the seasons and scored on the rest. A shorter bar is better.",
    )


def _sites(view: View, fit: RegionFit) -> Any:
    sites = view.fitted.sites
    members = view.fitted_region.members
    flags = view.fitted.margins_in(view.focus).flag[members]
    rows = pd.DataFrame({"site": sites.ids[members], "state": [Flag(flag).reason for flag in flags]})

    def row(flag: Flag) -> list[Any]:
        flagged = members[flags == flag]
        links: list[Any] = []
        for site in () if flag == Flag.FITTED else flagged[:_MOST_SITES_NAMED]:
            links += ["; ", html.A(words.place(sites, site), href=view.link("place", site=sites.ids[site]))]
        return [words.sentence_case(flag.reason), f"{len(flagged):,}", links[1:]]

    headings = ["Tail fit", f"{words.site_noun(sites).capitalize()}s", "Such as"]
    shown = len(headings) if (flags != Flag.FITTED).any() else len(headings) - 1
    table = tables.plain(headings[:shown], [row(Flag(flag))[:shown] for flag in np.unique(flags)], numeric=False)
    reading = "A place with no tail fit is left out of the region's model for this window."
    return cards.table_card(view, "flags", "Could every place be fitted?", table, rows, reading)


def _details(view: View, fit: RegionFit) -> Any:
    search = (
        f"The search for the links' weights {'settled' if fit.converged else 'had not settled'} after "
        f"{words.counted(fit.steps, 'step')}. The factor that scales the links (the paper's a) is {fit.a:.2f}."
    )
    return prose.details(search)


def _bootstrap(view: View) -> Any:
    daily_values(view.fitted)
    title = "Does the range for the change hold?"
    first, second = view.windows
    change = risk_change(view.fitted, view.fitted_region, first, second).estimate
    if first == second or not np.isfinite(change.value):
        return cards.card(title, prose.note("This needs a fit in each of two different windows."))
    method = prose.note(
        "The pages show a quick range: how far the record's figure moves when one season at a time is left out. To "
        f"check it, the bootstrap draws whole seasons at random {RESAMPLES} times and refits everything. The two "
        "ranges should be about as wide."
    )
    job = progress.current_job(view)
    done = finished_bootstrap(view.fitted, view.fitted_region, first, second)
    rows = [["Quick range", words.change(view.about, change)]]
    if done:
        rows.append([f"Full refits ({np.isfinite(done.resampled).sum()})", words.change(view.about, done.change)])
    start = (
        prose.note(progress.READ_ONLY)
        if view.hosting.read_only
        else controls.row(controls.action(view, "Run the bootstrap", "bootstrap"))
    )
    is_running = job is not None and job.state == "running"
    table = tables.plain(["Method", f"Change in the regional average, {first.label} to {second.label}"], rows)
    return cards.card(title, method, table, progress.job_panel(view, job), None if done or is_running else start)
