"""`firetail.Estimate`, and the caveats that travel with any result."""

from dataclasses import dataclass

from core.study.caveats import Caveat, Weight, note_of

__all__ = ["Caveat", "Estimate", "Weight", "note_of"]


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
