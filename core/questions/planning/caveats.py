"""What a reader should know about a planning answer."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from core.extremes.simulator.coverage import reaches
from core.extremes.tails.tail import has_fit
from core.geography.near_land import measured_share
from core.questions.planning.climates import model_caveats
from core.questions.planning.hits import region_in_simulation
from core.questions.planning.margins import site_flags
from core.questions.planning.planning_sites import answering_sites
from core.study.caveats import Caveat, Weight
from core.study.climates import Period, counted_seasons
from core.study.level import Level
from core.study.study import FittedStudy, StudyRegion
from core.wording import some, written_name

BEYOND_RECORD = 10
"""A day that is expected less than once in this many times the seasons behind it is too rare for a number."""

_MOST_STATIONS_NAMED = 12  # with more, no single station decides much
_NEARBY_SHARE = 0.03  # of the area; about the error in what a station stands for
_LARGE_STEP = 1.3  # as a factor on the days; a smooth field changes by about 1.15 over that share
_FEWEST_DAYS_FOR_A_STEP = 30  # simulated; fewer differ by chance
_LEAST_COVERAGE = 0.5
_LARGE_LEFT_OUT = 0.2  # of the area
_STEP_NOTE = re.compile(": mean .+ steps from ")  # as core.ingest.build writes it, and as every stored format has it


def region_caveats(study: FittedStudy, regions: Sequence[StudyRegion], period: Period) -> list[Caveat]:
    """Give the caveats of every planning answer about these regions."""
    caveats = [caveat for region in regions for caveat in site_caveats(study, region, period)]
    members = np.concatenate([answering_sites(study, region, period).members for region in regions])
    area = study.areas(regions[0])[members] if len(regions) == 1 else None
    return caveats + model_caveats(study, period, members, area)


def is_beyond_record(modelled: np.ndarray | float, observed: np.ndarray | float, period: Period) -> np.ndarray:
    """Say where a day is too rare for a number, and was not recorded. Both figures are days a season."""
    return np.less(modelled, 1 / (period.length * BEYOND_RECORD)) & ~np.greater(observed, 0)


def rarity_caveat(modelled: float, observed: float, period: Period) -> Caveat | None:
    """Warn of days a season that are too few for the record to support."""
    if is_beyond_record(modelled, observed, period):
        text = "Such a day is too far beyond the record for this figure to be relied on."
        return Caveat("beyond_record", Weight.DECISIVE, text)
    seasons = counted_seasons(period)
    if modelled * seasons.length < 1 and not observed > 0:
        text = f"Under one such day is expected in {seasons.length} seasons, so this figure is an extrapolation."
        return Caveat("extrapolation", Weight.CAUTION, text)
    return None


def step_caveat(study: FittedStudy, region: StudyRegion, period: Period, level: Level, share: float) -> Caveat | None:
    """Say when the steps that a few stations' areas make decide how often a region is hit."""
    simulated = region_in_simulation(study, region, period)
    if study.sites.is_grid or not 1 < len(simulated.members) <= _MOST_STATIONS_NAMED or reaches(np.array(share), 1):
        return None
    is_needed = ~reaches(1 - simulated.shares, share)
    if is_needed.any():
        names = some(map(written_name, study.sites.ids[simulated.members[is_needed]]))
        text = (
            f"{share:.0%} of {region.phrase} cannot be reached without {names} "
            f"({simulated.shares[is_needed].sum():.0%} of its area). A bad day in the rest of it does not count."
        )
        return Caveat("step", Weight.DECISIVE, text)
    daily = simulated.share(period, level)
    days = np.count_nonzero(reaches(daily, share))
    for nearby in (share - _NEARBY_SHARE, share + _NEARBY_SHARE):
        other = np.count_nonzero(reaches(daily, nearby))
        if nearby <= 1 and max(days, other) >= max(_LARGE_STEP * min(days, other), _FEWEST_DAYS_FOR_A_STEP):
            change = f"{abs(other / days - 1):.0%} {'more' if other > days else 'fewer'}" if days else "some"
            text = (
                f"With {len(simulated.members)} stations, the share of {region.phrase} moves in steps. "
                f"At {nearby:.0%} of the area in place of {share:.0%}, it would have {change} such days."
            )
            return Caveat("step", Weight.CAUTION if max(days, other) >= 2 * min(days, other) else Weight.DETAIL, text)
    return None


def site_caveats(study: FittedStudy, region: StudyRegion, period: Period) -> list[Caveat]:
    """Say which sites stand for a region, and which are left out."""
    caveats = list(region.caveats)
    sites = answering_sites(study, region, period)
    area = study.areas(region)
    if sites.left_out:
        is_large = area[sites.members].sum() < (1 - _LARGE_LEFT_OUT) * area[region.own].sum()
        text = sites.note_about(f"The figure for {region.phrase}")
        caveats.append(Caveat("left_out", Weight.CAUTION if is_large else Weight.DETAIL, text))
    if len(unfitted := sites.members[~has_fit(site_flags(study, period)[sites.members])]):
        which = (
            f"{len(unfitted):,} cells" if study.sites.is_grid else some(map(written_name, study.sites.ids[unfitted]))
        )
        text = f"With no fit in {period.label} for {which}, that part comes from the fit to the whole record."
        caveats.append(Caveat("estimated", Weight.DETAIL, text))
    if study.sites.is_grid:
        return caveats
    if len(region.indices) == 1 and region.border is None:
        return caveats + instrument_caveats(study, region.indices[0])
    shares = area[sites.members] / area[sites.members].sum()
    names = [written_name(site) for site in study.sites.ids[sites.members]]
    if len(names) == 1:
        caveats.append(Caveat("stations", Weight.CAUTION, f"One station, {names[0]}, stands for {region.phrase}."))
    elif len(names) <= _MOST_STATIONS_NAMED:
        largest = some(f"{names[row]} for {shares[row]:.0%}" for row in np.argsort(-shares, kind="stable")[:3])
        text = f"{len(names)} stations stand for {region.phrase}: {largest}."
        caveats.append(Caveat("stations", Weight.DETAIL, text))
    return caveats + coverage_caveats(study, region, sites.members)


def instrument_caveats(study: FittedStudy, site: int) -> list[Caveat]:
    """Give the steps in a station's readings, from the notes that its import left."""
    notes = study.about.notes
    steps = [note for note in notes if _STEP_NOTE.search(note)]
    opening = f"{study.sites.ids[site]}: "
    name = written_name(study.sites.ids[site])
    own = [f"At {name}, {note.removeprefix(opening)}" for note in steps if note.startswith(opening)]
    if not own and any(step in steps and after.startswith("And ") for step, after in itertools.pairwise(notes)):
        text = f"The import listed only its {len(steps)} largest steps in readings, so {name} may have a smaller one."
        return [Caveat("instruments_unlisted", Weight.DETAIL, text)]
    return [Caveat("instruments", Weight.CAUTION, text) for text in own]


def coverage_caveats(study: FittedStudy, region: StudyRegion, members: np.ndarray) -> list[Caveat]:
    """Warn if these stations are within reach of little of the region's land."""
    if (covered := measured_share(study.sites, members, region.border)) >= _LEAST_COVERAGE:
        return []
    text = f"Only {covered:.0%} of {region.phrase} lies within reach of its stations, and the figure is for that part."
    return [Caveat("coverage", Weight.CAUTION, text)]
