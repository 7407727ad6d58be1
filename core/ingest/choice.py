"""Which variables or columns become the dataset: an index, the weather behind FFDI, or one other value."""

import bisect
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from core.errors import FiretailError
from core.ingest.options import ImportOptions
from core.ingest.readings import Input
from core.ingest.roles import (
    MOISTURE,
    MOISTURE_BY_MASS,
    ROLES,
    WEATHER,
    Meaning,
    best_names,
    given_for,
    is_named,
    name_key,
    role_of,
)
from core.wording import some

# Each thing that FFDI needs, with the sets of roles that can supply it.
NEEDS = {
    "temperature": (("temperature",),),
    "humidity": tuple((role, "pressure") if role in MOISTURE_BY_MASS else (role,) for role in MOISTURE),
    "wind": (("wind",), ("wind_east", "wind_north")),
    "rain": (("drought_factor",), ("rain",)),
}
_COMPONENTS = ("wind_east", "wind_north")
# For tables, and for grids.
_WHERE_TO_GET = {
    "temperature": ("SILO and the Bureau's Climate Data Online have temperature", "ERA5 has t2m and BARRA2 tasmax"),
    "humidity": ("SILO (rh_tmax), Open-Meteo and NASA POWER (T2MDEW) have humidity", "ERA5 has d2m and BARRA2 hurs"),
    "pressure": (
        "Open-Meteo (surface_pressure) and NASA POWER (PS) have pressure",
        "WRF has PSFC, ERA5 sp, and climate models ps (not psl, which is at sea level)",
    ),
    "wind": (
        "Open-Meteo (wind_speed_10m) and NASA POWER (WS10M_MAX) have wind",
        "ERA5 has u10 and v10, and BARRA2 sfcWind",
    ),
    "rain": (
        "SILO and Climate Data Online have rain",
        "ERA5 has tp, in its second file (stepType-accum), and BARRA2 pr",
    ),
}
_EXTREMES = {"temperature": "maximum", "humidity": "minimum"}
_WIND_HEIGHT = 10  # metres
# How well a timing stands for the worst of the afternoon. Several readings a day come between 1 and 2.
_GRADES = {"3 pm": 0, "at maximum": 1, "maximum": 0, "minimum": 1, "": 2, "noon": 2, "mean": 3, "9 am": 4}


@dataclass(frozen=True, eq=False)
class Contents:
    """The variables or columns that one file holds, and what each of them means."""

    file: str
    names: list[str]
    """Its variables, or its columns of numbers."""
    roles: dict[str, list[str]]
    """Each role's best names."""
    meanings: dict[str, Meaning] = field(default_factory=dict)
    subdaily: frozenset[str] = frozenset()
    """The names that have several values a day."""
    held_over: frozenset[str] = frozenset()
    """Those among them whose maximum or minimum is not each step's own, but a day's or a running one."""
    remoteness: int = 0
    """Of two files that are otherwise alike the lower wins: 0 observed, 1 interpolated, 2 modelled."""
    period: tuple[np.datetime64, np.datetime64] | None = None
    """Files for different periods are not rivals."""
    is_grid: bool = False

    def only(self, role: str) -> str | None:
        return _only(self.file, role, self.roles.get(role, []))

    def step_extremes(self, role: str) -> list[str]:
        """The names that hold each step's highest temperature, or its lowest humidity."""
        extreme = (role, _EXTREMES.get(role))
        meanings = self.meanings.items()
        return [
            name
            for name, each in meanings
            if (each.role, each.timing) == extreme and name in self.subdaily - self.held_over
        ]

    def overlaps(self, other: "Contents") -> bool:
        if not (self.period and other.period):
            return True
        return bool(self.period[0] <= other.period[1] and other.period[0] <= self.period[1])

    def input(self, role: str, name: str, label: str, units: str) -> Input:
        meaning = self.meanings.get(name, Meaning(role))
        return Input(role, name, label, units, meaning, name in self.subdaily)


def _only(file: str, role: str, names: list[str]) -> str | None:
    if len(names) > 1:
        raise FiretailError(
            f"{file}: {some(map(repr, names))} could each be the {ROLES[role]!r} column. "
            f'Choose one with --role "NAME={role}", or set the others aside with --role "NAME=ignore".'
        )
    return names[0] if names else None


@dataclass(frozen=True)
class Plan:
    """What an import reads. One of the three is set."""

    variable: str = ""
    """A name, taken as it is."""
    role: str = ""
    """One role, taken wherever it is."""
    needs: tuple[str, ...] = ()
    """Keys of NEEDS, each met in the best way."""
    quantity: str = ""
    """The weather role that is the dataset, in place of FFDI."""
    keeps_extreme: bool = False
    """Of several readings of that quantity, a day keeps the extreme, and not the one at 3 pm."""

    def draws_on(self, contents: Contents) -> bool:
        roles = {self.role} | {role for need in self.needs for way in NEEDS[need] for role in way}
        return bool(_fitting(contents, self.variable) if self.variable else roles & set(contents.roles))


def make_plan(files: Sequence[Contents], options: ImportOptions) -> Plan:
    offered = {role for contents in files for role in contents.roles}
    where = some((contents.file for contents in files), 3)
    if options.variable:
        return _plan_for_variable(where, files, offered, options.variable, options.daily == "max")
    lacking = lacking_needs(offered)
    needs = tuple(need for need in NEEDS if need != "rain" or options.needs_rain or need not in lacking)
    lacking = [need for need in lacking if need in needs]
    plans = [(Plan(role="ffdi"), {"ffdi"}), (Plan(needs=needs), set() if lacking else set(WEATHER))]
    plans = [(plan, roles) for plan, roles in (*plans, (Plan(role="value"), {"value"})) if offered & roles]
    if plans:
        said = set(options.roles.values())
        return next((plan for plan, roles in plans if said & roles), plans[0][0])

    names = [name for contents in files for name in contents.names if given_for(name, options.roles) != "ignore"]
    if len(set(map(name_key, names))) == 1:
        return Plan(variable=names[0])
    if not names:
        raise FiretailError(f"{where}: there is no column of numbers. Check that it is the file of values.")
    pick = f"choose from {some(map(repr, names), 20)} with --variable NAME."
    if len(offered & set(WEATHER)) > 1:
        alone = next((need for need in NEEDS if need not in lacking), None) or min(offered & set(WEATHER))
        raise FiretailError(
            f"{where}: FFDI also needs {advice_for(lacking, offered, files[0].is_grid)} If it is here under another "
            f"name, say so with --role NAME={_role_to_add(lacking[0], offered)}. "
            f"To import one quantity alone, use --variable {alone}, or {pick}"
        )
    raise FiretailError(
        f"{where}: there is no FFDI, nor the weather to compute it from. To import one as it is, {pick}"
    )


def lacking_needs(offered: set[str]) -> list[str]:
    return [need for need, ways in NEEDS.items() if not any(map(offered.issuperset, ways))]


def _role_to_add(need: str, offered: set[str]) -> str:
    return "pressure" if need == "humidity" and offered & set(MOISTURE_BY_MASS) else need


def advice_for(lacking: Sequence[str], offered: set[str], is_grid: bool) -> str:
    more = "a file on the same grid" if is_grid else "a table for the same place"
    roles = [_role_to_add(need, offered) for need in lacking]
    where = "; ".join(_WHERE_TO_GET[role][is_grid] for role in roles)
    why = " Specific humidity or a mixing ratio gives relative humidity only with it." if "pressure" in roles else ""
    return f"{some(ROLES[role].lower() for role in roles)}.{why} Add {more}: {where}."


def _plan_for_variable(
    where: str, files: Sequence[Contents], offered: set[str], typed: str, keeps_extreme: bool
) -> Plan:
    role = typed.casefold()
    named = [contents for contents in files if _fitting(contents, typed)]
    if named and all(contents in named for contents in files if role in contents.roles):
        return Plan(variable=typed)
    if role in ("ffdi", "value") and role in offered:
        return Plan(role=role)
    lacking = lacking_needs(offered)
    if role == "ffdi" and not lacking:
        return Plan(needs=tuple(NEEDS))
    if role == "humidity" and role not in offered and not {"temperature", "humidity"} & set(lacking):
        return Plan(needs=("temperature", "humidity"), quantity=role)
    if role == "wind" and role not in lacking:
        return Plan(needs=(role,), quantity=role)
    if role in WEATHER and role in offered:
        return Plan(role=role, quantity=role, keeps_extreme=keeps_extreme)
    held = some((repr(name) for contents in files for name in contents.names), 20) or "none"
    advice = f" No file has {advice_for([role], offered, files[0].is_grid)}" if role in lacking else ""
    raise FiretailError(f"{where}: there is no variable {typed!r}. --variable can be: {held}.{advice}")


def _fitting(contents: Contents, typed: str) -> list[str]:
    return [typed] if typed in contents.names else [name for name in contents.names if is_named(name, typed)]


def choose_inputs(plan: Plan, files: Sequence[Contents]) -> list[dict[str, str]]:
    """For each of one place's files, the name to read for each role. The weather may be spread over several."""
    if plan.variable:
        return [_as_it_is(contents, plan.variable) for contents in files]
    if plan.role and not plan.quantity:
        return [{plan.role: name} if (name := contents.only(plan.role)) else {} for contents in files]
    if "wind" in plan.needs:
        files = _without_lone_components(files)
    stepwise = {
        contents.meanings[name].role for contents in files for name in contents.subdaily if name in contents.meanings
    }
    by_step = not plan.quantity and set(lacking_needs(stepwise)) <= {"rain"}
    chosen: list[dict[str, str]] = [{} for _ in files]

    def choose(ways: tuple[tuple[str, ...], ...]) -> None:
        found = list(_candidates(files, ways, by_step, plan.keeps_extreme))
        whole = [way for way in ways if {each.role for each in found}.issuperset(way)]
        # The pressure is no rival of the moisture that it serves, so it is chosen afterwards.
        found = [each for each in found if any(each.role in way for way in whole)]
        found = [each for each in found if each.role != "pressure" or len(ways) == 1]
        for each in _unbeaten(found, files):
            name = _only(files[each.file].file, each.role, each.names)
            chosen[each.file][each.role] = name or ""

    for ways in [NEEDS[need] for need in plan.needs] or [((plan.role,),)]:
        choose(ways)
    _check_wind_heights(files, chosen)
    if plan.needs and any(role in names for names in chosen for role in MOISTURE_BY_MASS):
        choose((("pressure",),))
    return chosen


def _without_lone_components(files: Sequence[Contents]) -> Sequence[Contents]:
    """Set aside a wind component that has no partner at its height, unless there is then no wind at all."""
    meanings = [meaning for contents in files for meaning in contents.meanings.values()]
    eastward, northward = ({each.off_height for each in meanings if each.role == role} for role in _COMPONENTS)
    paired = eastward & northward
    if not paired and not any(each.role == "wind" for each in meanings):
        return files

    def is_kept(meaning: Meaning) -> bool:
        return meaning.role not in _COMPONENTS or meaning.off_height in paired or meaning.is_named

    return [
        replace(contents, meanings={name: meaning for name, meaning in contents.meanings.items() if is_kept(meaning)})
        for contents in files
    ]


def _check_wind_heights(files: Sequence[Contents], chosen: list[dict[str, str]]) -> None:
    by_height: dict[int, list[tuple[str, Contents, str]]] = defaultdict(list)
    for contents, names in zip(files, chosen, strict=True):
        for role in names.keys() & set(_COMPONENTS):
            name = names[role]
            if role_of(name) == role or not contents.meanings[name].is_named:
                by_height[contents.meanings[name].off_height or _WIND_HEIGHT].append((role, contents, name))
            elif stated := re.search(r"(\d+) ?m(?![a-z/])", name):  # a name that only the user understands
                by_height[int(stated[1])].append((role, contents, name))
    for some_parts, other_parts in itertools.combinations(by_height.values(), 2):
        for (role, contents, name), (other_role, other, other_name) in itertools.product(some_parts, other_parts):
            if role != other_role and contents.overlaps(other):
                raise FiretailError(
                    f"{some([contents.file, other.file])}: {some(sorted([repr(name), repr(other_name)]))} "
                    "are wind components at different heights, which make no wind speed. Give the eastward and the "
                    "northward wind at one height, best at 10 m."
                )


def _as_it_is(contents: Contents, typed: str) -> dict[str, str]:
    names = _fitting(contents, typed)
    if len(names) > 1:
        raise FiretailError(f"{contents.file}: --variable fits {some(map(repr, names))}. Give it in full.")
    return {
        "ffdi" if role_of(name) == "ffdi" or name in contents.roles.get("ffdi", []) else "value": name for name in names
    }


@dataclass(frozen=True)
class _Candidate:
    file: int
    role: str
    names: list[str]
    way: int
    score: "_Score"


def _candidates(
    files: Sequence[Contents], ways: tuple[tuple[str, ...], ...], by_step: bool, keeps_extreme: bool
) -> Iterator[_Candidate]:
    """Each file's best for each role. `by_step` is set where FFDI can be computed at each step."""
    for index, contents in enumerate(files):
        for way, role in ((way, role) for way, roles in enumerate(ways) for role in roles):
            scores = {
                name: _score(meaning, way, name in contents.subdaily, by_step, contents.remoteness)
                for name, meaning in contents.meanings.items()
                if meaning.role == role
            }
            for name in contents.step_extremes(role) if keeps_extreme else ():
                scores[name] = scores[name]._replace(name_rank=-1)  # the highest of hourly means is too low
            if scores:
                best = min(scores.values())
                tied = {name: contents.meanings[name] for name in scores if scores[name] == best}
                yield _Candidate(index, role, best_names(tied)[role], way, best)


class _Score(NamedTuple):
    """The reasons to prefer one column to another, weightiest first. The lowest wins."""

    is_guessed: bool
    is_empty: bool
    needs_pressure: bool
    is_off_height: bool
    metres_off: int
    timing_grade: float
    way: int
    remoteness: int
    name_rank: int


def _score(meaning: Meaning, way: int, is_subdaily: bool, by_step: bool, remoteness: int) -> _Score:
    grade: float = _GRADES.get(meaning.timing, 2)
    rank = meaning.rank
    if meaning.role in ("rain", "drought_factor"):
        grade = way + is_subdaily / 2
    elif is_subdaily:
        grade = -1 if by_step else 1.5
        rank = int(meaning.timing in ("maximum", "minimum"))
    elif meaning.role == "humidity" and grade >= _GRADES["mean"]:
        grade += 2  # the dew point changes far less through a day than relative humidity does
    return _Score(
        is_guessed=not meaning.is_named,
        is_empty=meaning.is_empty,
        needs_pressure=meaning.role in MOISTURE_BY_MASS,
        is_off_height=meaning.is_off_height,
        metres_off=abs(meaning.off_height - _WIND_HEIGHT) if meaning.off_height and meaning.role in _COMPONENTS else 0,
        timing_grade=grade,
        way=way,
        remoteness=remoteness,
        name_rank=0 if meaning.is_named else rank,
    )


def _unbeaten(found: list[_Candidate], files: Sequence[Contents]) -> Iterator[_Candidate]:
    """The two parts of a wind stand or fall with the better of them."""
    of_way = {way: min(each.score for each in found if each.way == way) for way in {each.way for each in found}}
    components = set(_COMPONENTS)
    by_score = sorted(found, key=lambda each: each.score)

    def beats(rival: _Candidate, each: _Candidate) -> bool:
        if each.role in components and rival.role != each.role and rival.score >= of_way[each.way]:
            return False
        is_partner = {rival.role, each.role} == components
        return not is_partner and files[rival.file].overlaps(files[each.file])

    scores = [each.score for each in by_score]
    for each in found:
        if not any(beats(rival, each) for rival in by_score[: bisect.bisect_left(scores, each.score)]):
            yield each


def check_names_exist(where: str, names: Sequence[str], options: ImportOptions) -> None:
    """A misspelt correction must not pass for a correction."""
    for flag, given in (("--role", options.roles), ("--input-units", options.input_units)):
        for typed in given:
            if not any(is_named(name, typed) for name in names):
                raise FiretailError(
                    f"{where}: {flag} names {typed!r}, which is not there. The names are {some(map(repr, names), 25)}."
                )
