"""Files that come after a dataset's first import: read as its own files were, and joined to its record."""

import base64
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from core.dataset.ffdi import SETTLING_YEARS
from core.dataset.record import Dataset
from core.dataset.store import AnyDataset
from core.dataset.weather import Weather, aligned
from core.errors import FiretailError
from core.geography.sites import EARTH_RADIUS_KM, Sites
from core.ingest.basis import basis_of
from core.ingest.build import Imported, check_readings, label_and_units, without_empty
from core.ingest.findings import Findings
from core.ingest.importer import describe_columns, gather_readings
from core.ingest.options import ImportOptions, Progress
from core.ingest.quality.cap import settle_at_cap
from core.ingest.quality.report import make_report
from core.ingest.readings import UNNAMED, Readings
from core.ingest.roles import WEATHER
from core.ingest.tables.coordinates import station_key
from core.ingest.units import shown_units
from core.ingest.weather import one_quantity, weather_of
from core.storage.datasets import ROUNDING
from core.wording import counted, some

_SAME_STATION_KM = 30  # a station may move across its town; one of the same name further off is another
# Knots are 0.54 of km/h and m/s 0.28. Real weather strays that far only over a few days at a few stations.
_LEAST_WIND_RATIOS = {20: 0.45, 200: 0.65}  # by the number of readings


def read_later(
    dataset: AnyDataset,
    paths: Sequence[Path],
    options: ImportOptions,
    findings: Findings,
    progress: Progress | None = None,
) -> Readings:
    """Read and check files with what the dataset's import was told. Its stations keep their names and positions.

    A station that is neither the dataset's nor placed by the files or the options is refused.
    """
    known = {station_key(name): index for index, name in enumerate(dataset.sites.ids)}

    def locate(name: str) -> tuple[float, float] | None:
        if (index := known.get(station_key(name))) is not None:
            return float(dataset.sites.lat[index]), float(dataset.sites.lon[index])
        if options.locate:
            return options.locate(name)
        raise _unknown_stations([name], dataset.sites)

    with tempfile.TemporaryDirectory() as folder:
        told = replace(_as_told_before(dataset, paths, options, Path(folder)), locate=locate)
        readings = gather_readings(paths, told, findings, progress)
    readings.sites = _with_known_names(readings.sites, dataset.sites, known)
    check_readings(readings, findings)
    return readings


def _as_told_before(dataset: AnyDataset, paths: Sequence[Path], given: ImportOptions, folder: Path) -> ImportOptions:
    """The options of the first import, where none is given now. Those for a column apply only to its namesake."""
    kept: dict[str, Any] = dict(dataset.import_options)
    roles = kept.pop("roles", {})
    input_units = kept.pop("input_units", {})
    if listed := kept.pop("sites", None):
        kept["sites"] = folder / listed["name"]
        kept["sites"].write_bytes(base64.b64decode(listed["content"]))
    defaults = ImportOptions()
    options = replace(given, **{key: kept[key] for key in kept if getattr(given, key) == getattr(defaults, key)})

    columns = describe_columns(paths, replace(options, roles=roles | given.roles))
    if names := {column.name for column in columns}:  # grids have none
        roles = {name: roles[name] for name in names & roles.keys()}
        input_units = {name: input_units[name] for name in names & input_units.keys()}
    if any(column.role == "lat" for column in columns):  # the files' own positions are checked against the record's
        options = replace(options, sites=given.sites)
    if len(dataset.sites) == 1 and columns and all(column.role != "site" for column in columns):
        options = replace(options, station=given.station or str(dataset.sites.ids[0]))
    return replace(options, roles=roles | given.roles, input_units=input_units | given.input_units)


def _with_known_names(read: Sites, held: Sites, known: dict[str, int]) -> Sites:
    ids, lat, lon = read.ids.tolist(), read.lat.copy(), read.lon.copy()
    chords = read.unit_vectors(), held.unit_vectors()
    for at, name in enumerate(read.ids):
        if (index := known.get(station_key(name))) is None:
            continue
        km = EARTH_RADIUS_KM * np.linalg.norm(chords[0][at] - chords[1][index])
        if km > _SAME_STATION_KM:
            raise FiretailError(f"These files put {name} {km:,.0f} km from the record's station of that name.")
        ids[at] = held.ids[index]
        lat[at] = held.lat[index]
        lon[at] = held.lon[index]
    return Sites(np.array(ids), lat, lon, read.spacing)


def _unknown_stations(names: Sequence[str], held: Sites) -> FiretailError:
    return FiretailError(
        f"The record has no station named {some(repr(str(name)) for name in names)}; it has {some(held.ids, 6)}. "
        "Correct the name or leave those rows out. To add a station, give its coordinates with --sites."
    )


def append_files(
    dataset: AnyDataset, paths: Sequence[Path], options: ImportOptions, progress: Progress | None = None
) -> Imported:
    """The dataset with the files' days added, and nothing stored. New values replace those that they overlap.

    Weather is merged and its FFDI worked out afresh, so the result is that of importing everything at once.
    """
    findings = Findings()
    readings = read_later(dataset, paths, options, findings, progress)
    sites = _all_sites(dataset, readings, options, findings)
    held = dataset.read(np.arange(len(dataset.dates)), np.arange(len(dataset.sites)))
    weather = dataset.read_weather()
    is_weather = not readings.quantity and readings.inputs[0].role in WEATHER
    _check_same_kind(dataset, readings, is_weather, weather is not None)
    _check_same_basis(dataset, readings, findings)
    if weather:
        new_weather = weather_of(readings)
        assumed = dataset.import_options.get("input_units", {}) if not options.input_units else {}
        _check_wind_units(weather, new_weather, readings, assumed)
        if (weather.dates[-1] - weather.dates[0]).astype(int) < SETTLING_YEARS * 365:
            findings.note(
                "short_record",
                f"The record was under {SETTLING_YEARS} years, so its mean rainfall and past FFDI can still move.",
            )
        sites = _union(weather.sites, sites)
        weather = weather.on(weather.dates, sites).updated_by(new_weather)
        dates = weather.dates
        values = weather.values["ffdi"]
    else:
        _check_same_quantity(dataset, readings, options)
        new = one_quantity(readings) if readings.quantity else readings.values[readings.inputs[0].role]
        dates = np.union1d(dataset.dates, readings.dates)
        new = aligned(new.astype(np.float32), readings.dates, readings.sites, dates, sites)
        values = np.where(np.isnan(new), aligned(held, dataset.dates, dataset.sites, dates, sites), new)
    if dataset.about.cap is not None:
        settle_at_cap(values, dataset.about.cap)

    change = _describe_change(aligned(held, dataset.dates, dataset.sites, dates, sites), values, dates)
    dates, sites, values = without_empty(dates, sites, values)
    joined = Dataset(dates, sites, values, dataset.about, weather, dataset.import_options)
    return Imported(joined, make_report(joined, options.months, findings), readings.columns, change)


def _all_sites(dataset: AnyDataset, readings: Readings, options: ImportOptions, findings: Findings) -> Sites:
    """The record's sites, and any new stations that a table of coordinates lists."""
    held = dataset.sites
    others = readings.sites.ids[~np.isin(readings.sites.ids, held.ids)]
    if held.is_grid:
        if len(others) == len(readings.sites) or readings.sites.spacing not in (None, held.spacing):
            raise FiretailError(f"{readings.source} is not on the record's grid of {held.spacing}°.")
        return held
    if not len(others):
        return held
    if readings.sites.is_grid or not (options.sites or "sites" in dataset.import_options):
        raise _unknown_stations(others.tolist(), held)
    findings.warn("new_stations", f"{counted(len(others), 'station')} had no values in the record: {some(others)}.")
    return _union(held, readings.sites)


def _union(first: Sites, second: Sites) -> Sites:
    if first.is_grid:
        return first
    ids, index = np.unique(np.concatenate([first.ids, second.ids]), return_index=True)
    return Sites(ids, np.concatenate([first.lat, second.lat])[index], np.concatenate([first.lon, second.lon])[index])


def _check_same_kind(dataset: AnyDataset, readings: Readings, is_weather: bool, has_weather: bool) -> None:
    if has_weather and not is_weather:
        raise FiretailError(
            f"{readings.source} gives {readings.inputs[0].name!r} ready made, but this record's FFDI is computed from "
            "the weather, and the two would not be one series. Give temperature, humidity, wind and rain."
        )
    if is_weather and not has_weather:
        raise FiretailError(
            f"{readings.source} holds weather, but this record keeps only {dataset.about.label}, so no drought index "
            "can carry on from it. If Firetail computed its values, import all its weather files once more, with "
            f"these. Otherwise add {dataset.about.label} itself."
        )


def _check_same_basis(dataset: AnyDataset, readings: Readings, findings: Findings) -> None:
    held = dataset.about.basis
    new = readings.basis or basis_of(readings, findings)
    if held and new and new != held:
        both = f"The basis of {readings.source} is '{new}', and the record's is '{held}'."
        if "unstated" not in new + held:
            raise FiretailError(f"{both} The change would pass for a trend. Give the same readings as before.")
        findings.warn("basis", f"{both} They were taken to be the same.")


def _check_same_quantity(dataset: AnyDataset, readings: Readings, options: ImportOptions) -> None:
    about = dataset.about
    named = replace(options, label=options.label or dataset.import_options.get("label"))
    label, units = label_and_units(readings, named, Findings())
    if units != about.units and (units or label.casefold() not in (about.label.casefold(), UNNAMED)):
        raise FiretailError(
            f"{readings.source} holds {label} in {units or 'no units'}, and the record holds {about.label} in "
            f"{about.units or 'no units'}. Convert the values first."
        )
    if label.casefold() not in (about.label.casefold(), UNNAMED):
        raise FiretailError(
            f"{readings.source} holds {label}, and the record holds {about.label}. "
            f'If they are the same thing, say so with --label "{about.label}".'
        )


def _check_wind_units(held: Weather, new: Weather, readings: Readings, assumed: dict[str, str]) -> None:
    """Wind that states no units must be about as strong as the record's. `assumed` are those of the first import."""
    winds = [each for each in readings.inputs if each.role == "wind"]
    unstated = [each.name for each in winds if each.name in assumed or not shown_units(each.units)]
    usual = np.ma.masked_invalid(held.on(held.dates, new.sites).values["wind"]).mean(axis=0)
    ratios = (np.ma.masked_invalid(new.values["wind"]) / usual).compressed()
    for count, least in _LEAST_WIND_RATIOS.items():
        if unstated and len(ratios) >= count and not least < ratios.mean() < 1 / least:
            raise FiretailError(
                f"{readings.source}: {unstated[0]!r} averages {ratios.mean():.0%} of the record's wind, so it seems to "
                f'be in other units. Give them with --input-units "{unstated[0]}=UNITS".'
            )


def _describe_change(before: np.ndarray, after: np.ndarray, dates: np.ndarray) -> str:
    is_added = np.isnan(before) & ~np.isnan(after)
    changed = int(np.sum(~np.isnan(before) & ~np.isclose(before, after, rtol=0, atol=ROUNDING)))
    days = dates[is_added.any(axis=1)]
    span = f" on {counted(len(days), 'day')}, from {days[0]} to {days[-1]}" if len(days) else ""
    return (
        f"The files add {counted(int(is_added.sum()), 'value')}{span}, and change {counted(changed, 'earlier value')}."
    )
