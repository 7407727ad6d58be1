"""What background jobs do. Each takes a `Report` first and returns a message for the reader."""

import functools

from core.dataset.store import AnyDataset, open_dataset
from core.fitting.executors import available_cores, local_workers
from core.geography.districts import Districts, assign_station
from core.home import study_path
from core.ingest.options import ImportOptions
from core.jobs.running import Report
from core.jobs.uploads import Upload
from core.questions.windows.bootstrap import run_bootstrap
from core.storage.boundaries import stored_boundaries
from core.storage.library import daily_values, find_dataset, open_study
from core.study.settings import Settings
from core.study.study import StudyRegion
from core.study.windows import Window
from core.wording import counted


def read_upload(report: Report, upload: Upload, options: ImportOptions) -> str:
    upload.preview(options, functools.partial(report, "Reading"))
    return ""


def import_and_fit(report: Report, upload: Upload, options: ImportOptions, name: str, settings: Settings) -> str:
    upload.import_as(name, options, functools.partial(report, "Reading"))
    message = _fit(report, open_dataset(name), name, settings)
    upload.discard()
    return message


def fit_dataset(
    report: Report, name: str, settings: Settings, districts: list[Districts] | None = None, cores: int = 0
) -> str:
    return _fit(report, find_dataset(name), name, settings, districts, cores)


def refit_study(report: Report, source: str, name: str, settings: Settings) -> str:
    study = open_study(source)
    districts = [found.source for found in study.districts]
    return _fit(report, daily_values(study).dataset, name, settings, districts, like=source)


def add_districts(report: Report, name: str, token: str) -> str:
    """Fit an uploaded file's areas, or "states", as a further resolution. Its other fits come from the cache."""
    study = open_study(name)
    added = Districts.states() if token == "states" else Districts.of(*stored_boundaries(token))
    districts = [*(found.source for found in study.districts), added]
    _fit(report, daily_values(study).dataset, name, study.settings, districts)
    # Only the new areas are news: the study's other regions may have had failed fits all along.
    study = open_study(name)
    newest = next(found for found in study.districts if found.title == added.title)
    failed = study.column("failure", newest.key).astype(bool)
    message = f"'{name}' is ready, with {counted(len(newest), 'new area')}."
    if failed.any():
        message += f" {failed.sum():,} of their {failed.size:,} window fits failed."
    return message


def assign_to_district(report: Report, name: str, station: str, district: str) -> str:
    """Only that district is fitted anew. The other fits come from the cache."""
    study = open_study(name)
    districts = assign_station([found.source for found in study.districts], study.sites, station, district)
    _fit(report, daily_values(study).dataset, name, study.settings, districts)
    return f"'{name}' is ready, with the station's assignment stored."


def bootstrap_region(report: Report, study: str, region: StudyRegion, first: Window, second: Window) -> str:
    run_bootstrap(open_study(study), region, first, second, functools.partial(report, "Refitting resamples"))
    return ""


def _fit(
    report: Report,
    dataset: AnyDataset,
    name: str,
    settings: Settings,
    districts: list[Districts] | None = None,
    cores: int = 0,
    like: str = "",
) -> str:
    from core.fitting.pipeline import precompute
    from core.jobs.driver_choice import kept_driver

    driver = kept_driver(dataset, settings.months, like or name)
    # One core stays free for the people who are reading the pages.
    with local_workers(cores or max(available_cores() - 1, 1)) as workers:
        outcome = precompute(
            dataset, settings, study_path(name), workers, functools.partial(report, "Fitting"), districts, driver
        )
    failures = f"; {outcome.failed:,} failed" if outcome.failed else ""
    return f"'{name}' is ready, with {outcome.fits:,} fits{failures}."
