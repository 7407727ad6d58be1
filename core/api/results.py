"""`firetail.Estimate`, how any result gets its sites and caveats, and how an argument becomes a climate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.questions.planning.climates import find_climate
from core.study.caveats import Caveat, Uncopied, Weight, by_weight, note_of
from core.study.climates import Climate, Period
from core.study.study import FittedStudy
from core.study.windows import Window

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Caveat", "Estimate", "Weight"]

When = str | int | Climate | Window
"""What a `climate` may be: its key or itself, or a window to take the margins from."""


@dataclass(frozen=True)
class Estimate:
    """A figure with its 90% interval, in the units of the method that gave it. NaN is "cannot be said".

    Attributes
    ----------
    value, low, high
        The model's figure, and the ends of its interval.
    observed
        The same figure in the record, where that is known.
    note
        What a reader should know, such as the sites that were left out.
    sites
        The ids of the stations or cells that the figure comes from.
    caveats
        The note as data, with the weightiest first.

    Examples
    --------
    >>> risk = open_study("stations").region(1, clusters=4).risk()
    >>> risk.low < risk.value < risk.high
    True
    """

    value: float
    low: float
    high: float
    observed: float = float("nan")
    note: str = ""
    sites: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()


def period_of(study: FittedStudy, climate: When) -> Period:
    """Find the climate or window that an argument names."""
    return climate if isinstance(climate, Climate | Window) else find_climate(study, climate)


def released_period(study: FittedStudy, window: int | None, climate: When | None) -> Period:
    """Do the same for the methods that answer for the latest window unless they are given a climate."""
    if climate is None:
        return study.windows[-1] if window is None else study.window(window)
    if window is not None:
        raise FiretailError("Give a window or a climate, not both.")
    return period_of(study, climate)


def estimate_of(
    study: FittedStudy,
    found: RangeEstimate | IntervalEstimate,
    observed: float,
    members: np.ndarray,
    caveats: Iterable[Caveat | None],
) -> Estimate:
    """Give one figure its sites, which are the study's indices, and its caveats."""
    weighed = by_weight(caveats)
    return Estimate(
        value=float(found.value),
        low=float(found.low),
        high=float(found.high),
        observed=float(observed),
        note=note_of(weighed),
        sites=tuple(study.sites.ids_of(members)),
        caveats=weighed,
    )


def described(
    table: pd.DataFrame | dict[str, Any], study: FittedStudy, members: np.ndarray, caveats: Iterable[Caveat | None]
) -> pd.DataFrame:
    """Give a table, or some columns, their sites and caveats in `attrs`."""
    import pandas as pd

    frame = pd.DataFrame(table) if isinstance(table, dict) else table
    sites = Uncopied(study.sites.ids_of(members))
    frame.attrs = frame.attrs | {"sites": sites, "caveats": Uncopied(by_weight(caveats))}
    return frame
