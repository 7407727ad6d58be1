"""Long work for the dashboard, each piece in a process of its own.

A server makes its `Jobs` before its first page, so each method imports the part of the engine that it needs.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.dataset.services import DISTRICTS, SERVICES
from core.errors import FiretailError, NotFoundError
from core.home import boundaries_path, checked_name
from core.jobs.running import Job, JobQueue

if TYPE_CHECKING:
    from core.api.region import Region
    from core.api.study import Study, Window
    from core.ingest.options import ImportOptions
    from core.jobs.uploads import Upload
    from core.study.settings import Settings


class Jobs(JobQueue):
    """One server's jobs. Each method refuses at once what cannot work, and otherwise returns the started `Job`."""

    def refit(self, study: Study, settings: Settings, new_name: str | None = None) -> Job:
        """Fit a study's values again with its districts, under a new name or in its own place."""
        from core.dataset.store import dataset_names
        from core.jobs.work import refit_study

        name = study.name if new_name is None else _free_name(new_name, dataset_names())
        _check_daily_values(study)
        return self.start(f"Fitting {name}", name, refit_study, study.name, name, settings)

    def add_districts(self, study: Study, token: str) -> Job:
        """Fit a further resolution: "states", the Bureau's fetched "districts", or uploaded boundaries by token."""
        from core.jobs.work import add_districts

        _check_daily_values(study)
        if token == DISTRICTS.key and not boundaries_path(token).exists():
            raise NotFoundError("Fetch the fire weather districts first.")
        title = f"Fitting the {'states' if token == 'states' else 'districts'}"
        return self.start(title, study.name, add_districts, study.name, token)

    def assign(self, study: Study, station: str, district: str) -> Job:
        """Have a nearby station stand for a district, or for "none"."""
        from core.jobs.work import assign_to_district

        _check_daily_values(study)
        return self.start("Fitting the district", study.name, assign_to_district, study.name, station, district)

    def bootstrap(self, region: Region, first: Window, second: Window) -> Job:
        """Refit resamples of a region's seasons in two windows."""
        from core.jobs.work import bootstrap_region

        arguments = region._study.name, region._region, first, second
        return self.start(f"Bootstrap of {region.name}", repr(arguments), bootstrap_region, *arguments)

    def fit(self, name: str, settings: Settings | None = None) -> Job:
        """Fit a stored dataset. Without `settings`, its study is brought up to date with its own."""
        from core.jobs.work import fit_dataset

        return self.start(f"Fitting {checked_name(name)}", name, fit_dataset, name, settings)

    def fetch(self, source: str, name: str = "") -> Job:
        """Fetch a public source, by default under its own name, and fit it if it has daily values."""
        from core.jobs.fetching import fetch_and_fit

        if not (service := SERVICES.get(source)):
            raise NotFoundError(f"There is no source named '{source[:40]}'.")
        return self.start(service.title, name or service.subject, fetch_and_fit, service, name or source)

    def read(self, upload: Upload, options: ImportOptions, adding_to: str = "") -> Job:
        """Make an upload's preview, as a new dataset or as more of the one that is named."""
        from core.jobs.work import read_upload

        return self.start("Reading the files", upload.token, read_upload, upload, options, adding_to)

    def import_as(self, upload: Upload, options: ImportOptions, name: str, settings: Settings) -> Job:
        """Make a new study of an upload. It may take the place of a dataset that has no study."""
        from core.jobs.work import import_and_fit

        return self.start(f"Importing {name}", name, import_and_fit, upload, options, _free_name(name, []), settings)

    def append(self, upload: Upload, options: ImportOptions, name: str) -> Job:
        """Add an upload's days to a record, and bring its study up to date."""
        from core.jobs.work import append_upload

        return self.start(f"Adding to {checked_name(name)}", name, append_upload, upload, options, name)


def _check_daily_values(study: Study) -> None:
    from core.storage.library import daily_values

    daily_values(study._study)


def _free_name(name: str, also_taken: list[str]) -> str:
    from core.storage.library import study_names

    if not name:
        raise FiretailError("Give the study a name first.")
    if checked_name(name).casefold() in map(str.casefold, study_names() + also_taken):
        raise FiretailError(f"There is already a study named '{name}'. Choose another name.")
    return name
