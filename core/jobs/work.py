"""What background jobs do. Each takes a `Report` first and returns a message for the reader."""

import functools

from core.data.options import ImportOptions
from core.data.store import AnyDataset, open_dataset
from core.fitting.executors import available_cores, local_workers
from core.home import study_path
from core.jobs.running import Report
from core.jobs.uploads import Upload
from core.questions.bootstrap import run_bootstrap
from core.storage.library import daily_values, find_dataset, open_study
from core.study.settings import Settings
from core.study.study import Region
from core.study.windows import Window


def read_upload(report: Report, upload: Upload, options: ImportOptions) -> str:
    upload.preview(options, functools.partial(report, "Reading"))
    return ""


def import_and_fit(report: Report, upload: Upload, options: ImportOptions, name: str, settings: Settings) -> str:
    upload.import_as(name, options, functools.partial(report, "Reading"))
    message = _fit(report, open_dataset(name), name, settings)
    upload.discard()
    return message


def fit_dataset(report: Report, name: str, settings: Settings) -> str:
    return _fit(report, find_dataset(name), name, settings)


def refit_study(report: Report, source: str, name: str, settings: Settings) -> str:
    return _fit(report, daily_values(open_study(source)).dataset, name, settings)


def bootstrap_region(report: Report, study: str, region: Region, first: Window, second: Window) -> str:
    run_bootstrap(open_study(study), region, first, second, functools.partial(report, "Refitting resamples"))
    return ""


def _fit(report: Report, dataset: AnyDataset, name: str, settings: Settings) -> str:
    from core.fitting.pipeline import precompute

    # One core stays free for the people who are reading the pages.
    with local_workers(max(available_cores() - 1, 1)) as workers:
        outcome = precompute(dataset, settings, study_path(name), workers, functools.partial(report, "Fitting"))
    return f"'{name}' is ready, with {outcome.fits:,} fits" + (
        f"; {outcome.failed:,} failed." if outcome.failed else "."
    )
