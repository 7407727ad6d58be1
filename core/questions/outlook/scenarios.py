"""Scenarios for the season after the record: what it may bring if the driver takes a chosen value.

They rest on the trend and the driver alone. `coming_season` is the outlook from all that the record knows.
"""

from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.outlook.season_effects import Counts, fit_effects
from core.extremes.outlook.season_outlook import Hindcasts, Prediction, hindcasts, predict
from core.memo import memoize
from core.questions.outlook.drivers import (
    NOT_CONVERGED,
    Peers,
    bad_days,
    check_length,
    season_counts,
    terms_of,
    why_unfitted,
    widespread_days,
)
from core.study.study import FittedStudy, StudyRegion

FEWEST_TESTS = 5
"""Skill is not stated from fewer past seasons."""

_ENSO_BORDER = 0.5  # NOAA's, in degrees of ONI
_LEAST_GAIN = 0.005  # a gain that rounds to under 1% is none
_SIMILAR_SEASONS = 4
_CURVE_POINTS = 25


@dataclass(frozen=True)
class Phase:
    """A kind of season, such as El Niño."""

    key: str
    label: str
    value: float
    """The median of the record's seasons of this kind."""


@dataclass(frozen=True, eq=False)
class Skill:
    """From past seasons, each predicted from earlier ones only."""

    past: Hindcasts

    @property
    def seasons(self) -> int:
        """How many were tested."""
        return int(np.isfinite(self.past.crps).sum())

    @property
    def scores(self) -> dict[str, np.ndarray]:
        """Each tested season's CRPS in days, for the outlook and then its rivals."""
        past = self.past
        tested = np.isfinite(past.crps)
        return {
            "this outlook": past.crps[tested],
            "the last ten seasons": past.recent_crps[tested],
            "all past seasons": past.all_crps[tested],
            "an average season": past.plain_crps[tested],
        }

    @property
    def mean_scores(self) -> dict[str, float]:
        """The mean CRPS of each, in days."""
        return {name: float(scores.mean()) for name, scores in self.scores.items()}

    @property
    def is_tested(self) -> bool:
        """Whether enough seasons were tested to state a skill."""
        return self.seasons >= FEWEST_TESTS

    @property
    def rival(self) -> str:
        """The one that did best."""
        scores = self.scores
        return min(list(scores)[1:], key=lambda name: scores[name].sum())

    @property
    def gain(self) -> IntervalEstimate:
        """The CRPS skill score, 1 − the outlook's CRPS / that rival's; NaN if too few seasons were tested."""
        if not self.is_tested:
            return IntervalEstimate(np.array(np.nan), np.array(np.nan), 1)
        own = self.scores["this outlook"]
        rival = self.scores[self.rival]
        saved = (rival - own) / max(rival.mean(), 1e-9)
        return IntervalEstimate(saved.mean(), saved.std(ddof=1) / np.sqrt(len(saved)), len(saved) - 1)

    @property
    def has_any(self) -> bool:
        """Whether the outlook beat every rival."""
        return bool(self.gain.value >= _LEAST_GAIN)


@dataclass(frozen=True, eq=False)
class DayOutlook:
    """For one kind of day."""

    record: np.ndarray
    """Each season's count; NaN for one that was left out."""
    coming: Prediction
    average: Prediction
    curve: Prediction
    """At the outlook's `curve_values`."""
    skill: Skill
    failure: str
    """Why the predictions are not to be shown."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """One scenario, for one region."""

    season: int
    """The one after the record. The trend is carried no further."""
    value: float | None
    """Of the driver, if the study has one."""
    level: str
    bad: DayOutlook
    """Days at the level, at the average place."""
    widespread: DayOutlook | None
    """Days on which half of the area is; None for a reader's own region without daily values."""
    curve_values: np.ndarray
    similar: np.ndarray
    """Indices of the seasons whose driver was nearest, the nearest first."""


def outlook_levels(study: FittedStudy) -> tuple[str, ...]:
    """Name the levels that a scenario can have. The threshold comes first."""
    check_length(study)
    return season_counts(study).levels


def phases(study: FittedStudy) -> list[Phase]:
    """List El Niño, neutral and La Niña, or another driver's thirds, as far as the record has them."""
    if not study.driver:
        return []
    past = study.driver.values[:-1]
    if study.driver.is_enso:
        low, high = -_ENSO_BORDER, _ENSO_BORDER
        labels = {"el-nino": "El Niño", "neutral": "Neutral", "la-nina": "La Niña"}
    else:
        low, high = np.nanquantile(past, [1 / 3, 2 / 3])
        labels = {"high": "High", "middle": "Middle", "low": "Low"}
    groups = past[past >= high], past[(low < past) & (past < high)], past[past <= low]
    return [
        Phase(key=key, label=label, value=float(np.sort(values)[len(values) // 2]))
        for (key, label), values in zip(labels.items(), groups, strict=True)
        if len(values)
    ]


def driver_range(study: FittedStudy) -> tuple[float, float]:
    """Give the lowest and highest value that the driver had in the study's seasons."""
    assert study.driver
    return float(np.nanmin(study.driver.values[:-1])), float(np.nanmax(study.driver.values[:-1]))


def driver_value(study: FittedStudy, given: str | float) -> float:
    """Read a phase's name, or a number within what the record has seen."""
    if not study.driver:
        raise FiretailError(f"'{study.name}' has no driver. Fit one with `firetail precompute {study.name} --driver`.")
    text = str(given).strip().casefold()
    known = phases(study)
    for phase in known:
        if text.replace(" ", "-").replace("ñ", "n") == phase.key:
            return phase.value
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        names = ", ".join(phase.label for phase in known)
        raise FiretailError(f"The driver must be {names} or a number, not '{str(given)[:40]}'.") from None
    low, high = driver_range(study)
    if not low - 1e-6 <= value <= high + 1e-6:
        raise FiretailError(
            f"{study.driver.name} of {value:g} is outside what the record has seen, {low:.3g} to {high:.3g}, "
            "so it cannot say what such a season brings."
        )
    return value


def known_value(study: FittedStudy) -> float | None:
    """Give the driver's own value for the season after the record, if the index had it and the record has its like."""
    return _if_seen(study, float(study.driver.values[-1])) if study.driver else None


def latest_value(study: FittedStudy) -> float | None:
    """Give that, or else the driver's latest known value."""
    if study.driver and study.driver.latest:
        return _if_seen(study, float(study.driver.latest.values[-1]))
    return known_value(study)


def _if_seen(study: FittedStudy, value: float) -> float | None:
    low, high = driver_range(study)
    return value if low <= value <= high else None


def outlook(
    study: FittedStudy, region: StudyRegion, driver: str | float | None = None, level: str | None = None
) -> Outlook:
    """Predict the season after the record from the trend and a value of the driver.

    Parameters
    ----------
    study, region
        The region's slopes are pooled with those of its peers.
    driver
        A phase's name or a number. By default, the index's own value for that season, or else its mean.
    level
        One of `outlook_levels`. By default, each site's threshold.

    Returns
    -------
    The days at the level at the average place, and the widespread days, each with its skill in past seasons.
    """
    levels = outlook_levels(study)
    if (level := level or levels[0]) not in levels:
        raise FiretailError(f"An outlook's level must be one of {', '.join(levels)}, not '{level[:40]}'.")
    value = known_value(study) if driver is None else driver_value(study, driver)
    coming = np.array([[len(study.seasons) / 10]])
    curve_values = np.empty(0)
    if study.driver:
        value = float(np.nanmean(study.driver.values[:-1])) if value is None else value
        curve_values = np.linspace(*driver_range(study), _CURVE_POINTS)
        coming = np.column_stack(np.broadcast_arrays(coming[0], np.append(value, curve_values)))

    peers, index = Peers.of(study, region)
    bad = _day_outlook(study, region, bad_days(study, peers, levels.index(level)), index, coming)
    try:
        counts = widespread_days(study, peers, levels.index(level), index)
        widespread = _day_outlook(study, region, counts, index, coming)
    except NoDailyValuesError:
        widespread = None
    similar = np.flatnonzero(np.isfinite(bad.record))[::-1]
    if study.driver and value is not None:
        similar = similar[np.argsort(np.abs(study.driver.values[similar] - value), kind="stable")]
    return Outlook(
        season=study.seasons.stop,
        value=value,
        level=level,
        bad=bad,
        widespread=widespread,
        curve_values=curve_values,
        similar=similar[:_SIMILAR_SEASONS],
    )


def _day_outlook(study: FittedStudy, region: StudyRegion, counts: Counts, index: int, coming: np.ndarray) -> DayOutlook:
    """Predict the scenario in the first row of `coming`, and trace the curve with the others."""
    terms = terms_of(study)
    predicted = predict(counts, terms, coming, _season_days(study))
    average = predict(counts, terms[:, :0], coming[:1, :0], _season_days(study))
    return DayOutlook(
        record=counts.whole[index],
        coming=predicted[index, 0],
        average=average[index, 0],
        curve=predicted[index, 1:],
        skill=Skill(_past_outlooks(study, counts)[index]),
        failure=NOT_CONVERGED if fit_effects(counts, terms).diverged[index] else why_unfitted(region, counts[index]),
    )


@memoize
def _past_outlooks(study: FittedStudy, counts: Counts) -> Hindcasts:
    return hindcasts(counts, terms_of(study), _season_days(study))


def _season_days(study: FittedStudy) -> int:
    return int(np.ceil(study.whole_record.season_days))
