"""What the record itself shows: a region's worst days, and regions that are stretched together."""

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.coverage import regional_mean
from core.extremes.uncertainty import Estimate
from core.memo import remembered
from core.questions.returns import fit_series
from core.storage.library import daily_values
from core.study.study import Region, Study
from core.study.windows import Window


@remembered(400 * 2**20, lambda values: values.nbytes)
def recorded(study: Study, members: np.ndarray, window: Window) -> np.ndarray:
    """Sites × the window's days."""
    return daily_values(study).values(window.dates, members)


@remembered(256)
def recorded_risk(study: Study, members: np.ndarray, window: Window) -> tuple[float, float]:
    """A fit's observed risk and its standard error, without the fit."""
    from core.extremes.margins import Record
    from core.extremes.risk import observed_risk

    if not len(members):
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
    curve = fit_series(mean, whole, study, region.members)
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
