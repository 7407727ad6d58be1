"""A small series as a picture. A second plotly figure beside the map would add half again to every redraw."""

from typing import Any
from urllib.parse import quote

import numpy as np
from dash import html

from pages.common import words
from pages.figures.charts import Interval
from pages.figures.style import ACCENT, GRID

_WIDTH = 270
_HEIGHT = 64
_INSET = 5  # room for the marked point's dot


def sparkline(
    title: str, labels: list[str], values: np.ndarray, interval: Interval = None, marked: int | None = None
) -> Any:
    """Nothing if fewer than two values are known. Gaps stay gaps. `marked` is the index of a point to pick out."""
    if np.isfinite(values).sum() < 2:
        return None
    everything = np.concatenate([values, *(interval or ())])
    low, high = np.nanmin(everything), np.nanmax(everything)
    places = words.decimals(high - low, 2)
    picture = "data:image/svg+xml," + quote(_svg(values, interval, marked, (low, high)))
    parts = [
        html.Figcaption(title),
        html.Div([html.Span(words.number(end, places)) for end in (high, low)], className="heights"),
        html.Img(src=picture, alt=title),
        html.Div([html.Span(labels[0]), html.Span(labels[-1])], className="ends"),
    ]
    return html.Figure(parts, className="sparkline")


def _svg(values: np.ndarray, interval: Interval, marked: int | None, extent: tuple[float, float]) -> str:
    x = np.linspace(_INSET, _WIDTH - _INSET, len(values))

    def path(heights: np.ndarray, among: np.ndarray) -> str:
        y = np.interp(heights[among], extent, (_HEIGHT - _INSET, _INSET))
        return " ".join(f"{across:.1f},{up:.1f}" for across, up in zip(x[among], y, strict=True))

    parts = [f'<path d="M0,{y}H{_WIDTH}" stroke="{GRID}"/>' for y in (_INSET, _HEIGHT - _INSET)]
    if interval:
        bands = (f"M{path(interval[0], run)} {path(interval[1], run[::-1])}Z" for run in _known_runs(interval[0]))
        parts.append(f'<path d="{"".join(bands)}" fill="{ACCENT}" opacity="0.14"/>')
    stroke = f'fill="none" stroke="{ACCENT}" stroke-linecap="round" stroke-linejoin="round"'
    parts += [f'<path d="M{path(values, run)}h0" {stroke} stroke-width="2"/>' for run in _known_runs(values)]
    if marked is not None and np.isfinite(values[marked]):
        parts.append(f'<path d="M{path(values, np.array([marked]))}h0" {stroke} stroke-width="9"/>')
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(parts)}</svg>'


def _known_runs(values: np.ndarray) -> list[np.ndarray]:
    indices = np.flatnonzero(np.isfinite(values))
    return np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(indices) else []
