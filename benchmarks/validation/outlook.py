"""The outlook's skill, with each season predicted from earlier ones only.

With no study, it tries other values of the outlook's two settings on synthetic seasons.
"""

import contextlib
import itertools
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from core.dataset.record import Dataset
from core.extremes.outlook import persistence
from core.extremes.outlook.season_effects import Counts
from core.extremes.outlook.season_outlook import hindcasts
from core.fitting.season_levels import usual_levels
from core.fitting.site_seasons import summarise_seasons
from core.questions.outlook.coming_season import coming_season, remaining_counts, season_at
from core.questions.outlook.scenarios import NoOutlookError
from core.questions.record.seasons import season_history
from core.storage.library import daily_values, open_study
from core.study.blocks import DailyValues
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import season_dates

ISSUED_AFTER_DAYS = {"4 months before": -123, "1 month before": -31, "at the start": 0, "2 months in": 61}
SEASON_DAYS = 120


def as_issued(study: FittedStudy, elapsed_days: int) -> FittedStudy:
    """The study as it would be had its record ended this many days into its last season."""
    source = daily_values(study)
    first_day = season_dates(study.seasons[-1], study.settings.months)[0]
    dates = source.dataset.dates[source.dataset.dates < first_day + np.timedelta64(elapsed_days, "D")]
    everyone = np.arange(len(study.sites))
    shortened = DailyValues(Dataset(dates, study.sites, source.values(dates, everyone).T, study.about), everyone)
    levels = usual_levels(source, study.whole_record, study.settings.quantile)
    return replace(study, site_seasons=summarise_seasons(shortened, study.whole_record, levels, with_fire_years=False))


def scenario_scores(study: FittedStudy, regions: list[StudyRegion]) -> np.ndarray:
    """The CRPS of the model of trend and driver, given the driver's usual months; regions × seasons."""
    histories = [season_history(study, region) for region in regions]
    seasons = histories[0].seasons
    terms = np.arange(len(seasons))[:, None] / 10
    has_driver = np.ones(len(seasons), bool)
    if study.driver:
        driver = pd.Series(study.driver.values[:-1], study.seasons).reindex(seasons)
        has_driver = driver.notna().to_numpy()
        terms = np.column_stack([terms, driver.fillna(driver.mean())])
    days = np.array([remaining_counts(history).days for history in histories])
    exposure = np.array([remaining_counts(history).exposure for history in histories])
    return hindcasts(Counts(days * has_driver, exposure * has_driver), terms, SEASON_DAYS).crps


def skill(study: FittedStudy, resolution: int) -> dict[str, object]:
    """Mean scores over the region-seasons that every method predicts.

    The outlook follows its predictor, as in the `outlook` table. The chosen one takes the model that tests best.
    """
    season = season_at(study, study.whole_record.dates[0])
    outlooks = {}
    for region in study.regions(resolution):
        with contextlib.suppress(NoOutlookError):
            outlooks[region] = coming_season(study, region)
    frames = []
    for (region, outlook), scenario in zip(outlooks.items(), scenario_scores(study, list(outlooks)), strict=True):
        chosen = coming_season(study, region, season=season)
        past = outlook.past
        scores = {"outlook": past["crps"], "chosen": chosen.past["crps"], "trend and driver": scenario}
        scores |= {"all seasons": past["all_crps"], "last ten": past["recent_crps"], "no predictor": past["plain_crps"]}
        frames.append(pd.DataFrame(scores | {"in range": past["observed"].between(past["low"], past["high"])}))
    tested = pd.concat(frames).dropna()
    means = tested.mean().to_dict()
    gain = 1 - means["outlook"] / means["all seasons"]
    return means | {"skill": gain, "tested": len(tested), "basis": outlook.model, "chosen model": chosen.model}


def synthetic_record(rng: np.random.Generator) -> tuple[Counts, np.ndarray]:
    """Seasons whose predictability, variability and trend vary as widely as real regions' might."""
    seasons = rng.integers(15, 50)
    correlation = rng.uniform(0, 0.75)
    predictor, surprise = rng.standard_normal((2, seasons))
    swing = rng.uniform(0.3, 0.8) * (correlation * predictor + np.sqrt(1 - correlation**2) * surprise)
    trend = rng.normal(0.1, 0.12) * (np.arange(seasons) - seasons / 2) / 10
    rate = np.exp(swing + trend)
    sites = 3
    days = rng.poisson(sites * 6 * rate / rate.mean()) / sites
    return Counts(days, np.ones(seasons)), predictor + trend


def tuning(records: int) -> pd.DataFrame:
    """The share by which the CRPS is below that of all earlier seasons, by the prior's weight and the half-life."""
    rng = np.random.default_rng(1)
    drawn = [synthetic_record(rng) for _ in range(records)]
    rows = []
    for prior_seasons, half_life in itertools.product((1e-9, 10, 25, 50), (10, 20, 40, np.inf)):
        with patch.multiple(persistence, _PRIOR_SEASONS=prior_seasons, _HALF_LIFE_SEASONS=half_life):
            totals = np.zeros(2)
            for counts, predictor in drawn:
                outlook = persistence.predict_each_season(counts, predictor, persistence.WEATHER_CORRELATION, 60)
                past = persistence.score_each_season(counts, outlook)
                totals += np.nansum([past.crps, past.all_crps], axis=1)
        rows.append({"prior seasons": round(prior_seasons), "half-life": half_life, "skill": 1 - totals[0] / totals[1]})
    return pd.DataFrame(rows).pivot(index="prior seasons", columns="half-life", values="skill")


def main() -> None:
    asked = arguments(__doc__, studies=[], datasets=200)
    for study in map(open_study, asked.studies):
        issued = {name: as_issued(study, elapsed) for name, elapsed in ISSUED_AFTER_DAYS.items()}
        for key, resolution in study.resolutions.items():
            table = pd.DataFrame.from_dict({name: skill(one, key) for name, one in issued.items()}, orient="index")
            show(f"{study.name}, {resolution.title}: CRPS in days (lower is better)", table, 2)
    if not asked.studies:
        show(f"Skill on {asked.datasets} synthetic records", tuning(asked.datasets))


if __name__ == "__main__":
    main()
