"""Each site's mean and maximum over the whole record."""

from typing import Any

import numpy as np
from dash import html

from core.api import months_label
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.figures import scales
from pages.figures.maps import PLACE, Map


def render(view: View) -> list[Any]:
    study, about, climate = view.study, view.about, view.study.climate
    usual, record = int(np.nanargmax(climate.mean)), int(np.nanargmax(climate.maximum))
    capped = about.cap is not None and climate.maximum[record] >= about.cap
    highest = (
        f"The data stop at {words.amount(about, about.cap)}, which "
        f"{words.counted((climate.maximum >= about.cap).sum(), words.site_noun(study.sites))} reached."
        if capped
        else f"The highest day was {words.amount(about, climate.maximum[record])}, "
        f"at {words.place(study.sites, record)}."
    )
    lead = f"The mean is highest at {words.place(study.sites, usual)}: {words.amount(about, climate.mean[usual])}."

    colours = view.query.choice("colours", ("safe", "agency"), "safe")
    scale = scales.daily(about, climate.mean, climate.maximum, agency_colours=colours == "agency")
    drawing, link = Map(study.sites, columns=2), view.link("place", site=PLACE)
    drawing.panel("Mean day").values("mean", climate.mean, scale, link).outline(view.region)
    drawing.panel("Highest day").values("maximum", climate.maximum, scale, link).outline(view.region)
    title = f"{words.sentence_case(about.label)}, {months_label(study.settings.months)}, {study.whole_record.label}"
    reading, tools = f"Click a {words.site_noun(study.sites)} for its own page.", None
    if about.is_ffdi:
        bands = ", ".join(f"{name} from {start}" for start, name in words.RATINGS.items())
        reading = f"Legacy FFDI ratings: {bands}. {reading}"
        tools = controls.tabs(view, "colours", {"safe": "Colour-blind safe", "agency": "Agency colours"}, colours)
    notes = [html.Li(note) for note in about.notes]
    return [
        prose.answer(lead, highest),
        cards.figure_card(view, "climate", title, drawing, reading, 440, tools),
        controls.folded(f"Notes on the data ({len(notes)})", html.Ul(notes, className="note")) if notes else None,
    ]
