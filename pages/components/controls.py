"""Controls. Each stands for a parameter of the URL: the browser writes a change there, and the page follows."""

import functools
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import html

from pages.common.view import View
from pages.components.widgets import Element

LINK = "link:"
"""Starts the name of a control whose values are whole links."""
CHANGES = "changes:"
"""Starts the name of a control whose values are `changes` to several parameters."""


@functools.lru_cache(maxsize=4096, typed=True)  # the bar asks for one for every region, on every view
def changes(**parameters: Any) -> str:
    """None drops a parameter."""
    return urlencode({name: "" if value is None else value for name, value in parameters.items()})


def select(view: View, name: str, label: str, options: Mapping[Any, Any], value: Any, **props: Any) -> Any:
    """`options` are labels by their values, or groups of those by their headings.

    Every control takes `className` (narrow, wide or widest), `description`, `placeholder` and `aria-label`.
    """
    entries = _options(options)
    if value is None:
        entries.insert(0, Element("option", {"value": "", "hidden": True}, props.get("placeholder", "Choose")))
    chosen = "" if value is None else str(value)
    return _labelled(label, Element("select", _bound(view, name, label, chosen, props), entries), props)


def several(view: View, name: str, label: str, options: Mapping[Any, str], values: Any, **props: Any) -> Any:
    """A list of boxes to tick, whose parameter is their values with commas between."""
    chosen = list(map(str, values))
    labels = {str(key): text for key, text in options.items()}
    boxes = [html.Label([Element("input", {"type": "checkbox", "value": key}), text]) for key, text in labels.items()]
    joint = "; " if any("," in text for text in labels.values()) else ", "
    summary = html.Summary(joint.join(labels[key] for key in chosen if key in labels) or "Choose")
    group = Element("div", {"role": "group"} | _bound(view, name, label, ",".join(chosen), props), boxes)
    parts = [html.Span(label), html.Details([summary, group], className="several")]
    return html.Div(parts, className=f"control {props.get('className', '')}")


def number(view: View, name: str, label: str, value: float, **props: Any) -> Any:
    return text(view, name, label, str(value), **props)


def text(view: View, name: str, label: str, value: str, **props: Any) -> Any:
    field = {"type": "text", "autocomplete": "off", "placeholder": props.get("placeholder")}
    return _labelled(label, Element("input", field | _bound(view, name, label, value, props)), props)


def slider(
    view: View, name: str, label: str, reading: str, value: float, bounds: tuple[float, ...], marks: Mapping[Any, str]
) -> Any:
    """`bounds` are the lowest value, the highest and the step. A click on a mark sets exactly its value."""
    low, high, step = bounds
    track = {"type": "range", "min": f"{low:g}", "max": f"{high:g}", "step": f"{step:g}", "aria-valuetext": reading}
    stops = [
        Element("span", {"data-mark": f"{place:g}", "style": f"left:{(place - low) / (high - low):.1%}"}, mark)
        for place, mark in marks.items()
    ]
    parts = [
        html.Div([f"{label}: ", html.Strong(reading)], className="slider-label"),
        Element("input", track | _bound(view, name, label, f"{value:g}", {})),
        html.Div(stops, className="marks", **attributes(aria_hidden="true")),
    ]
    return html.Div(parts, className="slider")


def tabs(view: View, name: str, options: Mapping[Any, str], value: Any) -> Any:
    return link_tabs({label: view.link(**{name: key}) for key, label in options.items()}, options.get(value))


def link_tabs(links: Mapping[str, str], current: str | None) -> Any:
    """`links` are by their labels."""
    entries = [
        html.A(label, href=link, **attributes(aria_current=str(label == current).lower()))
        for label, link in links.items()
    ]
    return html.Div(entries, className="tabs")


def action(view: View, label: str, path: str, quiet: bool = False, confirm: str = "") -> Any:
    """A button that posts the page's parameters to one of the server's actions."""
    data = attributes(data_post=f"{view.hosting.prefix}action/{path}", data_confirm=confirm)
    return html.Button(label, className="button quiet" if quiet else "button", **data)


def file_button(view: View, label: str, path: str, limit: int, several: bool = False, quiet: bool = False) -> Any:
    data = attributes(data_upload=f"{view.hosting.prefix}action/{path}", data_limit=limit, data_several=int(several))
    return html.Button(label, className="button quiet" if quiet else "button", **data)


def paste_box(view: View, label: str, path: str, limit: int, placeholder: str) -> Any:
    """What is pasted goes at once to an upload's action, as a file. The button sends what is typed or corrected."""
    box = Element("textarea", {"placeholder": placeholder, "spellcheck": "false", "data-own": True})
    data = attributes(data_paste=f"{view.hosting.prefix}action/{path}", data_limit=limit)
    return [_labelled(label, box, {"className": "paste"}), html.Button("Read it", className="button", **data)]


def row(*controls: Any) -> Any:
    return html.Div(list(controls), className="controls")


def folded(label: str, *content: Any) -> Any:
    return html.Details([html.Summary(label), *content], className="folded")


def attributes(**named: Any) -> dict[str, Any]:
    """HTML attributes with dashes, such as data-post from data_post."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def _options(options: Mapping[Any, Any]) -> list[Element]:
    return [
        Element("optgroup", {"label": key}, _options(entry)) if isinstance(entry, dict) else _option(str(key), entry)
        for key, entry in options.items()
    ]


@functools.lru_cache(maxsize=4096)  # the bar lists every region on every view
def _option(value: str, label: str) -> Element:
    return Element("option", {"value": value}, label)


def _labelled(label: str, field: Element, props: Mapping[str, Any]) -> Any:
    description = html.Small(props["description"]) if props.get("description") else None
    parts = [html.Span(label) if label else None, description, field]
    return html.Label(parts, className=f"control {props.get('className', '')}")


def _bound(view: View, name: str, label: str, value: str, props: Mapping[str, Any]) -> dict[str, Any]:
    """The value travels apart from the markup, so that a long list is not sent again when another entry is chosen."""
    view.controls[name] = value
    return {"id": f"control-{name}", "data-param": name, "aria-label": props.get("aria-label", label)}
