"""What a reader should know about a number. A caveat travels with its number, and with no other."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self


class Weight(enum.IntEnum):
    """How much a caveat changes the meaning of its number."""

    DETAIL = 1
    """Background, which a page keeps under Details."""
    CAUTION = 2
    """It changes how the number should be read."""
    DECISIVE = 3
    """The number should not be quoted without it."""


@dataclass(frozen=True)
class Caveat:
    """One thing to know about a result."""

    kind: str
    """A short fixed word for programs, such as "scenario", "step" or "estimated"."""
    weight: Weight
    text: str
    """Whole sentences, with no command or flag."""


class Uncopied(tuple[Any, ...]):
    """For a table's `attrs`, which pandas copies deeply at each read of a column: slow for a thousand sites."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


def by_weight(caveats: Iterable[Caveat | None]) -> tuple[Caveat, ...]:
    """Each caveat once, with the weightiest first. None stands for one that does not apply."""
    present = dict.fromkeys(caveat for caveat in caveats if caveat)
    return tuple(sorted(present, key=lambda caveat: -caveat.weight))


def note_of(caveats: Iterable[Caveat | None]) -> str:
    """The caveats as one paragraph."""
    return " ".join(caveat.text for caveat in by_weight(caveats))
