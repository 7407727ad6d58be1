"""A study file's groups `districts_1`, `districts_2`, …: each area's name, border and sites."""

import itertools
import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from core.geography.boundaries import Boundary
from core.geography.districts import District, Districts
from core.geography.sites import Sites
from core.study.resolution import DistrictResolution
from core.study.results import FitTable
from core.study.study import FittedStudy

_OWN_RISKS = "own_risks"  # an attribute that files of format 2 lack
_RISK_COLUMNS = ("risk", "risk_published", "risk_observed", "risk_error")


def write_districts(file: Any, resolution: DistrictResolution) -> None:
    """Areas without a site are kept too, since a rerun on more data may reach them."""
    source = resolution.source
    placed = {district.name: district for district in resolution.districts}
    group = file.createGroup(f"districts_{resolution.number}")
    group.setncatts({"title": source.title, "listed": int(source.listed), _OWN_RISKS: 1})
    areas = [
        {
            "name": area.name,
            "border": shapely.to_wkb(area.geometry, hex=True),
            "assigned": [station for station, name in source.assigned if name == area.name],
            "own": placed[area.name].own.tolist() if area.name in placed else [],
            "borrowed": placed[area.name].borrowed.tolist() if area.name in placed else [],
        }
        for area in source.areas
    ]
    content = np.frombuffer(json.dumps(areas).encode(), np.uint8)
    group.createDimension("byte", len(content))
    group.createVariable("areas", np.uint8, ("byte",), zlib=True)[:] = content


def read_districts(file: Any, sites: Sites) -> list[DistrictResolution]:
    """Every set of districts in a study file, in order."""
    resolutions = []
    for number in itertools.takewhile(lambda n: f"districts_{n}" in file.groups, itertools.count(1)):
        group = file[f"districts_{number}"]
        areas = json.loads(group["areas"][:].tobytes())
        borders = [Boundary(name=area["name"], geometry=shapely.from_wkb(area["border"])) for area in areas]
        placed = [
            District(
                name=area["name"],
                border=border.geometry,
                own=np.array(area["own"], np.int64),
                borrowed=np.array(area["borrowed"], np.int64),
            )
            for area, border in zip(areas, borders, strict=True)
        ]
        assigned = tuple((station, area["name"]) for area in areas for station in area.get("assigned", ()))
        source = Districts(title=group.title, areas=tuple(borders), listed=bool(group.listed), assigned=assigned)
        resolutions.append(DistrictResolution.of(number, source, placed, sites))
    return resolutions


def without_borrowed_risks(file: Any, study: FittedStudy) -> FittedStudy:
    """Format 2 took a district's risk over its borrowed sites too. That number is not its own, so it becomes NaN.

    What the file holds stays in `as_stored`, where those sites count as the district's own, as they then did.
    """
    columns = study.fits.columns
    is_borrowed = np.zeros(len(study.fits), bool)
    divisions = dict(study.divisions)
    for resolution in study.districts:
        if _OWN_RISKS not in file[f"districts_{resolution.number}"].ncattrs():
            borrowing = [index for index, district in enumerate(resolution.districts) if len(district.borrowed)]
            is_borrowed |= (columns["clusters"] == resolution.key) & np.isin(columns["cluster"], borrowing)
            merged = tuple(replace(one, own=one.members, borrowed=one.borrowed[:0]) for one in resolution.districts)
            divisions[resolution.key] = replace(resolution, districts=merged)
    if not is_borrowed.any():
        return study
    blanked = {name: np.where(is_borrowed, np.nan, columns[name]) for name in _RISK_COLUMNS}
    return replace(study, fits=FitTable({**columns, **blanked}), as_stored=replace(study, divisions=divisions))
