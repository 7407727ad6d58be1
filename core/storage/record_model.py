"""A study file's group `record`, which holds the fit to the whole record. Formats 1 and 2 have none."""

from typing import Any

import numpy as np

from core.extremes.climate.record_chi import JointExceedances
from core.extremes.climate.record_margins import SeasonWeighting
from core.extremes.climate.season_statistics import SeasonStatistics
from core.extremes.climate.warming_response import SlopePrior, WarmingResponse
from core.study.record_model import RecordDays, RecordModel

_GROUP = "record"
_PARTS = {
    "response": WarmingResponse,
    "sites": SeasonStatistics,
    "regions": SeasonStatistics,
    "record_days": RecordDays,
    "joint": JointExceedances,
}


def write_record_model(file: Any, model: RecordModel) -> None:
    group = file.createGroup(_GROUP)
    weighting = model.weighting
    group.setncatts(
        {
            "reference_warming": weighting.reference_warming,
            "autocorrelation": weighting.autocorrelation,
            "prior_is_scaling": int(weighting.prior.is_scaling),
            "prior_mean": weighting.prior.mean,
            "prior_sd": weighting.prior.sd,
        }
    )
    _write(group, warming=weighting.warming, weights=weighting.weights, places=model.places, anchors=model.anchors)
    for name in _PARTS:
        _write(group.createGroup(name), **vars(getattr(model, name)))


def read_record_model(file: Any) -> RecordModel | None:
    if _GROUP not in file.groups:
        return None
    group = file[_GROUP]
    weighting = SeasonWeighting(
        warming=group["warming"][:],
        reference_warming=float(group.reference_warming),
        weights=group["weights"][:],
        autocorrelation=float(group.autocorrelation),
        prior=SlopePrior(bool(group.prior_is_scaling), float(group.prior_mean), float(group.prior_sd)),
    )
    parts = {
        name: kind(**{field: variable[:] for field, variable in group[name].variables.items()})
        for name, kind in _PARTS.items()
    }
    return RecordModel(weighting=weighting, places=group["places"][:], anchors=group["anchors"][:], **parts)


def _write(group: Any, **arrays: np.ndarray) -> None:
    for name, array in arrays.items():
        dimensions = tuple(f"{name}_{axis}" for axis in range(array.ndim))
        for dimension, size in zip(dimensions, array.shape, strict=True):
            group.createDimension(dimension, size)
        group.createVariable(name, array.dtype, dimensions, zlib=True, complevel=2, shuffle=True)[:] = array
