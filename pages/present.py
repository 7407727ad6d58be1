"""The tour: a title, the study's findings and a summary. One step fills the screen (assets/present.css and .js)."""

import itertools
import re
from typing import Any

from dash import html

from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, prose
from pages.components.controls import attributes
from pages.components.tour import MOST_FINDINGS, Finding, Story, story
from pages.figures.drawing import Drawing
from pages.figures.style import Spec, enlarge, mark_synthetic

_PROJECTOR_TEXT_SCALE = 1.25
_PHONE_FIGURE_PIXELS = 360


def render(view: View) -> list[Any]:
    told = story(view)
    count = _step_count(told)
    # A link to a step of a longer story opens this one's summary.
    number = min(view.query.choice("step", range(1, MOST_FINDINGS + 3), 1), count)
    file = view.bare_link("download/present.html", **view.query.changed(view.query.values, {"step": None}))
    tools = [
        html.A("Save", href=file, download="", title="Save the tour as one file", className="button quiet"),
        html.A("Leave", href=view.link(""), className="button quiet", **attributes(data_key="Escape")),
    ]
    links = [view.link(step=step) for step in range(1, count + 1)]
    return [_step(view, told, number, links, tools)]


def every_step(view: View) -> tuple[str, list[Any]]:
    """The tour's title, and its steps one after another, for a file that has no server behind it."""
    told = story(view)
    numbers = range(1, _step_count(told) + 1)
    links = [f"#step-{number}" for number in numbers]
    return told.title, [_step(view, told, number, links, []) for number in numbers]


def _step_count(told: Story) -> int:
    return len(told.findings) + 2


def _step(view: View, told: Story, number: int, links: list[str], tools: list[Any]) -> Any:
    """`links` lead to each step in turn."""
    heading: Any
    if number == 1:
        kind = "opening"
        heading = html.Span("Firetail", className="brand")
        body = _opening(told, links)
    elif number == len(links):
        kind = "closing"
        heading = html.H1(f"{told.title}: in summary")
        body = _summary(told)
    else:
        finding = told.findings[number - 2]
        kind = "middle"
        heading = html.H1(finding.question)
        body = _finding(view, finding)
    synthetic = html.Span("Synthetic data", className="badge synthetic") if view.about.synthetic else None
    parts = [
        html.Header([heading, synthetic, html.Div(tools, className="step-tools")]),
        body,
        html.Footer([html.P(words.source(view.about), className="credit"), _way_through(number, links)]),
    ]
    return html.Div(parts, id=f"step-{number}", className=f"step {kind}")


def _opening(told: Story, links: list[str]) -> Any:
    questions = [
        html.Li(html.A(finding.question, href=link)) for finding, link in zip(told.findings, links[1:], strict=False)
    ]
    title = [html.H1(told.title), html.P(told.subtitle), html.P(told.warning) if told.warning else None]
    return html.Div([html.Div(title, className="told"), html.Ol(questions, className="agenda")], className="slide")


def _finding(view: View, finding: Finding) -> Any:
    try:
        drawing = finding.draw()
    except FiretailError as error:
        shown = prose.problem(view, error)
    else:
        shown = cards.filling_graph("slide", _figure(view, drawing))
    caution = prose.notice(finding.caution) if finding.caution else None
    told = html.Div(
        [prose.answer(_with_quiet_range(finding.lead), _unbroken(finding.detail)), caution], className="told"
    )
    figure = html.Div([html.Div(shown, className="shown"), prose.note(finding.reading)], className="evidence")
    return html.Div([told, figure], className="slide")


def _with_quiet_range(sentence: str) -> list[Any]:
    """The range stays beside its number, in lighter type."""
    parts = re.split(r"(\(90% range [^)]*\))", _unbroken(sentence))
    pieces = ([html.Small(part)] if index % 2 else prose.rich(part) for index, part in enumerate(parts))
    return list(itertools.chain.from_iterable(pieces))


def _unbroken(text: str) -> str:
    """A line never breaks between a number and its unit, or within a span of years."""
    return prose.unbroken(re.sub(r"(?<=FFDI) (?=\d)|(?<=\d) (?=°C|km)", "\N{NO-BREAK SPACE}", text))


def _figure(view: View, drawing: Drawing) -> Spec:
    """With larger text for a projector. A phone gets the usual size."""
    figure = drawing.figure()
    if view.about.synthetic:
        mark_synthetic(figure)
    usual = {name: part for name, part in figure["layout"].items() if name not in ("shapes", "meta")}
    enlarge(figure, _PROJECTOR_TEXT_SCALE)
    figure["layout"]["meta"] = {"narrow": usual | {"height": _PHONE_FIGURE_PIXELS}}
    return figure


def _summary(told: Story) -> Any:
    found = html.Ol([html.Li(_with_quiet_range(finding.lead)) for finding in told.findings], className="found")
    limits = [html.H2("Bear in mind"), html.Ul([html.Li(limit) for limit in told.limits])]
    return html.Div([found, html.Div(limits, className="limits")], className="slide")


def _way_through(number: int, links: list[str]) -> Any:
    def way(label: str, to: int, key: str, kind: str) -> Any:
        if not 1 <= to <= len(links):
            return html.Button(label, className="button quiet", disabled=True)
        return html.A(label, href=links[to - 1], className=kind, **attributes(data_key=key))

    parts = [
        way("Back", number - 1, "ArrowLeft", "button quiet"),
        html.Span(f"{number} of {len(links)}"),
        way("Next", number + 1, "ArrowRight", "button"),
    ]
    return html.Nav(parts, **attributes(aria_label="Steps"))
