"""How often each kind of 90% range for today's climate holds the truth, on synthetic FFDI with and without a trend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from benchmarks.report import arguments, show
from benchmarks.validation.rare_days import scratch_home
from benchmarks.validation.weather import Weather, dataset_of, scattered, square
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.fitting.executors import Workers
from core.fitting.pipeline import precompute
from core.geography.sites import Sites
from core.home import study_path
from core.questions.planning.climates import days_at_site, find_climate
from core.questions.planning.crews import together
from core.questions.planning.elsewhere import elsewhere
from core.questions.planning.extent import extent
from core.questions.planning.returns import mean_curve, site_curve
from core.storage.library import open_study
from core.study.climates import season_warming, seasons_after
from core.study.results import RETURN_PERIODS
from core.study.settings import Settings
from core.study.study import FittedStudy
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
        exponential = -log_ndtr(-self.weather.draw(self.sites, season, rng))
        shapes = self.shapes[:, None]
        return np.maximum(45 + 11.5 * np.expm1(shapes * (exponential - 3)) / shapes, 0)

    def study(self, slope: float, rng: np.random.Generator) -> FittedStudy:
        record = Window(2025 - self.seasons, self.seasons, Settings().months)
        warming = season_warming(record) - season_warming(seasons_after(record)).mean()
        values = self.values(record.season, rng) * np.exp(slope * warming[record.season])
        if not self.sites.is_grid:  # one station opens late, and another closes early
            values[0, record.season < self.seasons // 3] = np.nan
            values[1, record.season >= self.seasons - 4] = np.nan
        dataset = dataset_of(values, self.sites, record)
        precompute(dataset, Settings(clusters=(2,), trees=50), study_path("field"), Workers(None, 1))
        return open_study("field")


def fields(rng: np.random.Generator) -> dict[str, Field]:
    def field(sites: Sites, weather: Weather, seasons: int, shape: float) -> Field:
        return Field(sites, weather, seasons, rng.normal(shape, 0.05, len(sites)))

    return {
        "stations, 18 seasons": field(scattered(14, 8, rng), Weather(600, 0.45, 0.25), 18, -0.08),
        "stations, 40 linked seasons": field(scattered(12, 6, rng), Weather(700, 0.5, 0.3, carry_over=0.3), 40, -0.12),
        "grid, 23 uneven seasons": field(square(5, 1), Weather(700, 0.5, 0.25, temper=0.06), 23, -0.1),
    }


def true_values(field: Field, study: FittedStudy, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Plain counts in a very long record of today's climate, laid out as `ranges` lays out its answers."""
    values = field.values(np.repeat(np.arange(_TRUE_SEASONS), _SEASON_DAYS), rng)
    regions = study.regions(2)
    areas = [study.areas(region)[region.own] / study.areas(region)[region.own].sum() for region in regions]

    def return_levels(series: np.ndarray) -> np.ndarray:
        return np.quantile(series.reshape(_TRUE_SEASONS, -1).max(axis=1), 1 - 1 / np.array(YEARS))

    shares = np.array([[a @ (values[r.own] >= level) for level in LEVELS] for r, a in zip(regions, areas, strict=True)])
    is_widespread = shares[..., None, :] >= SHARES[:, None] - 1e-9
    own = regions[0].own
    given = [(values[own] >= level)[:, values[own[0]] >= level].mean(axis=1) for level in LEVELS]
    days = study.whole_record.season_days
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


def ranges(study: FittedStudy) -> dict[str, np.ndarray]:
    """Each kind's value, low and high, of shape (3, questions)."""
    now = find_climate(study)
    regions = study.regions(2)
    sites = range(len(study.sites))
    rarities = np.searchsorted(RETURN_PERIODS, YEARS)
    widespread = [extent(study, region, now, None, level, SHARES) for region in regions for level in LEVELS]
    given = [elsewhere(study, regions[0], now, now, int(regions[0].own[0]), level, level) for level in LEVELS]
    joint = [together(study, tuple(regions), now, now, level, 0.5) for level in LEVELS]
    kinds = {
        "days at a site": [days_at_site(study, site, now, level) for site in sites for level in LEVELS],
        "return levels of a site": [site_curve(study, site, now).levels[rarities] for site in sites],
        "return levels of a region": [mean_curve(study, region, now, now).levels[rarities] for region in regions],
        "widespread days": [RangeEstimate(one.modelled.value, one.low, one.high) for one in widespread],
        "where else: each site": [one.chance[1:] for one in given],
        "where else: the area": [one.area for one in given],
        "days together": [RangeEstimate(one.both, one.low, one.high) for one in joint],
    }
    return {
        kind: np.array([np.hstack([getattr(one, end) for one in found]) for end in ("value", "low", "high")])
        for kind, found in kinds.items()
    }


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
