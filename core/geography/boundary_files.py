"""Open GeoJSON, GeoPackages, shapefiles, KML and MapInfo, zipped or not, within limits on their size."""

import codecs
import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from core.errors import FiretailError
from core.geography import boundary_kml, boundary_mapinfo, boundary_packages

MOST_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 150_000_000
MOST_FEATURES = 20_000

# Each format's main file and those that go with it. Of several formats in one archive, the first is read.
_PARTS = {
    ".shp": (".shp", ".shx", ".dbf", ".prj", ".cpg"),
    ".geojson": (".geojson",),
    ".gpkg": (".gpkg",),
    ".json": (".json",),
    ".tab": boundary_mapinfo.TAB_PARTS,
    ".mif": boundary_mapinfo.MIF_PARTS,
    ".kml": (".kml",),
}
_TEXT_FORMATS = {".geojson": "GeoJSON", ".json": "GeoJSON", ".kml": "KML"}
_Files = dict[PurePosixPath, dict[str, bytes]]
"""By their path without its suffix, and then by suffix."""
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
    if content.lstrip()[:6].lower() == b"!table":
        raise FiretailError("it is one part of a MapInfo table. Zip the .tab together with its .dat, .map and .id.")
    if boundary_mapinfo.is_mif(content):
        return _mapinfo_layers({PurePosixPath(): {".mif": content}})
    if boundary_kml.is_xml(content):
        return _kml_layers({PurePosixPath(): {".kml": content}})
    return [_geojson_layer(content, "")]


def read_with_parts(path: Path) -> bytes:
    """A file's content. One of a format that comes in parts is zipped with those that lie beside it."""
    suffixes = _PARTS.get(path.suffix.lower(), ())
    if len(suffixes) < 2 or not path.is_file():
        return path.read_bytes()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for part in path.parent.iterdir():
            if part.stem.casefold() == path.stem.casefold() and part.suffix.lower() in suffixes:
                archive.write(part, part.name)
    return stream.getvalue()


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
    raise FiretailError(
        "it is neither GeoJSON, KML nor a GeoPackage, nor a zipped shapefile or MapInfo table. "
        "Export it as one of those."
    )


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


def _kml_layers(files: _Files) -> list[Layer]:
    layers = []
    has_links = False
    for stem, parts in files.items():
        document = boundary_kml.parse_kml(parts[".kml"])
        has_links |= document.find(".//NetworkLink") is not None
        placemarks = boundary_kml.placemarks_in(document)
        _check_count(len(placemarks))
        layers.append(Layer("" if stem.name == "doc" else stem.name, None))  # every KMZ calls its main file doc.kml
        for number, (placemark, folder) in enumerate(placemarks, 1):
            try:
                layers[-1].add(boundary_kml.geometry_of(placemark), boundary_kml.properties_of(placemark, folder))
            except _MALFORMED as error:
                raise FiretailError(f"placemark {number} has a broken geometry. Export it again.") from error
    if has_links and not any(any(layer.polygons) for layer in layers):
        raise FiretailError("it only links to other files, which are never opened. Save the areas themselves as KML.")
    return layers


def _mapinfo_layers(files: _Files) -> list[Layer]:
    for parts in files.values():
        # Without its attributes, every area would lose its name in silence.
        if ".mif" in parts and ".mid" not in parts and re.search(rb"(?im)^\s*columns\s+[1-9]", parts[".mif"][:9999]):
            raise FiretailError("it is one part of a MapInfo export. Zip the .mif together with its .mid.")
    layers = []
    try:
        for stem, table in zip(files, boundary_mapinfo.read_tables([*files.values()], MOST_FEATURES + 1), strict=True):
            _check_count(len(table["features"]))
            layers.append(Layer(stem.name, table["crs"]))
            for wkb, properties in table["features"]:
                shape = shapely.from_wkb(wkb, on_invalid="fix")
                layers[-1].add(None if shape is None or shape.is_empty else shape.__geo_interface__, properties)
    except boundary_mapinfo.UnreadableError as error:
        raise FiretailError(f"its MapInfo table {error}") from error
    except (shapely.errors.ShapelyError, *_MALFORMED) as error:
        raise FiretailError("its MapInfo table has a broken geometry. Export it again.") from error
    return layers


def _zipped_layers(content: bytes) -> list[Layer]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            suffix, files = _files_of_first_format(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, struct.error) as error:
        raise FiretailError("the zip file is damaged or cut short. Zip it again.") from error
    match suffix:
        case ".shp":
            layers = [_shapefile_layer(stem, parts) for stem, parts in files.items()]
        case ".gpkg":
            layers = [layer for parts in files.values() for layer in _package_layers(parts[suffix])]
        case ".tab" | ".mif":
            layers = _mapinfo_layers(files)
        case ".kml":
            layers = _kml_layers(files)
        case _:
            layers = [_geojson_layer(parts[suffix], stem.name) for stem, parts in files.items()]
    _check_count(sum(len(layer.polygons) for layer in layers))
    return layers


def _files_of_first_format(archive: zipfile.ZipFile) -> tuple[str, _Files]:
    """The suffix of the format's main file, and the files."""
    members = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
    # macOS adds a hidden twin of every file.
    members = {path: member for path, member in members.items() if not path.name.startswith(".")}
    present = [suffix for suffix in _PARTS if any(path.suffix.lower() == suffix for path in members)]
    for suffix in present:
        wanted = {path: member for path, member in members.items() if path.suffix.lower() in _PARTS[suffix]}
        size = sum(member.file_size for member in wanted.values())
        _check_size(size, MOST_UNPACKED_BYTES, "it unpacks to")
        if suffix in _TEXT_FORMATS:
            _check_size(size, MOST_BYTES, f"its {_TEXT_FORMATS[suffix]} unpacks to")
        files = {stem: parts for stem, parts in _unpacked(archive, wanted).items() if suffix in parts}
        if suffix == ".json":  # it may be only metadata, beside the boundaries
            shaped = {stem: parts for stem, parts in files.items() if b'"coordinates"' in parts[suffix]}
            files = shaped if shaped or suffix != present[-1] else files
        if files:
            return suffix, files
    advice = " Unzip it, and give the .kmz itself." if any(path.suffix.lower() == ".kmz" for path in members) else ""
    raise FiretailError(f"the zip file holds no {', '.join([*_PARTS][:-1])} or {[*_PARTS][-1]} file.{advice}")


def _unpacked(archive: zipfile.ZipFile, wanted: dict[PurePosixPath, zipfile.ZipInfo]) -> _Files:
    stems: dict[str, PurePosixPath] = {}
    files: _Files = {}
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
                if row is not None:
                    layer.add(shape.__geo_interface__ if shape is not None and shape.points else None, row)
    except (shapefile.ShapefileException, shapefile.GeoJSON_Error, struct.error, *_MALFORMED) as error:
        raise FiretailError(f"the shapefile {stem.name[:60]} is damaged. Export it again.") from error
    return layer


def _check_records(shp: bytes) -> None:
    """Walk the record headers, so that a cut or crowded file is refused before its points are read."""
    position = 100  # the file's header
    count = 0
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
