"""The server's time for pages of Western Australia, the largest state of `demo`, asked for in this order."""

import argparse

import pandas as pd

from benchmarks.report import show
from benchmarks.speed.timed_run import add_baseline, empty_home, judge, machine, versions
from benchmarks.speed.visitors import visitor_of
from tests.pages.crowd import HEAVIEST
from tests.pages.driving import serving

ONE_FIT = "One window's fit, with its page"
STEPS = {
    "The Refit page, first time": ("refit", ""),
    ONE_FIT: ("refit", "&seed=1"),
    "Widespread days": ("widespread", ""),
    "The same at another level": ("widespread", "&level=60"),
    "Checks on unseen seasons": ("checks", "&check=unseen"),
    "Refit of 23 seasons at 80% with 2,000 trees": ("refit", f"&{HEAVIEST}"),
}


def main():
    baseline = add_baseline(argparse.ArgumentParser(description=__doc__)).parse_args().baseline
    print(machine(), flush=True)
    seconds = {}
    for version, app in versions(baseline).items():
        with empty_home() as home, serving(home, command=app) as address:
            visitor = visitor_of(address)
            visitor.visit("refit", "?study=demo")  # waits out the start
            seconds[version] = {
                step: visitor.visit(page, f"?study=demo&region=WA{more}").seconds
                for step, (page, more) in STEPS.items()
            }
    show("Seconds", pd.DataFrame(seconds), 1)
    judge({"at most 2 s a window": seconds["This version"][ONE_FIT] <= 2}, True)


if __name__ == "__main__":
    main()
