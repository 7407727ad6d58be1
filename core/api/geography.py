"""What a map needs besides the numbers: outlines, towns, and the ground that each site or region stands for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
import shapely

from core.geography import near_land, outlines
from core.geography.areas import STATION_REACH_KM, region_shape
from core.geography.names import site_name
from core.geography.sites import Sites
from core.geography.towns import Town, label_towns, towns_in
from core.memo import memoize
from core.study.resolution import Resolution

if TYPE_CHECKING:
    import pandas as pd

    from core.export.writers import Shapes

__all__ = ["Area", "Geography", "Resolution", "Sites"]

Box = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""


class Area(Protocol):
    """What a map needs to know of a region."""

    @property
    def name(self) -> str:
        """As a page writes it."""

    @property
    def phrase(self) -> str:
        """Its name within a sentence."""

    @property
    def own(self) -> np.ndarray:
        """The indices of the sites inside it."""

    @property
    def border(self) -> shapely.Geometry | None:
        """None for a cluster, and on a grid."""

    @property
    def is_whole_study(self) -> bool:
        """Whether it is every site."""


class Outlines(NamedTuple):
    """Rows of longitude and latitude, with a NaN row between lines."""

    land: np.ndarray
    coast: np.ndarray
    borders: np.ndarray


@dataclass(frozen=True)
class Geography:
    """The land around some sites. Every shape is in degrees of longitude and latitude."""

    sites: Sites

    reach_km = STATION_REACH_KM
    """How far a station's figure is painted, which is also how far it counts in a region's area."""

    def site_name(self, site: int) -> str:
        """Give a station's name, or a cell's position with the town that is in it or nearest to it."""
        return site_name(self.sites, site)

    def outlines(self, box: Box, detail: float = 1 / 1000) -> Outlines:
        """Give the lines in a box, leaving out what is smaller than `detail` of its size."""
        coast, borders = outlines.outline_lines(*box, detail)
        return Outlines(land=outlines.land_rings(*box, detail), coast=coast, borders=borders)

    def land(self, box: Box) -> shapely.Geometry:
        """Give the land in a box as one shape."""
        return outlines.land_in(*box)

    def towns(self, box: Box) -> list[Town]:
        """List the towns in a box, largest first, without suburbs."""
        return towns_in(*box, suburbs=False)

    def spread_towns(self, box: Box, most: int) -> list[Town]:
        """Choose towns whose labels keep clear of each other: capitals, and then the largest."""
        return label_towns(*box, most)

    def main_towns(self, members: np.ndarray, most: int) -> dict[int, str]:
        """Name some of a grid's cells, by their indices, for well-spread towns that lie in them."""
        return _main_towns(self.sites, members, most)

    def station_grounds(self) -> np.ndarray:
        """Give each station's shape: the land in reach that is nearer to it than to any other."""
        return near_land.near_land(self.sites)

    def ground(self, members: np.ndarray, border: shapely.Geometry | None = None) -> shapely.Geometry:
        """Give what some sites measure: their cells, or the land in reach of them and inside the border."""
        if self.sites.is_grid:
            return _cells(self.sites, members)
        return near_land.measured_land(self.sites, members, border)

    def shapes(self, resolution: Resolution) -> list[shapely.Geometry]:
        """Give each region's whole shape, which for a district is its border."""
        return _shapes(self.sites, resolution)

    def site_shapes(self, rows: "pd.DataFrame") -> "Shapes":
        """Give the cell, or the station's point, at each row's `lat` and `lon`."""
        from core.export.writers import site_shapes

        return site_shapes(rows, self.sites)

    def far_islands(self) -> np.ndarray:
        """Mark the stations, such as Norfolk Island, that would stretch a map over empty ocean."""
        return near_land.is_on_far_island(self.sites)

    def measured_share(self, region: Area) -> float:
        """Give the share of a region's land that is in reach of its own stations. It is 1 on a grid."""
        return near_land.measured_share(self.sites, region.own, region.border)

    def is_scattered(self, region: Area) -> bool:
        """Tell whether a region's stations lie in groups so far apart that one colour would misstate some of them."""
        return near_land.is_scattered(self.sites, region.own)


_cells = memoize(region_shape)


@memoize
def _main_towns(sites: Sites, members: np.ndarray, most: int) -> dict[int, str]:
    ground = _cells(sites, members)
    states = _states(sites)
    names: dict[int, str] = {}
    box: Box = ground.bounds
    for town in label_towns(*box, 2 * most):  # twice as many, since a region fills only part of its box
        cell = sites.nearest(town.lat, town.lon)[0]
        if len(names) < most and shapely.intersects_xy(ground, town.lon, town.lat) and states[cell] in ("", town.area):
            names.setdefault(cell, town.name)
    return names


@memoize
def _states(sites: Sites) -> np.ndarray:
    return outlines.state_of(sites.lat, sites.lon)


@memoize
def _shapes(sites: Sites, resolution: Resolution) -> list[shapely.Geometry]:
    return resolution.shapes(sites)
