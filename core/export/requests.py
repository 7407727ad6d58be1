"""`firetail export`: a table by name, checked against what that table takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError
from core.export import tables, writers
from core.export.drivers import drivers_table
from core.export.files import Export
from core.export.return_levels import returns_table
from core.export.seasons import outlook_table, seasons_table
from core.export.shapes import RowShapes
from core.export.simulated import simulated_table, write_simulated
from core.questions.checks.paper import beside_paper
from core.questions.planning.climates import find_climate, model_caveats
from core.questions.regions import check_resolution, usual_clusters
from core.questions.resourcing.ranking import region_table
from core.storage.library import daily_values, find_dataset, open_study, study_caveats, study_remarks
from core.study.caveats import Caveat, by_weight
from core.study.climates import Climate
from core.study.level import Level, parse_level, parse_share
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
TABLES = ("values", *_PLAIN_TABLES, "change", "extent", "returns", "seasons", "outlook", "simulated", "regions")
_PLANNING_TABLES = ("extent", "returns", "simulated", "regions")


@dataclass(frozen=True)
class Request:
    name: str
    table: str
    first: int | None = None
    second: int | None = None
    level: float | str | None = None
    share: float | None = None
    climate: str | int | None = None
    clusters: int | None = None


def prepare_export(request: Request, study: FittedStudy | None = None) -> Export:
    """`study` is the one that the request names, if it is open already."""
    _check(request)
    if request.table == "values":  # which needs no study
        dataset = find_dataset(request.name)
        return Export(
            frames=(frame.assign(synthetic=dataset.about.synthetic) for frame in tables.values_table(dataset)),
            sites=dataset.sites,
            about=writers.provenance(request.name, dataset.about, None),
            shapes=RowShapes(dataset.sites, {}),
        )
    study = study or open_study(request.name)
    climate = _climate(study, request)
    caveats = [*study_caveats(study.name), *_model_caveats(study, request)]
    if request.table == "regions" and climate:
        regions = _regions(study, request, climate)
        caveats += regions.attrs["caveats"]
        frames: tables.Frames = iter([regions])
    else:
        frames = (_with_district_names(study, frame) for frame in _study_table(study, request))
    return Export(
        frames=(frame.assign(synthetic=study.about.synthetic) for frame in frames),
        sites=study.sites,
        about=writers.provenance(request.name, study.about, study.settings),
        shapes=RowShapes(study.sites, study.resolutions),
        remarks=_remarks(study, request),
        caveats=by_weight(caveats),
        write_cube=partial(write_simulated, study, climate) if request.table == "simulated" and climate else None,
    )


def _check(request: Request) -> None:
    if request.table not in TABLES:
        raise FiretailError(f"There is no table named '{request.table}'. The tables are: {', '.join(TABLES)}.")
    if request.table != "change" and (request.first, request.second) != (None, None):
        raise FiretailError("--from and --to go with --table change.")
    if request.table not in ("extent", "regions") and request.share is not None:
        raise FiretailError("--level and --share go with --table extent or regions.")
    if request.table not in ("extent", "regions", "seasons", "outlook") and request.level is not None:
        raise FiretailError(
            "--level and --share go with --table extent or regions, and --level with seasons or outlook."
        )
    if request.table not in _PLANNING_TABLES and request.climate is not None:
        raise FiretailError("--climate goes with --table returns or --table extent, and with regions or simulated.")
    if request.table != "regions" and request.clusters is not None:
        raise FiretailError("--clusters goes with --table regions.")
    if request.table in ("extent", "regions") and request.level is None:
        raise FiretailError(f"--table {request.table} needs --level, such as --level 50 --share 0.5, or --level 98%.")


def _regions(study: FittedStudy, request: Request, climate: Climate) -> pd.DataFrame:
    """Of one resolution: by default the newest districts, or else the clusters that the pages open with."""
    newest = min(study.resolutions)
    resolution = request.clusters or (newest if newest < 0 else usual_clusters(study))
    check_resolution(study, resolution)
    return region_table(study, resolution, climate, *_level_and_share(request))


def _level_and_share(request: Request) -> tuple[Level, float]:
    return parse_level(str(request.level)), 0.5 if request.share is None else parse_share(request.share)


def _model_caveats(study: FittedStudy, request: Request) -> list[Caveat]:
    if request.table not in _PLANNING_TABLES:
        return []
    return model_caveats(study, _climate(study, request) or study.windows[-1], np.arange(len(study.sites)))


def _climate(study: FittedStudy, request: Request) -> Climate | None:
    """Without one, `returns` and `extent` are of windows."""
    if request.climate is None:
        return find_climate(study) if request.table in ("simulated", "regions") else None
    return find_climate(study, request.climate)


def _remarks(study: FittedStudy, request: Request) -> tuple[str, ...]:
    table = request.table
    remarks = [*study_remarks(study.name), *(caveat.text for caveat in _model_caveats(study, request))]
    if table in _STORED_RISK_TABLES and study.as_stored:
        borrowing = some(region.name for found in study.districts for region in found.regions if region.borrowed)
        remarks.append(
            f"An earlier version mixed sites from outside these districts into their risks: {borrowing}. The table "
            f"gives what was stored. `firetail precompute {study.name}` gives each a risk from its own sites."
        )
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
    climate = _climate(study, request)
    if request.table == "simulated" and climate:
        return simulated_table(study, climate)
    if request.table == "returns":
        return returns_table(study, climate)
    if request.table == "extent":
        return tables.extent_table(study, *_level_and_share(request), climate)
    if request.table == "seasons":
        return seasons_table(study, request.level)
    if request.table == "outlook":
        return outlook_table(study, request.level)
    return _PLAIN_TABLES[request.table](study)
