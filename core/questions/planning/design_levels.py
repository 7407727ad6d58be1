"""A site's row on a sheet for building standards: its return level, its record, and a conventional fit."""

from typing import Any

import numpy as np

from core.extremes.tails.gev import GevFit, fit_gev
from core.memo import memoize
from core.questions.planning.caveats import instrument_caveats
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.planning.returns import return_curve
from core.questions.record.seasons import highest_days, site_region
from core.study.caveats import Caveat, Weight, note_of
from core.study.climates import Climate, Period, during
from core.study.study import FittedStudy

GEV_METHOD = Caveat(
    "method",
    Weight.DETAIL,
    "The GEV is fitted by maximum likelihood to each season's highest day in the whole record, with no warming and no "
    "other site. A season with under 70% of its days counts only if its highest is above the complete seasons' median.",
)
_OWN_KINDS = ("rejected", "short_tail")  # of caveats that differ from site to site, and have no column


def design_row(study: FittedStudy, site: int, years: float, period: Period) -> dict[str, Any]:
    """Give the columns of `Study.design_levels` that depend on the site alone."""
    try:
        curve = return_curve(study, site_region(study, site), period)
    except NoOwnSitesError:
        level = low = high = np.nan
        note = f"The site has no fit {during(period)}."
    else:
        found = curve.at(np.array([years]))
        level, low, high = (end.item() for end in (found.value, found.low, found.high))
        note = note_of(caveat for caveat in curve.caveats if caveat.kind in _OWN_KINDS)
    maxima = highest_days(study, site)
    gev, gev_seasons = _conventional_fit(study, site)
    return {
        "climate": period.key if isinstance(period, Climate) else period.label,
        "years": years,
        "level": level,
        "low": low,
        "high": high,
        "highest": float(maxima.values[0]) if len(maxima.values) else np.nan,
        "highest_date": str(maxima.dates[0]) if len(maxima.values) else "",
        "seasons": len(maxima.values),
        "complete_seasons": int(maxima.is_complete.sum()),
        "step": note_of(instrument_caveats(study, site)),
        "gev_level": gev.level(years),
        "gev_location": gev.location,
        "gev_scale": gev.scale,
        "gev_shape": gev.shape,
        "gev_seasons": gev_seasons,
        "gev_failure": gev.failure,
        "note": note,
    }


@memoize
def _conventional_fit(study: FittedStudy, site: int) -> tuple[GevFit, int]:
    """Also count the seasons used. To drop every incomplete one would drop Black Saturday from most of Victoria."""
    maxima = highest_days(study, site)
    values = maxima.values.astype(float)
    usual = np.median(values[maxima.is_complete]) if maxima.is_complete.any() else np.inf
    used = values[maxima.is_complete | (values > usual)]
    return fit_gev(used, study.about.cap), len(used)
