"""Can this fit be trusted? The models against the record, for one region and window."""

from typing import Any

from dash import html

from core.api.checks import Fit
from core.errors import FiretailError
from pages.checks import bootstrap, charts, simulator
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors, tables

_TOPICS = {
    "dependence": "Verdict and rare days",
    "tails": "Tails",
    "unseen": "Unseen seasons",
    "range": "Range for the change",
    "simulator": "Simulated seasons",
}
_ADVICE = {
    "good": "Its figures can be used, with their ranges.",
    "fair": "Quote its ranges rather than single figures.",
    "poor": "Do not rely on its figures without checking them against the record.",
}
_GRADES = "grades"  # the key of the table that stands in for a region without a tree
_MOST_SITES_NAMED = 6


def render(view: View) -> list[Any]:
    topic = view.query.choice("check", _TOPICS, "dependence")
    offered = (
        _TOPICS if view.region.has_tree else {"dependence": "Each region's trees", "simulator": _TOPICS["simulator"]}
    )
    options = controls.row(controls.tabs(view, "check", offered, topic), selectors.window_tabs(view))
    if view.wanted == simulator.AT_ONCE:  # its released address names no topic
        return [simulator.at_once(view)]
    if view.wanted == simulator.UNSEEN:  # and this one names another
        return [simulator.unseen(view)]
    if topic == "simulator":
        return simulator.content(view, options)
    try:
        fit = view.region.fit(view.focus.first)
    except FiretailError as error:
        if view.wanted not in ("", _GRADES):
            raise
        return _every_region(view, error, options)
    windows = view.distinct_windows if topic == "range" else [fit.window]
    view.period = f"Fitted to {words.listed([window.label for window in windows])}"
    lead = _answer(view, fit)
    if fit.failure:
        return [lead, prose.caveats(fit.caveats), options, _sites(view, fit)]

    if topic == "dependence":
        shown = [
            _checklist(fit),
            cards.columns(charts.rarer_days(view, fit), charts.pairs(view, fit)),
            _sites(view, fit),
        ]
    else:
        build = {"tails": charts.tails, "unseen": charts.held_out, "range": bootstrap.card}[topic]
        shown = [prose.guarded(view, lambda: build(view, fit))]
    caveats = [caveat for caveat in fit.caveats if caveat.kind != "fit"]  # the answer gives that one
    return [lead, prose.caveats(caveats, *fit.explain()), options, *shown]


def _answer(view: View, fit: Fit) -> Any:
    verdict = fit.verdict
    subject = f"The fit for {view.region.phrase} in {fit.window.label}"
    if verdict.grade == "failed":
        return prose.answer(f"{subject} failed:", f"{verdict.reasons[0]}.")
    return prose.answer(
        f"{subject} is {verdict.grade}: it passes {verdict.passed}.",
        "" if verdict.grade == "good" else f"{words.sentence_case(verdict.reasons[0])}.",
        _ADVICE[verdict.grade],
    )


def _every_region(view: View, why_no_fit: FiretailError, options: Any) -> list[Any]:
    """The page for the whole study, or for a region without a tree."""
    risks = view.study.risks(view.clusters, view.focus.first, graded=True)
    counts = risks["grade"].value_counts()
    tally = words.listed([f"{counts[grade]:,} {grade}" for grade in (*_ADVICE, "failed") if grade in counts])
    finding = f"The fits of the {words.counted(len(risks), 'region')} in {view.focus.label} are graded: {tally}."
    reason = "Trees are fitted region by region." if view.region.is_whole_study else str(why_no_fit)
    rows = [
        [html.A(row.region, href=view.link(region=number)), _grade(row.grade)]
        for number, row in enumerate(risks.itertuples(), 1)
    ]
    table = tables.plain(["Region", "Fit"], rows, numeric=False)
    reading = "Choose a region to see its checks."
    card = cards.table_card(view, _GRADES, "Each region's fit", table, risks[["region", "grade"]], reading)
    return [prose.answer(finding, reason), options, card]


def _grade(grade: str) -> Any:
    return html.Span(grade.capitalize(), className=f"badge {grade}")


def _checklist(fit: Fit) -> Any:
    if not fit.verdict.checks:
        return None
    rows = [[check.name, _grade(check.grade), f"{words.sentence_case(check.finding)}."] for check in fit.verdict.checks]
    table = tables.plain(["Check", "Result", "Finding"], rows, numeric=False)
    return cards.card("The fit takes the grade of its worst check", table)


def _sites(view: View, fit: Fit) -> Any:
    sites = view.study.sites
    margins = fit.margins().assign(position=view.region.members)
    rows = []
    for state, group in margins.sort_values("flagged", kind="stable").groupby("state", sort=False):
        links: list[Any] = []
        for site in group["position"][group["flagged"]][:_MOST_SITES_NAMED]:
            links += ["; ", html.A(words.place(sites, site), href=view.link("places", site=sites.ids[site]))]
        rows.append([words.sentence_case(str(state)), f"{len(group):,}", links[1:]])
    headings = ["Tail fit", f"{words.site_noun(sites).capitalize()}s", "Such as"]
    shown = len(headings) if margins["flagged"].any() else len(headings) - 1
    table = tables.plain(headings[:shown], [row[:shown] for row in rows], numeric=False)
    reading = "A place with no tail fit is left out of the region's model for this window."
    return cards.table_card(view, "flags", "Could every place be fitted?", table, margins[["site", "state"]], reading)
