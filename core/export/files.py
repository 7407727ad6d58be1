"""A table on its way out. Commands, Python and the pages' downloads all end here."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.export import writers
from core.files import replacing
from core.geography.sites import Sites
from core.study.caveats import Caveat, note_of

ENDINGS = (".csv", ".nc", ".geojson", ".xlsx")


@dataclass(frozen=True, eq=False)
class Export:
    frames: Iterable[pd.DataFrame]
    """The rows, in parts, of which only one need be in memory. They can be read once."""
    sites: Sites
    about: dict[str, str]
    shapes: Callable[[pd.DataFrame], writers.Shapes]
    """Gives a part's geometry, one for each row."""
    caveats: tuple[Caveat, ...] = ()
    """Of the numbers. They go into every kind of file that has room for them."""
    remarks: tuple[str, ...] = ()
    """What else to tell the person who asked for it."""
    write_cube: Callable[[Path], None] | None = None
    """Writes NetCDF in pieces, for a table that is one large array."""

    def to_stream(self, stream: TextIO) -> None:
        writers.write_csv(self.frames, stream)

    def to_frame(self) -> pd.DataFrame:
        """With the types that pandas gives the CSV: numbers of 64 bits, and NaN for no text."""
        frame = pd.concat(self.frames, ignore_index=True)
        for name in frame.select_dtypes("number"):
            is_whole = frame[name].dtype.kind in "iu" and not frame[name].hasnans
            frame[name] = frame[name].astype(np.int64 if is_whole else np.float64)
        for name in frame.select_dtypes(["object", "string"]):
            is_empty = frame[name] == ""
            frame[name] = np.nan if is_empty.all() else frame[name].mask(is_empty)
        frame.attrs["caveats"] = self.caveats
        return frame

    def to_file(self, path: Path) -> None:
        ending = path.suffix.lower()
        if ending not in ENDINGS:
            raise FiretailError(f"--output must end in .csv, .nc, .geojson or .xlsx, not '{path.name}'.")
        with replacing(path) as scratch:
            self._write(scratch, ending)

    def to_bytes(self, ending: str) -> bytes:
        """`ending` is one of `ENDINGS`."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"table{ending}"
            self._write(path, ending)
            return path.read_bytes()

    def _write(self, path: Path, ending: str) -> None:
        about = self.about | ({"caveats": note_of(self.caveats)} if self.caveats else {})
        if ending == ".xlsx":
            from core.export.workbook import write_workbook  # openpyxl is slow to import

            write_workbook(self.frames, self.about, self.caveats, path)
        elif ending == ".nc" and self.write_cube:
            self.write_cube(path)
        elif ending == ".nc":
            writers.write_netcdf_table(pd.concat(self.frames), self.sites, about, path)
        else:
            with path.open("w", encoding="utf-8", newline="") as stream:
                if ending == ".csv":
                    self.to_stream(stream)
                else:
                    writers.write_geojson(((part, self.shapes(part)) for part in self.frames), about, stream)
