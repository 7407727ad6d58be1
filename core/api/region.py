"""`firetail.Region`."""

from core.api.place import Place
from core.api.planning import RegionPlanning
from core.api.record import RegionRecord
from core.api.seasons import RegionSeasons
from core.api.windows import RegionWindows
from core.memo import cached_property
from core.questions.places import FoundPlace
from core.questions.regions import typical_site
from core.study.study import FittedStudy, StudyRegion


class Region(RegionPlanning, RegionRecord, RegionWindows, RegionSeasons):
    """A state, cluster, district or shape of a study. `Study.region` returns one.

    Every `window` is a window's first season, and by default the latest. A failed fit raises `FiretailError`.
    To plan ahead, give a `climate` in its place: "now" (the ten seasons after the record), a year of the record, or a
    level of global warming such as "+2C".

    Attributes
    ----------
    name
        As a page writes it.
    phrase
        Its name within a sentence, such as "the Mildura region" or "your region".
    key, clusters
        What `Study.region` and a link find it by. `clusters` is None unless it is a cluster or a district.
    members, own
        Indices into the study's sites: those of `sites`, and those without any that a district borrows for its tree.
    border
        The shape in degrees that bounds a state, district or drawn region of stations; otherwise None.
    note
        A sentence if it borrows sites or has too few for a tree; otherwise empty.
    caveats
        What every figure under its name carries, such as a station that was assigned to it.

    Examples
    --------
    >>> "Mildura" in open_study("stations").region("VIC").sites
    True
    """

    def __init__(self, study: FittedStudy, region: StudyRegion) -> None:
        self._study, self._region = study, region
        self.name = region.name
        self.phrase = region.phrase
        self.key = region.key
        self.clusters = region.cluster[0] if region.cluster else None
        self.members = region.members
        self.own = region.own
        self.border = region.border
        self.note = region.note
        self.caveats = region.caveats
        self.is_whole_study = region.is_whole_study

    @cached_property
    def sites(self) -> list[str]:
        """List its stations' names or its cells' ids."""
        return self._study.sites.ids_of(self.members)

    def __eq__(self, other: object) -> bool:
        """Compare the study, the name and the sites."""
        return isinstance(other, Region) and (self._study, self._region) == (other._study, other._region)

    def __hash__(self) -> int:
        """Agree with `__eq__`."""
        return hash(self._region)

    def __repr__(self) -> str:
        """Name the region and its study, and say if the data are synthetic."""
        mark = "SYNTHETIC " * self._study.about.synthetic
        return f"<Region '{self.name}' of {mark}'{self._study.name}': {len(self.sites):,} sites>"

    def typical_place(self) -> Place:
        """Choose a station or cell near the region's middle that has a long record.

        Examples
        --------
        >>> victoria = open_study("stations").region("VIC")
        >>> victoria.typical_place().site in victoria.sites
        True
        """
        return Place(self._study, FoundPlace(typical_site(self._study, self._region)))
