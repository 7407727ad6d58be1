"""Whether planted trends and driver effects are recovered."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from benchmarks.report import arguments, show
from benchmarks.synthetic.weather import Weather, dataset_of, scattered
from benchmarks.validation.studies import scratch_home, simulator_study
from core.fitting.season_counts import count_seasons
from core.fitting.season_levels import usual_levels
from core.geography.clusters import cluster_sites
from core.questions.outlook.drivers import drivers_at
from core.questions.record.observed import gap_estimator
from core.storage.library import daily_values
from core.study.seasons import Driver
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

PLANTED = np.log([1.3, 1.7])
"""A decade, and a unit of the driver."""


@dataclass(frozen=True)
class Case:
    weather: Weather
    seasons: int = 18
    regions: int = 4


CASES = {
    "18 seasons": Case(Weather(500, 0.45, 0.2)),
    "45 seasons": Case(Weather(500, 0.45, 0.2), seasons=45),
    "one region": Case(Weather(500, 0.45, 0.25), regions=1),
    "unrelated regions": Case(Weather(60, 0.45, 0.15), regions=8),
    "seasons correlated 0.4": Case(Weather(500, 0.45, 0.3, 0.4)),
    "the same, one region": Case(Weather(500, 0.45, 0.3, 0.4), regions=1),
    "the same, 45 seasons": Case(Weather(500, 0.45, 0.3, 0.4), seasons=45),
}


def counted_study(case: Case, effects: np.ndarray, rng: np.random.Generator) -> FittedStudy:
    """With regions × 2 `effects` planted. It has the product's counts, and none of the windows."""
    settings, sites = Settings(clusters=(case.regions,)), scattered(5 * case.regions, 8, np.random.default_rng(0))
    record, labels = Window(1980, case.seasons, settings.months), cluster_sites(sites, case.regions, 0)
    driver = Driver("an index", "", False, rng.normal(0, 0.8, case.seasons + 1))
    terms = np.array([np.arange(case.seasons) / 10, driver.values[:-1]])
    # The tail is exponential, so that a shift multiplies the days above any high level by a known factor.
    values = (effects @ terms)[labels][:, record.season] - log_ndtr(-case.weather.draw(sites, record.season, rng))
    study = simulator_study(dataset_of(10 * values, sites, record), settings)._study
    source = daily_values(study)
    margins = replace(study.margins, flag=np.zeros_like(study.margins.flag))
    regions = {(case.regions, index): region for index, region in enumerate(study.regions(case.regions))}
    levels = usual_levels(source, record, settings.quantile)
    counts = count_seasons(source, gap_estimator(study), levels, margins.fitted, regions)
    return replace(study, margins=margins, counts=counts, driver=driver)


def recovery(case: Case, datasets: int, rng: np.random.Generator) -> dict[str, float]:
    rows = []
    for number in range(datasets):
        # Every other dataset has effects that differ between its regions.
        planted = PLANTED + 0.2 * (number % 2) * rng.standard_normal((case.regions, 2))
        found = drivers_at(counted_study(case, planted, rng), case.regions).terms
        null = drivers_at(counted_study(case, 0 * planted, rng), case.regions).terms
        row = {"none planted: any region clear": float(any(factors.significant.any() for factors in null.values()))}
        for (name, factors), truth in zip(found.items(), np.exp(planted.T), strict=True):
            row[f"{name}: log(found ÷ planted)"] = np.log(factors.value / truth).mean()
            row[f"{name}: interval covers"] = ((factors.low < truth) & (truth < factors.high)).mean()
            row[f"{name}: marked clear"] = factors.significant.mean()
        rows.append(row)
    return pd.DataFrame(rows).mean().to_dict()


def main() -> None:
    datasets = arguments(__doc__, datasets=200).datasets
    rng = np.random.default_rng(1)
    with scratch_home():
        found = {name: recovery(case, datasets, rng) for name, case in CASES.items()}
    show(f"Means over {datasets} synthetic datasets", pd.DataFrame(found))


if __name__ == "__main__":
    main()
