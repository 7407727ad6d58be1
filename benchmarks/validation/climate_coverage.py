"""How often each kind of 90% range for today's climate holds the truth, on synthetic FFDI with and without a trend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from benchmarks.report import arguments, show
from benchmarks.synthetic.weather import Weather, dataset_of, scattered, square
from benchmarks.validation.studies import scratch_home, simulator_study
from core.api.study import Study
from core.geography.sites import Sites
from core.study.climates import season_warming, seasons_after
from core.study.settings import Settings
from core.study.windows import Window

LEVELS = (25.0, 45.0, 60.0)
"""Passed on about 25%, 5% and 1.3% of days."""
SHARES = np.array([0.25, 0.5, 0.75])
YEARS = (2, 10, 50)
TREND = 0.2
"""The rise in the logarithm of every value for each degree of global warming: about the paper's."""

_TRUE_SEASONS = 3000
_SEASON_DAYS = 120
_LEAST_TRUE_DAYS = 0.05  # a season; a rarer day's true rate is itself too noisy to judge a range by


@dataclass(frozen=True)
class Field:
    sites: Sites
    weather: Weather
    seasons: int
    shapes: np.ndarray

    def values(self, season: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Sites × days in today's climate, with an exact GP tail at each site."""
        return self.of_scores(self.weather.draw(self.sites, season, rng))

    def of_scores(self, scores: np.ndarray) -> np.ndarray:
        exponential = -log_ndtr(-scores)
        shapes = self.shapes[:, None]
        return np.maximum(45 + 11.5 * np.expm1(shapes * (exponential - 3)) / shapes, 0)

    def study(self, slope: float, rng: np.random.Generator) -> Study:
        record = Window(2025 - self.seasons, self.seasons, Settings().months)
        warming = season_warming(record) - season_warming(seasons_after(record)).mean()
        values = self.values(record.season, rng) * np.exp(slope * warming[record.season])
        if not self.sites.is_grid:  # one station opens late, and another closes early
            values[0, record.season < self.seasons // 3] = np.nan
            values[1, record.season >= self.seasons - 4] = np.nan
        return simulator_study(dataset_of(values, self.sites, record), Settings(clusters=(2,)))


def fields(rng: np.random.Generator) -> dict[str, Field]:
    def field(sites: Sites, weather: Weather, seasons: int, shape: float) -> Field:
        return Field(sites, weather, seasons, rng.normal(shape, 0.05, len(sites)))

    return {
        "stations, 18 seasons": field(scattered(14, 8, rng), Weather(600, 0.45, 0.25), 18, -0.08),
        "stations, 40 linked seasons": field(scattered(12, 6, rng), Weather(700, 0.5, 0.3, carry_over=0.3), 40, -0.12),
        "grid, 23 uneven seasons": field(square(5, 1), Weather(700, 0.5, 0.25, temper=0.06), 23, -0.1),
    }


def true_values(field: Field, study: Study, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Plain counts in a very long record of today's climate, laid out as `ranges` lays out its answers."""
    values = field.values(np.repeat(np.arange(_TRUE_SEASONS), _SEASON_DAYS), rng)
    regions = study.regions(2)
    areas = [study._study.areas(region._region)[region.own] for region in regions]
    areas = [area / area.sum() for area in areas]

    def return_levels(series: np.ndarray) -> np.ndarray:
        return np.quantile(series.reshape(_TRUE_SEASONS, -1).max(axis=1), 1 - 1 / np.array(YEARS))

    shares = np.array([[a @ (values[r.own] >= level) for level in LEVELS] for r, a in zip(regions, areas, strict=True)])
    is_widespread = shares[..., None, :] >= SHARES[:, None] - 1e-9
    own = regions[0].own
    given = [(values[own] >= level)[:, values[own[0]] >= level].mean(axis=1) for level in LEVELS]
    days = study.record.season_days
    return {
        "days at a site": np.array([(row >= level).mean() * days for row in values for level in LEVELS]),
        "return levels of a site": np.concatenate([return_levels(row) for row in values]),
        "return levels of a region": np.concatenate(
            [return_levels(area @ values[region.own]) for region, area in zip(regions, areas, strict=True)]
        ),
        "widespread days": is_widespread.mean(axis=-1).ravel() * days,
        "where else: each site": np.concatenate([chance[1:] for chance in given]),
        "where else: the area": np.array([chance @ areas[0] for chance in given]),
        "days together": (is_widespread[0, :, 1] & is_widespread[1, :, 1]).mean(axis=-1) * days,
    }


def ranges(study: Study) -> dict[str, np.ndarray]:
    """Each kind's value, low and high, of shape (3, questions)."""
    regions = study.regions(2)
    places = [study.place(site) for site in study.sites.ids]
    given = [regions[0].where_else(places[regions[0].own[0]], level) for level in LEVELS]
    estimates = {
        "days at a site": [place.expected_days(level) for place in places for level in LEVELS],
        "widespread days": [
            region.widespread_days(level, share, climate="now")
            for region in regions
            for level in LEVELS
            for share in SHARES
        ],
        "where else: the area": [table.attrs["area"] for table in given],
        "days together": [study.together(regions, level) for level in LEVELS],
    }
    tables = {
        "return levels of a site": [place.return_levels(YEARS, climate="now").iloc[:, 1:] for place in places],
        "return levels of a region": [region.return_levels(YEARS, climate="now").iloc[:, 1:] for region in regions],
        "where else: each site": [table[["chance", "low", "high"]][1:] for table in given],
    }
    found = {kind: [(one.value, one.low, one.high) for one in many] for kind, many in estimates.items()}
    return {kind: np.vstack(rows).T for kind, rows in (found | tables).items()}


def coverage(field: Field, slope: float, datasets: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each kind of range."""
    rows = []
    truth = None
    for _ in range(datasets):
        study = field.study(slope, rng)
        truth = truth or true_values(field, study, np.random.default_rng(1))
        for kind, found in ranges(study).items():
            is_judged = truth[kind] >= (_LEAST_TRUE_DAYS if "days" in kind else 0)
            value, low, high = found[:, is_judged]
            true = truth[kind][is_judged]
            row = {"covers": np.mean((low <= true) & (true <= high))}
            row |= {"too low": np.mean(high < true), "too high": np.mean(low > true), "÷ truth": np.mean(value / true)}
            rows.append({"kind": kind} | row)
    return pd.DataFrame(rows).groupby("kind", sort=False).mean()


def main() -> None:
    datasets = arguments(__doc__, datasets=100).datasets
    rng = np.random.default_rng(0)
    with scratch_home():
        results = {
            (trend, name): coverage(field, slope, datasets, rng)
            for name, field in fields(rng).items()
            for trend, slope in (("no trend", 0.0), ("trend", TREND))
        }
    every = pd.concat(results, names=["trend", "field"])
    show(f"Each field, over {datasets} synthetic datasets", every)
    show("All fields", every.groupby(["trend", "kind"], sort=False).mean())


if __name__ == "__main__":
    main()
