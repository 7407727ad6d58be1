"""NetCDF and GRIB files opened lazily, with packed and fill values decoded."""

import contextlib
import logging
import warnings
from collections.abc import Iterator

import netCDF4
import xarray as xr

from core.data.grids.axes import AXIS_NAMES
from core.data.grids.classic import declared_size
from core.data.limits import check_coordinate
from core.data.sources import Source
from core.errors import FiretailError
from core.files import NETCDF_LOCK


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
            file = file.set_coords([name for name in file.data_vars if str(name).casefold() in AXIS_NAMES])
            for name, coordinate in file.coords.items():
                check_coordinate(source.name, str(name), coordinate.size)
            for name, variable in file.data_vars.items():
                name = variable.attrs.get("GRIB_shortName", name) if name == "unknown" else name
                if name in variables:
                    raise FiretailError(
                        f"{source.name} holds {name!r} on several kinds of level or step. Save one to a file."
                    )
                variables[str(name)] = variable
        yield variables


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


def _open_netcdf(source: Source) -> xr.Dataset:
    with source.path.open("rb") as stream:
        size = declared_size(stream)
    if size > source.path.stat().st_size:
        raise _damaged(source, f"it should be {size:,} bytes long")
    with contextlib.ExitStack() as on_failure:
        store = on_failure.enter_context(contextlib.closing(xr.backends.NetCDF4DataStore.open(source.path)))
        for name, dimension in store.ds.dimensions.items():  # xarray loads every axis as it opens a file
            check_coordinate(source.name, name, len(dimension))
        stored = xr.open_dataset(store, decode_cf=False, cache=False)
        for variable in stored.variables.values():
            _declare_default_fill(variable)
        file = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
        on_failure.pop_all()
    return file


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
    settings = {"indexpath": "", "errors": "raise", "time_dims": ("valid_time",)}
    return cfgrib.open_datasets(
        str(source.path), backend_kwargs=settings, decode_times=False, decode_timedelta=False, cache=False
    )
