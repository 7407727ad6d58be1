"""The one figure template, and its colours."""

import html
from typing import Any

Spec = dict[str, Any]

INK = "#1c2530"
MUTED = "#56616e"
FAINT = "#9aa3ad"
GRID = "#eceef0"
ACCENT = "#b93c0b"
BLUE = "#1f69a3"
TEXT_HALO = ", ".join(f"{x}px {y}px 0 #fff" for x in (-1, 1) for y in (-1, 1))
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


def mark_synthetic(figure: Spec) -> None:
    """In a strip of its own at the foot, so that it covers no data and survives a screenshot."""
    corner = {"x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom", "pad": {"b": 2, "r": 2}}
    figure["layout"]["title"] = corner | {"text": "SYNTHETIC DATA", "font": {"size": 10, "color": "#5b3a9e"}}
    if figure["layout"]["margin"].get("autoexpand", True):
        figure["layout"]["margin"]["b"] += 12
