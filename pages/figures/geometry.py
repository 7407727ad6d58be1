"""The lines of a map: its frame, coast, borders and regions, at no more detail than it can show."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from core.api.geography import Area, Geography, Resolution, Sites

# A frame's width over its height.
_WIDEST = 2.0
_TALLEST = 1.1
_SMOOTHING = 0.015  # of the map


class Frame(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is drawn than one of longitude."""
        return float(1 / max(np.cos(np.radians((self.south + self.north) / 2)), 0.2))

    def holds(self, lon: float, lat: float) -> bool:
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def reaching(self, lon: float, lat: float) -> "Frame":
        """Widened, if it must be, to show this position too."""
        if self.holds(lon, lat):
            return self
        corners = np.array([[self.west, self.south], [self.east, self.north], [lon - 2, lat - 2], [lon + 2, lat + 2]])
        return Frame(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    @property
    def aspect(self) -> float:
        return (self.east - self.west) / (self.north - self.south) / self.stretch


def frame_around(sites: Sites, margin: float, members: np.ndarray | None = None) -> Frame:
    """Around all the sites or some of them, but for any on a far island. `margin` is a share of their extent."""
    members = np.arange(len(sites)) if members is None else np.asarray(members)
    on_mainland = members[~Geography(sites).far_islands()[members]]
    framed = sites.take(on_mainland if len(on_mainland) else members)
    reach = max(sites.spacing) if sites.spacing else 1.0
    pad = reach + margin * max(np.ptp(framed.lon), np.ptp(framed.lat))
    return frame_of(framed.lon.min(), framed.lat.min(), framed.lon.max(), framed.lat.max(), pad)


def frame_of(west: float, south: float, east: float, north: float, pad: float) -> Frame:
    tight = Frame(west - pad, south - pad, east + pad, north + pad)
    wider = max(_TALLEST / tight.aspect - 1, 0) * (tight.east - tight.west) / 2
    taller = max(tight.aspect / _WIDEST - 1, 0) * (tight.north - tight.south) / 2
    return Frame(*np.round(np.add(tight, [-wider, -taller, wider, taller]), 3).tolist())


@lru_cache(64)
def basemap(sites: Sites, frame: Frame, pixels: int) -> tuple[str, np.ndarray]:
    """The land as an SVG path, and the coast and borders as one broken line."""
    tolerance = (frame.east - frame.west) / pixels
    lines = Geography(sites).outlines(frame)
    paths = (" ".join(f"{x:.3f},{y:.3f}" for x, y in ring) for ring in _simplified(lines.land, tolerance))
    land = "".join(f"M{ring.replace(' ', 'L')}Z" for ring in paths)
    return land, joined(_simplified(lines.coast, tolerance) + _simplified(lines.borders, tolerance))


@lru_cache(16)
def cluster_borders(sites: Sites, resolution: Resolution) -> np.ndarray:
    return joined([rings(shape) for shape in Geography(sites).shapes(resolution)])


@lru_cache(16)
def station_grounds(sites: Sites, tolerance: float) -> list[np.ndarray]:
    """The land near each station."""
    return [rings(shape, tolerance) for shape in Geography(sites).station_grounds()]


@lru_cache(32)
def region_grounds(sites: Sites, resolution: Resolution, tolerance: float) -> list[np.ndarray]:
    """What each region's figure may colour: the land near its own stations, or on a grid its whole shape."""
    geography = Geography(sites)
    if sites.is_grid:
        return [rings(shape, tolerance) for shape in geography.shapes(resolution)]
    return [rings(geography.ground(region.own, region.border), tolerance) for region in resolution.regions]


def scattered(sites: Sites, resolution: Resolution) -> np.ndarray:
    """Which regions have stations so far apart that their one figure is not painted."""
    return np.array([Geography(sites).is_scattered(region) for region in resolution.regions])


@lru_cache(128)
def outline_of(sites: Sites, region: Area) -> np.ndarray:
    """A region's own border, or else the edge of its cells, or of the land near its stations."""
    if region.border is not None:
        return rings(region.border)
    ground = Geography(sites).ground(region.own)
    if sites.is_grid:
        return rings(ground)
    # Grown and then shrunk, so that it does not follow every inlet of the coast.
    reach = _SMOOTHING * max(np.ptp(sites.lon), np.ptp(sites.lat), 1)
    land = shapely.simplify(ground, reach / 20)
    return rings(land.buffer(reach, quad_segs=6).buffer(-0.85 * reach, quad_segs=6), reach / 50)


def joined(lines: Sequence[np.ndarray]) -> np.ndarray:
    """With a NaN row after each, at which plotly lifts its pen."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([part for line in lines for part in (line, gap)] or [gap])


def rings(shape: shapely.Geometry, tolerance: float = 0.01) -> np.ndarray:
    # Holes wind the other way, and so stay unfilled.
    polygons = shapely.get_parts(shapely.orient_polygons(shapely.simplify(shape, tolerance)))
    return joined([shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)])


def _simplified(line: np.ndarray, tolerance: float) -> list[np.ndarray]:
    parts = (part[~np.isnan(part[:, 0])] for part in np.split(line, np.flatnonzero(np.isnan(line[:, 0]))))
    visible = [shapely.LineString(p) for p in parts if len(p) > 1 and np.ptp(p, axis=0).max() > 3 * tolerance]
    return [shapely.get_coordinates(shapely.simplify(part, tolerance)) for part in visible]
