"""What a user chooses about a fit, checked in one place for the command line and the pages.

The commands' `--help` shows these defaults, so NumPy is imported only when it is needed.
"""

import dataclasses
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from core.errors import FiretailError

if TYPE_CHECKING:
    from core.extremes.mixture.traits import Traits

# Raise it when a change alters fitted numbers: cached fits of other versions are then not used.
METHOD_VERSION = 2

RECIPES = ("refined", "paper")
DIRECTIONS = ("west-east", "north-south", "north-west to south-east", "south-west to north-east")
QUANTILE_RANGE = (0.8, 0.99)
WINDOW_RANGE = (3, 100)
TREES_RANGE = (1, 2000)
SEED_RANGE = (0, 2**31 - 1)
PREFERENCE_RANGE = (0.01, 100)
REGION_SITES_RANGE = (3, 1200)
"""Two sites have only one tree. The work of a fit grows with the cube of the number of sites."""
_MOST_RESOLUTIONS = 8
_SMALLEST_DEFAULT_CLUSTER = 5  # sites, on average


@dataclass(frozen=True)
class Settings:
    """How a study is fitted. A value out of range is refused with a message for the user."""

    clusters: tuple[int, ...] = ()
    """The resolutions; empty to have them chosen for the number of sites."""
    months: tuple[int, ...] = (11, 12, 1, 2)
    """The months of a season."""
    window: int = 10
    """The seasons in a window."""
    quantile: float = 0.95
    """Each site's threshold, as a quantile of its values."""
    recipe: str = "refined"
    seed: int = 0
    trees: int = 300
    """How many spanning trees are drawn from the mixture."""
    directions: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    """The prior preference for an edge in each of `DIRECTIONS`."""

    def __post_init__(self) -> None:
        _check("The window, in seasons,", self.window, WINDOW_RANGE, whole=True)
        _check("The threshold quantile", self.quantile, QUANTILE_RANGE)
        _check("The number of trees", self.trees, TREES_RANGE, whole=True)
        _check("The seed", self.seed, SEED_RANGE, whole=True)
        for count in self.clusters:
            _check("The number of clusters", count, (1, 100_000), whole=True)
        for month in self.months:
            _check("A month", month, (1, 12), whole=True)
        for preference in self.directions:
            _check("A direction's preference", preference, PREFERENCE_RANGE)
        if self.recipe not in RECIPES:
            raise FiretailError(f"The recipe must be 'refined' or 'paper', not {self.recipe!r}.")
        if not self.months or len(set(self.months)) < len(self.months):
            raise FiretailError("Give at least one month, and each month once.")
        if len(self.directions) != len(DIRECTIONS):
            raise FiretailError(f"Give four direction preferences: {', '.join(DIRECTIONS)}.")
        if len(set(self.clusters)) > _MOST_RESOLUTIONS:
            raise FiretailError(f"A study holds at most {_MOST_RESOLUTIONS} resolutions.")
        object.__setattr__(self, "clusters", tuple(sorted(set(self.clusters))))
        object.__setattr__(self, "months", _in_season_order(self.months))
        object.__setattr__(self, "directions", tuple(float(value) for value in self.directions))

    @property
    def months_label(self) -> str:
        """As in "November to February"."""
        from core.study.windows import months_label

        return months_label(self.months)

    @property
    def summary(self) -> str:
        """One line, for a source note or an export."""
        parts = [
            self.months_label,
            f"{self.window}-season windows",
            f"{self.quantile * 100:g}% threshold",
            f"{self.recipe} recipe",
            f"{self.trees} trees",
            f"seed {self.seed}",
        ]
        if len(set(self.directions)) > 1:
            parts.append(f"directions {':'.join(f'{value:g}' for value in self.directions)}")
        return ", ".join(parts)

    def but(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        return dataclasses.replace(self, **changes)

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @staticmethod
    def from_json(text: str) -> "Settings":
        return Settings(**json.loads(text))

    @property
    def traits(self) -> "Traits":
        from core.extremes.mixture.traits import TRAITS

        return TRAITS[self.recipe]

    @property
    def fit_key(self) -> str:
        """Everything that decides one region's fit, given its sites and days."""
        return f"{METHOD_VERSION} {self.but(clusters=(), window=WINDOW_RANGE[0]).to_json()}"


def default_clusters(sites: int, is_grid: bool) -> tuple[int, ...]:
    """Clusters of about 110, 55 and 27 cells, as in the paper, or of about 12 and 6 stations."""
    largest_size = 110 if is_grid else 12
    multiples = (2, 4) if is_grid else (2,)
    coarsest = max(round(sites / largest_size), 1)
    finer = [coarsest * multiple for multiple in multiples]
    return (coarsest, *(count for count in finer if sites / count >= _SMALLEST_DEFAULT_CLUSTER))


def parse_numbers(text: str, what: str, kind: type = int) -> tuple[Any, ...]:
    """Read numbers separated by commas or spaces. `what` names them at the start of an error message."""
    try:
        return tuple(kind(part) for part in text.replace(",", " ").split())
    except ValueError:
        numbers = "whole numbers" if kind is int else "numbers"
        raise FiretailError(f"{what} must be {numbers} separated by commas, not {text[:60]!r}.") from None


def parse_number(text: str, what: str, kind: type) -> Any:
    numbers = parse_numbers(text, what, kind)
    if len(numbers) != 1:
        raise FiretailError(f"{what} must be one number.")
    return numbers[0]


def _check(what: str, value: Any, bounds: tuple[float, float], whole: bool = False) -> None:
    if not isinstance(value, int if whole else (int, float)) or not bounds[0] <= value <= bounds[1]:
        kind = "a whole number" if whole else "a number"
        raise FiretailError(f"{what} must be {kind} from {bounds[0]:,} to {bounds[1]:,}, not {str(value)[:30]}.")


def _in_season_order(months: tuple[int, ...]) -> tuple[int, ...]:
    """A season starts after the longest break between its months; among equals, at the first given."""
    start = max(months, key=lambda month: min((month - other - 1) % 12 for other in months))
    return tuple(sorted(months, key=lambda month: (month - start) % 12))
