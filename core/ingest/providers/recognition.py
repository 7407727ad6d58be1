"""Which provider made a file, told from its content."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import replace

from core.errors import FiretailError
from core.ingest.providers import bureau, campbell, era5, ghcn, gsod, iowa, meteostat, open_meteo, power, silo, thredds
from core.ingest.sources import Source, check_table_bytes
from core.ingest.tables.rows import Sheet, read_sheets

_TOP_ROWS = 120
_FROM_ROWS = (campbell, bureau, silo, power, open_meteo, thredds, era5, iowa, gsod, ghcn, meteostat)
_FROM_JSON = (silo, power, open_meteo)


def provider_sheets(source: Source, encoding: str | None) -> Iterator[Sheet]:
    """The file's sheets: tidied, if a known provider made it. Notes that hold no data give none."""
    if source.format == "json":
        yield from _json_sheets(source)
        return
    for sheet in read_sheets(source, encoding):
        top = list(itertools.islice(sheet.rows, _TOP_ROWS))
        sheet = replace(sheet, rows=itertools.chain(top, sheet.rows))
        lines = [[cell.strip() for cell in cells] for _, cells in top if any(cells)] or [[""]]
        provider = next((each for each in _FROM_ROWS if each.recognises(lines)), None)
        yield from provider.tidy(sheet, lines) if provider else [sheet]


def _json_sheets(source: Source) -> Iterator[Sheet]:
    check_table_bytes(source.name, source.path.stat().st_size)
    blank = Sheet(source.name, source.name, iter(()), is_optional=True)
    try:
        document = json.loads(source.path.read_bytes())
        found = (
            sheets for each in _FROM_JSON if (sheets := each.from_json(replace(blank, is_optional=False), document))
        )
        yield from next(found, [blank])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FiretailError(
            f"{source.name} is JSON that is broken or cut short. Download it again, or as CSV."
        ) from error
