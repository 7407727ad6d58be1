"""Import, fit, open, list, restore and remove, in the data folder that the commands and the dashboard use."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from core.api.fitting import fit_study, settings_for
from core.api.study import Study, as_data_array
from core.errors import FiretailError
from core.ingest.options import ImportOptions, parse_cap, parse_pairs, parse_position
from core.ingest.roles import ROLES
from core.ingest.sources import as_file
from core.jobs.quota import room_for
from core.jobs.uploads import Preview, Upload
from core.storage import library
from core.storage.library import Entry, catalogue, remove_stored, study_remarks
from core.storage.restoring import kept_versions, restore_stored
from core.study.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from core.dataset.services import Report
    from core.ingest.build import Imported

    Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray

# For the commands and the Data page, beside the functions below.
__all__ = [
    "ROLES",
    "Entry",
    "ImportOptions",
    "Imported",
    "Preview",
    "Upload",
    "catalogue",
    "kept_versions",
    "parse_cap",
    "parse_pairs",
    "parse_position",
    "remove_stored",
    "restore_stored",
    "room_for",
    "study_remarks",
]


def open_study(name: str) -> Study:
    """Open a fitted study. If its data has changed since, that is a warning, and among its `caveats`.

    Parameters
    ----------
    name
        "stations" (real) or "demo" (synthetic), which ship with Firetail, or one of your own.

    Examples
    --------
    >>> open_study("stations").clusters
    [4, 8]
    """
    study = Study(library.open_study(name))
    for caveat in study.caveats:
        warnings.warn(caveat.text, stacklevel=2)
    return study


def list_studies() -> pd.DataFrame:
    """List the studies and datasets on this machine, as `firetail list` shows them.

    Examples
    --------
    >>> list_studies().set_index("name").loc["stations", "state"]
    'shipped'
    """
    import pandas as pd

    return pd.DataFrame(map(dataclasses.asdict, catalogue()))


def import_data(
    data: Data | Sequence[Data], name: str, *, sites: Data | None = None, append: bool = False, **options: Any
) -> xr.DataArray:
    """Store daily values as a dataset, as `firetail import` does. Its warnings are raised as Python warnings.

    Parameters
    ----------
    data
        A path, a pandas or xarray object, or a list of them: FFDI, the weather to compute it from, or any other
        daily value. Units come from headings or `units` attributes, as they do in files.
    name
        What to call the dataset. One of this name is replaced, with a warning, and `restore` brings it back.
    sites
        Stations' names, latitudes and longitudes, in degrees, if `data` lacks them.
    append
        Add the days to the dataset of this name, and bring its study up to date. New values replace those that
        they overlap. The sites and options of the first import still hold.
    **options
        The command's flags, such as `variable="tx"`, `at=(-37.8, 145.0)`, `roles={"RH": "humidity"}` or
        `input_units={"Wind": "m/s"}`.

    Returns
    -------
    The values as they were stored, time × site. `attrs["change"]` says what was added, changed or dropped.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.DataFrame({"date": ["2019-12-19", "2019-12-20"], "ffdi": [41.0, 87.0]})
    >>> import_data(days, "two-days", station="Here", at=(-34.2, 142.1)).sel(site="Here").values.tolist()
    [41.0, 87.0]
    """
    known = {field.name for field in dataclasses.fields(ImportOptions) if field.repr}
    if unknown := sorted(set(options) - known):
        raise FiretailError(f"An import has no option '{unknown[0]}'. There are: {', '.join(sorted(known))}.")
    if isinstance(options.get("cap"), str):
        options["cap"] = parse_cap(options["cap"])
    if isinstance(options.get("missing"), str | int | float):
        options["missing"] = [options["missing"]]
    options["missing"] = tuple(map(str, options.get("missing", ())))
    # Objects go through the readers of files, so that they meet the same checks.
    with tempfile.TemporaryDirectory() as folder:
        parts = data if isinstance(data, list | tuple) else [data]
        paths = [as_file(part, Path(folder) / f"data_{number}") for number, part in enumerate(parts, 1)]
        places = None if sites is None else as_file(sites, Path(folder) / "sites")
        imported = store_files(name, paths, ImportOptions(sites=places, **options), append, lambda *_: None)
    if imported.change and not append:
        warnings.warn(f"{imported.change} `restore({name!r})` brings it back.", stacklevel=2)
    stored = warned_values(imported)
    return stored.assign_attrs(change=imported.change) if imported.change else stored


def store_files(name: str, paths: Sequence[Path], options: ImportOptions, append: bool, report: Report) -> Imported:
    """Import files in place of a name's dataset, or add them to it."""
    from core.jobs.importing import append_to, import_files

    return (append_to if append else import_files)(name, paths, options, report)


def warned_values(imported: Imported) -> xr.DataArray:
    """Give an import's values, and raise its warnings at the caller of a public function."""
    for finding in imported.report.findings:
        if finding.severity == "warning":
            warnings.warn(finding.message, stacklevel=3)
    dataset = imported.dataset
    return as_data_array(dataset.values, dataset.dates, dataset.sites, dataset.about)


def next_command(name: str, months: Sequence[int]) -> str:
    """Advise what follows an import: a first fit for these months, a fit with the stored settings, or nothing."""
    if library.has_own_record(name):
        return f"firetail precompute {name} --keep-settings" if library.study_caveats(name) else ""
    season = "" if tuple(months) == Settings().months else f" --months {','.join(map(str, months))}"
    return f"firetail precompute {name}{season}"


def precompute(
    name: str,
    *,
    keep_settings: bool = False,
    clusters: int | Sequence[int] | None = None,
    regions: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    assign: Mapping[str, str] | None = None,
    driver: str | os.PathLike[str] | None = None,
    driver_column: str | int | None = None,
    driver_table: str | int | None = None,
    months: Sequence[int] | None = None,
    window: int | None = None,
    quantile: float | None = None,
    recipe: str | None = None,
    trees: int | None = None,
    directions: Sequence[float] | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Study:
    """Fit every region in every window and store the study, as `firetail precompute` does.

    Parameters
    ----------
    name
        The dataset's name, which the study takes too.
    keep_settings
        Take what is not given from the stored study. Otherwise it takes its default, with a warning if that differs.
    clusters
        The resolutions, as numbers of regions. By default they suit the number of sites.
    regions
        "states" or a file of boundaries, or a list of them, each fitted as a further resolution.
    assign
        By station, a nearby district that it should stand for, such as {"Albury": "North East"}. "none" undoes it.
    driver
        "oni", "none" or the file of a climate index, to fit beside the trend. By default ONI, if it was fetched.
    driver_column, driver_table
        Where that file has several: a heading, or a word of a table's title; or either's number, from 1.
    months
        The season, with January as 1. By default, November to February.
    window
        Seasons in a window, by default 10.
    quantile
        Each site's threshold, from 0.8 to 0.99, and by default 0.95.
    recipe
        "refined", the default, or "paper" for the published method.
    trees, directions, seed
        Trees drawn for each mixture (300); the preference for W-E, N-S, NW-SE and SW-NE edges (1 each); the seed (0).
    workers
        Processes, one a core by default. A script needs no `if __name__ == "__main__"` for them.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> dates = pd.date_range("2000-11-01", "2004-02-29", name="date")
    >>> noise = pd.DataFrame(np.random.default_rng(0).gamma(4, 5, (len(dates), 3)), dates, ["A", "B", "C"])
    >>> places = pd.DataFrame({"name": ["A", "B", "C"], "lat": [-35, -36, -37], "lon": [142, 144, 143]})
    >>> _ = import_data(noise, "noise", sites=places, label="synthetic noise")
    >>> precompute("noise", window=3, workers=1).windows
    [2000, 2001]
    """
    import numpy as np

    lists = {"clusters": clusters, "months": months, "directions": directions}
    whole = {"window": window, "trees": trees, "seed": seed}
    given: dict[str, Any] = {"quantile": quantile, "recipe": recipe}
    given |= {key: None if numbers is None else tuple(np.ravel(numbers).tolist()) for key, numbers in lists.items()}
    given |= {key: np.asarray(number).tolist() for key, number in whole.items()}
    sources = [regions] if isinstance(regions, str | os.PathLike) else regions
    index = None if driver is None else os.fspath(driver)
    fitted = fit_study(
        name,
        settings_for(name, keep_settings, **given),
        [os.fspath(source) for source in sources],
        workers,
        driver=index,
        driver_column=driver_column,
        driver_table=driver_table,
        assign=[(str(station), str(district)) for station, district in (assign or {}).items()],
        keep_settings=keep_settings,
    )
    asked = given | {"driver": driver, "regions": regions or None, "assign": assign}
    if unasked := [text for key, text in fitted.changed.items() if asked[key] is None]:
        warnings.warn(
            f"'{name}' now has {'; '.join(unasked)}. `restore({name!r})` undoes that, and `keep_settings=True` "
            "fits with a study's own settings.",
            stacklevel=2,
        )
    if fitted.failed:
        warnings.warn(f"{fitted.failed:,} fits failed. `table('risk')` gives each one's reason.", stacklevel=2)
    return open_study(name)


def restore(name: str, back: int = 1) -> str:
    """Undo the last import, append or fit under a name, as `firetail restore` does, and say what came back.

    Parameters
    ----------
    name
        One of your own. What it holds now is kept in turn, so a second call undoes the first.
    back
        Which of the earlier versions, where 1 is the latest.

    Examples
    --------
    >>> restore("demo")
    Traceback (most recent call last):
    core.errors.NotFoundError: There is no earlier version of 'demo'.
    """
    return restore_stored(name, back)


def remove(name: str) -> None:
    """Delete a study, its daily values and their earlier versions, as `firetail remove` does.

    Parameters
    ----------
    name
        One of your own.

    Examples
    --------
    >>> remove("stations")
    Traceback (most recent call last):
    core.errors.FiretailError: 'stations' ships with Firetail and cannot be removed.
    """
    remove_stored(name)
