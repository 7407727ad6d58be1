"""Daily rain of which each value is possible, but not all of them together."""

import numpy as np

from core.ingest.findings import Findings
from core.ingest.quality.ranges import are_whole
from core.ingest.readings import Input, Readings
from core.ingest.units import fits_role, shown_units, to_standard

_LEAST_YEARLY_MM = 100  # under that of Australia's driest places
_MOST_YEARLY_MM = 4000  # about that of its wettest towns; half as much again passes if the units are stated
_MOST_WET_DAY_MM = 25  # as the mean of the days with rain, which in tenths of a millimetre is 30 or more
_FEWEST_WET_DAYS = 5
_CELLS_CHECKED = 50


def check_rain(readings: Readings, findings: Findings) -> None:
    """Warn of too much rain, and of totals that overlap. Of a grid, most of a sample of cells must show it."""
    for described, rain in _rain_in_mm(readings):
        has_units = bool(shown_units(described.units))
        sites = np.flatnonzero(~np.isnan(rain).all(axis=0))
        if readings.sites.is_grid:
            sites = sites[:: len(sites) // _CELLS_CHECKED + 1]
        doubts = [(site, doubt) for site in sites if (doubt := _doubt(rain[:, site], described.name, has_units))]
        if not readings.sites.is_grid or 2 * len(doubts) > len(sites):
            for site, doubt in doubts[: 1 if readings.sites.is_grid else None]:
                findings.warn(
                    "much_rain", f"{readings.source}: at {readings.sites.ids[site]}, {described.name!r} {doubt}"
                )


def check_enough_rain(readings: Readings, findings: Findings) -> None:
    """Inches taken for millimetres, or one hour's rain for the day's, are possible values that mean endless drought."""
    for described, rain in _rain_in_mm(readings):
        is_in_doubt = len(readings.values) > 1 or not shown_units(described.units)
        if not is_in_doubt or len(rain) < 90 or np.isnan(rain).all():
            continue
        if (yearly := 365.25 * np.nanmean(rain, dtype=float)) < _LEAST_YEARLY_MM:
            findings.warn(
                "little_rain",
                f"{readings.source}: {described.name!r} comes to only {yearly:.3g} mm a year, which raises FFDI. "
                "Check that it is the whole day's total, not one hour's, and give its units with "
                f'--input-units "{described.name}=UNITS".',
            )


def _rain_in_mm(readings: Readings) -> list[tuple[Input, np.ndarray]]:
    """The rain, if there is any. A daily column that is imported by its name is still in its own units."""
    for each in readings.inputs:
        if each.meaning.role == "rain" and fits_role(each.units, "rain"):
            units = each.units if each.role == "value" and not each.is_subdaily else ""
            return [(each, to_standard(readings.values[each.role], "rain", units, readings.source, each.name))]
    return []


def _doubt(rain: np.ndarray, name: str, has_units: bool) -> str:
    """What is wrong with one site's days, to follow the column's name; empty if nothing is."""
    rain = rain[~np.isnan(rain)].astype(float)
    wet = rain[rain > 0]
    # The day after a wet one has less rain more often than not, and seldom just the same.
    changes = np.diff(rain)[rain[:-1] > 1]
    if len(changes) >= 15 and len(np.unique(wet)) > 2 and (changes == 0).mean() > 0.25 and (changes < 0).mean() < 0.4:
        return (
            f"stays the same after {(changes == 0).mean():.0%} of wet days, as a running or rolling total does. "
            "That counts the same rain many times, and lowers FFDI. Give each day's own rain."
        )
    yearly = rain.sum() / max(len(rain) / 365.25, 1)
    if yearly > _MOST_YEARLY_MM * (1.5 if has_units else 1):
        amount = f"comes to {yearly:,.0f} mm a year"
    elif len(wet) >= _FEWEST_WET_DAYS and wet.mean() > _MOST_WET_DAY_MM * (
        1 if are_whole(wet) and not has_units else 2
    ):
        amount = f"averages {wet.mean():.0f} mm on the days with rain"
    else:
        return ""
    return (
        f"{amount}, which is more than almost any place has. Check that it is not a running total. "
        f'If it is in tenths of a millimetre, use --input-units "{name}=0.1 mm".'
    )
