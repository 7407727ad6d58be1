"""Open GeoJSON, GeoPackages and zipped shapefiles in memory, within limits on their size."""

import codecs
import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely

from core.errors import FiretailError
from core.geography import boundary_packages

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 150_000_000
MOST_FEATURES = 20_000

_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".geojson", ".json", ".gpkg")
_SMALLER = "Simplify it, or export only the areas that you need."
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError)
_OTHER_KINDS = {"Point": "points", "MultiPoint": "points", "LineString": "lines", "MultiLineString": "lines"}


@dataclass
class Layer:
    """A file's features as they are written: not yet reprojected, repaired or named."""

    name: str
    crs: str | None
    polygons: list[list[shapely.Polygon]] = field(default_factory=list)
    properties: list[dict] = field(default_factory=list)
    other_kinds: set[str] = field(default_factory=set)

    def add(self, geometry: Any, properties: Any) -> None:
        """Take one feature, with its geometry in GeoJSON's form."""
        self.polygons.append(self._polygons_of(geometry))
        self.properties.append(properties if isinstance(properties, dict) else {})

    def _polygons_of(self, geometry: Any) -> list[shapely.Polygon]:
        if not geometry:
            return []
        kind = geometry["type"]
        if kind == "GeometryCollection":
            return [polygon for part in geometry["geometries"] for polygon in self._polygons_of(part)]
        if kind in _OTHER_KINDS:
            self.other_kinds.add(_OTHER_KINDS[kind])
            return []
        parts = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[kind]
        return [
            shapely.Polygon(_ring(rings[0]), [_ring(hole) for hole in rings[1:] if len(hole) >= 3])
            for rings in parts
            if rings and len(rings[0]) >= 3
        ]


def read_layers(content: bytes) -> list[Layer]:
    """Errors finish a sentence that begins with the file's name."""
    _check_size(len(content), MOST_BYTES, "it is")
    if not content.strip():
        raise FiretailError("it is empty.")
    if content.startswith(boundary_packages.MARK):
        return _package_layers(content)
    if content.startswith(b"PK"):
        return _zipped_layers(content)
    if content.startswith(b"\x00\x00\x27\x0a"):
        raise FiretailError("it is one part of a shapefile. Zip the .shp together with its .dbf and .prj.")
    return [_geojson_layer(content, "")]


def _check_size(size: int, limit: int, lead: str) -> None:
    if size > limit:
        raise FiretailError(f"{lead} {size / 1e6:,.1f} MB, and the limit is {limit / 1e6:g} MB. {_SMALLER}")


def _check_count(features: int) -> None:
    if features > MOST_FEATURES:
        raise FiretailError(f"it has more than {MOST_FEATURES:,} features. Export only the areas that you need.")


def _ring(positions: Any) -> np.ndarray:
    points = np.array([position[:2] for position in positions], float)
    if points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError("positions must be pairs of numbers")
    return points


def _geojson_layer(content: bytes, name: str) -> Layer:
    document = _parsed(content)
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise FiretailError("it is TopoJSON. Export it as GeoJSON.")
    if not isinstance(kind, str):
        raise FiretailError("it is JSON but not GeoJSON. Export it as GeoJSON.")
    features = document.get("features") if kind == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise FiretailError("it has no list of features. Export it again as GeoJSON.")
    _check_count(len(features))
    layer = Layer(name, _declared_crs(document.get("crs")))
    for number, feature in enumerate(features, 1):
        try:
            is_bare = "coordinates" in feature or "geometries" in feature
            layer.add(feature if is_bare else feature["geometry"], feature.get("properties"))
        except _MALFORMED as error:
            raise FiretailError(f"feature {number} has a broken geometry. Export it again.") from error
    return layer


def _parsed(content: bytes) -> Any:
    try:
        return json.loads(content)  # detects UTF-8, UTF-16 and byte-order marks
    except UnicodeDecodeError as error:
        if content.lstrip().startswith(b"{"):
            line = content.count(b"\n", 0, error.start) + 1
            raise FiretailError(f"line {line} is not UTF-8 text. Save it as UTF-8.") from error
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            where = f"line {error.lineno}, column {error.colno}"
            raise FiretailError(f"its JSON is broken or cut short at {where}. Export it again.") from error
    except (ValueError, RecursionError):
        pass
    raise FiretailError("it is neither GeoJSON nor a zipped shapefile, nor a GeoPackage. Export it as one of those.")


def _declared_crs(member: Any) -> str | None:
    """The `crs` member of GeoJSON's 2008 form, which QGIS and ArcGIS still write."""
    match member:
        case None:
            return None
        case {"properties": {"name": str(name)}} | str(name):
            return name.strip()
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    raise FiretailError("its crs member names no coordinate system. Export it in WGS 84 (EPSG:4326).")


def _package_layers(content: bytes) -> list[Layer]:
    layers = []
    for name, crs, features in boundary_packages.read_tables(content, MOST_FEATURES + 1):
        layers.append(Layer(name, crs))
        _check_count(len(features) + sum(len(layer.polygons) for layer in layers))
        try:
            for geometry, properties in features:
                layers[-1].add(geometry, properties)
        except _MALFORMED as error:
            raise FiretailError(f"its layer {name[:60]} has a broken geometry. Export it again.") from error
    return layers


def _zipped_layers(content: bytes) -> list[Layer]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = _unpacked(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, struct.error) as error:
        raise FiretailError("the zip file is damaged or cut short. Zip it again.") from error
    layers = [_shapefile_layer(stem, parts) for stem, parts in files.items() if ".shp" in parts]
    if not layers:
        layers = [_geojson_layer(parts[".geojson"], stem.name) for stem, parts in files.items() if ".geojson" in parts]
    if not layers:
        layers = [layer for parts in files.values() if ".gpkg" in parts for layer in _package_layers(parts[".gpkg"])]
    if not layers:  # other JSON, such as metadata, may lie beside it
        written = {stem: parts[".json"] for stem, parts in files.items() if ".json" in parts}
        shaped = {stem: text for stem, text in written.items() if b'"coordinates"' in text} or written
        layers = [_geojson_layer(text, stem.name) for stem, text in shaped.items()]
    if not layers:
        raise FiretailError("the zip file holds no .shp, .geojson, .json or .gpkg file.")
    _check_count(sum(len(layer.polygons) for layer in layers))
    return layers


def _unpacked(archive: zipfile.ZipFile) -> dict[PurePosixPath, dict[str, bytes]]:
    """The members that matter, by their path without its suffix and then by suffix."""
    wanted = {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        # macOS adds a hidden twin of every file.
        if path.suffix.lower() in _SUFFIXES and path.name[0] != ".":
            wanted[path] = member
    _check_size(sum(member.file_size for member in wanted.values()), MOST_UNPACKED_BYTES, "it unpacks to")
    geojson_bytes = sum(member.file_size for path, member in wanted.items() if path.suffix.lower().endswith("json"))
    _check_size(geojson_bytes, MOST_BYTES, "its GeoJSON unpacks to")

    stems: dict[str, PurePosixPath] = {}
    files: dict[PurePosixPath, dict[str, bytes]] = {}
    for path, member in wanted.items():
        if member.flag_bits & 1:
            raise FiretailError("the zip file has a password. Zip it again without one.")
        # Only these two methods stop unpacking at the size asked for, whatever the header claims.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FiretailError("the zip file uses unusual compression. Zip it again with the default, Deflate.")
        stem = stems.setdefault(str(path.with_suffix("")).casefold(), path.with_suffix(""))
        with archive.open(member) as file:
            files.setdefault(stem, {})[path.suffix.lower()] = file.read(member.file_size)
    return files


def _shapefile_layer(stem: PurePosixPath, parts: dict[str, bytes]) -> Layer:
    import shapefile

    layer = Layer(stem.name, parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None)
    try:
        with warnings.catch_warnings(action="ignore"):  # pyshp warns of damage that is checked here
            _check_records(parts[".shp"])
            streams: Any = {key: io.BytesIO(parts[f".{key}"]) for key in ("shp", "shx") if f".{key}" in parts}
            shapes = shapefile.Reader(**streams).shapes()
            rows = _attributes(parts) if ".dbf" in parts else [{}] * len(shapes)
            for shape, row in zip(shapes, rows, strict=True):
                if shape is not None and shape.points and row is not None:
                    layer.add(shape.__geo_interface__, row)
    except (shapefile.ShapefileException, shapefile.GeoJSON_Error, struct.error, *_MALFORMED) as error:
        raise FiretailError(f"the shapefile {stem.name[:60]} is damaged. Export it again.") from error
    return layer


def _check_records(shp: bytes) -> None:
    """Walk the record headers, so that a cut or crowded file is refused before its points are read."""
    position, count = 100, 0
    end = 2 * struct.unpack_from(">I", shp, 24)[0]
    while position < end:
        position += 8 + 2 * struct.unpack_from(">I", shp, position + 4)[0]
        count += 1
        _check_count(count)
    if position > len(shp):
        raise ValueError("the last record is cut short")


def _attributes(parts: dict[str, bytes]) -> list[dict | None]:
    """One row for each shape; None where it was deleted."""
    import shapefile

    def rows(encoding: str, errors: str) -> list[dict | None]:
        table = shapefile.Reader(dbf=io.BytesIO(parts[".dbf"]), encoding=encoding, encodingErrors=errors)
        _check_count(len(table))
        records = [table.record(number) for number in range(len(table))]
        return [None if record is None else record.as_dict() for record in records]

    if declared := _code_page(parts.get(".cpg", b"")):
        return rows(declared, "replace")
    try:
        return rows("utf-8", "strict")
    except (UnicodeDecodeError, shapefile.ShapefileException):
        return rows("cp1252", "replace")  # what older Windows tools write without saying so


def _code_page(cpg: bytes) -> str | None:
    label = cpg.decode("utf-8-sig", "replace").strip()
    label = re.sub(r"^8859-?(\d+)$", r"iso8859-\1", label)
    try:
        return codecs.lookup(re.sub(r"^(?:ANSI )?(\d+)$", r"cp\1", label)).name
    except (LookupError, ValueError):
        return None
