"""Cards: a figure or a table with its title, a line on how to read it, and its downloads."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from dash import html

from core.api.results import Caveat, Weight
from core.api.study import Settings
from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import Exhibit, View
from pages.components.controls import attributes
from pages.components.widgets import Graph
from pages.figures.drawing import Drawing, slug
from pages.figures.maps import Map
from pages.figures.style import Spec, mark_synthetic

_CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
}
_FORMATS = {"csv": "CSV", "xlsx": "Excel", "geojson": "GeoJSON", "nc": "NetCDF"}


@dataclass(frozen=True, eq=False)
class _Rows:
    rows: pd.DataFrame

    def figure(self) -> Spec:
        return {}

    def table(self) -> pd.DataFrame:
        return self.rows


@dataclass(frozen=True, kw_only=True)
class Headline:
    """A page's finding with its figure, for the briefing and the tour too."""

    lead: str
    detail: str
    title: str
    chart: Drawing
    reading: str
    caveats: tuple[Caveat, ...]

    def card(self, view: View, key: str, height: int = 330) -> Any:
        return figure_card(
            view, key, self.title, self.chart, self.reading, height, finding=self.lead, caveats=self.caveats
        )


def figure_card(
    view: View,
    key: str,
    title: str,
    drawing: Drawing,
    reading: str,
    height: int = 330,
    tools: Any = None,
    settings: Settings | None = None,
    *,
    finding: str = "",
    caveats: Sequence[Caveat] = (),
    shows_finding: bool = False,
) -> Any:
    """`key` names the downloads. A map is as tall as its shape needs, up to `height`.

    The saved image carries the figure's own `finding` and `caveats`, and no others. A card that is not the page's lead
    also `shows_finding` under its title.
    """
    figure, footer = exhibit(view, key, title, drawing, reading, settings, finding=finding, caveats=caveats)
    lead = html.P(finding, className="card-finding") if shows_finding and finding else None
    return card(title, lead, graph(key, figure, height, drawing), footer, tools=tools, key=key)


def exhibit(
    view: View,
    key: str,
    title: str,
    drawing: Drawing,
    reading: str,
    settings: Settings | None = None,
    *,
    finding: str = "",
    caveats: Sequence[Caveat] = (),
) -> tuple[Spec, Any]:
    """The figure, and its footer: how to read it, and its downloads."""
    shown = Exhibit(title=title, drawing=drawing, settings=settings or view.study.settings, caveats=tuple(caveats))
    view.exhibits[key] = shown
    figure = drawing.figure()
    if view.about.synthetic:
        mark_synthetic(figure)
    caption = {
        "title": title,
        "scope": _scope(view, shown),
        "finding": finding,
        "caveats": [caveat.text for caveat in dict.fromkeys(caveats) if caveat.weight > Weight.DETAIL],
        "source": _source(view, shown),
    }
    image = attributes(data_image=f"{file_stem(view, key)}.png", data_caption=json.dumps(caption, ensure_ascii=False))
    links = _links(view, key, list(_FORMATS) if isinstance(drawing, Map) else ["csv", "xlsx"])
    return figure, _footer(reading, [html.Button("Image", **image), *links])


def filling_graph(key: str, figure: Spec) -> Any:
    """As large as its place."""
    config = _CONFIG | {"displayModeBar": False, "doubleClick": False}
    return Graph(id=f"figure-{key}", figure=figure, config=config, style={"height": "100%"})


def graph(key: str, figure: Spec, height: int, drawing: Drawing | None = None) -> Any:
    size = f"calc({height}px * var(--figure-scale))"
    if isinstance(drawing, Map):
        ratio, extra = drawing.proportions
        size = f"min({100 * ratio:.1f}cqw + {extra}px, {size})"
    return Graph(id=f"figure-{key}", figure=figure, config=_CONFIG, style={"height": size})


def table_card(
    view: View,
    key: str,
    title: str,
    table: Any,
    rows: pd.DataFrame,
    reading: str,
    tools: Any = None,
    *,
    caveats: Sequence[Caveat] = (),
    has_shapes: bool = False,
) -> Any:
    """`rows` are what is downloaded. If it `has_shapes`, each is a site, a pair or a region, and makes GeoJSON too."""
    sort = view.query.text("sort") if view.wanted == key else ""  # assets/grid.js adds it when a heading is clicked
    if (column := sort.removeprefix("-")) in rows:
        rows = rows.sort_values(column, ascending=column == sort, kind="stable")
    view.exhibits[key] = Exhibit(title=title, drawing=_Rows(rows), settings=view.study.settings, caveats=tuple(caveats))
    formats = ["csv", "xlsx", "geojson"] if has_shapes else ["csv", "xlsx"]
    return card(title, table, _footer(reading, _links(view, key, formats)), tools=tools, key=key)


def card(title: str, *content: Any, tools: Any = None, key: str = "") -> Any:
    head = html.Div([html.H2(title), tools], className="card-head")
    return html.Section([head, *content], className="card", **attributes(data_card=key or slug(title, "-")))


def columns(*cards: Any) -> Any:
    return html.Div(list(cards), className="columns")


def file_stem(view: View, key: str) -> str:
    mark = "-SYNTHETIC" if view.about.synthetic else ""
    return f"firetail-{view.study.name}{mark}-{key}"


def _scope(view: View, exhibit: Exhibit) -> str:
    """A saved image's place and period, so far as its title does not give them."""
    if isinstance(exhibit.drawing, Map) and exhibit.drawing.is_of_whole_study:
        place = view.study.region("all").name
    else:
        place = view.subject or view.region.name
    parts = [] if place in exhibit.title else [place]
    parts.append(f"{words.sentence_case(view.about.label)}, {exhibit.settings.months_label}")
    parts.append(f"Record of {view.study.record.label}" if view.period is None else view.period)
    if view.time_choice is TimeChoice.CLIMATE and view.climate and view.climate.phrase not in exhibit.title:
        parts.append(f"Modelled figures are {view.climate.phrase}")
    return " · ".join(filter(None, parts))


def _source(view: View, exhibit: Exhibit) -> str:
    return f"{words.source(view.about)} Made with Firetail from '{view.study.name}': {exhibit.settings.summary}."


def _links(view: View, key: str, formats: list[str]) -> list[Any]:
    address = f"download/{view.path or 'overview'}/{key}"
    return [
        html.A(_FORMATS[ending], href=view.bare_link(f"{address}.{ending}", **view.query.values), download="")
        for ending in formats
    ]


def _footer(reading: str, downloads: list[Any]) -> Any:
    return html.Div([html.P(reading), html.Div(downloads, className="downloads")], className="card-foot")
