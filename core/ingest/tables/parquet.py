"""Parquet, written out as CSV so that it is read, checked and limited as any other table is."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import csv

from core.errors import FiretailError

MARK = b"PAR1"


def as_csv(name: str, path: Path) -> Iterator[bytes]:
    """The text in pieces. Folders such as `site=Sale/`, into which a table was partitioned, become columns again."""
    from pyarrow import parquet

    partitions = {key: unquote(text) for key, text in re.findall(r"([^/=]+)=([^/]+)/", name)}
    try:
        with parquet.ParquetFile(path) as file:
            fields = [field for field in file.schema_arrow if _is_of_use(field)]
            headings = [*map(_heading, fields), *partitions]
            for number, batch in enumerate(file.iter_batches(columns=[field.name for field in fields])):
                columns = [*map(_plain, batch.columns), *(pa.repeat(text, len(batch)) for text in partitions.values())]
                text = pa.BufferOutputStream()
                csv.write_csv(pa.table(columns, headings), text, csv.WriteOptions(include_header=number == 0))
                yield text.getvalue().to_pybytes()
    except (pa.ArrowException, OSError) as error:
        raise FiretailError(f"{name} is Parquet that is damaged or cut short. Export it again.") from error


def _is_of_use(field: pa.Field) -> bool:
    """Lists, bytes such as a geometry, and pandas's numbers for the rows are not."""
    kind = field.type
    if field.name.startswith("__index_level_") and pa.types.is_integer(kind):
        return False
    return not (pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType))


def _heading(field: pa.Field) -> str:
    units = (field.metadata or {}).get(b"units", b"").decode(errors="replace")
    return f"{field.name} ({units})" if units else field.name


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("s", column.type.tz), safe=False)
    return column
