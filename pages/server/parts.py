"""A page as parts of HTML and JSON, each named by a digest of its text, so that a browser is sent only those it lacks.

Any long element, or long piece of a figure, is a part, and the text around it holds a reference in its place. So a
map's outlines and a list of regions travel once, however the rest changes. assets/frame.js joins the parts again.
"""

import functools
import hashlib
import itertools
import math
import re
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import orjson
from dash.development.base_component import Component

from pages.components.widgets import Element, Graph

SIGNIFICANT_FIGURES = 6  # of a figure's numbers, which places a longitude within 100 m
_SHORTEST_PART = 600  # characters; a digest, its reference and its place in the next request take about 70
_DIGEST_CHARACTERS = 16
_FEWEST_FOR_NUMPY = 30  # a shorter list is rounded sooner one number at a time
_EMPTY_TAGS = {"br", "col", "hr", "img", "input", "wbr"}
_ATTRIBUTE_OF_PROP = {"className": "class", "htmlFor": "for"}


class Parts:
    """Every text is escaped on its way in, so none can pass for markup or for a reference."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        """By digest."""

    def markup(self, content: Any) -> str:
        if isinstance(content, str):
            return escape(content, quote=False)
        if isinstance(content, list | tuple):
            return "".join(map(self.markup, content))
        if isinstance(content, Element):
            return self.element(content)
        if isinstance(content, Graph):
            return self.graph(content)
        if isinstance(content, Component):
            return self.element(_as_element(content))
        return "" if content is None or isinstance(content, bool) else escape(str(content))

    def element(self, element: Element) -> str:
        opening = element.tag + "".join(itertools.starmap(_attribute, element.attributes.items()))
        if element.tag in _EMPTY_TAGS:
            return f"<{opening}>"
        return self.shared(f"<{opening}>{self.markup(element.children)}</{element.tag}>")

    def graph(self, graph: Graph) -> str:
        attributes = {
            "id": graph.id,
            "class": "dash-graph",
            "style": graph.style,
            "data-painter": graph.painter,
            "data-figure": self.keep(self.json(graph.figure | {"config": graph.config})),
        }
        return self.element(Element("div", attributes))

    def json(self, value: Any) -> str:
        if isinstance(value, dict):
            members = [f"{_quoted(str(name))}:{self.json(member)}" for name, member in value.items()]
            return self.shared(f"{{{','.join(members)}}}")
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return self.shared(f"[{','.join(map(self.json, value))}]")
        return self.shared(_dumped(_rounded(value)))

    def shared(self, text: str) -> str:
        """The text itself if it is short, and otherwise a reference to it."""
        return text if len(text) < _SHORTEST_PART else f"<!--{self.keep(text)}-->"

    def keep(self, text: str) -> str:
        digest = hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_CHARACTERS]
        self.texts[digest] = text
        return digest


def joined(text: str, texts: Mapping[str, str]) -> str:
    """The text with each reference replaced by its part, as the browser does."""
    return re.sub(r"<!--(\w+)-->", lambda reference: joined(texts[reference[1]], texts), text)


def _as_element(component: Component) -> Element:
    """`to_plotly_json` would look for every property that the element could have, which takes a tenth of a view."""
    props = {name: value for name, value in vars(component).items() if not name.startswith(("_", "available_"))}
    children = props.pop("children", None)
    # Dash's own order differs between processes, and the same element must have the same digest.
    attributes = {_ATTRIBUTE_OF_PROP.get(name, name.lower()): props[name] for name in sorted(props)}
    return Element(type(component).__name__.lower(), attributes, children)


def _attribute(name: str, value: Any) -> str:
    if value is None or value is False:
        return ""
    if value is True:
        return f" {name}"
    if name == "style" and isinstance(value, dict):
        value = ";".join(f"{_with_dashes(key)}:{setting}" for key, setting in value.items())
    return f' {name}="{escape(str(value))}"'


def _with_dashes(camel_case: str) -> str:
    return re.sub("([A-Z])", r"-\1", camel_case).lower()


def _dumped(value: Any) -> str:
    return orjson.dumps(value, default=str, option=orjson.OPT_SERIALIZE_NUMPY).decode().replace("<", "\\u003c")


@functools.lru_cache(maxsize=1024)
def _quoted(name: str) -> str:
    return _dumped(name)


def _rounded(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | np.floating):
        is_large = not math.isfinite(value) or abs(value) >= 10**SIGNIFICANT_FIGURES
        return round(float(value), 0) if is_large else float(f"{value:.{SIGNIFICANT_FIGURES}g}")
    if isinstance(value, list) and len(value) >= _FEWEST_FOR_NUMPY and set(map(type, value)) == {float}:
        return _rounded_array(np.array(value))
    if isinstance(value, list | tuple | range):
        return [_rounded(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _rounded(member) for name, member in value.items()}
    return _rounded_array(np.asarray(value)) if hasattr(value, "__array__") else value


def _rounded_array(array: np.ndarray) -> Any:
    if array.dtype.kind == "M":
        return np.datetime_as_string(array, "auto").tolist()
    if array.dtype.kind != "f":
        return _rounded(array.tolist()) if array.dtype.kind == "O" else array.tolist()
    sizes = np.abs(np.where(np.isfinite(array) & (array != 0), array, 1), dtype=float)
    scale = 10.0 ** np.clip(SIGNIFICANT_FIGURES - 1 - np.floor(np.log10(sizes)), 0, 22)
    rounded = np.rint(array * scale) / scale
    return np.ascontiguousarray(rounded) if array.ndim else float(rounded)  # orjson writes an array without a copy
