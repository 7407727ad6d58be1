"""Daily values at sites, with what they are and where they came from."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from core.dataset.weather import Weather
from core.geography.sites import Sites
from core.memo import cached_property

FFDI = "FFDI"
PAPER_PRODUCT = "cems-fire-historical-v1"
"""The Copernicus dataset that the paper analyses."""


@dataclass(frozen=True)
class About:
    label: str
    """Short, for axes and sentences: "FFDI", "daily maximum temperature"."""
    units: str = ""
    """As shown to readers ("°C"); empty for an index."""
    cap: float | None = None
    """Values at the cap stand for "this or more"."""
    source: str = ""
    """The files or service; never a folder."""
    credit: str = ""
    product: str = ""
    """A known product's id, such as "cems-fire-historical-v1"."""
    synthetic: bool = False
    notes: tuple[str, ...] = ()
    """What the import assumed or warned of."""
    basis: str = ""
    """Which of a day's weather is behind the FFDI: "hourly peak", "3 pm", "noon", "daily means", or a phrase
    such as "maximum temperature, minimum humidity and mean wind". Empty if unknown."""

    @property
    def origin(self) -> str:
        """The source, basis and credit, as they are shown together."""
        return "; ".join(filter(None, [self.source, self.basis and f"{self.label} basis: {self.basis}", self.credit]))

    @property
    def is_ffdi(self) -> bool:
        return self.label == FFDI

    @property
    def is_paper_data(self) -> bool:
        return self.product == PAPER_PRODUCT


@dataclass(frozen=True, eq=False)
class Dataset:
    """Daily values in memory. Grid cells run north to south, then west to east; stations by name."""

    dates: np.ndarray
    """datetime64[D], rising; days may be absent."""
    sites: Sites
    values: np.ndarray
    """float32, dates × sites, NaN where missing."""
    about: About
    weather: Weather | None = None
    """The ingredients, if Firetail computed the values as FFDI."""
    import_options: dict[str, Any] = field(default_factory=dict)
    """What the import was told about its files, so that later files need not be explained again."""

    def read_weather(self, sites: Sites | None = None, dates: np.ndarray | None = None) -> Weather | None:
        """The ingredients at these sites and on these days, by default all. None if they were not kept."""
        if self.weather is None:
            return None
        return self.weather.on(
            self.weather.dates if dates is None else dates, self.weather.sites if sites is None else sites
        )

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The values on these days at these sites; both are rising indices."""
        return self.values[np.ix_(rows, columns)]

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256("\n".join(self.sites.ids).encode())
        digest.update(self.dates.astype("datetime64[D]").astype("<i8").tobytes())
        for day in self.values:
            digest.update(np.where(np.isnan(day), np.inf, day).astype("<f4").tobytes())  # NaNs differ in bits
        return digest.hexdigest()[:32]
