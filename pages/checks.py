"""The model against the record, for one region and window."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.extremes.tail import Flag
from core.study.change import risk_change
from core.study.library import daily_values
from core.study.questions.bootstrap import RESAMPLES, finished_bootstrap
from core.study.questions.checks import checks
from core.study.questions.held_out import compare_on_alternate_seasons
from core.study.refits import LARGE_REGION_SITES, region_fit
from core.study.results import RegionFit
from core.study.summary import verdict_of
from core.study.verdict import dependence_fades
from pages import words
from pages.components import cards, controls, progress, prose, selectors, tables
from pages.figures import diagnostics
from pages.view import View


def render(view: View) -> list[Any]:
    study, region, window = view.study, view.region, view.focus
    fit = region_fit(study, region, window)
    verdict = verdict_of(study, region, window, fit)
    grade = "failed" if fit.failure else f"is {verdict.grade}"
    top = [
        prose.answer(f"The fit for {region.name} in {window.label} {grade}:", f"{'; '.join(verdict.reasons)}."),
        controls.row(selectors.window_tabs(view)),
    ]
    if fit.failure:
        return [*top, _sites(view, fit)]
    fading = prose.notice(
        f"Dependence fades as the threshold rises: χ falls by {fit.fade:.2f}. The model assumes that it holds, "
        "so it may overstate how widespread the rarest days are."
    )
    reading = (
        f"Each dot is a pair of places, and should lie near the line. The typical gap is {fit.chi_rmse:.2f} (RMSE)."
    )
    pairs = cards.figure_card(
        view, "pairs", "Chance both are extreme (χ): model against record", diagnostics.pairs_chart(fit), reading, 280
    )
    return [
        *top,
        fading if dependence_fades(fit, window) else None,
        cards.columns(pairs, _sites(view, fit)),
        prose.guarded(view, lambda: _against_record(view, fit)),
    ]


def _against_record(view: View, fit: RegionFit) -> Any:
    study = view.study
    daily_values(study)
    found = checks(study, view.region, view.focus)
    figures = {
        "fading": (
            "Does dependence last as days get rarer?",
            diagnostics.fading_chart(fit, found),
            "The model takes χ to level off. A record that keeps falling, beyond its 90% band, makes that doubtful.",
        ),
        "at-once": (
            "How much of the region is extreme at once",
            diagnostics.at_once_chart(found),
            "The model's line should stay within the record's 90% band.",
        ),
        "qq": (
            "Tails: fitted against observed (QQ)",
            diagnostics.qq_chart(study, found),
            "Extreme days at places spread through the region. Dots above the line are worse than the tail allows.",
        ),
        "stability": (
            "Does the threshold matter?",
            diagnostics.stability_chart(study, found),
            "The shape should hold steady, within its 90% band, from the chosen threshold upwards.",
        ),
    }
    built = [cards.figure_card(view, key, *parts, 280) for key, parts in figures.items()]
    return cards.columns(*built, prose.guarded(view, lambda: _held_out(view)), _bootstrap(view))


def _held_out(view: View) -> Any:
    title = "Which model best predicts unseen seasons?"
    if len(view.region.indices) > LARGE_REGION_SITES and view.query.text("compare") != view.region_key[:200]:
        start = html.A("Compare the models", href=view.link(compare=view.region_key[:200]), className="button")
        return cards.card(title, prose.note("For a region this large it can take half a minute."), controls.row(start))
    chart = diagnostics.held_out_chart(compare_on_alternate_seasons(view.study, view.region, view.focus))
    reading = "Each model is fitted to every second season and scored on the rest, both ways round. Shorter is better."
    return cards.figure_card(view, "held-out", title, chart, reading, 280)


def _sites(view: View, fit: RegionFit) -> Any:
    study, members = view.study, view.region.members
    flags = [Flag(flag) for flag in study.margins_in(view.focus).flag[members]]
    rows = pd.DataFrame({"site": study.sites.ids[members], "state": [flag.reason for flag in flags]})

    def row(flag: Flag, count: int) -> list[Any]:
        named = [] if flag == Flag.FITTED else rows["site"][rows["state"] == flag.reason][:6]
        links = [part for site in named for part in (html.A(site, href=view.link("place", site=site)), " ")]
        return [words.sentence_case(flag.reason), f"{count:,}", links]

    table = tables.plain(
        ["Tail fit", "Sites", "Such as"], [row(*item) for item in sorted(Counter(flags).items())], False
    )
    search = (
        ""
        if fit.failure
        else (
            f"The search for edge weights {'settled' if fit.converged else 'had not settled'} after "
            f"{words.counted(fit.steps, 'step')}. The factor that scales the links (a) is {fit.a:.2f}."
        )
    )
    reading = "A site with no tail fit is left out of the region's model for this window."
    return cards.table_card(
        view, "flags", "Convergence and flagged sites", html.Div([html.P(search), table]), rows, reading
    )


def _bootstrap(view: View) -> Any:
    title, (first, second) = "Does the range for the change hold?", view.windows
    change = risk_change(view.study, view.region, first, second).estimate
    if first == second or not np.isfinite(change.value):
        return cards.card(title, prose.note("This needs a fit in each of two different windows."))
    method = prose.note(
        "The quick range leaves out one season at a time, finds the thresholds and the extreme days again, and takes "
        "the spread of the observed risk. It does not refit the links or the trees. The bootstrap draws whole seasons "
        f"{RESAMPLES} times and refits everything."
    )
    job, done = progress.current_job(view), finished_bootstrap(view.study, view.region, first, second)
    rows = [["Quick range", words.change(view.about, change)]]
    if done:
        rows.append([f"Full refits ({np.isfinite(done.resampled).sum()})", words.change(view.about, done.change)])
    start = (
        prose.note(progress.READ_ONLY)
        if view.hosting.read_only
        else controls.row(controls.action(view, "Run the bootstrap", "bootstrap"))
    )
    is_running = job is not None and job.state == "running"
    table = tables.plain(["Method", f"Change in risk, {first.label} to {second.label}"], rows)
    return cards.card(title, method, table, progress.job_panel(view, job), None if done or is_running else start)
