"""The studies and datasets on this machine, by name.

A user's study hides a shipped one of the same name. A study and its daily values are joined by fingerprint alone, so
a dataset that only shares a study's name is never taken for its values.
"""

import contextlib
import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.dataset.record import About, Dataset
from core.dataset.services import SERVICES, Service
from core.dataset.store import AnyDataset, StoredDataset, dataset_names, open_dataset, read_dataset
from core.errors import FiretailError, NoDailyValuesError, NotFoundError
from core.files import is_stored, remove_file
from core.geography.sites import Sites
from core.home import SHIPPED, SHIPPED_DATASETS, dataset_path, home, names_in, study_path
from core.memo import depends_on, drop_outdated, file_stamp, memoize, memoize_file
from core.storage import versions
from core.storage.cache import ArrayCache, cache_key
from core.storage.plans import StoredPlan, read_plan
from core.storage.shipped import DEMO, SHIPPED_STUDIES, STATIONS, StudyLabel
from core.storage.studies import read_study, read_study_header
from core.study.blocks import DailyValues
from core.study.caveats import Caveat, Weight
from core.study.study import FittedStudy
from core.wording import counted


def study_names() -> list[str]:
    """The user's own first, and then those that ship."""
    versions.finish_interrupted()
    present = names_in(SHIPPED)
    shipped = [name for name in SHIPPED_STUDIES if name in present]
    return list(dict.fromkeys(names_in(home() / "studies") + shipped))


def opening_study() -> str:
    """What a link without a study shows: the user's newest, or else the real one that ships."""
    stamps = {}
    for name in names_in(home() / "studies"):
        with contextlib.suppress(FileNotFoundError):  # removed just now
            stamps[name] = study_path(name).stat().st_mtime_ns
    return max(stamps, key=stamps.__getitem__) if stamps else STATIONS


def is_shipped(name: str) -> bool:
    return not is_stored(study_path(name)) and name in SHIPPED_STUDIES and name in names_in(SHIPPED)


def open_study(name: str) -> FittedStudy:
    """The study as it is on disk now; it is read again only when its file has changed."""
    versions.finish_interrupted()
    try:
        return _read_study(_path_of(name))
    except FileNotFoundError:
        raise _no_study(name) from None


def stored_plan(name: str) -> StoredPlan:
    """What the study was fitted with."""
    try:
        return _read_plan(_path_of(name))
    except FileNotFoundError:
        raise _no_study(name) from None


def _no_study(name: str) -> NotFoundError:
    if dataset_path(name).exists():
        return NotFoundError(f"'{name}' is imported but not fitted yet.", f"Run `firetail precompute {name}`.")
    return NotFoundError(f"There is no study named '{name}'. There are: {', '.join(study_names())}.")


def find_dataset(name: str) -> AnyDataset:
    """The user's dataset of this name, or else the daily values that the study of this name was fitted to."""
    versions.finish_interrupted()
    if _has_dataset(name) or name not in (*study_names(), DEMO):
        return open_dataset(name)
    if name == DEMO and _entry(DEMO).state in ("shipped", "unreadable"):  # the user has no study of an earlier edition
        from core.dataset.demo import ABOUT

        return _demo_edition(ABOUT)
    return daily_values(open_study(name)).dataset


def daily_values(study: FittedStudy) -> DailyValues:
    """The very values that the study was fitted to, under whatever name they were imported.

    Any kept result that asked for them, with or without success, is worked out again when they come or go.
    """
    if dataset := depends_on(_dataset_with, study.fingerprint, study.name):
        return _source(study, dataset)
    if generated := _generated_values(study):
        return _source(study, generated)
    depends_on(file_stamp, dataset_path(study.name))  # it decides which message follows
    caveat, advice = _trouble(study.name)
    if caveat and caveat.kind != "namesake":
        raise NoDailyValuesError(f"This needs daily values. {caveat.text}", advice)
    lack = f"This needs daily values, and '{study.name}' holds fitted statistics only."
    if caveat:
        raise NoDailyValuesError(f"{lack} {caveat.text}", advice)
    raise NoDailyValuesError(lack, _daily_values_advice(study))


def _dataset_with(fingerprint: str, likeliest: str) -> StoredDataset | None:
    for name in sorted(dataset_names(), key=lambda name: name != likeliest):
        with contextlib.suppress(FiretailError, FileNotFoundError):
            if (dataset := _stored_dataset(name)).fingerprint == fingerprint:
                return dataset
    shipped = (_read_dataset(SHIPPED_DATASETS / f"{name}.nc") for name in names_in(SHIPPED_DATASETS))
    return next((dataset for dataset in shipped if dataset.fingerprint == fingerprint), None)


def has_own_record(name: str) -> bool:
    """Whether there is a study of this name, and any dataset of the name is a state of its record.

    That holds for a user's own study. A shipped one shares only its name with the dataset, unless that has the very
    same values or came from the study's own service.
    """
    if not is_shipped(name):
        return study_path(name).exists()
    if not _has_dataset(name):
        return True
    with contextlib.suppress(FiretailError, FileNotFoundError):
        dataset = _stored_dataset(name)
        is_fetched = name == STATIONS and dataset.about.product == SERVICES[STATIONS].product
        return is_fetched or dataset.fingerprint == stored_plan(name).fingerprint
    return False


def study_caveats(name: str) -> tuple[Caveat, ...]:
    """What has happened to a study's data since it was fitted."""
    caveat, _ = _trouble(name)
    return (caveat,) if caveat else ()


def study_remarks(name: str) -> list[str]:
    """The same for a terminal, with the command that mends it."""
    caveat, advice = _trouble(name)
    return [f"{caveat.text} {advice}"] if caveat else []


def _trouble(name: str) -> tuple[Caveat | None, str]:
    try:
        fitted_to = stored_plan(name).fingerprint
    except FiretailError:  # opening the study says why
        return None, ""
    try:
        if not _has_dataset(name) or _stored_dataset(name).fingerprint == fitted_to:
            return None, ""
    except FileNotFoundError:  # removed just now
        return None, ""
    except FiretailError as error:
        text = f"The file of the daily values of '{name}' cannot be read, so only its fitted statistics can answer."
        undo = f" Or go back with `firetail restore {name}`." if versions.earlier_versions(name) else ""
        return Caveat("damaged", Weight.CAUTION, text), f"{error}{undo}"
    if has_own_record(name):
        text = f"The daily values of '{name}' have changed since it was fitted, so its answers are of the earlier data."
        return Caveat("outdated", Weight.DECISIVE, text), f"Run `firetail precompute {name} --keep-settings`."
    text = f"The study '{name}' ships with Firetail, and was not fitted to your dataset of that name."
    advice = f"`firetail precompute {name}` fits yours, which then takes its place."
    return Caveat("namesake", Weight.CAUTION, text), advice


def service_of(study: FittedStudy) -> Service | None:
    """Where a study's daily values can be had without an account."""
    if is_shipped(study.name):  # the Bureau's service has far more stations than the study of New South Wales
        return SERVICES[STATIONS] if study.name == STATIONS else None
    return next((each for each in SERVICES.values() if each.product and each.product == study.about.product), None)


def _daily_values_advice(study: FittedStudy) -> str:
    name = study.name
    if is_shipped(name):
        return SHIPPED_STUDIES[name].daily_values_advice
    if service := service_of(study):
        name_flag = "" if name == service.key else f" --name {name}"
        return f"Run `firetail fetch {service.key}{name_flag}` and then `firetail precompute {name} --keep-settings`."
    free_name = "NAME" if name == DEMO else name  # an import may not be called 'demo'
    return f"Import them from {study.about.source}: `firetail import FILE --name {free_name}`."


def study_label(name: str) -> StudyLabel:
    """A study's title, and a line on what it is good for. A user's own study is described by what it holds."""
    if is_shipped(name):
        return SHIPPED_STUDIES[name].label
    return _entry(name).label


def _own_title(name: str) -> str:
    """A shipped study that is fitted again to the same values, as when districts are added, keeps its title."""
    with contextlib.suppress(FiretailError, FileNotFoundError):
        if name in SHIPPED_STUDIES and stored_plan(name).fingerprint == _read_plan(SHIPPED / f"{name}.nc").fingerprint:
            return SHIPPED_STUDIES[name].label.title
    return name


@dataclass(frozen=True)
class Entry:
    name: str
    state: str
    """Shipped, fitted, outdated, not fitted or unreadable."""
    description: str

    @property
    def label(self) -> StudyLabel:
        if self.state == "shipped":
            return SHIPPED_STUDIES[self.name].label
        return StudyLabel(_own_title(self.name) if self.state == "fitted" else self.name, self.description)

    @property
    def last_day(self) -> datetime.date | None:
        """Of the record to which observations can be added; None if there is no such record."""
        is_namesake = self.state == "shipped" and not has_own_record(self.name)
        if self.name == DEMO or self.state == "unreadable" or is_namesake:
            return None
        with contextlib.suppress(FiretailError, FileNotFoundError):
            if _has_dataset(self.name):
                return _stored_dataset(self.name).dates[-1].item()
            if dataset := _dataset_with(stored_plan(self.name).fingerprint, self.name):
                return dataset.dates[-1].item()
        return None


def catalogue() -> list[Entry]:
    """Every study, and then every dataset that has none. A dataset that only shares a shipped name is among those."""
    studies = [_entry(name) for name in study_names()]
    return studies + [_dataset_entry(name) for name in dataset_names() if not has_own_record(name)]


def _entry(name: str) -> Entry:
    try:
        description = _describe_study(_path_of(name))
    except FileNotFoundError:  # removed just now
        return Entry(name, "unreadable", f"There is no study named '{name}'.")
    except FiretailError as error:
        return Entry(name, "unreadable", str(error))
    state = "shipped" if is_shipped(name) else "fitted"
    for caveat in study_caveats(name):
        if caveat.kind == "outdated":
            state = "outdated"
        if caveat.kind != "namesake":  # that dataset has an entry of its own
            description += f". {caveat.text}"
    return Entry(name, state, description)


def _dataset_entry(name: str) -> Entry:
    try:
        return Entry(name, "not fitted", describe_dataset(open_dataset(name)))
    except FiretailError as error:
        return Entry(name, "unreadable", str(error))


def describe_dataset(dataset: AnyDataset) -> str:
    return f"{_describe_values(dataset.about, dataset.sites)}, {dataset.dates[0]} to {dataset.dates[-1]}"


@memoize_file
def _describe_study(path: Path) -> str:
    sites, about, settings, seasons = read_study_header(path)
    parts = [
        _describe_values(about, sites),
        f"seasons {seasons[0]} to {seasons[-1]}",
        f"{'/'.join(map(str, settings.clusters))} clusters",
        *(districts.title for districts in _read_plan(path).districts if districts.listed),
    ]
    return ", ".join(parts)


def _describe_values(about: About, sites: Sites) -> str:
    quantity = f"SYNTHETIC {about.label}" if about.synthetic else about.label
    return f"{quantity}, {counted(len(sites), 'cell' if sites.is_grid else 'station')}"


def _has_dataset(name: str) -> bool:
    """Some disks find the user's 'Demo' under 'demo' too, but a shipped name must be spelled as it is."""
    return is_stored(dataset_path(name)) if name in SHIPPED_STUDIES else dataset_path(name).exists()


def _stored_dataset(name: str) -> StoredDataset:
    return _read_dataset(dataset_path(name))


def _path_of(name: str) -> Path:
    return SHIPPED / f"{name}.nc" if is_shipped(name) else study_path(name)


def remove_stored(name: str) -> list[str]:
    """Delete the user's study and dataset of this name, with their earlier versions, and say which there were."""
    with versions.holding(name):
        paths = {"study": study_path(name), "dataset": dataset_path(name)}
        present = {kind: path for kind, path in paths.items() if path.exists()}
        if name in names_in(SHIPPED):  # the user's 'Demo' is not this, whatever the disk says
            present = {kind: path for kind, path in present.items() if is_stored(path)}
        if not present and is_shipped(name):
            raise FiretailError(f"'{name}' ships with Firetail and cannot be removed.")
        if not present:
            raise NotFoundError(f"There is no study or dataset named '{name}'.", "`firetail list` shows the names.")
        hand_on_values(name)
        for path in present.values():
            remove_file(path)
        versions.forget_versions(name)
    drop_outdated()
    return list(present)


def hand_on_values(name: str) -> None:
    """Before a dataset goes or changes, give it to each study that was refitted from it and has none of its own."""
    for other in set(names_in(home() / "studies")) - {name, DEMO, *dataset_names()}:
        with contextlib.suppress(FileNotFoundError, FiretailError):  # either may be absent or damaged
            if stored_plan(other).fingerprint == _stored_dataset(name).fingerprint:
                versions.share_file(dataset_path(name), dataset_path(other))


@memoize_file
def _read_plan(path: Path) -> StoredPlan:
    return read_plan(path)


@memoize_file
def _read_study(path: Path) -> FittedStudy:
    return read_study(path)


@memoize_file
def _read_dataset(path: Path) -> StoredDataset:
    return read_dataset(path)


@memoize
def _source(study: FittedStudy, dataset: AnyDataset) -> DailyValues:
    columns = np.flatnonzero(np.isin(dataset.sites.ids, study.sites.ids))
    return DailyValues(dataset=dataset, columns=columns, is_in_windows=np.logical_or.reduce(study.margins.in_window))


def _generated_values(study: FittedStudy) -> AnyDataset | None:
    """The edition of the demo field that the study was fitted to, if there is one."""
    if not study.about.synthetic:
        return None
    from core.dataset.demo import EDITIONS

    if study.about not in EDITIONS:  # asked first, as making the values takes seconds
        return None
    dataset = _demo_edition(study.about)
    # Another processor may round a few values differently, so the study may have either fingerprint.
    is_same = study.fingerprint == EDITIONS[study.about].fingerprint or study.fingerprint == dataset.fingerprint
    return dataset if is_same else None


@memoize
def _demo_edition(about: About) -> AnyDataset:
    """Making the values takes seconds, so later runs read them from the disk cache."""
    from core.dataset.demo import EDITIONS, demo_dataset, demo_sites

    cache = ArrayCache()
    key = cache_key("demo values", EDITIONS[about].fingerprint)
    if arrays := cache.get(key):
        return Dataset(dates=arrays["dates"], sites=demo_sites(), values=arrays["values"], about=about)
    dataset = demo_dataset(about=about)
    cache.put(key, {"dates": dataset.dates, "values": dataset.values})
    return dataset
