"""The tour: one step fills the screen, and the arrow keys move through them (assets/present.js)."""

from typing import Any

from dash import html

from core.api import FiretailError
from pages.common.view import View
from pages.components import cards, prose
from pages.components.controls import attributes
from pages.components.tour import STEPS, Step
from pages.figures.maps import Map
from pages.figures.style import enlarge, mark_synthetic


def render(view: View) -> list[Any]:
    steps = [step for step in STEPS if step.applies(view)]
    number = view.query.choice("step", range(1, len(steps) + 1), 1)
    head = [
        html.H1(steps[number - 1].question),
        html.Span("Synthetic data", className="badge synthetic") if view.about.synthetic else None,
        html.A("Leave", href=view.link(""), className="button quiet", **attributes(data_key="Escape")),
    ]
    return [
        html.Header(head),
        _slide(view, steps[number - 1]),
        html.Footer([prose.credit(view), _way_through(view, number, len(steps))]),
    ]


def _slide(view: View, step: Step) -> Any:
    try:
        slide = step.slide(view)
    except FiretailError as error:
        return html.Div(prose.problem(view, error), className="slide")
    if isinstance(slide.drawing, Map):
        slide.drawing.panel_pixels = 540
    figure = slide.drawing.figure()
    if view.about.synthetic:
        mark_synthetic(figure)
    enlarge(figure, 1.25)
    is_map = isinstance(slide.drawing, Map)
    notes = [prose.note(slide.reading), None if is_map else prose.note(view.region.note)]
    verdict = prose.verdict(view) if slide.is_graded and not is_map else None
    told = html.Div([prose.answer(*slide.answer), *notes, verdict], className="told")
    return html.Div([told, html.Div(cards.filling_graph("slide", figure), className="shown")], className="slide")


def _way_through(view: View, number: int, count: int) -> Any:
    def way(label: str, to: int, key: str) -> Any:
        if not 1 <= to <= count:
            return html.Button(label, className="button quiet", disabled=True)
        return html.A(label, href=view.link(step=to), className="button quiet", **attributes(data_key=key))

    parts = [
        way("Back", number - 1, "ArrowLeft"),
        html.Span(f"{number} of {count}"),
        way("Next", number + 1, "ArrowRight"),
    ]
    return html.Nav(parts, **attributes(aria_label="Steps"))
