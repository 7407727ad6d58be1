"""A page's parts as one HTML file that needs no server and no network. Every text is escaped on its way in."""

import base64
import hashlib
from html import escape
from typing import Any

from pages.components.widgets import Element, Graph
from pages.server.hosting import ASSETS, PLOTLY, stylesheet
from pages.server.parts import Parts

_STYLES = ("fonts.css", "frame.css", "parts.css", "print.css")
_SLIDE_STYLES = ("present.css",)
_SLIDE_PAGE = "@page { size: 1280px 720px; margin: 0; }"

_SCRIPTS = (PLOTLY, "plots.js", "map/key.js", "map/names.js", "map/paint.js")
_DRAW = """document.fonts.load("1em Inter").finally(() => {
  const draw = (host) => {
    const figure = { ...JSON.parse(host.dataset.figure), config: { staticPlot: true } };
    if (host.clientWidth) firetail.painters[host.dataset.painter](host, figure);
  };
  const hosts = document.querySelectorAll("[data-figure]");
  hosts.forEach(draw);
  addEventListener("resize", () => hosts.forEach(draw));
  matchMedia("print").addEventListener("change", () => hosts.forEach(draw));
});"""
_TURN_SLIDES = """addEventListener("keydown", (event) => {
  const ways = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };
  if (!ways[event.key] || event.altKey || event.metaKey || event.ctrlKey) return;
  const steps = [...document.querySelectorAll(".step")];
  const shown = steps.findIndex((step) => step.getBoundingClientRect().bottom > innerHeight / 2);
  steps[shown + ways[event.key]]?.scrollIntoView();
  event.preventDefault();
});"""


def document(title: str, content: Any, is_slides: bool = False) -> str:
    """`is_slides` adds the tour's styles, and its arrow keys."""
    scripts = [*((ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS), _DRAW]
    styles = "".join(map(stylesheet, _STYLES))
    if is_slides:
        scripts.append(_TURN_SLIDES)
        styles += "".join(map(stylesheet, _SLIDE_STYLES)) + _SLIDE_PAGE
    hashes = " ".join(map(_script_hash, scripts))
    return (
        '<!DOCTYPE html>\n<html lang="en-AU"><head><meta charset="utf-8">'
        '<meta http-equiv="Content-Security-Policy" '
        f"content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; font-src data:; "
        f'script-src {hashes}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{styles}</style></head>\n"
        f'<body class="standalone"><main>{_WholeFile().markup(content)}</main>\n'
        + "".join(f"<script>{script}</script>\n" for script in scripts)
        + "</body></html>\n"
    )


def _script_hash(script: str) -> str:
    """The file's security policy lets only the scripts with these hashes run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


class _WholeFile(Parts):
    """Buttons, downloads and links that lead to a server are left out. A link within the file stays."""

    def element(self, element: Element) -> str:
        kind = element.attributes.get("class")
        if kind == "term":
            return self.markup(element.children)
        is_link_within = element.attributes.get("href", "").startswith("#")
        if (element.tag in ("a", "button") and not is_link_within) or kind == "downloads":
            return ""
        return super().element(element)

    def graph(self, graph: Graph) -> str:
        attributes = {
            "class": "dash-graph",
            "style": graph.style,
            "data-painter": graph.painter,
            "data-figure": self.json(graph.figure),
        }
        return self.element(Element("div", attributes))

    def shared(self, text: str) -> str:
        return text
