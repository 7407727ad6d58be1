"""Fetch from a public service by its name, and as a background job go on to fit what came."""

import contextlib
import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from core.dataset.services import BUREAU, DISTRICTS, ONI, POWER, STATIONS, Report, Service
from core.dataset.store import AnyDataset, dataset_names, open_dataset
from core.errors import FiretailError
from core.fitting.executors import available_cores
from core.home import SHIPPED, boundaries_path
from core.jobs.process import JobEnding, JobProcess
from core.jobs.work import fit_dataset
from core.storage.library import has_own_record, open_study, service_of, stored_plan, study_names
from core.storage.studies import read_study_header
from core.study.study import FittedStudy

if TYPE_CHECKING:
    from core.ingest.build import Imported

_MOST_WORKERS = 3  # each takes about 0.35 GB


@dataclass(frozen=True)
class Saved:
    """A file that is no dataset."""

    path: Path
    holds: str
    is_new: bool


def fetch_values(service: Service, name: str, report: Report) -> "Imported | None":
    """Download, and store the dataset. None if the service has nothing that it lacks."""
    if name in study_names() and name not in dataset_names() and service_of(open_study(name)) != service:
        raise FiretailError(f"The study '{name}' is of other data. Choose another --name.")
    # The readers take seconds to load, and the Data page only lists the services.
    if service == POWER:
        from core.fetch.power import fetch_power

        return fetch_power(name, report)
    if service == BUREAU:
        from core.fetch.bureau import fetch_bureau

        return fetch_bureau(name, report)
    from core.fetch.stations import fetch_stations

    return fetch_stations(name, read_study_header(SHIPPED / f"{STATIONS.key}.nc")[0], report)


def fetch_file(service: Service, name: str, report: Report) -> Saved:
    from core.fetch.districts import fetch_districts
    from core.fetch.oni import fetch_oni

    is_new, holds = (fetch_districts if service == DISTRICTS else fetch_oni)(name, report)
    return Saved(saved_path(service, name), holds, is_new)


def saved_path(service: Service, name: str) -> Path:
    from core.fetch.oni import oni_path

    return oni_path(name) if service == ONI else boundaries_path(name)


def held_until(service: Service, name: str) -> datetime.date | None:
    """The last day that has been fetched under this name. For a file, the day on which it was saved."""
    with contextlib.suppress(FiretailError, FileNotFoundError):
        if not service.product:
            return datetime.date.fromtimestamp(saved_path(service, name).stat().st_mtime)
        dataset = open_dataset(name)
        if dataset.about.product == service.product:
            return dataset.dates[-1].item()
    return None


def fetch_and_fit(report: Report, service: Service, name: str) -> str:
    """A job."""
    if not service.product:
        saved = fetch_file(service, name, report)
        use = "Each of your studies can be fitted by them, below." if service == DISTRICTS else "Later fits use it."
        return f"{'Saved' if saved.is_new else 'Up to date:'} {saved.holds}. {use}"
    (_store_in_own_process if service == POWER else _store)(report, service, name)
    has_index, remark = _fetch_index_too(service)
    dataset = open_dataset(name)
    study = open_study(name) if has_own_record(name) else None
    if study and study.fingerprint == dataset.fingerprint and not (has_index and _has_newer_driver(study, dataset)):
        return f"'{name}' is up to date: the service has nothing after {dataset.dates[-1]}."
    # Someone is waiting for their first map, so no core is kept back.
    return fit_dataset(report, name, None, min(available_cores(), _MOST_WORKERS)) + remark


def _has_newer_driver(study: FittedStudy, dataset: AnyDataset) -> bool:
    from core.jobs.driver_choice import kept_driver, supersedes

    driver = kept_driver(dataset, study.settings.months, stored_plan(study.name))
    return driver is not None and (study.driver is None or supersedes(driver, study.driver))


def _store(report: Report, service: Service, name: str) -> str:
    fetch_values(service, name, report)
    return ""


def _store_in_own_process(report: Report, service: Service, name: str) -> None:
    """Only a process that ends gives back the memory that a grid's FFDI took, and the fit needs it."""
    ending = JobEnding(state="failed", message="The download's process was stopped, perhaps for lack of memory.")
    for update in JobProcess(_store, (service, name)).updates():
        if isinstance(update, JobEnding):
            ending = update
        else:
            report(update.stage, update.done, update.total)
    if ending.state != "done":
        raise FiretailError(ending.message)


def _fetch_index_too(service: Service) -> tuple[bool, str]:
    """Whether ONI came, so that the fit can tell El Niño from the trend; if it failed, a sentence that says so."""
    if service.is_mirrored and not ONI.is_mirrored:  # whoever keeps a mirror does not want the internet asked
        return False, ""
    try:
        fetch_file(ONI, ONI.key, lambda *_: None)
    except FiretailError:
        return False, " The El Niño index could not be fetched."
    return True, ""
