"""Finding a town by its name, among GeoNames' towns and every Australian locality."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from core.geography.localities import localities
from core.geography.outlines import STATES
from core.geography.sites import EARTH_RADIUS_KM, unit_vectors
from core.geography.towns import Town, folded, towns_in
from core.memo import memoize

_SHORT_FORMS = {"mt": "mount", "st": "saint", "pt": "port"}
_SAME_PLACE_KM = 120  # the furthest that a locality's centre lies from its own town is 108 km, at Petermann
_LANDMARK_PEOPLE = 1000  # a smaller town would not help a reader to tell two namesakes apart


def find_towns(query: str, most: int = 10) -> list[Town]:
    """Towns by name, ignoring case and accents; a state or country may follow, as in "Richmond, NSW".

    Whole names come before beginnings and those before later words; then Australia first, then the largest.
    """
    typed = folded(query)
    if not typed:
        return []
    forms = {typed, _in_full(typed)}  # "st" may be Saint or the start of Stawell
    index = _index()
    matches = [
        (name not in forms, not (short.startswith(form) or long.startswith(form)), number)
        for form in forms
        for number, (_, name, short, long) in enumerate(index)
        if (form in short or form in long)
        and (f" {form}" in f" {name}" or short.startswith(form) or long.startswith(form))
    ]
    numbers = dict.fromkeys(match[-1] for match in sorted(matches))
    return [index[number][0] for number in list(numbers)[: max(most, 0)]]


def is_named(town: Town, query: str) -> bool:
    """Whether a query that found this town holds its whole name, and not only the start."""
    return f"{_key(query)} ".startswith(f"{_key(town.name)} ")


def _key(text: str) -> str:
    return _in_full(folded(text))


def _in_full(words: str) -> str:
    return " ".join(_SHORT_FORMS.get(word, word) for word in words.split())


@memoize
def _index() -> list[tuple[Town, str, str, str]]:
    """Each town with its folded name, and its title with its area's short and long forms. Australia comes first."""
    index = []
    for (name, area), namesakes in _namesakes().items():
        short, long = folded(area), folded(STATES.get(area, area))
        for town in _told_apart(namesakes):
            near = f" near {_key(town.near)}" if town.near else ""
            index.append((town, name, f"{name} {short}{near}", f"{name} {long}{near}"))
    return sorted(index, key=lambda entry: (entry[0].area not in STATES, -entry[0].population))


def _namesakes() -> dict[tuple[str, str], list[Town]]:
    """The places of each name in each area. GeoNames' entry stands for its locality, as it marks the town itself."""
    towns = defaultdict(list)
    for town in towns_in(-180, -90, 180, 90):
        towns[_key(town.name), town.area].append(town)
    found = defaultdict(list, {key: list(listed) for key, listed in towns.items()})
    known = localities()
    columns = (known.name, known.state, known.lat, known.lon, known.population)
    for name, state, lat, lon, people in zip(*(column.tolist() for column in columns), strict=True):
        key = _key(name), state
        locality = Town(name=name, area=state, lat=lat, lon=lon, population=people)
        same = next((town for town in towns.get(key, ()) if _km(town, locality) < _SAME_PLACE_KM), None)
        if same:
            towns[key].remove(same)
        else:
            found[key].append(locality)
    return found


def _told_apart(namesakes: list[Town]) -> list[Town]:
    """The largest keeps the plain name, and each other Australian one says which town it is near."""
    if len(namesakes) == 1 or namesakes[0].area not in STATES:
        return namesakes
    largest, *others = sorted(namesakes, key=lambda town: -town.population)
    landmarks, positions = _landmarks()
    taken = {largest.name}
    told = [largest]
    for town in others:
        nearest_first = np.argsort(-positions @ unit_vectors(np.array(town.lat), np.array(town.lon)))
        near = next(landmarks[number].name for number in nearest_first if landmarks[number].name not in taken)
        taken.add(near)
        told.append(replace(town, near=near))
    return told


@memoize
def _landmarks() -> tuple[list[Town], np.ndarray]:
    everywhere = towns_in(-180, -90, 180, 90, suburbs=False)
    towns = [town for town in everywhere if town.area in STATES and town.population >= _LANDMARK_PEOPLE]
    return towns, unit_vectors(np.array([town.lat for town in towns]), np.array([town.lon for town in towns]))


def _km(one: Town, other: Town) -> float:
    """The distance on a flat map, which is close enough for neighbours."""
    east = math.radians(one.lon - other.lon) * math.cos(math.radians(one.lat))
    return EARTH_RADIUS_KM * math.hypot(east, math.radians(one.lat - other.lat))
