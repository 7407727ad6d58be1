"""How a fit does in the two places where the recipes differ: between distant sites, and on rare days.

The paper scales its trees to χ between neighbours, so nothing holds χ between distant sites to the record. Its
Hüsler-Reiss model has the same χ at every level, which overstates rare days where tail dependence weakens.
"""

import numpy as np

from core.extremes.mixture.rarer_levels import CHI_QUANTILES
from core.geography.sites import Sites
from core.questions.windows.reach import model_chi
from core.study.results import RegionFit
from core.study.settings import Settings
from core.study.study import FittedStudy

_DISTANT_QUANTILE = 2 / 3  # of a region's distances, beyond which a pair counts as distant
_NOTABLE_CHI_GAP = 0.03  # a smaller gap between the model's χ and the record's is not worth explaining


def recipe_effects(study: FittedStudy, fit: RegionFit, settings: Settings) -> list[str]:
    """Compare a successful fit's mean χ with the record's. A cause is named only if the numbers show it."""
    return list(filter(None, [_distant_pairs(study.sites, fit, settings), _rare_days(study, fit, settings)]))


def _distant_pairs(sites: Sites, fit: RegionFit, settings: Settings) -> str:
    has_record = np.isfinite(fit.chi_empirical)
    km = sites.pair_km(fit.members)
    distant_km = np.quantile(km[has_record], _DISTANT_QUANTILE)
    is_distant = has_record & (km >= distant_km)
    modelled = fit.chi_model[is_distant].mean()
    recorded = fit.chi_empirical[is_distant].mean()
    text = (
        f"Places {float(f'{distant_km:.2g}'):,g} km or more apart peak together {modelled:.0%} of the time in the "
        f"model, and {recorded:.0%} in the record."
    )
    if settings.traits.dense_share:
        return f"{text} This recipe ties every pair directly, as well as through the trees."
    if abs(modelled - recorded) > _NOTABLE_CHI_GAP:
        return f"{text} This recipe matches its trees to neighbours only, so nothing holds distant pairs to the record."
    return text


def _rare_days(study: FittedStudy, fit: RegionFit, settings: Settings) -> str:
    """Compare χ at each site's 99% level, to which no part of the model is fitted."""
    modelled = model_chi(study, fit, settings, CHI_QUANTILES[-1]).mean()
    recorded = fit.level_chi[-1]
    if np.isnan(recorded):
        return ""
    text = f"Two places share {modelled:.0%} of their worst 1% of days in the model, and {recorded:.0%} in the record."
    if settings.traits.has_tail_weakening:
        return f"{text} This recipe lets rarer days be more local."
    if min(modelled, np.nanmean(fit.chi_empirical)) - recorded > _NOTABLE_CHI_GAP:
        return f"{text} This recipe takes the rarest days to reach as far as the others, but here they are more local."
    return text
