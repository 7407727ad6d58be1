"""KML's placemarks. GDAL's full reader of KML follows links to other files and hosts, so it is not used."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from core.errors import FiretailError

FOLDER = "KML folder"
"""The property that holds the folders which set a placemark apart from others."""

_DEEPEST = 100
_OTHER_GEOMETRIES = ("Point", "LineString")
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)


def is_xml(content: bytes) -> bool:
    return content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def parse_kml(content: bytes) -> Element:
    """The document, with tags that have no namespace: ArcGIS writes prefixes that it never declares."""
    builder = TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > _DEEPEST:
            raise FiretailError("its KML is nested too deeply. Export it again.")
        builder.start(open_tags[-1], attributes)

    def refuse_entities(*_: object) -> None:
        raise FiretailError("it declares XML entities, which KML has no use for. Export it again.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(content.lstrip(), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise FiretailError(f"its XML is broken or cut short ({error}). Export it again as KML.") from error
    document = builder.close()
    if document.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise FiretailError("it is XML but not KML. Export it as KML or GeoJSON.")
    return document


def placemarks_in(document: Element) -> list[tuple[Element, str]]:
    """Each placemark with its folders, less those that hold every area and so tell none apart."""
    found = list(_walk(document, ()))
    of_areas = [set(folders) for placemark, folders in found if placemark.find(".//LinearRing") is not None]
    shared = set.intersection(*of_areas) if of_areas else set()
    return [(placemark, ", ".join(name for name in folders if name not in shared)) for placemark, folders in found]


def _walk(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if element.tag == "Placemark":
        yield element, folders
        return
    if element.tag in ("Folder", "Document") and (name := element.findtext("name", "").strip()):
        folders = (*folders, name)
    for child in element:
        yield from _walk(child, folders)


def geometry_of(placemark: Element) -> dict[str, Any]:
    """In GeoJSON's form. Of points and lines only the kind is kept."""
    bare_rings = placemark.findall("LinearRing/coordinates") + placemark.findall(
        ".//MultiGeometry/LinearRing/coordinates"
    )
    outlines = [_rings(polygon) for polygon in placemark.iter("Polygon")] + [[_positions(ring)] for ring in bare_rings]
    polygons = [{"type": "Polygon", "coordinates": rings} for rings in outlines]
    others = [
        {"type": kind, "coordinates": []} for kind in _OTHER_GEOMETRIES if placemark.find(f".//{kind}") is not None
    ]
    return {"type": "GeometryCollection", "geometries": polygons + others}


def properties_of(placemark: Element, folder: str) -> dict[str, str]:
    """Its name and its data, which ArcGIS writes only as a table in the description."""
    rows = _TABLE_ROW.findall(placemark.findtext("description", ""))
    properties = {html.unescape(key).strip(): html.unescape(value) for key, value in rows}
    properties |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    if "name" in properties:
        properties["name in data"] = properties.pop("name")
    return {"name": placemark.findtext("name", ""), **properties, FOLDER: folder}


def _rings(polygon: Element) -> list[list[list[float]]]:
    if not any(ring.text for ring in polygon.iter("coordinates")):
        return []
    (outer,) = polygon.findall("outerBoundaryIs//coordinates")
    return [_positions(ring) for ring in (outer, *polygon.findall("innerBoundaryIs//coordinates"))]


def _positions(ring: Element) -> list[list[float]]:
    written = " ".join((ring.text or "").split()).replace(", ", ",").replace(" ,", ",").split()
    positions = [[float(number) for number in position.strip(",").split(",")] for position in written]
    if all(len(position) <= 3 for position in positions):
        return positions
    # Only commas part the points, which may have heights or not. The wrong count mixes longitudes with latitudes.
    numbers = np.concatenate(positions)
    readings = [numbers.reshape(-1, count)[:, :2] for count in (2, 3) if len(numbers) % count == 0]
    return min(readings, key=lambda points: np.ptp(points, axis=0).sum()).tolist()
