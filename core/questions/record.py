"""What the record itself shows: a region's worst days, and regions that are stretched together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.coverage import reaches, regional_mean, share_at_or_above
from core.extremes.uncertainty import Estimate
from core.memo import remembered
from core.questions.returns import fit_series
from core.storage.library import daily_values
from core.study.study import Region, Study
from core.study.windows import Window


@dataclass(frozen=True, eq=False)
class Together:
    """Days a season, regions × regions, over the days that both report. The diagonal is each region's own."""

    both: Estimate
    if_independent: np.ndarray


@remembered(400 * 2**20, lambda values: values.nbytes)
def recorded(study: Study, members: np.ndarray, window: Window) -> np.ndarray:
    """Sites × the window's days."""
    return daily_values(study).values(window.dates, members)


@remembered(256)
def recorded_risk(study: Study, region: Region, window: Window) -> tuple[float, float]:
    """A fit's observed risk and its standard error, without the fit."""
    from core.extremes.margins import Record
    from core.extremes.risk import observed_risk

    if not len(members := study.fitted_in(region, window)):
        return np.nan, np.nan
    record = Record.of(daily_values(study).values(window.dates, members), window.season, study.about.cap)
    risk = Estimate.of(observed_risk(record, record.quantiles(study.settings.quantile)))
    return float(risk.value), float(risk.error)


@remembered(32)
def ranked_days(study: Study, region: Region) -> pd.DataFrame:
    """Every day of the study's seasons, worst first by the mean over the region's area."""
    whole = study.whole_record
    values = recorded(study, region.members, whole)
    mean = regional_mean(values, study.areas(region)[region.members])
    if np.isnan(mean).all():
        raise FiretailError(f"On no day does half of the area of {region.name} report.")
    curve = fit_series(mean, whole, study)
    days = pd.DataFrame(
        {
            "date": whole.dates.astype(str),
            "mean": mean,
            "highest": np.fmax.reduce(values, axis=0),
            "highest_at": study.sites.ids[region.members][np.nan_to_num(values, nan=-np.inf).argmax(axis=0)],
            "sites_reporting": (~np.isnan(values)).sum(axis=0),
            "return_period_years": np.where(mean > curve.tail.threshold, curve.period(mean), np.nan),
        }
    )
    days = days.dropna(subset="mean").sort_values("mean", ascending=False, kind="stable", ignore_index=True)
    days.insert(0, "rank", np.arange(1, len(days) + 1))
    return days


def one_day(study: Study, date: np.datetime64) -> np.ndarray:
    source = daily_values(study)
    values = source.values(np.array([date], "datetime64[D]"), np.arange(len(study.sites)))[:, 0]
    if np.isnan(values).all():
        dates = source.dataset.dates
        raise FiretailError(f"The record has no values on {date}. It runs from {dates[0]} to {dates[-1]}.")
    return values


def season_maxima(study: Study, site: int) -> np.ndarray:
    """A season with many gaps may have missed its worst day, so it counts only if that is among the higher half."""
    whole = study.whole_record
    maxima = whole.season_maxima(recorded(study, np.array([site]), whole)[0])
    is_whole = ~np.isnan(study.climate.season_q98[:, site])
    return np.where(is_whole | (maxima > (np.median(maxima[is_whole]) if is_whole.any() else np.inf)), maxima, np.nan)


@remembered(64)
def together(study: Study, regions: tuple[Region, ...], window: Window, level: float, share: float) -> Together:
    """How often two regions have a widespread day at once. No model spans regions, so this is counted."""
    values = recorded(study, np.arange(len(study.sites)), window)

    def daily_share(region: Region) -> np.ndarray:
        # A station that is closed for the whole window would otherwise count as area that fails to report.
        sites = region.members[study.margins_in(window).in_window[region.members]]
        return share_at_or_above(values[sites], study.areas(region)[sites], level)

    shares = np.array([daily_share(region) for region in regions])
    bad, known = reaches(shares, share).astype(np.float32), (~np.isnan(shares)).astype(np.float32)

    def replicates(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        by_season = np.array(
            [left[:, days] @ right[:, days].T for days in window.season == np.arange(window.length)[:, None]]
        )
        return by_season.sum(axis=0) - np.concatenate([np.zeros_like(by_season[:1]), by_season])

    with np.errstate(divide="ignore", invalid="ignore"):
        shared = replicates(known, known)
        alone = bad @ known.T / shared[0]
        both = Estimate.of(replicates(bad, bad) / shared * window.season_days)
    return Together(both, alone * alone.T * window.season_days)
