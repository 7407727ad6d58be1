"""Fitted results as plain arrays: one form for workers, the cache, study files and the pages.

A field's name is also its variable's name in a study file, and so is part of the stored format. A name that ends in
`_error` is a standard error, from the jackknife that leaves out one season at a time.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import erfc

from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.numerics.curves import CURVE_POINTS
from core.extremes.numerics.uncertainty import IntervalEstimate
from core.extremes.tails.distribution import BODY_STEPS
from core.extremes.tails.tail import Flag, Tail, has_fit
from core.memo import cached_property
from core.study.windows import Window

RETURN_PERIODS = np.array([2.0, 5.0, 10.0, 20.0, 50.0, 100.0])
"""In years."""

Arrays = dict[str, np.ndarray]

# There are millions of values of χ along these dimensions, so they are stored as whole thousandths.
_ROUNDED_DIMENSIONS = ("pair", "level_point")
_CHI_STEPS = 1000
_CHI_MISSING = -1


@dataclass(frozen=True, eq=False)
class Climatology:
    """Each site's record over all seasons."""

    mean: np.ndarray
    """Shape (sites,), in the data's units."""
    maximum: np.ndarray
    """Shape (sites,), in the data's units."""
    season_q98: np.ndarray
    """Shape (seasons, sites): each season's 98% quantile. NaN for a season with under 70% of its days."""


@dataclass(frozen=True, eq=False)
class SiteResults:
    """Each site's marginal distribution in one window: quantiles up to a threshold, and a GP tail above it.

    Arrays have shape (sites,), or (windows, sites) for a whole study. They are NaN where there is no fit.

    Attributes
    ----------
    flag
        A `Flag`: how the fit went, or why there is none.
    threshold, rate
        The threshold u in the data's units, and the share of days above it.
    scale, shape
        σ and ξ of the generalised Pareto (GP) distribution of the excesses.
    extremal_index
        θ, the reciprocal of the mean number of days in a cluster of exceedances.
    q99, q99_error
        The level that 1% of days exceed, in the data's units.
    own_scale, own_shape, own_q99_error
        From a cell's own days, without its neighbours'. NaN where those are too few, for stations, and in format 1.
    body, body_error
        Quantiles below the threshold, with a last axis for `BODY_STEPS`, and their error. NaN in format 1.
    """

    flag: np.ndarray
    threshold: np.ndarray
    rate: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    extremal_index: np.ndarray
    q99: np.ndarray
    q99_error: np.ndarray
    own_scale: np.ndarray
    own_shape: np.ndarray
    own_q99_error: np.ndarray
    body: np.ndarray
    body_error: np.ndarray

    @staticmethod
    def absent(sites: int) -> "SiteResults":
        """For this many sites, none of which is in the window."""
        arrays = {name: np.full(sites, np.nan, np.float32) for name in SITE_FIELDS}
        arrays["flag"] = np.full(sites, Flag.ABSENT, np.int8)
        arrays["body"] = np.full((sites, len(BODY_STEPS)), np.nan, np.float32)
        return SiteResults(**arrays)

    @staticmethod
    def stored(arrays: Arrays) -> "SiteResults":
        """From a file's arrays of windows × sites. What an older file lacks is NaN."""
        blank = vars(SiteResults.absent(arrays["flag"].shape[1]))
        filled = {name: np.broadcast_to(part, (len(arrays["flag"]), *part.shape)) for name, part in blank.items()}
        return SiteResults(**{name: arrays.get(name, part) for name, part in filled.items()})

    def __getitem__(self, index: Any) -> "SiteResults":
        return SiteResults(**{name: getattr(self, name)[index] for name in SITE_FIELDS})

    def __setitem__(self, index: Any, other: "SiteResults") -> None:
        for name in SITE_FIELDS:
            getattr(self, name)[index] = getattr(other, name)

    @property
    def in_window(self) -> np.ndarray:
        """Which sites report enough of the window's days."""
        return self.flag != Flag.ABSENT

    @property
    def fitted(self) -> np.ndarray:
        """Which sites have a tail fit."""
        return has_fit(self.flag)

    @property
    def has_body(self) -> bool:
        """Whether the days below the thresholds are described too. Format 1 kept only the tails."""
        return not np.isnan(self.body[self.fitted]).all()

    @property
    def tail(self) -> Tail:
        """The GP tails, in double precision."""
        names = ("threshold", "rate", "scale", "shape", "extremal_index")
        return Tail(**{name: np.asarray(getattr(self, name), float) for name in names})

    @cached_property
    def alone(self) -> "SiteResults":
        """Unpooled where a cell has days enough: at a coast or a range, hotter cells distort its tail."""
        has_own = self.fitted & np.isfinite(self.own_scale)
        return dataclasses.replace(
            self,
            scale=np.where(has_own, self.own_scale, self.scale),
            shape=np.where(has_own, self.own_shape, self.shape),
            q99_error=np.where(has_own, self.own_q99_error, self.q99_error),
        )

    def q99_estimate(self, window: Window) -> IntervalEstimate:
        return window.estimate(self.q99, self.q99_error)


SITE_FIELDS = tuple(item.name for item in dataclasses.fields(SiteResults))


def _along(dimension: str, dtype: str = "f4") -> Any:
    """An array field, with the dimension and the type that it has in a file."""
    return field(default_factory=lambda: np.empty(0, dtype), metadata={"along": dimension, "dtype": dtype})


@dataclass(frozen=True, eq=False)
class RegionFit:
    """One region in one window. A failed fit has a `failure`, and no numbers.

    Attributes
    ----------
    failure
        Why there is no fit, as the end of a sentence. Empty if there is one.
    members
        Shape (sites,): the study's indices of the sites that were fitted. Edges and pairs count within them.
    edge_a, edge_b
        Shape (edges,): the ends of each edge of the neighbour graph, with a < b.
    gamma, beta
        Shape (edges,): the Hüsler-Reiss variogram Γ, and the weight β. A tree's probability is proportional to Π β.
    probability
        Shape (edges,): the probability that a tree of the mixture has the edge.
    in_best
        Shape (edges,). Bit 0 marks the most probable tree's edges, and bit 1 the second's.
    best_log_probability
        The natural logarithms of those trees' probabilities.
    chi_model, chi_empirical
        Shape (pairs,), in the order of `np.triu_indices`: the tail dependence χ in the model and the record.
    curve_km, curve_model, curve_empirical, curve_error
        Shape (distances,): those two smoothed against distance, and the error of the record's curve.
    level_chi, level_chi_error
        The record's mean χ over pairs at each of `CHI_QUANTILES`. NaN in format 1.
    level_curves, level_curves_error
        The record's curve at each of `CHI_QUANTILES`, end to end. NaN in format 1.
    a
        The bias correction: a factor on every Γ that offsets the loss of dependence along a tree's paths.
    risk
        The model's mean over the region's own sites on days when one of them is above its threshold, in the data's
        units. NaN if only borrowed sites were fitted. `core.questions.windows.risk` gives the reason.
    risk_published
        The same with the paper's treatment of values below the threshold.
    risk_observed, risk_error
        The same mean in the record, and its error, which serves for the model's too.
    chi_rmse, chi_noise
        Root mean squares over pairs: of the model's χ less the record's, and of the record's own errors.
    fade, fade_error
        How far tail dependence weakens: the record's fall in `log_ratio_chi` between the `WEAKENING_QUANTILES`.
    events_model, events_observed
        The share of days on which some site is above its threshold.
    unseen_q99
        The share of values above the 99% level that their site has when fitted without their season.
    converged, steps
        Whether the search for β converged (1 or 0), and how many steps it took.
    """

    failure: str = ""
    members: np.ndarray = _along("member", "i4")

    edge_a: np.ndarray = _along("edge", "i2")
    edge_b: np.ndarray = _along("edge", "i2")
    gamma: np.ndarray = _along("edge")
    beta: np.ndarray = _along("edge")
    probability: np.ndarray = _along("edge")
    in_best: np.ndarray = _along("edge", "i1")
    best_log_probability: np.ndarray = _along("best_tree")

    chi_model: np.ndarray = _along("pair")
    chi_empirical: np.ndarray = _along("pair")
    curve_km: np.ndarray = _along("curve_point")
    curve_model: np.ndarray = _along("curve_point")
    curve_empirical: np.ndarray = _along("curve_point")
    curve_error: np.ndarray = _along("curve_point")
    level_chi: np.ndarray = _along("level")
    level_chi_error: np.ndarray = _along("level")
    level_curves: np.ndarray = _along("level_point")
    level_curves_error: np.ndarray = _along("level_point")

    a: float = np.nan
    risk: float = np.nan
    risk_published: float = np.nan
    risk_observed: float = np.nan
    risk_error: float = np.nan

    chi_rmse: float = np.nan
    fade: float = np.nan
    fade_error: float = np.nan
    events_model: float = np.nan
    events_observed: float = np.nan
    unseen_q99: float = np.nan
    chi_noise: float = np.nan
    converged: float = np.nan
    steps: float = np.nan

    @property
    def edges(self) -> np.ndarray:
        """Shape (edges, 2)."""
        return np.stack([self.edge_a, self.edge_b], axis=1).astype(np.int64)

    @property
    def edge_chi(self) -> np.ndarray:
        """The model's χ between each edge's ends."""
        a, b = self.edges.T
        # The place of the pair (a, b), with a < b, in the order of `np.triu_indices`.
        return self.chi_model[a * (2 * len(self.members) - a - 3) // 2 + b - 1]

    @property
    def link_chi(self) -> np.ndarray:
        """Each edge's own χ = 2Φ̄(√Γ / 2)."""
        return erfc(np.sqrt(self.gamma.astype(float) / 8))

    @property
    def neighbour_chi(self) -> float:
        """The model's median χ over the edges."""
        return float(np.median(self.edge_chi))

    @property
    def mean_chi(self) -> float:
        """The model's mean χ over all pairs."""
        return float(np.mean(self.chi_model))

    def in_tree(self, rank: int) -> np.ndarray:
        """Which edges are in the most probable tree (rank 0), or in the second (1)."""
        return self.in_best & (1 << rank) > 0

    def risk_estimate(self, window: Window) -> IntervalEstimate:
        return window.estimate(self.risk, self.risk_error)

    def curve_estimate(self, window: Window) -> IntervalEstimate:
        return window.estimate(self.curve_model, self.curve_error)


_ARRAYS = {item.name: item.metadata for item in dataclasses.fields(RegionFit) if item.metadata}
_NUMBERS = [item.name for item in dataclasses.fields(RegionFit) if item.type is float]


def dimension_of(column: str) -> str:
    """The file's dimension for one of a `FitTable`'s columns."""
    return _ARRAYS[column]["along"] if column in _ARRAYS else "fit"


@dataclass(frozen=True, eq=False)
class FitTable:
    """Many fits, each array end to end with the next fit's (a contiguous ragged array, in CF's terms)."""

    columns: Mapping[str, np.ndarray]

    @staticmethod
    def of(fits: Sequence[RegionFit]) -> "FitTable":
        """Pack fits into columns. Each dimension gains a column `DIMENSION_count`, with each fit's length."""
        columns = {name: np.array([getattr(fit, name) for fit in fits], float) for name in _NUMBERS}
        columns["failure"] = np.array([fit.failure for fit in fits], str)
        for name, layout in _ARRAYS.items():
            parts = [getattr(fit, name) for fit in fits]
            columns[f"{layout['along']}_count"] = np.array([len(part) for part in parts], np.int32)
            columns[name] = np.concatenate(parts).astype(layout["dtype"])
            if layout["along"] in _ROUNDED_DIMENSIONS:
                steps = np.rint(columns[name] * _CHI_STEPS)
                columns[name] = np.nan_to_num(steps, nan=_CHI_MISSING).astype(np.int16)
        return FitTable(columns)

    @staticmethod
    def stored(columns: Arrays) -> "FitTable":
        """What an older file lacks is NaN, in the shape that it has in a current one."""
        levels = np.full(len(CHI_QUANTILES), np.nan)
        curves = levels.repeat(CURVE_POINTS)
        unknown = RegionFit(level_chi=levels, level_chi_error=levels, level_curves=curves, level_curves_error=curves)
        blank = FitTable.of([unknown]).columns
        lacking = {name: np.tile(blank[name], len(columns["failure"])) for name in blank.keys() - columns.keys()}
        return FitTable(lacking | columns)

    def __len__(self) -> int:
        return len(self.columns["failure"])

    def __iter__(self) -> Iterator[RegionFit]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, row: int) -> RegionFit:
        values: dict[str, Any] = {name: float(self.columns[name][row]) for name in _NUMBERS}
        for name, layout in _ARRAYS.items():
            starts = self._starts[layout["along"]]
            part = self.columns[name][starts[row] : starts[row + 1]]
            if layout["along"] in _ROUNDED_DIMENSIONS:
                part = np.where(part == _CHI_MISSING, np.nan, part / _CHI_STEPS)
            values[name] = part
        return RegionFit(failure=str(self.columns["failure"][row]), **values)

    @cached_property
    def _starts(self) -> Arrays:
        dimensions = {layout["along"] for layout in _ARRAYS.values()}
        return {name: np.append(0, np.cumsum(self.columns[f"{name}_count"])) for name in dimensions}


@dataclass(frozen=True, eq=False)
class Batch:
    """The fits of some regions in one window, with their sites' margins. The unit of caching."""

    members: np.ndarray
    sites: SiteResults
    fits: FitTable

    def to_arrays(self) -> Arrays:
        """Sites are stored by their place in the batch, so the arrays hold for any study with these sites."""
        arrays = {**self.fits.columns, **{f"site_{name}": getattr(self.sites, name) for name in SITE_FIELDS}}
        return arrays | {"members": np.searchsorted(self.members, arrays["members"]).astype(np.int32)}

    @staticmethod
    def from_arrays(members: np.ndarray, arrays: Arrays) -> "Batch":
        """The reverse of `to_arrays`, in a study where the batch's sites are `members`."""
        columns = {name: array for name, array in arrays.items() if not name.startswith("site_")}
        columns["members"] = members[columns["members"]].astype(np.int32)
        sites = SiteResults(**{name: arrays[f"site_{name}"] for name in SITE_FIELDS})
        return Batch(members=members, sites=sites, fits=FitTable(columns))
