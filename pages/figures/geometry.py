"""The lines of a map: its frame, coast, borders and regions, at no more detail than it can show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from core.geography.areas import region_shape
from core.geography.near_land import is_on_far_island, measured_land, near_land
from core.geography.outlines import land_rings, outline_lines
from core.geography.sites import Sites
from core.memo import memoize
from core.study.study import Resolution, StudyRegion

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
    on_mainland = members[~is_on_far_island(sites)[members]]
    framed = sites.take(on_mainland if len(on_mainland) else members)
    reach = max(sites.spacing) if sites.spacing else 1.0
    pad = reach + margin * max(np.ptp(framed.lon), np.ptp(framed.lat))
    return frame_of(framed.lon.min(), framed.lat.min(), framed.lon.max(), framed.lat.max(), pad)


def frame_of(west: float, south: float, east: float, north: float, pad: float) -> Frame:
    tight = Frame(west - pad, south - pad, east + pad, north + pad)
    wider = max(_TALLEST / tight.aspect - 1, 0) * (tight.east - tight.west) / 2
    taller = max(tight.aspect / _WIDEST - 1, 0) * (tight.north - tight.south) / 2
    return Frame(*np.round(np.add(tight, [-wider, -taller, wider, taller]), 3).tolist())


@memoize
def basemap(frame: Frame, pixels: int) -> tuple[str, np.ndarray]:
    """The land as an SVG path, and the coast and borders as one broken line."""
    tolerance = (frame.east - frame.west) / pixels
    coast, borders = outline_lines(*frame)
    paths = (" ".join(f"{x:.3f},{y:.3f}" for x, y in ring) for ring in _simplified(land_rings(*frame), tolerance))
    land = "".join(f"M{ring.replace(' ', 'L')}Z" for ring in paths)
    return land, joined(_simplified(coast, tolerance) + _simplified(borders, tolerance))


@memoize
def cluster_shapes(sites: Sites, resolution: Resolution) -> list[shapely.Geometry]:
    return resolution.shapes(sites)


@memoize
def cluster_borders(sites: Sites, resolution: Resolution) -> np.ndarray:
    return joined([rings(shape) for shape in cluster_shapes(sites, resolution)])


@memoize
def station_grounds(sites: Sites, tolerance: float) -> list[np.ndarray]:
    """The land near each station."""
    return [rings(shape, tolerance) for shape in near_land(sites)]


@memoize
def region_ground(sites: Sites, region: StudyRegion, tolerance: float) -> np.ndarray:
    """The land that a region's own stations are near, which is all that its figure may colour."""
    return rings(measured_land(sites, region.own, region.border), tolerance)


@memoize
def outline_of(sites: Sites, members: np.ndarray, border: shapely.Geometry | None = None) -> np.ndarray:
    """A region's own border, or else the edge of its cells, or of the land near its stations."""
    if border is not None:
        return rings(border)
    if sites.is_grid:
        return rings(region_shape(sites, members))
    # Grown and then shrunk, so that it does not follow every inlet of the coast.
    reach = _SMOOTHING * max(np.ptp(sites.lon), np.ptp(sites.lat), 1)
    land = shapely.simplify(measured_land(sites, members), reach / 20)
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
