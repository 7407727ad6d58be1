"""A forecast's days in a region: how bad, how rare and how widespread. The record's own days get the same answers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.memo import memoize
from core.questions.planning.climates import find_climate
from core.questions.planning.returns import extrapolation_caveat
from core.questions.record.days import day_caveats
from core.questions.record.ranks import RegionDays, rank_in_region, region_days
from core.questions.resourcing.cover import cover
from core.study.caveats import Uncopied, by_weight
from core.study.forecast import ForecastDays
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion


def days_in_region(study: FittedStudy, forecast: ForecastDays, region: StudyRegion, level: Level) -> pd.DataFrame:
    """Set each day's mean over a region against its record, and count the area and the people at a level."""
    days = _region_days(study, forecast, region)
    table = rank_in_region(study, region, days).rename(columns={"mean": "value"}).set_index("date")
    people = cover(study, region, days.members)
    at_level = people.weights[days.members] @ days.passes(level)
    table["share"] = days.share(level)
    table["people"] = np.where(table["value"].notna() & (people.covered > 0), at_level, np.nan)
    caveats = [*forecast.caveats, extrapolation_caveat(study, find_climate(study), table["years"].max(), days.members)]
    if table["value"].notna().any():
        caveats += [caveat for caveat in day_caveats(study, region, days) if caveat.kind != "out_of_season"]
        caveats.append(people.caveat(region.phrase))
    table.attrs = {"sites": Uncopied(study.sites.ids_of(days.members)), "caveats": Uncopied(by_weight(caveats))}
    return table


def shares_at(study: FittedStudy, forecast: ForecastDays, regions: Sequence[StudyRegion], level: Level) -> pd.DataFrame:
    """Give the share of each region's area (rows) at a level on each day (columns)."""
    shares = np.full((len(regions), len(forecast.dates)), np.nan)
    for row, region in enumerate(regions):
        try:
            shares[row] = _region_days(study, forecast, region).share(level)
        except FiretailError:
            continue  # it has no site that can answer
    names = pd.Index([region.name for region in regions], name="region")
    return pd.DataFrame(shares, names, pd.DatetimeIndex(forecast.dates, name="date"))


@memoize
def _region_days(study: FittedStudy, forecast: ForecastDays, region: StudyRegion) -> RegionDays:
    return region_days(study, region, forecast.values["value"].T, forecast.dates)
