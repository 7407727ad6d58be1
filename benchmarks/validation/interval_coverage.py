"""How often each 90% interval from ten synthetic seasons holds the true value."""

import os
import tempfile

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from benchmarks.validation.fields import as_index, brown_resnick, distances, lattice_points, lingering, true_chi
from benchmarks.validation.lattice import DECADE, as_dataset, sites_at
from core.dataset.store import save_dataset
from core.extremes.numerics.curves import smooth
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.fitting.executors import local_workers
from core.fitting.pipeline import precompute
from core.geography.areas import site_areas
from core.home import study_path
from core.questions.planning.crews import together
from core.questions.planning.elsewhere import elsewhere
from core.questions.planning.extent import extent
from core.questions.planning.returns import mean_curve, site_curve
from core.storage.library import open_study
from core.study.level import Percentile
from core.study.results import RETURN_PERIODS
from core.study.settings import Settings
from core.study.study import FittedStudy, StudyRegion

POINTS = lattice_points(5, 5)
GAMMA = 0.4 * distances(POINTS)
CENTRE, HALF = 12, np.array([0.5])
LEVELS = (50.0, 65.0, 80.0, 95.0)
SIDES = StudyRegion("west", (0, 5, 10, 15, 20)), StudyRegion("east", (4, 9, 14, 19, 24))
PERIODS = (2, 10, 100)
_TRUE_SEASONS, _SEASON_DAYS = 5000, 120

Truth = dict[str, float | np.ndarray]


def draw(days: int, rng: np.random.Generator) -> np.ndarray:
    return as_index(lingering(brown_resnick(GAMMA, days, rng), 0.25))


def true_values(rng: np.random.Generator) -> Truth:
    """Counted in a very long record."""
    field, sites = draw(_TRUE_SEASONS * _SEASON_DAYS, rng), sites_at(POINTS)
    area, pairs = site_areas(sites) / site_areas(sites).sum(), np.triu_indices(len(POINTS), 1)
    truth: Truth = {
        "risk": field[:, (field > np.quantile(field, 0.95)).any(axis=0)].mean(),
        "χ curve": smooth(sites.distances_km()[pairs], true_chi(GAMMA)[pairs][None])[1][0],
        "99% level": np.quantile(field, 0.99),
        "chance elsewhere at 65": (field[0, field[CENTRE] >= 65] >= 65).mean(),
    }
    for name, series in (("a site", field[CENTRE]), ("the mean", area @ field)):
        maxima = series.reshape(_TRUE_SEASONS, -1).max(axis=1)
        truth |= {f"1-in-{years}-year level of {name}": np.quantile(maxima, 1 - 1 / years) for years in PERIODS}
    west, east = ((field[side.members] >= 65).sum(axis=0) >= 3 for side in SIDES)
    truth["days together at 65"] = np.mean(west & east) * _SEASON_DAYS
    truth["widespread days at 98%"] = np.mean(area @ (field >= np.quantile(field, 0.98)) >= 0.5) * _SEASON_DAYS
    return truth | {f"widespread days at {z:g}": np.mean(area @ (field >= z) >= 0.5) * _SEASON_DAYS for z in LEVELS}


def intervals(study: FittedStudy) -> dict[str, np.ndarray]:
    """The value, then the two ends."""

    def ends(estimate: IntervalEstimate) -> np.ndarray:
        return np.array([estimate.value, estimate.low, estimate.high])

    region, fit = study.regions(1)[0], study.stored_fit((1, 0), DECADE)
    found = {
        "risk": ends(fit.risk_estimate(DECADE)),
        "χ curve": ends(fit.curve_estimate(DECADE)),
        "99% level": ends(study.margins_in(DECADE).q99_estimate(DECADE)),
        "chance elsewhere at 65": ends(elsewhere(study, region, DECADE, DECADE, CENTRE, 65.0, 65.0).chance[0]),
    }
    curves = {"a site": site_curve(study, CENTRE, DECADE), "the mean": mean_curve(study, region, DECADE, DECADE)}
    for name, curve in curves.items():
        levels = dict(zip(RETURN_PERIODS, np.transpose([curve.levels.value, *curve.interval]), strict=True))
        found |= {f"1-in-{years}-year level of {name}": levels[years] for years in PERIODS}
    both = together(study, SIDES, DECADE, DECADE, 65.0, 0.5)
    found["days together at 65"] = np.concatenate([both.both, both.low, both.high])
    for name, level in ({f"{level:g}": level for level in LEVELS} | {"98%": Percentile(98)}).items():
        days = extent(study, region, DECADE, None, level, HALF)[0]
        found[f"widespread days at {name}"] = np.array([days.modelled.value, *days.interval])
    return found


def fitted_study(values: np.ndarray) -> FittedStudy:
    dataset = as_dataset(values, POINTS)
    save_dataset("field", dataset)
    with local_workers(1) as workers:
        precompute(dataset, Settings(clusters=(1,)), study_path("field"), workers)
    return open_study("field")


def main() -> None:
    count, rng = arguments(__doc__, datasets=300).datasets, np.random.default_rng(0)
    truth, rows = true_values(rng), []
    with tempfile.TemporaryDirectory() as home:
        os.environ["FIRETAIL_HOME"] = home
        for _ in range(count):
            for name, (value, low, high) in intervals(fitted_study(draw(len(DECADE.dates), rng))).items():
                true = truth[name]
                row = {"true": true, "estimate": value, "covered": (low <= true) & (true <= high)}
                row |= {"too low": high < true, "too high": low > true, "no interval": np.isnan(low + high)}
                rows.append({"quantity": name} | {key: np.mean(part) for key, part in row.items()})
    show(f"Means over {count} synthetic datasets", pd.DataFrame(rows).groupby("quantity", sort=False).mean(), 2)


if __name__ == "__main__":
    main()
