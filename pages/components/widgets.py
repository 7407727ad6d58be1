"""The parts of a page that Dash's `html` lacks. pages/server/parts.py writes them as HTML."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pages.figures.style import Spec

if TYPE_CHECKING:  # so that an element may stand among the children of Dash's own
    from dash.development.base_component import Component
else:
    Component = object


@dataclass(frozen=True)
class Element(Component):
    """Any other HTML or SVG element, such as an input."""

    tag: str
    attributes: dict[str, Any] = field(default_factory=dict)
    children: Any = None


@dataclass(frozen=True, kw_only=True)
class Graph:
    """A figure, which assets/graph.js draws again only when it changes."""

    id: str
    figure: Spec
    style: dict[str, str]
    config: Spec = field(default_factory=dict)

    @property
    def painter(self) -> str:
        """The name, in the browser's `firetail.painters`, of the function that draws it."""
        return "map" if "map" in self.figure else "plotly"
