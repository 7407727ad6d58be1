"""The server's real memory while readers browse the planning pages of a large synthetic study, on loopback."""

import argparse
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import psutil

from benchmarks.speed.timed_run import empty_home, judge, machine, timed_precompute
from core.dataset.demo import demo_dataset
from core.dataset.record import Dataset
from core.dataset.store import save_dataset
from core.geography.sites import Sites
from tests.pages.crowd import Visitor
from tests.pages.driving import serving

STUDY = "network"
STATIONS = 700
VIEWS = 1500
GOAL_GB = 1.5
READERS = 3  # too few to be refused as busy, and enough to spread the work over the server's threads
CLUSTERS = (8, 25)
STATES = ("NSW", "VIC", "QLD", "SA", "WA", "NT")
CLIMATES = ("now", "+1.5C", "+2C", "+3C", "2050", "2005", "2015")
PLANNING_PATHS = ("", "place", "returns", "days", "season", "briefing")
RESOURCING_TABS = ("at-once", "fleet", "people", "map", "region", "partners", "elsewhere")
MISSING_SHARE = 0.03
REPORTS = 15


def synthetic_stations(count: int) -> Dataset:
    """The demo's weather at stations scattered over the mainland, each with some days missing."""
    rng = np.random.default_rng(0)
    demo = demo_dataset()
    cells = rng.choice(len(demo.sites), count, replace=False)
    sites = Sites(
        ids=np.array([f"S{number:04}" for number in range(count)]),
        lat=demo.sites.lat[cells] + rng.uniform(-0.2, 0.2, count),
        lon=demo.sites.lon[cells] + rng.uniform(-0.2, 0.2, count),
    )
    values = demo.values[:, cells]
    values[rng.random(values.shape) < MISSING_SHARE] = np.nan
    about = replace(demo.about, source="Stations drawn from the synthetic demo")
    return Dataset(dates=demo.dates, sites=sites, values=values, about=about)


def varied_link(number: int, site_ids: np.ndarray) -> tuple[str, str]:
    rng = random.Random(number)
    clusters = rng.choice(CLUSTERS)
    chosen = {
        "study": STUDY,
        "clusters": clusters,
        "region": rng.choice(["all", *STATES, *range(1, clusters + 1)]),
        "site": rng.choice(site_ids),
        "level": rng.randrange(15, 80),
        "share": rng.choice([0.25, 0.5, 0.75]),
        "climate": rng.choice(CLIMATES),
    }
    if number % 2:
        return "resourcing", f"?{urlencode(chosen | {'show': rng.choice(RESOURCING_TABS)})}"
    return rng.choice(PLANNING_PATHS), f"?{urlencode(chosen)}"


def is_answered(address: str, path: str, search: str) -> bool:
    """A page that refuses its question, or a part of it, does less work and so says less about memory."""
    content = Visitor(address).visit(path, search).content
    return 'class="message"' not in content and "was set aside" not in content


def peak_while_browsing(address: str, server: psutil.Process, links: list[tuple[str, str]]) -> float:
    """The server's highest resident memory, in GB. It is read during the views too, not only between them."""
    peak_gb = 0.0
    started = time.monotonic()
    with ThreadPoolExecutor(READERS) as readers:
        visits = [readers.submit(is_answered, address, *link) for link in links]
        try:
            for done, visiting in enumerate(visits, 1):
                while True:
                    resident_gb = server.memory_info().rss / 1e9
                    peak_gb = max(peak_gb, resident_gb)
                    if visiting.done():
                        break
                    time.sleep(0.02)
                visiting.result()
                if done % max(len(links) // REPORTS, 1) == 0:
                    seconds = time.monotonic() - started
                    print(f"{done:5,} views in {seconds:.0f} s: {resident_gb:.2f} GB, peak {peak_gb:.2f}", flush=True)
        finally:
            readers.shutdown(cancel_futures=True)
    print(f"{sum(visit.result() for visit in visits):,} of the views were answered as asked.")
    return peak_gb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=STATIONS, help="fewer for a quick trial, such as 150")
    parser.add_argument("--views", type=int, default=VIEWS)
    options = parser.parse_args()
    print(machine(), flush=True)
    with empty_home() as home:
        dataset = synthetic_stations(options.stations)
        save_dataset(STUDY, dataset)
        timed_precompute(STUDY, 2, "--clusters", ",".join(map(str, CLUSTERS)))
        links = [varied_link(number, dataset.sites.ids) for number in range(options.views)]
        with serving(home) as address:
            (server,) = psutil.Process().children()
            peak_gb = peak_while_browsing(address, server, links)
    judge({f"under {GOAL_GB} GB": peak_gb < GOAL_GB}, options.stations >= STATIONS and options.views >= VIEWS)


if __name__ == "__main__":
    main()
