"""A map of one or more panels, and the large one that zooms."""

import numpy as np
import pandas as pd

from core.api.geography import Area, Sites
from pages.figures.maps import geometry, names
from pages.figures.maps.data import MapData
from pages.figures.maps.geometry import Frame
from pages.figures.maps.panel import Panel
from pages.figures.scales import Scale
from pages.figures.style import Spec

# What assets/map/paint.js sets aside.
_TITLE_PIXELS = 24
_KEY_PIXELS = 64
_CARD_PIXELS = 900  # about the widest that a card draws the frame
_ATLAS_PIXELS = 3000  # enough for a state to fill the screen
_ATLAS_TOWNS = 1500


class Map:
    """Its panels fill the rows in turn, and share one frame. Panels that share a scale share its key."""

    def __init__(
        self, sites: Sites, around: np.ndarray | None = None, columns: int = 1, rows: int = 1, margin: float = 0.05
    ) -> None:
        """`around` frames just these sites, and `margin` is a share of their extent."""
        self.sites = sites
        self.columns = columns
        self.rows = rows
        self.frame = geometry.frame_around(sites, margin, around)
        self.first_named = np.zeros(0, int) if around is None else np.unique(around)
        """The stations that are labelled before the others."""
        self.is_of_whole_study = around is None
        self.data = MapData(sites)
        self.panels: list[Panel] = []

    @staticmethod
    def of_region(sites: Sites, region: Area, columns: int = 1) -> "Map":
        drawing = Map(sites, columns=columns)
        drawing.look_at(region, 0.05)
        return drawing

    def look_at(self, region: Area, margin: float) -> None:
        if len(region.own) < len(self.sites) or region.border is not None:
            self.frame = geometry.frame_of_region(self.sites, region, margin)
            self.first_named = region.own
            self.is_of_whole_study = False

    def panel(self, title: str = "") -> Panel:
        self.panels.append(Panel(self, title))
        return self.panels[-1]

    def table(self) -> pd.DataFrame:
        return self.data.table()

    @property
    def proportions(self) -> tuple[float, int]:
        """The panels' height over their width, and the pixels that titles and keys add."""
        titles = _TITLE_PIXELS * self.rows if self.panels[0].title else 0
        return self.rows / self.columns / self.frame.aspect, _KEY_PIXELS + titles

    def figure(self) -> Spec:
        """Its `layout` is as a chart's, so that the same code marks both as synthetic."""
        return {"map": self._described(), "layout": {"margin": {"b": 0}}}

    def _described(self) -> Spec:
        scales = list(dict.fromkeys(panel.scale for panel in self.panels if panel.scale))
        frame, pixels, more_towns = self._detail()
        tolerance = frame.tolerance(pixels)
        sites: Spec = {"lon": self.sites.lon, "lat": self.sites.lat, "spacing": self.sites.spacing}
        if not self.sites.is_grid:
            sites |= names.of_stations(self.sites)
        if not self.sites.is_grid and any(panel.colours_sites for panel in self.panels):
            sites["grounds"] = geometry.station_grounds(self.sites, tolerance)
        return {
            "columns": self.columns,
            "frame": self.frame,
            "backdrop": geometry.backdrop(self.sites, frame, pixels),
            "towns": names.of_towns(self.sites, frame, more_towns),
            "sites": sites,
            "firstNamed": self.first_named if not self.sites.is_grid else [],
            "isOfRegion": not self.is_of_whole_study,
            "keys": [scale.key() | {"marks": self._marks(scale)} for scale in scales],
            "panels": [
                panel.described(tolerance) | {"key": scales.index(panel.scale) if panel.scale else None}
                for panel in self.panels
            ],
        }

    def _marks(self, scale: Scale) -> dict[str, str]:
        return {mark: text for panel in self.panels if panel.scale is scale for mark, text in panel.marks.items()}

    def _detail(self) -> tuple[Frame, int, int]:
        """The frame that the shapes are made for, its width in pixels, and how many lesser towns it names."""
        return self.frame, _CARD_PIXELS // self.columns, 0


class Atlas(Map):
    """It zooms and pans, and has the same outlines whichever part of the study it opens on."""

    def __init__(self, sites: Sites) -> None:
        super().__init__(sites, margin=0.03)
        self.whole = self.frame
        self.lasso: Spec | None = None

    def let_draw(self, link: str, fewest: int, most: int) -> None:
        """A drag then draws a region. If it holds from `fewest` to `most` sites, its corners take `REGION`'s place."""
        self.lasso = {"link": link, "fewest": fewest, "most": most}

    def _described(self) -> Spec:
        return super()._described() | {"whole": self.whole, "lasso": self.lasso}

    def _detail(self) -> tuple[Frame, int, int]:
        return self.whole, _ATLAS_PIXELS, _ATLAS_TOWNS
