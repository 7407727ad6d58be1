"""Every model fitted to half of a study's seasons and scored on the χ of the other half, both ways round."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from core.extremes.numerics.kernel import FitError
from core.fitting.models import SiteModels
from core.questions.checks.held_out import held_out_errors
from core.storage.library import daily_values, open_study
from core.study.study import FittedStudy


def splits(seasons: int) -> dict[str, list[np.ndarray]]:
    order = np.arange(seasons)
    return {"alternate seasons": [order[::2], order[1::2]], "first and second half": np.array_split(order, 2)}


def fold_errors(study: FittedStudy, halves: list[np.ndarray]) -> pd.DataFrame:
    """Folds × models, for the coarsest resolution's clusters."""
    rows = []
    for region in study.regions(min(study.resolutions)):
        block = daily_values(study).block(study.whole_record, region.members)
        for training, held_out in (halves, halves[::-1]):
            try:
                rows.append(held_out_errors(block.of_seasons(training), block.of_seasons(held_out), study.settings))
            except FitError as error:
                print(f"A fold of {region.name} is left out: {error}.")
    return pd.DataFrame(rows)


def tail_scores(study: FittedStudy) -> pd.DataFrame:
    """The sites' 99% levels on alternate held-out seasons, with and without their neighbours' values."""
    record, rows = daily_values(study).block(study.whole_record, np.arange(len(study.sites))), []
    halves = [record.of_seasons(half) for half in splits(len(study.seasons))["alternate seasons"]]
    for training, held_out in (halves, halves[::-1]):
        for name, neighbours in (("pooled", training.neighbours), ("each site alone", training.neighbours[:, :0])):
            tail = SiteModels.fit(replace(training, neighbours=neighbours), study.settings).margins.tail
            over = held_out.values - tail.level(0.01)[:, None]
            over = over[~np.isnan(over)]
            score = np.mean(np.where(over > 0, 99 * over, -over))
            rows.append({"margins": name, "days above (%)": 100 * np.mean(over > 0), "quantile score": score})
    return pd.DataFrame(rows).groupby("margins").mean()


def main() -> None:
    for study in map(open_study, arguments(__doc__, studies=["iberia", "bom"]).studies):
        columns = {}
        for name, halves in splits(len(study.seasons)).items():
            errors = fold_errors(study, halves)
            columns[name] = errors.mean()
            columns[f"{name}: wins of {len(errors)}"] = errors.lt(errors["Empirical χ"], axis=0).sum()
        show(f"{study.name}: held-out RMSE of χ, and folds won against the empirical χ", pd.DataFrame(columns))
        if study.sites.is_grid:
            show(f"{study.name}: held-out 99% levels (a lower score is better)", tail_scores(study), 2)


if __name__ == "__main__":
    main()
