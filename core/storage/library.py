"""The studies and datasets on this machine, by name.

A user's study hides a shipped one of the same name. A study and its daily values are joined by fingerprint alone, so
a dataset that only shares a study's name is never taken for its values.
"""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.dataset.record import About, Dataset
from core.dataset.services import SERVICES, Service
from core.dataset.store import AnyDataset, dataset_names, open_dataset, read_dataset
from core.errors import FiretailError, NoDailyValuesError, NotFoundError
from core.files import is_stored, remove_file
from core.geography.sites import Sites
from core.home import SHIPPED, SHIPPED_DATASETS, dataset_path, home, names_in, study_path
from core.memo import depends_on, drop_outdated, file_stamp, memoize, memoize_file
from core.storage.cache import ArrayCache, cache_key
from core.storage.shipped import DEMO, SHIPPED_STUDIES, STATIONS, StudyLabel
from core.storage.studies import read_study, read_study_header, stored_districts
from core.study.blocks import DailyValues
from core.study.study import FittedStudy
from core.wording import counted


def study_names() -> list[str]:
    """The user's own first, and then those that ship."""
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
    path = _path_of(name)
    try:
        return _read_study(path)
    except FileNotFoundError:
        if dataset_path(name).exists():
            raise NotFoundError(f"'{name}' is imported but not fitted yet. Run `firetail precompute {name}`.") from None
        raise NotFoundError(f"There is no study named '{name}'. There are: {', '.join(study_names())}.") from None


def find_dataset(name: str) -> AnyDataset:
    """The user's dataset of this name, or else the daily values that the study of this name was fitted to."""
    if _has_dataset(name) or name not in (*study_names(), DEMO):
        return open_dataset(name)
    if name == DEMO and _entry(DEMO).state != "fitted":  # the user has no study of an earlier edition
        from core.dataset.demo import ABOUT

        return _demo_edition(ABOUT)
    return daily_values(open_study(name)).dataset


def daily_values(study: FittedStudy) -> DailyValues:
    """The very values that the study was fitted to, under whatever name they were imported.

    Any kept result that asked for them, with or without success, is worked out again when they come or go.
    """
    if dataset := depends_on(_matching_dataset, study):
        return _source(study, dataset)
    if generated := _generated_values(study):
        return _source(study, generated)
    depends_on(file_stamp, dataset_path(study.name))  # it decides which message follows
    if has_newer_values(study):
        open_dataset(study.name)  # a damaged file has its own message
        raise NoDailyValuesError(
            f"The daily values of '{study.name}' have changed since it was fitted. "
            f"Run `firetail precompute {study.name}` to bring it up to date."
        )
    raise NoDailyValuesError(
        f"This needs daily values, and '{study.name}' holds fitted statistics only. {_daily_values_advice(study)}"
    )


def _matching_dataset(study: FittedStudy) -> AnyDataset | None:
    for name in sorted(dataset_names(), key=lambda name: name != study.name):
        with contextlib.suppress(FiretailError, FileNotFoundError):
            dataset = _stored_dataset(name)
            if dataset.fingerprint == study.fingerprint:
                return dataset
    shipped = (_read_dataset(SHIPPED_DATASETS / f"{name}.nc") for name in names_in(SHIPPED_DATASETS))
    return next((dataset for dataset in shipped if dataset.fingerprint == study.fingerprint), None)


def has_newer_values(study: FittedStudy) -> bool:
    """Whether the dataset of the study's name is a later state of its record, to which it may be fitted again.

    That holds for a user's own study. A shipped one shares only its name with the dataset, unless that came from the
    study's own service.
    """
    if not _has_dataset(study.name):
        return False
    if not is_shipped(study.name):
        return True
    service = service_of(study)
    with contextlib.suppress(FiretailError, FileNotFoundError):
        return service is not None and _stored_dataset(study.name).about.product == service.product
    return False


def service_of(study: FittedStudy) -> Service | None:
    """Where a study's daily values can be had without an account."""
    if is_shipped(study.name):  # the Bureau's service has far more stations than the study of New South Wales
        return SERVICES[STATIONS] if study.name == STATIONS else None
    return next((each for each in SERVICES.values() if each.product and each.product == study.about.product), None)


def _daily_values_advice(study: FittedStudy) -> str:
    name = study.name
    if warning := namesake_warning(name):
        return warning
    if is_shipped(name):
        return SHIPPED_STUDIES[name].daily_values_advice
    if service := service_of(study):
        name_flag = "" if name == service.key else f" --name {name}"
        return f"Run `firetail fetch {service.key}{name_flag}` and then `firetail precompute {name}`."
    free_name = "NAME" if name == DEMO else name  # an import may not be called 'demo'
    return f"Import them from {study.about.source}: `firetail import FILE --name {free_name}`."


def namesake_warning(name: str) -> str:
    """A sentence for a user whose dataset only shares its name with a shipped study; otherwise empty."""
    if not (is_shipped(name) and _has_dataset(name)):
        return ""
    with contextlib.suppress(FiretailError, FileNotFoundError):
        if _stored_dataset(name).fingerprint == open_study(name).fingerprint:
            return ""
    return (
        f"The study '{name}' ships with Firetail, and was not fitted to your dataset of that name. "
        f"`firetail precompute {name}` fits yours, which then takes its place."
    )


def study_label(name: str) -> StudyLabel:
    """A study's title, and a line on what it is good for. A user's own study is described by what it holds."""
    if is_shipped(name):
        return SHIPPED_STUDIES[name].label
    return StudyLabel(title=name, purpose=_entry(name).description)


@dataclass(frozen=True)
class Entry:
    name: str
    state: str
    """Shipped, fitted, not fitted or unreadable."""
    description: str


def catalogue() -> list[Entry]:
    """Every study, and then every dataset that has none. A dataset that only shares a shipped name is among those."""
    studies = study_names()
    unfitted = [name for name in dataset_names() if name not in studies or namesake_warning(name)]
    return [_entry(name) for name in studies] + [_dataset_entry(name) for name in unfitted]


def _entry(name: str) -> Entry:
    path = _path_of(name)
    try:
        description = _describe_study(path)
    except FileNotFoundError:  # removed just now
        return Entry(name, "unreadable", f"There is no study named '{name}'.")
    except FiretailError as error:
        return Entry(name, "unreadable", str(error))
    return Entry(name, "shipped" if is_shipped(name) else "fitted", description)


def _dataset_entry(name: str) -> Entry:
    try:
        dataset = open_dataset(name)
    except FiretailError as error:
        return Entry(name, "unreadable", str(error))
    contents = _describe_values(dataset.about, dataset.sites)
    return Entry(name, "not fitted", f"{contents}, {dataset.dates[0]} to {dataset.dates[-1]}")


@memoize_file
def _describe_study(path: Path) -> str:
    sites, about, settings, seasons = read_study_header(path)
    parts = [
        _describe_values(about, sites),
        f"seasons {seasons[0]} to {seasons[-1]}",
        f"{'/'.join(map(str, settings.clusters))} clusters",
        *(districts.title for districts in stored_districts(path) if districts.listed),
    ]
    return ", ".join(parts)


def _describe_values(about: About, sites: Sites) -> str:
    quantity = f"SYNTHETIC {about.label}" if about.synthetic else about.label
    return f"{quantity}, {counted(len(sites), 'cell' if sites.is_grid else 'station')}"


def _has_dataset(name: str) -> bool:
    """Some disks find the user's 'Demo' under 'demo' too, but a shipped name must be spelled as it is."""
    return is_stored(dataset_path(name)) if name in SHIPPED_STUDIES else dataset_path(name).exists()


def _stored_dataset(name: str) -> AnyDataset:
    return _read_dataset(dataset_path(name))


def _path_of(name: str) -> Path:
    return SHIPPED / f"{name}.nc" if is_shipped(name) else study_path(name)


def remove_stored(name: str) -> list[str]:
    """Delete the user's study and dataset of this name, and say which there were."""
    present = {
        kind: path for kind, path in (("study", study_path(name)), ("dataset", dataset_path(name))) if path.exists()
    }
    if name in names_in(SHIPPED):  # the user's 'Demo' is not this, whatever the disk says
        present = {kind: path for kind, path in present.items() if is_stored(path)}
    if not present and is_shipped(name):
        raise FiretailError(f"'{name}' ships with Firetail and cannot be removed.")
    if not present:
        raise NotFoundError(f"There is no study or dataset named '{name}'. `firetail list` shows the names.")
    for path in present.values():
        remove_file(path)
    drop_outdated()
    return list(present)


@memoize_file
def _read_study(path: Path) -> FittedStudy:
    return read_study(path)


@memoize_file
def _read_dataset(path: Path) -> AnyDataset:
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
