"""MapInfo's TAB and MIF, read by GDAL through pyogrio.

GDAL picks a driver by a file's content, and some drivers open the files and addresses that it names. pyogrio cannot
limit that for one call, so GDAL runs in a process of its own that has MapInfo's driver alone. A damaged file that
crashes it then does no harm either.
"""

import codecs
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

DRIVER = "MapInfo File"
TAB_PARTS = (".tab", ".dat", ".dbf", ".map", ".id")
MIF_PARTS = (".mif", ".mid")

_MOST_SECONDS = 120
_OPENS_OTHER_TABLES = re.compile(rb"^\W*(open\s+table|create\s+view)|isseamless", re.IGNORECASE | re.MULTILINE)


class UnreadableError(Exception):
    """Its message is a phrase that follows the table's name."""


def is_mif(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*version\s+\d+", content[:200], re.IGNORECASE))


def read_tables(tables: list[dict[str, bytes]], most: int) -> list[dict[str, Any]]:
    """For each table's parts by suffix: its `crs` and up to `most` `features` as (WKB in hex, properties) pairs."""
    import pyogrio

    with tempfile.TemporaryDirectory(prefix="firetail-") as folder:
        # The names are ours, so that nothing in an archive becomes a path.
        names = []
        for number, parts in enumerate(tables):
            suffixes = _suffixes_of(parts)
            names.append(f"{number}{suffixes[0]}")
            for suffix in parts.keys() & suffixes:
                (Path(folder) / f"{number}{suffix}").write_bytes(_unmarked(parts, suffix))
        skipped = [*(pyogrio.list_drivers().keys() - {DRIVER}), *re.split("[, ]", os.environ.get("GDAL_SKIP", ""))]
        try:
            finished = subprocess.run(
                [sys.executable, "-P", __file__, str(most), *names],
                cwd=folder,
                env=os.environ | {"GDAL_SKIP": ",".join(filter(None, skipped))},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_MOST_SECONDS,
                check=True,
            )
            return json.loads(finished.stdout)
        except (subprocess.SubprocessError, ValueError) as error:
            raise UnreadableError("is damaged or cut short. Export it again.") from error


def _unmarked(parts: dict[str, bytes], suffix: str) -> bytes:
    """GDAL takes a byte-order mark for text. The mark means UTF-8, whatever character set the header names."""
    content = parts[suffix].removeprefix(codecs.BOM_UTF8) if suffix in (".tab", *MIF_PARTS) else parts[suffix]
    if suffix == ".mif" and parts.get(".mid", b"").startswith(codecs.BOM_UTF8):
        return re.sub(rb'(?i)charset\s+"[^"]*"', b'Charset "Neutral"', content, count=1)
    return content


def _suffixes_of(parts: dict[str, bytes]) -> tuple[str, ...]:
    if ".tab" not in parts:
        return MIF_PARTS
    if _OPENS_OTHER_TABLES.search(parts[".tab"].replace(b"\r", b"\n")):
        raise UnreadableError("is a view of other tables. In MapInfo, save a copy of it as one table.")
    if lacking := [suffix for suffix in (".dbf" if ".dbf" in parts else ".dat", ".map", ".id") if suffix not in parts]:
        raise UnreadableError(f"lacks its {' and '.join(lacking)}. Zip the .tab together with its .dat, .map and .id.")
    return TAB_PARTS


def _read_with_gdal(name: str, most: int) -> dict[str, Any]:
    import pyogrio.raw

    if set(pyogrio.list_drivers()) != {DRIVER}:
        raise RuntimeError("GDAL has other drivers than MapInfo's")

    def read(encoding: str | None) -> tuple[int, Any]:
        info = pyogrio.read_info(name, encoding=encoding)
        # Dates name nothing, and MapInfo writes an empty one as 00000000, which cannot be parsed.
        undated = [field for field, kind in zip(info["fields"], info["dtypes"], strict=True) if "date" not in kind]
        return info["features"], pyogrio.raw.read(name, max_features=most, columns=undated, encoding=encoding)

    try:
        count, (about, _, shapes, columns) = read(None)
    except UnicodeDecodeError:  # what a table whose character set is "Neutral" holds, if it came from Windows
        count, (about, _, shapes, columns) = read("cp1252")
    if len(shapes) < min(most, count):
        raise EOFError("some features could not be read")
    fields = {key: column.tolist() for key, column in zip(about["fields"], columns, strict=True)}
    features = [
        (
            shape and shape.hex(),
            {key: values[row] for key, values in fields.items() if isinstance(values[row], str | int)},
        )
        for row, shape in enumerate(shapes)
    ]
    return {"crs": about["crs"], "features": features}


if __name__ == "__main__":
    json.dump([_read_with_gdal(name, int(sys.argv[1])) for name in sys.argv[2:]], sys.stdout)
