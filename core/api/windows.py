"""The paper's questions: which places go together in a window, and how risk has changed.

A window is named by its first season. One that is not given is the latest, or the earliest for the first of two.
A change always runs from the earlier window to the later, in whichever order they are given.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from core.api.checks import Fit
from core.api.results import Estimate, described
from core.errors import FiretailError, NotFoundError
from core.fitting.refits import check_can_have_tree, refit
from core.fitting.season_counts import counted_sites
from core.questions.outlook import drivers
from core.questions.planning.caveats import coverage_caveats
from core.questions.regions import check_resolution
from core.questions.windows import caveats
from core.questions.windows.bootstrap import finished_bootstrap, run_bootstrap
from core.questions.windows.change import Changes, between, q98_trend, q99_changes, risk_change, risk_changes
from core.questions.windows.comparison import region_fit, shared_sites, successful_fit
from core.questions.windows.reach import TOLD_POINT, reach_curve
from core.questions.windows.summary import best_trees, grades, risk_series
from core.study.caveats import Caveat, Weight, by_weight, note_of
from core.study.settings import REGION_SITES_RANGE
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True)
class Change(Estimate):
    """A difference or a factor.

    Attributes
    ----------
    significant
        Whether chance is unlikely to explain it, among all that were tested.
    finding
        The same in words, such as "a clear rise". A change in a record of under 30 seasons is never called clear.
    """

    significant: bool = False
    finding: str = ""


@dataclass(frozen=True, eq=False)
class Trend:
    """How a region's days above the threshold change over the whole record.

    Attributes
    ----------
    decade, driver
        The factors on those days for a decade, and for a unit of the study's driver if it has one.
    driver_name, is_enso
        The driver's name, such as "ONI", and whether it measures El Niño.
    span, seasons
        The run of seasons that was fitted, and for each its recorded `days`, the `trend` and what both `explained`.
    gap
        The parts that the trend and the driver play in the change between two windows, where that can be said.
    """

    decade: Change
    driver: Change | None
    driver_name: str
    is_enso: bool
    span: Window
    seasons: pd.DataFrame
    gap: drivers.WindowGap | None
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, eq=False)
class Reach:
    """χ against distance in two windows, on the sites that both have.

    Attributes
    ----------
    curves
        By each window's label, a table as from `Fit.reach`.
    km, chi, change
        A distance at which pairs are plentiful, χ there in the later window, and its change since the earlier.
    """

    curves: dict[str, pd.DataFrame]
    km: float
    chi: Estimate
    change: Change
    sites: tuple[str, ...]
    caveats: tuple[Caveat, ...]


class StudyWindows:
    """Every region of a resolution at once, in the order of their numbers; or every site, in the study's order."""

    _study: FittedStudy

    def risks(self, clusters: int, window: int | None = None, *, graded: bool = False) -> pd.DataFrame:
        """Give each region's `Region.risk` with its 90% interval, and if `graded` its fit's grade. NaN is no fit.

        Examples
        --------
        >>> list(open_study("stations").risks(4, graded=True).columns)
        ['region', 'value', 'low', 'high', 'grade']
        """
        chosen = _window(self._study, window)
        columns = self._names(clusters) | _interval(self._study.risks(clusters, chosen))
        if graded:
            columns["grade"] = grades(self._study, clusters, chosen)
        return self._by_region(clusters, columns)

    def changes(self, clusters: int, first: int | None = None, second: int | None = None) -> pd.DataFrame:
        """Give each region's `Region.change` between two windows. `note` says where it rests on fewer sites.

        Examples
        --------
        >>> list(open_study("stations").changes(4, 2007, 2016).columns)
        ['region', 'value', 'low', 'high', 'significant', 'finding', 'note']
        """
        study = self._study
        names = self._names(clusters)
        pair = _pair(study, first, second)
        compared = caveats.compared_sites(study, clusters, *pair)
        columns = names | _judged(risk_changes(study, clusters, *pair), len(study.seasons)) | {"note": compared}
        short = caveats.short_record(len(study.seasons))
        return self._by_region(clusters, columns, short, caveats.changed_sites(study, compared))

    def trends(self, clusters: int, term: str = "decade") -> pd.DataFrame:
        """Give each region's factor on days above the threshold, for a "decade" or a unit of the study's "driver".

        `failure` says why a region has none. `attrs` has the `span`, `driver_name` and `is_enso` of a `Trend`.

        Examples
        --------
        >>> bool(open_study("stations").trends(4, "driver")["value"].median() > 1)
        True
        """
        study = self._study
        names = self._names(clusters)
        found = drivers.drivers_at(study, clusters)
        if term not in found.terms:
            raise NotFoundError(f"'{study.name}' has no term {term!r}. It has {' and '.join(found.terms)}.")
        span = found.span(study)
        columns = names | _judged(found.terms[term], span.length) | {"failure": found.failure}
        short = caveats.short_record(span.length) if term == drivers.DECADE else None
        table = self._by_region(clusters, columns, short)
        table.attrs |= {"span": span, **_driver(study)}
        return table

    def best_trees(self, clusters: int, window: int | None = None) -> pd.DataFrame:
        """List the links of each region's most probable tree.

        `cluster` is the region's number, and `a` and `b` are positions among the study's sites. `chi` is the link's
        own χ, and `neighbour_chi` is its region's typical χ between neighbours.

        Examples
        --------
        >>> list(open_study("stations").best_trees(4).columns)
        ['cluster', 'a', 'b', 'chi', 'neighbour_chi']
        """
        check_resolution(self._study, clusters)
        return self._by_region(clusters, best_trees(self._study, clusters, _window(self._study, window)))

    def margins(self, window: int | None = None) -> pd.DataFrame:
        """Give each site's tail in a window, and the level `q99` that 1% of days pass, with its 90% interval.

        All but `shape` are in the data's units. They are NaN where there is no fit.

        Examples
        --------
        >>> list(open_study("stations").margins().columns)
        ['site', 'threshold', 'scale', 'shape', 'q99', 'low', 'high']
        """
        chosen = _window(self._study, window)
        margins = self._study.margins_in(chosen)
        tails = {name: getattr(margins, name) for name in ("threshold", "scale", "shape", "q99")}
        q99 = margins.q99_estimate(chosen)
        return self._by_site(tails | {"low": q99.low, "high": q99.high})

    def site_changes(self, first: int | None = None, second: int | None = None) -> pd.DataFrame:
        """Give the change in each site's `q99` between two windows, tested at a false discovery rate.

        Examples
        --------
        >>> list(open_study("stations").site_changes().columns)
        ['site', 'value', 'low', 'high', 'significant', 'finding']
        """
        seasons = len(self._study.seasons)
        found = q99_changes(self._study, *_pair(self._study, first, second))
        return self._by_site(_judged(found, seasons), caveats.short_record(seasons))

    def site_trends(self) -> pd.DataFrame:
        """Give the yearly trend in each site's seasonal 98% quantile, as `site_changes` does, and its own `p_value`.

        Examples
        --------
        >>> bool(open_study("acorn-heat").site_trends()["value"].median() > 0)
        True
        """
        seasons = len(self._study.seasons)
        found = q98_trend(self._study)
        columns = _judged(found, seasons) | {"p_value": found.estimate.p_value}
        return self._by_site(columns, caveats.short_record(seasons))

    def _names(self, clusters: int) -> dict[str, Any]:
        check_resolution(self._study, clusters)
        return {"region": self._study.resolutions[clusters].written_names}

    def _by_region(self, clusters: int, columns: dict[str, Any], *notes: Caveat | None) -> pd.DataFrame:
        own = (caveat for region in self._study.regions(clusters) for caveat in region.caveats)
        return described(columns, self._study, np.arange(len(self._study.sites)), [*notes, *own])

    def _by_site(self, columns: dict[str, Any], *notes: Caveat | None) -> pd.DataFrame:
        ids = self._study.sites.ids
        return described({"site": ids} | columns, self._study, np.arange(len(ids)), notes)


class RegionWindows:
    """A region's fits in the moving windows."""

    _study: FittedStudy
    _region: StudyRegion

    @property
    def has_tree(self) -> bool:
        """Whether the region has neither too few sites for a tree nor too many, and is not the whole study."""
        fewest, most = REGION_SITES_RANGE
        return not self._region.is_whole_study and fewest <= len(self._region.indices) <= most

    def risk(self, window: int | None = None) -> Estimate:
        """Give the mean over the region's own sites on days when one is above its threshold, in the data's units.

        Examples
        --------
        >>> 15 < open_study("stations").region(1, clusters=4).risk(window=2010).value < 35
        True
        """
        return self.fit(window).risk()

    def change(self, first: int | None = None, second: int | None = None) -> Change:
        """Give the change in `risk` between two windows, on the sites that both have. NaN if those have no fit.

        Examples
        --------
        >>> change = open_study("stations").region("VIC").change(2007, 2016)
        >>> change.low < change.value < change.high, change.caveats[0].kind
        (True, 'short_record')
        """
        pair = _pair(self._study, first, second)
        found = risk_change(self._study, self._region, *pair)
        sites = shared_sites(self._study, self._region, *pair)
        left_out = caveats.left_out(sites, "The change")
        return self._change(found, len(self._study.seasons), self._own_ids(sites.members), left_out)

    def bootstrap(self, first: int | None = None, second: int | None = None, *, run: bool = True) -> Estimate | None:
        """Give `change` with its interval from 100 resamples of whole seasons, each with everything fitted again.

        The result is kept. Without `run`, this gives one that was kept, or else None.

        Examples
        --------
        >>> open_study("stations").region("VIC").bootstrap(2008, 2015, run=False) is None
        True
        """
        asked = self._study, self._region, *_pair(self._study, first, second)
        found = finished_bootstrap(*asked) or (run_bootstrap(*asked) if run else None)
        if found is None:
            return None
        quick = self.change(first, second)
        resamples = Caveat("resamples", Weight.DETAIL, f"{np.isfinite(found.resampled).sum()} resamples had a fit.")
        notes = by_weight([*quick.caveats, resamples])
        low, high = float(found.change.low), float(found.change.high)
        return Estimate(value=quick.value, low=low, high=high, note=note_of(notes), sites=quick.sites, caveats=notes)

    def risk_series(self, first: int | None = None, second: int | None = None) -> pd.DataFrame:
        """Follow `risk` through every window, on one set of sites that includes the two windows given.

        A large region of your own is modelled in those two only. `observed` is the record's figure, in all of them.
        `attrs` says whether it `is_all_fitted`.

        Examples
        --------
        >>> list(open_study("stations").region("VIC").risk_series().columns)
        ['window', 'value', 'low', 'high', 'observed', 'observed_low', 'observed_high']
        """
        series = risk_series(self._study, self._region, _pair(self._study, first, second))
        windows = {"window": [window.first for window in self._study.windows]}
        seen = series.observed
        observed = {"observed": seen.value, "observed_low": seen.low, "observed_high": seen.high}
        members = np.intersect1d(series.site_set.members, self._region.own) if series.site_set else self._region.own
        notes = *self._region.caveats, caveats.series_sites(self._study, series)
        table = described(windows | _interval(series.risk) | observed, self._study, members, notes)
        table.attrs["is_all_fitted"] = series.is_all_fitted
        return table

    def trend(self, first: int | None = None, second: int | None = None) -> Trend:
        """Fit the days above the threshold over the whole record, with the decade and the study's driver.

        The two windows only choose the `gap` that is explained.

        Examples
        --------
        >>> trend = open_study("acorn-heat").region("all").trend()
        >>> trend.decade.value > 1, trend.decade.significant
        (True, True)
        """
        study = self._study
        found = drivers.drivers_of(study, self._region)
        series = drivers.season_series(study, self._region)
        members = counted_sites(study.margins.fitted, self._region)
        sites = self._own_ids(members)
        sparse = coverage_caveats(study, self._region, members)
        decade = self._change(found.terms[drivers.DECADE], int(found.seasons), sites, *sparse)
        driver = found.terms.get(drivers.DRIVER)
        earlier, later = _pair(study, first, second)
        seasons = described({"season": study.seasons} | vars(series), study, members, decade.caveats)
        return Trend(
            decade=decade,
            driver=self._change(driver, int(found.seasons), sites, *sparse) if driver else None,
            span=found.span(study),
            seasons=seasons[np.isfinite(series.trend)].reset_index(drop=True),
            gap=drivers.window_gap(study, self._region, earlier.first, later.first) if earlier != later else None,
            sites=sites,
            caveats=decade.caveats,
            **_driver(study),
        )

    def drivers(self) -> pd.DataFrame:
        """Give the factors on days above the threshold, a decade and a unit of the study's driver, with 90% intervals.

        Each is fitted over the whole record with the other taken out. `significant` allows for the regions tested.

        Examples
        --------
        >>> effects = open_study("stations").region("VIC").drivers().set_index("term")
        >>> list(effects.index), bool(effects.loc["driver", "factor"] > 1)  # El Niño brings more bad days
        (['decade', 'driver'], True)
        """
        import pandas as pd

        trend = self.trend()
        terms = {drivers.DECADE: trend.decade, drivers.DRIVER: trend.driver}
        rows = [(term, found.value, found.low, found.high, found.significant) for term, found in terms.items() if found]
        table = pd.DataFrame(rows, columns=["term", "factor", "low", "high", "significant"])
        table.attrs = trend.seasons.attrs
        return table

    def reach(self, first: int | None = None, second: int | None = None, quantile: float | None = None) -> Reach:
        """Give χ against distance in two windows, at a `quantile` as for `Fit.reach`.

        Examples
        --------
        >>> reach = open_study("stations").region("VIC").reach()
        >>> list(reach.curves), 0 < reach.chi.value < 1
        (['2007–2017', '2016–2026'], True)
        """
        study = self._study
        region = self._region
        earlier, later = _pair(study, first, second)
        before, after = (
            reach_curve(study, successful_fit(study, region, window, other), window, study.settings, quantile)
            for window, other in ((earlier, later), (later, earlier))
        )
        shared = shared_sites(study, region, earlier, later)
        sites = tuple(study.sites.ids_of(shared.members))
        notes = by_weight([*region.caveats, caveats.borrowed_sites(region), caveats.left_out(shared, "Each curve")])
        change = between(before.modelled[TOLD_POINT], after.modelled[TOLD_POINT], earlier, later)
        told = {name: float(column[TOLD_POINT]) for name, column in after.columns.items()}
        km = told.pop("km")
        return Reach(
            curves={
                window.label: described(curve.columns, study, shared.members, notes)
                for window, curve in ((earlier, before), (later, after))
            },
            km=km,
            chi=Estimate(**told, note=note_of(notes), sites=sites, caveats=notes),
            change=self._change(Changes(change, change.low * change.high > 0), len(study.seasons), sites, *notes),
            sites=sites,
            caveats=notes,
        )

    def fit(self, window: int | None = None, *, seasons: int | None = None, **settings: Any) -> Fit:
        """Give the region's model in one window, with its verdict and checks; or fit it again with other settings.

        Parameters
        ----------
        window, seasons
            The first season, and how many are fitted. By default, as many as in the study's windows.
        **settings
            Any of `quantile`, `months`, `recipe`, `trees`, `directions` and `seed`, as for `precompute`. With any of
            these or `seasons`, the fit is made afresh from the daily values.

        Examples
        --------
        >>> fit = open_study("stations").region("VIC").fit(2016)
        >>> fit.window.label, 0 < fit.neighbour_chi < 1
        ('2016–2026', True)
        """
        study = self._study
        region = self._region
        if seasons is None and not settings:
            chosen = _window(study, window)
            margins = study.margins_in(chosen)[region.members]
            return Fit(study, region, chosen, study.settings, region_fit(study, region, chosen), margins)
        if unknown := sorted(settings.keys() - set(Fit.SETTINGS)):
            raise FiretailError(f"A fit has no setting '{unknown[0]}'. It has {', '.join(Fit.SETTINGS)}.")
        used = study.settings.but(window=study.settings.window if seasons is None else seasons, **settings)
        chosen = Window(study.seasons.stop - used.window if window is None else window, used.window, used.months)
        if not (isinstance(chosen.first, Integral) and set(chosen.seasons) <= set(study.seasons)):
            raise NotFoundError(f"'{study.name}' has no run of {used.window} seasons from {chosen.first!r}.")
        check_can_have_tree(region)
        batch = refit(study, region.members, chosen, used, region.borrowed)
        return Fit(study, region, chosen, used, batch.fits[0], batch.sites)

    def chi(self, window: int | None = None) -> pd.DataFrame:
        """For each pair of sites, its distance in km and χ: the chance that one is extreme when the other is.

        Examples
        --------
        >>> list(open_study("stations").region(1, clusters=4).chi().columns)
        ['site_a', 'site_b', 'km', 'chi_model', 'chi_empirical']
        """
        return self.fit(window).pairs()

    def trees(self, window: int | None = None) -> list[nx.Graph]:
        """Give the most probable spanning tree, then the second.

        Nodes have `lat` and `lon`. Edges have the `edges` table's `gamma`, `beta`, `probability` and `chi_model`.
        `graph["log_probability"]` is the tree's among all trees.

        Examples
        --------
        >>> import networkx as nx
        >>> [nx.is_tree(tree) for tree in open_study("stations").region(1, clusters=4).trees()]
        [True, True]
        """
        import networkx as nx

        fit = self.fit(window)
        links = fit.links()
        sites = self._study.sites
        trees = []
        for column, log_probability in zip(("in_best_tree", "in_second_tree"), fit.log_probabilities, strict=False):
            numbers = ["gamma", "beta", "probability", "chi_model"]
            tree = nx.from_pandas_edgelist(links[links[column]], "site_a", "site_b", numbers)
            nx.set_node_attributes(tree, dict(zip(sites.ids, sites.lat.tolist(), strict=True)), "lat")
            nx.set_node_attributes(tree, dict(zip(sites.ids, sites.lon.tolist(), strict=True)), "lon")
            tree.graph["log_probability"] = log_probability
            trees.append(tree)
        return trees

    def _own_ids(self, members: np.ndarray) -> tuple[str, ...]:
        return tuple(self._study.sites.ids[np.intersect1d(members, self._region.own)].tolist())

    def _change(self, found: Changes, seasons: int, sites: tuple[str, ...], *more: Caveat | None) -> Change:
        notes = by_weight([*self._region.caveats, caveats.short_record(seasons), *more])
        judged = {name: np.asarray(part).item() for name, part in _judged(found, seasons).items()}
        return Change(**judged, note=note_of(notes), sites=sites, caveats=notes)


def _window(study: FittedStudy, first: int | None) -> Window:
    return study.windows[-1] if first is None else study.window(first)


def _pair(study: FittedStudy, first: int | None, second: int | None) -> tuple[Window, Window]:
    one = study.windows[0] if first is None else study.window(first)
    other = _window(study, second)
    return (one, other) if one.first <= other.first else (other, one)


def _interval(found: Any) -> dict[str, Any]:
    return {"value": found.value, "low": found.low, "high": found.high}


def _judged(found: Changes, seasons: int) -> dict[str, Any]:
    """Give the columns of changes or of factors, from a record of this many seasons."""
    significant = np.asarray(found.significant)
    changes = zip(np.ravel(found.estimate.value).tolist(), significant.ravel().tolist(), strict=True)
    findings = [caveats.finding(change, is_significant, seasons) for change, is_significant in changes]
    sizes = _interval(found if isinstance(found, drivers.Factors) else found.estimate)
    return sizes | {"significant": significant, "finding": findings}


def _driver(study: FittedStudy) -> dict[str, Any]:
    driver = study.driver
    return {"driver_name": driver.name if driver else "", "is_enso": bool(driver and driver.is_enso)}
