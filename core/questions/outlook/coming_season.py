"""The outlook for a season's days at a level. It is statistical, and no weather forecast.

One model follows a single predictor, such as the latest weeks' weather, and the other the trend and the driver. Both
predict only the days that are left, so days that are already counted stay counted.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.outlook import persistence
from core.extremes.outlook.season_effects import FEWEST_SEASONS, Counts
from core.extremes.outlook.season_outlook import FEWEST_TESTS, Hindcasts, Prediction, hindcasts, predict
from core.extremes.outlook.site_average import average_value
from core.memo import memoize
from core.questions.outlook.drivers import NO_OWN_SITE, Peers, check_length, why_unfitted
from core.questions.outlook.scenarios import NoOutlookError, driver_range, driver_value, phases
from core.questions.record.seasons import SeasonHistory, reporting_sites, season_history, site_seasons
from core.study.caveats import Caveat, Weight, by_weight
from core.study.level import Level
from core.study.seasons import RECENT_DAYS
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, first_incomplete_season, season_dates
from core.wording import season_label, written_date

_RECENT_WEATHER = "recent weather"
_LONGEST_LEAD_DAYS = 62  # weather from over two months before a season is not used
_LEAST_MEAN_FFDI = 0.5  # so that a soaking month has a logarithm


@dataclass(frozen=True, eq=False)
class SeasonOutlook:
    """The days to expect at a level in the whole of one season, at a place or at the average place of a region.

    Attributes
    ----------
    season, level
        The year in which it starts, and the level that a day must reach.
    model, basis
        "recent weather", "driver", "past seasons", "trend" or "trend and driver"; and what it rests on, as a phrase.
    days, low, high, counted, usual
        The expected total, and a range that holds nine seasons in ten. Each includes the days that are `counted`
        already. `usual` is the record's average.
    phases
        The driver's value in each kind of season, such as "El Niño". Empty for a study without a driver.
    past, skill
        By earlier season, the days `observed` after the outlook's date, beside the fields of `skill`: what would
        have been predicted for them, and how that and its rivals scored.
    """

    season: int
    level: str
    model: str
    basis: str
    days: float
    low: float
    high: float
    counted: float
    usual: float
    phases: dict[str, float]
    past: pd.DataFrame
    skill: Hindcasts
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, eq=False)
class _Predictor:
    model: str
    basis: str
    values: np.ndarray
    """For each season, as a regression takes them; NaN where not known."""
    prior_correlation: float = 0.0

    def predict(self, counts: Counts, days: int) -> Prediction:
        return persistence.predict_each_season(counts, self.values, self.prior_correlation, days)


@memoize
def coming_season(
    study: FittedStudy,
    region: StudyRegion,
    level: Level | str | None = None,
    driver: str | float | None = None,
    season: int | None = None,
) -> SeasonOutlook:
    """Predict a season's days at a level.

    Parameters
    ----------
    study, region, level
        As for `season_history`.
    driver
        A phase's name or a number, which scales the days that are left. By default, what is known of it.
    season
        One from `season_at`, which gets the model that tests best. By default it is the first season that the record
        does not complete, and the model is the predictor's, as in the `outlook` table.
    """
    check_length(study)
    if not len(region.own):
        raise NoOutlookError(region, NO_OWN_SITE)
    history = season_history(study, region, level).until(season or 0, study.settings.months)
    if failure := why_unfitted(region, _counts(history, history.days, history.days_recorded, history.days_in_season)):
        raise NoOutlookError(region, failure)
    predictor = _predictor(study, region, history)
    rest, skill = _by_predictor(history, predictor)
    model = predictor.model
    basis = predictor.basis
    covariates = [predictor.values] if model == _RECENT_WEATHER else []
    if season and _trend_tests_best(study, season):
        known = _latest_driver(study, history)
        peers = _pooled_with(study, region, history)
        rests, skills = _by_trend(study, peers, history.level, int(history.seasons[-1]))
        rest = rests[peers.index(region)]
        skill = skills[peers.index(region)]
        model = "trend and driver" if known.model == "driver" else "trend"
        basis = f"the trend and {known.basis}" if known.model == "driver" else "the trend"
        covariates = []
    if driver is not None:
        rest = _with_driver(study, _with_peers(study, region, history), rest, driver_value(study, driver), covariates)

    unknown = _with_missed_days(history, predictor, rest)
    counted = float(np.nan_to_num(history.days[-1]))
    low, high = unknown.interval
    return SeasonOutlook(
        season=int(history.seasons[-1]),
        level=history.level,
        model=model,
        basis=basis,
        days=counted + float(unknown.mean),
        low=counted + float(low),
        high=counted + float(max(high, unknown.mean)),
        counted=counted,
        usual=history.average,
        phases=phases(study),
        past=pd.DataFrame({"observed": remaining_counts(history).whole} | vars(skill), history.seasons),
        skill=skill,
        sites=tuple(study.sites.ids_of(region.own)),
        caveats=_caveats(study, history),
    )


def season_at(study: FittedStudy, today: np.datetime64 | None = None) -> int:
    """Give the season that is under way or next, and never one that the record completes.

    Made-up weather has no today, so by default it takes its record's last day.
    """
    last_date = site_seasons(study).last_date
    if today is None:
        today = last_date if study.about.synthetic else np.datetime64("today")
    return first_incomplete_season(max(today, last_date), study.settings.months)


@memoize
def _trend_tests_best(study: FittedStudy, season: int) -> bool:
    """Compare the two models on the same date in earlier seasons, over the coarsest regions' days above the threshold.

    One choice serves every region and level, because a single region's few seasons would choose by chance.
    """
    histories = _histories(study, Peers.at(study, study.settings.clusters[0]).regions, None, season)
    if not histories:
        return False
    scores = [_by_predictor(each, _predictor(study, region, each))[1].crps for region, each in histories.items()]
    level = next(iter(histories.values())).level
    gain = np.array(scores) - _by_trend(study, tuple(histories), level, season)[1].crps
    return bool(np.isfinite(gain).any(axis=0).sum() >= FEWEST_TESTS and np.nansum(gain) > 0)


@memoize
def _by_trend(
    study: FittedStudy, regions: tuple[StudyRegion, ...], level: str, season: int
) -> tuple[Prediction, Hindcasts]:
    """Predict all the regions whose slopes are pooled, since one costs as much as all."""
    pooled = [season_history(study, region, level).until(season, study.settings.months) for region in regions]
    counts, terms = _regression(study, pooled, [_latest_driver(study, pooled[0]).values])
    days = pooled[0].days_left
    return predict(counts[:, :-1], terms[:-1], terms[-1:], days)[:, 0], hindcasts(counts, terms, days)


def _by_predictor(history: SeasonHistory, predictor: _Predictor) -> tuple[Prediction, Hindcasts]:
    predicted = predictor.predict(remaining_counts(history), history.days_left)
    return predicted[-1], persistence.score_each_season(remaining_counts(history), predicted)


def _with_driver(
    study: FittedStudy, pooled: list[SeasonHistory], rest: Prediction, value: float, covariates: list[np.ndarray]
) -> Prediction:
    """Scale by the driver's effect beyond the `covariates`, from its latest known value or its mean to this one."""
    assert study.driver
    usual_months = _in_seasons(study, study.driver.values, pooled[0])
    known = np.nan_to_num(_latest_driver(study, pooled[0]).values[-1], nan=np.nanmean(study.driver.values[:-1]))
    usual_months[-1] = np.clip(known, *driver_range(study))
    counts, terms = _regression(study, pooled, [usual_months, *covariates])
    cases = terms[[-1, -1]]
    cases[1, 1] = value
    effect = predict(counts[:, :-1], terms[:-1], cases, rest.season_days)[0]
    mean = np.minimum(rest.mean * effect.mean[1] / effect.mean[0], rest.season_days)
    return Prediction.from_moments(mean, rest.variance * effect.variance[1] / effect.variance[0], rest.season_days)


def _with_missed_days(history: SeasonHistory, predictor: _Predictor, rest: Prediction) -> Prediction:
    if not (missed := history.days_missing[-1]):
        return rest
    elapsed = int(history.days_elapsed[-1])
    to_date = _counts(history, history.days_to_date, history.days_recorded_to_date, history.days_elapsed)
    days = int(rest.season_days + np.ceil(missed))
    return persistence.with_missed_days(rest, predictor.predict(to_date, elapsed)[-1], missed / elapsed, days)


def _pooled_with(study: FittedStudy, region: StudyRegion, history: SeasonHistory) -> tuple[StudyRegion, ...]:
    """List a region among those of its peers that can be fitted, in an order that is the same for each of them."""
    peers = Peers.of(study, region)[0].regions
    fitted = _histories(study, peers, history.level, int(history.seasons[-1]))
    return tuple(peer for peer in peers if peer in fitted or peer == region)


def _with_peers(study: FittedStudy, region: StudyRegion, history: SeasonHistory) -> list[SeasonHistory]:
    """List a region's history, and then those of the regions with which its slopes are pooled."""
    peers = _histories(study, Peers.of(study, region)[0].regions, history.level, int(history.seasons[-1]))
    return [history, *(other for peer, other in peers.items() if peer != region)]


@memoize
def _histories(
    study: FittedStudy, regions: tuple[StudyRegion, ...], level: str | None, season: int
) -> dict[StudyRegion, SeasonHistory]:
    histories = {}
    for region in regions:
        try:
            histories[region] = season_history(study, region, level).until(season, study.settings.months)
        except FiretailError:
            continue  # too little of it has data
    return {region: history for region, history in histories.items() if remaining_counts(history).can_be_fitted}


def _regression(
    study: FittedStudy, histories: list[SeasonHistory], covariates: list[np.ndarray]
) -> tuple[Counts, np.ndarray]:
    """Give the remaining days (regions × seasons) and their terms (seasons × terms), with the coming season last.

    The first term is the decade, which stops at the season after the record. A covariate that is not known for the
    coming season is dropped, and a season that lacks one is left out.
    """
    seasons = histories[0].seasons
    decades = (np.minimum(seasons, study.seasons.stop) - seasons[0]) / 10
    terms = np.column_stack([decades, *(values for values in covariates if np.isfinite(values[-1]))])
    is_known = np.isfinite(terms).all(axis=1)
    remaining = list(map(remaining_counts, histories))
    counts = Counts(is_known * [each.days for each in remaining], is_known * [each.exposure for each in remaining])
    return counts, np.where(np.isfinite(terms), terms, np.nanmean(terms, axis=0))


def remaining_counts(history: SeasonHistory) -> Counts:
    """Count each earlier season's days after the date on which the record ends."""
    recorded = history.days_recorded - history.days_recorded_to_date
    length = history.days_in_season - history.days_elapsed
    return _counts(history, history.days - history.days_to_date, recorded, length)


def _counts(history: SeasonHistory, days: np.ndarray, recorded: np.ndarray, length: np.ndarray) -> Counts:
    """Keep the seasons before the coming one that have 70% of these days."""
    exposure = recorded / np.maximum(length, 1)
    used = (exposure >= LEAST_COVERAGE) & (np.arange(len(days)) < history.coming)
    return Counts(np.where(used, np.maximum(days, 0), 0), np.where(used, exposure, 0))


def _predictor(study: FittedStudy, region: StudyRegion, history: SeasonHistory) -> _Predictor:
    """Take the latest weeks' weather if it is recent enough, or else the driver."""
    first_day = season_dates(int(history.seasons[-1]), study.settings.months)[0]
    lead_days = max(int((first_day - history.last_date).astype(int)) - 1, 0)
    stored = site_seasons(study)
    sites = reporting_sites(study, region)
    is_logged = study.about.is_ffdi  # FFDI is a product of its factors, so sites and seasons differ by ratios
    means = stored.recent_mean[sites.members]
    values = average_value(np.log(np.maximum(means, _LEAST_MEAN_FFDI)) if is_logged else means, sites.weights)
    if lead_days > _LONGEST_LEAD_DAYS or history.seasons[-1] not in stored.seasons or not _can_predict(values):
        return _latest_driver(study, history)
    shown = np.exp(values) if is_logged else values
    weeks = f"the {RECENT_DAYS} days to {written_date(history.last_date)}"
    basis = f"{weeks}, which averaged {shown[-1]:.1f} against a usual {np.nanmean(shown[:-1]):.1f}"
    prior = persistence.WEATHER_CORRELATION * np.exp(-lead_days / persistence.MEMORY_DAYS)
    return _Predictor(_RECENT_WEATHER, basis, values, prior)


def _latest_driver(study: FittedStudy, history: SeasonHistory) -> _Predictor:
    """Take the index in its usual months if they have passed, or else as far as it is known, in every season alike."""
    if driver := study.driver:
        for reading in (driver, driver.latest or driver):
            if _can_predict(values := _in_seasons(study, reading.values, history)):
                timing = f" for {reading.timing}" if reading.timing else ""
                return _Predictor("driver", f"{driver.name}, which was {values[-1]:+.2g}{timing}", values)
    return _Predictor("past seasons", "past seasons alone", np.full(len(history.seasons), np.nan))


def _can_predict(values: np.ndarray) -> bool:
    return bool(np.isfinite(values[-1]) and np.isfinite(values[:-1]).sum() >= FEWEST_SEASONS)


def _in_seasons(study: FittedStudy, values: np.ndarray, history: SeasonHistory) -> np.ndarray:
    """Lay values that start at the study's first season along a history's seasons, with NaN where there is none."""
    return pd.Series(values).reindex(history.seasons - study.seasons.start).to_numpy(float, copy=True)


def _caveats(study: FittedStudy, history: SeasonHistory) -> tuple[Caveat, ...]:
    season = int(history.seasons[-1])
    label = season_label(season, study.settings.months)
    ends = f"The record ends on {written_date(history.last_date)}"
    found = [Caveat("outlook", Weight.DETAIL, "The outlook is statistical, and is not a weather forecast.")]
    if season < season_at(study):
        found.append(Caveat("past", Weight.DECISIVE, f"{ends}. This is the outlook as it stood then: {label} is over."))
    elif season > first_incomplete_season(history.last_date, study.settings.months):
        found.append(Caveat("old_record", Weight.CAUTION, f"{ends}, so the outlook knows none of {label}'s weather."))
    if history.days_missing[-1] >= 0.5:
        found.append(Caveat("estimated", Weight.DETAIL, "Days that went unrecorded are predicted, not taken as mild."))
    return by_weight(found)
