"""Gridded files in, readings out. Every file is surveyed first, so the size is known before any is read."""

from collections.abc import Sequence

import numpy as np

from core.data.choice import Offer, check_names_exist, choose_inputs
from core.data.copernicus import product
from core.data.findings import Findings, some
from core.data.grids.cells import Cells
from core.data.grids.field import Field, Surveyor, is_daily_grid, long_name_of, read_blocks
from core.data.grids.opening import open_variables, reading
from core.data.missing import blank_missing_marks
from core.data.options import ImportOptions, Progress
from core.data.readings import Assembly, Input, Readings
from core.data.roles import given_for, guess_roles
from core.data.sources import Source
from core.data.units import to_standard
from core.errors import FiretailError
from core.geography.sites import Sites, grid_sites

# Each variable's description, or why it has none: that matters only if the variable is chosen.
_Survey = dict[str, Field | FiretailError]


def read_grids(sources: Sequence[Source], options: ImportOptions, findings: Findings, progress: Progress) -> Readings:
    source_names = some((source.name for source in sources), 2)
    plan = _plan(source_names, sources, options, findings)
    fields = [field for _, chosen in plan for field in chosen.values()]
    sites, site_indices = _joined_cells(source_names, plan)
    dates = np.unique(np.concatenate([field.days for field in fields]))
    dates = dates[~np.isnat(dates)]
    if not len(dates):
        raise FiretailError(f"{source_names}: the time axis is empty. Download or export it again.")
    assembly = Assembly(source_names, dates, sites, (role for _, chosen in plan for role in chosen), np.float32)

    done, total, inputs = 0, sum(len(field.days) for field in fields), []
    coarsest = {role: max(each[role].precision for _, each in plan if role in each) for role in assembly.roles}
    for source, chosen in plan:
        with open_variables(source) as variables:
            for role, field in chosen.items():
                units = given_for(field.name, options.input_units) or field.units
                inputs.append(Input(role, field.name, field.long_name, units))
                ends = to_standard(np.array([0, coarsest[role]]), role, units, source.name, field.name)
                for days, values in read_blocks(source, variables[field.name], field):
                    blank_missing_marks(values, options.missing, source.name, findings)
                    values = to_standard(values, role, units, source.name, field.name)
                    assembly.put(source.name, role, days[:, None], site_indices[field.cells], values, np.ptp(ends))
                    progress(done := done + len(days), total)
    if done < total:
        progress(total, total)

    readings = Readings(source_names, dates, sites, assembly.finish(findings), inputs)
    if all(product.holds(source.name, field.name) for source, chosen in plan for field in chosen.values()):
        readings.product, readings.credit = product.ID, product.credit()
    return readings


def _plan(
    source_names: str, sources: Sequence[Source], options: ImportOptions, findings: Findings
) -> list[tuple[Source, dict[str, Field]]]:
    """The files to read, each with its field for each role."""
    surveyor = Surveyor(options, findings)
    surveys, offers = [], []
    for source in sources:
        survey, long_names = _survey(source, surveyor)
        if not survey and len(sources) == 1:
            raise FiretailError(
                f"{source.name} has no variable with time, latitude and longitude. "
                "Give its coordinates those names, move it out of any group, or regrid it if it is projected."
            )
        surveys.append(survey)
        offers.append(Offer(source.name, list(survey), guess_roles(survey, options.roles, long_names)))
    check_names_exist(source_names, [name for survey in surveys for name in survey], options)

    plan = []
    for source, survey, chosen in zip(sources, surveys, choose_inputs(offers, options), strict=True):
        fields = {}
        for role, name in chosen.items():
            if isinstance(field := survey[name], FiretailError):
                raise field
            fields[role] = field
        if fields:
            plan.append((source, fields))
        else:
            findings.warn("skipped_files", f"{source.name} lacks the daily variables in use, and was not read.")
    return plan


def _survey(source: Source, surveyor: Surveyor) -> tuple[_Survey, dict[str, str]]:
    survey: _Survey = {}
    with open_variables(source) as variables, reading(source):
        for name, variable in variables.items():
            if is_daily_grid(variable, source.name):
                try:
                    survey[name] = surveyor.survey(name, variable, source.name)
                except FiretailError as error:
                    survey[name] = error
        return survey, {name: long_name_of(variables[name]) for name in survey}


def _joined_cells(
    source_names: str, plan: Sequence[tuple[Source, dict[str, Field]]]
) -> tuple[Sites, dict[Cells, np.ndarray]]:
    """All the files' cells, north to south and west to east, and where each file's cells fall among them."""
    files = {field.cells: source.name for source, chosen in plan for field in chosen.values() if len(field.cells.lat)}
    if not files:
        raise FiretailError(
            f"{source_names}: no cell is left after thinning and cutting to the domain. Use --domain all, or --step 0."
        )
    first, *others = files
    for cells in others:
        shifts = np.array([cells.lat[0] - first.lat[0], cells.lon[0] - first.lon[0]]) / first.spacing
        if not np.allclose(cells.spacing, first.spacing, 0.01) or not np.allclose(shifts, shifts.round(), 0, 0.05):
            raise FiretailError(
                f"{files[first]} and {files[cells]} are on different grids. "
                "Import them under separate names, or regrid one to match the other."
            )
    points = np.concatenate([np.stack([-cells.lat, cells.lon], axis=1) for cells in files]) + 0.0
    distinct, where = np.unique(points, axis=0, return_inverse=True)
    parts = np.split(where.ravel(), np.cumsum([len(cells.lat) for cells in files])[:-1])
    return grid_sites(0.0 - distinct[:, 0], distinct[:, 1], first.spacing), dict(zip(files, parts, strict=True))
