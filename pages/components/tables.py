"""Short tables as plain HTML, and long ones as a sortable grid."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_ag_grid as dag
from dash import html


def plain(headings: Sequence[Any], rows: Iterable[Sequence[Any]], numeric: bool = True) -> Any:
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className="table numeric" if numeric else "table")


def grid(key: str, columns: list[dict[str, Any]], rows: list[dict[str, Any]], height: int) -> Any:
    """A row's `set` holds the URL parameters that choosing it sets."""
    return dag.AgGrid(
        id=f"grid-{key}",
        columnDefs=[{"minWidth": 130} | column if "flex" in column else column for column in columns],
        rowData=rows,
        defaultColDef={"resizable": False, "suppressMovable": True, "wrapHeaderText": True},
        dashGridOptions={"rowHeight": 32, "headerHeight": 42, "animateRows": False, "rowBuffer": 4},
        style={"height": f"min({46 + 32 * len(rows)}px, {height}px * var(--figure-scale))"},
    )


def link_column(field: str, heading: str) -> dict[str, Any]:
    return {"field": field, "headerName": heading, "cellRenderer": "ChoiceLink", "flex": 1, "minWidth": 130}


def text_column(field: str, heading: str, width: int) -> dict[str, Any]:
    return {"field": field, "headerName": heading, "width": width}


def number_column(field: str, heading: str, width: int) -> dict[str, Any]:
    """Sorts by `field` and shows `field`_text."""
    shown = {"valueFormatter": {"function": f"params.data.{field}_text"}, "cellDataType": False}
    return text_column(field, heading, width) | shown | {"type": "rightAligned", "sortingOrder": ["desc", "asc"]}
