"""Answers, headline figures and notices."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from dash import html

from core.api.fetching import source_to_fetch
from core.api.results import Caveat, Weight
from core.errors import FiretailError, NoDailyValuesError
from pages.common import glossary, words
from pages.common.view import View
from pages.components import controls

Sentence = str | list[Any]
"""Text, or a list of pieces of text and `term`s."""

_WITH_DAILY_VALUES = "stations"  # it ships with them
_OF_ONE_STUDY = ("clusters", "region", "climate", "from", "to", "site", "day", "job")


def rich(text: str) -> list[Any]:
    """Show what stands between backticks as a command. Everything stays text."""
    return [html.Code(part) if index % 2 else part for index, part in enumerate(text.split("`"))]


def answer(lead: Sentence, *rest: Any) -> Any:
    """The sentence that a page opens with, and its qualifications. Those that are empty or None are left out."""
    detail = [piece for part in rest if _is_given(part) for piece in (" ", *_pieces(part))]
    headline = unbroken(lead) if isinstance(lead, str) else _pieces(lead)  # a name's backticks are not a command
    return html.P([html.Strong(headline), *detail], className="answer", role="status")


def term(view: View, key: str, text: str = "") -> Any:
    """A word that links to its entry in the glossary, and shows its meaning on hover.

    `key` is one of `glossary.TERMS`. `text` is the word as the sentence needs it, such as its plural.
    """
    entry = glossary.TERMS[key]
    return html.A(text or key, href=f"{view.link('about')}#{entry.anchor}", title=entry.meaning, className="term")


def details(*paragraphs: Any) -> Any:
    """Method and exclusions, behind a "Details" link. A warning that changes a number's meaning stays in sight."""
    parts = [html.P(_pieces(part)) if isinstance(part, str | list) else part for part in filter(_is_given, paragraphs)]
    return controls.folded("Details", html.Div(parts, className="details")) if parts else None


def tile(label: str, figure: str, *notes: str) -> Any:
    parts = [html.Div(label, className="tile-label"), html.Div(figure, className="tile-figure")]
    return html.Div([*parts, html.Div("\n".join(filter(None, notes)), className="tile-note")], className="tile")


def tiles(*parts: Any) -> Any:
    return html.Div(list(parts), className="tiles")


def caveats(found: Iterable[Caveat], *method: Any) -> Any:
    """The weightiest caveat in sight, if it changes the answer. The rest, and any `method`, are under Details."""
    ordered = sorted(dict.fromkeys(found), key=lambda caveat: -caveat.weight)
    in_sight = [caveat for caveat in ordered[:1] if caveat.weight > Weight.DETAIL]
    rest = details(*(caveat.text for caveat in ordered[len(in_sight) :]), *method)
    if not in_sight and rest is None:
        return None
    return html.Div([*(notice(caveat.text) for caveat in in_sight), rest], className="caveats")


def notice(text: str, kind: str = "caution") -> Any:
    return html.P(rich(text), className=f"notice {kind}")


def note(*parts: Any) -> Any:
    return html.P(list(parts), className="note")


def message(title: str, text: str, *links: tuple[str, str]) -> Any:
    """Stands in for content that cannot be shown."""
    buttons = html.Div([html.A(label, href=href, className="button quiet") for label, href in links], className="ways")
    return html.Div([html.H2(title), html.P(rich(text)), buttons], className="message")


def problem(view: View, error: FiretailError, purpose: str = "") -> Any:
    """`purpose` completes "Daily values are needed", where the rest of the page does not need them."""
    if isinstance(error, NoDailyValuesError):
        return _needs_daily_values(view, error, purpose)
    usual = view.study.region()
    ways = (
        [] if usual == view.region else [(f"Show {usual.phrase}", view.link(region=usual.key, clusters=usual.clusters))]
    )
    return message(error.title, str(error), *ways, ("Choose another region", view.link("region")))


def study_notices(view: View) -> list[Any]:
    """What has happened to the study's data since it was fitted, with the button that mends it."""
    return [
        html.Div([notice(caveat.text), _way_to_values(view)], className="job-ending") for caveat in view.study.caveats
    ]


def _way_to_values(view: View) -> Any:
    if view.hosting.read_only:
        return None
    if any(caveat.kind == "outdated" for caveat in view.study.caveats):
        return controls.action(view, "Bring it up to date", f"values/{view.path}")
    return html.A("Go to the Data page", href=view.link("data"), className="button quiet")


def _needs_daily_values(view: View, error: NoDailyValuesError, purpose: str) -> Any:
    name = view.study.name
    text = str(error)
    way = _way_to_values(view)
    terms = None
    if way is not None and (service := source_to_fetch(name)):
        text = (
            f"'{name}' holds fitted statistics only. Firetail can fetch its daily values ({service.size}, no account) "
            f"and fit it again to them, which may move its figures a little."
        )
        way = controls.action(view, "Fetch them and refit", f"values/{view.path}")
        terms = note(f"{service.credit}. {service.terms}")
    on_stations = view.link(**dict.fromkeys(_OF_ONE_STUDY) | {"study": _WITH_DAILY_VALUES})
    other = html.A("Try it on the Australian stations", href=on_stations, className="button quiet")
    title = html.H2(f"Daily values are needed {purpose}".rstrip())
    parts = [
        title,
        html.P(rich(text)),
        html.Div([way, other if name != _WITH_DAILY_VALUES else None], className="ways"),
        terms,
    ]
    return html.Div(parts, className="message")


def guarded(view: View, build: Callable[[], Any], purpose: str = "") -> Any:
    """A part of a page whose failure should not take the rest with it."""
    try:
        return build()
    except FiretailError as error:
        return problem(view, error, purpose)


def content_or_problem(view: View, options: Any, build: Callable[[], list[Any]]) -> list[Any]:
    """A page whose controls stay when it fails, since another choice may succeed."""
    try:
        return build()
    except FiretailError as error:
        if view.wanted:
            raise
        return [options, problem(view, error)]


def credit(view: View, with_settings: bool = True) -> Any:
    settings = f" Settings: {view.study.settings.summary}." if with_settings else ""
    outlines = "Outlines: Natural Earth. Towns: GeoNames (CC BY 4.0)."
    return html.P(f"{words.source(view.about)}{settings} {outlines}", className="credit")


def _is_given(part: Any) -> bool:
    """A Dash component without children is falsy, so plain truth will not do."""
    return hasattr(part, "to_plotly_json") or bool(part)


def _pieces(sentence: Any) -> list[Any]:
    parts = sentence if isinstance(sentence, list) else [sentence]
    return [piece for part in parts for piece in (rich(unbroken(part)) if isinstance(part, str) else [part])]


def unbroken(text: str) -> str:
    """Keep a window's two years on one line."""
    return re.sub(r"(?<=\d)–(?=\d)", "–\N{WORD JOINER}", text)


def badge(grade: str) -> Any:
    return html.Span("Fit failed" if grade == "failed" else f"{grade.capitalize()} fit", className=f"badge {grade}")
