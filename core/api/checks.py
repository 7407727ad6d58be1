"""One region's model in one window: what it says, and whether it can be trusted."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from core.api.results import Estimate, Weight, described, estimate_of
from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.extremes.tails.tail import Flag
from core.fitting.refits import FailedFitError
from core.questions.checks.diagnostics import tail_checks
from core.questions.checks.recipes import recipe_effects
from core.questions.checks.verdict import judge
from core.questions.windows import caveats
from core.questions.windows.comparison import site_set
from core.questions.windows.reach import model_chi, reach_curve, reach_levels
from core.questions.windows.risk import why_no_risk
from core.questions.windows.summary import no_own_sites
from core.study.caveats import by_weight
from core.study.results import RegionFit, SiteResults
from core.study.settings import WINDOW_RANGE, Settings
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from core.wording import counted

if TYPE_CHECKING:
    import pandas as pd


class Fit:
    """A region's margins and mixture of trees in one window. `Region.fit` returns one.

    If it failed, `failure` and `margins` say why, and the other methods raise `FiretailError`.

    Attributes
    ----------
    window, settings, sites, caveats
        What was fitted, and how. `sites` includes any that a district borrows.
    failure
        Why there is no fit, as the end of a sentence; or empty.
    verdict
        Its `grade`, with the `reasons` and every one of the `checks`.
    neighbour_chi, mean_chi, chi_error
        The model's median χ between neighbours, its mean over all pairs, and a pair's typical gap to the record's χ.
    log_probabilities
        Those of the most probable tree and the second.
    quantiles
        The levels at which `reach` can be asked for.
    """

    SETTINGS = ("quantile", "months", "recipe", "trees", "directions", "seed")
    """Those that a refit can change."""
    SEASONS_RANGE = WINDOW_RANGE
    """The fewest and the most seasons of a refit."""

    def __init__(
        self,
        study: FittedStudy,
        region: StudyRegion,
        window: Window,
        settings: Settings,
        fit: RegionFit,
        margins: SiteResults,
    ) -> None:
        self._study = study
        self._region = region
        self._result = fit
        self._margins = margins
        self.window = window
        self.settings = settings
        self.sites = tuple(study.sites.ids_of(fit.members))
        self.failure = fit.failure
        self.verdict = no_own_sites(study, region, window, fit) or judge(study, fit, margins.flag, window, settings)
        self.neighbour_chi = np.nan if fit.failure else fit.neighbour_chi
        self.mean_chi = np.nan if fit.failure else fit.mean_chi
        self.chi_error = fit.chi_rmse
        self.log_probabilities: list[float] = fit.best_log_probability.tolist()
        self.quantiles = reach_levels(settings)
        self._left_out = None if fit.failure else caveats.left_out(site_set(study, region, fit.members, window.label))
        poor_fit = caveats.poor_fit(self.verdict, window)
        self.caveats = by_weight([*region.caveats, caveats.borrowed_sites(region), poor_fit, self._left_out])

    def __repr__(self) -> str:
        """Name the region, the window and the grade."""
        return f"<Fit of {self._region.name} in {self.window.label}: {self.verdict.grade}>"

    def risk(self) -> Estimate:
        """Give the mean over the region's own sites on days when one is above its threshold, in the data's units."""
        fit = self._result
        if error := why_no_risk(self._study, self._region, self.window, fit):
            raise error
        own = np.intersect1d(fit.members, self._region.own)
        notes = *self._region.caveats, caveats.borrowed_sites(self._region, Weight.DETAIL), self._left_out
        return estimate_of(self._study, fit.risk_estimate(self.window), fit.risk_observed, own, notes)

    def margins(self) -> pd.DataFrame:
        """Give each site's tail and 99% level, its fit's `state` in words, and whether it is the region's `own`."""
        members = self._region.members
        flags = self._margins.flag
        sites = {"site": self._study.sites.ids[members], "own": np.isin(members, self._region.own)}
        tails = {name: getattr(self._margins, name) for name in ("threshold", "scale", "shape", "q99")}
        states = {"state": [Flag(flag).reason for flag in flags], "flagged": flags != Flag.FITTED}
        return described(sites | tails | states, self._study, members, self._region.caveats)

    def links(self) -> pd.DataFrame:
        """List the links between neighbours, as in the `edges` table.

        `a` and `b` are the ends' positions among the study's sites, and `chi` is the link's own χ within a tree.
        """
        from core.export.tables import edge_columns

        fit = self._fitted()
        ends = {"a": fit.members[fit.edge_a], "b": fit.members[fit.edge_b], "chi": fit.link_chi}
        return self._table(edge_columns(self._study, fit) | ends)

    def pairs(self) -> pd.DataFrame:
        """List every pair of sites, with its distance in km and its χ in the model and the record."""
        from core.export.tables import pair_columns

        return self._table(pair_columns(self._study, self._fitted()))

    def reach(self, quantile: float | None = None) -> pd.DataFrame:
        """Smooth χ against `km`, at one of `quantiles` or the threshold: the model's, its interval and the record's."""
        return self._table(reach_curve(self._study, self._fitted(), self.window, self.settings, quantile).columns)

    def rarer_days(self) -> pd.DataFrame:
        """Give the mean χ over pairs at rising levels: `modelled`, and `observed` with its 90% interval."""
        fit = self._fitted()
        modelled = [model_chi(self._study, fit, self.settings, quantile).mean() for quantile in CHI_QUANTILES]
        seen = self.window.estimate(fit.level_chi, fit.level_chi_error)
        observed = {"observed": seen.value, "low": np.maximum(seen.low, 0), "high": np.minimum(seen.high, 1)}
        return self._table({"quantile": CHI_QUANTILES, "modelled": modelled} | observed)

    def explain(self) -> list[str]:
        """Say how the fit does for distant pairs and rare days, where the recipes differ, and how it was found."""
        fit = self._fitted()
        search = (
            f"The search for the links' weights {'settled' if fit.converged else 'had not settled'} after "
            f"{counted(int(fit.steps), 'step')}. The factor that scales the links (the paper's a) is {fit.a:.2f}."
        )
        return [*recipe_effects(self._study, fit, self.settings), search]

    def check_tails(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Check the tails against the daily values.

        Returns
        -------
        quantiles
            For some sites' days above the threshold, from the highest: the site's `position` among the study's, the
            `fitted` quantile and the `observed` value.
        stability
            The sites' mean shape at several thresholds, with its 90% interval. It is steady if those are high enough.
        """
        quantiles, stability = tail_checks(self._study, self._fitted().members, self.window, self.settings)
        return self._table(quantiles), self._table(stability)

    def cross_validate(self) -> pd.DataFrame:
        """Fit six rival models to alternate seasons, and give each one's typical error in χ on the rest, best first."""
        from core.questions.checks.held_out import compare_on_alternate_seasons

        errors = compare_on_alternate_seasons(self._study, self._fitted().members, self.window, self.settings)
        models = sorted(errors, key=errors.__getitem__)
        return self._table({"model": models, "rmse": [errors[model] for model in models]})

    def _table(self, columns: dict[str, Any]) -> pd.DataFrame:
        return described(columns, self._study, self._result.members, self.caveats)

    def _fitted(self) -> RegionFit:
        if self._result.failure:
            raise FailedFitError(self._region, self.window, self._result.failure)
        return self._result
