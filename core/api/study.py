"""`firetail.Study`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.api.forecast import StudyForecast
from core.api.maps import StudyMaps
from core.api.place import Place
from core.api.region import Region
from core.api.resourcing import StudyResourcing
from core.api.tables import StudyTables
from core.api.windows import StudyWindows
from core.dataset.record import About
from core.export.writers import provenance
from core.geography.sites import Sites
from core.questions.regions import check_resolution, default_region, named_region, states, usual_clusters
from core.storage.library import daily_values, open_study, opening_study, study_caveats, study_label, study_names
from core.study.caveats import Caveat
from core.study.level import Level, Percentile, parse_level, parse_share
from core.study.level_scale import level_scale
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    import shapely
    import xarray as xr

__all__ = [
    "About",
    "Level",
    "Percentile",
    "Settings",
    "Study",
    "Window",
    "as_data_array",
    "parse_level",
    "parse_share",
    "study_titles",
    "study_to_show",
]


class Study(StudyForecast, StudyMaps, StudyResourcing, StudyTables, StudyWindows):
    """A dataset's fitted results. `open_study` and `precompute` return one.

    A window is named by its first season, and a season by the year that it starts in.

    Attributes
    ----------
    name, label, units
        The study's name, what its values are (such as "FFDI"), and their units (empty for an index).
    synthetic
        Whether the values are invented.
    clusters
        The resolutions: numbers of clusters, then −1, −2, … for sets of districts.
    windows
        Each window's first season.
    resolutions
        For maps, by key: each site's region (`labels`, from 0) and the regions' `names`.
    cluster_titles, usual_clusters
        Each resolution's title, such as "8 regions"; and the middle one of the numbers of clusters.
    levels
        Round levels that span the values: `low`, `high`, `step`, and the `default` that the pages open with.

    Examples
    --------
    >>> study = open_study("demo")
    >>> study.label, study.synthetic, study.clusters, study.windows[-1]
    ('FFDI', True, [25, 50, 100], 2012)
    """

    def __init__(self, study: FittedStudy) -> None:
        self._study = study
        self.name, self.label, self.units = study.name, study.about.label, study.about.units
        self.synthetic = study.about.synthetic
        self.about = study.about
        self.settings = study.settings
        self.sites = study.sites
        self.record = study.whole_record
        self.clusters = list(study.resolutions)
        self.windows = [window.first for window in study.windows]
        self.cluster_titles = {key: resolution.title for key, resolution in study.resolutions.items()}
        self.resolutions = study.resolutions
        self.usual_clusters = usual_clusters(study)
        self.levels = level_scale(study)

    def __repr__(self) -> str:
        """Name the study and its extent, and say if the data are synthetic."""
        seasons, what = self._study.seasons, f"{'SYNTHETIC ' * self.synthetic}{self.label}"
        return f"<Study '{self.name}': {what} at {len(self._study.sites):,} sites, {seasons[0]} to {seasons[-1]}>"

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """What bears on every answer: that its daily values have changed since it was fitted, or cannot be read."""
        return study_caveats(self.name)

    def region(self, which: str | int | shapely.Geometry | None = None, clusters: int | None = None) -> Region:
        """Choose a part of the study to ask questions of.

        Parameters
        ----------
        which
            "all" for the whole study, a state ("VIC" or "Victoria"), the name of a district or cluster, a cluster's
            number from 1, a shapely polygon in degrees of longitude and latitude, or a region's `key`.
            By default, the region that the pages open with.
        clusters
            The resolution that a number or a name belongs to. A number needs it if the study has several.

        Examples
        --------
        >>> import shapely
        >>> open_study("stations").region(shapely.box(144, -38.5, 146, -37)).sites
        ['Melbourne', 'MelbourneAirport', 'Watsonia']
        """
        found = default_region(self._study) if which is None else named_region(self._study, which, clusters)
        return Region(self._study, found)

    def regions(self, clusters: int) -> list[Region]:
        """List the clusters or districts of one resolution, in the order of their numbers.

        Examples
        --------
        >>> open_study("stations").regions(8)[3].phrase
        'the Sydney region'
        """
        check_resolution(self._study, clusters)
        return [Region(self._study, region) for region in self._study.regions(clusters)]

    def states(self) -> list[Region]:
        """List the Australian states and territories that have any of the study's sites.

        Examples
        --------
        >>> [state.key for state in open_study("nsw-stations").states()]
        ['NSW', 'ACT']
        """
        return [Region(self._study, region) for region in states(self._study).values()]

    def window(self, first: int) -> Window:
        """Give the window that starts in a season, with its `label`, `seasons` and `dates`.

        Examples
        --------
        >>> open_study("stations").window(2007).label
        '2007–2017'
        """
        return self._study.window(first)

    def place(self, name: str) -> Place:
        """Choose one station or cell to ask questions of.

        Parameters
        ----------
        name
            A site's id or name, a town ("Mildura" or "Richmond, VIC"), or "latitude,longitude". A town or a position
            gets the nearest site, if there is one within 250 km for stations, or 60 km or one cell for a grid.

        Examples
        --------
        >>> open_study("stations").place("wagga wagga").site
        'WaggaWagga'
        """
        from core.questions.places import find_place

        return Place(self._study, find_place(self._study.sites, str(name)))

    def find_places(self, text: str, most: int = 8) -> pd.DataFrame:
        """Search the stations, every Australian locality and larger towns abroad, with the likeliest first.

        Parameters
        ----------
        text
            A name or its start. A state may follow.
        most
            The most rows to give.

        Returns
        -------
        A row for each place: its `name`, which `place` takes; the nearest `site`, and its distance in `km`; whether
        that is `in_reach`, without which `place` refuses; and a `note` that says so in words.

        Examples
        --------
        >>> open_study("stations").find_places("halls g").query("in_reach")["name"].tolist()
        ['Halls Gap, VIC']
        """
        import pandas as pd

        from core.questions.places import place_name, reach_km, search_places, who_answers

        sites = self._study.sites
        rows = [
            (
                place_name(sites, found),
                sites.ids[found.site],
                found.km,
                found.km <= reach_km(sites),
                who_answers(sites, found),
            )
            for found in search_places(sites, str(text), most)
        ]
        return pd.DataFrame(rows, columns=["name", "site", "km", "in_reach", "note"])

    def values(self) -> xr.DataArray:
        """Read the daily values that were fitted, time × site, in the data's units. A missing day is NaN.

        Examples
        --------
        >>> round(float(open_study("stations").values().sel(site="Ballarat", time="2009-02-07")))
        186
        """
        import numpy as np

        study, dates = self._study, self._study.whole_record.dates
        values = daily_values(study).values(dates, np.arange(len(study.sites)))
        return as_data_array(values.T, dates, study.sites, study.about)


def study_to_show(name: str) -> Study:
    """Open the study that a link names; without a name, the user's newest, or else the real one that ships."""
    return Study(open_study(name or opening_study()))


def study_titles() -> dict[str, str]:
    """Give each fitted study's title by its name, with the user's own first."""
    return {name: study_label(name).title for name in study_names()}


def as_data_array(values: np.ndarray, dates: np.ndarray, sites: Sites, about: About) -> xr.DataArray:
    """Label values of shape (days, sites) with their dates and places."""
    import xarray as xr

    coordinates = {
        "time": dates.astype("datetime64[s]"),
        "site": ("site", sites.ids, {"cf_role": "timeseries_id"}),
        "lat": ("site", sites.lat, {"units": "degrees_north"}),
        "lon": ("site", sites.lon, {"units": "degrees_east"}),
    }
    source = provenance("", about, None)["source"]
    described = {"long_name": about.label, "units": about.units or "1", "source": source}
    return xr.DataArray(values, coordinates, ("time", "site"), about.label, described)
