"""A study file's group `record`, which holds the fit to the whole record.

Formats 1 and 2 have none, and format 3 has no simulator in it. Formats 2 and 3 have χ in a group `across`.
"""

from typing import Any

import numpy as np

from core.extremes.climate.record_margins import SeasonWeighting
from core.extremes.climate.season_statistics import SeasonStatistics
from core.extremes.climate.warming_response import SlopePrior, WarmingResponse
from core.extremes.simulator.model import Simulator
from core.study.record_model import EarlierFit, RecordDays, RecordModel, SiteClimates

_GROUP = "record"
_CHI_STEPS = 250  # `across` holds χ as a whole number of these


def write_record_model(file: Any, model: RecordModel, days: RecordDays) -> None:
    group = file.createGroup(_GROUP)
    weighting = model.climates.weighting
    group.setncatts(
        {
            "reference_warming": weighting.reference_warming,
            "autocorrelation": weighting.autocorrelation,
            "prior_is_scaling": int(weighting.prior.is_scaling),
            "prior_mean": weighting.prior.mean,
            "prior_sd": weighting.prior.sd,
        }
    )
    _write(group, warming=weighting.warming, weights=weighting.weights)
    _write(group.createGroup("response"), **vars(model.climates.response))
    _write(group.createGroup("sites"), **vars(model.climates.statistics))
    _write(group.createGroup("simulator"), **vars(model.simulator))
    _write(group.createGroup("record_days"), **vars(days))


def read_record_model(file: Any) -> RecordModel | EarlierFit:
    climates = _read_climates(file[_GROUP]) if _GROUP in file.groups else None
    if climates and "simulator" in file[_GROUP].groups:
        return RecordModel(climates=climates, simulator=Simulator(**read_arrays(file[_GROUP]["simulator"])))
    if "across" not in file.groups:
        return EarlierFit(climates=climates, anchors=None, chi=None)
    across = read_arrays(file["across"])
    return EarlierFit(climates=climates, anchors=across["anchors"], chi=across["chi"] / np.float32(_CHI_STEPS))


def read_record_days(file: Any) -> RecordDays | None:
    if _GROUP not in file.groups:
        return None
    group = file[_GROUP]
    arrays = read_arrays(group["record_days"])
    if "regions" in group.groups:  # format 3
        arrays |= {"places": group["places"][:], "known_days": group["regions"]["days"][:]}
    return RecordDays(**arrays)


def _read_climates(group: Any) -> SiteClimates:
    weighting = SeasonWeighting(
        warming=group["warming"][:],
        reference_warming=float(group.reference_warming),
        weights=group["weights"][:],
        autocorrelation=float(group.autocorrelation),
        prior=SlopePrior(bool(group.prior_is_scaling), float(group.prior_mean), float(group.prior_sd)),
    )
    return SiteClimates(
        weighting=weighting,
        response=WarmingResponse(**read_arrays(group["response"])),
        statistics=SeasonStatistics(**read_arrays(group["sites"])),
    )


def read_arrays(group: Any) -> dict[str, np.ndarray]:
    return {name: np.asarray(variable[:]) for name, variable in group.variables.items()}


def _write(group: Any, **arrays: np.ndarray) -> None:
    for name, array in arrays.items():
        dimensions = tuple(f"{name}_{axis}" for axis in range(array.ndim))
        for dimension, size in zip(dimensions, array.shape, strict=True):
            group.createDimension(dimension, size)
        group.createVariable(name, array.dtype, dimensions, zlib=True, complevel=2, shuffle=True)[:] = array
