"""The simulator beside a count of the record: of the seasons that it was fitted to, and of others."""

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.simulator.coverage import at_or_above, is_known, reaches
from core.extremes.simulator.fit import fit_few_sites
from core.extremes.simulator.spells import starts_long_spell
from core.fitting.blas import one_blas_thread
from core.memo import memoize
from core.questions.planning.climates import find_climate
from core.questions.planning.extent import SHARES
from core.questions.planning.hits import recorded_share, region_in_simulation
from core.questions.planning.simulation import season_count
from core.questions.record.observed import filled, recorded, site_levels
from core.storage.library import daily_values
from core.study.level import Percentile
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE

_LEVELS = (Percentile(75), Percentile(90), Percentile(95))
_SHARE = 0.5
_RARE = Percentile(98)
_FEWEST_SEASONS = 4
_BLOCKS = 3  # of simulated seasons; far more than the half that they are set against


@memoize
def check_simulator(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """Count the days on which half of a region passes its own percentile, in the simulation and in the record."""
    daily_values(study)  # says why, if there is nothing to count
    today = find_climate(study)
    record = study.whole_record
    rows = []
    for level in _LEVELS:
        hits = reaches(region_in_simulation(study, region, today).share(today, level), _SHARE)
        hits = hits.reshape(1, season_count(study), -1)
        simulated = _measures(hits, np.ones(hits.shape[1:], bool))
        daily = recorded_share(study, region, today, record, level)
        counted = _measures(daily.hits(_SHARE)[:, record.days_by_season], daily.is_known[record.days_by_season])
        rows += [(str(level), name, simulated[name], counted[name]) for name in simulated]
    return pd.DataFrame(rows, columns=["level", "measure", "simulated", "counted"])


@memoize
@one_blas_thread
def unseen_days(study: FittedStudy, region: StudyRegion) -> pd.DataFrame:
    """Deal the seasons into two halves, and predict each one's widespread days from a simulator fitted to the other.

    The levels are each half's own percentiles, so this tests the dependence alone.
    """
    record = study.whole_record
    if record.length < _FEWEST_SEASONS:
        raise FiretailError(f"Two halves need {_FEWEST_SEASONS} seasons, and '{study.name}' has {record.length}.")
    simulated = region_in_simulation(study, region, find_climate(study))
    sites = np.arange(len(simulated.members))
    reported = recorded(study, simulated.members, record)
    values = np.where(
        is_known(simulated.shares @ ~np.isnan(reported)), filled(study, simulated.members, record)[1], np.nan
    )
    halves = record.days_by_season[::2], record.days_by_season[1::2]

    def days_at_shares(days: np.ndarray) -> np.ndarray:
        days = days[:, ~np.isnan(days).any(axis=0)]
        share = simulated.shares @ at_or_above(days, site_levels(days, _RARE))
        return reaches(share, SHARES[:, None]).mean(axis=1) * record.season_days

    frames = []
    for name, unseen, seen in zip("AB", halves, halves[::-1], strict=True):
        simulator = fit_few_sites(values[:, seen])
        blocks = [simulator.scores(simulator.factors(seen.shape[1], 0, block), sites) for block in range(_BLOCKS)]
        predicted = days_at_shares(np.hstack(blocks).reshape(len(sites), -1))
        columns = {"half": name, "share": SHARES, "predicted": predicted}
        frames.append(pd.DataFrame(columns | {"seen": days_at_shares(values[:, unseen.ravel()])}))
    return pd.concat(frames, ignore_index=True)


def _measures(hits: np.ndarray, known: np.ndarray) -> dict[str, float]:
    """`hits` has shape (draws, seasons, days), and `known` (seasons, days). Each measure is in days a season."""
    days = known.shape[1]
    usable = known.mean(axis=1) >= LEAST_COVERAGE
    totals = hits[:, usable].sum(axis=2) / known[usable].mean(axis=1)
    known_runs = starts_long_spell(known)
    return {
        "days hit": float(hits[:, known].mean() * days) if known.any() else np.nan,
        "three days running": float(starts_long_spell(hits)[:, known_runs].mean() * days)
        if known_runs.any()
        else np.nan,
        "spread between seasons": float(totals.std(axis=1, ddof=1).mean()) if usable.sum() > 1 else np.nan,
    }
