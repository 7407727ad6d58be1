"""Which of the tables' stations are one place. SILO has no wind, so a second file must bring it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core.geography.sites import EARTH_RADIUS_KM, unit_vectors
from core.ingest.choice import Plan, lacking_needs
from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.tables.coordinates import station_key
from core.ingest.tables.records import Records
from core.wording import some

NEAR_KM = 25
"""A provider answers with its own grid's cell, whose centre can be this far from the point that was asked for."""
_SAME_KM = 5


def join_places(
    tables: Sequence[Records],
    names: dict[str, str],
    positions: dict[str, tuple[float, float]],
    plan: Plan,
    options: ImportOptions,
    findings: Findings,
) -> dict[str, str]:
    """Each station's key, to the key of the station that it is a part of: its own, for most."""
    offered: dict[str, set[str]] = defaultdict(set)
    remoteness: dict[str, int] = {}
    for records in tables:
        for key in map(station_key, records.names):
            offered[key] |= set(records.contents.roles)
            remoteness[key] = min(remoteness.get(key, 9), records.contents.remoteness)
    keys = sorted(
        names, key=lambda key: (key not in positions, remoteness[key], "temperature" not in offered[key], key)
    )

    def lacking(roles: set[str]) -> set[str]:
        return set(lacking_needs(roles)) & set(plan.needs)

    def completes(key: str, other: str) -> bool:
        roles = offered[key] | offered[other]
        return lacking(roles) < lacking(offered[key]) or (
            "wind" in lacking(roles) and bool((roles - offered[key]) & {"wind_east", "wind_north"})
        )

    is_one_each = all(len(records.names) == 1 for records in tables)
    are_parts = any(lacking(offered[key]) for key in keys) and len({frozenset(offered[key]) for key in keys}) == len(
        keys
    )
    if len(keys) > 1 and is_one_each and (options.station or (options.at and are_parts)):
        findings.note("joined", f"Read as one place: {some(names[key] for key in keys)}.")
        return dict.fromkeys(keys, keys[0])

    part_of = {key: key for key in keys}
    placed = [key for key in keys if key in positions]
    points = unit_vectors(*np.array([positions[key] for key in placed]).reshape(-1, 2).T)
    for at, key in enumerate(placed):
        if part_of[key] != key or not lacking(offered[key]):
            continue
        distances = EARTH_RADIUS_KM * np.linalg.norm(points - points[at], axis=1)
        near = np.flatnonzero(distances <= NEAR_KM)
        for index in near[np.argsort(distances[near], kind="stable")]:
            other = placed[index]
            is_free = part_of[other] == other and list(part_of.values()).count(other) == 1
            # A station with all that it needs stays itself; a model's cell is only there to help.
            is_spare = lacking(offered[other]) or remoteness[other] > remoteness[key] or distances[index] <= 1
            if is_free and is_spare and completes(key, other):
                part_of[other] = key
                offered[key] = offered[key] | offered[other]
                say = findings.note if distances[index] <= _SAME_KM else findings.warn
                say("joined", f"{names[key]} takes what it lacks from {names[other]}, {distances[index]:.0f} km away.")
    return part_of
