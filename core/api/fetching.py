"""Download public data, into the data folder that the commands and the dashboard use.

The engine is imported only when it is needed, so that the commands' `--help` can list the `SERVICES`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.dataset.services import ERA5_KEY, SERVICES, Report, Service
from core.errors import FiretailError

if TYPE_CHECKING:
    import datetime

    import xarray as xr

    from core.fetch.check import SourceCheck
    from core.ingest.build import Imported
    from core.jobs.fetching import Saved

__all__ = ["ERA5_KEY", "SERVICES", "Service", "fetch"]


def fetch(
    source: str,
    name: str | None = None,
    *,
    check: bool = False,
    seasons: int | Sequence[int] | None = None,
    months: Sequence[int] | None = None,
    domain: str | None = None,
) -> xr.DataArray | Path | SourceCheck:
    """Download a public source and store it, as `firetail fetch` does. Its warnings are raised as Python warnings.

    Parameters
    ----------
    source
        "power", "bureau", "stations", "districts" or "oni", which need no account, or "era5", which does.
    name
        What to store it as; by default the source's own name.
    check
        Only compare the service's metadata or first bytes with what Firetail assumes, and store nothing.
    seasons, months, domain
        For "era5" alone: the years in which the seasons start (by default 1999 to 2021), the months of a season
        (by default November to February), and "mainland", "australia" or "all".

    Returns
    -------
    The stored daily values, time × site, whether or not any were new; the file's path for "districts" and "oni".
    With `check`, a report to print, whose `ok` is False if anything differs.

    Examples
    --------
    >>> values = fetch("power")  # doctest: +SKIP
    >>> fetch("moon")
    Traceback (most recent call last):
    core.errors.FiretailError: There is no source 'moon'. There are: power, bureau, stations, districts, oni, era5.
    """
    if source not in (sources := (*SERVICES, ERA5_KEY)):
        raise FiretailError(f"There is no source {source!r}. There are: {', '.join(sources)}.")
    if source != ERA5_KEY and any(option is not None for option in (seasons, months, domain)):
        raise FiretailError(f"Only era5 takes seasons, months and a domain. '{source}' comes whole.")
    if check:
        return check_service(source)
    name = source if name is None else name
    if source != ERA5_KEY and not SERVICES[source].product:
        return fetch_file(source, name, lambda *_: None).path

    from core.api.library import warned_values
    from core.api.study import as_data_array
    from core.dataset.store import open_dataset

    options: dict[str, Any] = _as_tuples(seasons=seasons, months=months) | ({"domain": domain} if domain else {})
    if imported := fetch_values(source, name, lambda *_: None, **options):
        return warned_values(imported)
    dataset = open_dataset(name).load()
    return as_data_array(dataset.values, dataset.dates, dataset.sites, dataset.about)


def check_service(source: str) -> SourceCheck:
    """Compare a service's metadata or first bytes with what Firetail assumes."""
    from core.fetch.check import check_source

    return check_source(source)


def fetch_values(
    source: str, name: str, report: Report, say: Callable[[str], None] = lambda _: None, **era5_options: Any
) -> Imported | None:
    """Download a source of daily values, and store them. None if it has nothing new."""
    from core.fetch.copernicus.fetch import fetch_era5
    from core.jobs import fetching

    if source == ERA5_KEY:
        return fetch_era5(name, progress=lambda *done: report("Downloading", *done), say=say, **era5_options)
    return fetching.fetch_values(SERVICES[source], name, report)


def fetch_file(source: str, name: str, report: Report) -> Saved:
    """Download and store the districts or the El Niño index."""
    from core.jobs import fetching

    return fetching.fetch_file(SERVICES[source], name, report)


def fetched_on(service: Service, name: str = "") -> datetime.date | None:
    """Give the last day of the values that a source brought, or the day that its file came; None if it has not."""
    from core.jobs import fetching

    return fetching.held_until(service, name or service.key)


def source_to_fetch(study: str) -> Service | None:
    """Give the source of a study's daily values, if it needs no account and no dataset has the study's name."""
    from core.dataset.store import dataset_names
    from core.storage import library

    return None if study in dataset_names() else library.service_of(library.open_study(study))


def _as_tuples(**given: int | Sequence[int] | None) -> dict[str, Any]:
    import numpy as np

    return {key: tuple(np.ravel(numbers).tolist()) for key, numbers in given.items() if numbers is not None}
