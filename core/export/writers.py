"""Tables as CSV, GeoJSON and NetCDF, for the command line and for downloads."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from core.dataset.record import About
from core.errors import FiretailError
from core.files import NETCDF_LOCK, netcdf_name
from core.geography.sites import Sites
from core.study.settings import Settings

Shapes = Sequence[shapely.Geometry]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LONG_FRAME_ROWS = 10_000
_LAYER_COLUMNS = ("date", "window", "season", "clusters", "layer")


def provenance(name: str, about: About, settings: Settings | None) -> dict[str, str]:
    described = {"study": name, "variable": about.label, "units": about.units}
    if settings:
        described["settings"] = settings.summary
    return described | {"source": "SYNTHETIC DATA, not observations. " * about.synthetic + about.origin}


def write_csv(frames: Iterable[pd.DataFrame], stream: TextIO) -> None:
    for index, frame in enumerate(frames):
        frame = _as_text(frame)
        if index == 0:
            stream.write(_csv_text(frame[:0], header=True))
        is_long = len(frame) > _LONG_FRAME_ROWS and len(frame.columns) > 1
        stream.write(_csv_text_by_distinct_cells(frame) if is_long else _csv_text(frame))


def _csv_text(frame: pd.DataFrame, header: bool = False) -> str:
    return frame.to_csv(index=False, header=header, lineterminator="\n")


def _csv_text_by_distinct_cells(frame: pd.DataFrame) -> str:
    """The same text as pandas writes, but each distinct cell of a column is formatted only once."""
    columns = []
    for _, column in frame.items():
        if column.dtype.kind == "f" and isinstance(column.dtype, np.dtype):
            codes, bits = pd.factorize(column.to_numpy().view(f"i{column.dtype.itemsize}"))  # -0.0 is not 0.0
            numbers = bits.view(column.dtype)
            cells = np.where(np.isnan(numbers), "", numbers.astype(str)).tolist()
        elif pd.api.types.infer_dtype(column) in ("string", "integer", "boolean") and not column.hasnans:
            codes, distinct = pd.factorize(column)
            cells = [_quoted(str(cell)) for cell in distinct.tolist()]
        else:
            return _csv_text(frame)
        columns.append(pa.array(cells, pa.string()).take(codes))
    rows = pc.binary_join_element_wise(*columns, ",")
    return "\n".join([*rows.to_pylist(), ""])


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search('[,"\n]', cell) else cell


def write_geojson(parts: Iterable[tuple[pd.DataFrame, Shapes]], about: dict[str, str], stream: TextIO) -> None:
    """One collection from many frames, of which only one is in memory at a time."""
    stream.write(f'{{"type": "FeatureCollection", "about": {json.dumps(about)}, "features": [')
    separator = ""
    for frame, shapes in parts:
        if frame.empty:
            continue
        geometries = shapely.to_geojson(shapely.orient_polygons(np.array(shapes, object)))
        rows = frame.to_json(orient="records", lines=True, double_precision=7).splitlines()
        for geometry, row in zip(geometries, rows, strict=True):
            stream.write(f'{separator}{{"type": "Feature", "geometry": {geometry or "null"}, "properties": {row}}}')
            separator = ",\n"
    stream.write("]}\n")


def site_shapes(frame: pd.DataFrame, sites: Sites) -> Shapes:
    """Each row's cell, or its station's point."""
    lon, lat = frame["lon"].to_numpy(), frame["lat"].to_numpy()
    if sites.spacing is None:
        return shapely.points(lon, lat)
    down, across = np.array(sites.spacing) / 2
    return shapely.box(lon - across, lat - down, lon + across, lat + down)


def write_netcdf_table(frame: pd.DataFrame, sites: Sites, about: dict[str, str], path: Path) -> None:
    """Rows for a grid's cells become latitude × longitude layers, which GIS tools open as rasters."""
    frame = frame.reset_index(drop=True)
    if "date" in frame:
        frame = frame.assign(date=pd.to_datetime(frame["date"]))
    layers = [name for name in _LAYER_COLUMNS if name in frame]
    if sites.spacing and {"lat", "lon"} <= set(frame) and not frame.duplicated([*layers, "lat", "lon"]).any():
        numbers = frame.set_index([*layers, "lat", "lon"]).select_dtypes(["number", "bool"])
        table = numbers.drop(columns="synthetic", errors="ignore").astype(np.float32).to_xarray()
        steps = zip(("lat", "lon"), sites.spacing, strict=True)
        table = table.reindex({axis: _whole_axis(np.unique(frame[axis]), abs(step)) for axis, step in steps})
    else:
        table = frame.rename_axis("row").astype(dict.fromkeys(frame.select_dtypes("string"), object)).to_xarray()
    for name, standard, units in (("lat", "latitude", "degrees_north"), ("lon", "longitude", "degrees_east")):
        if name in table.variables:
            table[name].attrs.update(standard_name=standard, units=units)
    table.attrs.update(about)
    # Text is stored as characters, since NetCDF cannot compress strings.
    packing = {name: {"zlib": True} | ({"dtype": "S1"} if table[name].dtype == object else {}) for name in table}
    try:
        with NETCDF_LOCK, netcdf_name(path) as plain:
            table.to_netcdf(plain, engine="netcdf4", encoding=packing)
    except RuntimeError as error:
        raise FiretailError(f"Could not write the NetCDF file ({error}). Check that the disk has room.") from error


def _whole_axis(present: np.ndarray, step: float) -> np.ndarray:
    """With the lines that have no cell, such as those across a strait: a raster needs even steps."""
    counts = np.maximum(np.rint(np.diff(present) / step).astype(int), 1)
    runs = [np.linspace(present[i], present[i + 1], count, endpoint=False) for i, count in enumerate(counts)]
    return np.concatenate([*runs, present[-1:]])


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.rename(columns=_harmless)
    for name in frame.select_dtypes(["object", "string", "category"]):
        texts = (text for text in frame[name].unique() if isinstance(text, str))
        if risky := {text: safe for text in texts if (safe := _harmless(text)) != text}:
            frame[name] = frame[name].astype(object).replace(risky)
    return frame


def _harmless(cell: object) -> object:
    """A spreadsheet would run a name such as =HYPERLINK(...); a leading apostrophe keeps it as text."""
    if not isinstance(cell, str):
        return cell
    # The CSV writer quotes a line feed but not a carriage return, which would start a new row.
    return "'" * _looks_like_formula(cell) + cell.replace("\r", "\n")


def _looks_like_formula(text: str) -> bool:
    is_number = text.removeprefix("-").replace(".", "", 1).isdecimal()
    return (text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS)) and not is_number
