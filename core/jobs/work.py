"""What background jobs do. Each takes a `Report` first and returns a message for the reader.

A job's process imports this module, so each function imports only the part of the engine that it needs.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.dataset.services import Report
from core.dataset.store import AnyDataset, read_dataset
from core.fitting.executors import available_cores, local_workers
from core.geography.districts import Districts, assign_station
from core.ingest.options import ImportOptions
from core.jobs.uploads import Upload
from core.storage.boundaries import uploaded_districts
from core.storage.datasets import replace_dataset
from core.storage.library import daily_values, find_dataset, has_own_record, open_study
from core.storage.plans import Plan
from core.storage.versions import Change, changing
from core.study.settings import REGION_SITES_RANGE, Settings
from core.study.study import StudyRegion
from core.study.windows import Window
from core.wording import counted


def read_upload(report: Report, upload: Upload, options: ImportOptions, adding_to: str) -> str:
    upload.preview(options, adding_to, functools.partial(report, "Reading"))
    return ""


def import_and_fit(report: Report, upload: Upload, options: ImportOptions, name: str, settings: Settings) -> str:
    """The dataset is stored only together with its study. Until then the upload stays, for another try."""
    from core.ingest.importer import read_files

    with changing(name) as change:
        dataset = read_files(upload.values, upload.with_sites(options), functools.partial(report, "Reading")).dataset
        losses = replace_dataset(change, dataset)
        del dataset  # the fit reads it piece by piece
        message = _fit(report, change, read_dataset(change.dataset), settings)
    upload.discard()
    return f"{message} {losses}".strip()


def append_upload(report: Report, upload: Upload, options: ImportOptions, name: str) -> str:
    from core.jobs.importing import append_to

    imported = append_to(name, upload.values, upload.with_sites(options), report)
    upload.discard()
    return imported.change


def fit_dataset(report: Report, name: str, settings: Settings | None, cores: int = 0) -> str:
    """Fit the name's dataset. Its own study, if it has one, keeps its districts, and by default its settings."""
    with changing(name) as change:
        return _fit(report, change, find_dataset(name), settings, name if has_own_record(name) else "", cores=cores)


def refit_study(report: Report, source: str, name: str, settings: Settings) -> str:
    with changing(name) as change:
        return _fit(report, change, daily_values(open_study(source)).dataset, settings, like=source)


def add_districts(report: Report, name: str, token: str) -> str:
    """Fit an uploaded file's areas, "states" or the fetched "districts" as a further resolution."""
    added = Districts.named(token) if token in ("states", "districts") else uploaded_districts(token)
    _redivide(report, name, lambda districts: [*districts, added])
    # Only the new areas are news: the study's other regions may have had failed fits all along.
    study = open_study(name)
    newest = next(found for found in study.districts if found.title == added.title)
    # An area that has too few sites for a tree has not failed.
    sites = np.column_stack([study.margins.in_window[:, members].sum(axis=1) for members in newest.members])
    failed = study.column("failure", newest.key).astype(bool) & (sites >= REGION_SITES_RANGE[0])
    message = f"Added {added.title}, with {counted(len(newest), 'new area')}."
    if failed.any():
        message += f" {failed.sum():,} of their {failed.size:,} window fits failed."
    return " ".join([message, *added.warnings])


def assign_to_district(report: Report, name: str, station: str, district: str) -> str:
    sites = open_study(name).sites
    _redivide(report, name, lambda districts: assign_station(districts, sites, station, district))
    return "The station's assignment is stored."


def bootstrap_region(report: Report, study: str, region: StudyRegion, first: Window, second: Window) -> str:
    from core.questions.windows.bootstrap import run_bootstrap

    run_bootstrap(open_study(study), region, first, second, functools.partial(report, "Refitting resamples"))
    return ""


def _redivide(report: Report, name: str, divide: Callable[[list[Districts]], list[Districts]]) -> None:
    with changing(name) as change:
        study = open_study(name)
        districts = divide([found.source for found in study.districts])
        _fit(report, change, daily_values(study).dataset, study.settings, like=name, districts=districts)
        change.keeps_earlier = True  # new borders may have come under an old title


def _fit(
    report: Report,
    change: Change,
    dataset: AnyDataset,
    settings: Settings | None,
    like: str = "",
    districts: list[Districts] | None = None,
    cores: int = 0,
) -> str:
    """What is not given is taken from the study named `like`."""
    from core.jobs.fitting import fit_into, kept_plan, with_fetched_driver

    plan = kept_plan(like, dataset, settings) if like else Plan(settings or Settings(), districts=[], driver=None)
    plan = with_fetched_driver(replace(plan, districts=districts or plan.districts), dataset)
    # One core stays free for the people who are reading the pages.
    with local_workers(cores or max(available_cores() - 1, 1)) as workers:
        fitted = fit_into(change, dataset, plan, workers, functools.partial(report, "Fitting"), like)
    failures = f"; {fitted.failed:,} failed" if fitted.failed else ""
    return f"'{change.name}' is ready, with {fitted.fits:,} fits{failures}."
