"""`firetail export`: a table by name, to a stream or to a file of the kind that its ending names."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import shapely

from core.errors import FiretailError, NoDailyValuesError
from core.export import tables, writers
from core.export.drivers import drivers_table
from core.export.return_levels import returns_table
from core.export.seasons import outlook_table, seasons_table
from core.files import replacing
from core.geography.sites import Sites
from core.memo import cached_property
from core.questions.checks.paper import beside_paper
from core.questions.planning.climates import climate_caveats, find_climate
from core.storage.library import daily_values, find_dataset, namesake_warning, open_study
from core.study.level import parse_level
from core.study.study import FittedStudy
from core.wording import some

_PLAIN_TABLES: dict[str, Callable[[FittedStudy], tables.Frames]] = {
    "sites": tables.sites_table,
    "margins": tables.margins_table,
    "edges": tables.edges_table,
    "pairs": tables.pairs_table,
    "risk": tables.risk_table,
    "drivers": drivers_table,
    "paper": lambda study: iter([beside_paper(study)]),
}
_STORED_RISK_TABLES = ("risk", "change")
TABLES = ("values", *_PLAIN_TABLES, "change", "extent", "returns", "seasons", "outlook")


@dataclass(frozen=True)
class Request:
    name: str
    table: str
    first: int | None = None
    second: int | None = None
    level: float | str | None = None
    share: float | None = None
    climate: str | int | None = None


@dataclass(frozen=True, eq=False)
class Export:
    frames: tables.Frames
    sites: Sites
    about: dict[str, str]
    study: FittedStudy | None
    remarks: tuple[str, ...] = ()
    """What to tell the person who asked for it."""

    def to_stream(self, stream: TextIO) -> None:
        writers.write_csv(self.frames, stream)

    def to_frame(self) -> pd.DataFrame:
        """With the types that pandas gives the CSV: numbers of 64 bits, and NaN for no text."""
        frame = pd.concat(self.frames, ignore_index=True)
        wide = {"f": np.float64, "i": np.int64}
        frame = frame.astype({name: wide[kind.kind] for name, kind in frame.dtypes.items() if kind.kind in wide})
        for name in frame.select_dtypes(["object", "string"]):
            is_empty = frame[name] == ""
            frame[name] = np.nan if is_empty.all() else frame[name].mask(is_empty)
        return frame

    def to_file(self, path: Path) -> None:
        ending = path.suffix.lower()
        if ending not in (".csv", ".nc", ".geojson"):
            raise FiretailError(f"--output must end in .csv, .nc or .geojson, not '{path.name}'.")
        with replacing(path) as scratch:
            if ending == ".nc":
                writers.write_netcdf_table(pd.concat(self.frames), self.sites, self.about, scratch)
                return
            with scratch.open("w", encoding="utf-8", newline="") as stream:
                if ending == ".csv":
                    self.to_stream(stream)
                else:
                    parts = ((frame, self._shapes(frame)) for frame in self.frames)
                    writers.write_geojson_parts(parts, self.about, stream)

    def _shapes(self, frame: pd.DataFrame) -> writers.Shapes:
        if "lat" in frame:
            return writers.site_shapes(frame, self.sites)
        if "site_a" in frame:
            ends = np.stack([self._site_index.get_indexer(frame[end]) for end in ("site_a", "site_b")], axis=1)
            return shapely.linestrings(np.stack([self.sites.lon[ends], self.sites.lat[ends]], axis=-1))
        if "cluster" not in frame or self.study is None:
            raise FiretailError("This table has no places to draw. Export it as .csv.")
        places = zip(frame["clusters"], frame["cluster"], strict=True)
        return [self._region_shapes[count][cluster - 1] for count, cluster in places]

    @cached_property
    def _site_index(self) -> pd.Index:
        return pd.Index(self.sites.ids)

    @cached_property
    def _region_shapes(self) -> dict[int, writers.Shapes]:
        assert self.study
        return {key: found.shapes(self.sites) for key, found in self.study.resolutions.items()}


def prepare_export(request: Request) -> Export:
    if request.table not in TABLES:
        raise FiretailError(f"There is no table named '{request.table}'. The tables are: {', '.join(TABLES)}.")
    if request.table != "change" and (request.first, request.second) != (None, None):
        raise FiretailError("--from and --to go with --table change.")
    if request.table != "extent" and request.share is not None:
        raise FiretailError("--level and --share go with --table extent.")
    if request.table not in ("extent", "seasons", "outlook") and request.level is not None:
        raise FiretailError("--level and --share go with --table extent. --level also goes with seasons and outlook.")
    if request.table not in ("extent", "returns") and request.climate is not None:
        raise FiretailError("--climate goes with --table returns or --table extent.")
    study = None
    if request.table == "values":
        dataset = find_dataset(request.name)
        frames, sites, about = tables.values_table(dataset), dataset.sites, dataset.about
    else:
        study = open_study(request.name)
        frames = (_with_district_names(study, frame) for frame in _study_table(study, request))
        sites, about = study.sites, study.about
    marked = (frame.assign(synthetic=about.synthetic) for frame in frames)
    described = writers.provenance(request.name, about, study.settings if study else None)
    return Export(marked, sites, described, study, _remarks(study, request) if study else ())


def _remarks(study: FittedStudy, request: Request) -> tuple[str, ...]:
    table = request.table
    remarks = [study.advice] if table in ("extent", "returns") and study.advice else []
    if table != "extent" and (warning := namesake_warning(study.name)):  # that table's own remark includes it
        remarks.append(warning)
    if table in _STORED_RISK_TABLES and study.as_stored:
        borrowing = some(region.name for found in study.districts for region in found.regions if region.borrowed)
        remarks.append(
            f"An earlier version mixed sites from outside these districts into their risks: {borrowing}. The table "
            f"gives what was stored. `firetail precompute {study.name}` gives each a risk from its own sites."
        )
    if request.climate is not None:
        remarks += climate_caveats(study, find_climate(study, request.climate), np.arange(len(study.sites)))
    if table == "extent":
        try:
            daily_values(study)
        except NoDailyValuesError as error:
            remarks.append(f"`days_observed` is left empty. {error}")
    return tuple(remarks)


def _with_district_names(study: FittedStudy, frame: pd.DataFrame) -> pd.DataFrame:
    """A district's `clusters` and `cluster` are only keys, so a study that has any also names them."""
    titles = {key: found.title if key < 0 else "" for key, found in study.resolutions.items()}
    if "cluster" not in frame or not any(titles.values()):
        return frame
    if "region" not in frame:  # such a frame holds one fit, or none
        places = frame[["clusters", "cluster"]].head(1).to_numpy().tolist()
        frame = frame.assign(region="".join(study.resolutions[key].names[number - 1] for key, number in places))
    return frame.assign(districts=frame["clusters"].map(titles))


def _study_table(study: FittedStudy, request: Request) -> tables.Frames:
    if request.table in _STORED_RISK_TABLES:
        study = study.as_stored or study
    if request.table == "change":
        first = study.windows[0] if request.first is None else study.window(request.first)
        second = study.windows[-1] if request.second is None else study.window(request.second)
        if first == second:
            raise FiretailError(
                f"A change needs two different windows, and both of these start in {first.first}. "
                + ("Choose --from and --to." if len(study.windows) > 1 else "Precompute with a shorter --window.")
            )
        return tables.change_table(study, first, second)
    climate = None if request.climate is None else find_climate(study, request.climate)
    if request.table == "returns":
        return returns_table(study, climate)
    if request.table == "extent":
        if request.level is None:
            raise FiretailError("--table extent needs --level, such as --level 50 --share 0.5, or --level 98%.")
        share = 0.5 if request.share is None else request.share
        return tables.extent_table(study, parse_level(request.level), share, climate)
    if request.table == "seasons":
        return seasons_table(study, request.level)
    if request.table == "outlook":
        return outlook_table(study, request.level)
    return _PLAIN_TABLES[request.table](study)
