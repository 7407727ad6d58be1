"""The engine's time for planning answers on the paper's grid, in a process that has just opened the study."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.report import show
from core.api.library import open_study
from core.api.study import Study
from core.fitting.blas import keep_to_one_blas_thread

_LEVELS = (50, 25, 30, 35, 40, 45, 55, 60)


def questions(study: Study) -> dict[str, Callable[[float], object]]:
    """Each takes a level. They ask of different regions, so that no first answer has its sites simulated already."""
    regions = study.regions(50)
    return {
        "widespread days": partial(regions[10].widespread_days, climate="now"),
        "the same in 2050": partial(regions[20].widespread_days, climate=2050),
        "a region's rarity": regions[30].rarity,
        "where else": partial(regions[40].where_else, regions[40].typical_place()),
        "two of three states at once": partial(study.together, ["VIC", "NSW", "SA"], share=0.25, at_least=2),
        "days at every cell": study.expected_days,
    }


def milliseconds(ask: Callable[[float], object], level: float) -> float:
    started = time.perf_counter()
    ask(level)
    return 1000 * (time.perf_counter() - started)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    keep_to_one_blas_thread()
    rows = {}
    for name, ask in questions(open_study("demo")).items():
        first, *warm = (milliseconds(ask, level) for level in _LEVELS)
        rows[name] = {"first": first, "another level": np.median(warm)}
    show(
        "Milliseconds. A new data folder's very first answer also makes the demo's daily values.",
        pd.DataFrame(rows).T,
        0,
    )


if __name__ == "__main__":
    main()
