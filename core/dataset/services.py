"""What each service offers, where it is, and on what terms."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from core.home import home

Report = Callable[[str, int, int], None]
"""Takes a stage's name, how much of it is done, and its total."""

_BUREAU = "Bureau of Meteorology, © Commonwealth of Australia"
_BUREAU_TERMS = "For personal or in-house use: not to be passed on, or used commercially."


@dataclass(frozen=True)
class Service:
    key: str
    """Its word in `firetail fetch`, and the default name of what it brings."""
    title: str
    offer: str
    size: str
    terms: str
    credit: str
    own_address: str
    product: str = ""
    """`About.product` of its datasets. Empty if it brings no daily values."""
    second_address: str = ""
    """Another that its publisher gives, to try if the first fails."""

    @property
    def setting(self) -> str:
        """The environment variable that names a mirror."""
        return f"FIRETAIL_{self.key.upper()}_URL"

    @property
    def address(self) -> str:
        return os.environ.get(self.setting, "").strip().rstrip("/") or self.own_address

    @property
    def addresses(self) -> list[str]:
        """In the order to try them. Whoever sets a mirror does not want the internet asked."""
        if self.is_mirrored or not self.second_address:
            return [self.address]
        return [self.address, self.second_address]

    @property
    def is_mirrored(self) -> bool:
        return self.address != self.own_address

    @property
    def subject(self) -> str:
        """What a job that fetches it writes: the study of its name, or a file whose name no study can have."""
        return self.key if self.product else f"{self.key} file"

    @property
    def folder(self) -> Path:
        """Holds its files as they came, so that a later fetch asks only for what has changed."""
        return home() / "sources" / self.key


POWER = Service(
    key="power",
    title="National grid",
    offer="All of Australia in cells of about 60 km, from 1981 to a month or two ago. NASA POWER's reanalysis.",
    size="about 400 MB",
    terms="Free to use, with credit (CC BY 4.0).",
    credit="NASA Langley Research Center's POWER Project",
    own_address="https://nasa-power.s3.us-west-2.amazonaws.com/merra2/temporal/power_merra2_daily_temporal_lst.zarr",
    product="nasa-power-merra2",
)
BUREAU = Service(
    key="bureau",
    title="Bureau stations",
    offer="About 500 weather stations, from 2009 to this week. They give the day's mean wind, not the afternoon's.",
    size="about 60 MB",
    terms=_BUREAU_TERMS,
    credit=_BUREAU,
    own_address="ftp://ftp.bom.gov.au/anon/gen/clim_data/IDCKWCDEA0.tgz",
    product="IDCKWCDEA0",
)
STATIONS = Service(
    key="stations",
    title="3 pm stations",
    offer="The study 'stations', with any days since it shipped: 3 pm weather since 2007, from weatherAUS.",
    size="about 30 MB",
    terms="Its compiler publishes it under the GPL. Name the Bureau as the source.",
    credit=f"{_BUREAU}; compiled by Graham Williams",
    own_address="https://rattle.togaware.com/weatherAUS.csv",
    product="weatherAUS",
    second_address="https://access.togaware.com/weatherAUS.csv",
)
DISTRICTS = Service(
    key="districts",
    title="Fire weather districts",
    offer="The Bureau's boundaries, to fit a study by district.",
    size="14 MB",
    terms=_BUREAU_TERMS,
    credit=_BUREAU,
    own_address="ftp://ftp.bom.gov.au/anon/home/adfd/spatial/IDM00007.zip",
)
ONI = Service(
    key="oni",
    title="El Niño index",
    offer="NOAA's Oceanic Niño Index since 1950, to tell El Niño from the trend.",
    size="under 1 MB",
    terms="Public domain.",
    credit="NOAA Climate Prediction Center",
    own_address="https://www.cpc.ncep.noaa.gov/data/indices/oni.ascii.txt",
)

ERA5_KEY = "era5"
"""The one source that needs an account, and so is not among SERVICES."""

SERVICES = {service.key: service for service in (POWER, BUREAU, STATIONS, DISTRICTS, ONI)}
