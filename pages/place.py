"""One cell or station: its seasons, its fitted tail and its return levels."""

from typing import Any

import numpy as np

from core.api import daily_values, recorded, site_curve
from pages.common import words
from pages.common.view import View
from pages.components import cards, prose, return_levels, selectors
from pages.figures import scales
from pages.figures.maps import PLACE, Map
from pages.figures.tails import seasons_chart, tail_chart


def render(view: View) -> list[Any]:
    study, site, about, windows = view.study, view.site, view.about, view.distinct_windows
    name, curves = words.place(study.sites, site), [site_curve(study, site, window) for window in windows]
    maxima = return_levels.site_maxima(view)
    records = [None if maxima is None else recorded(study, np.array([site]), window)[0] for window in windows]

    drawing, q99 = Map(study.sites), study.margins_in(windows[-1]).q99
    scale = scales.sequential(words.quantity(about, "99% level of {}"), q99)
    drawing.panel().values("q99", q99, scale, view.link(site=PLACE, town=None)).pin(site)
    reading = f"The ring marks the place. Click another {words.site_noun(study.sites)} to move it."
    seasons = seasons_chart(about, study.seasons, study.climate.season_q98[:, site], maxima)
    gaps = "A season with many missing days has no 98% level. Its highest day is shown only if it was a high one."
    tail = "Lines are the generalized Pareto tail above the threshold; dots are the days that happened."
    return [
        prose.answer(*return_levels.sentences(view, f"at {name}", curves, 10)),
        cards.columns(
            cards.figure_card(
                view, "place", f"Places, {windows[-1].label}", drawing, reading, 330, selectors.place_picker(view)
            ),
            cards.figure_card(view, "seasons", f"Seasons at {name}", seasons, gaps),
            cards.figure_card(view, "tail", f"Fitted tail at {name}", tail_chart(about, curves, records), tail),
            return_levels.chart_card(view, f"Return levels at {name}", curves, return_levels.by_window(view, maxima)),
        ),
        prose.guarded(view, lambda: daily_values(study)) if maxima is None else None,
    ]
