"""How often each 90% interval from ten synthetic seasons holds the true value."""

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from benchmarks.synthetic.fields import as_index, brown_resnick, distances, lattice_points, lingering, true_chi
from benchmarks.synthetic.lattice import DECADE, as_dataset, sites_at
from benchmarks.validation.studies import scratch_home, whole_study
from core.api.region import Region
from core.api.results import Estimate
from core.api.study import Study
from core.extremes.numerics.curves import smooth
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.geography.areas import site_areas
from core.study.settings import Settings
from core.study.study import FittedStudy, StudyRegion

POINTS = lattice_points(5, 5)
GAMMA = 0.4 * distances(POINTS)
CENTRE = 12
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

    def ends(estimate: IntervalEstimate | Estimate) -> np.ndarray:
        return np.array([estimate.value, estimate.low, estimate.high])

    fit = study.stored_fit((1, 0), DECADE)
    door = Study(study)
    region = door.regions(1)[0]
    centre = door.place(study.sites.ids[CENTRE])
    found = {
        "risk": ends(fit.risk_estimate(DECADE)),
        "χ curve": ends(fit.curve_estimate(DECADE)),
        "99% level": ends(study.margins_in(DECADE).q99_estimate(DECADE)),
        "chance elsewhere at 65": region.where_else(centre, 65, climate=DECADE).loc[0, ["chance", "low", "high"]],
        "days together at 65": ends(door.together([Region(study, side) for side in SIDES], 65, climate=DECADE)),
    }
    for name, asked in (("a site", centre), ("the mean", region)):
        found |= {f"1-in-{row[0]:g}-year level of {name}": row[1:] for row in asked.return_levels(PERIODS).to_numpy()}
    for level in (*(f"{level:g}" for level in LEVELS), "98%"):
        found[f"widespread days at {level}"] = ends(region.widespread_days(level))
    return found


def main() -> None:
    count, rng = arguments(__doc__, datasets=300).datasets, np.random.default_rng(0)
    truth, rows = true_values(rng), []
    with scratch_home():
        for _ in range(count):
            study = whole_study(as_dataset(draw(len(DECADE.dates), rng), POINTS), Settings(clusters=(1,)))
            for name, (value, low, high) in intervals(study).items():
                true = truth[name]
                row = {"true": true, "estimate": value, "covered": (low <= true) & (true <= high)}
                row |= {"too low": high < true, "too high": low > true, "no interval": np.isnan(low + high)}
                rows.append({"quantity": name} | {key: np.mean(part) for key, part in row.items()})
    show(f"Means over {count} synthetic datasets", pd.DataFrame(rows).groupby("quantity", sort=False).mean(), 2)


if __name__ == "__main__":
    main()
