"""How well Victoria's widespread days pick out the days of its Total Fire Bans.

Give a study of stations with its daily values, and the CFA's tab-separated history of declarations.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from benchmarks.report import show
from core.extremes.simulator.coverage import reaches
from core.questions.record.ranks import every_day
from core.questions.regions import states
from core.storage.library import open_study
from core.study.level import Percentile
from core.study.study import FittedStudy
from core.study.windows import season_of

SEASONS = range(2010, 2023)  # from the first with today's nine districts, to the last that the history covers
LEVELS = (25.0, 50.0, Percentile(90), Percentile(95))
HALF = 0.5


def ban_days(path: Path) -> dict[str, np.ndarray]:
    """A span that ends by the next morning bans only the days before."""
    table = pd.read_csv(path, sep="\t", dtype=str)
    days: dict[str, list] = {"any district": [], "the whole state": []}
    for districts, span in table[["Declared district(s)", "Declared date and time"]].dropna().itertuples(index=False):
        start, end = (pd.to_datetime(part, format="%d/%m/%Y %H:%M") for part in span.split(" - "))
        covered = list(pd.date_range(start.normalize(), max(end - pd.Timedelta(hours=8), start).normalize()))
        days["any district"] += covered
        days["the whole state"] += covered * ("whole State" in districts)
    return {name: np.array(dates, "datetime64[D]") for name, dates in days.items()}


def area_under_curve(score: np.ndarray, happened: np.ndarray) -> float:
    """The chance that a ban day scores above another day; ties count half."""
    bans, others = happened.sum(), (~happened).sum()
    return float((rankdata(score)[happened].sum() - bans * (bans + 1) / 2) / (bans * others))


def compare(study: FittedStudy, bans: dict[str, np.ndarray]) -> tuple[pd.DataFrame, pd.DataFrame]:
    victoria = every_day(study, states(study)["VIC"])
    shares = {level: victoria.share(level) for level in LEVELS}
    known = np.isfinite(victoria.mean) & np.isin(season_of(victoria.dates, study.settings.months), SEASONS)
    banned = {name: np.isin(victoria.dates, dates)[known] for name, dates in bans.items()}
    print(f"{known.sum():,} days; bans:", {name: int(days.sum()) for name, days in banned.items()})
    scores = {"the mean over the area": victoria.mean}
    scores |= {f"share of the area at {level}": share for level, share in shares.items()}
    areas = {
        name: {k: area_under_curve(score[known], days) for k, days in banned.items()} for name, score in scores.items()
    }
    rows = {}
    for level, share in shares.items():
        wide = reaches(share[known], HALF)
        rows[f"half of the area at {level}"] = {
            "days": wide.sum(),
            "with a ban": banned["any district"][wide].mean(),
            "of statewide bans caught": wide[banned["the whole state"]].mean(),
        }
    return pd.DataFrame(areas).T, pd.DataFrame(rows).T.astype(float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("bans", type=Path)
    options = parser.parse_args()
    areas, days = compare(open_study(options.study), ban_days(options.bans))
    show("Area under the ROC curve", areas, 2)
    show("Widespread days", days, 2)


if __name__ == "__main__":
    main()
