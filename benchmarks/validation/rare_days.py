"""Widespread days at rare levels, predicted for seasons that the model has not seen, beside plain counting.

Every site is put on one scale by its ranks in the whole record. Half of the seasons are fitted, as alternate seasons
and as halves, both ways round. The model then predicts the days on which a half and three quarters of a region pass
the 98% and 99% levels, and on which two regions both have half of their area past the 95% and 98% levels.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import xlogy
from scipy.stats import rankdata

from benchmarks.report import arguments, show
from benchmarks.validation.fields import (
    as_index,
    brown_resnick,
    distances,
    gaussian,
    lattice_points,
    lingering,
    student,
)
from benchmarks.validation.lattice import as_dataset
from core.dataset.record import Dataset
from core.dataset.store import save_dataset
from core.extremes.simulator.coverage import reaches, share_at_or_above
from core.fitting.executors import local_workers
from core.fitting.pipeline import precompute
from core.home import study_path
from core.questions.planning.crews import together
from core.questions.planning.extent import modelled_chances
from core.questions.planning.paper_days import paper_chances
from core.questions.planning.planning_sites import planning_sites
from core.storage.library import daily_values, open_study
from core.study.level import Percentile
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

QUANTILES, SHARES = (0.98, 0.99), np.array([0.5, 0.75])
FEWEST_EXPECTED = 0.25
POINTS, RECORD = lattice_points(6, 10), Window(2000, 20, Settings().months)
KM = distances(POINTS)
FIELDS = {
    "Brown-Resnick": lambda days, rng: lingering(brown_resnick(0.3 * KM, days, rng), 0.25),
    "Student t, ν = 6": lambda days, rng: student(np.exp(-KM / 10), 6, days, rng),
    "Gaussian": lambda days, rng: gaussian(np.exp(-KM / 10), days, rng),
}


def on_one_scale(values: np.ndarray) -> np.ndarray:
    """Days × sites, each site's ranks as `level_at` them."""
    ranks = rankdata(values, axis=0, nan_policy="omit")
    return level_at(ranks / ((~np.isnan(values)).sum(axis=0) + 1)).astype(np.float32)


def level_at(quantile: float | np.ndarray) -> np.ndarray:
    return as_index(-1 / np.log(quantile))


@contextlib.contextmanager
def scratch_home() -> Iterator[None]:
    before = os.environ.get("FIRETAIL_HOME")
    with tempfile.TemporaryDirectory() as home:
        os.environ["FIRETAIL_HOME"] = home
        try:
            yield
        finally:
            os.environ.pop("FIRETAIL_HOME")
            os.environ.update({"FIRETAIL_HOME": before} if before else {})


def fitted(dataset: Dataset, record: Window, seasons: np.ndarray, clusters: int) -> FittedStudy:
    """A study of one window, made of these seasons one after another. It needs a `scratch_home`."""
    window = Window(record.first, len(seasons), record.months)
    values = np.full((len(window.dates), len(dataset.sites)), np.nan, np.float32)
    for place, season in enumerate(seasons):
        source, target = np.flatnonzero(record.season == season), np.flatnonzero(window.season == place)
        values[target[: len(source)]] = dataset.values[source[: len(target)]]
    part = replace(dataset, dates=window.dates, values=values)
    save_dataset("half", part)
    with local_workers(1) as workers:
        precompute(part, Settings((clusters,), record.months, len(seasons)), study_path("half"), workers)
    return open_study("half")


def predictions(dataset: Dataset, record: Window, clusters: int) -> pd.DataFrame:
    """Days in ten seasons: one row for each fold, region and question. `dataset` has just the record's days."""
    dataset = replace(dataset, values=on_one_scale(dataset.values))
    order, rows = np.arange(record.length), []
    halves = np.array_split(order, 2)
    with scratch_home():
        for seen in (order[::2], order[1::2], *halves):
            study = fitted(dataset, record, seen, clusters)
            values = dataset.values[:, np.isin(dataset.sites.ids, study.sites.ids)].T
            rows += _fold(study, values, np.isin(record.season, seen))
    return pd.DataFrame(rows).dropna(subset=["unseen", "counting"])


def _fold(study: FittedStudy, values: np.ndarray, is_seen: np.ndarray) -> Iterator[dict]:
    (window,), (resolution,) = study.windows, study.resolutions
    regions = [r for r in study.regions(resolution) if not study.stored_fit(r.cluster, window).failure]
    members = {region: planning_sites(study, region, window).members for region in regions}
    days = 10 * window.season_days

    def share(region: object, quantile: float) -> np.ndarray:
        sites = members[region]
        return share_at_or_above(values[sites], study.areas(region)[sites], level_at(quantile))

    def counts(shares: np.ndarray, wanted: float) -> dict[str, float]:
        parts = {"counting": shares[is_seen], "unseen": shares[~is_seen]}
        return {name: days * pd.Series(reaches(part[~np.isnan(part)], wanted)).mean() for name, part in parts.items()}

    for region, quantile in product(regions, QUANTILES):
        asked, level = (study, region, window, members[region]), float(level_at(quantile))
        models = {
            "model": modelled_chances(*asked, level, SHARES),
            "model, asked in percent": modelled_chances(*asked, Percentile(100 * quantile), SHARES),
            "without the fade": paper_chances(*asked, level, SHARES),
        }
        for index, wanted in enumerate(SHARES):
            row = {name: days * chances[index] for name, chances in models.items()}
            yield {"question": "one region", "share": wanted} | row | counts(share(region, quantile), wanted)
    for first, quantile in product(range(len(regions) - 1), (0.95, 0.98)):
        found = together(study, tuple(regions[first:]), window, window, float(level_at(quantile)), 0.5)
        for other, both in zip(regions[first + 1 :], found.both, strict=True):
            least = np.minimum(share(regions[first], quantile), share(other, quantile))
            yield {"question": "two regions", "share": 0.5, "model": 10 * both} | counts(least, 0.5)


def deviance(expected: np.ndarray, seen: np.ndarray) -> float:
    """The mean Poisson deviance, with no expected count under FEWEST_EXPECTED."""
    expected = np.maximum(expected, FEWEST_EXPECTED)
    return float(2 * (xlogy(seen, seen / expected) - seen + expected).mean())


def scores(rows: pd.DataFrame, name: str) -> dict[str, float]:
    """The ratio of the sums, and the mean Poisson deviance."""
    unseen = rows["unseen"]
    most = rows["share"] == 0.75
    return {
        "÷ unseen": rows[name].sum() / unseen.sum(),
        "at three quarters": rows[name][most].sum() / unseen[most].sum() if most.any() else np.nan,
        "deviance": deviance(rows[name], unseen),
    }


def report(title: str, rows: pd.DataFrame) -> None:
    table = {
        (question, name): scores(part, name)
        for question, part in rows.groupby("question")
        for name in part.dropna(axis=1).columns.difference(["question", "share", "unseen"])
    }
    show(title, pd.DataFrame(table).T, 2)


def real_case(name: str) -> tuple[Dataset, Window, int]:
    """Every second cell of a grid in four regions, or the south-eastern stations in two."""
    study = open_study(name)
    sites, record = study.sites, study.whole_record
    south_east = np.flatnonzero((sites.lat < -28) & (sites.lat > -40) & (sites.lon > 135) & (sites.lon < 155))
    kept = np.arange(0, len(sites), 2) if sites.is_grid else south_east
    values, about = daily_values(study).values(record.dates, kept).T, replace(study.about, cap=None)
    return Dataset(record.dates, sites.take(kept), values, about), record, 4 if sites.is_grid else 2


def independent_days(rng: np.random.Generator) -> float:
    """Days a season on which a quarter of 60 independent cells pass their 99% level. The truth is under 10⁻¹⁴."""
    dataset = as_dataset(as_index(1 / rng.exponential(size=(len(POINTS), len(RECORD.dates)))), POINTS, RECORD)
    with scratch_home():
        study = fitted(dataset, RECORD, np.arange(10), 1)
        region, window = study.regions(1)[0], study.windows[0]
        chance = modelled_chances(study, region, window, region.members, float(level_at(0.99)), np.array([0.25]))
    return float(chance[0] * window.season_days)


def main() -> None:
    options, rng = arguments(__doc__, studies=[], datasets=6), np.random.default_rng(0)
    for name in options.studies:
        report(name, predictions(*real_case(name)))
    if options.studies:
        return
    for name, draw in FIELDS.items():
        fields = (as_dataset(as_index(draw(len(RECORD.dates), rng)), POINTS, RECORD) for _ in range(options.datasets))
        report(f"Synthetic: {name}", pd.concat([predictions(field, RECORD, 2) for field in fields]))
    print(f"\nSynthetic independent cells: at most {max(independent_days(rng) for _ in range(options.datasets)):.0e}")


if __name__ == "__main__":
    main()
