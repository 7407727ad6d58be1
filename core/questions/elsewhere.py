"""If here, where else: the rest of a region on the days when one place reaches a level."""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.coverage import at_or_above
from core.extremes.uncertainty import Estimate
from core.fitting.refits import day_model
from core.memo import remembered
from core.study.study import Region, Study
from core.study.windows import Window

SIMULATED_DAYS = 3


@dataclass(frozen=True, eq=False)
class Elsewhere:
    members: np.ndarray
    chance: Estimate
    """For each member; NaN where the model gives the chosen place no chance of reaching its level."""
    observed: np.ndarray
    area: Estimate
    """The expected share of the area."""
    observed_area: float
    observed_days: int
    simulated: np.ndarray
    """Days × members."""


@remembered(64)
def elsewhere(
    study: Study,
    region: Region,
    window: Window,
    compared_with: Window,
    site: int,
    level: float,
    other_level: float,
) -> Elsewhere:
    members, model = day_model(study, region, window, compared_with)
    if site not in members:
        raise FiretailError(
            f"{study.sites.ids[site]} is not among the sites of {region.name} that have a fit in both windows. "
            "Pick another place."
        )
    row = int(np.searchsorted(members, site))
    chance, observed = model.given(row, level, other_level)
    # The fitted dependence is the same in every replicate, so the record's spread stands in for its error.
    spread = [
        np.fmax(Estimate.of(a).error, Estimate.of(b).error)
        for a, b in ((chance, observed), (chance @ model.area, observed @ model.area))
    ]
    return Elsewhere(
        members,
        Estimate(chance[0], spread[0], window.length - 1),
        observed[0],
        Estimate(chance[0] @ model.area, spread[1], window.length - 1),
        float(observed[0] @ model.area),
        int(at_or_above(model.values[row], level).sum()),
        model.sample_days(row, level, SIMULATED_DAYS, np.random.default_rng([study.settings.seed, site])),
    )
