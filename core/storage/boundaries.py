"""Uploaded boundaries, kept as GeoJSON under a token of their content so that links to them last."""

import hashlib
import json
import re
from pathlib import Path, PureWindowsPath

import shapely.geometry

from core.errors import FiretailError, NotFoundError
from core.files import FORMAT_VERSION, replacing
from core.geography.boundaries import Boundary, read_boundaries
from core.geography.districts import Districts
from core.home import home
from core.memo import memoize


def store_boundaries(content: bytes, filename: str) -> str:
    """Store a file's areas, and return the token that names them in links."""
    warnings: list[str] = []
    features = [
        {"type": "Feature", "properties": {"name": area.name}, "geometry": shapely.geometry.mapping(area.geometry)}
        for area in read_boundaries(content, filename, warnings.append)
    ]
    header = {
        "type": "FeatureCollection",
        "format_version": FORMAT_VERSION,
        "name": PureWindowsPath(filename).stem[:60],
    }
    stored = json.dumps(header | {"features": features} | ({"warnings": warnings} if warnings else {})).encode()
    token = "b" + hashlib.sha256(stored).hexdigest()[:15]
    with replacing(_path(token)) as scratch:
        scratch.write_bytes(stored)
    return token


def stored_boundaries(token: str) -> tuple[str, list[Boundary]]:
    """The uploaded file's name, and its areas."""
    if not re.fullmatch("b[0-9a-f]{15}", token):
        raise NotFoundError(f"There is no region '{token[:40]}'.")
    return _read(_path(token))


def uploaded_districts(token: str) -> Districts:
    """The upload as a set of districts, with what was joined or left out as it was read."""
    title, areas = stored_boundaries(token)
    return Districts.of(title, areas, json.loads(_path(token).read_bytes()).get("warnings", ()))


def _path(token: str) -> Path:
    return home() / "boundaries" / f"{token}.geojson"


@memoize
def _read(path: Path) -> tuple[str, list[Boundary]]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise FiretailError(f"{path.name} has format version {stored['format_version']}. Upgrade Firetail.")
        return stored["name"], [
            Boundary(name=feature["properties"]["name"], geometry=shapely.geometry.shape(feature["geometry"]))
            for feature in stored["features"]
        ]
    except (OSError, ValueError, LookupError, TypeError):
        raise NotFoundError("The boundaries that this link refers to are not here. Upload them again.") from None
