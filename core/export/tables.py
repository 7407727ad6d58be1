"""The export tables. Their names and columns are a public contract: add to them, never take away.

Each comes as a stream of frames, since `values` and `pairs` run to millions of rows. Clusters count from 1.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.dataset.store import AnyDataset
from core.extremes.tails.tail import Flag
from core.questions.planning.caveats import is_beyond_record
from core.questions.planning.extent import modelled_days, observed_together, together
from core.questions.planning.planning_sites import planning_sites
from core.questions.windows.change import risk_changes
from core.questions.windows.comparison import shared_sites
from core.questions.windows.risk import why_no_risk
from core.questions.windows.summary import verdict_of
from core.study.climates import Climate, Period
from core.study.level import Level, Percentile
from core.study.resolution import DistrictResolution
from core.study.results import RegionFit
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

Frames = Iterator[pd.DataFrame]
FLAG_NAMES = np.array([flag.name.lower() for flag in Flag])

_VALUES_A_FRAME = 500_000


def values_table(dataset: AnyDataset) -> Frames:
    """A missing day has no row."""
    sites, step = dataset.sites, max(_VALUES_A_FRAME // len(dataset.sites), 1)
    for start in range(0, len(dataset.dates), step):
        rows = np.arange(start, min(start + step, len(dataset.dates)))
        values = dataset.read(rows, np.arange(len(sites)))
        day, site = np.nonzero(~np.isnan(values))
        yield pd.DataFrame(
            {
                "date": pd.Index(dataset.dates[rows].astype(str))[day],
                "site": pd.Index(sites.ids)[site],
                "lat": sites.lat[site],
                "lon": sites.lon[site],
                "value": values[day, site],
            }
        )


def sites_table(study: FittedStudy) -> Frames:
    for count, resolution in study.resolutions.items():
        sizes = [len(members) for members in resolution.members]
        members, labels = np.concatenate(resolution.members), np.repeat(np.arange(len(resolution)), sizes)
        place = {"clusters": count, "cluster": labels + 1}
        rows = pd.DataFrame(place | site_columns(study, members) | {"region": np.array(resolution.names)[labels]})
        if any(key < 0 for key in study.resolutions):
            lent = [d.borrowed for d in resolution.districts] if isinstance(resolution, DistrictResolution) else []
            rows["borrowed"] = [bool(lent) and site in lent[label] for site, label in zip(members, labels, strict=True)]
        yield rows.iloc[np.argsort(members, kind="stable")].reset_index(drop=True)


def margins_table(study: FittedStudy) -> Frames:
    """A site that is not in a window has no row; one whose fit failed has a flag and no parameters."""
    for window in study.windows:
        fits = study.margins_in(window)
        q99 = fits.q99_estimate(window)
        numbers = {name: getattr(fits, name) for name in ("threshold", "rate", "scale", "shape", "q99")}
        numbers |= {"q99_low": q99.low, "q99_high": q99.high, "extremal_index": fits.extremal_index}
        flags = FLAG_NAMES[fits.flag]
        yield pd.DataFrame({"window": window.first} | site_columns(study) | numbers | {"flag": flags})[fits.in_window]


def edges_table(study: FittedStudy) -> Frames:
    for region, window, fit in _fits(study):
        yield pd.DataFrame(_place(region, window) | edge_columns(study, fit))


def pairs_table(study: FittedStudy) -> Frames:
    for region, window, fit in _fits(study):
        yield pd.DataFrame(_place(region, window) | pair_columns(study, fit))


def risk_table(study: FittedStudy) -> Frames:
    """`sites` counts those in the tree, and `own_sites` those behind the risk. `failure` says why there is no risk."""
    rows = []
    for region, window, fit in _fits(study):
        risk = fit.risk_estimate(window)
        no_risk = why_no_risk(study, region, window, fit)
        rows.append(
            _place(region, window)
            | {name: getattr(fit, name) for name in ("a", "risk", "risk_published", "risk_observed")}
            | {
                "low": float(risk.low),
                "high": float(risk.high),
                "sites": len(fit.members),
                "region": region.name,
                "verdict": verdict_of(study, region, window, fit).grade,
                "failure": fit.failure or str(no_risk or ""),
                "own_sites": np.isin(fit.members, region.own).sum(),
            }
        )
    yield pd.DataFrame(rows)


def change_table(study: FittedStudy, first: Window, second: Window) -> Frames:
    """A change keeps to the sites that both windows have. `left_out` names a region's others."""
    for count, resolution in study.resolutions.items():
        changes = risk_changes(study, count, first, second)
        estimate = changes.estimate
        yield pd.DataFrame(
            {"clusters": count, "cluster": np.arange(1, len(resolution) + 1), "from": first.first, "to": second.first}
            | {"change": estimate.value, "low": estimate.low, "high": estimate.high}
            | {"significant": changes.significant, "p_value": estimate.p_value, "region": resolution.names}
            | {"left_out": ["; ".join(shared_sites(study, one, first, second).left_out) for one in resolution.regions]}
        )


def extent_table(study: FittedStudy, level: Level, share: float, climate: Climate | None = None) -> Frames:
    """For a climate, with its 90% ranges; or else for every window."""
    periods: Sequence[Period] = [climate] if climate else study.windows
    for count, resolution in study.resolutions.items():
        for period in periods:
            rows = widespread_rows(study, count, period, level, share, has_ranges=bool(climate))
            yield pd.DataFrame(
                {"clusters": count, "cluster": np.arange(1, len(resolution) + 1)}
                | period_column(period)
                | dict(rows[["days_model", "days_observed"]])
                | {"level": str(level) if isinstance(level, Percentile) else level, "share": share}
                | {"region": resolution.names}
                | dict(rows.loc[:, "beyond_record":])
            )


def widespread_rows(
    study: FittedStudy, resolution: int, period: Period, level: Level, share: float, has_ranges: bool
) -> pd.DataFrame:
    """Each region's widespread days a season. One without a fit has NaN."""
    regions = study.regions(resolution)
    used = [planning_sites(study, region, period) for region in regions]
    modelled, observed, low, high = np.full((4, len(regions)), np.nan)
    for row, region in enumerate(regions):
        if not len(used[row].members):
            continue
        modelled[row] = modelled_days(study, region, period, level, share)
        observed[row] = observed_together(study, [region], period, level, share)
        if has_ranges:
            found = together(study, (region,), period, level, share).modelled
            low[row] = found.low
            high[row] = found.high
    return pd.DataFrame(
        {"region": [region.name for region in regions], "days_model": modelled, "days_observed": observed}
        | {"beyond_record": is_beyond_record(modelled, observed, period)}
        | {"sites": [len(one.members) for one in used], "left_out": ["; ".join(one.left_out) for one in used]}
        | ({"low": low, "high": high} if has_ranges else {})
    )


def period_column(period: Period) -> dict[str, object]:
    return {"climate": period.key} if isinstance(period, Climate) else {"window": period.first}


def site_columns(study: FittedStudy, index: np.ndarray | slice = slice(None)) -> dict[str, np.ndarray]:
    return {"site": study.sites.ids[index], "lat": study.sites.lat[index], "lon": study.sites.lon[index]}


def edge_columns(study: FittedStudy, fit: RegionFit) -> dict[str, np.ndarray]:
    ids = study.sites.ids[fit.members]
    return {
        "site_a": ids[fit.edge_a],
        "site_b": ids[fit.edge_b],
        "gamma": fit.gamma,
        "beta": fit.beta,
        "probability": np.clip(fit.probability, 0, 1),
        "chi_model": fit.edge_chi,
        "in_best_tree": fit.in_tree(0),
        "in_second_tree": fit.in_tree(1),
    }


def pair_columns(study: FittedStudy, fit: RegionFit) -> dict[str, np.ndarray]:
    sites = study.sites.take(fit.members)
    a, b = np.triu_indices(len(sites), 1)
    return {
        "site_a": sites.ids[a],
        "site_b": sites.ids[b],
        "km": sites.distances_km()[a, b].round(2),
        "chi_model": fit.chi_model,
        "chi_empirical": fit.chi_empirical,
    }


def _fits(study: FittedStudy) -> Iterator[tuple[StudyRegion, Window, RegionFit]]:
    for count in study.resolutions:
        for cluster, region in enumerate(study.regions(count)):
            for window in study.windows:
                yield region, window, study.stored_fit((count, cluster), window)


def _place(region: StudyRegion, window: Window) -> dict[str, object]:
    assert region.cluster
    return {"clusters": region.cluster[0], "cluster": region.cluster[1] + 1, "window": window.first}
