"""How often the return levels of a region's mean are passed in unseen seasons, beside a fit to its recorded series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.rare_days import RECORD, fitted, scratch_home
from benchmarks.report import arguments, show
from benchmarks.weather import Weather, dataset_of, scattered
from core.data.dataset import Dataset
from core.extremes.coverage import regional_mean
from core.questions.comparison import planning_sites
from core.questions.returns import fit_series, mean_curve
from core.storage.library import daily_values, open_study
from core.study.results import RETURN_PERIODS
from core.study.windows import LEAST_COVERAGE, Window


def passes(dataset: Dataset, record: Window, clusters: int) -> Iterator[dict]:
    """Alternate seasons and halves, both ways round. `dataset` has just the record's days."""
    order = np.arange(record.length)
    with scratch_home():
        for seen in (order[::2], order[1::2], *np.array_split(order, 2)):
            study = fitted(dataset, record, seen, clusters)
            (window,), values = study.windows, dataset.values[:, np.isin(dataset.sites.ids, study.sites.ids)].T
            for region in (r for r in study.regions(clusters) if not study.stored_fit(r.cluster, window).failure):
                members = planning_sites(study, region, window).members
                area = study.areas(region)[members]
                mean, own = (
                    regional_mean(v, area) for v in (values[members], daily_values(study).values(window.dates, members))
                )
                is_whole = pd.Series(np.isfinite(mean)).groupby(record.season).mean() >= LEAST_COVERAGE
                unseen = record.season_maxima(mean)[is_whole & ~np.isin(order, seen)]
                curves = {
                    "model": mean_curve(study, region, window, window)[0],
                    "recorded series": fit_series(own, window, study, members),
                }
                for name, curve in curves.items():
                    for years, level in zip(RETURN_PERIODS, curve.levels.value, strict=True):
                        scores = np.where(unseen > level, (years - 1) * (unseen - level), level - unseen)
                        for maximum, score in zip(unseen, scores, strict=True):
                            row = {"passed ÷ promised": (maximum > level) * years, "quantile score": score}
                            yield {"from": name, "years": int(years)} | row


def report(title: str, rows: list[dict]) -> None:
    show(f"{title} (a lower score is better)", pd.DataFrame(rows).groupby(["from", "years"]).mean().unstack(0), 2)


def main() -> None:
    options, rng = arguments(__doc__, studies=[], datasets=12), np.random.default_rng(0)
    for study in map(open_study, options.studies):
        record, everyone = study.whole_record, np.arange(len(study.sites))
        dataset = Dataset(record.dates, study.sites, daily_values(study).values(record.dates, everyone).T, study.about)
        report(study.name, list(passes(dataset, record, max(study.settings.clusters))))
    if not options.studies:
        rows = []
        for _ in range(options.datasets):
            sites = scattered(30, 12, rng)
            values = 20 * (1 + 0.25 * Weather().draw(sites, RECORD.season, rng)).clip(0) ** 2
            rows += passes(dataset_of(values, sites, RECORD), RECORD, 3)
        report("Synthetic stations", rows)


if __name__ == "__main__":
    main()
