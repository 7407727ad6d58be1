import numpy as np
import pyogrio.raw
import pytest
import shapely

from core.errors import FiretailError
from core.geography import boundary_files
from core.geography.boundaries import read_boundaries
from core.geography.districts import Districts
from core.storage.boundaries import store_boundaries, uploaded_districts
from tests.geography.test_boundaries import PROJECTED, SQUARE, zipped

HOLE = shapely.box(144.2, -37.8, 144.4, -37.6)
ISLAND = shapely.box(146, -39, 147, -38.5)


def ring(shape, comma=","):
    positions = "\n ".join(f"{x}{comma}{y}{comma}0" for x, y in shape.exterior.coords)
    return f"<LinearRing><coordinates>{positions}</coordinates></LinearRing>"


def polygon(shape, hole=None, comma=","):
    inner = f"<innerBoundaryIs>{ring(hole)}</innerBoundaryIs>" if hole else ""
    return f"<Polygon><outerBoundaryIs>{ring(shape, comma)}</outerBoundaryIs>{inner}</Polygon>"


def kml(*placemarks, encoding="utf-8"):
    body = "".join(f"<Folder><name>Layer</name><Placemark>{each}</Placemark></Folder>" for each in placemarks)
    document = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document xsi:note="undeclared">{body}</Document></kml>'
    return f'<?xml version="1.0" encoding="{encoding}"?>{document}'.encode(encoding)


def areas(content):
    return {area.name: area.geometry for area in read_boundaries(content, "Districts.dat")}


@pytest.mark.parametrize("pack", [bytes, lambda text: zipped({"doc.kml": text, "about.json": "{}", "a.png": "x"})])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_kml_and_kmz(pack, encoding):
    point = "<Point><coordinates>144,-37</coordinates></Point>"
    placemarks = [
        f"<name>Café</name><MultiGeometry>{point}{polygon(SQUARE, HOLE)}</MultiGeometry>",
        f"<name>Label</name>{point}",
        f"<name>Isle</name>{polygon(ISLAND, comma=', ')}",
    ]
    found = areas(pack(kml(*placemarks, encoding=encoding)))
    assert list(found) == ["Café", "Isle"]
    assert found["Café"].equals(SQUARE - HOLE)
    assert found["Isle"].equals(ISLAND)


@pytest.mark.parametrize(
    "form",
    [
        '<ExtendedData><SchemaData><SimpleData name="DISTRICT">{}</SimpleData></SchemaData></ExtendedData>',
        '<name>kml_1</name><ExtendedData><Data name="DISTRICT"><value>{}</value></Data></ExtendedData>',
        "<name>7</name><description><![CDATA[<tr><td>DISTRICT</td>\n<td>{}</td></tr>]]></description>",
    ],
)
def test_a_placemark_is_named_from_its_data(form):
    assert list(areas(kml(*(form.format(name) + polygon(SQUARE) for name in ("Mallee", "Wimmera"))))) == [
        "Mallee",
        "Wimmera",
    ]


MIF = """Version 300
Charset "Neutral"
Delimiter ","
CoordSys Earth Projection 1, 116
Columns 2
  Code Integer
  District Char(20)
Data

Region 2
  5
144 -38\n145 -38\n145 -37\n144 -37\n144 -38
  5
144.2 -37.8\n144.4 -37.8\n144.4 -37.6\n144.2 -37.6\n144.2 -37.8
    Pen (1,2,0)
Point 144 -37
Region 1
  4
146 -39\n147 -39\n147 -38.5\n146 -38.5
"""
MID = '1,"Café"\n2,"Label"\n3,"Isle"\n'


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    path = tmp_path_factory.mktemp("mapinfo") / "districts.tab"
    names = [np.array(["Mallee"], object)]
    settings = {"driver": "MapInfo File", "geometry_type": "Polygon", "crs": "EPSG:7899"}
    pyogrio.raw.write(str(path), np.array([PROJECTED.wkb], object), names, ["DISTRICT"], **settings)
    return path


def parts_of(tab):
    return {f"maps/{part.name.upper()}": part.read_bytes() for part in tab.parent.iterdir()}


def test_a_zipped_mif_from_windows():
    found = areas(zipped({"a.MIF": MIF.replace("\n", "\r\n"), "a.mid": MID.encode("cp1252")}))
    assert list(found) == ["Café", "Isle"]
    assert found["Café"].equals(SQUARE - HOLE)
    assert found["Isle"].equals(ISLAND)


def test_a_projected_tab_zipped_or_beside_its_parts(tab):
    for shape in (areas(zipped(parts_of(tab)))["Mallee"], Districts.named(tab).areas[0].geometry):
        assert shape.hausdorff_distance(SQUARE) < 1e-4


def test_the_limit_on_features_holds(monkeypatch):
    monkeypatch.setattr(boundary_files, "MOST_FEATURES", 2)
    for content in (kml(*[polygon(SQUARE)] * 3), zipped({"a.mif": MIF, "a.mid": MID})):
        with pytest.raises(FiretailError, match="more than 2 features"):
            areas(content)


REFUSED = {
    "XML is broken or cut short": kml(polygon(SQUARE))[:-30],
    "XML but not KML": b"<html></html>",
    "declares XML entities": b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>',
    "only links to other files": b"<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>",
    "placemark 1 has a broken": kml(polygon(SQUARE, comma=";")),
    "only lines": kml("<LineString><coordinates>144,-37 145,-38</coordinates></LineString>"),
    "Zip the .mif together with its .mid": MIF.encode(),
    "one part of a MapInfo table": b"!table\n!version 300\n",
    "lacks its .dat and .map and .id": zipped({"a.tab": "!table\n"}),
    "view of other tables": zipped({"a.tab": '!Table\nOpen Table "other" Hide\nCreate View a As\n'}),
    "damaged or cut short": zipped({"a.mif": MIF[:-20], "a.mid": MID}),
    "is damaged": zipped({"a.mif": MIF, "a.mid": MID[:10]}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    with pytest.raises(FiretailError, match=cause):
        areas(REFUSED[cause])


def test_a_file_that_names_another_is_not_followed(tab):
    layer = f'<OGRVRTLayer name="districts"><SrcDataSource>{tab}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(FiretailError, match="damaged"):
        areas(zipped({"a.mif": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "a.mid": ""}))


def placemark(name, shape, data=""):
    return f"<Placemark><name>{name}</name>{data}{polygon(shape)}</Placemark>"


def in_folders(**folders):
    body = "".join(f"<Folder><name>{name}</name>{content}</Folder>" for name, content in folders.items())
    return f"<kml><Document><name>Districts</name>{body}</Document></kml>".encode()


def told(content):
    warnings = []
    read_boundaries(content, "a.kml", warnings.append)
    return " ".join(warnings)


@pytest.mark.parametrize("name", ["", "Polygon", "Untitled Polygon", "Polygon {}", "Boundary"])
def test_folders_may_carry_the_names(name):
    content = in_folders(Plains=placemark(name.format(1), SQUARE), Ranges=placemark(name.format(2), ISLAND))
    assert list(areas(content)) == ["Plains", "Ranges"]


def test_one_name_in_two_states_is_two_regions():
    west = shapely.box(117, -32, 118, -31)
    content = in_folders(Vic=placemark("Central", SQUARE), WA=placemark("Central", west))
    assert list(areas(content)) == ["Central (Vic)", "Central (WA)"]
    content = in_folders(All=placemark("Central", SQUARE) + placemark("Central", west))
    assert list(areas(content)) == ["Central (VIC)", "Central (WA)"]


@pytest.mark.parametrize("key", ["name", "NAME", "Label"])
def test_the_data_tell_apart_placemarks_of_one_name(key):
    data = f'<ExtendedData><Data name="{key}"><value>{{}}</value></Data></ExtendedData>'
    marks = placemark("Fire district", SQUARE, data.format("Plains")) + placemark(
        "Fire district", ISLAND, data.format("Ranges")
    )
    assert list(areas(in_folders(All=marks))) == ["Plains", "Ranges"]


def test_what_is_joined_or_left_out_is_told():
    marks = placemark("Plains", SQUARE) + placemark("Ranges", ISLAND)
    assert not told(in_folders(All=marks))
    assert "joined into one region: Plains (2 shapes)" in told(in_folders(All=marks + placemark("Plains", HOLE)))
    content = in_folders(All=f"{marks}<Placemark><name>Draft</name><Polygon/></Placemark>")
    assert list(areas(content)) == ["Plains", "Ranges"]
    assert "Draft" in told(content)


def test_the_warnings_stay_with_the_districts(tmp_path):
    content = in_folders(All=placemark("Plains", SQUARE) + placemark("Plains", ISLAND))
    (tmp_path / "a.kml").write_bytes(content)
    for districts in (Districts.named(tmp_path / "a.kml"), uploaded_districts(store_boundaries(content, "a.kml"))):
        assert districts.warnings == ("Shapes with one name were joined into one region: Plains (2 shapes).",)


def test_a_ring_without_a_polygon():
    assert areas(kml(f"<name>Plains</name>{ring(SQUARE)}"))["Plains"].equals(SQUARE)


@pytest.mark.parametrize("height", ["", ",0", ",120"])
def test_points_that_only_commas_part(height):
    corners = [*SQUARE.exterior.coords, SQUARE.exterior.coords[0]]  # six, so that pairs and triples both fit
    points = ",".join(f"{x},{y}{height}" for x, y in corners)
    outer = f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"
    outline = f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs></Polygon>"
    assert areas(kml(f"<name>Plains</name>{outline}"))["Plains"].equals(SQUARE)


@pytest.mark.parametrize("character_set", ["Neutral", "WindowsLatin1"])
def test_a_mif_with_byte_order_marks(character_set):
    mif = MIF.replace("Neutral", character_set).replace("  Code Integer\n", "").replace("Columns 2", "Columns 1")
    parts = {"a.mif": mif.encode("utf-8-sig"), "a.mid": '"Café"\n"Label"\n"Isle"\n'.encode("utf-8-sig")}
    assert list(areas(zipped(parts))) == ["Café", "Isle"]


@pytest.mark.parametrize(("kind", "empty"), [("Date", "00000000"), ("DateTime", "0" * 17)])
def test_an_empty_date_in_a_mif(kind, empty):
    mid = "".join(f'{empty},"{name}"\n' for name in ("Plains", "Label", "Isle"))
    assert list(areas(zipped({"a.mif": MIF.replace("Code Integer", f"Made {kind}"), "a.mid": mid}))) == [
        "Plains",
        "Isle",
    ]
