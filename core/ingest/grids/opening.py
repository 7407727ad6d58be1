"""NetCDF and GRIB files opened lazily, with packed and fill values decoded."""

import contextlib
import logging
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace

import netCDF4
import numpy as np
import xarray as xr

from core.errors import FiretailError
from core.files import NETCDF_LOCK, netcdf_name
from core.ingest.grids.axes import find_time
from core.ingest.grids.classic import declared_size
from core.ingest.grids.mappings import is_mapping, mappings_in
from core.ingest.grids.positions import MAPPINGS, is_position
from core.ingest.grids.ragged import as_dense
from core.ingest.grids.times import BOUNDS
from core.ingest.grids.wrf import from_wrf
from core.ingest.limits import check_coordinate
from core.ingest.roles import role_of
from core.ingest.sources import Source

VALID_RANGE = "firetail_valid_range"
FLAGS = "firetail_flags"
_CELL_CORNERS = re.compile(r"_(bnds|bounds|vertices)$|^(bounds|vertices)_")


@contextlib.contextmanager
def open_variables(source: Source) -> Iterator[dict[str, xr.DataArray]]:
    """The file's variables by name. Nothing is read until it is indexed."""
    with NETCDF_LOCK, contextlib.ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        with reading(source):
            files = _open_grib(source) if source.format == "grib" else [_open_netcdf(source)]
        variables: dict[str, xr.DataArray] = {}
        for file in files:
            stack.enter_context(file)
            # Some writers do not mark their coordinates as such.
            file = file.set_coords([name for name, each in file.data_vars.items() if _is_coordinate(str(name), each)])
            with reading(source):
                file = _with_fixed_positions(from_wrf(_with_bounds(as_dense(file, source.name))))
            mappings = mappings_in(file)
            for name, coordinate in file.coords.items():
                check_coordinate(source.name, str(name), coordinate.size)
            for name, variable in file.data_vars.items():
                name = variable.attrs.get("GRIB_shortName", name) if name == "unknown" else name
                if name in variables:
                    raise FiretailError(
                        f"{source.name} holds {name!r} on several kinds of level or step. Save one to a file."
                    )
                variable.attrs[MAPPINGS] = mappings
                ancillary = str(variable.attrs.get("ancillary_variables", "")).split()
                variable.attrs[FLAGS] = tuple(
                    key for key in ancillary if key in file and "flag_meanings" in file[key].attrs
                )
                variables[f"{source.group}/{name}" if source.group else str(name)] = variable
        yield variables


def with_groups(source: Source) -> list[Source]:
    """A NetCDF file's groups are read as files of their own."""

    def paths(group: netCDF4.Dataset) -> list[str]:
        return [path for child in group.groups.values() for path in (child.path, *paths(child))]

    if source.format != "netcdf":
        return [source]
    with NETCDF_LOCK, reading(source):
        _check_size(source)
        with netcdf_name(source.path) as name, netCDF4.Dataset(name) as file:
            return [source, *(replace(source, group=path) for path in paths(file))]


def _is_coordinate(name: str, variable: xr.DataArray) -> bool:
    names_stations = variable.ndim <= 1 and ("cf_role" in variable.attrs or role_of(name) == "site")
    return name.casefold() in ("time", "valid_time") or is_position(name, variable) or names_stations


def _with_fixed_positions(file: xr.Dataset) -> xr.Dataset:
    """WRF, and files joined along time, repeat the positions at every step. Those that do move stay as they are."""
    for name, axis in list(file.coords.items()):
        if (
            axis.ndim == 3
            and is_position(str(name), axis)
            and (time := find_time(axis)) is not None
            and time.size
            and time.ndim
        ):
            first, *later = (axis.variable.isel({time.dims[0]: step}).load() for step in (0, time.size // 2, -1))
            if all(first.equals(other) for other in later):
                file = file.assign_coords({name: first})
    return file


def _with_bounds(file: xr.Dataset) -> xr.Dataset:
    for name, axis in file.coords.items():
        for bounds in (axis.attrs.get("bounds"), f"{name}_bnds", f"{name}_bounds"):
            if " since " in str(axis.attrs.get("units")) and bounds in file.variables:
                file[name].attrs[BOUNDS] = file[bounds].transpose(*axis.dims, ...).to_numpy()
                file = file.drop_vars(bounds)
    # The corners of the cells describe the grid, and are not values on it.
    named = {variable.attrs.get("bounds") for variable in file.variables.values()}
    return file.drop_vars([name for name in file.data_vars if name in named or _CELL_CORNERS.search(str(name))])


@contextlib.contextmanager
def reading(source: Source) -> Iterator[None]:
    """Around calls into the format's libraries, which report a damaged file with errors of every type."""
    try:
        yield
    except (FiretailError, MemoryError):
        raise
    except Exception as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0][:120]
        raise _damaged(source, reason) from error


def _damaged(source: Source, reason: str) -> FiretailError:
    return FiretailError(f"{source.name} is damaged or cut short ({reason}). Download or export it again.")


def _check_size(source: Source) -> None:
    with source.path.open("rb") as stream:
        size = declared_size(stream)
    if size > source.path.stat().st_size:
        raise _damaged(source, f"it should be {size:,} bytes long")


def _open_netcdf(source: Source) -> xr.Dataset:
    _check_size(source)
    with contextlib.ExitStack() as stack:
        with netcdf_name(source.path) as name:
            whole = stack.enter_context(netCDF4.Dataset(name))
        stored = _open_group(source, whole[source.group] if source.group else whole)
        for variable in stored.variables.values():
            _declare_default_fill(variable)
            _note_valid_range(variable)
        file = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
        file.set_close(stack.pop_all().close)
    return file


def _open_group(source: Source, group: netCDF4.Dataset) -> xr.Dataset:
    """With the coordinates that it takes from the groups above."""
    for name, dimension in group.dimensions.items():  # xarray loads every axis as it opens a file
        check_coordinate(source.name, name, len(dimension))
    stored = xr.open_dataset(xr.backends.NetCDF4DataStore(group), decode_cf=False, cache=False)
    if group.parent is not None:
        above = _open_group(source, group.parent)
        bounds = {variable.attrs.get("bounds") for variable in above.variables.values()}
        for key in above.variables:
            is_shared = key in above.dims or key in bounds or _is_coordinate(str(key), above[key])
            is_shared = is_shared or is_mapping(above[key].attrs)
            fits = all(stored.sizes.get(dimension, size) == size for dimension, size in above[key].sizes.items())
            if is_shared and fits and key not in stored.variables:
                stored[key] = above.variables[key]
    return stored


def _note_valid_range(variable: xr.Variable) -> None:
    """In unpacked values. By the convention it is given in packed ones, but a range of another type is not."""
    attrs = variable.attrs
    if {"valid_range", "valid_min", "valid_max"} & set(attrs) and variable.dtype.kind in "iuf":
        ends = attrs.get("valid_range", [attrs.get("valid_min"), attrs.get("valid_max")])
        if np.size(ends) == 2 and not any(isinstance(end, str) for end in ends) and "_Unsigned" not in attrs:
            scale = float(attrs.get("scale_factor", 1))
            offset = float(attrs.get("add_offset", 0))
            limits = np.array(
                [far if end is None else end for end, far in zip(ends, (-np.inf, np.inf), strict=True)], float
            )
            if variable.dtype.kind == "f" or not any(isinstance(end, np.floating) for end in ends):
                limits = np.sort(limits * scale + offset)
            packing_error = 0 if variable.dtype.kind == "f" else abs(scale) / 2
            slack = packing_error + 1e-6 * np.abs(limits)
            attrs[VALID_RANGE] = limits + slack * [-1, 1]


def _declare_default_fill(variable: xr.Variable) -> None:
    """Unpacking would turn the format's own mark for an unwritten value into a plausible number."""
    is_packed = variable.dtype.kind in "iu" and variable.dtype.itemsize > 1 and "scale_factor" in variable.attrs
    if is_packed and not {"_FillValue", "missing_value", "_Unsigned"} & set(variable.attrs):
        variable.attrs["_FillValue"] = variable.dtype.type(netCDF4.default_fillvals[variable.dtype.str[1:]])


def _open_grib(source: Source) -> list[xr.Dataset]:
    try:
        import cfgrib
    except (ImportError, RuntimeError):
        raise FiretailError(
            f"{source.name} is GRIB, which needs an extra: run `pip install cfgrib` in Firetail's environment."
        ) from None
    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    # cfgrib's index files are pickles: with no index path, none is read or written.
    settings = {"indexpath": "", "errors": "raise", "time_dims": ("valid_time",), "read_keys": ["stepRange"]}
    return cfgrib.open_datasets(
        str(source.path), backend_kwargs=settings, decode_times=False, decode_timedelta=False, cache=False
    )
