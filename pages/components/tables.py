"""Short tables as plain HTML, and long ones as a sortable grid."""

import json
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import urlencode

from dash import html

from pages.components.widgets import Element


def plain(headings: Sequence[Any], rows: Iterable[Sequence[Any]], numeric: bool = True) -> Any:
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className="table numeric" if numeric else "table")


def grid(key: str, columns: list[dict[str, Any]], rows: list[dict[str, Any]], height: int) -> Any:
    """A row's `set` holds the URL parameters that choosing it sets, if any, and `is_current` marks the chosen row."""
    head = Element("thead", children=Element("tr", children=[_heading(column) for column in columns]))
    lines = [
        Element("tr", {"aria-current": "true" if row.get("is_current") else None}, [_cell(c, row) for c in columns])
        for row in rows
    ]
    table = Element("table", {"class": "table"}, [head, Element("tbody", children=lines)])
    size = {"maxHeight": f"calc({height}px * var(--figure-scale))"}
    return html.Div(table, id=f"grid-{key}", className="grid", style=size)


def link_column(field: str, heading: str) -> dict[str, Any]:
    return {"field": field, "heading": heading, "kind": "link"}


def text_column(field: str, heading: str, width: int | None = None) -> dict[str, Any]:
    return {"field": field, "heading": heading, "kind": "text", "width": width}


def note_column(field: str, heading: str, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A text column, or none where every row would be blank."""
    return [text_column(field, heading)] if any(row[field] for row in rows) else []


def number_column(field: str, heading: str, width: int | None = None) -> dict[str, Any]:
    """Sorts by `field` and shows `field`_text."""
    return {"field": field, "heading": heading, "kind": "number", "width": width}


def _heading(column: dict[str, Any]) -> Element:
    width = f"width:{column['width']}px" if column.get("width") else None
    button = Element("button", {"data-sorts": column["field"]}, column["heading"])
    return Element("th", {"class": column["kind"], "scope": "col", "style": width}, button)


def _cell(column: dict[str, Any], row: dict[str, Any]) -> Element:
    """assets/grid.js sorts by `data-value`, and completes a link with the rest of the page's parameters."""
    value = row.get(column["field"])
    content = row.get(f"{column['field']}_text", value)
    if column["kind"] == "link" and row["set"]:
        named = urlencode({name: setting for name, setting in row["set"].items() if setting is not None})
        content = Element("a", {"href": f"?{named}", "data-set": json.dumps(row["set"], default=str)}, content)
    order = f"{value:.6g}" if isinstance(value, float) else value
    return Element("td", {"class": column["kind"], "data-value": order}, content)
