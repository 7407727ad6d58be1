"""How closely every fit of a study follows the record it was fitted to, and what pooling does to the margins."""

from collections import Counter

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from core.extremes.tails.margins import Record, fit_margins
from core.questions.windows.summary import verdict_of
from core.storage.library import daily_values, open_study
from core.study.study import FittedStudy


def summary(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    table = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    return table.describe(percentiles=[0.05, 0.5, 0.95]).T.drop(columns="std")


def of_regions(study: FittedStudy) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        return np.concatenate([study.column(name, count).ravel() for count in study.resolutions])

    return summary(
        {
            "RMSE of χ": column("chi_rmse"),
            "risk − observed": column("risk") - column("risk_observed"),
            "|risk − observed|": np.abs(column("risk") - column("risk_observed")),
            "clipped risk − observed": column("risk_published") - column("risk_observed"),
            "event days, model ÷ record": column("events_model") / column("events_observed"),
        }
    )


def of_sites(study: FittedStudy) -> pd.DataFrame:
    """The fitted 99% level less the record's own, over all sites and windows."""
    gaps: dict[str, list[np.ndarray]] = {"as fitted": [], "each site alone": []}
    for window in study.windows:
        stored = study.margins_in(window)
        values = daily_values(study).values(window.dates, np.flatnonzero(stored.fitted))
        alone = fit_margins(Record.of(values, window.season, study.about.cap), study.settings.quantile).tail
        seen = np.nanquantile(values, 0.99, axis=1)
        gaps["as fitted"].append(stored.q99[stored.fitted] - seen)
        gaps["each site alone"].append(alone.level(0.01) - seen)
    return summary({name: np.concatenate(parts) for name, parts in gaps.items()})


def verdicts(study: FittedStudy) -> Counter[str]:
    counts: Counter[str] = Counter()
    for count in study.resolutions:
        for region in study.regions(count):
            for window in study.windows:
                verdict = verdict_of(study, region, window)
                counts.update([verdict.grade, *(f"failing '{c.name}'" for c in verdict.checks if c.severity)])
    return counts


def main() -> None:
    for study in map(open_study, arguments(__doc__, studies=["iberia", "bom"]).studies):
        show(f"{study.name}: regions and windows", of_regions(study))
        print("Verdicts:", dict(verdicts(study)))
        show(f"{study.name}: fitted − empirical 99% level", of_sites(study))


if __name__ == "__main__":
    main()
