"""Is the count of a 1-in-10 season passed as often as promised, in seasons that the fit never saw?

Each record is fitted to its even seasons and scored on its odd ones, and then the other way round. A season is scored
in its own year's climate. Counts are whole numbers, so under one simulated season in ten passes the figure: the promise
is the share that do, once the recorded season's unknown days are taken out of them too.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import show
from benchmarks.validation.studies import real_records, scratch_home, simulator_study
from core.dataset.record import Dataset
from core.fitting.record_model import fit_record_model
from core.questions.planning.climates import find_climate
from core.questions.planning.hits import hit_days
from core.questions.planning.planning_sites import planning_sites
from core.questions.regions import states
from core.questions.resourcing import counts
from core.questions.resourcing.recorded import RecordedHits
from core.storage.library import daily_values
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, season_of

LEVELS = {"stations": (25.0, 35.0, 50.0), "ACORN-SAT": (30.0, 35.0, 40.0)}
SHARES = (0.25, 0.5)
SOUTH_EAST = ("VIC", "NSW", "SA", "TAS")


def fitted_to_alternate_seasons(whole: FittedStudy, dataset: Dataset, parity: int) -> FittedStudy:
    is_fitted = season_of(dataset.dates, whole.settings.months) % 2 == parity
    half = replace(dataset, values=np.where(is_fitted[:, None], dataset.values, np.float32(np.nan)))
    source = replace(daily_values(whole), dataset=half)
    record = fit_record_model(source, whole.whole_record, whole.settings.quantile, whole.climatology)
    return replace(whole, record=record)


def scores(study: FittedStudy, parity: int, levels: tuple[float, ...]) -> Iterator[dict[str, object]]:
    """For each state alone, and for at least one, two and three of the south-eastern states at once."""
    today = find_climate(study)
    by_code = {code: state for code, state in states(study).items() if len(planning_sites(study, state, today).members)}
    groups = [(state,) for state in by_code.values()] + [tuple(by_code[code] for code in SOUTH_EAST)]
    for regions, level, share in product(groups, levels, SHARES):
        for at_least, passed, promised in _seasons(study, regions, level, share, parity):
            question = "one state" if len(regions) == 1 else f"{at_least} or more of four"
            case = {"question": question, "level": level, "fit": f"fitted to {('even', 'odd')[parity]} seasons"}
            yield case | {"seasons": 1, "passed": passed, "promised": promised}


def _seasons(
    study: FittedStudy, regions: tuple[StudyRegion, ...], level: float, share: float, parity: int
) -> Iterator[tuple[int, bool, float]]:
    record = study.whole_record
    recorded = RecordedHits.of(study, regions, find_climate(study), level, share, [None] * len(regions))
    for column, season in enumerate(record.seasons):
        is_known = np.logical_and.reduce(recorded.is_known[:, record.season == column])
        if season % 2 == parity or is_known.mean() < LEAST_COVERAGE:
            continue
        simulated = counts.regions_hit(hit_days(study, regions, find_climate(study, season), level, share)[0])
        days = np.flatnonzero(is_known[: simulated.shape[1]])
        seen = counts.regions_hit(recorded.is_hit[:, record.season == column])[days]
        for at_least in range(1, min(len(regions), 3) + 1):
            figure = counts.bad_season((simulated >= at_least).sum(axis=1))
            promised = np.mean((simulated[:, days] >= at_least).sum(axis=1) > figure)
            yield at_least, (seen >= at_least).sum() > figure, promised


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    records = real_records(parser.parse_args().data)
    with scratch_home():
        for name, levels in LEVELS.items():
            dataset, settings = records[name]
            whole = simulator_study(dataset, settings)._study
            halves = {parity: fitted_to_alternate_seasons(whole, dataset, parity) for parity in (0, 1)}
            table = pd.DataFrame(row for parity, study in halves.items() for row in scores(study, parity, levels))
            parts = [table.groupby(by) for by in ("question", "level", "fit", lambda _: "all")]
            sums = pd.concat(part[["seasons", "passed", "promised"]].sum() for part in parts)
            show(name, sums.assign(ratio=sums["passed"] / sums["promised"]), 2)


if __name__ == "__main__":
    main()
