"""Rain at several steps a day, added up over the 24 hours to 9 am, as the drought index expects.

Times are whole minutes of local time, and values are steps × sites.
"""

import re
from dataclasses import replace

import numpy as np
from scipy.ndimage import percentile_filter

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.readings import Input
from core.ingest.subdaily import overlaps
from core.ingest.subdaily.overlaps import NINE, WET_MM
from core.ingest.subdaily.zones import DAY
from core.ingest.units import is_rate

_SHORT_GAP = 180
_MOST_BRIDGED = 240
_AIRPORT_HOURLY = ("p01i", "p01m")
_OWN_RAIN = "Give the rain since the row before, or the days' totals in a file of their own."
_SLACK = 20
"""Minutes of a day that may go unmeasured: a station reports a little early or late."""


def rain_day(minutes: np.ndarray) -> np.ndarray:
    """The day whose 9 am closes the 24 hours that hold each moment, counted from 1970."""
    return (minutes - NINE - 1) // DAY + 1


def span_by_name(described: Input) -> int:
    """The minutes that a value stands for whatever the step, or 0. ERA5's is an hour, however few were downloaded."""
    if (described.name == "tp" and described.units == "m") or described.name in _AIRPORT_HOURLY:
        return 60
    if hours := re.search(r"(?<![\d/])(\d\d?)[ _-]?h(ou)?r?s?(?![a-z])", described.name, re.IGNORECASE):
        return 60 * int(hours[1]) if int(hours[1]) in (1, 2, 3, 6, 12) else 0
    minutes = re.search(r"last (\d+) min", described.name)
    return int(minutes[1]) if minutes else 0


def daily_rain(
    minutes: np.ndarray, values: np.ndarray, described: Input, days: np.ndarray, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    """What was measured on each of these consecutive days, and whether that is only a part of the day."""
    totals = np.full((len(days), values.shape[1]), np.nan)
    partial = np.zeros((len(days), values.shape[1]), bool)
    is_regular = _is_regular(minutes)
    measured = values > -WET_MM
    # Sites that lack the same steps are taken together: on a grid, that is all the land.
    alike: dict[bytes, list[int]] = {}
    for site, pattern in enumerate(np.packbits(measured, axis=0).T):
        alike.setdefault(pattern.tobytes(), []).append(site)
    for sites in map(np.array, alike.values()):
        rows = np.flatnonzero(measured[:, sites[0]])
        if len(rows) < 2:
            continue
        series = np.maximum(values[np.ix_(rows, sites)], 0).astype(float)
        kept, own = _without_overlaps(minutes[rows], series, described, findings)
        rows = rows[kept]
        if len(rows) < 2:
            continue
        times = minutes[rows]
        amounts, reach = _amounts(times, series[kept], own, is_regular or _is_regular(times), findings)
        held, starts = np.unique(rain_day(times), return_index=True)
        totals[np.ix_(held - days[0], sites)] = np.add.reduceat(amounts, starts).round(4)
        lost = _unmeasured(times, reach, amounts, np.diff(rows) == 1, days)
        partial[:, sites] = lost > _MOST_BRIDGED
        if ((lost > 0) & (lost <= _MOST_BRIDGED)).any():
            findings.warn(
                "rain_bridged",
                f"Some steps of {described.name!r} are absent. Where they lie between dry readings, and come to no "
                f"more than {_MOST_BRIDGED // 60} hours of a day, they count as dry.",
            )
    return totals, partial & ~np.isnan(totals)


def _gaps(times: np.ndarray) -> np.ndarray:
    """The time since the reading before; the first is given the second's."""
    gaps = np.diff(times, prepend=2 * times[0] - times[1])
    # Clocks go forward from 2 to 3 on a Sunday in spring, and no rain is lost by that.
    month = times.astype("datetime64[m]").astype("datetime64[M]").astype(int) % 12 + 1
    is_skip = (times % (7 * DAY) == 3 * DAY + 180) & (month == 10) & (gaps == np.roll(gaps, -1) + 60)
    return gaps - 60 * is_skip


def usual_steps(times: np.ndarray) -> np.ndarray:
    """Around each reading, because stations report more often than they once did. Of two in turn, the shorter."""
    return np.minimum(percentile_filter(_gaps(times), 35, 49, mode="reflect"), DAY)


def _is_regular(times: np.ndarray) -> bool:
    return len(times) < 2 or bool(np.mean(_gaps(times) == usual_steps(times)) >= 0.9)


def _without_overlaps(
    times: np.ndarray, series: np.ndarray, described: Input, findings: Findings
) -> tuple[np.ndarray, Input]:
    """The readings that count each drop once, and what those stand for. A daily running total is left as it is."""
    name = described.name
    every = np.ones(len(times), bool)
    if is_rate(described.units):
        return every, described
    gauge = series[:, series.sum(axis=0).argmax()]
    step = int(np.median(usual_steps(times)))

    def spanning(minutes: int, finding: str = "") -> Input:
        if finding:
            findings.warn(
                "overlapping_rain",
                f"{name!r} {finding} {_length(minutes)}, so only one reading in each was counted. If every value is "
                f'the rain of its own step, say so as a rate, as in --input-units "{name}=mm/h".',
            )
        return replace(described, span=minutes, meaning=replace(described.meaning, timing=""))

    if name in _AIRPORT_HOURLY:
        return overlaps.routine_reports(times, gauge), spanning(60)
    stated = described.span or span_by_name(described)
    # Bounds in time, or ERA5's name, that fit the step leave no room for a rolling total.
    is_settled = 0 < stated <= step and (described.span or name == "tp")
    window, is_in_doubt = (0, False) if is_settled else overlaps.rolling_window(times, gauge, step)
    if window and DAY % window and (window > DAY or not is_in_doubt):
        raise FiretailError(
            f"{name!r} is a rolling total over {_length(window)}, which cannot be parted into days. {_OWN_RAIN}"
        )
    if window and not is_in_doubt:
        return overlaps.window_ends(times, window, step), spanning(window, "is a rolling total over")
    if short := overlaps.short_running_total(times, gauge):
        return short[1], spanning(short[0], "is a running total that starts again after")
    if overlaps.running_total(times, series, described.meaning.timing == "running"):
        return every, replace(described, meaning=replace(described.meaning, timing="running"))
    if stated > step and DAY % stated == 0:
        return overlaps.window_ends(times, stated, step), spanning(stated, "is named as a total over")
    if window == DAY:
        return overlaps.window_ends(times, window, step), spanning(window, "repeats one total for")
    if window:
        findings.warn(
            "overlapping_rain",
            f"{name!r} looks like a total over {_length(window)}, but all its values were added up. If it is, the "
            f"rain is {window // step} times too high: give it as a rate, as in "
            f'--input-units "{name}=mm/{max(window // 60, 1)}h".',
        )
    if described.meaning.timing == "24 hours" and not described.meaning.is_named and not described.span:
        raise FiretailError(
            f"{name!r} is a day's rain, but the rows are more often than daily, so it cannot be added up. {_OWN_RAIN}"
        )
    return every, described


def _length(minutes: int) -> str:
    return f"{minutes // 60} hours" if minutes > 60 else f"{minutes} minutes"


def _amounts(
    times: np.ndarray, series: np.ndarray, described: Input, is_regular: bool, findings: Findings
) -> tuple[np.ndarray, np.ndarray]:
    """The rain that each reading adds, and how many minutes back it reaches."""
    gaps = _gaps(times)
    steps = usual_steps(times)
    within_day = rain_day(times - gaps + 1) == rain_day(times)
    since_last = np.where((gaps <= _SHORT_GAP) & (not is_regular), gaps, np.minimum(gaps, steps))
    if is_rate(described.units):
        return series * since_last[:, None] / DAY, since_last
    if described.meaning.timing == "running" and (running := overlaps.running_total(times, series, is_stated=True)):
        findings.note("running_rain", f"{described.name!r} is a running total, and was read by its rises.")
        amounts, restarts = running
        reach = np.where(within_day & ~restarts | (gaps <= 60), gaps, since_last)
        reach[0] = 0
        return amounts, reach
    if span := described.span or span_by_name(described):
        return series, np.minimum(gaps, span)
    return series, np.where(within_day, gaps, since_last) if described.meaning.timing == "since last" else since_last


def _unmeasured(
    times: np.ndarray, reach: np.ndarray, amounts: np.ndarray, is_next_row: np.ndarray, days: np.ndarray
) -> np.ndarray:
    """Days × sites: the minutes that no reading reaches; a whole day's, unless they are few and lie in dry weather."""
    steps = usual_steps(times)
    lengths = _gaps(times) - reach
    after = np.flatnonzero(lengths[1:] > _SLACK) + 1
    is_short = (lengths[after] <= _SHORT_GAP) & is_next_row[after - 1]
    costs = np.where(is_short[:, None] & (amounts[after - 1] + amounts[after] == 0), lengths[after, None], DAY)
    ends = times[after] - reach[after]
    first = rain_day(np.minimum(times[after - 1] + steps[after], ends))
    last = rain_day(ends)
    lost = np.zeros((len(days), amounts.shape[1]), int)
    np.add.at(lost, first - days[0], costs)
    np.add.at(lost, last[last != first] - days[0], costs[last != first])
    lost[np.isin(days, rain_day(np.array([times[0] - reach[0], times[-1] + steps[-1]])))] = DAY
    return lost
