"""An agency's districts on a map: their frame, borders and names, and which one is under the pointer."""

from functools import lru_cache

import numpy as np
import shapely

from core.api.geography import Geography, Resolution, Sites
from pages.figures import geometry
from pages.figures.geometry import Frame
from pages.figures.style import INK, TEXT_HALO, Spec, as_text, packed

_POINTER_STEPS = 180


def are_districts(resolution: Resolution) -> bool:
    return resolution.key < 0


@lru_cache(16)
def frame(sites: Sites, resolution: Resolution) -> Frame:
    west, south, east, north = shapely.total_bounds(_largest_parts(sites, resolution))
    return geometry.frame_of(west, south, east, north, 0.04 * max(east - west, north - south))


@lru_cache(16)
def rings(sites: Sites, resolution: Resolution) -> list[np.ndarray]:
    box = frame(sites, resolution)
    return [geometry.rings(border, (box.east - box.west) / 1500) for border in Geography(sites).shapes(resolution)]


@lru_cache(16)
def names(sites: Sites, resolution: Resolution) -> list[tuple[str, float, float]]:
    """Each at the point deepest inside it, the largest district first."""
    parts = _largest_parts(sites, resolution)
    middles = shapely.get_coordinates(shapely.get_point(shapely.maximum_inscribed_circle(parts), 0)).round(3)
    return [(resolution.written_names[i], *middles[i].tolist()) for i in np.argsort(-shapely.area(parts))]


@lru_cache(16)
def name_labels(sites: Sites, resolution: Resolution, pixels: int) -> Spec:
    """Those that clear each other on a map of about this width."""
    box, kept, taken = frame(sites, resolution), [], shapely.Polygon()
    degrees = (box.east - box.west) / pixels
    for name, lon, lat in names(sites, resolution):
        across, up = (3.9 if name.isupper() else 3.3) * len(name) * degrees, 7 * degrees / box.stretch
        if not (label := shapely.box(lon - across, lat - up, lon + across, lat + up)).intersects(taken):
            kept.append((as_text(name), lon, lat))
            taken = taken.union(label)
    text, x, y = map(list, zip(*kept, strict=True))
    font = {"size": 11, "color": INK, "shadow": TEXT_HALO}
    return {"x": x, "y": y, "text": text, "mode": "text", "textfont": font, "hoverinfo": "skip", "cliponaxis": False}


@lru_cache(16)
def pointer_grid(sites: Sites, resolution: Resolution) -> Spec:
    """An unseen grid of the districts' numbers, since plotly takes no click on a filled shape."""
    west, south, east, north = frame(sites, resolution)
    x, y = np.linspace(west, east, _POINTER_STEPS), np.linspace(south, north, _POINTER_STEPS)
    numbers = np.zeros((len(y), len(x)))
    for number, border in reversed(list(enumerate(Geography(sites).shapes(resolution), 1))):
        numbers[shapely.intersects_xy(shapely.simplify(border, (x[1] - x[0]) / 4), x, y[:, None])] = number
    place = {"x0": west, "dx": x[1] - x[0], "y0": south, "dy": y[1] - y[0], "z": packed(numbers, "i2")}
    return {"type": "heatmap", "opacity": 0, "zsmooth": "fast", "showscale": False} | place


def _largest_parts(sites: Sites, resolution: Resolution) -> np.ndarray:
    """A far island should neither stretch the frame nor carry the name."""
    parts = (shapely.get_parts(border) for border in Geography(sites).shapes(resolution))
    return np.array([own[shapely.area(own).argmax()] for own in parts], object)
