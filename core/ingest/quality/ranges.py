"""Values that cannot be, and values that are evidently in other units."""

import numpy as np

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.readings import Readings
from core.ingest.roles import ROLES
from core.ingest.units import shown_units
from core.wording import counted, some

# Lowest, highest, and how far beyond them packing or a saturated sensor may stray.
_POSSIBLE = {
    "ffdi": (0, 500, 0.05),
    "temperature": (-70, 60, 0),
    "dewpoint": (-90, 40, 0),
    "humidity": (0, 100, 3),
    "vapour_pressure": (0, 75, 0),
    "specific_humidity": (0, 50, 0.05),
    "mixing_ratio": (0, 50, 0.05),
    "pressure": (300, 1100, 0),
    "wind": (0, 300, 0.05),
    "wind_east": (-300, 300, 0),
    "wind_north": (-300, 300, 0),
    "rain": (0, 2000, 0.05),
    "drought_factor": (0, 10, 0.5),
}
_ANY_NUMBER = (-1e30, 1e30, 0)
# For a role without units: the medians that betray other units than ours, those units, and their size in ours.
_EVIDENT_UNITS: dict[str, list[tuple[float, float, str, float]]] = {
    "vapour_pressure": [(0, 3.5, "kPa", 10)],
    "specific_humidity": [(0, 0.05, "kg/kg", 1000)],
    "mixing_ratio": [(0, 0.05, "kg/kg", 1000)],
    "pressure": [(30, 110, "kPa", 10), (30_000, 110_000, "Pa", 0.01)],
}
SLOWEST_USUAL_WIND = 7  # km/h, as an afternoon median


def check_ranges(readings: Readings, findings: Findings) -> None:
    """Correct or blank such values in place, and say so."""
    for role, values in readings.values.items():
        described = next((each for each in readings.inputs if each.role == role), None)
        if described is None:
            continue
        name = described.name
        has_units = bool(shown_units(described.units))
        if role == "humidity":
            _scale_fractions(readings, values, name, findings)
        if role in ("temperature", "dewpoint") and not has_units and 200 < typical(values) < 340:
            values[:] = (values.astype(float) - 273.15).round(5)
            findings.warn("units", f"{readings.source}: {name!r} has no units and was read as kelvin.")
        if role == "wind" and not has_units and typical(values) < SLOWEST_USUAL_WIND:
            findings.warn(
                "units",
                f"{readings.source}: {name!r} has no units and was read as km/h, but is typically only "
                f'{typical(values):.1f}. If it is in m/s, use --input-units "{name}=m/s".',
            )
        if role == "wind_east" and not has_units:
            findings.warn(
                "units",
                f"{readings.source}: {name!r} has no units and was read as km/h, but a wind's parts are mostly in m/s. "
                f'If so, use --input-units "{name}=m/s", and the same for the northward part.',
            )
        for lowest, highest, units, scale in [] if has_units else _EVIDENT_UNITS.get(role, []):
            if lowest <= typical(values) < highest:
                values *= scale
                findings.warn("units", f"{readings.source}: {name!r} has no units and was read as {units}.")
        _blank_impossible(readings, role, name, findings)
        if role == "value":
            _warn_of_stray_extremes(readings, values, findings)


def are_whole(values: np.ndarray) -> bool:
    present = values[np.isfinite(values)]
    return bool((present == present.round()).all())


def typical(values: np.ndarray) -> float:
    present = values[np.isfinite(values)]
    return float(np.median(present)) if len(present) else np.nan


def _scale_fractions(readings: Readings, humidity: np.ndarray, name: str, findings: Findings) -> None:
    """Month by month, because only some of a station's files may be at fault. No real month stays under 1%."""
    fractional = np.zeros(len(readings.sites), bool)
    always = np.fmax.reduce(humidity, axis=0) <= 1.05
    starts = np.unique(readings.dates.astype("datetime64[M]"), return_index=True)[1]
    for month in np.split(humidity, starts[1:]):
        low = (month <= 1.05).sum(axis=0)
        counts = (~np.isnan(month)).sum(axis=0)
        sites = always | ((low >= 5) & (low >= 0.9 * counts))
        scaled = sites & (month <= 1.05)
        month[scaled] = (month[scaled].astype(float) * 100).round(5)
        fractional |= sites
    if fractional.any():
        findings.warn(
            "humidity_fraction",
            f"{readings.source}: humidity ({name!r}) is a fraction, not a percentage, at "
            f"{some(readings.sites.ids[fractional])}. It was multiplied by 100.",
        )


def _blank_impossible(readings: Readings, role: str, name: str, findings: Findings) -> None:
    values = readings.values[role]
    (lowest, highest, slack) = _POSSIBLE.get(role, _ANY_NUMBER)
    impossible = (values < lowest - (slack if role != "humidity" else 0)) | (values > highest + slack)
    if count := int(impossible.sum()):
        day, site = np.unravel_index(impossible.argmax(), values.shape)
        example = f"{values[day, site]:g} at {readings.sites.ids[site]} on {readings.dates[day]}"
        bounds = f" ({ROLES[role]} lies from {lowest} to {highest})" if role in _POSSIBLE else ""
        if count > max(5, 0.25 * np.count_nonzero(~np.isnan(values))):
            raise FiretailError(
                f"{readings.source}: much of {name!r} is impossible, such as {example}{bounds}. Give its units "
                f'with --input-units "{name}=UNITS", its mark for no value with --missing, or another --role.'
            )
        findings.warn(
            "impossible_values",
            f"{readings.source}: {name!r} has {counted(count, 'impossible value')}, now missing, "
            f"such as {example}{bounds}.",
        )
        values[impossible] = np.nan
    np.clip(values, lowest, highest, out=values)


def _warn_of_stray_extremes(readings: Readings, values: np.ndarray, findings: Findings) -> None:
    """An unknown quantity has no possible range, but a mark such as -888 lies far from everything else."""
    lowest = np.fmin.reduce(values, axis=None)
    highest = np.fmax.reduce(values, axis=None)
    between = (values > lowest) & (values < highest)
    if between.sum() < 30:
        return
    low = values.min(where=between, initial=highest)
    high = values.max(where=between, initial=lowest)
    for extreme, gap in ((lowest, low - lowest), (highest, highest - high)):
        if gap > 5 * (high - low) > 0:
            day, site = np.unravel_index((values == extreme).argmax(), values.shape)
            findings.warn(
                "stray_value",
                f"{readings.source}: {extreme:g}, at {readings.sites.ids[site]} on {readings.dates[day]}, lies far "
                f'from all other values and was kept. If it means "no value", add --missing={extreme:g}.',
            )
