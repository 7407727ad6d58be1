"""From the command to the first page, fully drawn, in a Chromium that is already open with an empty cache.

Nothing is attached to the browser meanwhile: under a debugger, as in the tests, plotly takes twice as long to load.
"""

import argparse
import contextlib
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.report import show
from benchmarks.speed.timed_run import BASELINE, THIS_VERSION, add_baseline, empty_home, judge, machine, versions
from tests.browsers import browser_on_path
from tests.pages.driving import serving

GOAL = 0.6  # of the baseline's time
MOST_SCRIPTS_MB = 3.5
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# A page is complete after its last long frame, or its last mark of a painted figure if that is later. Attaching the
# debugger can add a long frame, so those after it are ignored.
_DRAWN_AT = """(attached) => {
    const entries = ["long-animation-frame", "mark"].flatMap((type) => performance.getEntriesByType(type));
    const ends = entries.map(({ startTime, duration }) => (performance.timeOrigin + startTime + duration) / 1000);
    return Math.max(...ends.filter((end) => end < attached));
}"""
_SCRIPT_BYTES = """performance.getEntriesByType("resource")
    .filter(({ name }) => new URL(name).pathname.endsWith(".js"))
    .reduce((bytes, { decodedBodySize }) => bytes + decodedBodySize, 0)"""


@contextlib.contextmanager
def idle_browser():
    """Yield the loopback address at which it takes orders."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--disable-component-update"]
        own = [f"--user-data-dir={profile}", "--remote-debugging-port=0", "--window-size=1280,720", "about:blank"]
        program = browser_on_path()
        with subprocess.Popen([program, *flags, *own], stderr=subprocess.DEVNULL) as browser:
            try:
                while not (notice := Path(profile) / "DevToolsActivePort").exists():
                    assert browser.poll() is None, "Chromium did not start"
                    time.sleep(0.1)
                time.sleep(1.5)
                yield f"http://127.0.0.1:{notice.read_text().split()[0]}"
            finally:
                browser.terminate()


def starts(playwright, app, study, patience):
    """The very first, with an empty data folder, and the one after it."""
    with empty_home() as home:
        first, later = (first_page(playwright, app, home, study, patience) for _ in range(2))
    return first | {"drawn at a later start (s)": later["drawn (s)"]}


def first_page(playwright, app, home, study, patience):
    with idle_browser() as orders:
        started = time.time()
        with serving(home, command=app) as address:
            listening = time.time()
            _DIRECT.open(urllib.request.Request(f"{orders}/json/new?{address}?study={study}", method="PUT")).close()
            time.sleep(patience)
            attached = time.time()
            pages = playwright.chromium.connect_over_cdp(orders).contexts[0].pages
            (page,) = (page for page in pages if page.url.startswith(address))
            assert page.locator("#figure-map canvas").count(), "The map is not drawn yet. Give it more --patience."
            return {
                "listening (s)": listening - started,
                "drawn (s)": page.evaluate(_DRAWN_AT, attached) - started,
                "scripts (MB)": page.evaluate(_SCRIPT_BYTES) / 1e6,
            }


def main():
    parser = add_baseline(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("--study", default="stations", help="one that ships")
    parser.add_argument("--patience", type=float, default=5, help="seconds to leave the browser alone")
    parser.add_argument("--tries", type=int, default=2)
    options = parser.parse_args()
    print(machine(), flush=True)
    with sync_playwright() as playwright:
        tries = [
            {"version": version} | starts(playwright, app, options.study, options.patience)
            for _ in range(options.tries)
            for version, app in versions(options.baseline).items()
        ]
    medians = pd.DataFrame(tries).groupby("version").median()
    show("Medians, from the command", medians, 2)
    megabytes = medians.loc[THIS_VERSION, "scripts (MB)"]
    targets = {f"at most {MOST_SCRIPTS_MB} MB of scripts, uncompressed": megabytes <= MOST_SCRIPTS_MB}
    if options.baseline:
        for name, ratio in (medians.loc[THIS_VERSION] / medians.loc[BASELINE]).filter(like="drawn").items():
            targets[f"{name}, at most {GOAL} of the baseline's: {ratio:.2f}"] = ratio <= GOAL
    judge(targets, True)


if __name__ == "__main__":
    main()
