"""Fit a study by name, as `firetail precompute` and `firetail.precompute` do.

The engine is imported only when a fit starts, so that the commands' `--help` can use `Settings`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.errors import FiretailError
from core.study.settings import DIRECTIONS, Settings, parse_number, parse_numbers

if TYPE_CHECKING:
    from core.jobs.fitting import Fitted

__all__ = ["DIRECTIONS", "Settings", "fit_study", "parse_number", "parse_numbers", "settings_for"]


def settings_for(name: str, keep_settings: bool, **given: Any) -> Settings:
    """Take the settings that are not None, and the rest from the stored study or from the defaults."""
    base = Settings()
    if keep_settings:
        from core.storage.library import stored_plan

        base = stored_plan(name).settings
    return base.but(**{key: value for key, value in given.items() if value is not None})


def fit_study(
    name: str,
    settings: Settings,
    regions: Sequence[str | Path] = (),
    workers: int | None = None,
    *,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda *_: None,
    unlisted_states: bool = False,
    driver: str | Path | None = None,
    driver_column: str | int | None = None,
    driver_table: str | int | None = None,
    assign: Sequence[tuple[str, str]] = (),
    keep_settings: bool = False,
) -> Fitted:
    """Fit a study. `regions` join the districts that it has already, unless "none" is among them.

    With `keep_settings` it keeps its driver too, unless another is given, and any of its fits that still hold.
    """
    from core.fitting.blas import one_blas_thread
    from core.fitting.executors import available_cores, dask_workers, local_workers
    from core.geography.districts import Districts, assign_station
    from core.home import study_path
    from core.jobs.driver_choice import choose_driver
    from core.jobs.fitting import fit_into, kept_plan
    from core.storage.library import find_dataset, open_study
    from core.storage.plans import Plan
    from core.storage.studies import stored_districts
    from core.storage.versions import changing

    if workers is not None and (workers < 1 or scheduler):
        raise FiretailError("--workers must be at least 1, and does not go with --scheduler.")
    with changing(name, waits=True) as change:  # a fit loses nothing by coming second
        with one_blas_thread:  # idle threads would spin while the demo's values are made
            dataset = find_dataset(name)
        chosen, note = choose_driver(dataset, settings.months, driver, driver_column, driver_table)
        districts = stored_districts(study_path(name))
        if keep_settings:
            kept = kept_plan(name, dataset, settings)
            districts = list(kept.districts)
            if driver is None:
                chosen = kept.driver
                note = f"The driver is still {chosen.name}." if chosen else "The trend is fitted alone."
        if "none" in regions:
            districts = []
        districts += [Districts.states(listed=False)] * unlisted_states
        districts += [Districts.named(source) for source in regions if source != "none"]
        for station, district in assign:
            districts = assign_station(districts, dataset.sites, station, district)
        plan = Plan(settings=settings, districts=districts, driver=chosen)
        with dask_workers(scheduler) if scheduler else local_workers(workers or available_cores()) as running:
            fitted = fit_into(change, dataset, plan, running, progress, like=name if keep_settings else "")
        change.keeps_earlier |= bool(regions) and study_path(name).exists()  # a title may have new borders
    remarks = [remark for found in open_study(name).districts for remark in found.remarks]
    warnings = [f"Warning: {warning}" for found in districts for warning in found.warnings]
    return replace(fitted, remarks=(*warnings, *remarks, note))
