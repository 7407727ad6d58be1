"""A whole study's planning questions, and the simulated seasons behind them."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.api.place import Place
from core.api.region import Region
from core.api.results import Estimate, When, described, estimate_of, period_of
from core.errors import FiretailError
from core.export.simulated import simulated_array
from core.export.tables import widespread_rows
from core.extremes.tails.tail import has_fit
from core.questions.places import find_place
from core.questions.planning.climates import find_climate, model_caveats, offered_climates
from core.questions.planning.design_levels import GEV_METHOD, design_row
from core.questions.planning.extent import together
from core.questions.planning.margins import daily_chance, margins, site_flags
from core.questions.planning.returns import check_years, site_levels, sites_extrapolation_caveat
from core.questions.regions import check_resolution, named_region
from core.study.climates import Climate
from core.study.level import Level, parse_level, parse_share
from core.study.study import FittedStudy

if TYPE_CHECKING:
    import xarray as xr


class StudySimulation:
    """A study's planning answers. `level`, `share` and `climate` are as for a `Region`."""

    _study: FittedStudy

    def climate(self, key: str | int = "now") -> Climate:
        """Find a climate, with its `key`, `label`, `phrase`, `warming` in °C, and what a `scenario` supposes.

        Examples
        --------
        >>> open_study("stations").climate(2050).warming
        1.96
        """
        return find_climate(self._study, key)

    def climates(self) -> list[Climate]:
        """List the climates that the pages offer: today's, the scenarios, and some recorded years.

        Examples
        --------
        >>> [climate.key for climate in open_study("stations").climates()[:9]]
        ['now', '2030', '2040', '2050', '2060', '2070', '+1.5C', '+2C', '+3C']
        """
        return offered_climates(self._study)

    def simulate(
        self, seasons: int = 1000, climate: When = "now", seed: int = 0, *, region: str | Region | None = None
    ) -> xr.DataArray:
        """Simulate whole seasons, as season × day × site in the data's units. A site without a fit is NaN.

        Parameters
        ----------
        seasons
            How many. Over a gigabyte is refused; `firetail export --table simulated` writes any size in pieces.
        climate
            The climate or window whose margins they have.
        seed
            The same seed gives the same weather in every climate. Seed 0 gives the seasons that the answers count.
        region
            Keeps to its sites, whose values are the same as without it.

        Examples
        --------
        >>> dict(open_study("stations").simulate(20, region="TAS").sizes)
        {'season': 20, 'day': 120, 'site': 2}
        """
        members = np.arange(len(self._study.sites)) if region is None else self._region_of(region).own
        return simulated_array(self._study, period_of(self._study, climate), members, seasons, seed)

    def together(
        self,
        regions: Sequence[str | Region],
        level: Level | str,
        share: float = 0.5,
        at_least: int | None = None,
        climate: When = "now",
    ) -> Estimate:
        """Give the days a season on which several regions are hit at once.

        Parameters
        ----------
        regions
            Regions that lie apart, or their names.
        level, share
            A region is hit when at least this share of its area is at or above this level.
        at_least
            How many must be hit. By default, all.
        climate
            The climate or window.

        Examples
        --------
        >>> study = open_study("stations")
        >>> both = study.together(["VIC", "SA"], level=50, share=0.25)
        >>> both.value < study.region("VIC").widespread_days(50, 0.25, climate="now").value
        True
        """
        if isinstance(regions, str | Region) or not len(regions):
            raise FiretailError('Give a list of one or more regions, such as ["VIC", "NSW"].')
        at_least = len(regions) if at_least is None else at_least
        if not isinstance(at_least, numbers.Integral) or not 1 <= at_least <= len(regions):
            raise FiretailError(f"`at_least` must be a whole number from 1 to {len(regions)}, not {at_least!r}.")
        study = self._study
        chosen = tuple(self._region_of(region)._region for region in regions)
        found = together(study, chosen, period_of(study, climate), parse_level(level), parse_share(share), at_least)
        return estimate_of(study, found.modelled, found.observed, found.members, found.caveats)

    def widespread_days(
        self, clusters: int, level: Level | str, share: float = 0.5, *, climate: When = "now", ranges: bool = False
    ) -> pd.DataFrame:
        """Give `Region.widespread_days` for every region of a resolution, in the order of their numbers.

        Returns
        -------
        Each `region`, with `days_model`, `days_observed`, `beyond_record`, its number of `sites` and those `left_out`.
        `ranges` adds `low` and `high`, which take several times as long. NaN marks a region without a fit.

        Examples
        --------
        >>> len(open_study("stations").widespread_days(8, 50))
        8
        """
        study = self._study
        check_resolution(study, clusters)
        period = period_of(study, climate)
        table = widespread_rows(study, clusters, period, parse_level(level), parse_share(share), ranges)
        everyone = np.arange(len(study.sites))
        return described(table, study, everyone, model_caveats(study, period, everyone))

    def expected_days(self, level: Level | str, *, climate: When = "now") -> pd.Series:
        """Give every site's days a season at or above a level, in the order of `sites`. NaN for one without a fit.

        Examples
        --------
        >>> open_study("stations").expected_days(50).idxmax()
        'Uluru'
        """
        study = self._study
        period = period_of(study, climate)
        everyone = np.arange(len(study.sites))
        days = daily_chance(study, period, everyone, parse_level(level)) * period.season_days
        table = pd.DataFrame(
            {"days": np.where(has_fit(site_flags(study, period)), days, np.nan)}, pd.Index(study.sites.ids, name="site")
        )
        return described(table, study, everyone, model_caveats(study, period, everyone))["days"]

    def q99(self, *, climate: When = "now") -> pd.Series:
        """Give every site's level that is passed on one day in 100, in the order of `sites`. NaN without a fit.

        Examples
        --------
        >>> bool(60 < open_study("stations").q99()["Mildura"] < 80)
        True
        """
        study = self._study
        period = period_of(study, climate)
        everyone = np.arange(len(study.sites))
        levels = np.where(has_fit(site_flags(study, period)), margins(study, period, everyone).level(0.01), np.nan)
        table = pd.DataFrame({"q99": levels}, pd.Index(study.sites.ids, name="site"))
        return described(table, study, everyone, model_caveats(study, period, everyone))["q99"]

    def return_levels(self, years: float, *, climate: When = "now") -> pd.DataFrame:
        """Give every site's `level` that one season in `years` reaches, with `low` and `high`, in the order of `sites`.

        Examples
        --------
        >>> bool(100 < open_study("stations").return_levels(50).loc["Mildura", "level"] < 130)
        True
        """
        study = self._study
        period = period_of(study, climate)
        everyone = np.arange(len(study.sites))
        check_years(np.array([years]))
        found = site_levels(study, period, everyone, (float(years),))[:, 0]
        columns = {"level": found.value, "low": found.low, "high": found.high}
        caveats = [*model_caveats(study, period, everyone), sites_extrapolation_caveat(study, period, years, everyone)]
        return described(pd.DataFrame(columns, pd.Index(study.sites.ids, name="site")), study, everyone, caveats)

    def design_levels(self, places: Sequence[str | Place], years: float = 50, *, climate: When = "now") -> pd.DataFrame:
        """Give each place's level that one season in `years` reaches, beside a conventional GEV fit.

        Parameters
        ----------
        places
            Names, as `place` takes them, or places of this study.
        years, climate
            As for `Place.return_levels`. The GEV has no climate.

        Returns
        -------
        A row for each `place`, with its `site` and their distance in `km`; the `level`, `low` and `high`; the `highest`
        value seen and its date; the `seasons` that have a value, and how many are complete; any `step` in the site's
        instruments; the `gev_level` with its parameters, or else the `gev_failure`; and a `note`.

        Examples
        --------
        >>> sheet = open_study("stations").design_levels(["Mildura", "Geelong"]).set_index("place")
        >>> sheet.loc["Geelong", "site"], "wind speed" in sheet.loc["Geelong", "step"]
        ('Melbourne', True)
        """
        if isinstance(places, str | Place) or not len(places):
            raise FiretailError('Give a list of one or more places, such as ["Mildura", "Ballarat"].')
        check_years(np.array([years]))
        study = self._study
        period = period_of(study, climate)
        found = [self._place_of(place) for place in places]
        members = np.unique([place.index for place in found])
        caveats = [
            *model_caveats(study, period, members),
            sites_extrapolation_caveat(study, period, years, members),
            GEV_METHOD,
        ]
        rows = [
            {"place": place.name, "site": place.site, "km": place.km} | design_row(study, place.index, years, period)
            for place in found
        ]
        return described(pd.DataFrame(rows), study, members, caveats)

    def _place_of(self, place: str | Place) -> Place:
        if not isinstance(place, Place):
            return Place(self._study, find_place(self._study.sites, str(place)))
        if place._study.fingerprint != self._study.fingerprint:
            raise FiretailError(f"{place.name} is a place of '{place._study.name}', not of '{self._study.name}'.")
        return place

    def _region_of(self, region: str | Region) -> Region:
        if not isinstance(region, Region):
            return Region(self._study, named_region(self._study, region, None))
        if region._study.fingerprint != self._study.fingerprint:
            raise FiretailError(f"{region.name} is a region of '{region._study.name}', not of '{self._study.name}'.")
        return region
