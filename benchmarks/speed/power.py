"""One click on the Data page to a fitted national map, against a full-size stand-in for NASA POWER on loopback.

The stand-in holds invented weather. The time leaves out the real download, of about 400 MB.
"""

import argparse
import contextlib
import datetime
import json
import os
import re
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
from scipy.signal import lfilter

from benchmarks.speed.timed_run import empty_home, judge, machine
from core.dataset.services import ONI, POWER
from core.storage.library import open_study
from tests.fetch.servers import http_server
from tests.fetch.stand_ins import oni_table, power_store
from tests.pages.crowd import Visitor
from tests.pages.driving import serving

LAT, LON = np.arange(361) * 0.5 - 90, np.arange(576) * 0.625 - 180
DAYS, CHUNKS = 17898, (5844, 15, 15)
ROWS, COLUMNS = range(90, 165, 15), range(465, 540, 15)
WAVES, REACH_DEG = 150, 5.0
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def write_stand_in(path: Path) -> None:
    """The whole globe's axes, with values in the 25 tiles around Australia up to 40 days ago."""
    store, random = power_store(path, LAT, LON, DAYS, CHUNKS), np.random.default_rng(0)
    days = (datetime.date.today() - datetime.date(1980, 12, 31)).days - 40
    # Three fields, each a sum of waves whose strengths drift from day to day.
    strengths = lfilter([0.8], [1, -0.6], random.normal(size=(3, days, WAVES)), axis=1).astype("f4")
    numbers, phases = random.normal(size=(2, WAVES, 1)) / REACH_DEG, random.uniform(0, 2 * np.pi, (WAVES, 1))
    summer = np.cos(2 * np.pi * (np.arange(days) - 15) / 365.25)[:, None].astype("f4")
    for row in ROWS:
        for column in COLUMNS:
            tile = np.s_[:days, row : row + 15, column : column + 15]
            lat, lon = (axis.ravel() for axis in np.meshgrid(LAT[tile[1]], LON[tile[2]], indexing="ij"))
            waves = (np.sqrt(2 / WAVES) * np.cos(numbers[0] * lat + numbers[1] * lon + phases)).astype("f4")
            heat, damp, wind = strengths @ waves + 0.2 * random.standard_normal((3, days, len(lat)), "f4")
            weather = {
                "T2M_MAX": 37 + 0.4 * lat + 6 * summer + 3 * heat,
                "T2MDEW": 14 + 0.2 * lat + 3 * summer + 3 * damp - heat,
                "WS10M_MAX": 6 * np.exp(0.25 * wind),
                "PRECTOTCORR": 14 * np.maximum(damp - 0.8, 0),
            }
            for name, values in weather.items():
                store[name][tile] = values.reshape(days, 15, 15)


def post(address: str, body: object = None) -> str:
    request = urllib.request.Request(address, json.dumps(body).encode(), {"Content-Type": "application/json"})
    with _DIRECT.open(request) as reply:
        return reply.read().decode()


def drawn(address: str, link: str) -> str:
    parts = urlsplit(link)
    return Visitor(address).visit(parts.path.strip("/"), f"?{parts.query}").content


def click(address: str) -> tuple[float, float, float]:
    """Seconds until the map is drawn, CPU seconds, and the peak GB of the server, its job and their workers."""
    drawn(address, "/data")
    started, peak, cpu, stage, page = time.perf_counter(), 0, {}, "", ""
    link = json.loads(post(f"{address}action/fetch/power"))["go"]
    while "job-ending" not in page:
        for _ in range(30):
            with contextlib.suppress(psutil.Error):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(process.memory_info().rss for process in family))
                cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            time.sleep(0.1)
        page = drawn(address, link)
        if (shown := re.search(r"<span>([\w ]+): \d+%", page)) and shown[1] != stage:
            stage, seconds = shown[1], time.perf_counter() - started
            print(f"{seconds:4.0f} s, {sum(cpu.values()):4.0f} s of CPU, {peak / 1e9:.2f} GB: {stage}")
    if "is ready" not in page or "figure-" not in drawn(address, "/?study=power"):
        sys.exit(" ".join(["No map was drawn.", *re.findall(f"({POWER.title}: [^<]*)", page)]))
    return time.perf_counter() - started, sum(cpu.values()), peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the stand-in here, or use the one that is")
    parser.add_argument("--compile", action="store_true", help="as on a first run, with no compiled kernels")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, empty_home() as home:
        folder = arguments.keep or Path(scratch)
        if not (folder / "power.zarr").exists():
            write_stand_in(folder / "power.zarr")
        print(machine())
        with http_server(folder) as served:
            (folder / "oni").write_bytes(oni_table(datetime.date.today().year))
            settings = {
                POWER.setting: f"{served.url}/power.zarr",
                ONI.setting: f"{served.url}/oni",
                "no_proxy": "127.0.0.1",
            }
            settings |= {"NUMBA_CACHE_DIR": str(Path(scratch) / "kernels")} if arguments.compile else {}
            with serving(home, env=os.environ | settings) as address:
                seconds, cpu, peak = click(address)
        study, megabytes = open_study("power"), sum((folder / name).stat().st_size for name, _ in served.sent) / 1e6
    failed = sum(map(bool, study.fits.columns["failure"]))
    print(
        f"\n{len(served.sent)} files, {megabytes:.0f} MB; {len(study.sites):,} cells, {len(study.windows)} windows, "
        f"{len(study.fits):,} fits ({failed} failed)\n{seconds:.0f} s, {cpu:.0f} s of CPU, {peak:.2f} GB at the peak"
    )
    judge({"a map within five minutes": seconds < 300, "under 2 GB": peak < 2, "no failed fit": not failed}, True)


if __name__ == "__main__":
    main()
