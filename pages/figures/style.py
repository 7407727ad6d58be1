"""The one figure template, and its colours."""

import base64
import html
from typing import Any

import numpy as np

Spec = dict[str, Any]

INK, MUTED, FAINT, GRID, LAND = "#1c2530", "#56616e", "#9aa3ad", "#e9ebee", "#e4e4e1"
ACCENT, BLUE = "#b93c0b", "#1f69a3"
FONT = "Inter, 'Segoe UI', system-ui, -apple-system, Helvetica, Arial, sans-serif"


def layout(**parts: Any) -> Spec:
    return {
        "font": {"family": FONT, "size": 12.5, "color": INK},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": INK, "bordercolor": INK, "font": {"family": FONT, "size": 13, "color": "#fff"}},
        "modebar": {"bgcolor": "rgba(255,255,255,0.85)", "color": FAINT, "activecolor": INK},
        "dragmode": False,  # so that a finger on a figure still scrolls the page
        "annotations": [],
        "shapes": [],
    } | parts


def window_colours(count: int) -> list[str]:
    """The earlier window is blue and the later one ember, on every page."""
    return [BLUE, ACCENT][-count:]


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{opacity})"


def as_text(text: Any) -> str:
    """Plotly reads tags and %{…} in its labels, and a user's names must stay text."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def packed(values: Any, dtype: str = "f4") -> Spec:
    """An array in plotly's binary form, which keeps large maps quick."""
    array = np.ascontiguousarray(values, f"<{dtype}")
    return {
        "dtype": dtype,
        "bdata": base64.b64encode(array.tobytes()).decode(),
        "shape": ",".join(map(str, array.shape)),
    }


def synthetic_mark() -> Spec:
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"}
    font = {"size": 10, "color": "#5b3a9e"}
    return corner | {"text": "SYNTHETIC DATA", "showarrow": False, "font": font, "bgcolor": "rgba(255,255,255,0.8)"}
