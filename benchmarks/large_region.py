"""The server's time for pages of Western Australia, the largest state of `demo`, asked for in this order."""

from benchmarks.timed_run import empty_home, machine
from tests.pages.crowd import visit
from tests.pages.driving import serving

STEPS = {
    "One window's fit": ("trees", ""),
    "The other window's": ("distance", ""),
    "Widespread days": ("widespread", ""),
    "The same at another level": ("widespread", "&level=60"),
    "Through time": ("timeline", ""),
    "Checks on unseen seasons": ("checks", "&check=unseen"),
    "Refit of 23 seasons at 80% with 2,000 trees": ("refit", "&first=1999&quantile=0.8&trees=2000"),
}


def main():
    print(machine(), flush=True)
    with empty_home() as home, serving(home) as address:
        visit(address, "refit", "?study=demo")  # waits out the start
        for step, (page, more) in STEPS.items():
            print(f"{step:46}{visit(address, page, f'?study=demo&region=WA{more}').seconds:6.1f} s", flush=True)


if __name__ == "__main__":
    main()
