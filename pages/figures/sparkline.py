"""A small series as a picture. A second plotly figure beside the map would add half again to every redraw."""

from urllib.parse import quote

import numpy as np

from pages.common import words
from pages.figures.charts import Interval
from pages.figures.style import ACCENT, FONT, GRID, MUTED

_LEFT, _RIGHT, _TOP, _BOTTOM, _WIDTH, _HEIGHT = 34, 292, 7, 72, 300, 90


def sparkline(years: list[int], values: np.ndarray, interval: Interval = None, marked: int | None = None) -> str:
    """A data URL, or nothing if fewer than two values are known. Gaps stay gaps."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return ""
    everything = np.concatenate([values, *(interval or ())])
    low, high = np.nanmin(everything), np.nanmax(everything)
    x = np.interp(years, (years[0], years[-1]), (_LEFT, _RIGHT))

    def path(heights: np.ndarray, among: np.ndarray) -> str:
        y = np.interp(heights[among], (low, high), (_BOTTOM, _TOP))
        return " ".join(f"{across:.1f},{up:.1f}" for across, up in zip(x[among], y, strict=True))

    def runs(kept: np.ndarray) -> list[np.ndarray]:
        indices = np.flatnonzero(kept)
        return np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if len(indices) else []

    parts = [f'<path d="M{_LEFT},{y}H{_RIGHT}" stroke="{GRID}"/>' for y in (_TOP, _BOTTOM)]
    if interval:
        bands = (f"M{path(interval[0], run)} {path(interval[1], run[::-1])}Z" for run in runs(np.isfinite(interval[0])))
        parts.append(f'<path d="{"".join(bands)}" fill="{ACCENT}" opacity="0.14"/>')
    stroke = f'fill="none" stroke="{ACCENT}" stroke-linecap="round" stroke-linejoin="round"'
    parts += [f'<path d="M{path(values, run)}h0" {stroke} stroke-width="2"/>' for run in runs(known)]
    if len(dot := np.flatnonzero(np.equal(years, marked or 0) & known)):
        parts.append(f'<path d="M{path(values, dot)}h0" {stroke} stroke-width="9"/>')
    places = words.decimals(high - low, 2)
    labels = (
        (_LEFT - 5, _TOP + 4, "end", words.number(high, places)),
        (_LEFT - 5, _BOTTOM + 4, "end", words.number(low, places)),
        (_LEFT, _HEIGHT - 3, "start", years[0]),
        (_RIGHT, _HEIGHT - 3, "end", years[-1]),
    )
    parts += [f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>' for x, y, anchor, text in labels]
    style = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="{FONT}" font-size="11" fill="{MUTED}"'
    return "data:image/svg+xml," + quote(f'<svg xmlns="http://www.w3.org/2000/svg" {style}>{"".join(parts)}</svg>')
