"""Reading a page without a browser, which costs a hundredth as much."""

import functools
import io
from urllib.parse import parse_qsl, urlencode, urlsplit

import pandas as pd
from dash.development.base_component import Component

from app import create_app
from core.api.jobs import Jobs
from pages.common.view import View
from pages.components.controls import CHANGES, LINK
from pages.components.shell import whole_page
from pages.components.widgets import Element, Graph
from pages.server.hosting import Hosting

_INLINE = {"Strong", "Code", "Small"}


@functools.cache
def client():
    return create_app().server.test_client()


class Drawn:
    """What the server draws for a link."""

    def __init__(self, link, jobs=None):
        address = urlsplit(link)
        self.view = View(address.path.strip("/"), address.query, Hosting(), jobs or Jobs())
        self.menu, self.main = whole_page(self.view)
        self.query = dict(parse_qsl(address.query))

    def find(self, kind, within=None):
        """The parts that have this class, or are of this type."""
        return [part for part in _parts(self.main if within is None else within) if kind in _kinds(part)]

    def texts(self, kind):
        return [_text(part).strip() for part in self.find(kind)]

    def text(self, kind="Main"):
        return " ".join(self.texts(kind))

    def lead(self):
        """The sentence that the page opens with."""
        return _text(self.find("answer")[0].children[0]).strip()

    def href(self, label, within=None):
        return next(link.href for link in self.find("A", within or [self.menu, self.main]) if link.children == label)

    def click(self, label):
        return Drawn(self.href(label))

    def control(self, name):
        return next(part for part in self.find("select") if part.attributes["data-param"] == name)

    def options(self, control):
        """Each label's value."""
        return {option.children: option.attributes["value"] for option in self.find("option", self.control(control))}

    def choose(self, control, label):
        """The page that an option leads to, as in assets/navigation.js."""
        value = self.options(control)[label]
        if control.startswith(LINK):
            return Drawn(value)
        changes = dict(parse_qsl(value, keep_blank_values=True)) if control.startswith(CHANGES) else {control: value}
        return Drawn(f"{self.view.path}?{urlencode(self.view.query.values | changes)}")

    def words(self, part):
        return _text(part)

    def rows(self, key):
        """The text of a grid's cells, with its headings first."""
        grid = next(part for part in self.find("grid") if part.id == f"grid-{key}")
        return [[_text(cell).strip() for cell in row.children] for row in self.find("tr", grid)]

    def figure(self, key):
        return next(graph.figure for graph in self.find("Graph") if graph.id == f"figure-{key}")

    def download(self, key, kind="CSV"):
        card = next(part for part in _parts(self.main) if getattr(part, "data-card", None) == key)
        reply = client().get(self.href(kind, card))
        assert reply.status_code == 200, reply.text
        return reply.data

    def table(self, key):
        return pd.read_csv(io.BytesIO(self.download(key)), encoding="utf-8-sig")


def _kinds(part):
    if isinstance(part, Element):
        return [part.tag, *part.attributes.get("class", "").split()]
    return [type(part).__name__, *(getattr(part, "className", None) or "").split()]


def _parts(part):
    if isinstance(part, list | tuple):
        for child in part:
            yield from _parts(child)
    elif isinstance(part, Component | Element | Graph):
        yield part
        yield from _parts(getattr(part, "children", None))


def _text(part):
    if isinstance(part, Element) and part.tag == "select":
        return ""
    if isinstance(part, list | tuple):
        return "".join(map(_text, part))
    if isinstance(part, Component | Element | Graph):
        is_inline = type(part).__name__ in _INLINE or getattr(part, "className", "") == "term"
        return _text(getattr(part, "children", None)) + ("" if is_inline else " ")
    return "" if part is None else str(part).replace("\N{WORD JOINER}", "")
