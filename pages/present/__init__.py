"""The tour: a title, one story and its summary. One step fills the screen (assets/present.css and .js)."""

import itertools
import re
from typing import Any

from dash import html

from core.api.results import Caveat, Weight
from pages.common import words
from pages.common.contents import ROUTES
from pages.common.view import View
from pages.components import cards, prose
from pages.components.cards import Headline
from pages.components.controls import attributes
from pages.figures.style import mark_synthetic
from pages.present.story import story

_LAST_LINKED_STEP = 10  # released tours had as many; a link beyond this one's end opens its summary
_FIGURE_PIXELS = [560, 400]  # a figure is laid out at about this size, and enlarged to fill a larger screen


def render(view: View) -> list[Any]:
    told = story(view)
    count = len(told) + 2
    number = min(view.query.choice("step", range(1, _LAST_LINKED_STEP + 1), 1), count)
    origin = view.query.choice("back", ROUTES, "")
    choices = view.query.changed(view.query.values, dict.fromkeys(["step", "back", *view.query.problems]))
    file = view.bare_link("download/present.html", **choices)
    tools = [
        html.A("Save", href=file, download="", title="Save the tour as one file", className="button quiet"),
        html.A("Leave", href=view.bare_link(origin, **choices), className="button quiet", **attributes(data_leave="")),
    ]
    links = [view.link(step=step) for step in range(1, count + 1)]
    return [_step(view, told, number, links, tools)]


def title(view: View) -> str:
    return f"{words.sentence_case(words.hazard(view.about))} in {view.region.phrase}"


def every_step(view: View) -> list[Any]:
    """One after another, for a file that has no server behind it."""
    told = story(view)
    numbers = range(1, len(told) + 3)
    links = [f"#step-{number}" for number in numbers]
    return [_step(view, told, number, links, []) for number in numbers]


def _step(view: View, told: dict[str, Headline], number: int, links: list[str], tools: list[Any]) -> Any:
    """`links` lead to each step in turn."""
    heading: Any
    if number == 1:
        kind = "opening"
        heading = html.Span("Firetail", className="brand")
        body = _opening(view, told, links)
    elif number == len(links):
        kind = "closing"
        heading = html.H1(f"{title(view)}: in summary")
        body = _summary(view, told)
    else:
        question = list(told)[number - 2]
        kind = "middle"
        heading = html.H1(question)
        body = _answer(view, told[question])
    synthetic = html.Span("Synthetic data", className="badge synthetic") if view.about.synthetic else None
    parts = [
        html.Header([heading, synthetic, html.Div(tools, className="step-tools")]),
        body,
        html.Footer([html.P(words.source(view.about), className="credit"), _way_through(number, links)]),
    ]
    return html.Div(parts, id=f"step-{number}", className=f"step {kind}")


def _opening(view: View, told: dict[str, Headline], links: list[str]) -> Any:
    study = view.study
    sites = words.counted(len(view.region.own), words.site_noun(study.sites))
    quantity = "Forest Fire Danger Index (FFDI)" if view.about.is_ffdi else view.about.label
    basis = f"What the daily {quantity} shows at {sites}: {study.settings.months_label}, {study.record.label}."
    words_of_title = [html.H1(title(view)), html.P(_unbroken(basis)), *map(html.P, _warnings(view))]
    questions = [html.Li(html.A(question, href=link)) for question, link in zip(told, links[1:], strict=False)]
    parts = [html.Div(words_of_title, className="told"), html.Ul(questions, className="agenda")]
    return html.Div(parts, className="slide")


def _warnings(view: View) -> list[str]:
    """What changes the meaning of every step."""
    warnings = [caveat.text for caveat in view.study.caveats]
    if view.about.synthetic:
        return ["The data are synthetic. They show what Firetail does, and say nothing of real weather.", *warnings]
    return warnings if view.about.is_ffdi else [f"This is {view.about.label}, not a fire danger index.", *warnings]


def _answer(view: View, found: Headline) -> Any:
    figure = found.chart.figure()
    figure["layout"]["meta"] = {"grows_from": _FIGURE_PIXELS}
    if view.about.synthetic:
        mark_synthetic(figure)
    caveat = _caveat_in_sight(found)
    caution = prose.notice(_unbroken(caveat.text)) if caveat else None
    told = html.Div([prose.answer(_with_quiet_range(found.lead), _unbroken(found.detail)), caution], className="told")
    shown = html.Div(cards.filling_graph("slide", figure), className="shown")
    return html.Div([told, html.Div([shown, prose.note(found.reading)], className="evidence")], className="slide")


def _caveat_in_sight(found: Headline) -> Caveat | None:
    weightiest = max(found.caveats, key=lambda caveat: caveat.weight, default=None)
    return weightiest if weightiest and weightiest.weight > Weight.DETAIL else None


def _with_quiet_range(sentence: str) -> list[Any]:
    """The range stays beside its number, in lighter type."""
    parts = re.split(r"(\([−+\d][^()]* to [^()]*\))", _unbroken(sentence))
    pieces = ([html.Small(part)] if index % 2 else prose.rich(part) for index, part in enumerate(parts))
    return list(itertools.chain.from_iterable(pieces))


def _unbroken(text: str) -> str:
    """A line never breaks between a number and its unit, or within a span of years."""
    return prose.unbroken(re.sub(r"(?<=FFDI) (?=\d)|(?<=\d) (?=°C|km)", "\N{NO-BREAK SPACE}", text))


def _summary(view: View, told: dict[str, Headline]) -> Any:
    limits = _warnings(view)
    if view.about.is_ffdi:
        limits.append("FFDI measures fire weather. It says nothing of fuel, ignition or what burned.")
    if not view.study.sites.is_grid:
        limits.append("Each station stands for the land near it. Places far from any station are not covered.")
    findings: dict[str, list[str]] = {}  # by the caveat that they share
    for number, answer in enumerate(told.values(), 1):
        for caveat in dict.fromkeys(answer.caveats):
            if caveat.weight is Weight.DECISIVE or caveat == _caveat_in_sight(answer):
                findings.setdefault(caveat.text, []).append(str(number))
    for text, numbers in findings.items():
        limits.append(f"{'Findings' if len(numbers) > 1 else 'Finding'} {words.listed(numbers)}: {text}")
    limits.append("Figures in brackets are 90% ranges.")
    found = html.Ol([html.Li(_with_quiet_range(found.lead)) for found in told.values()], className="found")
    aside = [html.H2("Bear in mind"), html.Ul([html.Li(_unbroken(limit)) for limit in limits])]
    return html.Div([found, html.Div(aside, className="limits")], className="slide")


def _way_through(number: int, links: list[str]) -> Any:
    def way(label: str, turn: int, kind: str) -> Any:
        if not 1 <= number + turn <= len(links):
            return html.Button(label, className="button quiet", disabled=True)
        return html.A(label, href=links[number + turn - 1], className=kind, **attributes(data_turn=turn))

    parts = [way("Back", -1, "button quiet"), html.Span(f"{number} of {len(links)}"), way("Next", 1, "button")]
    return html.Nav(parts, **attributes(aria_label="Steps", data_steps=len(links)))
