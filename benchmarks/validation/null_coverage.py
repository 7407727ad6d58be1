"""False alarms and the coverage of intervals for change, where nothing changes.

The synthetic fields have strong swings from season to season. A study's own record is made trendless by shuffling
its seasons.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.report import arguments, show
from benchmarks.synthetic.fields import as_index, brown_resnick, distances, lattice_points, lingering
from benchmarks.synthetic.lattice import as_block
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.tails.tail import has_fit
from core.fitting.models import SiteModels
from core.fitting.tasks import Task, run_task
from core.questions.windows.change import Changes, between
from core.storage.library import daily_values, open_study
from core.study.blocks import Block
from core.study.settings import Settings
from core.study.windows import Window

POINTS = lattice_points(8, 12)
REGION_OF = (POINTS[:, 0] // 4 + 3 * (-POINTS[:, 1] // 4)).astype(int)
REGIONS = [np.flatnonzero(region == REGION_OF) for region in range(6)]
RECORD = Window(2000, 20, Settings().months)
SHARED_SWING, REGIONAL_SWING = 0.15, 0.05
SHARED_SEASONS = (0, 5, 9)


def trendless_fields(count: int, memory: float = 0.0) -> Iterator[Block]:
    """`memory` is the correlation between one season's shared swing and the next."""
    rng = np.random.default_rng(0)
    pool_days = max(300 * count, 2 * len(RECORD.dates))  # exact draws are slow, so the fields share them
    pool = brown_resnick(0.5 * distances(POINTS), pool_days, rng)
    lags = np.abs(np.subtract.outer(np.arange(RECORD.length), np.arange(RECORD.length)))
    for _ in range(count):
        weather = lingering(pool[:, rng.choice(pool_days, len(RECORD.dates), replace=False)], 0.25)
        swings = SHARED_SWING * rng.multivariate_normal(np.zeros(RECORD.length), memory**lags, method="cholesky")
        swings = swings + REGIONAL_SWING * rng.standard_normal((len(REGIONS), RECORD.length))[REGION_OF]
        yield as_block(as_index(weather) * np.exp(swings[:, RECORD.season]), POINTS, RECORD)


def changes(record: Block, regions: list[np.ndarray], settings: Settings, shared: int) -> tuple[Changes, Changes]:
    """In regional risk and in the sites' 99% levels, between two windows that share this many seasons."""
    starts = (0, settings.window - shared)
    windows = [Window(record.window.first + start, settings.window, settings.months) for start in starts]
    blocks = [
        replace(record.of_seasons(start + np.arange(settings.window)), window=window)
        for start, window in zip(starts, windows, strict=True)
    ]
    in_both = np.all([has_fit(SiteModels.fit(block, settings).margins.flag) for block in blocks], axis=0)
    risks, levels = [], []
    for block in blocks:
        (batch,) = run_task(Task(block, settings, [[region[in_both[region]] for region in regions]]))
        risks.append(
            IntervalEstimate(batch.fits.columns["risk"], batch.fits.columns["risk_error"], settings.window - 1)
        )
        levels.append(batch.sites.q99_estimate(block.window))
    return (
        Changes.of_regions(between(risks[0], risks[1], *windows)),
        Changes.of_sites(between(levels[0], levels[1], *windows)),
    )


def alarms_and_coverage(
    records: Iterable[Block], regions: list[np.ndarray], settings: Settings, overlaps: Iterable[int]
) -> pd.DataFrame:
    rows = []
    for record in records:
        for shared in overlaps:
            row: dict[str, float] = {"shared seasons": shared}
            for name, found in zip(("region", "site"), changes(record, regions, settings, shared), strict=True):
                covers = (found.estimate.low <= 0) & (found.estimate.high >= 0)
                row[f"any {name} marked"] = bool(found.significant.any())
                row[f"{name} intervals cover 0"] = covers[~np.isnan(found.estimate.margin_of_error)].mean()
            rows.append(row)
    return pd.DataFrame(rows).groupby("shared seasons").mean()


def main() -> None:
    options = arguments(__doc__, studies=[], datasets=200)
    count = options.datasets
    for study in map(open_study, options.studies):
        record = daily_values(study).block(study.whole_record, np.arange(len(study.sites)))
        rng, seasons = np.random.default_rng(0), len(study.seasons)
        shuffles = (record.of_seasons(rng.permutation(seasons)) for _ in range(count))
        overlaps = [max(2 * study.settings.window - seasons, 0), study.settings.window // 2]
        table = alarms_and_coverage(
            shuffles, study.resolutions[max(study.resolutions)].members, study.settings, overlaps
        )
        show(f"{study.name}: {count} shuffles of the seasons", table)
    if not options.studies:
        table = alarms_and_coverage(trendless_fields(count), REGIONS, Settings(), SHARED_SEASONS)
        show(f"{count} synthetic datasets, independent seasons", table)
        table = alarms_and_coverage(trendless_fields(count, memory=0.4), REGIONS, Settings(), [0])
        show(f"{count} synthetic datasets, each season's swing correlated 0.4 with the last", table)


if __name__ == "__main__":
    main()
