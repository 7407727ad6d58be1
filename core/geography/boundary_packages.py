"""A GeoPackage's features. It is an SQLite file, with each geometry as WKB behind a short header."""

import contextlib
import sqlite3
from typing import Any

import shapely

from core.errors import FiretailError

MARK = b"SQLite format 3\0"

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
# Views are left out, since a view is a program.
_LAYERS = """
    SELECT g.table_name, g.column_name, g.srs_id, s.organization, s.organization_coordsys_id, s.definition
    FROM gpkg_geometry_columns g
    JOIN sqlite_master m ON m.name = g.table_name COLLATE NOCASE AND m.type = 'table'
    LEFT JOIN gpkg_spatial_ref_sys s ON s.srs_id = g.srs_id
"""
_MOST_INSTRUCTIONS = 50_000_000

Feature = tuple[Any, dict]
"""A geometry in GeoJSON's form, and its properties."""


def read_tables(content: bytes, most: int) -> list[tuple[str, str | None, list[Feature]]]:
    """Each layer's name, its coordinate system, and up to `most` features."""
    try:
        with contextlib.closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content[:18] + b"\1\1" + content[20:])  # memory has no write-ahead log
            database.set_progress_handler(lambda: True, _MOST_INSTRUCTIONS)
            return [
                (table, _crs(*system), _features(database, table, column, most))
                for table, column, *system in database.execute(_LAYERS).fetchall()
            ]
    except (sqlite3.Error, LookupError, TypeError) as error:
        raise FiretailError("it is a damaged GeoPackage, or another kind of database. Export it again.") from error
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise FiretailError("it has curved or broken outlines. Export it as GeoJSON.") from error


def _crs(number: int, organisation: str | None, code: int | None, definition: str | None) -> str | None:
    if number <= 0:  # the format's marks for "undefined"
        return None
    return f"{organisation}:{code}" if str(organisation).upper() in ("EPSG", "ESRI") else definition


def _features(database: sqlite3.Connection, table: str, column: str, most: int) -> list[Feature]:
    quoted = table.replace('"', '""')
    rows = database.execute(f'SELECT * FROM "{quoted}" LIMIT ?', (most,))
    names = [name for name, *_ in rows.description]
    column = {name.casefold(): name for name in names}[column.casefold()]
    features = []
    for row in rows:
        properties = dict(zip(names, row, strict=True))
        blob = properties.pop(column)
        shape = shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]) if blob else None
        features.append((None if shape is None or shape.is_empty else shape.__geo_interface__, properties))
    return features
