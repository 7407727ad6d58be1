"""The studies that the benchmarks fit, and the real records behind them."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import xlogy

from benchmarks.precomputed import read_nsw_stations, read_stations
from core.api.study import Study
from core.dataset.record import About, Dataset
from core.dataset.store import save_dataset
from core.extremes.climate.warming import GLOBAL_WARMING, WarmingCurve
from core.fitting.dividing import divide
from core.fitting.executors import Workers
from core.fitting.pipeline import precompute
from core.fitting.record_model import fit_record_model
from core.fitting.survey import survey
from core.geography.sites import Sites
from core.home import study_path
from core.ingest.importer import read_files
from core.ingest.options import ImportOptions
from core.storage.library import open_study
from core.study.results import FitTable, RegionFit, SiteResults
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

_FEWEST_EXPECTED = 0.25


@contextlib.contextmanager
def scratch_home() -> Iterator[None]:
    before = os.environ.get("FIRETAIL_HOME")
    with tempfile.TemporaryDirectory() as home:
        os.environ["FIRETAIL_HOME"] = home
        try:
            yield
        finally:
            os.environ.pop("FIRETAIL_HOME")
            os.environ.update({"FIRETAIL_HOME": before} if before else {})


def whole_study(dataset: Dataset, settings: Settings) -> FittedStudy:
    """Run `precompute`. It needs a `scratch_home`."""
    save_dataset("whole", dataset)
    precompute(dataset, settings, study_path("whole"), Workers(None, 1))
    return open_study("whole")


def simulator_study(dataset: Dataset, settings: Settings, curve: WarmingCurve = GLOBAL_WARMING) -> Study:
    """Fit the whole record as `precompute` does, and none of the windows. It needs a `scratch_home`."""
    save_dataset("trial", dataset)
    found = survey(dataset, settings)
    sites = found.source.sites
    record = Window(found.seasons.start, len(found.seasons), settings.months)
    absent = vars(SiteResults.absent(len(sites)))
    fitted = FittedStudy(
        name="trial",
        about=dataset.about,
        sites=sites,
        settings=settings,
        fingerprint=dataset.fingerprint,
        seasons=found.seasons,
        climatology=found.climatology,
        divisions=divide(found, settings, []),
        margins=SiteResults(**{name: np.stack([part] * len(found.windows)) for name, part in absent.items()}),
        fits=FitTable.of([RegionFit()]),
        record=fit_record_model(found.source, record, settings.quantile, found.climatology, curve),
    )
    return Study(fitted)


def read_acorn(folder: Path) -> Dataset:
    """ACORN-SAT's summers, at the stations that are 90% complete since 1973."""
    table = pd.read_csv(folder / "tmax_summers.csv.gz", index_col="date", parse_dates=True)
    table = table.loc[:, table["1973-07-01":].notna().mean() >= 0.9]
    places = pd.read_csv(folder / "stations.csv", index_col="name").loc[table.columns]
    sites = Sites(table.columns.to_numpy(str), places["lat"].to_numpy(), places["lon"].to_numpy())
    about = About("daily maximum temperature", "°C", source="ACORN-SAT")
    return Dataset(table.index.to_numpy("datetime64[D]"), sites, table.to_numpy(np.float32), about)


def real_records(data: Path) -> dict[str, tuple[Dataset, Settings]]:
    """The four records of the data folder that benchmarks/precomputed.py describes, with Iberia's beside them."""
    acorn = read_acorn(data / "acorn")
    since_1983 = acorn.dates >= np.datetime64("1983-07-01")
    iberia = read_files([data / "iberia" / "eobs_iberia_tx_1991_2010.nc"], ImportOptions()).dataset
    return {
        "stations": (read_stations(data), Settings(clusters=(4,))),
        "New South Wales": (read_nsw_stations(data), Settings(clusters=(4,), window=5)),
        "ACORN-SAT": (replace(acorn, dates=acorn.dates[since_1983], values=acorn.values[since_1983]), Settings((8,))),
        "Iberia": (iberia, Settings(clusters=(5,), months=(6, 7, 8, 9))),
    }


def deviance(expected: np.ndarray, seen: np.ndarray) -> float:
    """The mean Poisson deviance, with no expected count under a quarter."""
    expected = np.maximum(expected, _FEWEST_EXPECTED)
    return float(2 * (xlogy(seen, seen / expected) - seen + expected).mean())
