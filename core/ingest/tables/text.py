"""A column before it is parsed."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from core.errors import FiretailError
from core.ingest.limits import FIRST_YEAR, LAST_YEAR
from core.memo import cached_property

_EARLIEST = np.datetime64(f"{FIRST_YEAR}-01-01")
_TOO_LATE = np.datetime64(f"{LAST_YEAR + 1}-01-01")


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Each distinct text is kept once, so that a long table takes little memory and is parsed quickly."""

    file: str
    name: str
    distinct: list[str] | pa.StringArray
    """The distinct cells, in order of first appearance. Arrow holds those of a table that was read in bulk."""
    codes: np.ndarray
    """For each row, an index into `distinct`."""
    lines: np.ndarray

    @classmethod
    def of(cls, file: str, name: str, cells: list[str], line: int) -> "TextColumn":
        """Cells that run along one line."""
        return cls(file, name, cells, np.arange(len(cells)), np.full(len(cells), line))

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells as Python strings, which a plain column of dates never needs to become."""
        return _as_list(self.distinct)

    @cached_property
    def iso_moments(self) -> np.ndarray | None:
        """The distinct cells as datetime64[s], if all are like 2009-02-07 or 2009-02-07 15:00."""
        try:
            cells = pa.array(self.distinct, pa.string()) if isinstance(self.distinct, list) else self.distinct
            cells[:3].cast(pa.timestamp("s"))  # a cast that fails is slow, so a few cells go first
            moments = cells.cast(pa.timestamp("s")).to_numpy()
        except (pa.ArrowInvalid, UnicodeError):
            return None
        return moments if len(moments) and moments.min() >= _EARLIEST and moments.max() < _TOO_LATE else None

    def take(self, rows: np.ndarray) -> "TextColumn":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, distinct=[self.texts[code] for code in used], codes=codes, lines=self.lines[rows])

    def place(self, text: str) -> str:
        line = self.lines[np.argmax(self.codes == self.texts.index(text))]
        return f"{self.file}, line {line}, column {self.name!r}"

    def error(self, text: str, problem: str) -> FiretailError:
        return FiretailError(f"{self.place(text)}: {repr(text[:60]) if text else 'an empty cell'} {problem}")

    def samples(self, count: int) -> list[str]:
        return [text for text in _as_list(self.distinct[: count + 1]) if text][:count]


def _as_list(cells: list[str] | pa.StringArray) -> list[str]:
    return cells if isinstance(cells, list) else cells.to_pylist()
