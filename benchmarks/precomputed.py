"""Make the studies that ship in precomputed/.

python -m benchmarks.precomputed [--data FOLDER] [--output FOLDER] [STUDY ...]

Every study but `demo` needs other people's daily values, laid out in the data folder as follows.

stations/weatherAUS.csv.gz, stations/locationsAUS.csv   The tables of the R package rattle
bureau_ftp/nsw_2009_2017.tgz                            The Bureau's IDCKWCDEA0 tables for New South Wales
acorn/tmax_daily.tar.xz, acorn/stations.csv             ACORN-SAT's daily maxima; each station's name, number, lat, lon
indices/oni.csv                                         NOAA's Oceanic Niño Index
"""

import argparse
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from core.api.fitting import fit_study
from core.dataset import services
from core.dataset.record import Dataset
from core.dataset.store import save_dataset, write_dataset
from core.home import SHIPPED, SHIPPED_DATASETS, study_path
from core.ingest.importer import read_files
from core.ingest.options import ImportOptions
from core.storage.shipped import ACORN_HEAT, DEMO, NSW_STATIONS, STATIONS
from core.study.settings import Settings

# The first season for which NOAA gives the El Niño index. Before it, half of ACORN-SAT's stations had not opened.
ACORN_FIRST_DAY = np.datetime64("1950-07-01")

# What the Bureau adds to a town's name to tell its sites apart. ACORN-SAT joins a town's sites into one record.
_SITE_SUFFIX = re.compile(
    r" (\(.*|AIRPORT|AIRFIELD|AERO|AMO|AWS|MO\b|M\.O|METEOROLOGICAL|POST OFFICE|TOWNSHIP|LIGHTHOUSE|PIRSA|SMHEA|RAAF"
    r"|RAN\b|PILOT|RESOURCE|RESEARCH|AGRICULTURAL|CONSTANCE).*"
)
_NAMESAKES = {"RICHMOND AIRPORT": "Richmond (QLD)", "RICHMOND RAAF": "Richmond (NSW)"}

# Their fourth digit depends on the processor and on chance, and the digits after it are a fifth of a file.
_NOISY_COLUMNS = ("beta", "probability", "curve_model", "curve_empirical", "curve_error", "level_chi_error")
_KEPT_BITS = 11


def read_stations(data: Path) -> Dataset:
    options = ImportOptions(sites=data / "stations" / "locationsAUS.csv")
    dataset = read_files([data / "stations" / "weatherAUS.csv.gz"], options).dataset
    about = replace(dataset.about, source="Daily weather observations (weatherAUS)", credit=services.STATIONS.credit)
    return replace(dataset, about=about)


def read_nsw_stations(data: Path) -> Dataset:
    dataset = read_files([data / "bureau_ftp" / "nsw_2009_2017.tgz"], ImportOptions()).dataset
    about = replace(dataset.about, source="Daily station tables for New South Wales and the ACT")
    return replace(dataset, about=about)


def read_acorn_heat(data: Path) -> Dataset:
    options = ImportOptions(variable="temperature", sites=data / "acorn" / "stations.csv")
    with tempfile.TemporaryDirectory() as folder:
        shutil.unpack_archive(data / "acorn" / "tmax_daily.tar.xz", folder, filter="data")
        dataset = read_files([Path(folder)], options).dataset
    towns = np.array([town_of(station) for station in dataset.sites.ids])
    by_name = np.argsort(towns)
    kept_days = dataset.dates >= ACORN_FIRST_DAY
    about = replace(
        dataset.about,
        label="maximum temperature",
        source="ACORN-SAT 2.5, homogenised daily maximum temperature",
        credit=services.BUREAU.credit,
        notes=("This is heat, not FFDI: it takes no account of humidity, wind or drought.",),
    )
    return Dataset(
        dates=dataset.dates[kept_days],
        sites=replace(dataset.sites, ids=towns).take(by_name),
        values=dataset.values[kept_days][:, by_name],
        about=about,
    )


def town_of(station: str) -> str:
    """An ACORN-SAT station's name as people say it: "NOWRA RAN AIR STATION AWS" is "Nowra"."""
    name = station.upper()
    return _NAMESAKES.get(name) or _SITE_SUFFIX.sub("", name).title()


@dataclass(frozen=True)
class Recipe:
    read: Callable[[Path], Dataset] | None
    """None where Firetail makes the values itself."""
    settings: Settings
    has_driver: bool
    is_rounded: bool = True
    """False keeps every digit, as in the tables that earlier releases exported."""


RECIPES = {
    STATIONS: Recipe(read_stations, Settings(), has_driver=True, is_rounded=False),
    # Eight seasons are too few for a driver. One cluster gives the whole state one tree.
    NSW_STATIONS: Recipe(read_nsw_stations, Settings(clusters=(1, 4), window=5), has_driver=False),
    ACORN_HEAT: Recipe(read_acorn_heat, Settings(clusters=(8,)), has_driver=True),
    DEMO: Recipe(None, Settings(), has_driver=False),
}


def make_study(name: str, data: Path, workers: int | None = None) -> Path:
    """Fit one of the shipped studies in the user's data folder, and return its file."""
    recipe = RECIPES[name]
    if recipe.read:
        save_dataset(name, recipe.read(data))
    fit_study(
        name,
        recipe.settings,
        regions=["none"],
        workers=workers,
        # A study that ships without daily values could not fit its states when they are asked for.
        unlisted_states=recipe.read is not None,
        driver=data / "indices" / "oni.csv" if recipe.has_driver else "none",
    )
    return study_path(name)


def write_shipped_dataset(data: Path, output: Path) -> None:
    """Of the real records, only this one's terms let its daily values ship. precomputed/datasets/NOTICE.md has them."""
    write_dataset(output / SHIPPED_DATASETS.name / f"{STATIONS}.nc", read_stations(data), compression=9)


def copy_compactly(source: Path, target: Path, is_rounded: bool) -> None:
    """A study is written piece by piece as its fits arrive. Whole arrays at the highest compression take less room."""
    with netCDF4.Dataset(source) as original, netCDF4.Dataset(target, "w") as copy:
        original.set_auto_maskandscale(False)
        _copy_group(original, copy, _NOISY_COLUMNS if is_rounded else ())


def _copy_group(original: Any, copy: Any, rounded: tuple[str, ...]) -> None:
    copy.setncatts(original.__dict__)
    for name, dimension in original.dimensions.items():
        copy.createDimension(name, len(dimension))
    for name, variable in original.variables.items():
        options: dict[str, Any] = {}
        if variable.dtype is not str and variable.ndim and variable.size:
            options = {"zlib": True, "complevel": 9, "shuffle": True, "chunksizes": variable.shape}
        if original.name == "fits" and name in rounded:
            options |= {"significant_digits": _KEPT_BITS, "quantize_mode": "BitRound"}
        copied = copy.createVariable(name, variable.dtype, variable.dimensions, **options)
        copied.setncatts(variable.__dict__)
        copied[...] = variable[...]
    for name, group in original.groups.items():
        _copy_group(group, copy.createGroup(name), rounded)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"Any of {', '.join(RECIPES)}. Default: all.")
    parser.add_argument("--data", type=Path, help="The data folder.")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--workers", type=int, help="Processes to use. Default: one a core.")
    chosen = parser.parse_args()
    names = chosen.studies or list(RECIPES)
    if unknown := [name for name in names if name not in RECIPES]:
        parser.error(f"No study named '{unknown[0]}' ships. There are: {', '.join(RECIPES)}.")
    if names != [DEMO] and not (chosen.data and chosen.data.is_dir()):
        parser.error("Give the folder of real data, with --data FOLDER or `make precomputed DATA=FOLDER`.")

    chosen.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as empty_home:
        os.environ["FIRETAIL_HOME"] = empty_home
        if STATIONS in names:
            write_shipped_dataset(chosen.data, chosen.output)
        for name in names:
            started = time.monotonic()
            made = chosen.output / f"{name}.nc"
            copy_compactly(make_study(name, chosen.data, chosen.workers), made, RECIPES[name].is_rounded)
            print(f"{name}: {made.stat().st_size / 1e6:.1f} MB in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
