"""The paper's questions: which places go together in a window, and how risk has changed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.api.estimate import Estimate
from core.questions.outlook.drivers import drivers_of
from core.questions.windows.comparison import SiteSet, shared_sites, successful_fit
from core.questions.windows.risk import region_risk
from core.study.results import RegionFit
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class RegionWindows:
    """A region's fits in the moving windows."""

    _study: FittedStudy
    _region: StudyRegion

    def risk(self, window: int | None = None) -> Estimate:
        """Give the mean over the region's own sites on days when one is above its threshold, in the data's units.

        Examples
        --------
        >>> 15 < open_study("stations").region(1, clusters=4).risk(window=2010).value < 35
        True
        """
        chosen = self._window(window)
        fit = region_risk(self._study, self._region, chosen)
        risk, sites = fit.risk_estimate(chosen), shared_sites(self._study, self._region, chosen)
        return Estimate(fit.risk, float(risk.low), float(risk.high), fit.risk_observed, self._note(sites))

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

        rows = [
            (term, float(factor.value), float(factor.low), float(factor.high), bool(factor.significant))
            for term, factor in drivers_of(self._study, self._region).terms.items()
        ]
        return pd.DataFrame(rows, columns=["term", "factor", "low", "high", "significant"])

    def chi(self, window: int | None = None) -> pd.DataFrame:
        """For each pair of sites, its distance in km and χ: the chance that one is extreme when the other is.

        Examples
        --------
        >>> list(open_study("stations").region(1, clusters=4).chi().columns)
        ['site_a', 'site_b', 'km', 'chi_model', 'chi_empirical']
        """
        import pandas as pd

        from core.export.tables import pair_columns

        return pd.DataFrame(pair_columns(self._study, self._fit(window)))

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
        import pandas as pd

        from core.export.tables import edge_columns

        fit = self._fit(window)
        edges, sites = pd.DataFrame(edge_columns(self._study, fit)), self._study.sites.take(fit.members)
        places = pd.DataFrame({"lat": sites.lat, "lon": sites.lon}, sites.ids).to_dict("index")
        numbers, trees = ["gamma", "beta", "probability", "chi_model"], []
        for rank, log_probability in enumerate(fit.best_log_probability.tolist()):
            tree = nx.from_pandas_edgelist(edges[fit.in_tree(rank)], "site_a", "site_b", numbers)
            nx.set_node_attributes(tree, places)
            tree.graph["log_probability"] = log_probability
            trees.append(tree)
        return trees

    def _window(self, first: int | None) -> Window:
        return self._study.windows[-1] if first is None else self._study.window(first)

    def _fit(self, window: int | None) -> RegionFit:
        return successful_fit(self._study, self._region, self._window(window))

    def _note(self, sites: SiteSet) -> str:
        return f"{self._region.note} {sites.note}".strip()
