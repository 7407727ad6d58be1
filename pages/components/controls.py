"""Controls. Each stands for a parameter of the URL: the browser writes a change there, and the page is drawn again."""

import json
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from pages.common.view import View

LINK = "link:"
"""Starts the name of a control whose values are whole links."""


def select(view: View, name: str, label: str, options: Mapping[Any, str], value: Any, **props: Any) -> Any:
    data = [{"value": str(key), "label": text} for key, text in options.items()]
    chosen = None if value is None else str(value)
    return dmc.Select(label=label, data=data, allowDeselect=False, **_bound(view, name, chosen), **props)


def several(view: View, name: str, label: str, options: Mapping[Any, str], values: Any, **props: Any) -> Any:
    data = [{"value": str(key), "label": text} for key, text in options.items()]
    return dmc.MultiSelect(label=label, data=data, **_bound(view, name, list(map(str, values))), **props)


def number(view: View, name: str, label: str, value: float, **props: Any) -> Any:
    return dmc.NumberInput(label=label, debounce=True, hideControls=True, **_bound(view, name, value), **props)


def text(view: View, name: str, label: str, value: str, **props: Any) -> Any:
    return dmc.TextInput(label=label, debounce=True, **_bound(view, name, value), **props)


def slider(
    view: View, name: str, label: str, reading: str, value: float, bounds: tuple[float, ...], marks: Mapping[Any, str]
) -> Any:
    """`bounds` are the lowest value, the highest and the step."""
    track = dmc.Slider(
        min=bounds[0],
        max=bounds[1],
        step=bounds[2],
        marks=[{"value": place, "label": mark} for place, mark in marks.items()],
        label={"function": "percent" if bounds[1] == 1 else "plain"},
        thumbLabel=label,
        size="sm",
        thumbSize=16,
        **_bound(view, name, value),
    )
    shown = html.Div([f"{label}: ", html.Strong(reading)], className="slider-label")
    stops = json.dumps({mark: {name: f"{place:g}"} for place, mark in marks.items()})
    return html.Div([shown, track], className="slider", **attributes(data_marks=stops))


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


def row(*controls: Any) -> Any:
    return html.Div(list(controls), className="controls")


def folded(label: str, *content: Any) -> Any:
    return html.Details([html.Summary(label), *content], className="folded")


def attributes(**named: Any) -> dict[str, Any]:
    """HTML attributes with dashes, such as data-post from data_post."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def _bound(view: View, name: str, value: Any) -> dict[str, Any]:
    view.controls[name] = value
    return {"id": {"param": name}, "value": value}
