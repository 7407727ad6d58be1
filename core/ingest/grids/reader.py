"""NetCDF and GRIB in, readings out. Every file is surveyed first, so the size is known before any is read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.errors import FiretailError
from core.geography.sites import Sites, grid_sites
from core.ingest.choice import Contents, Plan, check_names_exist, choose_inputs, make_plan
from core.ingest.findings import Findings
from core.ingest.grids.axes import find_time
from core.ingest.grids.cells import Cells
from core.ingest.grids.field import Field, Surveyor, is_dated_field, meaning_of_variable
from core.ingest.grids.loading import GridLoader, Part
from core.ingest.grids.opening import open_variables, reading, with_groups
from core.ingest.grids.times import are_subdaily
from core.ingest.options import ImportOptions, Progress
from core.ingest.providers import copernicus as product
from core.ingest.readings import Input, Readings
from core.ingest.roles import Meaning, best_names, find_meanings, given_for
from core.ingest.sources import Source
from core.ingest.subdaily.rain import span_by_name
from core.ingest.subdaily.zones import DAY
from core.ingest.units import is_rate
from core.wording import some

# Each variable's description, or why it has none: that matters only if the variable is chosen.
_Survey = dict[str, Field | FiretailError]


def read_grids(sources: Sequence[Source], options: ImportOptions, findings: Findings, progress: Progress) -> Readings:
    source_names = some((source.name for source in sources), 2)
    plan, parts = _plan(source_names, [each for source in sources for each in with_groups(source)], options, findings)
    sites, site_indices = _joined_cells(source_names, parts)
    parts = [part for part in parts if part.field.cells in site_indices]
    loader = GridLoader(source_names, parts, sites, site_indices, options, findings, progress)
    readings = loader.load(plan.quantity)
    if all(product.holds(part.source.name, part.field.name) for part in parts):
        readings.product = product.ID
        readings.credit = product.credit()
    return readings


def _plan(
    source_names: str, sources: Sequence[Source], options: ImportOptions, findings: Findings
) -> tuple[Plan, list[Part]]:
    surveyor = Surveyor(options, findings)
    surveyed = [_survey(source, surveyor) for source in sources]
    surveys = [survey for survey, _ in surveyed]
    if not any(surveys):
        raise FiretailError(
            f"{source_names} has no variable with time, latitude and longitude. "
            "Give its coordinates those names. A rotated or projected grid needs its axes and its CF grid mapping."
        )
    check_names_exist(source_names, [name for survey in surveys for name in survey], options)
    all_contents = []
    for source, (survey, stated), subdaily in zip(sources, surveyed, _subdaily(surveys), strict=True):
        meanings = find_meanings(survey, options.roles, stated)
        all_contents.append(Contents(source.name, list(survey), best_names(meanings), meanings, subdaily, is_grid=True))
    plan = make_plan(all_contents, options)

    parts = []
    for source, survey, contents, chosen in zip(
        sources, surveys, all_contents, choose_inputs(plan, all_contents), strict=True
    ):
        for role, name in chosen.items():
            if isinstance(field := survey[name], FiretailError):
                raise field
            if field.flags:
                findings.warn(
                    "quality_flags",
                    f"{source.name}: the flags in {some(map(repr, field.flags))} are not read, so every value of "
                    f"{name!r} was kept. Make any that they reject missing first.",
                )
            described = contents.input(role, name, field.long_name, given_for(name, options.input_units) or field.units)
            parts.append(Part(source, field, _with_span(source.name, field, described, findings)))
    read = {part.source.name for part in parts}
    for contents in all_contents:
        if contents.file not in read and plan.draws_on(contents):
            findings.note("skipped_files", f"Not read, since another file serves better: {contents.file}.")
        elif contents.file not in read:
            say = findings.note if plan.quantity else findings.warn
            say("skipped_files", f"{contents.file} lacks the variables in use, and was not read.")
    return plan, parts


def _survey(source: Source, surveyor: Surveyor) -> tuple[_Survey, dict[str, Meaning | None]]:
    survey: _Survey = {}
    with open_variables(source) as variables, reading(source):
        fields = {name: variable for name, variable in variables.items() if is_dated_field(variable, source.name)}
        # Beside variables that have times, one without is fixed, like the height of the land.
        timed = {name: variable for name, variable in fields.items() if find_time(variable) is not None}
        for name, variable in (timed or fields).items():
            try:
                survey[name] = surveyor.survey(name, variable, source.name)
            except FiretailError as error:
                survey[name] = error
        return survey, {name: meaning_of_variable(name, variables[name], source.name) for name in survey}


def _subdaily(surveys: Sequence[_Survey]) -> list[frozenset[str]]:
    """Each file's variables that have several steps a day: on their own, or with the same in other files."""
    fields = [[field for field in survey.values() if isinstance(field, Field)] for survey in surveys]
    own = {field for held in fields for field in held if are_subdaily(field.times.stamps)}
    by_name = defaultdict(list)
    for field in (field for held in fields for field in held):
        by_name[field.name].append(field)
    for alike in by_name.values():
        others = [field for field in alike if field not in own]
        if others and are_subdaily(np.concatenate([field.times.stamps for field in others])):
            own.update(others)
        elif len(others) < len(alike):  # a last file of a few steps
            own.update(field for field in others if len(field.times.stamps) < 3)
    return [frozenset(field.name for field in held if field in own) for held in fields]


def _with_span(file: str, field: Field, described: Input, findings: Findings) -> Input:
    """How long each value of rain stands for. One value a day must stand for the whole of it."""
    if described.meaning.role != "rain" or is_rate(described.units) or not len(field.times.stamps):
        return described
    if field.name == "RAINNC":
        findings.warn(
            "little_rain",
            f"{file} has RAINNC without RAINC. Unless the model ran with no convection scheme, that is only a part "
            "of the rain, which raises FFDI.",
        )
    stated = int(np.median(field.times.lengths))
    if described.is_subdaily:
        return replace(described, span=stated)
    if 0 < stated <= DAY / 2 and described.role == "rain":
        raise FiretailError(
            f"{file}: {field.name!r} holds {stated / 60:g} hours of each day's rain, and all 24 are needed. "
            "Download every hour, or daily totals."
        )
    if span_by_name(described) and not stated and field.is_accumulated and (field.times.stamps.astype(int) % DAY).any():
        findings.warn(
            "little_rain",
            f"{file}: {field.name!r} has one step a day. As ERA5 serves it, that is only a part of the day's rain, "
            "which raises FFDI. Unless it was summed, download all 24 hours.",
        )
    return described


def _joined_cells(source_names: str, parts: Sequence[Part]) -> tuple[Sites, dict[Cells, np.ndarray]]:
    """All the files' cells, north to south and west to east, and where each file's cells fall among them."""
    files = {part.field.cells: part.source.name for part in parts if len(part.field.cells.lat)}
    if not files:
        raise FiretailError(
            f"{source_names}: no cell is left after thinning and cutting to the domain. Use --domain all, or --step 0."
        )
    first, *others = files
    for cells in others:
        if not _are_alike(first, cells):
            raise FiretailError(
                f"{files[first]} and {files[cells]} are on different grids. "
                "Import them under separate names, or regrid one to match the other."
            )
    lat, lon = np.concatenate([np.stack([cells.lat, cells.lon]) for cells in files], axis=1)
    if first.spacing is None:
        names = np.concatenate([np.asarray(cells.names) for cells in files])
        ids, at, where = np.unique(names, return_index=True, return_inverse=True)
        sites = Sites(ids, lat[at], lon[at])
    else:
        distinct, where = np.unique(np.stack([-lat, lon], axis=1) + 0.0, axis=0, return_inverse=True)
        sites = grid_sites(0.0 - distinct[:, 0], distinct[:, 1], first.spacing)
    indices = np.split(where.ravel(), np.cumsum([len(cells.lat) for cells in files])[:-1])
    return sites, dict(zip(files, indices, strict=True))


def _are_alike(first: Cells, other: Cells) -> bool:
    if first.spacing is None or other.spacing is None:
        return first.spacing == other.spacing
    shifts = np.array([other.lat[0] - first.lat[0], other.lon[0] - first.lon[0]]) / first.spacing
    return np.allclose(other.spacing, first.spacing, 0.01) and np.allclose(shifts, shifts.round(), 0, 0.05)
