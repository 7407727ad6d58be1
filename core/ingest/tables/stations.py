"""The stations that the tables name, each with one spelling and one position."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from core.errors import FiretailError
from core.geography.outlines import in_domain, land_in, wrap_longitude
from core.geography.sites import Sites, cell_id
from core.ingest.choice import Plan
from core.ingest.findings import Findings
from core.ingest.options import COASTAL_STATION_DEG, ImportOptions
from core.ingest.providers import bureau_months
from core.ingest.tables.coordinates import Position, listed_positions, station_key
from core.ingest.tables.layout import Layout
from core.ingest.tables.places import join_places
from core.ingest.tables.records import Records
from core.wording import counted, some

_SAME_PLACE_DEG = 0.01
_MOVED_DEG = 0.25


def locate_stations(
    source: str,
    tables: Sequence[Records],
    lists: Sequence[Layout],
    plan: Plan,
    options: ImportOptions,
    findings: Findings,
) -> tuple[Sites, dict[str, int]]:
    """The stations that have coordinates and lie in the domain, and the index among them of each station's key.

    `lists` are the tables of coordinates.
    """
    names = _spellings(tables, lists, findings)
    titles = _titles([*lists, *(records.layout for records in tables)], names)
    positions = _agreed([at for records in tables for at in records.positions], findings)
    titled = {station_key(title): key for key, title in titles.items()}
    positions |= {titled[title]: at for title, at in _from_lists([], lists, titled, findings).items()}
    positions |= _from_lists(tables, lists, names, findings)
    if options.locate:
        unplaced = {key: options.station or name for key, name in (names | titles).items() if key not in positions}
        positions |= {key: at for key, name in unplaced.items() if (at := options.locate(name))}
    if not options.at:
        positions |= _from_towns(tables, set(names) - set(positions), findings)
    part_of = join_places(tables, names | titles, positions, plan, options, findings)
    names = {key: name for key, name in (names | titles).items() if part_of[key] == key}
    if options.station and len(names) == 1:
        names = dict.fromkeys(names, options.station)
    if options.at:
        if len(names) > 1:
            is_one_each = all(len(records.names) == 1 for records in tables)
            raise FiretailError(
                f"{source}: --at places one station, but there are {len(names):,}: {some(names.values())}. "
                "Use --sites COORDS.csv"
                + ("; or, if they are all one station, name it with --station NAME." if is_one_each else ".")
            )
        positions = dict.fromkeys(names, (options.at[0], float(wrap_longitude(np.array(options.at[1])))))
    _report_unplaced(source, [name for key, name in names.items() if key not in positions], names, lists, findings)

    placed = sorted((name, *positions[key]) for key, name in names.items() if key in positions)
    ids, lat, lon = map(np.array, zip(*placed, strict=True))
    sites = Sites(ids, lat, lon)
    _warn_of_lost_minus(sites, findings)
    sites = _as_grid(_within(source, sites, options.domain or "all", findings))
    index = {name: at for at, name in enumerate(sites.ids)}
    return sites, {key: index.get(names[whole], -1) for key, whole in part_of.items()}


def _titles(layouts: Sequence[Layout], names: dict[str, str]) -> dict[str, str]:
    """The names that providers give to stations that go by their numbers. Two of one name keep their numbers too."""
    titles = {}
    for layout in layouts:
        facts = layout.table.sheet.facts
        site = layout.column("site") if layout.table.sheet.facts.title_column else None
        if facts.title:
            titles[station_key(facts.station)] = facts.title
        if site:
            column = layout.table.columns[facts.title_column]
            for row in np.unique(site.codes, return_index=True)[1]:
                titles[station_key(site.texts[site.codes[row]])] = column.texts[column.codes[row]]
    titles = {key: title for key, title in titles.items() if title and key in names}
    uses = Counter((names | titles).values())
    return {key: title if uses[title] == 1 else f"{title} ({names[key]})" for key, title in titles.items()}


def _spellings(tables: Sequence[Records], lists: Sequence[Layout], findings: Findings) -> dict[str, str]:
    """Each station's key, to its commonest spelling. For "SALE" or "sale", a list of stations may know better."""
    listed = {
        name.casefold(): name
        for layout in lists
        for column in layout.contents.roles.get("site", [])
        for name in layout.table.columns[column].texts
        if not (name.isupper() or name.islower())
    }
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    for records in tables:
        for name, count in zip(records.names, np.bincount(records.codes.ravel()), strict=True):
            uses[station_key(name)][name] += count
    names = {}
    for key, counts in uses.items():
        usual = min(counts, key=lambda name: (-counts[name], not name.istitle(), len(name), name))
        names[key] = listed.get(usual.casefold(), usual) if usual.isupper() or usual.islower() else usual
        if len(counts) > 1 and not key.isdigit():
            findings.note("station_spelling", f"{some(map(repr, counts))} were read as one station.")
    return names


def _agreed(positions: Sequence[Position], findings: Findings) -> dict[str, tuple[float, float]]:
    first: dict[str, Position] = {}
    for at in positions:
        known = first.setdefault(station_key(at.station), at)
        apart = max(abs(at.lat - known.lat), abs(at.lon - known.lon))
        both = (
            f"{at.station} is at {known.lat:g}, {known.lon:g} ({known.place}) "
            f"and also at {at.lat:g}, {at.lon:g} ({at.place})."
        )
        if apart > _MOVED_DEG:
            raise FiretailError(f"{both} Correct one, or give the two stations different names.")
        if apart > _SAME_PLACE_DEG:
            findings.warn("station_moved", f"{both} The first position is used.")
    return {key: (at.lat, at.lon) for key, at in first.items()}


def _from_lists(
    tables: Sequence[Records], lists: Sequence[Layout], names: dict[str, str], findings: Findings
) -> dict[str, tuple[float, float]]:
    def listed(keys: dict[str, str]) -> dict[str, tuple[float, float]]:
        return _agreed([at for layout in lists for at in listed_positions(layout, keys)], findings)

    numbers = {
        station_key(number): station_key(records.names[0])
        for records in tables
        if (number := bureau_months.station_number(records.layout.table)) and len(records.names) == 1
    }
    return {numbers[number]: at for number, at in listed(numbers).items()} | listed(names)


def _from_towns(tables: Sequence[Records], unplaced: set[str], findings: Findings) -> dict[str, tuple[float, float]]:
    positions = {}
    for records in tables:
        key = station_key(records.names[0])
        if key in unplaced and key not in positions and (town := bureau_months.titled_town(records.layout.table)):
            positions[key] = (town.lat, town.lon)
            findings.warn(
                "town_position",
                f"No coordinates were given for {records.names[0]}, so it is placed at the town of {town.name}, "
                f"{town.area} ({town.lat:.2f}, {town.lon:.2f}). For the station's own position, "
                "use --at=LAT,LON or --sites COORDS.csv.",
            )
    return positions


def _report_unplaced(
    source: str, unplaced: list[str], names: dict[str, str], lists: Sequence[Layout], findings: Findings
) -> None:
    if lists:
        files = some(layout.table.name for layout in lists)
        fix = f"Give each a row in {files}, with its name spelt the same way, its latitude and its longitude."
    else:
        fix = "Give a table of name, latitude and longitude with --sites COORDS.csv."
    if len(unplaced) == len(names):
        one = ""
        if len(names) == 1:
            one = " For one station, --at=LAT,LON will do; for several, name their column with --role NAME=site."
        raise FiretailError(f"{source}: there are no coordinates for {some(map(repr, unplaced))}. {fix}{one}")
    if unplaced:
        findings.warn(
            "no_coordinates",
            f"Left out {counted(len(unplaced), 'station')} without coordinates: {some(unplaced, 12)}. {fix}",
        )


def _warn_of_lost_minus(sites: Sites, findings: Findings) -> None:
    mirrored = in_domain(-np.abs(sites.lat), sites.lon, "australia", COASTAL_STATION_DEG)
    northern = sites.take(np.flatnonzero(mirrored & (sites.lat > 0)))
    boxes = ((x - 0.5, y - 0.5, x + 0.5, y + 0.5) for y, x in zip(northern.lat, northern.lon, strict=True))
    if mirrored.mean() > 0.5 and any(land_in(*box).is_empty for box in boxes):
        findings.warn(
            "northern_latitude",
            f"The latitude of {some(northern.ids)} is north of the equator. In Australia it needs a minus sign.",
        )


def _within(source: str, sites: Sites, domain: str, findings: Findings) -> Sites:
    inside = in_domain(sites.lat, sites.lon, domain, COASTAL_STATION_DEG)
    if not inside.any():
        raise FiretailError(f"{source}: no station lies in the domain {domain!r}. Use --domain all.")
    if not inside.all():
        findings.note("domain", f"Outside the domain {domain!r}, so left out: {some(sites.ids[~inside], 12)}.")
    return sites.take(np.flatnonzero(inside))


def _as_grid(sites: Sites) -> Sites:
    """Sites that are known only by their coordinates, and that fill a lattice, are a grid's cells."""
    if any(name != cell_id(y, x) for name, y, x in zip(sites.ids, sites.lat, sites.lon, strict=True)):
        return sites
    steps = []
    lattice_size = 1.0
    for degrees in (sites.lat, sites.lon):
        gaps = np.diff(np.unique(degrees))
        if not len(gaps) or not np.allclose(gaps / gaps.min(), np.round(gaps / gaps.min()), atol=0.02):
            return sites
        steps.append(round(float(gaps.min()), 4))
        lattice_size *= np.ptp(degrees) / gaps.min() + 1
    if len(sites) < max(6, lattice_size / 4):
        return sites
    cells = sites.take(np.lexsort((sites.lon, -sites.lat)))
    return Sites(cells.ids, cells.lat, cells.lon, (steps[0], steps[1]))
