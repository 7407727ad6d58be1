"""Regions, and the resolutions that divide a study into them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely

from core.geography.areas import areas_among, region_shapes, site_areas
from core.geography.districts import District, Districts, assigned_sites, km_from
from core.geography.outlines import STATES, state_of, state_shape
from core.geography.sites import Sites
from core.memo import cached_property, memoize
from core.study.caveats import Caveat, Weight, note_of
from core.study.settings import REGION_SITES_RANGE
from core.wording import counted, some, written_name

WHOLE_STUDY = "all"
"""The whole study's key in a link, a command or the Python package."""

_LEAST_SHARE_IN_AUSTRALIA = 0.9  # a national network has a few stations on far islands
_FEWEST_STATES_FOR_AUSTRALIA = 6
_TERRITORIES = ("NT", "ACT")
_NAMED_FOR_A_TOWN = re.compile(rf"((?:North|South|East|West)\S* of )?([^,]+), (?:{'|'.join(STATES)})")

_site_areas = memoize(site_areas)
_areas_among = memoize(areas_among)


@dataclass(frozen=True)
class StudyRegion:
    """Some of a study's sites under one name: a cluster, a district, a state, a drawn shape or the whole study."""

    name: str
    indices: tuple[int, ...]
    """Rising indices of the study's sites."""
    cluster: tuple[int, int] | None = None
    """The resolution's key and the region's index in it, unless the region is the reader's own."""
    border: shapely.Geometry | None = None
    """Of a district or a reader's own region of stations, whose ground would otherwise reach far beyond it."""
    note: str = ""
    """A sentence for the reader, if a district borrows sites or has too few."""
    borrowed: tuple[int, ...] = ()
    """Those of `indices` that lie outside a district. They help to give it a tree, and answer nothing else."""
    is_whole_study: bool = False
    assigned: tuple[int, ...] = ()
    """Those of `own` that lie outside a district, and that the user has stand for it."""
    caveats: tuple[Caveat, ...] = ()
    """What every figure under the region's name must carry."""
    key: str = ""
    """What stands for it in a link. See `core.questions.regions`."""
    phrase: str = ""
    """Its name within a sentence, such as "the Mildura region". By default, its name."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "phrase", self.phrase or self.name)

    @cached_property
    def members(self) -> np.ndarray:
        """`indices` as an array."""
        return np.array(self.indices, np.int64)

    @cached_property
    def own(self) -> np.ndarray:
        """The sites inside the region. Every number that is shown under its name comes from these."""
        return np.setdiff1d(self.members, self.borrowed).astype(np.int64)


def region_areas(sites: Sites, region: StudyRegion) -> np.ndarray:
    """Shape (sites,): the area that each of a study's sites stands for in a region."""
    if region.assigned:
        return _areas_among(sites, region.own, region.border)
    return _site_areas(sites, region.border)


def bordered_region(sites: Sites, name: str, members: np.ndarray, border: shapely.Geometry) -> StudyRegion:
    """A region of the sites within a border. Grid cells need no border, as each has its own area."""
    return StudyRegion(name=name, indices=tuple(members.tolist()), border=None if sites.is_grid else border)


def state_regions(sites: Sites) -> dict[str, StudyRegion]:
    """By code, the Australian states that have any of the sites."""
    codes = state_of(sites.lat, sites.lon)
    regions = {}
    for code, name in STATES.items():
        if code in codes:
            region = bordered_region(sites, name, np.flatnonzero(codes == code), state_shape(code))
            regions[code] = replace(region, key=code, phrase=_area_phrase(name))
    return regions


def _area_phrase(name: str) -> str:
    """Of a state or a district."""
    if name.startswith("Rest of "):
        return f"the rest of {_area_phrase(name.removeprefix('Rest of '))}"
    return f"the {name}" if name in map(STATES.get, _TERRITORIES) else name


def _cluster_phrase(name: str) -> str:
    """A study file holds only a cluster's name, in one of the forms that `region_names` gives."""
    if by_town := _NAMED_FOR_A_TOWN.fullmatch(name):
        bearing, town = by_town.groups()
        return f"the region {bearing.lower()}{town}" if bearing else f"the {town} region"
    return _area_phrase(name)


def whole_study_region(sites: Sites) -> StudyRegion:
    """Every site, under a name for what they cover."""
    name = _covered_name(sites)
    phrase = name if name == "Australia" else name[0].lower() + name[1:]
    return StudyRegion(name=name, indices=tuple(range(len(sites))), is_whole_study=True, key=WHOLE_STUDY, phrase=phrase)


def _covered_name(sites: Sites) -> str:
    codes = state_of(sites.lat, sites.lon)
    if np.mean(codes != "") < _LEAST_SHARE_IN_AUSTRALIA:
        return "The whole study"
    # The capital territory lies within New South Wales, so it adds nothing to that name.
    present = set(codes.tolist()) - {""} - ({"ACT"} if "NSW" in codes else set())
    if len(present) >= _FEWEST_STATES_FOR_AUSTRALIA:
        return "Australia"
    return "All sites in " + some(name for code, name in STATES.items() if code in present)


@dataclass(frozen=True, eq=False)
class Resolution:
    """Clusters of sites, by k-means."""

    labels: np.ndarray
    """Each site's region; −1 for a site outside every district."""
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def key(self) -> int:
        """Its `clusters` in links and tables."""
        return len(self)

    @property
    def title(self) -> str:
        return counted(len(self), "region")

    @property
    def is_listed(self) -> bool:
        """Whether readers may choose it."""
        return True

    @property
    def written_names(self) -> list[str]:
        """For pages and sentences. Tables keep `names`, which for districts are those of the user's file."""
        return [region.name for region in self.regions]

    @property
    def remarks(self) -> list[str]:
        """What a reader should know of how the regions met the sites."""
        return []

    def shapes(self, sites: Sites) -> list[shapely.Geometry]:
        """Each region's ground, in degrees."""
        return region_shapes(sites, self.labels)

    @cached_property
    def members(self) -> list[np.ndarray]:
        """Each region's sites, as rising indices."""
        return [np.flatnonzero(self.labels == cluster) for cluster in range(len(self))]

    @cached_property
    def borrowed(self) -> list[np.ndarray]:
        """Those of each region's `members` that lie outside it."""
        return [np.array(region.borrowed, np.int64) for region in self.regions]

    @cached_property
    def regions(self) -> list[StudyRegion]:
        return [
            StudyRegion(
                name=name,
                indices=tuple(members.tolist()),
                cluster=(self.key, index),
                key=str(index + 1),
                phrase=_cluster_phrase(name),
            )
            for index, (name, members) in enumerate(zip(self.names, self.members, strict=True))
        ]


@dataclass(frozen=True, eq=False)
class DistrictResolution(Resolution):
    """Named areas. They need not cover the study, and those that borrow share sites: go by `members`."""

    number: int
    """Which of the study's sets of districts it is, from 1."""
    source: Districts
    districts: tuple[District, ...]
    """Those of `source` that have a site."""
    sites: Sites

    @staticmethod
    def of(number: int, source: Districts, placed: list[District], sites: Sites) -> "DistrictResolution":
        kept = tuple(district for district in placed if len(district.members))
        labels = np.full(len(sites), -1)
        for index in reversed(range(len(kept))):  # where two overlap, the first has the site
            labels[np.setdiff1d(kept[index].own, assigned_sites(source, kept[index].name, sites))] = index
        for index, district in enumerate(kept):  # an assigned station stays with the district that it is in, if any
            labels[district.own[labels[district.own] < 0]] = index
        return DistrictResolution(
            labels=labels,
            names=tuple(district.name for district in kept),
            number=number,
            source=source,
            districts=kept,
            sites=sites,
        )

    @property
    def key(self) -> int:
        """Negative, so that eight states are never taken for eight clusters."""
        return -self.number

    @property
    def title(self) -> str:
        return self.source.title

    @property
    def is_listed(self) -> bool:
        return self.source.listed

    def shapes(self, sites: Sites) -> list[shapely.Geometry]:
        return [district.border for district in self.districts]

    @property
    def left_out(self) -> list[str]:
        """The areas with no site in or near them."""
        return [area.name for area in self.source.areas if area.name not in self.names]

    @property
    def remarks(self) -> list[str]:
        """What a reader should know of how the areas met the sites, a sentence for each kind."""
        enough = [district for district in self.districts if len(district.members) >= REGION_SITES_RANGE[0]]
        kinds = {
            "borrowing the nearest sites for a tree": [
                district.name for district in enough if len(district.borrowed) and len(district.own)
            ],
            "with no site of their own, and so no figures": [
                district.name for district in enough if not len(district.own)
            ],
            "resting on a station that a user assigned": list(dict.fromkeys(name for _, name in self.source.assigned)),
            "with too few sites to fit": [district.name for district in self.districts if district not in enough],
            "left out, with no site in or near them": self.left_out,
        }
        total = len(self.source.areas)
        return [
            f"{self.title}, {len(names)} of {total} {kind}: {some(map(written_name, names), 9)}."
            for kind, names in kinds.items()
            if names
        ]

    @cached_property
    def members(self) -> list[np.ndarray]:
        return [district.members for district in self.districts]

    @cached_property
    def regions(self) -> list[StudyRegion]:
        return [
            StudyRegion(
                name=written_name(district.name),
                indices=tuple(district.members.tolist()),
                cluster=(self.key, index),
                border=None if self.sites.is_grid else district.border,
                note=f"{note_of(self._caveats(district))} {self._note(district)}".strip(),
                assigned=tuple(assigned_sites(self.source, district.name, self.sites).tolist()),
                caveats=self._caveats(district),
                borrowed=tuple(district.borrowed.tolist()),
                key=str(index + 1),
                phrase=_area_phrase(written_name(district.name)),
            )
            for index, district in enumerate(self.districts)
        ]

    def _caveats(self, district: District) -> tuple[Caveat, ...]:
        assigned = self.sites.take(assigned_sites(self.source, district.name, self.sites))
        if not len(assigned):
            return ()
        distances = zip(assigned.ids, km_from(district.border, assigned), strict=True)
        stations = some(f"{written_name(station)} ({km:,.0f} km outside it)" for station, km in distances)
        text = f"Figures for {written_name(district.name)} rest on {stations}, assigned to it by a user."
        return (Caveat("assigned", Weight.DECISIVE, text),)

    def _note(self, district: District) -> str:
        noun = "cell" if self.sites.is_grid else "station"
        own = len(district.own)
        fewest = REGION_SITES_RANGE[0]
        has = f"{written_name(district.name)} has {counted(own, noun) if own else f'no {noun}'}"
        if len(district.members) < fewest:
            return f"{has}, and a fit needs {fewest}."
        if not len(district.borrowed):
            return ""
        if self.sites.is_grid:
            lent = f"{counted(len(district.borrowed), noun)} nearby"
        else:
            lent = some(map(written_name, self.sites.ids[district.borrowed]))
        if not own:
            return f"{has} of its own, and so no figures. Its tree and χ are borrowed from {lent}."
        why = ", too few of them in every window" if own >= fewest else " of its own"
        return f"{has}{why}. It borrows {lent} for its tree and χ only."
