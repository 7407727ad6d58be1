"""Every district, cluster or state in one table, to rank them by their days or their people."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.geography.areas import STATION_REACH_KM
from core.geography.districts import km_from
from core.geography.near_land import is_scattered
from core.memo import memoize
from core.questions.planning.caveats import coverage_caveats, is_beyond_record
from core.questions.planning.climates import model_caveats
from core.questions.planning.extent import modelled_days, together
from core.questions.planning.planning_sites import NoOwnSitesError, planning_sites
from core.questions.planning.returns import return_curve
from core.questions.regions import states
from core.questions.resourcing.cover import cover
from core.questions.resourcing.exposure import person_days
from core.study.caveats import Caveat, Uncopied, Weight, by_weight, note_of
from core.study.climates import Climate, Period, counted_seasons, during
from core.study.level import Level, Percentile
from core.study.resolution import DistrictResolution
from core.study.study import FittedStudy, StudyRegion
from core.study.weighted_places import people
from core.wording import some, written_name

_STATIONS_OFFERED = 3
_COLUMNS = {
    "region": "The district, cluster or state.",
    "people": "All who live there, covered or not.",
    "days": "Days a season on which at least the share of its area is at or above the level, {period}.",
    "low": "The low end of the 90% range of days.",
    "high": "The high end of that range.",
    "days_observed": "The same days a season, counted in {counted} with missing stations estimated.",
    "beyond_record": "Whether such a day is too rare for the record to support the figure.",
    "level_1_in_10": "The mean over its area on the worst day of a 1-in-10 season, in {units}.",
    "level_1_in_10_low": "The low end of the 90% range of that level.",
    "level_1_in_10_high": "The high end of that range.",
    "people_not_covered": "Those too far from any of its sites. Nothing is known of their weather.",
    "person_days": "Each covered person's days a season at or above the level, added up.",
    "sites": "The number of stations or cells behind the figures.",
    "is_measured": "Whether they cover at least half of it, and lie close enough together for one figure.",
    "stations": "Their names.",
    "note": "What changes how this row should be read, or why it has no figures.",
    "clusters": "How the study is divided: into this many clusters, or by its first (-1) or a later set of districts.",
    "cluster": "The region's number in it. A district that no site is near has none.",
    "level": "What a place must reach for a day to count: in {units}, or as a percentile of its own days.",
    "share": "How much of the region's area must reach the level for a day to count.",
    "climate": "What the figures are for: now, a year, a level of global warming, or a window of the record.",
}
_NUMBER_FORMATS = {
    **dict.fromkeys(["people", "people_not_covered", "person_days"], "#,##0"),
    **dict.fromkeys(["days", "low", "high", "days_observed"], "0.00"),
    **dict.fromkeys(["level_1_in_10", "level_1_in_10_low", "level_1_in_10_high"], "0.0"),
    "share": "0%",
}


@dataclass(frozen=True)
class Assignment:
    """A station outside a district that stands for it (`is_made`), or that could. `site` is the study's index."""

    district: str
    cluster: int
    site: int
    km: float
    is_made: bool


@memoize
def region_table(
    study: FittedStudy, resolution: int | None, period: Period, level: Level, share: float, in_full: bool = True
) -> pd.DataFrame:
    """Give a row for each region of a resolution, or for each state. See `Study.compare_regions`."""
    regions = _every_region(study, resolution)
    rows = [_row(study, region, resolution, period, level, share, in_full) for region in regions]
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    table = table.astype({"clusters": "Int64", "cluster": "Int64", "beyond_record": bool})
    if not states(study):  # only Australia's people are known
        table[["people", "people_not_covered"]] = np.nan
    table = table.assign(level=str(level) if isinstance(level, Percentile) else level, share=share)
    table["climate"] = period.key if isinstance(period, Climate) else period.label
    words = {"period": during(period), "counted": counted_seasons(period).label}
    words["units"] = study.about.units or study.about.label
    table.attrs = {
        "columns": {name: meaning.format(**words) for name, meaning in _COLUMNS.items()},
        "number_formats": _NUMBER_FORMATS,
        "sites": Uncopied(study.sites.ids[np.unique(np.concatenate([region.own for region in regions]))].tolist()),
        "assignments": Uncopied(_assignments(study, resolution)),
        "caveats": by_weight(
            [
                *(caveat for region in regions for caveat in region.caveats),
                _without_figures(table),
                _in_no_cluster(study, table) if resolution and resolution > 0 else None,
                *model_caveats(study, period, np.arange(len(study.sites))),
                Caveat("places", Weight.DETAIL, people().source),
            ]
        ),
    }
    return table


def _every_region(study: FittedStudy, resolution: int | None) -> list[StudyRegion]:
    """List the regions, with any district that no site is near, since it still has people."""
    if resolution is None:
        return list(states(study).values())
    division = study.resolutions[resolution]
    if not isinstance(division, DistrictResolution):
        return division.regions
    empty = [
        StudyRegion(name=written_name(area.name), indices=(), border=area.geometry)
        for area in division.source.areas
        if area.name in division.left_out
    ]
    return [*division.regions, *empty]


def _row(
    study: FittedStudy,
    region: StudyRegion,
    resolution: int | None,
    period: Period,
    level: Level,
    share: float,
    in_full: bool,
) -> dict[str, Any]:
    members = planning_sites(study, region, period).members if len(region.own) else region.own
    found = cover(study, region, members)
    row = {
        "region": region.name,
        "beyond_record": False,
        "people": round(found.total),
        "people_not_covered": round(found.not_covered),
        "sites": len(members),
        "is_measured": bool(len(members)) and _is_measured(study, region, members),
        "stations": "" if study.sites.is_grid else "; ".join(map(written_name, study.sites.ids[members])),
        "note": "",
        "clusters": resolution,
        "cluster": region.cluster[1] + 1 if region.cluster else None,
    }
    if not len(members):
        return row | {"note": str(NoOwnSitesError(study, region, period))}
    if found.covered:
        row["person_days"] = round(person_days(study, period, level, found.weights))
    if not in_full:
        days = modelled_days(study, region, period, level, share)
        return row | {"days": days, "beyond_record": is_beyond_record(days, np.nan, period)}

    count = together(study, (region,), period, level, share)
    days_range = count.modelled
    rare = return_curve(study, region, period).at(np.array([10.0]))[0]
    of_every_row = model_caveats(study, period, members, study.areas(region)[members])
    return row | {
        "days": float(days_range.value),
        "low": float(days_range.low),
        "high": float(days_range.high),
        "days_observed": count.observed,
        "beyond_record": is_beyond_record(days_range.value, count.observed, period),
        "level_1_in_10": float(rare.value),
        "level_1_in_10_low": float(rare.low),
        "level_1_in_10_high": float(rare.high),
        "note": note_of(one for one in count.caveats if one.weight > Weight.DETAIL and one not in of_every_row),
    }


@memoize
def _is_measured(study: FittedStudy, region: StudyRegion, members: np.ndarray) -> bool:
    return not coverage_caveats(study, region, members) and not is_scattered(study.sites, members)


@memoize
def _assignments(study: FittedStudy, resolution: int | None) -> list[Assignment]:
    """List those that were made, and the nearest stations in reach of each district that has none."""
    found = []
    for number, region in enumerate(study.regions(resolution) if resolution else [], 1):
        if region.border is None or (len(region.own) and not region.assigned):
            continue
        km = km_from(region.border, study.sites)
        nearest = [site for site in np.argsort(km)[:_STATIONS_OFFERED].tolist() if km[site] <= STATION_REACH_KM]
        found += [
            Assignment(region.name, cluster=number, site=site, km=float(km[site]), is_made=site in region.assigned)
            for site in dict.fromkeys([*region.assigned, *nearest])
        ]
    return found


def _without_figures(table: pd.DataFrame) -> Caveat | None:
    blank = table[table["sites"] == 0]
    if blank.empty:
        return None
    text = f"There are no figures for {some(blank['region'])}, for want of a site inside."
    if left_out := blank["people"].sum():
        about = float(f"{left_out:.2g}")  # as a page's table rounds them
        text += f" About {about:,.0f} people there are not covered, which does not mean that they are safe."
    return Caveat("not_covered", Weight.CAUTION, text)


def _in_no_cluster(study: FittedStudy, table: pd.DataFrame) -> Caveat | None:
    """Count those who have no row, since a cluster holds only the land that its sites reach."""
    left_out = people().weight[np.isin(people().state, list(states(study)))].sum() - table["people"].sum()
    text = (
        f"About {round(left_out, -3):,.0f} people in the study's states are beyond the reach of every site, and in "
        "no row. That does not mean that they are safe."
    )
    return Caveat("not_covered", Weight.DETAIL, text) if round(left_out, -3) > 0 else None
