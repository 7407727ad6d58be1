"""From a month of observations at the shipped stations to the pages that show them.

A server is running, and has drawn its pages. The month is added by the command, and then again on the Data page.
Each time runs until the Map and This season have been drawn again. The month is February 2025's weather, a year on.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import psutil

from benchmarks.speed.timed_run import empty_home, judge, machine
from core.storage.library import find_dataset, open_study
from core.storage.restoring import restore_stored
from tests.pages.crowd import Visitor
from tests.pages.driving import APP, serving

TARGET_SECONDS = 15
_PAGES = ("", "season")
_COLUMNS = {"temperature": "MaxTemp", "humidity": "Humidity3pm", "wind": "WindSpeed3pm", "rain": "Rainfall"}
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def write_month(path: Path) -> None:
    dataset = find_dataset("stations")
    days = np.arange("2025-02-01", "2025-03-01", dtype="datetime64[D]")
    weather = dataset.read_weather(dataset.sites, days)
    assert weather is not None
    rows = pd.MultiIndex.from_product([days + 365, dataset.sites.ids], names=["Date", "Location"])
    columns = {column: weather.values[name].ravel() for name, column in _COLUMNS.items()}
    pd.DataFrame(columns, rows).dropna(how="all").to_csv(path)


def by_command(address: str, month: Path) -> None:
    subprocess.run([*APP, "import", month, "--name", "stations", "--append"], check=True, capture_output=True)


def on_the_page(address: str, month: Path) -> None:
    """Upload the file, which is read for its preview, and press Add."""
    search = _finish_job(address, f"observations/stations?file={month.name}", month.read_bytes())
    _finish_job(address, f"append?{search}", b"")


def _finish_job(address: str, action: str, content: bytes) -> str:
    with _DIRECT.open(f"{address}action/{action}", content) as reply:
        search = urlsplit(json.load(reply)["go"]).query
    while True:
        with _DIRECT.open(f"{address}progress/{parse_qs(search)['job'][0]}") as reply:
            if json.load(reply)["markup"] is None:
                return search
        time.sleep(0.2)


def draw_pages(address: str) -> None:
    visitor = Visitor(address)
    for page in _PAGES:
        visitor.visit(page, "study=stations")


def cpu_seconds() -> float:
    """Of every process that this one has started, running or ended."""
    this = psutil.Process()
    return sum(this.cpu_times()[2:4]) + sum(sum(child.cpu_times()[:4]) for child in this.children(recursive=True))


def timed(add: Callable[[str, Path], None], address: str, month: Path, home: Path) -> tuple[float, float]:
    """The seconds and the CPU seconds. The shipped study is then put back, and no fit is left in the cache."""
    started = time.perf_counter()
    cpu_before = cpu_seconds()
    add(address, month)
    draw_pages(address)
    taken = time.perf_counter() - started, cpu_seconds() - cpu_before
    assert open_study("stations").fingerprint == find_dataset("stations").fingerprint
    assert str(find_dataset("stations").dates[-1]) == "2026-02-28"
    restore_stored("stations")
    shutil.rmtree(home / "cache")
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=3)
    tries = parser.parse_args().tries
    print(machine(), flush=True)
    targets = {}
    with empty_home() as home, serving(home) as address:
        write_month(month := home / "february.csv")
        draw_pages(address)
        timed(by_command, address, month, home)  # which compiles any kernel that is new on this machine
        for way, add in {"by the command": by_command, "on the Data page": on_the_page}.items():
            times = [timed(add, address, month, home) for _ in range(tries)]
            seconds, cpu = map(statistics.median, zip(*times, strict=True))
            print(f"Added {way}: on the pages after {seconds:.1f} s, with {cpu:.1f} s of CPU", flush=True)
            targets[f"a month added {way} is on the pages within {TARGET_SECONDS} s"] = seconds <= TARGET_SECONDS
    judge(targets, at_full_size=True)


if __name__ == "__main__":
    main()
