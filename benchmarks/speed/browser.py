"""How long a reader waits for a change of view, measured in Chromium up to the frame that completes the screen.

Each version follows the same links, in the same order, and no view has been shown before. A case is one kind of change
on one page, and its time is the median of three. Figures below the fold are drawn after that frame.

The versions take turns at each change, since a shared machine's speed can halve or double within a minute.
"""

import argparse
import contextlib
from urllib.parse import urlencode

import pandas as pd

from benchmarks.report import show
from benchmarks.speed.timed_run import BASELINE, THIS_VERSION, add_baseline, empty_home, judge, machine, versions
from tests.pages.driving import Reader, chromium, serving

GOALS = {"median": 0.4, "max": 0.3}  # of the baseline's times

# Each page, by an address that every release answers to, with the parameters that a reader changes on it.
CASES = {
    "": ("region", "level", "climate"),
    "?layer=severity": ("region", "at"),
    "season": ("region",),
    "place": ("region", "climate"),
    "widespread": ("region", "level", "share", "climate"),
    "crews": ("region", "level", "climate"),
    "days": ("region",),
    "change": ("region", "to"),
    "trees": ("region", "to"),
}
VALUES = {
    "level": (30, 35, 40),
    "share": (0.2, 0.3, 0.4),
    "climate": (2010, 2015, 2020),
    "at": (2009, 2010, 2011),
    "to": (2009, 2010, 2011),
}
REPEATS = 3

# Follows a link, and gives the milliseconds until the last frame that changed the screen.
_TIMED_CHANGE = """(link) => new Promise((resolve) => {
    const start = performance.now();
    const over = new AbortController();
    let screen = 0, unpainted = 0;
    const painted = () => {
        unpainted++;
        requestAnimationFrame(() => setTimeout(() => {
            screen = performance.now();
            unpainted--;
        }));
    };
    const drawn = new MutationObserver(painted);
    drawn.observe(document.body, { attributeFilter: ["data-drawn"] });
    addEventListener("firetail:plotted", ({ detail }) => detail.isOnScreen && painted(), { signal: over.signal });
    (window.firetail?.go ?? dash_clientside.firetail.go)(link);
    const watching = setInterval(() => {
        const isQuiet = screen && !unpainted && performance.now() - screen > 120;
        if (!isQuiet || document.querySelector(".dash-graph--pending")) return;
        clearInterval(watching);
        drawn.disconnect();
        over.abort();
        resolve(screen - start);
    }, 60);
})"""


@contextlib.contextmanager
def opened(browser, app, study, clusters):
    """Start a version on its first page, and yield the function that times a change of view in it."""
    with empty_home() as home, serving(home, command=app) as address, Reader(browser, address) as reader:

        def change(page, **parameters):
            chosen = urlencode({"study": study, "clusters": clusters, "region": 1} | parameters)
            return reader.page.evaluate(_TIMED_CHANGE, f"{address}{page}{'&' if '?' in page else '?'}{chosen}")

        reader.open(f"?study={study}")
        yield change


def waits(changes, clusters, pages):
    """Milliseconds, with a row for each case and a column for each version. `changes` are from `opened`, by version."""
    found = {}
    for number, page in enumerate(pages):
        for change in changes.values():
            change(page)  # which loads the page's own modules
        regions = [2 + (REPEATS * number + step) % (clusters - 1) for step in range(REPEATS)]
        for name in CASES[page]:
            repeats = [
                {version: change(page, **{name: value}) for version, change in changes.items()}
                for value in VALUES.get(name, regions)
            ]
            found[f"/{page}: {name}"] = pd.DataFrame(repeats).median()
    return pd.DataFrame(found).T


def main():
    parser = add_baseline(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("--study", default="demo", help="one that ships")
    parser.add_argument("--clusters", type=int, default=50, help="one of its resolutions")
    parser.add_argument("--pages", nargs="+", choices=list(CASES), default=list(CASES))
    options = parser.parse_args()
    print(machine(), flush=True)
    changes = {}
    with chromium() as browser, contextlib.ExitStack() as running:
        for version, app in versions(options.baseline).items():
            changes[version] = running.enter_context(opened(browser, app, options.study, options.clusters))
            first_refit = changes[version]("refit", seed=1)
            print(f"{version}: a refit, the moment the first page shows, takes {first_refit:.0f} ms", flush=True)
        table = waits(changes, options.clusters, options.pages)
    summary = table.agg(list(GOALS))
    show("Milliseconds to a complete screen", pd.concat([table, summary]), 0)
    if options.baseline:
        ratios = summary[THIS_VERSION] / summary[BASELINE]
        targets = {
            f"the {name} at most {goal} of the baseline's: {ratios[name]:.2f}": ratios[name] <= goal
            for name, goal in GOALS.items()
        }
        judge(targets, options.pages == list(CASES))


if __name__ == "__main__":
    main()
