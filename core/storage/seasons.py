"""A study file's groups `seasons` and `driver`. Format 1 has neither."""

from typing import Any

import numpy as np

from core.study.seasons import Driver, SeasonCounts

_DIMENSIONS = {
    "site_days": ("site", "season"),
    "site_counts": ("level", "site", "season"),
    "places": ("region", "key"),
    "region_days": ("region", "season"),
    "widespread": ("level", "region", "season"),
}


def write_seasons(file: Any, counts: SeasonCounts, driver: Driver | None) -> None:
    group = file.createGroup("seasons")
    group.levels = " ".join(counts.levels)
    for name, dimensions in _DIMENSIONS.items():
        array = getattr(counts, name)
        for dimension, size in zip(dimensions, array.shape, strict=True):
            if dimension != "site" and dimension not in group.dimensions:
                group.createDimension(dimension, size)
        group.createVariable(name, array.dtype, dimensions, zlib=True)[:] = array
    if driver:
        about = {"index": driver.name, "timing": driver.timing, "is_enso": int(driver.is_enso)}
        file.createGroup("driver").setncatts(about | {"values": driver.values})


def read_counts(file: Any) -> SeasonCounts | None:
    if "seasons" not in file.groups:
        return None
    group = file["seasons"]
    return SeasonCounts(tuple(group.levels.split()), **{name: group[name][:] for name in _DIMENSIONS})


def read_driver(file: Any) -> Driver | None:
    if "driver" not in file.groups:
        return None
    group = file["driver"]
    return Driver(group.index, group.timing, bool(group.is_enso), np.asarray(group.values, float))
