"""Twenty readers browse and refit `demo` for a minute on loopback. A second server then checks every page they got."""

import argparse
import sys

import pandas as pd

from benchmarks.report import show
from benchmarks.timed_run import empty_home, machine
from tests.pages.crowd import crowd, unlike_alone, visit
from tests.pages.driving import serving

USERS, SECONDS, MOST_PAGES = 20, 60, 500


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pause", type=float, default=3, help="mean seconds that a reader spends on a page")
    pause = parser.parse_args().pause
    print(machine(), flush=True)
    with empty_home() as home, serving(home) as address:
        visit(address, "refit", "?study=demo")  # waits out the start
        visits = crowd(address, "demo", 50, USERS, MOST_PAGES, SECONDS, pause)
    times = pd.DataFrame({"kind": "refit" if v.page == "refit" else "browse", "ms": 1000 * v.seconds} for v in visits)
    show("Response times (ms), with no errors", times.groupby("kind")["ms"].describe(percentiles=[0.5, 0.95]), 0)
    with empty_home() as home, serving(home) as address:
        wrong = unlike_alone(address, visits)
    print(f"{len(wrong)} of {len(visits)} pages differ from a lone reader's.")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
