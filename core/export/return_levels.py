"""The `returns` table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.export.tables import FLAG_NAMES, Frames, period_column, site_columns
from core.extremes.tails.tail import Flag
from core.questions.planning.margins import site_flags
from core.questions.planning.returns import longest_period, site_levels
from core.study.climates import Climate, Period
from core.study.results import RETURN_PERIODS
from core.study.study import FittedStudy


def returns_table(study: FittedStudy, climate: Climate | None = None) -> Frames:
    """For a climate, or else for every window.

    A site with too few seasons has no rows. One whose fit failed has a flag and no levels.
    """
    periods: Sequence[Period] = [climate] if climate else study.windows
    for period in periods:
        flag = site_flags(study, period)
        levels = site_levels(study, period, np.arange(len(study.sites)), tuple(RETURN_PERIODS))
        site, rarity = np.nonzero(np.broadcast_to((flag != Flag.ABSENT)[:, None], levels.value.shape))
        found = levels[site, rarity]
        years = RETURN_PERIODS[rarity].astype(int)
        numbers = {"level": found.value, "low": found.low, "high": found.high}
        yield pd.DataFrame(
            period_column(period)
            | site_columns(study, site)
            | {"years": years}
            | {name: values.astype(np.float32) for name, values in numbers.items()}
            | {"beyond_record": years > longest_period(period), "flag": FLAG_NAMES[flag[site]]}
        )
