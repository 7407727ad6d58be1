"""Boundaries that users bring, as named areas in degrees, whatever their format and projection."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import PureWindowsPath

import numpy as np
import shapely

from core.errors import FiretailError
from core.geography.boundary_files import Layer, read_layers
from core.geography.boundary_kml import FOLDER
from core.geography.numbering import numbered_if_repeated
from core.geography.outlines import covered, state_of
from core.geography.sites import Sites
from core.wording import some

_LONGEST_NAME = 80
_FAR_APART_DEG = 1  # farther than a district's islands lie from it
_STATE_KEY = re.compile(r"(state|ste|province|jurisdiction)(_?(name|code|abbrev|terr)\w*)?", re.IGNORECASE)
# What drawing programs call a shape that nobody has named.
_NO_NAME = re.compile(
    r"kml_\d+|((untitled|unnamed|new) ?)?(polygon|placemark|shape|feature|area|district|region|boundary|outline)?"
    r"|(polygon|placemark|shape|feature)[ _]?\d+",
    re.IGNORECASE,
)
_SWAPPED = "its coordinates seem to be latitude, longitude. Export it with longitude first."


@dataclass(frozen=True)
class Boundary:
    name: str
    geometry: shapely.Geometry
    """A valid polygon or multipolygon, in degrees of longitude and latitude."""


def read_boundaries(content: bytes, filename: str, warn: Callable[[str], object] = lambda _: None) -> list[Boundary]:
    """The areas in a file, in its order, each with a different name. `warn` is told what was joined or left out."""
    path = PureWindowsPath(filename)  # takes either kind of slash
    try:
        layers = read_layers(content)
        boundaries = [boundary for layer in layers for boundary in _boundaries(layer, layer.name or path.stem, warn)]
        if not boundaries:
            raise FiretailError(_why_empty(layers))
    except FiretailError as error:
        raise FiretailError(f"Cannot use {path.name[:_LONGEST_NAME] or 'the file'}: {error}") from error
    names = numbered_if_repeated([boundary.name for boundary in boundaries])
    return [Boundary(name, boundary.geometry) for name, boundary in zip(names, boundaries, strict=True)]


def sites_within(sites: Sites, geometry: shapely.Geometry) -> np.ndarray:
    """The indices of the sites inside or on the edge of a shape, whose longitudes may run past 180."""
    inside = [covered(geometry, sites.lon + turn, sites.lat) for turn in (-360, 0, 360)]
    return np.flatnonzero(np.any(inside, axis=0))


def _boundaries(layer: Layer, fallback_name: str, warn: Callable[[str], object]) -> list[Boundary]:
    kept = [number for number, polygons in enumerate(layer.polygons) if polygons]
    if not kept:
        return []
    shapes = _in_degrees(np.array([shapely.MultiPolygon(layer.polygons[n]) for n in kept]), layer.crs)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    properties = [layer.properties[number] for number in kept]
    naming_key = _naming_key(properties)
    features = defaultdict(list)
    for name, row, shape in zip(_names(properties, naming_key, fallback_name), properties, shapes, strict=True):
        if not shape.is_empty:
            features[name, _state(row) or _text(row.get(FOLDER))].append(shape)
    # Features with one name are one district, but several states have a "Central".
    districts = [
        (name, group or state, parts)
        for (name, group), alike in features.items()
        for state, parts in ({"": alike} if group else _by_state(alike)).items()
    ]
    if joined := [f"{name} ({len(parts)} shapes)" for name, _, parts in districts if len(parts) > 1]:
        warn(f"Shapes with one name were joined into one region: {some(joined)}.")
    held = {name for name, _, _ in districts}
    every_name = (_text(row.get(naming_key)) or "an unnamed feature" for row in layer.properties)
    has_area = {number for number, shape in zip(kept, shapes, strict=True) if not shape.is_empty}
    if lost := [name for number, name in enumerate(every_name) if number not in has_area and name not in held]:
        warn(f"Left out, as a point, a line or an empty shape: {some(lost)}.")
    uses = Counter(name for name, _, _ in districts)
    return [
        Boundary(
            f"{name} ({group})" if uses[name] > 1 and group else name,
            parts[0] if len(parts) == 1 else shapely.union_all(parts),
        )
        for name, group, parts in districts
    ]


def _state(properties: dict) -> str:
    texts = (_text(value) for key, value in properties.items() if _STATE_KEY.fullmatch(key))
    return max(texts, key=lambda text: not text.isdigit(), default="")


def _by_state(shapes: list[shapely.Geometry]) -> dict[str, list[shapely.Geometry]]:
    """Shapes of one name, parted by the state that they lie in if those in each are far from all the others."""
    if len(shapes) > 1:
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
        states = defaultdict(list)
        for state, shape in zip(state_of(lat, lon), shapes, strict=True):
            states[str(state)].append(shape)
        hulls = [shapely.GeometryCollection(parts).convex_hull for parts in states.values()]
        if all(states) and all(one.distance(other) > _FAR_APART_DEG for one, other in combinations(hulls, 2)):
            return states
    return {"": shapes}


def _why_empty(layers: list[Layer]) -> str:
    if others := sorted({kind for layer in layers for kind in layer.other_kinds}):
        return f"it holds only {' and '.join(others)}. A region needs polygons."
    return "it holds no polygon with any area."


def _in_degrees(shapes: np.ndarray, crs: str | None) -> np.ndarray:
    points = shapely.get_coordinates(shapes)
    if not np.isfinite(points).all():
        raise FiretailError("some of its coordinates are not numbers. Export it again.")
    if crs is not None:
        points = _reprojected(points, crs)
    east, north = np.abs(points).max(axis=0) - 1e-6
    if east <= 90 < north <= 360:
        raise FiretailError(_SWAPPED)
    if east > 360 or north > 90:
        raise FiretailError(
            "its coordinates are not degrees, and it does not say which projection they are in. "
            "Include the shapefile's .prj, or export it in WGS 84 (EPSG:4326)."
        )
    return shapely.set_coordinates(shapes, points)


def _reprojected(points: np.ndarray, crs: str) -> np.ndarray:
    import pyproj  # slow to import, and most files do without it

    advice = "Export it in WGS 84 (EPSG:4326)."
    try:
        # Only codes and WKT: a PROJ string can name files to open.
        code = re.search(r"(EPSG|ESRI|OGC)[:/](?:[\d.]*[:/])?(\w+)$", crs, re.IGNORECASE)
        source = pyproj.CRS.from_authority(code[1].upper(), code[2]) if code else pyproj.CRS.from_wkt(crs)
        # Datums differ by far less than a grid cell.
        if source.is_geographic and source.prime_meridian and source.prime_meridian.longitude == 0:
            return points
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise FiretailError(f"its coordinate system, {crs[:60]!r}, is not known. {advice}") from error
    degrees = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    already_degrees = source.is_projected and np.abs(points).max() <= 360
    if already_degrees or not np.isfinite(degrees).all():
        raise FiretailError(f"its coordinates do not fit its coordinate system, {source.name}. {advice}")
    return degrees


def _naming_key(properties: list[dict]) -> str:
    """The property that reads most like a name, if any does."""
    columns = defaultdict(list)
    for row in properties:
        for key, value in row.items():
            if key != FOLDER and not _NO_NAME.fullmatch(text := _text(value)):
                columns[key].append(text)
    likeness = {key: _likeness_to_names(key, texts, len(properties)) for key, texts in columns.items()}
    return max((key for key in likeness if likeness[key] > 0), key=lambda key: likeness[key], default="")


def _names(properties: list[dict], key: str, fallback: str) -> list[str]:
    """A feature without a name takes its folder's, or else the file's."""
    fallback = _text(fallback) or "Region"
    names = []
    for number, row in enumerate(properties, 1):
        unnamed = _text(row.get(FOLDER)) or (fallback if len(properties) == 1 else f"{fallback} {number}")
        name = _text(row.get(key))
        names.append(unnamed if _NO_NAME.fullmatch(name) else name)
    return names


def _likeness_to_names(key: str, values: list[str], rows: int) -> float:
    """Names are words, differ between rows, and often have a telling heading. Zero for plain numbers."""
    key = key.casefold()
    wordy = np.mean([sum(map(str.isalpha, text)) > len(text) / 2 and "://" not in text for text in values])
    if key == "name":
        heading = 3.0
    elif re.search("name|nom|label|title", key):
        heading = 2.5
    elif re.search("district|region|area|zone|lga", key):
        heading = 1.5
    else:
        heading = 1.0
    if re.search(r"code|id$|uri", key):
        heading *= 0.3
    variety = len(set(values)) / rows  # a district may come as many features, so a little variety counts for much
    return float(
        heading * (variety**0.5 if len(set(values)) > 1 else 0.8 * variety) * max(wordy, 0.1 if heading > 2 else 0)
    )


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        return ""
    printable = "".join(letter for letter in " ".join(str(value).split()) if letter.isprintable())
    return printable[:_LONGEST_NAME].strip()
