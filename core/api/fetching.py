"""Download public data, into the data folder that the commands and the dashboard use."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.api.study import as_data_array
from core.dataset.services import ERA5_KEY, SERVICES
from core.dataset.store import open_dataset
from core.errors import FiretailError
from core.fetch.check import check_source
from core.fetch.copernicus.fetch import fetch_era5
from core.jobs.fetching import fetch_file, fetch_values

if TYPE_CHECKING:
    import xarray as xr

    from core.fetch.check import SourceCheck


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
        return check_source(source)
    name = source if name is None else name
    if source == ERA5_KEY:
        imported = fetch_era5(name, domain=domain, **_as_tuples(seasons=seasons, months=months))
    elif SERVICES[source].product:
        imported = fetch_values(SERVICES[source], name, lambda *_: None)
    else:
        return fetch_file(SERVICES[source], name, lambda *_: None).path
    for finding in imported.report.findings if imported else ():
        if finding.severity == "warning":
            warnings.warn(finding.message, stacklevel=2)
    dataset = imported.dataset if imported else open_dataset(name).load()
    return as_data_array(dataset.values, dataset.dates, dataset.sites, dataset.about)


def _as_tuples(**given: int | Sequence[int] | None) -> dict[str, Any]:
    import numpy as np

    return {key: tuple(np.ravel(numbers).tolist()) for key, numbers in given.items() if numbers is not None}
