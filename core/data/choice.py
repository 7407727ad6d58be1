"""Which variables or columns become the dataset: an index, the weather behind FFDI, or one other value."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.data.findings import some
from core.data.options import ImportOptions
from core.data.roles import ROLES, WEATHER, given_for, is_named, name_key, role_of
from core.errors import FiretailError

# Each thing that FFDI needs, as the sets of roles that can supply it.
_NEEDS = (
    (("temperature",),),
    (("humidity",), ("dewpoint",)),
    (("wind",), ("wind_east", "wind_north")),
    (("drought_factor",), ("rain",)),
)


@dataclass(frozen=True)
class Offer:
    """What one file holds."""

    file: str
    names: list[str]
    """Its variables, or its columns of numbers."""
    roles: dict[str, list[str]]

    def only(self, role: str) -> str | None:
        names = self.roles.get(role, [])
        if len(names) > 1:
            raise FiretailError(
                f"{self.file}: {some(map(repr, names))} could each be the {ROLES[role]!r} column. "
                f'Keep one, or choose with --role "{names[0]}={role}".'
            )
        return names[0] if names else None


def choose_inputs(offers: Sequence[Offer], options: ImportOptions) -> list[dict[str, str]]:
    """For each file, the name to read for each role. The weather may be spread over several files."""
    if options.variable:
        return _named(offers, options.variable)
    offered = {role for offer in offers for role in offer.roles}
    weather, lacking = _weather_roles(offered)
    plans = [plan for plan in (["ffdi"], [] if lacking else weather, ["value"]) if offered & set(plan)]
    if plans:
        said = set(options.roles.values())
        plan = next((plan for plan in plans if said & set(plan)), plans[0])
        return [{role: name for role in plan if (name := offer.only(role))} for offer in offers]

    names = [name for offer in offers for name in offer.names if given_for(name, options.roles) != "ignore"]
    if len(set(map(name_key, names))) == 1:
        return _named(offers, names[0])
    files = some((offer.file for offer in offers), 3)
    if not names:
        raise FiretailError(f"{files}: there is no column of numbers. Name it with --variable NAME.")
    pick = f"To import one as it is, choose from {some(map(repr, names), 20)} with --variable NAME."
    if len(offered & set(WEATHER)) > 1:
        raise FiretailError(
            f"{files}: FFDI also needs {some(ROLES[role].lower() for role in lacking)}. "
            f"If it is there under another name, say so with --role NAME={lacking[0]}. {pick}"
        )
    raise FiretailError(f"{files}: there is no FFDI, nor the weather to compute it from. {pick}")


def _weather_roles(offered: set[str]) -> tuple[list[str], list[str]]:
    """The roles to compute FFDI from, and those that are lacking."""
    found: list[str] = []
    lacking = []
    for ways in _NEEDS:
        if way := next((way for way in ways if offered.issuperset(way)), None):
            found += way
        else:
            lacking.append("rain" if ("rain",) in ways else ways[0][0])
    return found, lacking


def _named(offers: Sequence[Offer], typed: str) -> list[dict[str, str]]:
    chosen = []
    for offer in offers:
        names = [typed] if typed in offer.names else [name for name in offer.names if is_named(name, typed)]
        if len(names) > 1:
            raise FiretailError(f"{offer.file}: --variable fits {some(map(repr, names))}. Give it in full.")
        is_ffdi = any(role_of(name) == "ffdi" or name in offer.roles.get("ffdi", []) for name in names)
        chosen.append({"ffdi" if is_ffdi else "value": name for name in names})
    if not any(chosen):
        held = some((repr(name) for offer in offers for name in offer.names), 20) or "none"
        raise FiretailError(
            f"{some((offer.file for offer in offers), 3)}: there is no variable {typed!r}. --variable can be: {held}."
        )
    return chosen


def check_names_exist(where: str, names: Sequence[str], options: ImportOptions) -> None:
    """A misspelt correction must not pass for a correction."""
    for flag, given in (("--role", options.roles), ("--input-units", options.input_units)):
        for typed in given:
            if not any(is_named(name, typed) for name in names):
                raise FiretailError(
                    f"{where}: {flag} names {typed!r}, which is not there. The names are {some(map(repr, names), 25)}."
                )
