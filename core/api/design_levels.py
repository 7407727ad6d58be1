"""One sheet of return levels for several towns, as a building standard needs them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.api.place import Place
from core.api.results import When, described, period_of
from core.errors import FiretailError
from core.extremes.tails.gev import GevFit, fit_gev
from core.memo import memoize
from core.questions.places import find_place
from core.questions.planning.caveats import instrument_caveats
from core.questions.planning.climates import model_caveats
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.planning.returns import check_years, extrapolation_caveat
from core.questions.record.seasons import highest_days
from core.study.caveats import Caveat, Weight, note_of
from core.study.climates import Climate, Period, during
from core.study.study import FittedStudy

_GEV_METHOD = (
    "The GEV is fitted by maximum likelihood to each season's highest day in the whole record, with no warming and no "
    "other site. A season with under 70% of its days counts only if its highest is above the other seasons' median."
)
_OWN_KINDS = ("rejected", "short_tail", "distance")  # of caveats that differ from place to place


class StudyDesignLevels:
    """Several places at once."""

    _study: FittedStudy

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
            extrapolation_caveat(study, period, years),
            Caveat("method", Weight.DETAIL, _GEV_METHOD),
        ]
        return described(pd.DataFrame([_row(study, place, years, period) for place in found]), study, members, caveats)

    def _place_of(self, place: str | Place) -> Place:
        if not isinstance(place, Place):
            return Place(self._study, find_place(self._study.sites, str(place)))
        if place._study.fingerprint != self._study.fingerprint:
            raise FiretailError(f"{place.name} is a place of '{place._study.name}', not of '{self._study.name}'.")
        return place


def _row(study: FittedStudy, place: Place, years: float, period: Period) -> dict[str, Any]:
    caveats = list(place.caveats)
    try:
        levels = place.return_levels([years], climate=period)
    except NoOwnSitesError:
        level = {"level": np.nan, "low": np.nan, "high": np.nan}
        note = f"The site has no fit {during(period)}."
    else:
        level = levels.drop(columns="years").iloc[0].to_dict()
        caveats += levels.attrs["caveats"]
        note = ""
    maxima = highest_days(study, place.index)
    gev, gev_seasons = _conventional_fit(study, place.index)
    return {
        "place": place.name,
        "site": place.site,
        "km": place.km,
        "climate": period.key if isinstance(period, Climate) else period.label,
        "years": years,
        **level,
        "highest": float(maxima.values[0]) if len(maxima.values) else np.nan,
        "highest_date": str(maxima.dates[0]) if len(maxima.values) else "",
        "seasons": len(maxima.values),
        "complete_seasons": int(maxima.is_complete.sum()),
        "step": note_of(instrument_caveats(study, place.index)),
        "gev_level": gev.level(years),
        "gev_location": gev.location,
        "gev_scale": gev.scale,
        "gev_shape": gev.shape,
        "gev_seasons": gev_seasons,
        "gev_failure": gev.failure,
        "note": f"{note} {note_of(caveat for caveat in caveats if caveat.kind in _OWN_KINDS)}".strip(),
    }


@memoize
def _conventional_fit(study: FittedStudy, site: int) -> tuple[GevFit, int]:
    """Also count the seasons used. To drop every incomplete one would drop Black Saturday from most of Victoria."""
    maxima = highest_days(study, site)
    values = maxima.values.astype(float)
    usual = np.median(values[maxima.is_complete]) if maxima.is_complete.any() else np.inf
    used = values[maxima.is_complete | (values > usual)]
    return fit_gev(used, study.about.cap), len(used)
