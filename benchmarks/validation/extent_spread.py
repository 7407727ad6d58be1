"""Modelled against observed widespread days, for events seen at least 20 times in a window.

These are the seasons that were fitted. Levels are quantiles of each region's values.
"""

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from core.extremes.simulator.coverage import reaches
from core.questions.planning.counting import daily_share
from core.questions.planning.extent import modelled_chances
from core.questions.planning.planning_sites import planning_sites
from core.questions.record.observed import recorded
from core.storage.library import open_study
from core.study.level import Percentile
from core.study.study import FittedStudy

QUANTILES = (0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995)
SHARES = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
FEWEST_SEEN = 20
FACTOR = 1.3


def extent_ratios(study: FittedStudy) -> pd.DataFrame:
    """One row for each region, window, level and share that is seen often enough."""
    rows = []
    for region in (region for count in study.resolutions for region in study.regions(count)):
        for window in study.windows:
            members = planning_sites(study, region, window).members
            thresholds = study.margins_in(window).threshold[members]
            if len(members) < 3:
                continue
            levels = [*np.nanquantile(recorded(study, members, window), QUANTILES), thresholds.max() + 1e-3]
            kinds = {0: "below all thresholds", 1: "above all thresholds"}
            named = [(kinds.get(np.mean(z > thresholds), "between thresholds"), float(z)) for z in levels]
            named += [(f"each site's own {percent}%", Percentile(percent)) for percent in (95, 98)]
            for kind, level in named:
                share = daily_share(study, window, members, study.areas(region)[members], level)
                observed = reaches(share[~np.isnan(share), None], SHARES).mean(axis=0)
                modelled = modelled_chances(study, region, window, members, level, SHARES)
                often = observed * len(window.dates) >= FEWEST_SEEN
                place = {"region": region.cluster, "levels": kind}
                ratios = modelled[often] / observed[often]
                rows += [place | {"share": s, "ratio": r} for s, r in zip(SHARES[often], ratios, strict=True)]
    return pd.DataFrame(rows)


def spread(cases: pd.DataFrame) -> pd.Series:
    factor = np.maximum(cases.ratio, 1 / cases.ratio)
    by_region = factor.groupby(cases.region).median()
    return pd.Series(
        {"cases": len(cases)}
        | {f"{q:.0%}": cases.ratio.quantile(q) for q in (0.05, 0.25, 0.5, 0.75, 0.95)}
        | {f"within {FACTOR}": (factor <= FACTOR).mean()}
        | {"median region's factor": by_region.median(), "worst region's": by_region.max()}
    )


def main() -> None:
    for study in map(open_study, arguments(__doc__, studies=["iberia", "bom"]).studies):
        cases = extent_ratios(study)
        one_level = cases[cases.levels.str.endswith("thresholds")]
        groups = {"any one level": one_level, **dict(list(cases.groupby("levels")))}
        groups |= {f"share {share}": part for share, part in one_level.groupby("share")}
        show(f"{study.name}: modelled ÷ observed days", pd.DataFrame({k: spread(v) for k, v in groups.items()}).T, 2)


if __name__ == "__main__":
    main()
