"""Tables, and the files that they become."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.errors import FiretailError
from core.export.files import ENDINGS, Export
from core.export.requests import Request, prepare_export
from core.export.shapes import RowShapes
from core.export.writers import provenance
from core.files import replacing
from core.study.caveats import Caveat, by_weight
from core.study.settings import Settings
from core.study.study import FittedStudy

if TYPE_CHECKING:
    import pandas as pd
    import shapely

__all__ = ["Request", "StudyTables", "prepare_export", "replacing"]


class StudyTables:
    """A study's tables."""

    _study: FittedStudy

    def table(
        self,
        name: str,
        *,
        level: float | str | None = None,
        share: float | None = None,
        first: int | None = None,
        second: int | None = None,
        climate: str | int | None = None,
    ) -> pd.DataFrame:
        """Build a table, as `firetail export` writes it. docs/commands.md lists the columns.

        Parameters
        ----------
        name
            Such as "regions", "risk", "change", "margins", "returns", "extent", "seasons" or "outlook".
        level, share
            For "regions" and "extent": a level in the data's units, or "98%" for each site's own; and a share of the
            area, 0 to 1. "seasons" and "outlook" take a level too.
        first, second
            For "change": the two windows. By default, the earliest and the latest.
        climate
            For "regions", and for "returns" and "extent" in place of every window: "now" (the ten seasons after the
            record), a year, or a level of global warming such as "+2C".

        Examples
        --------
        >>> list(open_study("stations").table("change", first=2007, second=2016).columns[:7])
        ['clusters', 'cluster', 'from', 'to', 'change', 'low', 'high']
        """
        request = Request(self._study.name, name, first=first, second=second, level=level, share=share, climate=climate)
        return prepare_export(request, self._study).to_frame()

    def as_file(
        self,
        table: pd.DataFrame,
        ending: str,
        *,
        title: str = "",
        caveats: Sequence[Caveat] = (),
        shapes: Sequence[shapely.Geometry] | None = None,
        settings: Settings | None = None,
    ) -> bytes:
        """Give the content of a file that holds a table of this study's results, with their source and caveats.

        Parameters
        ----------
        table
            Any rows. The caveats in its `attrs` go with it.
        ending
            "xlsx", "csv", "geojson" or "nc". A CSV has no room for notes, so it gives its source in further columns.
        title, caveats
            What the table is, and what else its reader should know.
        shapes
            For GeoJSON, each row's geometry in degrees. By default, that of the row's site, pair or region.
        settings
            Those of a refit, if the numbers are not the study's own.

        Examples
        --------
        >>> import io, pandas
        >>> study = open_study("stations")
        >>> workbook = study.as_file(study.table("sites"), "xlsx")
        >>> list(pandas.read_excel(io.BytesIO(workbook), sheet_name=None))
        ['Table', 'About']
        """
        if f".{ending}" not in ENDINGS:
            raise FiretailError(f"A table can be written as csv, xlsx, geojson or nc, not '{str(ending)[:40]}'.")
        study = self._study
        about = ({"title": title} if title else {}) | provenance(study.name, study.about, settings or study.settings)
        if ending == "csv":
            table = table.assign(**about)
        elif study.about.synthetic:
            table = table.assign(synthetic=True)
        content = Export(
            frames=[table],
            sites=study.sites,
            about=about,
            shapes=RowShapes(study.sites, study.resolutions) if shapes is None else lambda _: shapes,
            caveats=by_weight([*caveats, *table.attrs.get("caveats", ())]),
        ).to_bytes(f".{ending}")
        return codecs.BOM_UTF8 + content if ending == "csv" else content  # Excel reads UTF-8 only with the mark
