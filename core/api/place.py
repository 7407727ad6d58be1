"""`firetail.Place`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from core.api.planning import PlanningQuestions
from core.api.results import When, described, period_of
from core.api.seasons import SeasonQuestions
from core.questions.planning.caveats import instrument_caveats
from core.questions.record.days import moved_to
from core.questions.record.ingredients import ingredients
from core.questions.record.seasons import highest_days, site_region
from core.study.caveats import Caveat, Weight, by_weight
from core.study.named_days import named_days
from core.study.study import FittedStudy
from core.study.windows import Window, parse_date

if TYPE_CHECKING:
    import pandas as pd

    from core.api.forecast import Forecast
    from core.questions.places import FoundPlace

_FAR_KM = 50  # a site further than this from a town may have other weather


class Place(PlanningQuestions, SeasonQuestions):
    """One station or cell of a study. `Study.place` returns one.

    Attributes
    ----------
    name
        The town that was asked for, or else the site's name.
    site, lat, lon
        The id and position of the station or cell, as in the tables. Every number comes from it.
    km
        How far the site lies from the town or position that was asked for.
    index
        The site's position among the study's sites.

    Examples
    --------
    >>> place = open_study("stations").place("Geelong")
    >>> place.site, 50 < place.km < 80
    ('Melbourne', True)
    """

    def __init__(self, study: FittedStudy, found: FoundPlace) -> None:
        self._study = study
        self._region = site_region(study, found.site)
        self._site = found.site
        self.name = found.town.name if found.town else self._region.name
        self.site = str(study.sites.ids[found.site])
        self.lat = float(study.sites.lat[found.site])
        self.lon = float(study.sites.lon[found.site])
        self.km = found.km
        self.index = found.site

    def __repr__(self) -> str:
        """Name the place and its site, and say if the data are synthetic."""
        mark = "SYNTHETIC " if self._study.about.synthetic else ""
        distance = f", {self.km:.0f} km away" if self.km else ""
        return f"<Place '{self.name}' of {mark}'{self._study.name}': site {self.site}{distance}>"

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """What bears on every figure under its name: a step in the site's instruments, or a site that is far away."""
        found = instrument_caveats(self._study, self._site)
        if self.km > _FAR_KM:
            asked = "the place asked for" if self.name == self._region.name else self.name
            text = f"{self._region.name} is {self.km:,.0f} km from {asked}, whose weather may differ."
            found.append(Caveat("distance", Weight.CAUTION, text))
        return by_weight(found)

    def highest_days(self, *, climate: When = "now") -> pd.DataFrame:
        """Give each season's highest value, from the highest down.

        Returns
        -------
        By season: the `date`, its `name` if it has one, and the `value`; that value `moved` to the climate; and whether
        the season `is_complete`, with 70% of its days. A window in place of a climate keeps to its own seasons.

        Examples
        --------
        >>> str(open_study("stations").place("Ballarat").highest_days()["date"].iloc[0].date())
        '2009-02-07'
        """
        import pandas as pd

        study = self._study
        period = period_of(study, climate)
        maxima = highest_days(study, self._site)
        values = maxima.values.astype(float)
        names = named_days(study.about, study.sites, maxima.dates)
        columns = {
            "date": maxima.dates.astype("datetime64[s]"),
            "value": values,
            "moved": moved_to(study, self._region, maxima.dates, values, period) if len(values) else values,
            "is_complete": maxima.is_complete,
            "name": [names.get(str(date), "") for date in maxima.dates],
        }
        table = pd.DataFrame(columns, pd.Index(maxima.seasons, name="season"))
        if isinstance(period, Window):
            table = table[table.index.isin(period.seasons)]
        return described(table, study, self._region.own, self.caveats)

    def ingredients(self, date: Any, forecast: Forecast | None = None) -> pd.DataFrame:
        """Say why a day was bad: how much each of FFDI's ingredients multiplied that of a usual day.

        Parameters
        ----------
        date
            Such as "2009-02-07".
        forecast
            One of the weather, from `Study.forecast`, that has this day. By default the day is the record's.

        Returns
        -------
        Rows for `temperature` (°C), `humidity` (%), `wind` (km/h) and `drought_factor`. The columns are the day's
        `value`, the `usual` one (the median in the study's seasons), the value's `percentile` there from 0 to 100, and
        its `factor`. The four factors multiply to `attrs["ratio"]`, the day's FFDI over a usual day's.

        Examples
        --------
        >>> open_study("stations").place("Ballarat").ingredients("2009-02-07")["factor"].idxmax()
        'humidity'
        """
        return ingredients(self._study, self._site, parse_date(date), forecast._days if forecast else None)
