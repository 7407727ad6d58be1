"""A day's values from its steps.

The drought factor is the same all day, so the step with the highest FFDI can be told from temperature, humidity
and wind alone. A day keeps that step's weather, and FFDI is computed once, as for any daily readings.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.dataset.ffdi import weather_term
from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.quality.ranges import check_ranges
from core.ingest.readings import PARTIAL_RAIN, STEP_TEMPERATURE, Input, Readings
from core.ingest.roles import MOISTURE, WINDS
from core.ingest.subdaily.rain import daily_rain, usual_steps
from core.ingest.subdaily.zones import DAY
from core.ingest.weather import humidity_of, wind_of
from core.wording import some

_THREE = 15 * 60
_STANDARD_PRESSURE_HPA = np.array(1013.25)
_WARMEST_HOURS = (10.5, 18.5)
_HEAVY_RAIN_MM = 25  # in a day; most places have only a few such days a year


def days_reached(moments: np.ndarray) -> np.ndarray:
    """Every day that steps at these local moments can give a value to. The evening's rain is the next day's."""
    return np.arange(
        moments.min().astype("datetime64[D]"), moments.max().astype("datetime64[D]") + np.timedelta64(2, "D")
    )


def to_days(steps: Readings, options: ImportOptions, quantity: str, findings: Findings) -> Readings:
    """`steps` has rising local moments for dates, and its sites share one clock."""
    rain = steps.values.keys() & {each.role for each in steps.inputs if each.meaning.role == "rain"}
    air = {role: values for role, values in steps.values.items() if role not in rain}
    check_ranges(replace(steps, values=air), findings)
    dates = days_reached(steps.dates)
    minutes = steps.dates.astype(int)
    days = dates.astype(int)
    described = {each.role: each for each in steps.inputs}
    daily: dict[str, np.ndarray] = {}
    timings: dict[str, str] = {}

    for role in rain:
        daily[role], partial = daily_rain(minutes, steps.values[role], described[role], days, findings)
        # The last evening's rain falls to a day that the record does not reach.
        daily[role][partial & (days * DAY + DAY // 2 > minutes[-1])[:, None]] = np.nan
        if quantity or role != "rain":
            _drop_partial_rain(steps, described[role].name, dates, daily[role], partial, findings)
        else:
            daily[PARTIAL_RAIN] = np.where(partial, 1.0, np.nan)

    def pick(score: np.ndarray, roles: Sequence[str], is_peak: bool) -> dict[str, np.ndarray]:
        rows = _chosen_steps(minutes, score, days, is_peak)
        if is_peak and not steps.sites.is_grid:
            highest = np.full(rows.shape, np.nan)
            np.fmax.at(highest, minutes // DAY - days[0], score)
            _warn_of_lost_extremes(steps, described[roles[0]].name, dates, highest, rows < 0, findings)
        return {role: np.where(rows >= 0, np.take_along_axis(air[role], rows, 0), np.nan) for role in roles}

    is_peak = options.daily == "max"
    is_ffdi = not quantity and not air.keys() & {"ffdi", "value"}
    moisture, winds = ([role for role in roles if role in air] for roles in (MOISTURE, WINDS))
    if "temperature" in air:
        _check_daily_cycle(steps, air["temperature"], findings)
    if "temperature" in air and moisture and (winds or quantity):
        moisture += ["pressure"] if "pressure" in air else []
        # Where the pressure comes by the day, any fixed one will do to tell which step is the worst.
        humidity = humidity_of({"pressure": _STANDARD_PRESSURE_HPA} | air, air["temperature"])
        score = weather_term(air["temperature"], humidity, wind_of(air)) if winds else -humidity
        daily |= pick(score, ["temperature", *moisture, *winds], is_peak)
        daily[STEP_TEMPERATURE] = daily["temperature"]
        timing = "3 pm" if not is_peak else "minimum" if quantity else _peak_name(minutes, score)
        timings |= dict.fromkeys(["temperature", *moisture, *winds], timing)
    elif winds:
        daily |= pick(wind_of(air), winds, is_peak and not is_ffdi)
        timings |= dict.fromkeys(winds, "maximum" if is_peak and not is_ffdi else "3 pm")
    for role in air.keys() - daily.keys():
        # Beside daily weather, the 3 pm reading is the usual partner of the day's maximum temperature.
        is_extreme = role == "temperature" if is_ffdi else is_peak
        is_lowest = described[role].meaning.role in MOISTURE
        daily |= pick(-air[role] if is_lowest else air[role], [role], is_extreme)
        timings[role] = "3 pm" if not is_extreme else "minimum" if is_lowest else "maximum"
        if role == "ffdi" and is_extreme:
            timings[role] = _peak_name(minutes, air[role])
    if STEP_TEMPERATURE in daily:  # the drought index takes the day's maximum
        daily["temperature"] = np.fmax(
            pick(air["temperature"], ["temperature"], True)["temperature"], daily["temperature"]
        )
    inputs = [_retimed(each, timings.get(each.role, "")) for each in steps.inputs]
    return replace(steps, dates=dates, values=daily, inputs=inputs)


def _are_extreme(measured: np.ndarray, is_whole: np.ndarray) -> np.ndarray:
    """Days × sites: what a site's whole days reach less than once in two years, or in a short record only once."""
    levels = np.full(measured.shape[1], np.inf)
    for site in range(len(levels)):
        highest_first = -np.sort(-measured[is_whole[:, site] & ~np.isnan(measured[:, site]), site])
        if len(highest_first) > 1:
            levels[site] = highest_first[max(len(highest_first) // (2 * 365), 1)]
    return measured > levels


def _drop_partial_rain(
    steps: Readings, name: str, dates: np.ndarray, rain: np.ndarray, partial: np.ndarray, findings: Findings
) -> None:
    """Where rain is the dataset, blank the days with gaps, in place. Storms stay, since gauges fail in them."""
    is_storm = np.zeros_like(partial)
    if not steps.sites.is_grid and 2 * partial.sum() < np.count_nonzero(~np.isnan(rain)):
        is_storm = partial & (_are_extreme(rain, ~partial) | (rain >= _HEAVY_RAIN_MM))
        is_storm &= (dates.astype(int) * DAY - DAY // 2 > steps.dates[0].astype(int))[:, None]  # not the first morning
    if is_storm.any():
        findings.warn(
            "partial_rain",
            f"{steps.source}: {name!r} lacks some hours of {some(dates[is_storm.any(axis=1)])}. So that the wettest "
            "days are not lost, the rain that was measured is kept. It may be too low.",
        )
    if (partial & ~is_storm & (rain > 0)).any():
        findings.note("partial_rain", f"Days on which {name!r} lacks some hours are missing, unless they were storms.")
    rain[partial & ~is_storm] = np.nan


def _warn_of_lost_extremes(
    steps: Readings, name: str, dates: np.ndarray, measured: np.ndarray, is_lost: np.ndarray, findings: Findings
) -> None:
    """Of a day that is left out for its gaps, although the part that was measured is among the record's extremes."""
    if (is_extreme := is_lost & _are_extreme(measured, ~is_lost)).any():
        findings.warn(
            "lost_extreme",
            f"{steps.source}: {some(dates[is_extreme.any(axis=1)])} would be among the most extreme days, but the "
            f"afternoon's readings of {name!r} are missing. Fill them in, or the extremes are understated.",
        )


def _retimed(described: Input, timing: str) -> Input:
    return replace(described, meaning=replace(described.meaning, timing=timing))


def _peak_name(minutes: np.ndarray, score: np.ndarray) -> str:
    gaps = np.diff(minutes[~np.isnan(score).all(axis=1)])
    step = np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) else 60
    if step >= 120:
        return f"{step / 60:.0f}-hourly peak"
    return "hourly peak" if step > 45 else "half-hourly peak" if step > 20 else "sub-hourly peak"


def _chosen_steps(minutes: np.ndarray, score: np.ndarray, days: np.ndarray, is_peak: bool) -> np.ndarray:
    """Days × sites: the row of the highest score, or of 3 pm; -1 where the day lacks its afternoon.

    An afternoon has a reading within 90 minutes of 3 pm, and on both sides of it within three hours unless the
    steps are longer than that.
    """
    chosen = np.full((len(days), score.shape[1]), -1)
    rows = np.flatnonzero(~np.isnan(score).all(axis=1))
    if len(rows) < 2:
        return chosen
    minutes = minutes[rows]
    score = score[rows]
    held, starts, day = np.unique(minutes // DAY, return_index=True, return_inverse=True)
    late = minutes % DAY - _THREE
    steps = usual_steps(minutes)
    present = ~np.isnan(score)

    def has(times: np.ndarray) -> np.ndarray:
        return np.logical_or.reduceat(present & times[:, None], starts)

    if is_peak:
        sparse = steps > 180
        near = np.abs(late) <= np.where(sparse, 120, 90)
        sides = has((late >= -180) & (late <= 0)) & has((late >= 0) & (late <= 180))
        is_whole = has(near) & (sides | has(near & sparse))
    else:
        is_whole = has(np.abs(late) <= np.clip(steps / 2, 30, 90))
        score = np.where(present, -np.abs(late)[:, None].astype(np.float32), np.nan)
    is_best = score == np.fmax.reduceat(score, starts)[day]
    best = np.maximum.reduceat(np.where(is_best, rows.astype(np.int32)[:, None], -1), starts)
    chosen[held - days[0]] = np.where(is_whole, best, -1)
    return chosen


def _check_daily_cycle(steps: Readings, temperature: np.ndarray, findings: Findings) -> None:
    """Stamps in another zone than they seem put the heat of the day in the night."""
    counts = (~np.isnan(temperature)).sum(axis=1)
    hours = (steps.dates.astype(int) % DAY // 60)[counts > 0]
    means = np.nansum(temperature, axis=1)[counts > 0] / counts[counts > 0]
    held, times = np.unique(hours, return_counts=True)
    if len(held) >= 4 and np.ptp(held) >= 18 and times.min() >= 10:
        by_hour = np.bincount(hours, means)[held] / times
        warmest = held[by_hour.argmax()]
        if np.ptp(by_hour) > 3 and not _WARMEST_HOURS[0] < warmest < _WARMEST_HOURS[1]:
            findings.warn(
                "time_zone",
                f"{steps.source}: the days are warmest at {warmest}:00 local time, so the zone is probably wrong, "
                "and with it the days. --timezone UTC reads a table's unmarked times as UTC, and keeps a NetCDF "
                "file's times as they are written.",
            )
