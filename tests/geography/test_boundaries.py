import io
import json
import sqlite3
import struct
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
import shapely

from core.errors import FiretailError
from core.geography import boundary_files
from core.geography.boundaries import read_boundaries, sites_within
from tests.geography.layouts import block, square_km, stations

SQUARE = shapely.box(144, -38, 145, -37)
TO_VICGRID = pyproj.Transformer.from_crs(4326, 7899, always_xy=True).transform
PROJECTED = shapely.transform(SQUARE, TO_VICGRID, interleaved=False)


def geojson(*shapes, properties=None, **members):
    features = [
        {"type": "Feature", "geometry": None if shape is None else shape.__geo_interface__, "properties": row}
        for shape, row in zip(shapes, properties or [None] * len(shapes), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


def shapefile_parts(*shapes, encoding="utf-8"):
    streams = {key: io.BytesIO() for key in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, shapeType=shapefile.POLYGON, encoding=encoding) as writer:
        writer.field("CODE", "C")
        writer.field("DISTRICT", "C")
        for number, shape in enumerate(shapes):
            writer.null() if shape is None else writer.shape(shape.__geo_interface__)
            writer.record(f"D{number}", f"Café {number}")
    return {f"maps/districts.{key}": stream.getvalue() for key, stream in streams.items()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def names(content):
    return [boundary.name for boundary in read_boundaries(content, "C:\\maps\\Districts.geojson")]


def test_victorias_councils(real_data):
    boundaries = read_boundaries((real_data / "regions" / "victoria_lga.geojson").read_bytes(), "lga.geojson")
    ballarat = stations((-37.56, 143.85))
    assert [b.name for b in boundaries if len(sites_within(ballarat, b.geometry))] == ["Ballarat"]
    assert sum(square_km(b.geometry) for b in boundaries) == pytest.approx(227_444, rel=0.01)


def test_the_name_is_the_property_that_tells_areas_apart():
    rows = [
        {"id": number, "lga_code": f"LGA{number}", "state_name": "Victoria", "lga_name": name}
        for number, name in enumerate(["Alpine", "Gone", "Ararat", "Alpine", None])
    ]
    content = geojson(SQUARE, None, SQUARE, SQUARE, SQUARE, properties=rows)
    assert names(content) == ["Alpine", "Ararat", "Districts 4"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bare_geometry_is_named_for_its_file(encoding):
    assert names(shapely.to_geojson(shapely.force_3d(SQUARE)).encode(encoding)) == ["Districts"]


def test_a_bow_tie_is_repaired():
    bow_tie = shapely.Polygon([(144, -38), (146, -36), (146, -38), (144, -36)])
    (boundary,) = read_boundaries(geojson(bow_tie), "a.json")
    assert boundary.geometry.is_valid
    assert boundary.geometry.area == pytest.approx(2)


@pytest.mark.parametrize(
    ("shape", "crs"),
    [
        (PROJECTED, "urn:ogc:def:crs:EPSG::7899"),
        (PROJECTED, "EPSG:7899"),
        (SQUARE, "urn:ogc:def:crs:OGC:1.3:CRS84"),
        (SQUARE, "urn:ogc:def:crs:EPSG::4283"),
    ],
)
def test_a_crs_member_is_followed(shape, crs):
    (boundary,) = read_boundaries(geojson(shape, crs={"type": "name", "properties": {"name": crs}}), "a.json")
    assert boundary.geometry.hausdorff_distance(SQUARE) < 1e-6


def test_a_projected_shapefile_zipped_on_a_mac():
    extras = {"maps/Districts.PRJ": pyproj.CRS(7899).to_wkt("WKT1_ESRI"), "__MACOSX/._districts.shp": "x"}
    (boundary,) = read_boundaries(zipped(shapefile_parts(None, PROJECTED) | extras), "a.zip")
    assert boundary.name == "Café 1"
    assert boundary.geometry.hausdorff_distance(SQUARE) < 1e-6


def test_a_shapefile_keeps_its_holes():
    ring = SQUARE - shapely.box(144.2, -37.8, 144.4, -37.6)
    assert read_boundaries(zipped(shapefile_parts(ring)), "a.zip")[0].geometry.equals(ring)


@pytest.mark.parametrize(("encoding", "cpg"), [("cp1252", ""), ("cp850", "850"), ("utf-8", "UTF-8")])
def test_a_shapefiles_code_page(encoding, cpg):
    files = shapefile_parts(SQUARE, encoding=encoding) | {"maps/districts.cpg": cpg}
    assert names(zipped(files)) == ["Café 0"]


def test_zipped_geojson_and_a_lone_shp():
    assert names(zipped({"Mallee.geojson": geojson(SQUARE)})) == ["Mallee"]
    assert names(zipped({"Otways.shp": shapefile_parts(SQUARE)["maps/districts.shp"]})) == ["Otways"]


REFUSED = {
    "is empty": b" ",
    "neither GeoJSON": b"name,lat,lon\n",
    "not GeoJSON": b"[1, 2]",
    "TopoJSON": b'{"type": "Topology"}',
    "cut short at line 1": geojson(SQUARE)[:-20],
    "not UTF-8": '{"name": "Café"}'.encode("cp1252"),
    "feature 1 has a broken": b'{"type": "Polygon", "coordinates": [[[1, 2], [3, null], [4, 5]]]}',
    "only points": geojson(shapely.Point(144, -37)),
    "no polygon": geojson(None),
    "longitude first": geojson(shapely.box(-38, 144, -37, 145)),
    r"\.prj": zipped(shapefile_parts(PROJECTED)),
    "not known": geojson(SQUARE, crs="EPSG:1"),
    "do not fit": geojson(SQUARE, crs="EPSG:7899"),
    "one part of a shapefile": shapefile_parts(SQUARE)["maps/districts.shp"],
    "zip file is damaged": zipped(shapefile_parts(SQUARE))[:-30],
    "districts is damaged": zipped({name: part[:-40] for name, part in shapefile_parts(SQUARE).items()}),
    r"no \.shp": zipped({"readme.txt": "hello"}),
    "unusual compression": zipped(shapefile_parts(SQUARE), zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(cause):
    with pytest.raises(FiretailError, match=f"Cannot use upload.dat: .*{cause}"):
        read_boundaries(REFUSED[cause], "upload.dat")


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("MOST_BYTES", "it is"), ("MOST_UNPACKED_BYTES", "unpacks to"), ("MOST_FEATURES", "features")],
)
def test_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(boundary_files, limit, 2)
    with pytest.raises(FiretailError, match=cause):
        read_boundaries(zipped(shapefile_parts(SQUARE, SQUARE, SQUARE)), "a.zip")


def test_a_damaged_shapefile_is_read_or_refused_but_never_crashes():
    rng = np.random.default_rng(0)
    refused = 0
    for name, part in list(shapefile_parts(SQUARE, SQUARE).items()) * 100:
        damaged = bytearray(part)
        damaged[rng.integers(len(part))] = rng.integers(256)
        try:
            found = read_boundaries(zipped(shapefile_parts(SQUARE, SQUARE) | {name: bytes(damaged)}), "a.zip")
            assert all(boundary.geometry.is_valid for boundary in found)
        except FiretailError:
            refused += 1
    assert refused > 10


def test_sites_within():
    sites = block(8, 8, north=-36, west=143)
    expected = (np.abs(sites.lat + 37.5) <= 0.5) & (np.abs(sites.lon - 144.5) <= 0.5)
    assert np.array_equal(sites_within(sites, SQUARE), np.flatnonzero(expected))
    assert sites_within(stations((-17, -179), (-17, 170)), shapely.box(175, -20, 185, -15)).tolist() == [0]


@pytest.mark.parametrize("pack", [bytes, lambda text: zipped({"about.json": "{}", "districts.json": text})])
def test_features_with_one_name_are_one_district(pack):
    boxes = [shapely.box(west, -35, west + 2, -33) for west in (142, 146, 144)]
    content = pack(geojson(*boxes, properties=[{"NAME": name} for name in ("Plains", "Ranges", "Plains")]))
    plains, ranges = read_boundaries(content, "a")
    assert (plains.name, ranges.name) == ("Plains", "Ranges")
    assert plains.geometry.equals(shapely.box(142, -35, 146, -33))


def test_one_name_in_two_states_is_two_districts():
    rows = [
        {"DIST_NAME": name, "STATE_CODE": state}
        for name, state in (("Central", "VIC"), ("Central", "QLD"), ("Mallee", "VIC"))
    ]
    assert names(geojson(SQUARE, SQUARE, SQUARE, properties=rows)) == ["Central (VIC)", "Central (QLD)", "Mallee"]


def test_a_geopackage():
    database = sqlite3.connect(":memory:")
    database.executescript("""
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (9, 'epsg', 7899, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('fire districts', 'geom', 9);
        CREATE TABLE "fire districts" (fid, geom, name);
    """)
    blob = b"GP\0\3" + struct.pack("<i4d", 9, 0, 0, 0, 0) + shapely.force_3d(PROJECTED).wkb
    database.executemany('INSERT INTO "fire districts" VALUES (?, ?, ?)', [(1, blob, "Mallee"), (2, None, "Gone")])
    database.commit()
    content = database.serialize()
    database.close()
    for form in (content, zipped({"a.gpkg": content})):
        (boundary,) = read_boundaries(form, "a.gpkg")
        assert boundary.name == "Mallee"
        np.testing.assert_allclose(boundary.geometry.bounds, SQUARE.bounds)
    with pytest.raises(FiretailError, match="damaged GeoPackage"):
        read_boundaries(content[:5000], "a.gpkg")


def test_a_real_geopackage(real_data):
    zones = read_boundaries((real_data / "providers/geopackage/Koppen_Australia_cleaned2.gpkg").read_bytes(), "a")
    assert len(zones) == 6
    assert sum(square_km(zone.geometry) for zone in zones) == pytest.approx(7.69e6, rel=0.05)
