"""Modelled against observed widespread days, for events seen at least 20 times in a window.

Levels are quantiles of each region's values. Below a site's threshold the model leans on the record, so levels
above every threshold are shown apart.
"""

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from core.fitting.refits import FailedFitError, day_model
from core.storage.library import open_study
from core.study.study import Study

QUANTILES = (0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995)
SHARES = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
FEWEST_SEEN = 20
FACTOR = 1.3


def extent_ratios(study: Study) -> pd.DataFrame:
    """One row for each region, window, level and share that is seen often enough."""
    rows = []
    for region in (region for count in study.resolutions for region in study.regions(count)):
        for window in study.windows:
            try:
                _, model = day_model(study, region, window)
            except FailedFitError:
                continue
            thresholds = model.tails.threshold[0]
            just_above = np.nextafter(thresholds.astype(np.float32), np.float32(np.inf))
            levels = [*np.nanquantile(model.values, QUANTILES), just_above.max()]
            cases = [(np.mean(level > thresholds), level) for level in levels]
            kinds = {0: "below all thresholds", 1: "above all thresholds"}
            named = [(kinds.get(above, "between thresholds"), level) for above, level in cases]
            named += [("each site's own 95%", just_above), ("each site's own 98%", model.tails[0].level(0.02))]
            for kind, level in named:
                modelled, observed = (chance[0] for chance in model.widespread(level, SHARES, 1))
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
