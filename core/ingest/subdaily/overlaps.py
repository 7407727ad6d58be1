"""Totals of rain that overlap, which must not be added up. Each kind shows in its own values.

A *running* total builds up until it starts again: each hour, each day, or never. A *rolling* total is the rain of the
last so many hours. Times are whole minutes of local time, and a gauge is one site's readings.
"""

import numpy as np

from core.ingest.subdaily.zones import DAY

NINE = 9 * 60
WET_MM = 0.05
_NOISE_MM = 0.02
# In minutes, the longest first, since a rolling total also passes for one over a half or a third of its window.
_WINDOWS = (*range(7 * DAY, DAY, -DAY // 2), *range(DAY, 0, -60), 30, 20, 15, 10)
_RESTARTS = (720, 360, 180, 120, 60, 30)
_TELLING_MM = 0.5  # drizzle is so steady that it can pass for anything
_LEAST_ECHOED = 0.35  # of real rises, under a tenth are
_FEWEST_SPELLS = 3  # with different totals; showers of 1, 3 and 2 mm agree by chance
_MONTH = 30 * DAY


def rolling_window(times: np.ndarray, gauge: np.ndarray, step: int) -> tuple[int, bool]:
    """The minutes of a rolling total, or 0; and whether it is in doubt, as it is where the values come in level blocks.

    Rain that fell or was shared evenly over a window looks just like a rolling total.
    """
    if (times[-1] - times[0]) // step > 10 * len(times):
        return 0, False
    even_times = np.arange(times[0], times[-1] + 1, step)
    latest = np.searchsorted(times, even_times + step // 2, "right") - 1
    even = gauge[latest]
    counts = [window // step for window in _WINDOWS if window % step == 0 and 1 < window // step < len(even)]
    count, is_weak = _by_spells(even, counts)
    if not count:
        count = _by_echoes(np.where(times[latest] > even_times - step, even, np.nan), counts)
    if not count:
        return 0, False
    changes = np.flatnonzero(np.abs(np.diff(even)) > _NOISE_MM)
    is_level = not ((even[changes] > 0) & (even[changes + 1] > 0)).any()
    return count * step, is_weak or is_level or len(np.unique(changes % count)) == 1


def _by_spells(even: np.ndarray, counts: list[int]) -> tuple[int, bool]:
    """The steps of a window, or 0; and whether the evidence is weak.

    If a window has n steps, every nth reading of a wet spell adds up to the spell's rain, whichever comes first.
    """
    spell = np.cumsum(even == 0)
    is_telling = np.bincount(spell, even >= _TELLING_MM) > 0
    is_telling[[0, -1]] = False  # the record's ends cut spells short
    rows = np.flatnonzero((even > 0) & is_telling[spell])
    spells, spell = np.unique(spell[rows], return_inverse=True)
    usual = np.bincount(spell, even[rows]) / np.bincount(spell)
    for count in (count for count in counts if len(rows) > count * len(spells) / 2):
        sums = np.zeros((len(spells), count))
        np.add.at(sums, (spell, rows % count), even[rows])
        # Two or three sums agree too easily by chance to allow for rounding.
        slack = _NOISE_MM if count <= 3 else 0.02 * usual + 0.11
        agree = np.ptp(sums, axis=1) <= slack
        is_varied = len(np.unique(sums[agree, 0].round(1))) >= _FEWEST_SPELLS
        if agree.mean() > 0.7 and (is_varied or (count > 2 and len(rows) >= 8)):
            return count, count == 3 and not is_varied
    return 0, False


def _by_echoes(even: np.ndarray, counts: list[int]) -> int:
    """The steps of a window, or 0. Gaps spoil the spells, but most rises still come back as falls a window later."""
    rises = np.diff(even)
    shares = {0: _LEAST_ECHOED}
    for count in (count for count in counts if count > 2):
        echoes = (rises[:-count] + rises[count:])[rises[:-count] >= _TELLING_MM]
        if len(echoes := echoes[~np.isnan(echoes)]) >= 10:
            shares[count] = float(np.mean(np.abs(echoes) <= _NOISE_MM))
    return max(shares, key=lambda count: shares[count])


def window_ends(times: np.ndarray, window: int, step: int) -> np.ndarray:
    """Which readings of a rolling total cover the days to 9 am once."""
    early = (NINE - times) % window
    is_last = np.append(np.diff(times + early) > 0, True)
    return is_last & (early < min(max(step, 20), window))


def routine_reports(times: np.ndarray, gauge: np.ndarray) -> np.ndarray:
    """Which readings are at the month's usual minute of the hour. An airport adds special reports between them.

    Of several usual minutes, the one with the most rain closes the hour.
    """
    routine = []
    for rows in np.split(np.arange(len(times)), np.flatnonzero(np.diff(times // _MONTH)) + 1):
        minutes = times[rows] % 60
        counts = np.bincount(minutes)
        rain = np.where(counts >= 0.8 * counts.max(), np.bincount(minutes, gauge[rows]), -1)
        routine.append(minutes == np.flatnonzero(rain == rain.max())[-1])
    return np.concatenate(routine)


def short_running_total(times: np.ndarray, gauge: np.ndarray) -> tuple[int, np.ndarray] | None:
    """The minutes of a running total that starts again several times a day, and which readings close it."""
    is_wet = gauge[:-1] > WET_MM
    falls = np.diff(gauge) < -_NOISE_MM
    if not falls.any():
        return None
    clocks = times[:-1] % DAY
    usual_clock = np.bincount(clocks[falls]).argmax()
    closings = [(period, times % period == np.bincount(times[:-1][falls] % period).argmax()) for period in _RESTARTS]
    if (routine := routine_reports(times, gauge)).mean() > 0.6:
        closings.insert(0, (60, routine))
    for period, closes in closings:
        within = falls[is_wet & ~closes[:-1]]
        # A daily total falls too, but always at one time of day.
        after = falls[is_wet & closes[:-1] & ((clocks != usual_clock) | (period <= 60))]
        if len(within) >= 6 and within.mean() <= 0.05 and len(after) > 1 and after.mean() >= 0.6:
            return period, closes
    return None


def running_total(times: np.ndarray, series: np.ndarray, is_stated: bool) -> tuple[np.ndarray, np.ndarray] | None:
    """The rises of a total that builds up for a day or more, and the steps at which it starts again; or None.

    Rain for an interval falls back at any hour. A running total holds its level, but for one hour of the day.
    `series` is steps × sites.
    """
    is_wet = series[:-1] > WET_MM
    rises = np.diff(series, axis=0)
    falls = rises < -_NOISE_MM
    per_step = falls.sum(axis=1)
    closing = int(np.bincount(times[:-1] % DAY, per_step).argmax()) if falls.any() else NINE

    def crosses(clock: int) -> np.ndarray:
        return np.diff((times - clock - 1) // DAY) > 0

    near = crosses(closing - 60) | crosses(closing) | crosses(closing + 60)  # daylight saving moves it
    held = (is_wet & ~falls).sum()
    fallen = per_step.sum()
    risen = (rises > WET_MM).sum()
    level = (is_wet & (np.abs(rises) <= _NOISE_MM)).sum()
    is_daily = per_step[near].sum() >= 0.9 * fallen and (fallen > 0 or is_stated)
    is_endless = held > 50 * max(fallen, 1) and risen > 2 * fallen and np.ptp(series) > 20
    # No real rain keeps one rate for half a day at a time. Such a total may be for a storm, a week or a month.
    stands_still = level * np.median(np.diff(times)) > DAY / 2 * risen > 0 and level > 3 * risen and np.ptp(series) > 2
    if not (is_stated or is_endless or stands_still or (is_daily and (level or fallen >= 5) and held > 1.5 * fallen)):
        return None

    # A new day's first rain can exceed the old day's total, so that the restart shows no fall.
    starts, nights = np.unique((times[1:] - closing + DAY // 2) // DAY, return_index=True, return_inverse=True)[1:]
    has_fallen = np.logical_or.reduceat(falls, starts)[nights]
    wet_closings = has_fallen[crosses(closing)[:, None] & is_wet]
    closes = crosses(closing) & (is_daily and 3 * wet_closings.sum() >= len(wet_closings))
    restarts = falls | (closes[:, None] & ~has_fallen)
    # A slip at another hour is a correction, not a restart.
    restarts &= (near & is_daily)[:, None] | (series[1:] < series[:-1] / 2)
    amounts = np.where(restarts, series[1:], np.maximum(rises, 0))
    return np.concatenate([np.zeros_like(series[:1]), amounts]), np.concatenate([[False], closes])
