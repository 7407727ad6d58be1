"""Widespread days at rare levels, predicted for seasons that the model has not seen, beside plain counting.

Every site is put on one scale by its ranks in the whole record. Half of the seasons are fitted, as alternate seasons
and as halves, both ways round. The model then predicts the days on which a half and three quarters of a region pass
the 98% and 99% levels, and on which two regions both have half of their area past the 95% and 98% levels.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from benchmarks.report import arguments, show
from benchmarks.synthetic.fields import (
    as_index,
    brown_resnick,
    distances,
    gaussian,
    lattice_points,
    lingering,
    student,
)
from benchmarks.synthetic.lattice import as_dataset
from benchmarks.validation.studies import deviance, scratch_home, simulator_study
from core.api.region import Region
from core.api.study import Study
from core.dataset.record import Dataset
from core.questions.record.observed import gap_estimator
from core.storage.library import daily_values, open_study
from core.study.settings import Settings
from core.study.windows import Window

QUANTILES, SHARES = (0.98, 0.99), np.array([0.5, 0.75])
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


def in_seasons(dataset: Dataset, record: Window, seasons: np.ndarray) -> Dataset:
    """These seasons of a record, one after another."""
    window = Window(record.first, len(seasons), record.months)
    values = np.full((len(window.dates), len(dataset.sites)), np.nan, np.float32)
    for place, season in enumerate(seasons):
        source, target = np.flatnonzero(record.season == season), np.flatnonzero(window.season == place)
        values[target[: len(source)]] = dataset.values[source[: len(target)]]
    return replace(dataset, dates=window.dates, values=values)


def predictions(dataset: Dataset, record: Window, clusters: int) -> pd.DataFrame:
    """Days in ten seasons: one row for each fold, region and question. `dataset` has just the record's days."""
    dataset = replace(dataset, values=on_one_scale(dataset.values))
    order, rows = np.arange(record.length), []
    with scratch_home():
        for seen in (order[::2], order[1::2], *np.array_split(order, 2)):
            study = simulator_study(in_seasons(dataset, record, seen), Settings((clusters,), record.months, len(seen)))
            columns = np.flatnonzero(np.isin(dataset.sites.ids, study.sites.ids))
            whole = replace(dataset, sites=dataset.sites.take(columns), values=dataset.values[:, columns])
            rows += _fold(study, whole, np.isin(record.season, seen))
    return pd.DataFrame(rows).dropna(subset=["unseen", "counting"])


def _fold(study: Study, whole: Dataset, is_seen: np.ndarray) -> Iterator[dict]:
    """The model answers for the middle of its seasons, and its estimates fill the gaps in every count."""
    regions = study.regions(study.usual_clusters)
    middle = study.record.first + study.record.length // 2
    gaps = gap_estimator(study._study)
    draws = gaps.fill(whole.values.T, whole.dates)[1:]

    def hits(region: Region, quantile: float, share: float) -> np.ndarray:
        sites = region.own[gaps.is_modelled[region.own]]
        area = study._study.areas(region._region)[sites] / study._study.areas(region._region)[sites].sum()
        is_hit = area @ (draws[:, sites] >= level_at(quantile)) >= share - 1e-9
        return np.where(np.isfinite(whole.values[:, sites]) @ area >= 0.5, is_hit, np.nan)

    def counts(is_hit: np.ndarray) -> dict[str, float]:
        days = 10 * study.record.season_days
        return {"counting": days * np.nanmean(is_hit[:, is_seen]), "unseen": days * np.nanmean(is_hit[:, ~is_seen])}

    for region, quantile, share in product(regions, QUANTILES, SHARES):
        model = 10 * region.widespread_days(float(level_at(quantile)), share, climate=middle).value
        yield {"question": "one region", "share": share, "model": model} | counts(hits(region, quantile, share))
    for pair, quantile in product(combinations(regions, 2), (0.95, 0.98)):
        model = 10 * study.together(pair, float(level_at(quantile)), climate=middle).value
        both = hits(pair[0], quantile, 0.5) * hits(pair[1], quantile, 0.5)
        yield {"question": "two regions", "share": 0.5, "model": model} | counts(both)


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


def main() -> None:
    options, rng = arguments(__doc__, studies=[], datasets=6), np.random.default_rng(0)
    for name in options.studies:
        report(name, predictions(*real_case(name)))
    if options.studies:
        return
    for name, draw in FIELDS.items():
        fields = (as_dataset(as_index(draw(len(RECORD.dates), rng)), POINTS, RECORD) for _ in range(options.datasets))
        report(f"Synthetic: {name}", pd.concat([predictions(field, RECORD, 2) for field in fields]))


if __name__ == "__main__":
    main()
