"""How often return levels are passed in seasons that they have not seen, beside how often they promise to be."""

import argparse
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from benchmarks.report import show
from benchmarks.synthetic.lattice import DECADE
from benchmarks.synthetic.weather import Weather, dataset_of, scattered, square
from benchmarks.validation.best_fit import best_fit_level
from core.api.study import Study
from core.extremes.tails import return_levels
from core.fitting.models import SiteModels
from core.fitting.tasks import site_results
from core.geography.sites import Sites
from core.questions.planning.margins import regional_prior
from core.questions.planning.planning_sites import NoOwnSitesError
from core.storage.library import daily_values, open_study
from core.study.blocks import Block, DailyValues
from core.study.results import SiteResults
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import LEAST_COVERAGE, Window

YEARS = np.array([2.0, 10.0, 50.0, 100.0])
COLUMNS = [f"1-in-{years:g}" for years in YEARS]
_TRUE_SEASONS = 1000


@dataclass(frozen=True, eq=False)
class Trial:
    sites: Sites
    window: Window
    margins: SiteResults
    unseen: np.ndarray
    """Seasons' maxima, sites × seasons."""

    @staticmethod
    def of(block: Block, settings: Settings, unseen: np.ndarray) -> "Trial":
        window = replace(block.window, length=int(block.season[-1]) + 1)
        return Trial(block.sites, window, site_results(SiteModels.fit(block, settings)), unseen)

    def levels(self, margins: SiteResults | None = None) -> return_levels.ReturnLevels:
        fits = margins or self.margins
        prior = regional_prior(self.sites, fits, self.window)[:, None]
        posterior = return_levels.PosteriorTails.approximate(
            fits.alone.tail[:, None], prior, self.window.length, self.window.season_days
        )
        return posterior.levels(YEARS)

    def rivals(self) -> dict[str, np.ndarray]:
        pooled = replace(self.margins, own_scale=np.full(len(self.sites), np.nan))
        best = best_fit_level(self.margins.tail[:, None], YEARS, self.window.season_days)
        return {"Firetail": self.levels().value, "format 1 study": self.levels(pooled).value, "best fit": best}

    def tally(self, levels: np.ndarray) -> np.ndarray:
        """Passes, site-seasons and the summed quantile score, for each rarity."""
        over = self.unseen[:, :, None] - levels[:, None]
        score = np.where(over > 0, (YEARS - 1) * over, -over)
        return np.array([(over > 0).sum(axis=(0, 1)), np.isfinite(over).sum(axis=(0, 1)), np.nansum(score, (0, 1))])


def scores(trials: list[Trial]) -> pd.DataFrame:
    tallies: dict[str, np.ndarray] = {}
    for trial in trials:
        for name, levels in trial.rivals().items():
            tallies[name] = tallies.get(name, 0) + trial.tally(levels)
    rows = {("passed ÷ promised", name): passed / tried * YEARS for name, (passed, tried, _) in tallies.items()}
    rows |= {("quantile score", name): score / tried for name, (_, tried, score) in tallies.items()}
    return pd.DataFrame(rows, COLUMNS).T


def real_trials(study: FittedStudy, halves: list[np.ndarray]) -> Iterator[Trial]:
    whole = study.whole_record
    record = daily_values(study).block(whole, np.arange(len(study.sites)))
    seasons = [record.values[:, whole.season == season] for season in range(whole.length)]
    maxima = np.transpose(
        [np.where(np.isfinite(v).mean(axis=1) >= LEAST_COVERAGE, np.fmax.reduce(v, axis=1), np.nan) for v in seasons]
    )
    for fitted, unseen in (halves, halves[::-1]):
        yield Trial.of(record.of_seasons(fitted), study.settings, maxima[:, unseen])


def confirm(study: FittedStudy) -> None:
    order = np.arange(len(study.seasons))
    splits = {"alternate seasons": [order[::2], order[1::2]], "halves": np.array_split(order, 2)}
    trials = {name: list(real_trials(study, halves)) for name, halves in splits.items()}
    every = [trial for pair in trials.values() for trial in pair]
    for name, chosen in (trials | {"both splits": every}).items():
        show(f"{study.name}, {name} (a lower score is better)", scores(chosen), 2)
    levels = [trial.levels() for trial in every]
    ends = {end: np.nanmedian([getattr(one, end) for one in levels], (0, 1)) for end in ("low", "value", "high")}
    show(f"{study.name}: the median level and ends of its 90% interval", pd.DataFrame(ends, COLUMNS).T, 1)
    show(f"{study.name}: regions' means, from the first and last windows", regional_passes(study), 2)


def regional_passes(study: FittedStudy) -> pd.DataFrame:
    rows = []
    for region in (region for count in study.settings.clusters for region in Study(study).regions(count)):
        maxima = region.highest_days().query("is_complete")["value"]
        for window in (study.windows[0], study.windows[-1]):
            with contextlib.suppress(NoOwnSitesError):
                levels = region.return_levels(YEARS, window.first)["level"].to_numpy()
                rows += list((maxima[~maxima.index.isin(window.seasons)].to_numpy()[:, None] > levels) * YEARS)
    return pd.DataFrame({f"passed ÷ promised, in {len(rows)} region-seasons": np.mean(rows, axis=0)}, COLUMNS).T


@dataclass(frozen=True)
class Field:
    sites: Sites
    weather: Weather
    shape: float
    shape_spread: float
    roughness: float = 0.0
    """How far neighbours' values lie apart, in tail scales."""

    def trials(self, count: int, rng: np.random.Generator) -> Iterator[Trial]:
        sites = np.arange(len(self.sites))
        long = self.weather.draw(self.sites, np.repeat(np.arange(_TRUE_SEASONS), 120), rng)
        maxima = np.quantile(long.reshape(-1, 120).max(axis=1), (np.arange(_TRUE_SEASONS) + 0.5) / _TRUE_SEASONS)
        for _ in range(count):
            shape = rng.normal(self.shape, self.shape_spread, (len(sites), 1))
            threshold = rng.normal(50, 10 * self.roughness, shape.shape)
            normal = self.weather.draw(self.sites, DECADE.season, rng)
            values, unseen = (threshold + 10 * np.expm1(shape * (-log_ndtr(-z) - 3)) / shape for z in (normal, maxima))
            block = DailyValues(dataset_of(values, self.sites, DECADE), sites).block(DECADE, sites)
            yield Trial.of(block, Settings(), unseen)


def synthetic_trials(count: int) -> dict[str, list[Trial]]:
    rng = np.random.default_rng(0)
    fields = {
        "stations": Field(scattered(30, 15, rng), Weather(500, 0.45, 0.25), -0.05, 0.06),
        "stations, heavy tails": Field(scattered(30, 15, rng), Weather(500, 0.3, 0), 0.05, 0.06),
        "stations, wild seasons": Field(scattered(12, 6, rng), Weather(500, 0.5, 0.4), -0.1, 0.1),
        "stations, heat": Field(scattered(30, 8, rng), Weather(900, 0.75, 0.25), -0.25, 0.05),
        "smooth grid": Field(square(7, 1), Weather(700, 0.5, 0.25), -0.1, 0.04, 0.3),
        "rough grid, heat": Field(square(7, 1), Weather(900, 0.75, 0.25), -0.25, 0.05, 1),
        "uneven seasons": Field(scattered(20, 8, rng), Weather(700, 0.5, 0.25, temper=0.12), -0.1, 0.06),
        "small grid, uneven heat": Field(square(7, 0.5), Weather(1200, 0.75, 0.25, temper=0.12), -0.3, 0.04, 1),
    }
    return {name: list(field.trials(count, rng)) for name, field in fields.items()}


def against_truth(trials: list[Trial]) -> pd.Series:
    rows = []
    for trial in trials:
        levels, truth = trial.levels(), np.quantile(trial.unseen, 1 - 1 / YEARS, axis=1).T
        (passed, tried, score), best = trial.tally(levels.value), trial.tally(truth)[2]
        rows.append([passed / tried * YEARS, ((levels.low <= truth) & (truth <= levels.high)).mean(0), score / best])
    measures = ["passed ÷ promised", "90% interval covers", "score ÷ the truth's"]
    return pd.DataFrame(np.mean(rows, axis=0), measures, COLUMNS).stack()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help="fitted studies with their daily values. Default: synthetic fields")
    parser.add_argument("--datasets", type=int, default=60, help="how many to draw of each synthetic field")
    parser.add_argument("--settings", action="store_true", help="try other settings on the synthetic fields")
    asked = parser.parse_args()
    for name in asked.studies:
        confirm(open_study(name))
    if asked.studies:
        return
    fields = synthetic_trials(asked.datasets)
    show("Synthetic fields", pd.DataFrame({name: against_truth(trials) for name, trials in fields.items()}), 2)
    if asked.settings:
        every, tried = [trial for trials in fields.values() for trial in trials], {}
        for setting, values in {"SHAPE_SPREAD": (0.05, 0.1, 0.2, 10), "SHAPE_BIAS": (0, 1.5, 2.5, 3.5)}.items():
            for value in values:
                with patch.object(return_levels, setting, value):
                    tried[setting, value] = against_truth(every)
        show("Other settings, over all the fields", pd.DataFrame(tried), 2)


if __name__ == "__main__":
    main()
