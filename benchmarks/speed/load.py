"""Twenty readers browse and refit `demo` on loopback, while others keep asking for the heaviest refit.

Another server then draws some of the same pages for a lone reader, to check that none differed.
"""

import argparse
import itertools
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from benchmarks.report import show
from benchmarks.speed.timed_run import BASELINE, THIS_VERSION, add_baseline, empty_home, judge, machine, versions
from benchmarks.speed.visitors import visitor_of
from tests.pages.crowd import BROWSED, HEAVIEST, BusyError, crowd, unlike_alone
from tests.pages.driving import serving

READERS = 20
MOST_PAGES = 500
PAGES_CHECKED = 40
GOAL = 0.3  # of the baseline's 95th percentile


def ask_for_the_heaviest(address, user, deadline):
    """The seconds to each answer, and whether it was a refusal."""
    answers = []
    visitor = visitor_of(address)
    seeds = itertools.count(1000 * user + 1)
    while (started := time.monotonic()) < deadline:
        try:
            visit = visitor.visit("refit", f"?study=demo&region=WA&{HEAVIEST}&seed={next(seeds)}")
            answers.append(("heaviest", visit.seconds))
        except BusyError:
            answers.append(("refused", time.monotonic() - started))
            time.sleep(5)
    return answers


def under_load(app, options):
    """A new server's visits by the twenty; and the seconds that each kind of request took, the heaviest included."""
    with empty_home() as home, serving(home, command=app) as address, ThreadPoolExecutor(options.heavy or 1) as pool:
        visitors = [visitor_of(address) for _ in range(READERS)]
        for page in ("refit", *BROWSED):  # waits out the start, and each page's imports
            visitors[0].visit(page, "?study=demo")
        deadline = time.monotonic() + options.seconds
        others = [pool.submit(ask_for_the_heaviest, address, user, deadline) for user in range(options.heavy)]
        visits = crowd(visitors, "demo", 50, MOST_PAGES, options.seconds, options.pause)
        times = [(one.page or "map", one.seconds) for one in visits]
        times += [("all twenty", one.seconds) for one in visits] + [one for user in others for one in user.result()]
    return visits, times


def shown_95th_percentile(version, times, options):
    table = 1000 * pd.DataFrame(times, columns=["kind", "ms"]).set_index("kind")["ms"]
    summary = table.groupby("kind").describe(percentiles=[0.5, 0.95])[["count", "50%", "95%", "max"]]
    show(f"{version}: response times (ms) beside {options.heavy} readers of the heaviest refit", summary, 0)
    return summary.loc["all twenty", "95%"]


def main():
    parser = add_baseline(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("--pause", type=float, default=3, help="mean seconds that a reader spends on a page")
    parser.add_argument("--heavy", type=int, default=2, help="readers of the heaviest refit; eight show refusals")
    parser.add_argument("--seconds", type=float, default=25)
    parser.add_argument("--rounds", type=int, default=3, help="the versions take turns, as a machine's speed drifts")
    options = parser.parse_args()
    print(machine(), flush=True)
    times = defaultdict(list)
    for _, (version, app) in itertools.product(range(options.rounds), versions(options.baseline).items()):
        visits, of_round = under_load(app, options)
        times[version] += of_round
    slow = {version: shown_95th_percentile(version, pooled, options) for version, pooled in times.items()}
    checked = visits[:: len(visits) // PAGES_CHECKED + 1]
    with empty_home() as home, serving(home) as address:
        wrong = unlike_alone(address, checked)
    print(f"\n{len(wrong)} of {len(checked)} pages differ from a lone reader's.", *wrong)
    targets = {"every page as a lone reader's": not wrong}
    if options.baseline:
        ratio = slow[THIS_VERSION] / slow[BASELINE]
        targets[f"the 95th percentile at most {GOAL} of the baseline's: {ratio:.2f}"] = ratio <= GOAL
    judge(targets, True)


if __name__ == "__main__":
    main()
