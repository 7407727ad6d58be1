"""The simulator beside plain counts of the records that it was fitted to, and the rule for a missing station.

A region is hit when half of its reporting sites pass their own percentile. The record's gaps are laid over the
simulated seasons, so both are counted alike, by code that shares nothing with the engine.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from math import comb
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import show
from benchmarks.validation.studies import real_records, scratch_home, simulator_study
from core.api.study import Study
from core.dataset.record import Dataset
from core.questions.planning.hits import recorded_share
from core.study.settings import Settings

CLUSTERS = (4, 8)
QUANTILES = (0.75, 0.9, 0.95)
_SIMULATED_SEASONS = 1000
_LEAST_KNOWN = 0.7  # of a season's days, for its total to count towards the spread


def measures(values: np.ndarray, regions: list[np.ndarray], quantile: float) -> dict[str, float]:
    """Pool the regions' rates, from `values` of shape (seasons, days, sites)."""
    hits = []
    for sites in regions:
        own = values[..., sites]
        reporting = np.isfinite(own).sum(axis=-1)
        passing = (own > np.nanquantile(own, quantile, axis=(0, 1))).sum(axis=-1)
        hits.append(np.where(2 * reporting >= len(sites), 2 * passing >= reporting, np.nan))
    totals = [np.nanmean(hit[np.isfinite(hit).mean(axis=1) >= _LEAST_KNOWN], axis=1) for hit in hits]
    return {
        "one region": np.mean([np.nanmean(hit) for hit in hits]),
        "two at once": np.mean([np.nanmean(first * second) for first, second in combinations(hits, 2)]),
        "three days running": np.mean([np.nanmean(hit[:, 2:] * hit[:, 1:-1] * hit[:, :-2]) for hit in hits]),
        "spread between seasons": np.mean([np.std(total, ddof=1) for total in totals]),
    }


def ratios(study: Study, resolutions: Sequence[int] = CLUSTERS) -> pd.DataFrame:
    """Simulated ÷ counted at each resolution and quantile, and about how many rare events were counted."""
    record = study.record
    daily = study.values().to_numpy()
    days = np.bincount(record.season).min()
    recorded = np.array([daily[record.season == season][:days] for season in range(record.length)])
    simulated = study.simulate(_SIMULATED_SEASONS // record.length * record.length).to_numpy()[:, :days]
    simulated[np.tile(np.isnan(recorded), (len(simulated) // record.length, 1, 1))] = np.nan
    is_modelled = np.isfinite(simulated).any(axis=(0, 1))
    rows = {}
    for clusters, quantile in product(resolutions, QUANTILES):
        regions = [region.own[is_modelled[region.own]] for region in study.regions(clusters)]
        counted = measures(recorded, regions, quantile)
        rows[clusters, quantile] = pd.Series(measures(simulated, regions, quantile)) / pd.Series(counted)
        days_in_all = np.isfinite(recorded).any(axis=2).sum()
        rows[clusters, quantile]["pairs of regions' days"] = counted["two at once"] * comb(clusters, 2) * days_in_all
        rows[clusters, quantile]["runs counted"] = counted["three days running"] * clusters * days_in_all
    return pd.DataFrame(rows).T.rename_axis(["regions", "quantile"])


def hiding_sale(dataset: Dataset) -> pd.DataFrame:
    """Victoria's widespread days in Sale's seasons, with its values and with each season's hidden in turn."""
    whole = simulator_study(dataset, Settings(clusters=(4,)))
    record = whole.record
    sale = dataset.sites.ids.tolist().index("Sale")
    reported = np.isin(record.dates, dataset.dates[np.isfinite(dataset.values[:, sale])])

    def hits(study: Study, level: float) -> np.ndarray:
        daily = recorded_share(study._study, study.region("VIC")._region, study.climate(), record, level)
        return np.where(daily.is_known, daily.hits(0.5).mean(axis=0), np.nan)

    levels = (25.0, 50.0)
    known = np.array([hits(whole, level) for level in levels])
    estimated = np.full_like(known, np.nan)
    for season in np.unique(record.season[reported]):
        is_hidden = record.season == season
        values = dataset.values.copy()
        values[np.isin(dataset.dates, record.dates[is_hidden]), sale] = np.nan
        without = simulator_study(replace(dataset, values=values), Settings(clusters=(4,)))
        assert "Sale" in without.region("VIC").expected_days(25).sites
        estimated[:, is_hidden] = np.array([hits(without, level) for level in levels])[:, is_hidden]
    days = reported & np.isfinite(estimated[0])
    counts = {"with Sale": known[:, days].mean(axis=1), "Sale hidden": estimated[:, days].mean(axis=1)}
    return pd.DataFrame(counts, [f"FFDI {level:g}" for level in levels]) * record.season_days


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    records = real_records(parser.parse_args().data)
    with scratch_home():
        for name, (dataset, settings) in records.items():
            show(f"{name}: simulated ÷ counted", ratios(simulator_study(dataset, settings.but(clusters=CLUSTERS))), 2)
        show("Days a season with half of Victoria at a level", hiding_sale(records["stations"][0]), 2)


if __name__ == "__main__":
    main()
