"""The forward test: fit the seasons before an origin, and score the ten after it, beside the simplest rivals.

Nothing from after an origin is used, not even its global temperature.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import show
from benchmarks.validation.studies import deviance, read_acorn, scratch_home, simulator_study, whole_study
from benchmarks.validation.warming_curve import fit_warming_curve
from core.api.study import Study
from core.dataset.record import Dataset
from core.errors import FiretailError
from core.fitting.record_model import fit_record_model
from core.questions.planning.extent import modelled_days
from core.questions.planning.planning_sites import answering_sites
from core.questions.record.observed import counted_days, daily_share
from core.storage.library import find_dataset
from core.study.blocks import DailyValues
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import LEAST_COVERAGE, Window, recorded_seasons, season_of

MONTHS = Settings().months
YEARS = np.array([10.0, 50.0])
HALF = 0.5
METHODS = ("today's climate", "last window", "plain counting")

_MOST_FITTED_SEASONS = 45
_SCORED_SEASONS = 10
_COUNTED_SEASONS = 10


@dataclass(frozen=True)
class Design:
    """A record, and how it is tested."""

    dataset: Dataset
    origins: tuple[int, ...]
    regions: int
    levels: tuple[float, ...]


def acorn_design(folder: Path, origins: tuple[int, ...]) -> Design:
    """Each station is shifted so that its 95% level in 1950-82 is 40."""
    acorn = read_acorn(folder)
    season = season_of(acorn.dates, MONTHS)
    levels = pd.DataFrame(acorn.values[(season >= 1950) & (season <= 1982)]).quantile(0.95).dropna()
    values = acorn.values[:, levels.index] + 40 - levels.to_numpy(np.float32)
    dataset = replace(acorn, sites=acorn.sites.take(levels.index.to_numpy()), values=values)
    return Design(dataset, origins, regions=8, levels=(40.0, 41.0))


def ffdi_design(name: str, origins: tuple[int, ...]) -> Design:
    """A record of FFDI, at the levels that analysts count, in regions of about twelve stations."""
    stored = find_dataset(name)
    values = stored.read(np.arange(len(stored.dates)), np.arange(len(stored.sites)))
    dataset = Dataset(stored.dates, stored.sites, values, stored.about)
    return Design(dataset, origins, regions=max(min(len(stored.sites) // 12, 8), 1), levels=(25.0, 50.0))


def study_before(design: Design, origin: int, temperatures: pd.Series) -> FittedStudy:
    dataset = design.dataset
    season = season_of(dataset.dates, MONTHS)
    is_kept = (season < origin) & (season >= origin - _MOST_FITTED_SEASONS)
    known = replace(dataset, dates=dataset.dates[is_kept], values=dataset.values[is_kept])
    study = whole_study(known, Settings(clusters=(design.regions,)))
    earlier = temperatures[temperatures.index < origin]
    curve = fit_warming_curve(earlier.index.to_numpy(), earlier.to_numpy())
    model = fit_record_model(
        _source(known, study), study.whole_record, study.settings.quantile, study.climatology, curve
    )
    return replace(study, record=model)


def trial(
    design: Design, origin: int, temperatures: pd.Series, whole: FittedStudy
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The return levels' passes, and a row for each region and level with its predicted and seen widespread days."""
    study = study_before(design, origin, temperatures)
    source = _source(design.dataset, study)
    last_season = recorded_seasons(design.dataset.dates, MONTHS)[-1]
    scored = Window(origin, min(_SCORED_SEASONS, last_season - origin + 1), MONTHS)
    days = pd.DataFrame(_widespread_days(study, whole, scored, design))
    return _passes(study, source, scored).assign(origin=origin), days.assign(origin=origin)


def scores(passes: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    by_method = passes.groupby(["method", "years"])[["passed", "promised"]].sum()
    table = (by_method["passed"] / by_method["promised"]).unstack().rename(columns="1-in-{:g} passed ÷ promised".format)
    table["widespread days ÷ seen"] = {method: days[method].sum() / days["seen"].sum() for method in METHODS}
    table["deviance"] = {method: deviance(days[method].to_numpy(), days["seen"].to_numpy()) for method in METHODS}
    return table.loc[list(METHODS)]


def forward_test(design: Design, temperatures: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    with scratch_home():
        whole = simulator_study(design.dataset, Settings(clusters=(design.regions,)))._study
        passes, days = zip(*(trial(design, origin, temperatures, whole) for origin in design.origins), strict=True)
    return pd.concat(passes), pd.concat(days)


def _source(dataset: Dataset, study: FittedStudy) -> DailyValues:
    return DailyValues(dataset, np.flatnonzero(np.isin(dataset.sites.ids, study.sites.ids)))


def _season_maxima(source: DailyValues, seasons: Window) -> np.ndarray:
    values = source.values(seasons.dates, np.arange(len(source.sites)))
    by_season = [values[:, seasons.season == season] for season in range(seasons.length)]
    is_complete = np.transpose([np.isfinite(days).mean(axis=1) >= LEAST_COVERAGE for days in by_season])
    return np.where(is_complete, np.transpose([np.fmax.reduce(days, axis=1) for days in by_season]), np.nan)


def _passes(study: FittedStudy, source: DailyValues, scored: Window) -> pd.DataFrame:
    """At the sites for which every method has a level. Counting takes the quantiles of the fitted seasons' maxima."""
    fitted = pd.DataFrame(_season_maxima(source, study.whole_record))
    levels = [
        np.transpose([Study(study).return_levels(years, climate=climate)["level"] for years in YEARS])
        for climate in ("now", study.windows[-1])
    ]
    levels.append(fitted.quantile(1 - 1 / YEARS, axis=1).to_numpy().T)
    is_common = np.isfinite(levels).all(axis=(0, 2))
    maxima = _season_maxima(source, scored)[is_common]
    rows = [
        (method, years, (maxima > level[is_common, column, None]).sum(), np.isfinite(maxima).sum() / years)
        for method, level in zip(METHODS, levels, strict=True)
        for column, years in enumerate(YEARS)
    ]
    return pd.DataFrame(rows, columns=["method", "years", "passed", "promised"])


def _widespread_days(study: FittedStudy, whole: FittedStudy, scored: Window, design: Design) -> Iterator[dict]:
    """Every method answers for the same sites. Only the scored days' gaps are estimated from the `whole` record."""
    today = Study(study).climate()
    counted = Window(scored.first - _COUNTED_SEASONS, _COUNTED_SEASONS, MONTHS)
    position = {site: index for index, site in enumerate(whole.sites.ids)}
    for region in study.regions(design.regions):
        members = answering_sites(study, region, today).members
        area = study.areas(region)[members]
        for level in design.levels:
            try:
                days = [modelled_days(study, region, period, level, HALF) for period in (today, study.windows[-1])]
            except FiretailError:
                continue
            before = daily_share(study, counted, members, area, level)
            days.append(counted_days(before.hits(HALF), before.is_known, counted))
            after = daily_share(
                whole, scored, np.array([position[site] for site in study.sites.ids[members]]), area, level
            )
            predicted = np.array(days) * after.is_known.sum() / scored.season_days
            yield dict(zip(METHODS, predicted, strict=True)) | {"seen": after.hits(HALF).sum(axis=1).mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("temperatures", type=Path, help="a table with the columns year and hadcrut5, from 1850")
    record = parser.add_mutually_exclusive_group(required=True)
    record.add_argument("--acorn", type=Path, help="a folder with ACORN-SAT's tmax_summers.csv.gz and stations.csv")
    record.add_argument("--ffdi", help="the name of a dataset, or of a study that has its daily values")
    parser.add_argument("--origins", type=int, nargs="+", default=[1983, 1993, 2003, 2013], help="first scored seasons")
    asked = parser.parse_args()
    origins = tuple(asked.origins)
    design = acorn_design(asked.acorn, origins) if asked.acorn else ffdi_design(asked.ffdi, origins)
    passes, days = forward_test(design, pd.read_csv(asked.temperatures, index_col="year")["hadcrut5"].dropna())
    for origin in origins:
        show(f"From {origin}", scores(passes[passes["origin"] == origin], days[days["origin"] == origin]), 2)
    show(f"All origins, {len(design.dataset.sites)} sites", scores(passes, days), 2)


if __name__ == "__main__":
    main()
