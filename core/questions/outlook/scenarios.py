"""A driver's phases, such as El Niño, and what the season after the record may bring by the trend and driver alone."""

import contextlib

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.outlook.season_effects import Counts, fit_effects
from core.extremes.outlook.season_outlook import Hindcasts, hindcasts, predict
from core.memo import memoize
from core.questions.outlook import drivers
from core.study.study import FittedStudy, StudyRegion

_ENSO_BORDER = 0.5  # NOAA's, in degrees of ONI


class NoOutlookError(FiretailError):
    """The region's record is too short, or too seldom reaches the level."""

    def __init__(self, region: StudyRegion, reason: str) -> None:
        super().__init__(f"There is no outlook for {region.name} at this level: {reason}.")
        self.reason = reason


def phases(study: FittedStudy) -> dict[str, float]:
    """Give the driver's median in the record's El Niño, neutral and La Niña seasons, or in another driver's thirds."""
    if not study.driver:
        return {}
    past = study.driver.values[:-1]
    low, high = (-_ENSO_BORDER, _ENSO_BORDER) if study.driver.is_enso else np.nanquantile(past, [1 / 3, 2 / 3])
    names = ("El Niño", "Neutral", "La Niña") if study.driver.is_enso else ("High", "Middle", "Low")
    groups = zip(names, (past[past >= high], past[(low < past) & (past < high)], past[past <= low]), strict=True)
    return {name: float(np.sort(values)[len(values) // 2]) for name, values in groups if len(values)}


def driver_range(study: FittedStudy) -> tuple[float, float]:
    """Give the lowest and highest value that the driver had in the study's seasons."""
    assert study.driver
    return float(np.nanmin(study.driver.values[:-1])), float(np.nanmax(study.driver.values[:-1]))


def driver_value(study: FittedStudy, given: str | float) -> float:
    """Read a phase's name, or a number within what the record has seen."""
    if not study.driver:
        raise FiretailError(f"'{study.name}' has no driver, such as El Niño. Fit it again with one.")
    plain = str.maketrans(" ñ−", "-n-")
    text = str(given).strip().casefold().translate(plain)
    known = phases(study)
    for name, value in known.items():
        if text == name.casefold().translate(plain):
            return value
    try:
        value = float(text)
    except ValueError:
        raise FiretailError(f"The driver must be {', '.join(known)} or a number, not '{str(given)[:40]}'.") from None
    low, high = driver_range(study)
    if not low - 1e-6 <= value <= high + 1e-6:
        raise FiretailError(
            f"{study.driver.name} of {value:g} is outside what the record has seen, {low:.3g} to {high:.3g}, "
            "so it cannot say what such a season brings."
        )
    return value


def scenario(study: FittedStudy, region: StudyRegion, driver: str | float | None, level: str | None) -> pd.DataFrame:
    """Predict the season after the record from the trend and a value of the driver. See `Region.outlook`."""
    drivers.check_length(study)
    levels = drivers.season_counts(study).levels
    if (level := level or levels[0]) not in levels:
        raise FiretailError(f"An outlook's level must be one of {', '.join(levels)}, not '{level[:40]}'.")
    terms = drivers.terms_of(study)
    coming = [len(study.seasons) / 10]
    if driver is not None:
        coming.append(driver_value(study, driver))
    elif study.driver:
        low, high = driver_range(study)
        coming.append(study.driver.values[-1] if low <= study.driver.values[-1] <= high else terms[:, 1].mean())

    peers, index = drivers.Peers.of(study, region)
    kinds = {"bad": drivers.bad_days(study, peers, levels.index(level))}
    with contextlib.suppress(NoDailyValuesError):
        kinds["widespread"] = drivers.widespread_days(study, peers, levels.index(level), index)
    days = int(np.ceil(study.whole_record.season_days))
    rows = {}
    past = {}
    for kind, counts in kinds.items():
        has_diverged = fit_effects(counts, terms).diverged[index]
        if failure := drivers.NOT_CONVERGED if has_diverged else drivers.why_unfitted(region, counts[index]):
            if kind == "bad":
                raise NoOutlookError(region, failure)
            continue
        tested = _tested(study, counts, days)[index]
        past[kind] = pd.DataFrame({"observed": counts[index].whole} | vars(tested), study.seasons).to_dict()
        for season, used, gain in (("outlook", len(coming), float(tested.gain.value)), ("average", 0, np.nan)):
            found = predict(counts, terms[:, :used], np.array([coming[:used]]), days)[index, 0]
            rows[kind, season] = float(found.mean), *map(int, found.interval), float(found.chance_of_any), gain
    labels = pd.MultiIndex.from_tuples(rows, names=["kind", "season"])
    table = pd.DataFrame(list(rows.values()), labels, ["days", "low", "high", "chance_of_any", "skill"])
    table.attrs = {"season": study.seasons.stop, "model": "trend and driver" if study.driver else "trend", "past": past}
    if study.driver:
        table.attrs |= {
            "value": float(coming[1]),
            "driver": dict(zip(study.seasons, study.driver.values, strict=False)),
        }
    return table


@memoize
def _tested(study: FittedStudy, counts: Counts, days: int) -> Hindcasts:
    return hindcasts(counts, drivers.terms_of(study), days)
