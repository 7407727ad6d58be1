"""A window's fit against the record, in charts."""

from typing import Any

import numpy as np

from core.api.checks import Fit
from pages.common import words
from pages.common.view import View
from pages.components import cards
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, FAINT, INK, translucent

_MOST_POINTS = 700
_HIGHEST_DAYS_KEPT = 10  # of each site, when a plot is thinned
_CHART_PIXELS = 280
_LEVEL_TICKS = (0.8, 0.85, 0.9, 0.95, 0.99)


def pairs(view: View, fit: Fit) -> Any:
    observed, modelled = fit.pairs()[["chi_empirical", "chi_model"]].to_numpy().T
    chart = Chart(Axis("Observed χ", ".2f", range=[0, 1]), Axis("Modelled χ", ".2f", range=[0, 1]))
    chart.diagonal(0, 1)
    chart.cloud("Pair of places", observed, modelled, ACCENT, _MOST_POINTS // 2)
    finding = f"The model's χ is typically {fit.chi_error:.2f} from the record's."
    reading = f"Each dot is a pair of places, with the chance that they peak together (χ). {finding}"
    title = "Does it know which places peak together?"
    return cards.figure_card(view, "pairs", title, chart, reading, _CHART_PIXELS, finding=finding, caveats=fit.caveats)


def rarer_days(view: View, fit: Fit) -> Any:
    quantile, modelled, observed, low, high = fit.rarer_days().to_numpy().T
    chart = Chart(
        Axis("Each place's own level", ".1~%", "threshold_quantile_u", tickvals=_LEVEL_TICKS),
        Axis("Chance of peaking together (χ)", ".2f", "chi", range=[0, 1]),
    )
    chart.line("Observed", quantile, observed, INK, (low, high))
    chart.line("Model", quantile, modelled, ACCENT)
    reading = "Only 99% is checked, where the model was not fitted. The band is the record's 90% range."
    if np.isnan(observed).all():
        reading = "This study keeps only how far the record's χ falls as days get rarer, so that is what is checked."
    if not fit.settings.traits.has_tail_weakening:
        reading += " This recipe gives rare days the same reach as the others."
    title = "Are rarer days more local?"
    return cards.figure_card(view, "fading", title, chart, reading, _CHART_PIXELS, caveats=fit.caveats)


def tails(view: View, fit: Fit) -> Any:
    quantiles, stability = fit.check_tails()
    day = words.peak_day(view.about)
    units = view.about.units or view.about.label[:20]
    against_fit = Chart(Axis(f"Fitted ({units})", column="fitted"), Axis(f"Observed ({units})", column="observed"))
    against_fit.diagonal(quantiles["observed"].min(), quantiles["observed"].max())
    rank = quantiles.groupby("position").cumcount()
    kept = quantiles[(rank < _HIGHEST_DAYS_KEPT) | (rank % (len(rank) // _MOST_POINTS + 1) == 0)]
    names = [words.place(view.study.sites, site) for site in kept["position"]]
    fitted, observed = kept[["fitted", "observed"]].to_numpy().T
    against_fit.points(words.sentence_case(day), fitted, observed, translucent(ACCENT, 0.4), names, size=5)

    by_threshold = Chart(Axis("Threshold quantile", ".1~%"), Axis("Mean tail shape (ξ)", ".2f", "shape"))
    threshold, shape, low, high = stability.to_numpy().T
    by_threshold.line("Shape", threshold, shape, ACCENT, (low, high))
    by_threshold.guide(fit.settings.quantile, "chosen")
    return cards.columns(
        cards.figure_card(
            view,
            "qq",
            title="Do the fitted tails match the worst days?",
            drawing=against_fit,
            reading=f"Each dot is a {day} at one place. Dots above the line were worse than the fitted tail expects.",
            caveats=fit.caveats,
        ),
        cards.figure_card(
            view,
            "stability",
            title="Does the threshold matter?",
            drawing=by_threshold,
            reading="The tail's shape should hold steady, within its 90% range, from the chosen threshold upwards.",
            caveats=fit.caveats,
        ),
    )


def held_out(view: View, fit: Fit) -> Any:
    errors = fit.cross_validate()
    models = errors["model"].tolist()
    chart = Chart(Axis("Typical error in χ on unseen seasons", ".3f", "rmse"), Axis("", column="model"))
    chart.bars("Error", models, np.asarray(errors["rmse"]), [ACCENT] + [FAINT] * (len(models) - 1))
    return cards.figure_card(
        view,
        "held-out",
        title="Which model best predicts the places that peak together?",
        drawing=chart,
        reading="Each model is fitted to half of the seasons and scored on the rest. A shorter bar is better.",
        finding=f"“{models[0]}” has the least error on unseen seasons.",
        caveats=fit.caveats,
    )
