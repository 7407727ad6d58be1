"""Uploaded places, kept under a token of their content so that links to them last."""

import hashlib
import json
import re
from pathlib import Path

import numpy as np

from core.errors import NotFoundError
from core.files import replacing
from core.geography.sites import Sites
from core.home import home
from core.memo import memoize
from core.study.weighted_places import WeightedPlaces


def store_places(places: WeightedPlaces) -> str:
    """Store them, and return the token that names them in links."""
    columns = {"lat": places.points.lat, "lon": places.points.lon, "state": places.state, "weight": places.weight}
    described = {"noun": places.noun, "source": places.source}
    stored = json.dumps(described | {name: column.tolist() for name, column in columns.items()}).encode()
    token = "p" + hashlib.sha256(stored).hexdigest()[:15]
    with replacing(_path(token)) as scratch:
        scratch.write_bytes(stored)
    return token


def is_token(text: str) -> bool:
    return bool(re.fullmatch("p[0-9a-f]{15}", text))


def stored_places(token: str) -> WeightedPlaces:
    if not is_token(token):
        raise NotFoundError(f"There are no places named '{token[:40]}'.")
    return _read(_path(token))


def _path(token: str) -> Path:
    return home() / "places" / f"{token}.json"


@memoize
def _read(path: Path) -> WeightedPlaces:
    try:
        stored = json.loads(path.read_bytes())
        lat, lon, weight = (np.array(stored[name], float) for name in ("lat", "lon", "weight"))
        return WeightedPlaces(
            noun=stored["noun"],
            source=stored["source"],
            points=Sites(np.arange(len(lat)), lat, lon),
            state=np.array(stored["state"]),
            weight=weight,
        )
    except (OSError, ValueError, LookupError, TypeError):
        raise NotFoundError("The places that this link refers to are not here. Upload them again.") from None
