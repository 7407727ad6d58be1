"""Fit a study by name, as `firetail precompute` and `firetail.precompute` do."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from core.errors import FiretailError
from core.fitting import pipeline
from core.fitting.blas import one_blas_thread
from core.fitting.executors import available_cores, dask_workers, local_workers
from core.geography.districts import Districts, assign_station
from core.home import study_path
from core.jobs.driver_choice import choose_driver
from core.storage.library import find_dataset
from core.storage.studies import stored_districts
from core.study.settings import Settings


def fit_study(
    name: str,
    settings: Settings,
    regions: Sequence[str | Path] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: pipeline.Progress = lambda *_: None,
    unlisted_states: bool = False,
    driver: str | Path | None = None,
    driver_column: str | int | None = None,
    driver_table: str | int | None = None,
    assign: Sequence[tuple[str, str]] = (),
) -> pipeline.Outcome:
    """Fit a study. `regions` join the districts that the study has already, unless "none" is among them."""
    if workers is not None and (workers < 1 or scheduler):
        raise FiretailError("--workers must be at least 1, and does not go with --scheduler.")
    with one_blas_thread:  # idle threads would spin while the demo's values are made
        dataset = find_dataset(name)
    path = study_path(name)
    districts = [] if "none" in regions else stored_districts(path)
    districts += [Districts.states(listed=False)] * unlisted_states
    districts += [Districts.named(source) for source in regions if source != "none"]
    for station, district in assign:
        districts = assign_station(districts, dataset.sites, station, district)
    chosen, note = choose_driver(dataset, settings.months, driver, driver_column, driver_table)
    with dask_workers(scheduler) if scheduler else local_workers(workers or available_cores()) as running:
        outcome = pipeline.precompute(dataset, settings, path, running, progress, districts, chosen)
    return replace(outcome, driver_note=note)
