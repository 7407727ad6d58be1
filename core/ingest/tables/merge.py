"""The tables' values put together: for each place the best of what its tables offer, and its steps made days."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.geography.sites import Sites
from core.ingest.choice import Plan, advice_for, choose_inputs, lacking_needs
from core.ingest.findings import Findings
from core.ingest.limits import FIRST_YEAR, LAST_YEAR
from core.ingest.options import ImportOptions
from core.ingest.readings import Assembly, Input, Readings
from core.ingest.subdaily.days import to_days
from core.ingest.subdaily.zones import DAY, local_moments, place_offsets
from core.ingest.tables.places import NEAR_KM
from core.ingest.tables.records import Records, read_column, read_series
from core.ingest.tables.stamps import days_summarised, local_days
from core.wording import some

# A zone, or a day's rain, can move a date a little beyond the years that are allowed.
_BEFORE_FIRST_DAY = np.datetime64(f"{FIRST_YEAR - 1}-12-01")
_AFTER_LAST_DAY = np.datetime64(f"{LAST_YEAR + 1}-02-01")


@dataclass(frozen=True, eq=False)
class _Piece:
    """Values of one input, as flat arrays."""

    file: str
    described: Input
    when: np.ndarray
    """Days; for steps, moments as written."""
    offsets: np.ndarray
    sites: np.ndarray
    lines: np.ndarray
    values: np.ndarray
    lag: np.timedelta64
    """From a stamp to the end of its interval."""

    def take(self, rows: np.ndarray) -> "_Piece":
        arrays = {name: getattr(self, name)[rows] for name in ("when", "offsets", "sites", "lines", "values")}
        return replace(self, **arrays)


class TableMerger:
    def __init__(self, source: str, sites: Sites, plan: Plan, options: ImportOptions, findings: Findings):
        self._source = source
        self._sites = sites
        self._plan = plan
        self._options = options
        self._findings = findings
        self._zone_offsets = place_offsets(sites.lat, sites.lon)
        self.chosen: dict[Records, dict[tuple[str, str], list[int]]] = defaultdict(lambda: defaultdict(list))
        """For each long table, the sites that read each role and name from it."""

    def readings(self, site_indices: dict[Records, np.ndarray]) -> Readings:
        """`site_indices` has the site of each of a table's stations, or -1."""
        self._choose({records: at for records, at in site_indices.items() if records.layout.shape == "long"})
        pieces = [piece for records, at in site_indices.items() for piece in self._pieces(records, at)]
        daily = [piece for piece in pieces if not piece.described.is_subdaily]
        from_steps = list(self._from_steps([piece for piece in pieces if piece.described.is_subdaily]))
        dates = _distinct_days([piece.when for piece in daily] + [each.dates for _, each in from_steps])
        assembly = Assembly(self._source, dates, self._sites, (piece.described.role for piece in pieces), float)
        supplied: dict[Input, list[np.ndarray]] = {}
        for piece in daily:
            role = piece.described.role
            slots = assembly.put(piece.file, role, piece.when, piece.sites, piece.values, lines=piece.lines)
            supplied.setdefault(piece.described, []).append(slots)
        for site, each in from_steps:
            slots_by_role = {
                role: assembly.put(each.source, role, each.dates, np.array(site), values[:, 0])
                for role, values in each.values.items()
            }
            for described in each.inputs:
                supplied.setdefault(described, []).append(slots_by_role[described.role])
        return Readings(
            source=self._source,
            dates=dates,
            sites=self._sites,
            values=assembly.finish(self._findings),
            inputs=list(supplied),
            quantity=self._plan.quantity,
            supplied=supplied,
        )

    def _choose(self, site_indices: dict[Records, np.ndarray]) -> None:
        tables_at: dict[int, list[Records]] = defaultdict(list)
        for records, indices in site_indices.items():
            for site in np.unique(indices[indices >= 0]):
                tables_at[site].append(records)
        alike: dict[tuple[Records, ...], list[int]] = defaultdict(list)
        for site, tables in sorted(tables_at.items()):
            alike[tuple(tables)].append(site)
        problems = []
        for group, sites in alike.items():
            offered = {role for records in group for role in records.contents.roles}
            if lacking := [need for need in lacking_needs(offered) if need in self._plan.needs]:
                advice = advice_for(lacking, offered, is_grid=False)
                problems.append(f"{some(self._sites.ids[sites])} also needs {advice}")
                continue
            for records, names in zip(group, choose_inputs(self._plan, [each.contents for each in group]), strict=True):
                for choice in names.items():
                    self.chosen[records][choice] += sites
        if problems and len(problems) == len(alike):
            raise FiretailError(
                f"{self._source}: no one place has all the weather. {problems[0]} Files combine when they share a "
                f"station or lie within {NEAR_KM} km. If they are all for one place, say so with --station NAME."
            )
        read = {records.contents.file for records, chosen in self.chosen.items() if chosen}
        placed = {records.contents.file for tables in alike for records in tables}
        if not problems and (unread := placed - read):
            self._findings.note("skipped_files", f"Not read, since another file serves better: {some(sorted(unread))}.")
        for problem in problems:
            self._findings.warn("lacking_input", f"Left out: {problem}")

    def _pieces(self, records: Records, site_indices: np.ndarray) -> Iterator[_Piece]:
        table = records.layout.table
        stamps = records.stamps
        placed = site_indices[site_indices >= 0]
        if not len(placed):
            return
        if records.is_subdaily:
            stamped = stamps.moments
        else:
            stamped = local_days(stamps, self._zone_offsets[placed], table.name, self._options, self._findings)
        when, codes, lines = records.spread(stamped)
        offsets = records.spread(stamps.offsets)[0]
        sites = site_indices[codes]
        if records.layout.shape == "long":
            is_for_ffdi = bool(self._plan.needs)
            columns = [
                (*read_column(records, *choice, is_for_ffdi, self._options, self._findings), np.isin(site_indices, at))
                for choice, at in self.chosen[records].items()
            ]
        else:
            columns = [(*read_series(records, self._options, self._findings), site_indices >= 0)]
        for described, values, is_wanted in columns:
            lag = table.sheet.facts.rain_lag if described.meaning.role == "rain" else 0
            piece = _Piece(table.name, described, when, offsets, sites, lines, values, np.timedelta64(lag, "m"))
            if stamps.close_their_day and not records.is_subdaily:
                is_rain = described.meaning.role == "rain"
                earlier = days_summarised(stamps, stamped, is_rain, table.name, self._findings)
                piece = replace(piece, when=records.spread(earlier)[0])
            yield piece if is_wanted.all() and values.ndim == 1 else piece.take(is_wanted[codes])

    def _from_steps(self, pieces: Sequence[_Piece]) -> Iterator[tuple[int, Readings]]:
        """Station by station, since each has its own clock and its own times."""
        at_site = defaultdict(list)
        for piece in pieces:
            order = np.argsort(piece.sites, kind="stable")
            held, starts = np.unique(piece.sites[order], return_index=True)
            for site, rows in zip(held, np.split(order, starts[1:]), strict=True):
                at_site[site].append((piece, rows))
        for site, parts in at_site.items():
            own = [self._in_local_time(piece.take(rows), site) for piece, rows in parts]
            moments = np.unique(np.concatenate([piece.when for piece in own]))
            place = self._sites.take(np.array([site]))
            source = some((piece.file for piece in own), 2)
            assembly = Assembly(source, moments, place, (piece.described.role for piece in own), float)
            for piece in own:
                assembly.put(piece.file, piece.described.role, piece.when, np.array(0), piece.values, lines=piece.lines)
            inputs = list(dict.fromkeys(piece.described for piece in own))
            steps = Readings(source, moments, place, assembly.finish(self._findings), inputs)
            yield site, to_days(steps, self._options, self._plan.quantity, self._findings)

    def _in_local_time(self, piece: _Piece, site: int) -> _Piece:
        moments, how = local_moments(piece.when, piece.offsets, self._zone_offsets[site], self._options.timezone)
        self._findings.note("time_zone", how)
        # When clocks go back, the hour from 2 am comes twice.
        is_first = np.zeros(len(moments), bool)
        is_first[np.unique(moments, return_index=True)[1]] = True
        return replace(piece, when=moments + piece.lag).take(is_first | (moments.astype(int) % DAY // 60 != 2))


def _distinct_days(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Ticking days off a calendar is many times quicker than `np.unique`."""
    is_held = np.zeros((_AFTER_LAST_DAY - _BEFORE_FIRST_DAY).astype(int), bool)
    for days in arrays:
        is_held[days.view(np.int64) - _BEFORE_FIRST_DAY.astype(int)] = True
    return _BEFORE_FIRST_DAY + np.flatnonzero(is_held).astype("timedelta64[D]")
