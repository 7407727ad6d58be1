"""The model against the record."""

import numpy as np

from core.questions.checks.diagnostics import TailChecks, WeakeningCheck
from core.study.results import RegionFit
from core.study.study import FittedStudy
from pages.common import words
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, FAINT, INK, translucent

_MOST_POINTS = 700


def qq_chart(study: FittedStudy, found: TailChecks) -> Chart:
    units = study.about.units or study.about.label[:20]
    chart = Chart(Axis(f"Fitted ({units})", column="fitted"), Axis(f"Observed ({units})", column="observed"))
    chart.diagonal(found.qq_observed.min(), found.qq_observed.max())
    # Each site's highest days come first, and are the ones that a thinned plot must keep.
    rank = np.arange(len(found.qq_site)) - np.searchsorted(found.qq_site, found.qq_site)
    kept = (rank < 10) | (rank % (len(rank) // _MOST_POINTS + 1) == 0)
    places = {site: words.place(study.sites, site) for site in np.unique(found.qq_site).tolist()}
    names = [places[site] for site in found.qq_site[kept].tolist()]
    day = words.sentence_case(words.peak_day(study.about))
    chart.points(day, found.qq_modelled[kept], found.qq_observed[kept], translucent(ACCENT, 0.4), names, size=5)
    return chart


def stability_chart(study: FittedStudy, found: TailChecks) -> Chart:
    chart = Chart(Axis("Threshold quantile", ".1~%"), Axis("Mean tail shape (ξ)", ".2f", "shape"))
    chart.line("Shape", found.QUANTILES, found.shape.value, ACCENT, (found.shape.low, found.shape.high))
    chart.guide(study.settings.quantile, "chosen")
    return chart


def pairs_chart(fit: RegionFit) -> Chart:
    chart = Chart(Axis("Observed χ", ".2f", range=[0, 1]), Axis("Modelled χ", ".2f", range=[0, 1]))
    chart.diagonal(0, 1)
    chart.cloud("Pair of places", fit.chi_empirical, fit.chi_model, ACCENT, _MOST_POINTS // 2)
    return chart


def fading_chart(found: WeakeningCheck) -> Chart:
    chart = Chart(
        Axis("Each place's own level", ".1~%", "threshold_quantile_u"),
        Axis("Chance of peaking together (χ)", ".2f", "chi", range=[0, 1]),
    )
    seen = found.observed
    chart.line("Observed", found.QUANTILES, seen.value, INK, (np.maximum(seen.low, 0), np.minimum(seen.high, 1)))
    chart.line("Model", found.QUANTILES, found.modelled, ACCENT)
    return chart


def held_out_chart(errors: dict[str, float]) -> Chart:
    chart = Chart(Axis("Typical error in χ on unseen seasons", ".3f", "rmse"), Axis("", column="model"))
    names = sorted(errors, key=errors.__getitem__)
    chart.bars("Error", names, [errors[name] for name in names], [ACCENT] + [FAINT] * (len(names) - 1))
    return chart
