"""A map's frame and its shapes. A shape is an SVG path in degrees, with no more detail than the map can show."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from core.api.geography import Area, Geography, Resolution, Sites
from pages.figures.style import Spec

# A frame's width over its height.
_WIDEST = 2.0
_TALLEST = 1.1
_SMOOTHING = 0.015  # of the map
_FINEST_DEGREES = 0.004  # about 400 m, which is as fine as the shipped outlines are


class Frame(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is drawn than one of longitude."""
        return float(1 / max(np.cos(np.radians((self.south + self.north) / 2)), 0.2))

    @property
    def aspect(self) -> float:
        return (self.east - self.west) / (self.north - self.south) / self.stretch

    def holds(self, lon: float, lat: float) -> bool:
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def reaching(self, lon: float, lat: float) -> "Frame":
        """Widened, if it must be, to show this position too."""
        if self.holds(lon, lat):
            return self
        corners = np.array([[self.west, self.south], [self.east, self.north], [lon - 2, lat - 2], [lon + 2, lat + 2]])
        return Frame(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    def surroundings(self) -> "Frame":
        """Three times as wide and twice as tall, so that land fills a card of any shape."""
        across = min(self.east - self.west, (360 - self.east + self.west) / 2)
        down = (self.north - self.south) / 2
        return Frame(self.west - across, max(self.south - down, -90), self.east + across, min(self.north + down, 90))

    def tolerance(self, pixels: int) -> float:
        """About a pixel, in degrees. A power of two, so that maps of about one size share their shapes."""
        return max(float(2 ** np.floor(np.log2((self.east - self.west) / pixels))), _FINEST_DEGREES)


def frame_around(sites: Sites, margin: float, members: np.ndarray | None = None) -> Frame:
    """Around all the sites or some of them, but for any on a far island. `margin` is a share of their extent."""
    members = np.arange(len(sites)) if members is None else np.asarray(members)
    on_mainland = members[~Geography(sites).far_islands()[members]]
    framed = sites.take(on_mainland if len(on_mainland) else members)
    reach = max(sites.spacing) if sites.spacing else 1.0
    pad = reach + margin * max(np.ptp(framed.lon), np.ptp(framed.lat))
    return _padded(Frame(framed.lon.min(), framed.lat.min(), framed.lon.max(), framed.lat.max()), pad)


def frame_of_shapes(shapes: list[shapely.Geometry], margin: float) -> Frame:
    box = Frame(*shapely.total_bounds(largest_parts(shapes)))
    return _padded(box, margin * max(box.east - box.west, box.north - box.south))


def frame_of_region(sites: Sites, region: Area, margin: float) -> Frame:
    """Around its border if it has one, and around its sites, which for an assigned station lie outside that."""
    if region.border is None:
        return frame_around(sites, margin, region.own if len(region.own) else None)
    frame = frame_of_shapes([region.border], margin)
    for site in region.own[~Geography(sites).far_islands()[region.own]]:
        frame = frame.reaching(sites.lon[site], sites.lat[site])
    return frame


def largest_parts(shapes: list[shapely.Geometry]) -> np.ndarray:
    """A far island should neither stretch a frame nor carry a name."""
    parts = (shapely.get_parts(shape) for shape in shapes)
    return np.array([own[shapely.area(own).argmax()] for own in parts], object)


def _padded(box: Frame, pad: float) -> Frame:
    tight = Frame(box.west - pad, box.south - pad, box.east + pad, box.north + pad)
    wider = max(_TALLEST / tight.aspect - 1, 0) * (tight.east - tight.west) / 2
    taller = max(tight.aspect / _WIDEST - 1, 0) * (tight.north - tight.south) / 2
    return Frame(*np.round(np.add(tight, [-wider, -taller, wider, taller]), 3).tolist())


@lru_cache(64)
def backdrop(sites: Sites, frame: Frame, pixels: int) -> Spec:
    """The land, coast and borders in and around a frame that is drawn about `pixels` wide."""
    box = frame.surroundings()
    lines = Geography(sites).outlines(box, frame.tolerance(pixels) / (box.east - box.west))
    return {"box": box, "land": _path(lines.land), "coast": _path(lines.coast), "borders": _path(lines.borders)}


@lru_cache(16)
def station_grounds(sites: Sites, tolerance: float) -> np.ndarray:
    """The land near each station."""
    return np.array([path_of(shape, tolerance) for shape in Geography(sites).station_grounds()], object)


@lru_cache(32)
def region_grounds(sites: Sites, resolution: Resolution, tolerance: float) -> np.ndarray:
    """What each region's figure may colour: the land near its own stations, or on a grid its whole shape."""
    geography = Geography(sites)
    if sites.is_grid:
        shapes = geography.shapes(resolution)
    else:
        shapes = [geography.ground(region.own, region.border) for region in resolution.regions]
    return np.array([path_of(shape, tolerance) for shape in shapes], object)


@lru_cache(32)
def region_shapes(sites: Sites, resolution: Resolution, tolerance: float) -> np.ndarray:
    """What a click on each region may land on: a district's whole area, or a cluster's ground."""
    if sites.is_grid or not are_districts(resolution):
        return region_grounds(sites, resolution, tolerance)
    return np.array([path_of(shape, tolerance) for shape in Geography(sites).shapes(resolution)], object)


def are_districts(resolution: Resolution) -> bool:
    return resolution.key < 0


@lru_cache(16)
def frame_of_districts(sites: Sites, resolution: Resolution) -> Frame:
    return frame_of_shapes(Geography(sites).shapes(resolution), 0.04)


@lru_cache(32)
def scattered(sites: Sites, resolution: Resolution) -> np.ndarray:
    """Which regions have stations so far apart that their one figure is not painted."""
    return np.array([Geography(sites).is_scattered(region) for region in resolution.regions])


def outline_of(sites: Sites, region: Area, tolerance: float) -> str:
    """A region's own border, or else the edge of its cells, or of the land near its stations."""
    return _outline(sites, tuple(region.own.tolist()), region.border, tolerance)


@lru_cache(128)  # not by the region itself, which would keep its whole study in memory
def _outline(sites: Sites, own: tuple[int, ...], border: shapely.Geometry | None, tolerance: float) -> str:
    if border is not None:
        return path_of(border, tolerance)
    ground = Geography(sites).ground(np.array(own))
    if sites.is_grid:
        return path_of(ground, tolerance)
    # Grown and then shrunk, so that it does not follow every inlet of the coast.
    reach = _SMOOTHING * max(np.ptp(sites.lon), np.ptp(sites.lat), 1)
    land = shapely.simplify(ground, reach / 20)
    return path_of(land.buffer(reach, quad_segs=6).buffer(-0.85 * reach, quad_segs=6), reach / 50)


def path_of(shape: shapely.Geometry, tolerance: float) -> str:
    """Holes wind the other way, and so stay unfilled."""
    polygons = shapely.get_parts(shapely.orient_polygons(shapely.simplify(shape, tolerance)))
    return "".join(f"{_path(shapely.get_coordinates(ring))}Z" for ring in shapely.get_rings(polygons))


def _path(line: np.ndarray) -> str:
    """`line` is rows of longitude and latitude, with a NaN row wherever the pen lifts."""
    text = " ".join(f"{x:g},{y:g}" for x, y in line.round(3).tolist())
    return f"M{text.removesuffix(' nan,nan').replace(' nan,nan ', 'M')}" if np.isfinite(line).any() else ""
