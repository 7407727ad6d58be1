"""Regions and places by the short keys that stand for them in a link.

A region's key is a cluster's number (12), a state (VIC), the whole study (all), the corners of a drawn shape
(lon,lat,lon,lat,…), or areas of an uploaded file (its token, then their numbers: b3f09c2d41b7e6a5.4.5).
"""

import difflib
import re
from dataclasses import replace

import numpy as np
import shapely

from core.errors import FiretailError, NotFoundError
from core.fitting.refits import check_region_size
from core.geography.boundaries import sites_within
from core.geography.outlines import STATES
from core.memo import memoize
from core.questions.planning.planning_sites import NoOwnSitesError
from core.storage.boundaries import stored_boundaries
from core.study.resolution import WHOLE_STUDY, bordered_region, state_regions, whole_study_region
from core.study.settings import parse_numbers
from core.study.study import FittedStudy, StudyRegion
from core.wording import written_name

_MOST_CORNERS = 200  # a link must hold them all
_MOST_DIGITS = 8  # of a cluster's number
_MOST_SUGGESTIONS = 5
_OWN_KEY = re.compile(r"[-+\d.e]+(,[-+\d.e]+)+|b[0-9a-f]{15}(\.\d+)*")  # a drawn shape's, or an uploaded file's
_MILDEST_SHARE = 0.25  # of a region's stations, none of which is its typical one
_LEAST_LIKENESS = 0.3  # of a suggested name, on difflib's scale from 0 to 1


@memoize
def find_region(study: FittedStudy, resolution: int, key: str) -> StudyRegion:
    """Find the region that a link names.

    Parameters
    ----------
    study
        The study.
    resolution
        The key of the resolution in which a number counts, from 1.
    key
        One of the forms in this module's description.

    Returns
    -------
    The region. A drawn or uploaded one has a number of sites that can be fitted.
    """
    if key.isdecimal() and len(key) <= _MOST_DIGITS:
        count = len(study.regions(resolution))
        if not 1 <= int(key) <= count:
            raise NotFoundError(f"There is no region {key} among {count}.")
        return study.regions(resolution)[int(key) - 1]
    if key == WHOLE_STUDY:
        return whole_study(study)
    if key in STATES:
        if key not in states(study):
            raise NotFoundError(f"'{study.name}' has no site in {STATES[key]}.")
        return states(study)[key]
    if "," in key:
        return replace(_drawn(study, _drawn_shape(key)), key=key)
    return replace(_checked(_uploaded(study, key)), key=key)


def named_region(study: FittedStudy, which: str | int | shapely.Geometry, resolution: int | None = None) -> StudyRegion:
    """Find a region as a person would ask for it.

    Parameters
    ----------
    study
        The study.
    which
        "all", a state's code or name, any region's name, a cluster's number, a shape in degrees, or a link's key.
    resolution
        The key of the resolution to look in. It is needed only where a number or a name is in several.

    Returns
    -------
    The region. A district that has no site is refused, with the nearest station's name.
    """
    keys = list(study.resolutions)
    if resolution is not None:
        check_resolution(study, resolution)
    if isinstance(which, shapely.Geometry):
        return _drawn(study, shapely.make_valid(which))
    text = str(which).strip()
    if _OWN_KEY.fullmatch(text):
        return find_region(study, keys[0], text)
    if resolution and text in (WHOLE_STUDY, *STATES):  # a link's key comes before a district of the same name
        return find_region(study, resolution, text)
    if text.isdecimal():
        if resolution is None and len(keys) > 1:
            raise FiretailError(f"Say which clusters region {text} is among: {', '.join(map(str, keys))}.")
        return find_region(study, resolution or keys[0], text)
    candidates = [region for key in ([resolution] if resolution else sorted(keys)) for region in study.regions(key)]
    code = next((code for code, name in STATES.items() if text.casefold() in (code.lower(), name.lower())), None)
    spellings = {text.casefold(), written_name(text).casefold()}
    matching = [region for region in candidates if region.name.casefold() in spellings]
    if text.casefold() in (WHOLE_STUDY, whole_study(study).name.casefold()) and not matching:
        return whole_study(study)
    if code and not (resolution and matching):
        return find_region(study, keys[0], code)
    if len({region.indices for region in matching}) > 1:
        among = ", ".join(str(region.cluster[0]) for region in matching if region.cluster)
        raise FiretailError(f"Several resolutions have a region named '{text}'. Say which clusters: {among}.")
    if not matching:
        _refuse_empty_district(study, spellings)
        names = list(dict.fromkeys(region.name for region in candidates))
        near = difflib.get_close_matches(text, names, _MOST_SUGGESTIONS, _LEAST_LIKENESS) or names[:_MOST_SUGGESTIONS]
        raise NotFoundError(
            f"'{study.name}' has no region named '{text[:60]}'. "
            f"Give '{WHOLE_STUDY}', a state's code, or a name: {'; '.join(near)}."
        )
    return matching[0]


def check_resolution(study: FittedStudy, resolution: int) -> None:
    """Raise unless the study lists this resolution."""
    if resolution not in study.resolutions:
        listed = ", ".join(map(str, study.resolutions))
        raise NotFoundError(f"'{study.name}' has no resolution {resolution}. It has {listed}.")


def _refuse_empty_district(study: FittedStudy, spellings: set[str]) -> None:
    """Raise if the name is that of a district with no site in or near it, which is therefore no region."""
    for division in study.districts:
        for area in division.source.areas:
            name = written_name(area.name)
            if area.name in division.left_out and name.casefold() in spellings:
                empty = bordered_region(study.sites, name, np.empty(0, np.int64), area.geometry)
                raise NoOwnSitesError(study, empty, study.whole_record)


def _checked(region: StudyRegion) -> StudyRegion:
    check_region_size(len(region.indices))
    return region


@memoize
def states(study: FittedStudy) -> dict[str, StudyRegion]:
    """List, by code, the Australian states that have any of the study's sites."""
    return state_regions(study.sites)


@memoize
def whole_study(study: FittedStudy) -> StudyRegion:
    """Give every site as one region, of any size. It has no tree."""
    return whole_study_region(study.sites)


@memoize
def default_region(study: FittedStudy) -> StudyRegion:
    """Give the region that a link without one shows.

    For a national study that is Victoria, where fire weather meets the most people. Any other study takes the state
    that has most of its sites, or outside Australia its largest cluster.
    """
    by_code = states(study)
    if "VIC" in by_code and whole_study(study).name == "Australia":
        return by_code["VIC"]
    if 2 * sum(len(state.indices) for state in by_code.values()) > len(study.sites):
        return max(by_code.values(), key=lambda state: len(state.indices))
    return max(study.regions(usual_clusters(study)), key=lambda region: len(region.indices))


def usual_clusters(study: FittedStudy) -> int:
    """Give the middle one of the study's numbers of clusters."""
    counts = [count for count in study.resolutions if count > 0]
    return counts[len(counts) // 2]


@memoize
def typical_site(study: FittedStudy, region: StudyRegion) -> int:
    """Give the index of a site near a region's middle, passing over stations with a short record or on a mountain."""
    members = region.own if len(region.own) else region.members
    if not study.sites.is_grid:
        seasons = np.isfinite(study.climatology.season_q98[:, members]).sum(axis=0)
        members = members[seasons >= np.median(seasons)]
        means = np.nan_to_num(study.climatology.mean[members])
        members = members[means >= np.quantile(means, _MILDEST_SHARE, method="lower")]
    return study.sites.central(members)


def _within(study: FittedStudy, name: str, shape: shapely.Geometry) -> StudyRegion:
    return bordered_region(study.sites, name, sites_within(study.sites, shape), shape)


def _drawn(study: FittedStudy, shape: shapely.Geometry) -> StudyRegion:
    return replace(_checked(_within(study, "Drawn region", shape)), phrase="your region")


def _drawn_shape(key: str) -> shapely.Geometry:
    numbers = np.array(parse_numbers(key, "A drawn region's corners", float))
    if len(numbers) % 2 or not 3 <= len(numbers) // 2 <= _MOST_CORNERS or not (np.abs(numbers) <= 720).all():
        raise FiretailError(f"A drawn region needs 3 to {_MOST_CORNERS} corners, each a longitude and a latitude.")
    return shapely.make_valid(shapely.Polygon(numbers.reshape(-1, 2)))


def _uploaded(study: FittedStudy, key: str) -> StudyRegion:
    token, _, listed = key.partition(".")
    filename, boundaries = stored_boundaries(token)
    numbers = sorted(set(parse_numbers(listed.replace(".", ","), "The areas of a file")))
    if not all(1 <= number <= len(boundaries) for number in numbers):
        raise NotFoundError(f"{filename} has only {len(boundaries)} areas.")
    chosen = [boundaries[number - 1] for number in numbers] or boundaries
    names = [written_name(area.name) for area in chosen]
    name = " and ".join(names) if len(names) <= 2 else f"{len(names)} areas of {filename}"
    return _within(study, name, shapely.union_all([area.geometry for area in chosen]))
