"""`firetail.Region`."""

from core.api.outlook import RegionOutlook
from core.api.planning import RegionPlanning
from core.api.seasons import SeasonQuestions
from core.api.windows import RegionWindows
from core.study.study import FittedStudy, StudyRegion


class Region(RegionPlanning, RegionWindows, RegionOutlook, SeasonQuestions):
    """A state, cluster, district or shape of a study. `Study.region` returns one.

    Every `window` is a window's first season, and by default the latest. A failed fit raises `FiretailError`.
    To plan ahead, give a `climate` in its place: "now" (the ten seasons after the record), a year of the record, or a
    level of global warming such as "+2C".

    Attributes
    ----------
    name, sites
        Its name, and its stations' names or cells' ids.

    Examples
    --------
    >>> "Mildura" in open_study("stations").region("VIC").sites
    True
    """

    def __init__(self, study: FittedStudy, region: StudyRegion) -> None:
        self._study, self._region = study, region
        self.name = region.name
        self.sites: list[str] = study.sites.ids[region.members].tolist()

    def __repr__(self) -> str:
        """Name the region and its study, and say if the data are synthetic."""
        mark = "SYNTHETIC " * self._study.about.synthetic
        return f"<Region '{self.name}' of {mark}'{self._study.name}': {len(self.sites):,} sites>"
