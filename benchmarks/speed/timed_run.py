"""What the speed and scale benchmarks share: the demo field at any size, and a measured `firetail precompute`."""

import argparse
import contextlib
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import netCDF4
import numpy as np
import psutil

from core import files
from core.dataset import demo
from core.dataset.record import Dataset
from core.dataset.store import save_dataset
from core.fitting.executors import available_cores
from core.home import dataset_path, study_path
from core.storage.library import open_study
from core.study.settings import Settings
from core.study.windows import season_dates

PAPER_CELLS, PAPER_SEASONS = 2749, 23
BASELINE, THIS_VERSION = "Baseline", "This version"


@dataclass(frozen=True)
class Run:
    wall_seconds: float
    cpu_seconds: float
    peak_gb: float
    """The processes' resident memory added up, so what they share counts once for each."""


def run_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cells", type=int, default=PAPER_CELLS, help="fewer for a quick trial, such as 300")
    parser.add_argument("--workers", type=int, default=min(available_cores(), 2))
    return parser


def add_baseline(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--baseline", type=Path, metavar="FOLDER", help="a checkout of another version, to time too")
    return parser


def versions(baseline: Path | None) -> dict[str, list[str]]:
    """The `firetail` command of each version to time."""
    folders = ({BASELINE: baseline} if baseline else {}) | {THIS_VERSION: Path(__file__).parents[2]}
    return {name: [sys.executable, str(folder.resolve() / "app.py")] for name, folder in folders.items()}


def machine() -> str:
    memory = psutil.virtual_memory().total / 1e9
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{system}, {available_cores()} cores, {memory:.0f} GB, load {psutil.getloadavg()[0]:.1f}"


@contextlib.contextmanager
def empty_home() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, FIRETAIL_HOME=folder):
        yield Path(folder)


def save_field(name: str, cells: int, seasons: int = PAPER_SEASONS) -> None:
    """The demo's weather over the mainland, on a grid fine enough for about this many cells.

    It is stamped with the first format, which holds all that a fit reads, so that any baseline can open it.
    """
    finer = round(0.5 * (PAPER_CELLS / cells) ** 0.5, 3)
    with mock.patch.object(demo, "_SPACING", finer), mock.patch.object(files, "FORMAT_VERSION", 1):
        save_dataset(name, _lengthened(demo.demo_dataset(), seasons))
    with netCDF4.Dataset(dataset_path(name), "a") as file:
        file.about = json.dumps({key: value for key, value in json.loads(file.about).items() if key != "basis"})


def _lengthened(dataset: Dataset, seasons: int) -> Dataset:
    """Earlier seasons repeat the demo's days backwards, a little scaled, so that no two seasons or values are alike."""
    if seasons <= PAPER_SEASONS:
        return dataset
    first, months = dataset.dates[0].item().year, Settings().months
    dates = np.concatenate([season_dates(year, months) for year in range(first - seasons + PAPER_SEASONS, first)])
    values = dataset.values[::-1][np.arange(len(dates)) % len(dataset.dates)] * np.float32(0.98)
    return replace(dataset, dates=np.append(dates, dataset.dates), values=np.vstack([values, dataset.values]))


def timed_precompute(name: str, workers: int, *flags: str, app: list[str] | None = None, **environment: str) -> Run:
    """The whole command, start-up and files included."""
    command = [*(app or versions(None)[THIS_VERSION]), "precompute", name, "--workers", str(workers), *flags]
    started, peak, cpu = time.perf_counter(), 0, {}
    with subprocess.Popen(command, env=os.environ | environment) as running:
        parent = psutil.Process(running.pid)
        while running.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            time.sleep(0.1)
    if running.returncode:
        sys.exit("The precompute failed.")
    run, study = Run(time.perf_counter() - started, sum(cpu.values()), peak / 1e9), open_study(name)
    failed = sum(map(bool, study.fits.columns["failure"]))
    clusters, megabytes = "/".join(map(str, study.resolutions)), study_path(name).stat().st_size / 1e6
    print(
        f"\n{len(study.sites):,} cells, {clusters} clusters, {len(study.windows)} windows: "
        f"{len(study.fits):,} fits ({failed} failed), a file of {megabytes:.0f} MB\n"
        f"{run.wall_seconds:.1f} s with --workers {workers}, {run.cpu_seconds:.1f} s of CPU, "
        f"{run.peak_gb:.2f} GB at the peak",
        flush=True,
    )
    if failed:
        sys.exit("Failed fits cost nothing, so this time says little.")
    return run


def judge(targets: dict[str, bool], at_full_size: bool) -> None:
    """Exit with 1 if one is missed."""
    if not at_full_size:
        print("\nThe targets hold for the full size, so this trial is not judged.")
        return
    print("".join(f"\n{'met   ' if met else 'MISSED'} {target}" for target, met in targets.items()))
    sys.exit(not all(targets.values()))
