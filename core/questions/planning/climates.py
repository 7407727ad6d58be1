"""A study's fit to the whole record, the climates that it answers for, and what it says of warming."""

from dataclasses import dataclass

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.climate.record_margins import RecordMargins
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.climate.warming import CREDIT
from core.fitting.conversion import converted_model
from core.fitting.record_model import fit_record_model, pooled_margins
from core.memo import memoize
from core.storage.library import daily_values
from core.study.caveats import Caveat, Weight
from core.study.climates import LAST_YEAR, NOW, Climate, Period, parse_climate
from core.study.record_model import RecordModel
from core.study.study import FittedStudy
from core.study.windows import LEAST_COVERAGE, LONG_RECORD_SEASONS

_WARMING_LEVELS = ("+1.5C", "+2C", "+3C")
_FIRST_SCENARIO_YEAR = 2030
_MOST_YEARS_OFFERED = 12


@dataclass(frozen=True, eq=False)
class WarmingEffect:
    """What one degree of global warming does to some sites' values, on average.

    Attributes
    ----------
    change
        A share of the value (0.2 is 20% more) if `is_relative`, and otherwise an amount in the data's units.
    is_relative
        Whether the values scale with warming, as fire weather does.
    prior_share
        From 0 to 1: how much of the estimate is the prior, and not the record.
    slopes
        The draws of the shift for each degree, with the estimate in row 0.
    seasons
        How many have enough data.
    credit
        For the global temperature.
    """

    change: RangeEstimate
    is_relative: bool
    prior_share: float
    slopes: np.ndarray
    seasons: int
    credit: str = CREDIT

    @property
    def is_mostly_prior(self) -> bool:
        """Whether the record is too short to say much of the slope itself."""
        return self.prior_share > 0.5

    @property
    def is_clear(self) -> bool:
        """Whether the record itself shows a change. As with a trend, a short one never does."""
        is_measured = self.seasons >= LONG_RECORD_SEASONS and not self.is_mostly_prior
        return is_measured and bool(self.change.low * self.change.high > 0)


@memoize
def record_model(study: FittedStudy) -> RecordModel:
    """Give the study's fit to the whole record. One of an earlier format is converted here."""
    if isinstance(study.record, RecordModel):
        return study.record
    try:
        source = daily_values(study)
    except NoDailyValuesError:
        return converted_model(study, study.record)
    return fit_record_model(source, study.whole_record, study.settings.quantile, study.climatology)


@memoize
def site_margins(study: FittedStudy) -> RecordMargins:
    """Give the whole-record margins of every site."""
    return pooled_margins(record_model(study).climates, study.sites, study.whole_record)


def find_climate(study: FittedStudy, given: str | int = NOW) -> Climate:
    """Find a climate from "now", a year such as 1990 or 2050, or a level of warming such as "+2C"."""
    return _climate_named(study, str(given))


@memoize
def _climate_named(study: FittedStudy, given: str) -> Climate:
    return parse_climate(given, study.whole_record, record_model(study).climates.weighting)


def offered_climates(study: FittedStudy) -> list[Climate]:
    """List `now`, the scenarios, and round years back to the record's first."""
    future = [year for year in range(_FIRST_SCENARIO_YEAR, LAST_YEAR + 1, 10) if year > study.seasons[-1]]
    step = next((step for step in (5, 10, 20) if len(study.seasons) <= step * _MOST_YEARS_OFFERED), 50)
    past = [year for year in study.seasons[::-1] if year % step == 0 or year == study.seasons[0]]
    return [find_climate(study, str(key)) for key in (NOW, *future, *_WARMING_LEVELS, *past)]


@memoize
def warming_effect(study: FittedStudy, members: np.ndarray, area: np.ndarray) -> WarmingEffect:
    """Average the slope on global warming over some sites.

    Parameters
    ----------
    study
        The fitted study.
    members
        Shape (members,): the study's indices of the sites.
    area
        Shape (members,): what each counts for.
    """
    climates = record_model(study).climates
    weighting = climates.weighting
    response = climates.response[members].averaged(area[None] / area.sum())
    slopes = response.slope_draws(weighting.multipliers, weighting.prior)[:, 0]
    is_relative = weighting.prior.is_scaling
    change = RangeEstimate.of(np.expm1(slopes) if is_relative else slopes)
    has_enough = climates.statistics.days[members] >= LEAST_COVERAGE * study.whole_record.season_days
    return WarmingEffect(
        change=change,
        is_relative=is_relative,
        prior_share=float(response.prior_share[0]),
        slopes=slopes,
        seasons=int(has_enough.any(axis=0).sum()),
    )


def model_caveats(
    study: FittedStudy, period: Period, members: np.ndarray, area: np.ndarray | None = None
) -> list[Caveat]:
    """Say what the model assumes in any figure for these sites in a climate or a window.

    `area` is as for `warming_effect`. Without it, the sites count equally.
    """
    caveats = []
    if record_model(study).is_approximate:
        text = (
            "An earlier version fitted this study, and its daily values are not here. "
            "So the simulator was built from its stored statistics, and the figures are approximate."
        )
        caveats.append(Caveat("converted", Weight.CAUTION, text))
    if not isinstance(period, Climate) or not len(members):
        return caveats
    effect = warming_effect(study, members, np.ones(len(members)) if area is None else area)
    change = float(effect.change.value)
    size = f"{abs(change):.0%}" if effect.is_relative else f"{abs(change):.2g} {study.about.units}".strip()
    where = "over the whole study" if len(members) == len(study.sites) else "here"
    slope = f"{study.about.label} {where} to {'rise' if change >= 0 else 'fall'} by {size} for each degree"
    assumed = f"{effect.prior_share:.0%} of that rate is assumed, and the rest is measured in the record"
    if period.scenario:
        latest = record_model(study).climates.weighting.warming[-1]
        text = (
            f"This is a scenario of {period.scenario}, not a forecast. The record ends at {latest:.1f} °C. "
            f"The scenario takes {slope}; {assumed}."
        )
        caveats.append(Caveat("scenario", Weight.DECISIVE, text))
    elif effect.is_mostly_prior:
        text = f"The record is too short to measure the effect of global warming. The figures take {slope}; {assumed}."
        caveats.append(Caveat("assumed_warming", Weight.DETAIL, text))
    return caveats
